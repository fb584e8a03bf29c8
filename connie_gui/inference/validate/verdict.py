"""Says in plain words what the data support, of the network at one ρ, and what limits that."""

from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.fit.criterion import LEAST_GAIN
from connie_gui.model.covariates import PAIR_TERMS
from connie_gui.model.result import Z_90, Gain, Grounds, Result, Verdict
from connie_gui.model.words import count_of, listed

FOLLOWED = {
    "distance": "distance",
    "groups": "the groups",
    "pairs": "the flows",
    "sources": "common sources",
}
_FEW_OUTBREAKS = 10  # that spread: fewer cannot show that a network holds from one to the next
FEW_CASES = 20  # per node: with fewer, an edge of probability 0.1 often never transmits
_MANY_TIES = 0.25
_OWN_COUNTS = (
    "A place's own counts foretell most onsets, and leave little for closeness to add. Onsets at "
    "the first case would show better where it came from."
)
_ALONE = "One outbreak cannot show a network of who infects whom."
_ONLY_ONE = (
    "An edge shows by recurring. Add more outbreaks among the same nodes, or use the timeline to "
    "see who may have infected whom in this one."
)
_NEARNESS = "Nodes that are near or alike may also share their weather, or how they record cases."


def judge(result: Result, rho: float) -> Verdict:
    """It is quick, so that the verdict can follow a slider."""
    grounds, held_out = result.grounds, result.held_out
    assert grounds
    if (lone := grounds.outbreaks == 1 and grounds.usual_cases == 1) and held_out is None:
        other = "" if result.settings.abilities.learns else " The exact method can say more."
        return Verdict("none", _ALONE + other, (_ONLY_ONE,), rho)
    if grounds.spreading == 0:
        headline = "No outbreak has a second infection, so no network can be learned."
        advice = "Check that the outbreak column names the outbreak, not the case."
        return Verdict("none", headline, (advice,), rho)

    path, stop = result.path, result.path.stop_index(rho)
    edges, sure = int(path.edge_counts[stop]), int(path.sure_counts[stop])
    doubts = grounds.doubts * bool(edges)
    limits = (_ONLY_ONE,) if lone else (*doubts, *grounds.limits)
    if held_out is None:
        level, headline, more = _untested(result, grounds, edges, sure)
        return Verdict(level, headline, (*limits, *more), rho)

    rungs = {FOLLOWED[t]: held_out.ladder[t] for t in PAIR_TERMS if t in held_out.ladder}
    follows = listed([name for name, gain in rungs.items() if gain.clear])
    if follows:
        limits = (_NEARNESS, _ONLY_ONE) if lone else (*doubts, _NEARNESS, *grounds.limits)
    elif hinted := listed([name for name, gain in rungs.items() if hints(gain)]):
        hint = f"There is a hint that {hinted} may matter, which more data could settle."
        limits = (*limits, hint)
    if rungs and not follows and "counts" in held_out.ladder and held_out.ladder["counts"].clear:
        limits = (_OWN_COUNTS, *limits)
    gain = held_out.gain_at(float(path.stops[stop]))
    if lone:
        return Verdict(*_alone(follows, bool(rungs)), limits, rho, passed=False)
    if gain.clear and edges:
        level, headline = _with_routes(grounds, follows, edges, sure, held_out.subject)
        return Verdict(level, headline, limits, rho, passed=True)
    if any(other.clear for other in held_out.gains):
        limits = ("A network of another size does predict better. Tune ρ shows which.", *limits)
    elif any(gain.clear for t, gain in held_out.ladder.items() if t in ("routes", "weak-links")):
        limits = ("Some pairs do carry more than others, but too little to say which.", *limits)
    promising = bool(sure) and result.settings.abilities.learns and hints(gain)
    level, headline = _without_routes(result, follows, edges, promising)
    return Verdict(level, headline, limits, rho, passed=False)


def hints(gain: Gain) -> bool:
    """Whether its 90% interval lies above zero, which is less than being clear."""
    return gain.value > max(Z_90 * gain.error, LEAST_GAIN)


