"""What a fit found amiss with the record, in words that help the user to mend the data."""

from collections.abc import Iterator, Sequence

import numpy as np

from connie_gui.model.cascades import Cascades
from connie_gui.model.faults import Faults
from connie_gui.model.result import Z_90, Result
from connie_gui.model.words import count_of, listed

_LATE = 0.5  # of the median delay: a smaller lag turns no route round
_SOUGHT = {
    "unrecorded": "unrecorded infections",
    "lags": "late reports",
    "slips": "far-off times",
    "uneven": "uneven outbreaks",
}
_NEVER_SEEN = (
    "A node that is never recorded cannot be noticed: spread by way of it looks like an edge."
)


def about_the_record(
    result: Result, cascades: Cascades, labels: Sequence[str], most: int
) -> list[str]:
    """A sentence or two for each finding, naming at most `most` nodes or rows in each."""
    if (faults := result.faults) is None:
        return []
    found = [*_of_nodes(result, faults, cascades, labels, most), *_of_outbreaks(faults)]
    if faults.checked:
        sought = [words for term, words in _SOUGHT.items() if term not in result.settings.without]
        clean = [f"No sign of {listed(sought).replace(' and ', ' or ')}."] * bool(sought)
        return [*(found or clean), _NEVER_SEEN]
    return [
        *found,
        "Unrecorded infections, late reports and far-off times could not be looked for: that needs "
        "edges that carry most of the spread and are not timed by counts, fine enough dates, no "
        "recovery, and outbreaks seen from their start. An edge is between recorded times, and may "
        "pass through infections that are not.",
    ]


def has_faults(result: Result | None) -> bool:
    faults = result.faults if result else None
    return faults is not None and (faults.times is not None or faults.groups is not None)


def _of_nodes(
    result: Result, faults: Faults, cascades: Cascades, labels: Sequence[str], most: int
) -> Iterator[str]:
    def some(items: list[str], count: int) -> str:
        return listed(items + [f"{count - len(items):,} more"] * (count > len(items)))

    axis, counts = cascades.axis, cascades.case_counts
    if faults.groups is not None:
        count = int(faults.groups.max()) + 1
        members = (
            [labels[n] for n in np.flatnonzero(faults.groups == g).tolist()] for g in range(count)
        )
        groups = [f"({some(names[:most], len(names))})" for names in members]
        yield (
            f"Common sources: {count_of(count, 'group')} of nodes rise together, and no edge "
            "within stands out. A shared supplier, event or laboratory would do that, and so "
            f"would even mixing. They get no edges among themselves: {some(groups[:most], count)}."
        )
    if (rates := faults.recording) is not None:
        share = counts.sum() / np.sum(counts / rates)
        whence = "about" if result.settings.recording_rate is None else "as given, about"
        lowest = np.argsort(np.where(counts > 0, rates, np.inf), kind="stable")[: min(most, 5)]
        yield (
            f"Unrecorded infections: {whence} {share:.0%} of the infections are recorded, and "
            f"fewest in {listed([labels[node] for node in lowest])}. Paths through unseen ones are "
            "allowed for, and an edge that few recorded ones show has a lower confidence."
        )
    if faults.reporting_delays is not None:
        late = np.flatnonzero(
            (faults.reporting_delays > _LATE * result.delay.median) & (counts > 0)
        )
        late = late[np.argsort(-faults.reporting_delays[late], kind="stable")]
        names = [
            f"{labels[n]} ({axis.format_span(float(faults.reporting_delays[n]))})"
            for n in late[:most]
        ]
        who = f" Latest, compared with the promptest: {some(names, len(late))}." * bool(names)
        yield f"Late reports: some nodes report later than others, which is allowed for.{who}"
    if (events := faults.suspects) is not None:
        rows = [
            f"{labels[cascades.nodes[event]]} in "
            f"{cascades.cascade_names[cascades.cascade_of[event]]} "
            f"({axis.format_time(cascades.times[event])})"
            for event in events[:most]
        ]
        yield (
            f"Suspect rows: {count_of(len(events), 'time')} lie far from where their outbreak "
            f"puts them, and were not taken at their word. Check {some(rows, len(events))}."
        )


def _of_outbreaks(faults: Faults) -> Iterator[str]:
    spreads = {"strength": faults.strength_spread, "speed": faults.pace_spread}
    if factors := [f"{np.exp(Z_90 * s):.1f} in {name}" for name, s in spreads.items() if s]:
        yield (
            f"Uneven outbreaks: nine in ten are within a factor of {listed(factors)} of the middle "
            "one, for which the probabilities are given."
        )
