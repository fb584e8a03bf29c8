"""Says in plain words what the data support, of the network at one ρ, and what limits that."""

from dataclasses import replace

import numpy as np

from connie_gui.inference.likelihood.terms.geography import PAIR_TERMS
from connie_gui.inference.validation.gains import LEAST_GAIN
from connie_gui.model.cascades import Cascades
from connie_gui.model.result import SURE, Gain, HeldOut, Result, Verdict
from connie_gui.model.words import count_of, listed

# Confidence presumes that there are routes. If they fail their test, none may pass for likely.
DISTRUST = 0.49
FOLLOWED = {"distance": "distance", "groups": "the groups", "pairs": "the table of pairs"}
_FEW_OUTBREAKS = 10  # that spread: fewer cannot show that a network holds from one to the next
_FEW_CASES = 20  # per node: with fewer, an edge of probability 0.1 often never transmits
# Shares from which a limit is worth the reader's time: of the cases, the nodes, and the delay.
_MUCH_OUTSIDE, _MANY_SEEN_ONCE, _LARGE_ERROR = 0.2, 0.05, 0.2


def judge(cascades: Cascades, result: Result, rho: float) -> Verdict:
    spreading = int((cascades.sizes > 1).sum())
    if cascades.cascade_count == 1:
        headline = "There is only one outbreak, and no network can be learned from one cascade."
        advice = (
            "An edge shows by recurring. Add more outbreaks among the same nodes, or use "
            "the timeline to see who may have infected whom in this one."
        )
        return Verdict("none", headline, (advice,), rho, DISTRUST)
    if spreading == 0:
        headline = "No outbreak has a second infection, so no network can be learned."
        advice = "Check that the outbreak column names the outbreak, not the case."
        return Verdict("none", headline, (advice,), rho, DISTRUST)

    confidence = result.path.at(rho).confidence
    edges, sure = len(confidence), int((confidence >= SURE).sum())
    verdict = Verdict("none", "", _limits(cascades, result), rho)
    if result.held_out is None or not result.held_out.gains:
        return _untested(verdict, result, edges, sure)
    ladder = result.held_out.ladder
    follows = listed(
        [FOLLOWED[term] for term in PAIR_TERMS if term in ladder and ladder[term].clear]
    )
    weak_links = result.has_weak_links
    if follows:
        nearness = (
            "Nodes that are near or alike may also share their weather, or how they record cases."
        )
        verdict = replace(verdict, limits=(nearness, *verdict.limits))
        verdict = replace(verdict, expected_from=follows if weak_links else "")
    elif hinted := [
        FOLLOWED[term] for term in PAIR_TERMS if term in ladder and _hints(ladder[term])
    ]:
        hint = (
            f"There is a hint that {listed(hinted)} may matter, which more outbreaks could settle."
        )
        verdict = replace(verdict, limits=(hint, *verdict.limits))
    if not gain_at(result.held_out, result.path.at(rho).rho).clear or not edges:
        return _without_routes(replace(verdict, trust=DISTRUST), result, follows, edges)

    level = "supported" if 2 * sure >= edges and spreading >= _FEW_OUTBREAKS else "weak"
    support = "support" if level == "supported" else "give weak support for"
    counted = f"{sure:,} of its {count_of(edges, 'edge')} have a confidence of 90% or more"
    if follows:
        headline = (
            f"Spread follows {follows}, and some routes carry more than that explains. The data "
            f"{support} this network: it predicts held-out outbreaks better than {follows} "
            f"alone, and {counted}."
        )
    else:
        headline = (
            f"These data {support} a network. It predicts held-out outbreaks better than no "
            f"network, and {counted}."
        )
    return replace(verdict, level=level, headline=headline)


def gain_at(held_out: HeldOut, rho: float) -> Gain:
    """Between two values of ρ that were tested, the lesser of their gains."""
    rising = -held_out.rhos
    places = np.searchsorted(rising, -rho, "right") - 1, np.searchsorted(rising, -rho)
    gains = (held_out.gains[int(np.clip(place, 0, len(rising) - 1))] for place in places)
    return min(gains, key=lambda gain: (gain.clear, gain.value))


def _hints(gain: Gain) -> bool:
    return gain.value > max(gain.error, LEAST_GAIN)