def hides_order(result: Result) -> bool:
    """Whether many cases are recorded in the same step as their infector."""
    step = result.time_step
    return bool(step and SerialInterval(result.delay, step).recorded_below(step / 2) > _MANY_TIES)


def _untested(
    result: Result, grounds: Grounds, edges: int, sure: int
) -> tuple[str, str, tuple[str, ...]]:
    if not sure:
        headline = "These data do not support a network: no edge stands out from chance."
        return "none", headline + _leads(edges), ()
    why = "That needs three nodes, and more infections."
    if result.settings.names_a_network and min(grounds.spreading, len(result.path.node_names)) > 2:
        why = "Leave ρ to the program to test it."
    headline = (
        "This network is untested. No outbreaks were held out to check its "
        f"{count_of(edges, 'edge')}. {why}"
    )
    caution = "This method's confidences ignore seasons and mixing, and can be far too high."
    return "weak", headline, () if result.settings.abilities.learns else (caution,)


def _alone(follows: str, asked: bool) -> tuple[str, str]:
    """`asked` says whether there was any distance, group or flow to follow."""
    if follows:
        test = "Fitted to the earlier infections, that predicts the later ones better than mixing."
        return "weak", f"Spread follows {follows}. {test} One outbreak cannot show single edges."
    rest = "Coordinates, groups or flows may still show how it spread."
    if asked:
        rest = "Nor does closeness clearly help to predict its later infections from the earlier."
    return "none", f"{_ALONE} {rest}"


def _with_routes(
    grounds: Grounds, follows: str, edges: int, sure: int, unseen: str
) -> tuple[str, str]:
    green = 2 * sure >= edges and grounds.spreading >= _FEW_OUTBREAKS and not grounds.doubts
    support = "support" if green else "give weak support for"
    verb = "has" if sure == 1 else "have"
    counted = f"{sure:,} of its {count_of(edges, 'edge')} {verb} a confidence of 90% or more"
    if follows:
        headline = (
            f"Spread follows {follows}, and some edges carry more than that explains. The data "
            f"{support} this network: it predicts {unseen} better than {follows} "
            f"alone, and {counted}."
        )
    else:
        headline = (
            f"These data {support} a network. It predicts {unseen} better than no "
            f"network, and {counted}."
        )
    if grounds.doubts:
        return "weak", f"{headline} But see the first caution: some of those may be false."
    return "supported" if green else "weak", headline


def _without_routes(result: Result, follows: str, edges: int, promising: bool) -> tuple[str, str]:
    assert result.held_out and result.grounds
    groups, unseen = result.faults.groups if result.faults else None, result.held_out.subject
    if follows:
        finding = f"Spread follows {follows}."
        if groups is not None and follows == FOLLOWED["sources"]:
            count = count_of(int(groups.max()) + 1, "group")
            finding = f"Nodes rise together in {count}, as from common sources."
        rest = "No single edge stands out beyond it."
        if edges:
            rest = f"The network of {count_of(edges, 'edge')} adds nothing clear to it."
        better = f"That predicts {unseen} better than general mixing."
        return "weak", f"{finding} {better} {rest}{_leads(edges)}"
    subject = f"this network of {count_of(edges, 'edge')}" if edges else "a network"
    if promising:
        return "weak", (
            f"There are too few outbreaks to confirm {subject}. It predicts {unseen} "
            f"better than no network, but by no more than chance might.{_leads(edges)}"
        )
    if any(gain.clear for gain in result.held_out.gains):
        opening = f"These data do not support {subject if edges else 'the empty network'}: it"
    elif result.grounds.usual_cases < FEW_CASES:
        opening = f"There are too few outbreaks to tell who infects whom: so far, {subject}"
    elif hides_order(result):
        opening = f"The dates are too coarse to tell who infects whom: with them, {subject}"
    elif result.grounds.routes_fit:  # as in a star, where any leaf is as likely to come next
        opening = f"Edges fit these data, but the test cannot tell them from mixing: {subject}"
    else:
        opening = f"These data show only general mixing: {subject}"
    failed = f"predicts {unseen} no better than a model without one."
    return "none", f"{opening} {failed}{_leads(edges)}"


def _leads(edges: int) -> str:
    return " Treat the edges shown as leads, not findings." if edges else ""
