"""The findings that need no model, and so hold under any verdict."""

from collections.abc import Iterator

import numpy as np

from connie_gui.analysis.arrival import FEWEST_NODES, Arrival, under_way_at_first
from connie_gui.analysis.briefing.finding import Finding, Part, Shown
from connie_gui.analysis.curves import Curve, curve_of
from connie_gui.analysis.wording import CASE, Wording, about, capitalised
from connie_gui.model.cascades import Cascades
from connie_gui.model.result import Z_90
from connie_gui.model.words import count_of, listed

_CURVES, _SEASONS = 6, 40  # the outbreaks drawn: the largest, or with counts the latest
_NAMED = 3
_FEWEST_JUDGED = 3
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
        yield _rise_and_fall(cascades, curves[0], words)
        return
    if arrival.judged >= _FEWEST_JUDGED:
        yield _first(arrival, cascades.cascade_count, words)
    yield _pace(cascades, arrival, curves, words)


def _course(cascades: Cascades, words: Wording) -> Finding:
    """Of the only outbreak."""
    nodes, times = cascades.nodes[~cascades.repeats], cascades.times[~cascades.repeats]
    firsts, counts = nodes[times == times[0]], cascades.counts
    if counts:
        totals = np.bincount(counts.nodes, counts.values, cascades.node_count)
        firsts = firsts[np.argsort(-totals[firsts], kind="stable")]
    first, when = words.names(firsts.tolist()), words.when(times[0])
    lead = f"It was first seen in {first}, {when}."
    if under_way_at_first(cascades)[0] and words.noun != CASE:
        lead = f"It was already in {first} when the records begin, {when}."
    half, detail = times[(len(times) - 1) // 2], ""
    had = "had fallen ill" if words.noun == CASE else "that it reached had it"
    if half > times[0]:
        detail = (
            f"Half of the {words.nodes(len(nodes))} {had} {words.span(half - times[0])} later. "
        )
    if times[-1] > times[0]:
        detail += f"The last new {words.noun} was {words.when(times[-1])}."
    return Finding(Part.FOUND, lead, detail, Shown.ARRIVAL)


def _rise_and_fall(cascades: Cascades, curve: Curve, words: Wording) -> Finding:
    lead, detail = capitalised(_peak(cascades, curve, words)), ""
    if curve.is_rising:
        lead += f" It is {'rising again' if curve.has_fallen else 'still rising'}."
    if cascades.counts and len(curve.values) > _NAMED:
        latest = ", then ".join(map(_amount, curve.values[-_NAMED:]))
        detail = (
            f"The last three periods of {words.span(curve.step)} had {latest}. Late reports may "
            "raise the last."
        )
    return Finding(Part.FOUND, lead, detail, Shown.CURVES)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _peak(cascades: Cascades, curve: Curve, words: Wording) -> str:
    what = f"the number of new {'infection' if cascades.repeats.any() else words.noun}s"
    if cascades.counts:
        what = f"the count, summed over the {words.noun}s,"
    if not curve.has_top:
        return f"{what} shows no clear peak."
    verb = "peaked" if curve.has_fallen else "was at its highest so far"
    when = words.when(curve.times[curve.top], curve.step)
    per = f" in {words.span(curve.step)}" * (not when.startswith(("on ", "in ")))
    return f"{what} {verb} {when}, at {_amount(curve.values.max())}{per}."


def _first(arrival: Arrival, outbreaks: int, words: Wording) -> Finding:
    early = f"in the first tenth of the {words.noun}s reached"
    of = f"of {count_of(arrival.judged, 'outbreak')}" + " with a known start" * (
        arrival.judged < outbreaks
    )
    if not (nodes := usually_first(arrival)):
        return Finding(
            Part.FOUND,
            f"No {words.noun} stands out as the first to be reached.",
            f"None was {early} in more than {arrival.early.max():,} {of}, which may be chance.",
            Shown.ARRIVAL,
        )
    counts, usual = arrival.early[nodes], arrival.usual[nodes].sum()
    often = "usually" if 2 * counts.min() > arrival.judged else "most often"
    one, sooner = len(nodes) == 1, counts.sum() > usual + Z_90 * np.sqrt(usual)
    average = f"the average {words.noun} in {about(arrival.early.mean())}"
    why = f" That may only be because {'it is' if one else 'they are'} reached more often."
    why *= not sooner
    return Finding(
        Part.FOUND,
        f"{words.opening(words.names(nodes))} {'is' if one else 'are'} {often} among the first.",
        f"{'It was' if one else 'They were'} {early} in "
        f"{listed([f'{count:,}' for count in counts])} {of}, and {average}.{why}",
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
        details.append(f"In {highest.name}, the worst, {_peak(cascades, highest, words)}")
    elif sizes.max() > sizes.min():
        name = cascades.cascade_names[int(np.argmax(sizes))]
        details.append(f"The largest, {name}, reached {sizes.max():,}.")
    return Finding(Part.FOUND, lead, " ".join(details), Shown.CURVES)