def _untested(verdict: Verdict, result: Result, edges: int, sure: int) -> Verdict:
    if not sure:
        headline = (
            f"These data do not support a network: no edge stands out from chance.{_leads(edges)}"
        )
        return replace(verdict, headline=headline, trust=DISTRUST)
    why = (
        "Leave ρ to the program to test it."
        if result.settings.names_a_network
        else ("That needs three nodes, and four outbreaks that spread.")
    )
    limits = verdict.limits
    if not result.settings.abilities.learns:
        limits += ("This method's confidences ignore seasons and mixing, and can be far too high.",)
    headline = (
        "This network is untested. No outbreaks were held out to check its "
        f"{count_of(edges, 'edge')}. {why}"
    )
    return replace(verdict, level="weak", headline=headline, limits=limits)


def _without_routes(verdict: Verdict, result: Result, follows: str, edges: int) -> Verdict:
    assert result.held_out
    limits, ladder = verdict.limits, result.held_out.ladder
    other = any(gain.clear for gain in result.held_out.gains)
    if other:
        limits = ("A network of another size does predict better. Try the automatic ρ.", *limits)
    elif "routes" in ladder and ladder["routes"].clear:
        limits = ("Some pairs do carry more than others, but too little to say which.", *limits)
    groups = result.faults.groups if result.faults else None
    if groups is not None and follows == FOLLOWED["groups"]:
        headline = (
            f"Nodes rise together in {count_of(int(groups.max()) + 1, 'group')}, as from common "
            "sources. That predicts held-out outbreaks better than general mixing. No single route "
            "stands out, so the finding is the groups, and not the links shown."
        )
        return replace(verdict, level="weak", headline=headline, limits=limits)
    if verdict.expected_from:
        headline = (
            f"Spread follows {follows}. That predicts held-out outbreaks better than general "
            f"mixing, and the links shown are those expected from it. No single route stands out."
        )
        return replace(verdict, level="weak", headline=headline, limits=limits)
    if follows:
        limits = (f"Spread does follow {follows}, which explains as much as these edges.", *limits)
    shown = f"this network of {count_of(edges, 'edge')}"
    if other or follows:
        headline = f"These data do not support {shown if edges else 'a network'}: it predicts"
    else:
        subject = shown if edges else "a network"
        headline = f"These data show only general mixing: {subject} predicts"
    headline += f" held-out outbreaks no better than a model without one.{_leads(edges)}"
    return replace(verdict, headline=headline, limits=limits)


def _leads(edges: int) -> str:
    return " Treat the edges shown as leads, not findings." if edges else ""


def _limits(cascades: Cascades, result: Result) -> tuple[str, ...]:
    span, limits = cascades.axis.format_span, []
    if not result.converged:
        limits.append("The fit did not come to rest, so its edges and confidences may be off.")
    if result.faults and (result.faults.times is not None or result.faults.groups is not None):
        limits.append("The record has faults, which were allowed for: see “About the record”.")
    counts = cascades.case_counts[cascades.case_counts > 0]
    if (usual := int(np.median(counts))) < _FEW_CASES:
        limits.append(
            f"The typical node was reached by only {count_of(usual, 'outbreak')}. It takes about "
            f"{_FEW_CASES} to find a route that passes on one in ten."
        )
    links = result.model.weak_links if result.model else None
    if links is None and result.outside_share > _MUCH_OUTSIDE:
        limits.append(
            f"{result.outside_share:.0%} of the later infections are best explained from outside "
            "the network: by imports, a shared season or edges too weak to see."
        )
    if links and len(links.core) < len(counts):
        limits.append(f"Only the {len(links.core):,} nodes with the most infections have links.")
    if result.time_step > result.delay.median:
        limits.append(
            f"Times come in steps of {span(result.time_step)}, longer than the median delay "
            f"({span(result.delay.median)}), so who came first is often unknown."
        )
    if (once := int((counts == 1).sum())) > _MANY_SEEN_ONCE * len(counts):
        limits.append(
            f"{once:,} of {len(counts):,} nodes were seen only once, which says next to nothing "
            "about their edges."
        )
    if result.timing_error > _LARGE_ERROR * result.delay.median:
        limits.append(
            f"Recorded times seem to be off by about {span(result.timing_error)}, so some "
            "infections appear before their infector."
        )
    return tuple(limits)
