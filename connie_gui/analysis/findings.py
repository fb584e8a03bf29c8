"""What a result found, in the sentences that the window, the figures and the report all use."""

from dataclasses import replace

from connie_gui.model.network import Estimate
from connie_gui.model.result import Result, TrackRecord, Verdict
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of

BY_HAND = "by hand"  # in place of a verdict's level, for a network that it does not speak of
TERM_TITLES = {
    "population": "Population",
    "distance": "Distance",
    "groups": "Groups",
    "pairs": "Table of pairs",
    "counts": "Recent counts",
    "routes": "Routes",
}


def verdict_on(result: Result, network: Estimate) -> Verdict | None:
    """The result's verdict. If it is on another network, it says so, and vouches for nothing."""
    path, verdict = result.path, result.verdict
    judged = int(path.edge_counts[path.stop_index(result.judged_rho)])
    if verdict is None or judged == network.edge_count:
        return verdict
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
    moved = verdict is not result.verdict
    return " ".join([verdict.headline, *verdict.limits[:moved]])


def meaning_of_confidence(result: Result) -> str:
    if result.has_weak_links:
        meaning = (
            "the probability that the pair passes on more than twice what is expected of it, "
            "given its nodes and where they lie"
        )
    elif result.settings.abilities.learns:
        meaning = "the probability that the edge exists, if the model is right"
    else:
        meaning = "a rough measure of the evidence for the edge, which is no probability"
    if result.verdict and result.verdict.trust < 1:
        return f"{meaning}; halved here, because no route holds up on held-out outbreaks"
    return meaning


def describe_track_record(record: TrackRecord | None, axis: TimeAxis) -> str:
    if record is None:
        return "These forecasts are untested: too few outbreaks could be held out."
    return (
        f"In held-out outbreaks, {record.top_tenth:.0%} of the places reached within "
        f"{axis.format_span(record.ahead)} were in the riskiest tenth; "
        f"{record.by_frequency:.0%} by frequency alone."
    )
