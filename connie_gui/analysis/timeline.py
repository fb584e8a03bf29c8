"""One outbreak over time: its cases, and who most likely infected whom."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.shared_groups import setting_columns
from connie_gui.analysis.tree import OUTSIDE, most_likely_parents, tree_rows
from connie_gui.analysis.verdicts import traced_rho
from connie_gui.inference import attribute, attribute_alone
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.learned import Coefficient
from connie_gui.model.network import LIKELY
from connie_gui.model.project import Project
from connie_gui.model.result import Result
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import listed

_NAMED = 4
BY_EDGES, BY_CLOSENESS, UNTESTED = "edges", "closeness", "untested"


@dataclass(frozen=True, eq=False)
class Timeline:
    """The cases of one outbreak, numbered from 0 in order of time.

    `parents` is the most likely tree and `certainty` the probability of each of its links.
    `cases`, `infectors` and `probabilities` list every possibility, by case, the likeliest first.
    `unseen` is the share that unrecorded cases have in each case's chance of coming from
    `OUTSIDE`. `basis` says what the chances rest on, and `learned` has their coefficients.
    """

    name: str
    axis: TimeAxis
    step: float
    nodes: Ints
    times: Floats
    parents: Ints
    certainty: Floats
    rows: Floats
    cases: Ints
    infectors: Ints
    probabilities: Floats
    unseen: Floats | None = None
    basis: str = BY_EDGES
    learned: tuple[Coefficient, ...] = ()

    @property
    def explained(self) -> bool:
        return len(self.cases) > 0

    @property
    def caution(self) -> str:
        return {
            BY_CLOSENESS: "No single edge passed its test, so each source counts only by how close "
            "it is and how lately it had cases.",
            UNTESTED: "These chances rest on the delay and any groups, and have passed no test.",
        }.get(self.basis, "")

    def describe_time(self, time: float) -> str:
        """To a hundredth of the outbreak or better, rather than to a dozen digits."""
        if self.axis.calendar:
            return self.axis.format_time(time)
        span = max(self.times[-1] - self.times[0], 1e-9)
        digits = max(2 - math.floor(math.log10(span)), 0)
        word = self.axis.unit.removesuffix("s") or "time"
        return f"{word} {self.axis.format_time(round(float(time), digits))}"

    def describe_origins(self, labels: Sequence[str]) -> str:
        """Names its first places, and the later cases that probably came from outside."""

        def some(cases: Ints) -> str:
            names = [labels[node] for node in self.nodes[cases[:_NAMED]]]
            return listed(names + [f"{len(cases) - _NAMED:,} more"] * (len(cases) > _NAMED))

        first = self.times == self.times[0]
        text = f"First seen in {some(np.flatnonzero(first))}."
        if not (self.explained and self.basis == BY_EDGES):
            return text
        chances = self.probabilities * (1 if self.unseen is None else 1 - self.unseen[self.cases])
        outside = (self.infectors == OUTSIDE) & (chances > LIKELY) & ~first[self.cases]
        if not outside.any():
            return f"{text} No later infection is likely to be a separate introduction."
        return f"{text} Likely separate introductions: {some(self.cases[outside])}."

    def infectors_of(self, case: int) -> tuple[Ints, Floats]:
        """The possible infectors, `OUTSIDE` among them, and their probabilities."""
        part = slice(*np.searchsorted(self.cases, [case, case + 1]))
        return self.infectors[part], self.probabilities[part]


def network_timeline(
    cascades: Cascades, result: Result, rho: float, cascade: int, control: Control | None = None
) -> Timeline:
    """An outbreak as the network at ρ explains it."""
    found = attribute(cascades, result, rho, [cascade])
    blame = found.cases, found.infectors, found.probabilities
    timeline = _timeline(cascades, cascade, *blame, control)
    unseen = result.faults.unseen if result.faults else None
    return (
        timeline if unseen is None else replace(timeline, unseen=unseen[cascades.events(cascade)])
    )


def lone_timeline(
    dataset: Dataset, delay: Delay, columns: Sequence[str] = (), control: Control | None = None
) -> Timeline:
    """The only outbreak of a dataset, explained by its timing and the settings in `columns`."""
    cascades, table = dataset.cascades, dataset.node_table
    if unknown := set(columns) - set(setting_columns(table)):
        raise InputError(f"The column '{min(unknown)}' does not name a shared group.")
    table = table and replace(table, group_column=None, shared_groups=tuple(columns))
    covariates = replace(dataset, node_table=table).covariates
    found, learned = attribute_alone(cascades, covariates, delay, control or Control())
    timeline = _timeline(cascades, 0, found.cases, found.infectors, found.probabilities, control)
    return replace(timeline, basis=UNTESTED, learned=learned)


def timeline_of(project: Project, outbreak: int, control: Control | None = None) -> Timeline:
    """Infections are traced only as far as the verdict allows, or by a delay that the user gave."""
    dataset, result, network = project.dataset, project.result, project.network()
    lone, table = dataset.cascades.cascade_count == 1, dataset.node_table
    rho = traced_rho(result, network) if result and network else None
    basis = UNTESTED if rho is None else BY_EDGES if math.isfinite(rho) else BY_CLOSENESS
    if result and rho is None and lone and result.settings.delay and result.grounds:
        rho = math.inf if result.model and result.model.pairs else None
    if result and rho is not None and not (lone and project.out_of_date):
        found = network_timeline(dataset.cascades, result, rho, outbreak, control)
        return replace(found, basis=basis, learned=result.coefficients)
    if lone and (delay := project.settings.delay):
        groups = (table.group_column, *table.shared_groups) if table else ()
        columns = [name for name in setting_columns(table) if name in groups]
        return lone_timeline(dataset, delay, columns, control)
    return bare_timeline(dataset.cascades, outbreak)


def bare_timeline(cascades: Cascades, cascade: int) -> Timeline:
    """Only the cases and their times, for as long as nothing explains them."""
    nobody = np.zeros(0, dtype=np.int64)
    return _timeline(cascades, cascade, nobody, nobody, np.zeros(0), None)


def _timeline(
    cascades: Cascades,
    cascade: int,
    cases: Ints,
    infectors: Ints,
    probabilities: Floats,
    control: Control | None,
) -> Timeline:
    events = cascades.events(cascade)
    order = np.lexsort((infectors, -probabilities, cases))
    cases, infectors, probabilities = cases[order], infectors[order], probabilities[order]
    cases = cases - events.start
    infectors = np.where(infectors < 0, OUTSIDE, infectors - events.start)
    count = events.stop - events.start
    parents = most_likely_parents(count, cases, infectors, probabilities, control)
    in_tree = parents[cases] == infectors
    return Timeline(
        cascades.cascade_names[cascade],
        cascades.axis,
        cascades.step,
        cascades.nodes[events],
        cascades.times[events],
        parents,
        np.bincount(cases[in_tree], probabilities[in_tree], count).astype(float),
        tree_rows(parents, cascades.times[events]),
        cases,
        infectors,
        probabilities,
    )
