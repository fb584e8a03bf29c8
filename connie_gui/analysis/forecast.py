"""Where an outbreak goes next: each node's risk of being reached, and its likeliest source."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.before_onset import NEAR, begun, latest_levels
from connie_gui.analysis.verdicts import traced_rho
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.memory import check_memory
from connie_gui.model.network import locate
from connie_gui.model.project import Outlook
from connie_gui.model.result import OUTSIDE, Result
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of

NEEDS_RUN = (
    "This result has no model to forecast with: it is from an earlier release, or was not tested "
    "on held-out outbreaks. Run the inference again."
)
_NAMED = 5
_STALE = 2  # steps
_LONGEST = 1e6  # usual spans: far beyond any outbreak, and well within the range of numbers
_BYTES_PER_ROW = 100


@dataclass(frozen=True, eq=False)
class Forecast:
    """A row for each outbreak and each node that it has not reached, the riskiest first.

    `outbreaks` index `outbreak_names`, and `nodes` and `sources` index `node_names`. A source is
    `OUTSIDE` where no node is likelier than the outside, and where no pattern passed its test:
    there it would merely be the busiest place. Where there was a forecast before, `earlier_risks`
    has its risk for each row, or NaN, and `changes` has what is new in sentences.
    """

    outbreak_names: tuple[str, ...]
    node_names: tuple[str, ...]
    ahead: float
    outbreaks: Ints
    nodes: Ints
    risks: Floats
    sources: Ints
    notes: tuple[str, ...] = ()
    earlier_risks: Floats | None = None
    changes: tuple[str, ...] = ()

    def only(self, outbreak: int) -> "Forecast":
        rows, name = self.outbreaks == outbreak, self.outbreak_names[outbreak]
        several = len(self.outbreak_names) > 1
        return replace(
            self,
            outbreak_names=(name,),
            outbreaks=self.outbreaks[rows] * 0,
            nodes=self.nodes[rows],
            risks=self.risks[rows],
            sources=self.sources[rows],
            earlier_risks=None if self.earlier_risks is None else self.earlier_risks[rows],
            changes=tuple(c for c in self.changes if c.startswith(f"{name}: " * several)),
        )

    def rows(self) -> Iterator[tuple[str, str, float, str | None]]:
        """As (outbreak, node, risk, likeliest source), with None for the outside."""
        columns = self.outbreaks, self.nodes, self.risks, self.sources
        for outbreak, node, risk, source in zip(*(c.tolist() for c in columns), strict=True):
            name = None if source == OUTSIDE else self.node_names[source]
            yield self.outbreak_names[outbreak], self.node_names[node], risk, name


def forecast(
    result: Result, outlook: Outlook, control: Control | None = None, protected: Sequence[int] = ()
) -> Forecast:
    """Each outbreak is forecast from the result's model and from its own cases alone."""
    from connie_gui.inference.predict import forecast as forward
    from connie_gui.inference.predict.windows import usual_span

    if result.model is None or result.model.baseline is None:
        raise InputError(NEEDS_RUN)
    model, names, control = result.model, result.path.node_names, control or Control()
    ahead = usual_span(model) if outlook.ahead is None else outlook.ahead
    if not (math.isfinite(ahead) and ahead > 0):
        raise InputError(f"The span to look ahead must be more than 0, not {ahead:g}.")
    if ahead > (longest := _LONGEST * usual_span(model)):
        raise InputError(f"The span to look ahead must be at most {longest:.3g}, not {ahead:g}.")
    known, as_of, notes = _known_cases(outlook, names, model.step)
    check_memory(_BYTES_PER_ROW * known.cascade_count * len(names), "So many forecasts")
    parts, width = [], len(names) + (len(model.routes.targets) if model.routes else 0)
    batch = 1 + forward.CELLS // width
    with closing(Runner(control)) as runner:
        for start in range(0, known.cascade_count, batch):
            control.report("Forecasting outbreak", start, known.cascade_count)
            outbreaks = np.arange(start, min(start + batch, known.cascade_count))
            now = forward.cut_short(known, outbreaks, as_of[outbreaks])
            waiting = np.flatnonzero(now.sizes == 0).tolist()
            nearest = [np.argsort(-latest_levels(now, k, 0, model.step))[:2] for k in waiting]
            first, second = np.array(nearest, int).reshape(-1, 2).T
            found = forward.forecast(model, begun(now, first), ahead, runner, protected)
            if len(waiting):
                other = forward.forecast(model, begun(now, second), ahead, runner, protected)
                found.risks[waiting, first] = other.risks[waiting, first]
                found.sources[waiting] = OUTSIDE
            found.risks[now.cascade_of, now.nodes] = -1
            order = np.argsort(-found.risks, axis=1, kind="stable")
            rows, ranks = np.nonzero(np.take_along_axis(found.risks, order, axis=1) >= 0)
            nodes = order[rows, ranks]
            parts.append(
                (start + rows, nodes, found.risks[rows, nodes], found.sources[rows, nodes])
            )
    owners, nodes, risks, sources = map(np.concatenate, zip(*parts, strict=True))
    if traced_rho(result, result.network(result.judged_rho)) is None:
        sources[:] = OUTSIDE
    if full := [known.cascade_names[k] for k in np.flatnonzero(known.sizes == len(names))]:
        notes += (
            f"Every node has been reached in {name_some(full)}, so none is left to forecast.",
        )
    return Forecast(known.cascade_names, names, ahead, owners, nodes, risks, sources, notes)


