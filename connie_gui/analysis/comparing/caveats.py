"""What stands in the way of reading a difference between two runs as a change in the world."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from connie_gui.analysis.verdicts import verdict_on
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import LIKELY, SURE, locate
from connie_gui.model.project import KeptRun
from connie_gui.model.result import Result
from connie_gui.model.words import count_of

_NEVER_LIKELY, _NEVER_SURE = LIKELY - 0.01, SURE - 0.01
_MUCH_OUTSIDE, _OTHER_SIZE = 0.1, 1.25
_NEARLY_ALL = 0.95
_MUCH_OVERLAP = 0.1  # of the infections: less is often chance, where dates are coarse


@dataclass(frozen=True)
class Caveat:
    """No confidence may exceed `ceiling`."""

    text: str
    ceiling: float = 1.0


def caveats(first: KeptRun, second: KeptRun) -> list[Caveat]:
    """The gravest first. A ceiling is left out if there is a lower one."""
    found = [
        caveat
        for source in (_of_data, _of_methods, _of_record, _of_verdicts)
        for caveat in source(first, second)
    ]
    lowest = min((caveat.ceiling for caveat in found), default=1)
    return sorted((c for c in found if c.ceiling in (lowest, 1)), key=lambda c: c.ceiling)


def _of_data(first: KeptRun, second: KeptRun) -> Iterator[Caveat]:
    one, other = first.cascades, second.cascades
    shared, counts = _shared_infections(one, other)
    ends = {(run.result.settings.start, run.result.settings.horizon) for run in (first, second)}
    if shared >= _NEARLY_ALL * max(counts) and len(ends) == 1:
        yield Caveat(
            "Both runs have the same outbreaks, or nearly, so they differ by method, settings or "
            "choice of nodes. That is no change in the world, and every confidence is 0.",
            0.0,
        )
    elif shared > _MUCH_OVERLAP * min(counts):
        yield Caveat(
            f"{shared / min(counts):.0%} of the infections of the smaller run are in the other "
            "too, which hides changes. Compare sets of outbreaks that do not overlap."
        )
    if lone := len(set(one.node_names) ^ set(other.node_names)):
        yield Caveat(
            f"Edges of the {count_of(lone, 'node')} that only one run has are left out. Spread "
            "by way of such a node can look like a direct edge in the other run."
        )


def _of_methods(first: KeptRun, second: KeptRun) -> Iterator[Caveat]:
    runs = first, second
    methods = {run.result.settings.abilities for run in runs}
    if len(methods) > 1:
        yield Caveat(
            "The runs use different methods, which disagree even on the same data. No change "
            "can count as likely: use one method for both.",
            _NEVER_LIKELY,
        )
    elif first.result.has_expected_links != second.result.has_expected_links:
        yield Caveat(
            "One run found a few strong edges and the other many weak edges. Their "
            "probabilities are not alike, so no change can count as likely.",
            _NEVER_LIKELY,
        )
    elif first.result.has_expected_links:
        yield Caveat(
            "These are many weak edges, which shift together with the size of the outbreaks. The "
            "confidences are rough, and so kept below 90%.",
            _NEVER_SURE,
        )
    elif not (method := methods.pop()).learns:
        yield Caveat(
            f"The confidences of {method.title} are rough, and so those of the changes are kept "
            "below 90%. The default method gives better ones.",
            _NEVER_SURE,
        )


def _of_record(first: KeptRun, second: KeptRun) -> Iterator[Caveat]:
    """Unrecorded cases make indirect edges, and those come and go with the size of outbreaks."""
    runs = first, second
    outside = max(_unexplained(run.result) for run in runs)
    weak_links = any(run.result.has_expected_links for run in runs)
    if outside < _MUCH_OUTSIDE and not weak_links:
        return
    early, late = (float(run.cascades.sizes.mean()) for run in runs)
    if max(early, late) > _OTHER_SIZE * min(early, late):
        yield Caveat(
            f"The average outbreak reached {early:.1f} nodes in one run and {late:.1f} in the "
            "other. In these data that alone moves many edges, so no change can count as likely.",
            _NEVER_LIKELY,
        )
    elif not weak_links:
        yield Caveat(
            f"Up to {outside:.0%} of the infections have no recorded source, as when some "
            "go unrecorded. A change then often shows on the wrong edge, so none can count as "
            "likely. The first in the list are leads.",
            _NEVER_LIKELY,
        )


def _unexplained(result: Result) -> float:
    rates = result.faults.recording if result.faults else None
    return result.outside_share + (0.0 if rates is None else 1 - float(rates.mean()))


def _of_verdicts(*runs: KeptRun) -> Iterator[Caveat]:
    failed, untested = [], []
    for run in runs:
        verdict = verdict_on(run.result, run.result.network(run.rho))
        if verdict and (verdict.level == "none" or verdict.passed is False or verdict.trust < 1):
            failed.append(f"“{run.name}”")
        elif verdict is None or run.result.held_out is None:
            untested.append(f"“{run.name}”")
    if failed:
        yield Caveat(
            f"No single edge of {' or '.join(failed)} is supported by its data, so no change "
            "can count as likely.",
            _NEVER_LIKELY,
        )
    if untested:
        yield Caveat(
            f"No outbreaks were held out to test {' or '.join(untested)}, so confidences are kept "
            "below 90%.",
            _NEVER_SURE,
        )


def _shared_infections(one: Cascades, other: Cascades) -> tuple[int, tuple[int, int]]:
    """How many are in both, and how many each has at the nodes that both know."""
    nodes = locate(other.node_names, one.node_names)[other.nodes]
    known = (locate(one.node_names, other.node_names) >= 0)[one.nodes], nodes >= 0
    outbreaks = locate(other.cascade_names, one.cascade_names)[other.cascade_of]
    rows = [
        np.stack(columns)[:, kept]
        for columns, kept in zip(
            ((one.nodes, one.times, one.cascade_of), (nodes, other.times, outbreaks)),
            known,
            strict=True,
        )
    ]
    counts = rows[0].shape[1], rows[1].shape[1]
    early, late = (each[:2, np.lexsort(each[:2])] for each in rows)
    if np.array_equal(early, late):
        return counts[0], counts  # whatever the outbreaks are called
    both = np.hstack(rows)
    both = both[:, both[2] >= 0]
    return int((np.diff(both[:, np.lexsort(both)]) == 0).all(axis=0).sum()), counts
