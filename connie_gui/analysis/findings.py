"""What a result found, in the sentences that the window, the figures and the report all use."""

from dataclasses import replace

from connie_gui.inference import judge
from connie_gui.model.network import Estimate
from connie_gui.model.result import Gain, Result, TrackRecord, Verdict
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of

BY_HAND = "by hand"  # in place of a verdict's level, for a network that it does not speak of
_FEWEST_ONSETS = 10
TERM_TITLES = {
    "population": "Population",
    "distance": "Distance",
    "groups": "Groups",
    "pairs": "Table of pairs",
    "sources": "Common sources",
    "counts": "Own counts",
    "weak-links": "Pairs’ own factors",
    "routes": "Routes",
}


def verdict_on(result: Result, network: Estimate) -> Verdict | None:
    """The verdict on this network. An older format has only that on the network that was saved."""
    path, verdict = result.path, result.verdict
    judged = int(path.edge_counts[path.stop_index(result.judged_rho)])
    if verdict is None or judged == network.edge_count:
        return verdict
    if result.grounds:
        return judge(result, network.rho)
    note = (
        f"This verdict is on the network of {count_of(judged, 'edge')}, not on the "
        f"{network.edge_count:,} chosen by hand."
    )
    level = "none" if verdict.level == "none" else BY_HAND
    return replace(verdict, level=level, limits=(note, *verdict.limits))


def verdict_in_brief(result: Result, network: Estimate) -> str:
    """For a figure or a paragraph, which travel without the rest."""
    if (verdict := verdict_on(result, network)) is None:
        return ""
    moved = verdict is not result.verdict and not result.grounds
    return " ".join([verdict.headline, *verdict.limits[:moved]])


def meaning_of_confidence(result: Result, network: Estimate) -> str:
    if result.has_expected_links:
        meaning = (
            "the probability that the pair passes on more than twice what is expected of it, "
            "given its nodes and where they lie"
        )
    elif result.settings.abilities.learns:
        meaning = "the probability that the pair has a route of its own, if the model is right"
    else:
        meaning = "a rough measure of the evidence for the edge, which is no probability"
    if (verdict := verdict_on(result, network)) and verdict.passed is False:
        return f"{meaning}; but this network failed its test on held-out data"
    if result.verdict and result.verdict.trust < 1:
        return f"{meaning}; halved here, because no route holds up on held-out outbreaks"
    return meaning


def tested_terms(result: Result) -> dict[str, Gain]:
    """What each adds. Routes are not among them where none could be tried, as in one outbreak."""
    ladder, tried = result.held_out.ladder if result.held_out else {}, result.path.edge_counts.any()
    return {term: gain for term, gain in ladder.items() if tried or term != "routes"}


def describe_track_record(record: TrackRecord | None, axis: TimeAxis) -> str:
    if record is None:
        return "These forecasts are untested: too few infections could be held out."
    trial = "In held-out outbreaks"
    if record.origin is not None:
        trial = f"Fitted up to {axis.format_time(record.origin)} and tried on later dates"
    text = (
        f"{trial}, forecasts of {axis.format_span(record.ahead)} expected "
        f"{count_of(round(record.expected), 'onset')}, and {record.reached:,} came."
    )
    if record.reached < _FEWEST_ONSETS:
        return f"{text} That is too few to judge them by."
    return (
        f"{text} Of those, {record.top_tenth:.0%} were in the riskiest tenth, against "
        f"{record.by_frequency:.0%} by past frequency alone."
    )