def check_axis(current: TimeAxis, learned: TimeAxis) -> None:
    """Times of another kind would give risks that look right and are not."""
    if current.calendar != learned.calendar or len({current.unit, learned.unit} - {""}) > 1:
        now, then = (
            "dates" if a.calendar else a.unit or "plain numbers" for a in (current, learned)
        )
        raise InputError(
            f"The outbreak in progress has its times in {now}, and the project in {then}. "
            "Give both in the same way."
        )


def _known_cases(
    outlook: Outlook, names: tuple[str, ...], step: float
) -> tuple[Cascades, Floats, tuple[str, ...]]:
    """The cases at the model's nodes, numbered as it has them, and each outbreak's `as_of`."""
    given, notes = outlook.cascades, []
    as_of = given.ends
    if outlook.as_of is not None:
        as_of = np.full(given.cascade_count, outlook.as_of)
    codes = locate(given.node_names, names)
    nodes = codes[given.nodes]
    past = given.times <= as_of[given.cascade_of]
    if strangers := [given.node_names[node] for node in np.unique(given.nodes[past & (nodes < 0)])]:
        notes.append(
            f"The project does not know {count_of(len(strangers), 'node')}, whose infections were "
            f"left out: {name_some(strangers)}."
        )
    used = past & (nodes >= 0) & ~given.repeats
    counts = given.counts and given.counts.renumbered(codes)
    known = replace(given, node_names=names, nodes=nodes.astype(np.int32), counts=counts)
    started = np.bincount(given.cascade_of, used, given.cascade_count) > 0
    for outbreak in np.flatnonzero(~started).tolist() if counts and len(names) > 1 else ():
        levels = latest_levels(known, outbreak, as_of[outbreak], step)
        if levels.max() >= NEAR:
            started[outbreak] = True
            notes.append(
                f"{given.cascade_names[outbreak]} has no onset yet. The nearest is "
                f"{names[levels.argmax()]}, at {math.floor(100 * levels.max())}% of its threshold. "
                "These are the risks if it is beginning now, and they are too high if it is not."
            )
    if counts and (stale := as_of - counts.ends > _STALE * step).any():
        last = given.axis.format_time(counts.ends[stale].max())
        notes.append(f"The counts end on {last}. No place is taken to have been reached since.")
    idle = [given.cascade_names[outbreak] for outbreak in np.flatnonzero(~started)]
    if not started.any():
        why = f"No place is at or near its threshold in {name_some(idle)}."
        if given.event_count:
            why = (
                notes[0]
                if notes
                else f"The first is at {given.axis.format_time(given.times.min())}."
            )
        raise InputError(f"There is no infection to forecast from. {why}")
    if idle:
        notes.append(
            f"No forecast for {count_of(len(idle), 'outbreak')} with no infection yet: "
            f"{name_some(idle)}."
        )
    return known.only(started, used), as_of[started], tuple(notes)


def name_some(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (
        f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    )
