"""The findings that need no model, and so hold under any verdict."""

from collections.abc import Iterator

import numpy as np

from connie_gui.analysis.arrival import FEWEST_NODES, Arrival, Curve, curve_of, under_way_at_first
from connie_gui.analysis.briefing.finding import Finding, Part, Shown
from connie_gui.analysis.wording import CASE, Wording, capitalised
from connie_gui.model.cascades import Cascades
from connie_gui.model.words import count_of, listed

_CURVES, _SEASONS = 6, 40  # the outbreaks drawn: the largest, or with counts the latest
_NAMED = 3
_FEWEST_FOR_QUARTILES = 8


def telling_curves(cascades: Cascades) -> tuple[Curve, ...]:
    if cascades.counts:
        chosen = np.argsort(cascades.ends, kind="stable")[-_SEASONS:]
    else:
        chosen = np.argsort(-cascades.sizes, kind="stable")[:_CURVES]
    return tuple(curve_of(cascades, outbreak) for outbreak in chosen.tolist())


def usually_first(arrival: Arrival) -> list[int]:
    """The few nodes that are early most often, if that is more often than chance explains."""
    most = np.argsort(-arrival.early, kind="stable")[:_NAMED]
    return [node for node in most.tolist() if arrival.regular[node]]


def findings(
    cascades: Cascades, arrival: Arrival, curves: tuple[Curve, ...], words: Wording
) -> Iterator[Finding]:
    if not arrival.typical:
        yield _course(cascades, words)
        lead, last = capitalised(_peak(cascades, curves[0], words)), curves[0].values[-1]
        detail = ""
        if cascades.counts and last < (most := curves[0].values.max()):
            level = f"{last:,.0f}" if last % 1 == 0 else f"{last / most:.0%} of that"
            detail = f"Where the data end, {words.when(curves[0].times[-1])}, it was {level}."
        yield Finding(Part.FOUND, lead, detail, Shown.CURVES)
        return
    if arrival.judged:
        yield _first(arrival, words)
    yield _pace(cascades, arrival, curves, words)


def _course(cascades: Cascades, words: Wording) -> Finding:
    """Of the only outbreak."""
    nodes, times = cascades.nodes[~cascades.repeats], cascades.times[~cascades.repeats]
    first, when = words.names(nodes[times == times[0]].tolist()), words.when(times[0])
    lead = f"It was first seen in {first}, {when}."
    if under_way_at_first(cascades)[0] and words.noun != CASE:
        lead = f"It was already in {first} when the records begin, {when}."
    half, detail = times[(len(times) - 1) // 2], ""
    if times[-1] > times[0]:
        later = f"{words.span(half - times[0])} later" if half > times[0] else "by then"
        had = "had fallen ill" if words.noun == CASE else "that it reached had it"
        detail = (
            f"Half of the {words.nodes(len(nodes))} {had} {later}. "
            f"The last was {words.when(times[-1])}."
        )
    return Finding(Part.FOUND, lead, detail, Shown.ARRIVAL)


def _peak(cascades: Cascades, curve: Curve, words: Wording) -> str:
    top = int(np.argmax(curve.values))
    value, when = curve.values[top], words.when(curve.times[top], curve.step)
    if not cascades.counts:
        what, size = "new cases" if words.noun == CASE else "its advance", words.nodes(int(value))
    else:  # a sum of rates or percentages has a shape, but no meaningful height
        what, size = "the count", f"{value:,.0f} in all" * bool((curve.values % 1 == 0).all())
    verb = "peaked" if top < len(curve.values) - 1 else "had not yet peaked"
    return f"{what} {verb} {when}" + (f", with {size}." if size else ".")


def _first(arrival: Arrival, words: Wording) -> Finding:
    early = f"among the first tenth of the {words.noun}s reached"
    of = f"of {count_of(arrival.judged, 'outbreak')}"
    if not (nodes := usually_first(arrival)):
        return Finding(
            Part.FOUND,
            f"No {words.noun} stands out as the first to be reached.",
            f"None was {early} in more than {arrival.early.max():,} {of}, which may be chance.",
            Shown.ARRIVAL,
        )
    counts = arrival.early[nodes]
    often = "usually" if 2 * counts.min() > arrival.judged else "most often"
    return Finding(
        Part.FOUND,
        f"Outbreaks {often} show early in {words.names(nodes)}.",
        f"{'It was' if len(nodes) == 1 else 'They were'} {early} in "
        f"{listed([f'{count:,}' for count in counts])} {of}, which is more than chance.",
        Shown.ARRIVAL,
    )


def _pace(
    cascades: Cascades, arrival: Arrival, curves: tuple[Curve, ...], words: Wording
) -> Finding:
    sizes = np.bincount(cascades.cascade_of, ~cascades.repeats).astype(int)
    usual = words.nodes(int(np.quantile(sizes, 0.5, method="lower")))
    lead, details = f"A typical outbreak reaches {usual}.", []
    if len(halves := arrival.halves):
        many = len(halves) >= _FEWEST_FOR_QUARTILES
        low, middle, high = np.quantile(halves, (0.25, 0.5, 0.75) if many else (0, 0.5, 1))
        soon = f"within {words.span(middle, low, high)}" if middle else "at once"
        soon = soon.replace(")", " in the middle half of them)") if many else soon
        which = f"Those of {FEWEST_NODES} or more" if sizes.min() < FEWEST_NODES else "Outbreaks"
        details.append(f"{which} typically reach half of their {words.noun}s {soon}.")
    if cascades.counts:
        highest = max(curves, key=lambda curve: curve.values.max())
        details.append(f"In {highest.name}, the highest, {_peak(cascades, highest, words)}")
    elif sizes.max() > sizes.min():
        name = cascades.cascade_names[int(np.argmax(sizes))]
        details.append(f"The largest, {name}, reached {sizes.max():,}.")
    return Finding(Part.FOUND, lead, " ".join(details), Shown.CURVES)
