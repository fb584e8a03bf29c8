"""The findings of the fitted model. A term is spoken of only if it passed the held-out test."""

import math
from collections.abc import Iterator

import numpy as np

from connie_gui.analysis.briefing.finding import Finding, Part, Ranking, Shown
from connie_gui.analysis.influence import in_effect
from connie_gui.analysis.timeline import UNTESTED, Timeline, timeline_of
from connie_gui.analysis.verdicts import clear_terms, split_headline, verdict_in_brief
from connie_gui.analysis.wording import CASE, Wording, about, is_line_list, percent
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.control import Control
from connie_gui.model.learned import Coefficient
from connie_gui.model.network import LIKELY, SURE, Estimate
from connie_gui.model.project import Project
from connie_gui.model.result import OUTSIDE, Z_90, DistanceCurve, Result, Verdict
from connie_gui.model.words import count_of, listed

_NAMED, _RANKED = 3, 12
_READILY = "times as readily"


def findings(
    project: Project, verdict: Verdict | None, words: Wording, control: Control | None
) -> Iterator[Finding]:
    result, network = project.result, project.network()
    if result and network and verdict and not result.grounds:  # as an older release saved it
        yield Finding(Part.FOUND, *split_headline(verdict_in_brief(result, network)), Shown.NETWORK)
    elif result and network and verdict:
        if verdict.passed:
            yield _network(project, result, network, verdict, words)
        yield from _terms(result, words)
    # One outbreak does not reveal its delay, and without that its cases cannot be traced.
    if is_line_list(project.dataset) and project.settings.delay:
        timeline = timeline_of(project, 0, control)
        yield from _spreaders(timeline, words)
        if timeline.basis == UNTESTED or not (result and "groups" in clear_terms(result)):
            yield from _groups(timeline.learned, tested=False)


def _network(
    project: Project, result: Result, network: Estimate, verdict: Verdict, words: Wording
) -> Finding:
    firm = "The data show" if verdict.level == "supported" else "There is weak evidence of"
    lead = f"{firm} a network of {count_of(network.edge_count, 'edge')}."
    details = [f"Along an edge, one {words.noun} passes outbreaks on to a particular other."]
    if (own := result.network(result.auto_rho).edge_count) != network.edge_count:
        lead = f"{firm} a network, of which {count_of(network.edge_count, 'edge')} were asked for."
        details.append(f"The data themselves favour {own:,}, and this speaks only of those shown.")
    weights = in_effect(network, project.dataset.cascades, result).weights
    if (sure := network.confidence >= SURE).any():
        edge = int(np.argmax(np.where(sure, network.outbreaks, -1)))
        source, target = (words.name(ends[edge]) for ends in (network.sources, network.targets))
        scale = weights[edge] / network.weights[edge]
        bounds = scale * np.array([network.lower[edge], network.upper[edge]])
        known = f" ({' to '.join(map(percent, bounds))})" if np.ptp(bounds) < scale else ""
        details.append(
            f"The busiest runs from {source} to {target}, and passes on "
            f"{percent(weights[edge])} of them{known}."
        )
    if (likely := network.confidence >= LIKELY).any():
        onward = np.bincount(network.sources, weights * likely)
        top = [node for node in np.argsort(-onward, kind="stable")[:_NAMED] if onward[node]]
        each = listed([f"{words.name(node)} ({about(onward[node])})" for node in top])
        details.append(f"Expected to infect most others: {each}.")
    return Finding(Part.FOUND, lead, " ".join(details), Shown.NETWORK)


def _terms(result: Result, words: Wording) -> Iterator[Finding]:
    clear, learned = clear_terms(result), {each.term: each for each in result.coefficients}
    if "distance" in clear:
        curve = result.distance_curve
        detail, shown = (_falling(curve, words), Shown.DISTANCE) if curve else ("", Shown.TEST)
        yield Finding(Part.FOUND, "Spread follows distance.", detail, shown)
    if "groups" in clear:
        yield from _groups(result.coefficients, tested=True)
    if "pairs" in clear:
        flows = (learned.get(term) for term in ("flow_exponent", "reverse_flow_exponent"))
        flow = max(filter(None, flows), key=lambda each: each.lower, default=None)
        detail = ""
        if flow and flow.lower > 0:
            detail = f"With twice the flow, it passes about {_doubled(flow, _READILY)}."
        yield Finding(Part.FOUND, "Spread follows the flows.", detail, Shown.TEST)
    if "sources" in clear and result.faults and (groups := result.faults.groups) is not None:
        members = np.flatnonzero(groups == np.argmax(np.bincount(groups[groups >= 0]))).tolist()
        yield Finding(
            Part.FOUND,
            f"{words.noun.capitalize()}s rise together in {count_of(groups.max() + 1, 'group')}.",
            "A common source would do that, and so would even mixing within each. The largest "
            f"has {words.names(members)}.",
            Shown.TEST,
        )
    size = learned.get("target_population_exponent")
    if "population" in clear and size and size.lower * size.upper > 0:
        which = "Larger" if size.lower > 0 else "Smaller"
        yield Finding(
            Part.FOUND,
            f"{which} {words.noun}s are more likely to be reached.",
            f"With twice the population, one is about {_doubled(size, 'times as likely')} to be "
            "next. That held up in a test.",
            Shown.TEST,
        )


