"""The links that differ between two runs, each with the confidence that the change is real."""

from dataclasses import dataclass

import numpy as np

from connie_gui.analysis.comparing.caveats import caveats
from connie_gui.analysis.comparing.evidence import edges_of, evidence
from connie_gui.analysis.comparing.mixture import borne_out, chances_of_change
from connie_gui.analysis.comparing.tally import pair_keys, tally, waits
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.errors import InputError
from connie_gui.model.network import SURE, locate
from connie_gui.model.path import PIECE, Pieces
from connie_gui.model.project import KeptRun
from connie_gui.model.ragged import find
from connie_gui.model.words import count_of, listed

KINDS = ("gained", "lost", "stronger", "weaker")
GAINED, LOST, STRONGER, WEAKER = range(4)
_WORTH_WEIGHING = 0.05  # the confidence from which a link counts, wherever ρ stands


@dataclass(frozen=True, eq=False)
class Changes:
    """A row per pair, the surest first. `kinds` index `KINDS`, and nodes are those of `first`.

    `before` and `after` are the probabilities, 0 where the network has no such link. `in_both`
    counts the links that both have. With `same_data`, no difference is a change.
    """

    first: KeptRun
    second: KeptRun
    sources: Ints
    targets: Ints
    kinds: Ints
    confidence: Floats
    before: Floats
    after: Floats
    in_both: int
    caveats: tuple[str, ...]
    same_data: bool

    @property
    def headline(self) -> str:
        if not len(self.kinds):
            return "The two networks are the same." if self.in_both else "Neither run has an edge."
        if self.same_data:
            return (
                f"The networks share {count_of(self.in_both, 'edge')}. Only the first has another "
                f"{(self.kinds == LOST).sum():,}, and only the second "
                f"{(self.kinds == GAINED).sum():,}."
            )
        counts = np.bincount(self.kinds[self.confidence >= SURE], minlength=len(KINDS))
        among = f"Of {count_of(len(self.kinds), 'difference')}"
        if not counts.any():
            return f"{among}, none can be shown to be a real change, and not chance."
        kinds = listed([f"{n:,} {kind}" for kind, n in zip(KINDS, counts, strict=True) if n])
        real = "is a real change" if counts.sum() == 1 else "are real changes"
        return f"{among}, {counts.sum():,} {real} with a confidence of 90% or more: {kinds}."


def compare_runs(first: KeptRun, second: KeptRun) -> Changes:
    """Nodes are matched by name."""
    names, others = first.cascades.node_names, second.cascades.node_names
    shared = np.flatnonzero(locate(names, others) >= 0)
    if len(shared) < 2:
        raise InputError(
            f"The two runs share no pair of nodes: “{first.name}” has names such as '{names[0]}', "
            f"and “{second.name}” such as '{others[0]}'. Give their nodes the same names."
        )
    common = [names[node] for node in shared]
    keys = np.union1d(_candidates(first, common), _candidates(second, common))
    sources, targets = np.divmod(keys, len(common))
    (old, had), (new, has) = (_rows(run, common, sources, targets) for run in (first, second))
    fell, rose = _chances(first, second, old, new, len(common) * (len(common) - 1))
    before, after = old["probability"] * had * 1.0, new["probability"] * has * 1.0
    kinds = np.select([~had, ~has, after > before], [GAINED, LOST, STRONGER], WEAKER)
    warnings = caveats(first, second)
    ceiling = min((caveat.ceiling for caveat in warnings), default=1.0)
    confidence = ceiling * np.where(np.isin(kinds, (GAINED, STRONGER)), rose, fell).clip(0, 1)
    confidence = confidence.round(3)
    rows = np.lexsort((-np.abs(after - before), -confidence))
    rows = rows[((had != has) | (before != after))[rows]]
    return Changes(
        first,
        second,
        shared[sources[rows]],
        shared[targets[rows]],
        kinds[rows],
        confidence[rows],
        before[rows],
        after[rows],
        in_both=int((had & has).sum()),
        caveats=tuple(caveat.text for caveat in warnings),
        same_data=ceiling == 0,
    )


def _chances(
    first: KeptRun, second: KeptRun, old: Pieces, new: Pieces, pairs: int
) -> tuple[Floats, Floats]:
    early, late = (
        tally(run, edges["source"], edges["target"], wait)
        for run, edges, wait in zip((first, second), (old, new), waits(first, second), strict=True)
    )
    fell, rose = chances_of_change(evidence(first, old, early), evidence(second, new, late), pairs)
    real = borne_out(early, late, float(np.sum(fell + rose)))
    return fell * real, rose * real


def _candidates(run: KeptRun, common: list[str]) -> Ints:
    edges, shown = edges_of(run)
    codes = locate(run.cascades.node_names, common)
    sources, targets = codes[edges["source"]], codes[edges["target"]]
    wanted = (shown | (edges["confidence"] >= _WORTH_WEIGHING)) & (sources >= 0) & (targets >= 0)
    return pair_keys(sources, targets, len(common))[wanted]


def _rows(run: KeptRun, common: list[str], sources: Ints, targets: Ints) -> tuple[Pieces, Mask]:
    """The run's own edge for each pair of common nodes, and whether it is shown."""
    (edges, shown), count = edges_of(run), run.cascades.node_count
    own = locate(common, run.cascades.node_names)
    at, found = find(
        pair_keys(own[sources], own[targets], count),
        pair_keys(edges["source"], edges["target"], count),
    )
    rows, showing = np.zeros(len(sources), PIECE), np.zeros(len(sources), dtype=bool)
    rows["source"], rows["target"] = own[sources], own[targets]
    rows[found], showing[found] = edges[at[found]], shown[at[found]]
    return rows, showing
