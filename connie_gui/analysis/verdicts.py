"""The verdict and the track record in words, which the window, the figures and the report share."""

import re
from dataclasses import replace

from connie_gui.analysis.wording import Wording, capitalised
from connie_gui.inference import judge
from connie_gui.model.covariates import PAIR_TERMS
from connie_gui.model.network import Estimate
from connie_gui.model.result import Z_90, Gain, Result, TrackRecord, Verdict
from connie_gui.model.words import count_of

BY_HAND = "by hand"  # in place of a verdict's level, for a network that it does not speak of
_NOTABLE_BIAS = 0.2  # of the onsets that were expected
_FEWEST_ONSETS, _TENTH = 10, 0.1
TERM_TITLES = {
    "population": "Population",
    "distance": "Distance",
    "groups": "Groups",
    "pairs": "Flows",
    "sources": "Common sources",
    "counts": "Own counts",
    "weak-links": "Pairs’ own factors",
    "routes": "Edges",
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


def edges_failed(verdict: Verdict | None) -> bool:
    """Whether the edges that it speaks of are at best leads."""
    return verdict is not None and (verdict.level == "none" or verdict.passed is False)


def traced_rho(result: Result, network: Estimate) -> float | None:
    """The ρ of the network along which infections may be traced, if any may.

    It is that of `network` unless that failed its test. It is then infinite, which leaves no edge,
    where closeness passed and so can say whence an infection came.
    """
    if not edges_failed(verdict_on(result, network)):
        return network.rho
    paired = result.grounds and result.model and result.model.pairs
    return float("inf") if paired and set(clear_terms(result)) & set(PAIR_TERMS) else None


def split_headline(headline: str) -> tuple[str, str]:
    """The first clause of a verdict, and the rest, which is its reason."""
    first, *rest = re.split(r"[.:] ", headline, maxsplit=1)
    return first + "." * bool(rest), capitalised("".join(rest))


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
        meaning = "the probability that the pair has an edge, if the model is right"
    else:
        meaning = "a rough measure of the evidence for the edge, which is no probability"
    if (verdict := verdict_on(result, network)) and verdict.passed is False:
        return f"{meaning}; but this network failed its test on held-out data"
    if result.verdict and result.verdict.trust < 1:
        return f"{meaning}; halved here, because no edge holds up on held-out outbreaks"
    return meaning


def tested_terms(result: Result) -> dict[str, Gain]:
    """What each adds. Routes are not among them where none could be tried, as in one outbreak."""
    ladder, tried = result.held_out.ladder if result.held_out else {}, result.path.edge_counts.any()
    return {term: gain for term, gain in ladder.items() if tried or term != "routes"}


def clear_terms(result: Result) -> list[str]:
    """Those that passed the held-out test."""
    return [term for term, gain in tested_terms(result).items() if gain.clear]


def describe_track_record(record: TrackRecord | None, words: Wording) -> str:
    if record is None:
        return "Such forecasts are untested: too few infections could be kept back."
    trial = "Tried on outbreaks that were kept back"
    if record.origin is not None:
        trial = f"Tried on the dates after {words.date(record.origin)}"
    text = (
        f"{trial}, forecasts for {words.span(record.ahead)} expected "
        f"{count_of(round(record.expected), f'new {words.noun}')}, and {record.reached:,} came."
    )
    if record.reached < _FEWEST_ONSETS:
        return f"{text} That is too few to judge them by."
    gap = record.reached - record.expected
    off = abs(gap) > max(_NOTABLE_BIAS * record.expected, 3 * record.expected**0.5)
    bias = f" The risks ran too {'low' if gap > 0 else 'high'}." * off
    luck = "" if beats_chance(record) else ", which may be luck"
    return (
        f"{text} Of those, {record.top_tenth:.0%} were among the tenth rated riskiest{luck}. "
        f"Chance gives 10%, and past frequency alone {record.by_frequency:.0%}.{bias}"
    )


def beats_chance(record: TrackRecord) -> bool:
    error = (_TENTH * (1 - _TENTH) / max(record.reached, 1)) ** 0.5
    return record.reached >= _FEWEST_ONSETS and record.top_tenth > _TENTH + Z_90 * error