def _doubled(exponent: Coefficient, unit: str) -> str:
    estimate, lower, upper = (2**x for x in (exponent.estimate, exponent.lower, exponent.upper))
    return _with_range(estimate, lower, upper, unit)


def _with_range(estimate: float, lower: float, upper: float, unit: str) -> str:
    bounds = dict.fromkeys(map(about, (lower, upper)))
    return f"{about(estimate)} {unit}" + f" ({' to '.join(bounds)})" * (len(bounds) > 1)


def _falling(curve: DistanceCurve, words: Wording) -> str:
    """At a round distance by which half of the whole fall, in logarithms, has happened."""
    logs, falls = np.log(curve.distances), -np.log(curve.rates)
    halfway = max(np.interp(falls.max() / 2, np.maximum.accumulate(falls), logs), logs[0] + 1)
    powers = 10.0 ** (math.floor(halfway / math.log(10)) + np.arange(-1, 2))
    rounds = np.log(np.outer(powers, (1, 2, 5)).ravel())
    far = min(rounds[np.argmin(np.abs(rounds - halfway))], logs[-1])
    estimate, lower, upper = (
        math.exp(-np.interp(far, logs, np.log(rates)))
        for rates in (curve.rates, curve.upper, curve.lower)
    )
    unit, one = curve.unit or "map units", "Someone" if words.noun == CASE else f"A {words.noun}"
    near, far = curve.distances[0], math.exp(far)
    if unit == "km" and near < 1:
        unit, near, far = "m", 1000 * near, 1000 * far
    return (
        f"{one} {about(near)} {unit} from an affected one is exposed about "
        f"{_with_range(estimate, lower, upper, 'times as much')} as one {about(far)} "
        f"{unit} away."
    )


def shared_ratios(coefficients: tuple[Coefficient, ...]) -> dict[str, Coefficient]:
    """By the column of the groups, the highest first."""
    own = [each for each in coefficients if each.term.startswith("same_")]
    own.sort(key=lambda each: -each.estimate)
    return {each.term.removeprefix("same_").removesuffix("_ratio"): each for each in own}


def _groups(coefficients: tuple[Coefficient, ...], *, tested: bool) -> Iterator[Finding]:
    ratios = shared_ratios(coefficients)
    rows = tuple((f"Same {name}", c.estimate, c.lower, c.upper) for name, c in ratios.items())
    chart = Ranking("Spread within groups", "Times as readily as between groups", rows, True)
    if raised := {name: each for name, each in ratios.items() if each.lower > 1}:
        each = [
            f"{_with_range(c.estimate, c.lower, c.upper, _READILY)} within the same {name}"
            for name, c in raised.items()
        ]
        lead = (
            f"Spread {'follows' if tested else 'seems to follow'} the groups: {listed([*raised])}."
        )
        rest = "" if tested else " Predicting later cases has not confirmed that."
        yield Finding(Part.FOUND, lead, f"It passes about {listed(each)}.{rest}", chart)
    elif tested:
        yield Finding(Part.FOUND, "Spread follows the groups.", "", chart if rows else Shown.TEST)


def _sum_of_chances(infectors: Ints, chances: Floats, deviations: float) -> tuple[Floats, Floats]:
    """Each infector's expected number of cases, and that so many standard deviations off."""
    means = np.bincount(infectors, chances) * 1.0
    variances = np.bincount(infectors, chances * (1 - chances)).clip(0)
    return means, (means + deviations * np.sqrt(variances)).clip(0)


def _spreaders(timeline: Timeline, words: Wording) -> Iterator[Finding]:
    inside = (timeline.infectors != OUTSIDE) & (timeline.probabilities > 0)
    infectors, chances = timeline.infectors[inside], timeline.probabilities[inside]
    if not len(chances):
        return
    # One outbreak says little of how much comes from outside, so the upper end supposes none.
    cases = timeline.cases[inside]
    means, lowest = _sum_of_chances(infectors, chances, -Z_90)
    _, highest = _sum_of_chances(infectors, chances / np.bincount(cases, chances)[cases], Z_90)
    rows = tuple(
        (words.name(timeline.nodes[k]), means[k], lowest[k], highest[k])
        for k in np.argsort(-means, kind="stable")[:_RANKED]
    )
    (name, mean, lower, upper), others = rows[0], rows[1:_NAMED]
    count = f"about {count_of(round(mean), 'infection')} ({lower:.0f} to {upper:.0f})"
    then = listed([f"{other} ({value:.0f})" for other, value, *_ in others])
    detail = f"The model puts {count} down to it" + f", ahead of {then}" * bool(others)
    tested = timeline.basis != UNTESTED
    lead = f"{words.opening(name)} {'probably' if tested else 'may have'} infected the most."
    if others and lower <= others[0][1]:
        lead = f"No {words.noun} stands out as the top spreader."
        detail = detail.replace(" it, ahead of ", f" {name}, beside ")
    chart = Ranking("Who infected the most", "Others infected, by the model", rows)
    doubt = "inferred, and not traced" if tested else "only the likeliest account, and unconfirmed"
    yield Finding(Part.FOUND, lead, f"{detail}. This is {doubt}.", chart)
