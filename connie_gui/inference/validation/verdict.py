"""Says in plain words whether the data support a network, and what limits it."""

import numpy as np

from connie_gui.inference.validation.held_out import beats_baseline
from connie_gui.model.cascades import Cascades
from connie_gui.model.result import Result, Verdict

_FEW_CASES = 20  # per node: with fewer, an edge of probability 0.1 often never transmits
_MOSTLY_OUTSIDE = 0.5
SURE = 0.9


def judge(cascades: Cascades, result: Result) -> Verdict:
    spreading = int((cascades.sizes > 1).sum())
    if cascades.cascade_count == 1:
        return Verdict(
            "none",
            "There is only one outbreak, and no network can be learned from one cascade.",
            (
                "An edge shows by recurring. Add more outbreaks among the same nodes, or use "
                "the timeline to see who may have infected whom in this one.",
            ),
        )
    if spreading == 0:
        return Verdict(
            "none",
            "No outbreak has a second case, so no network can be learned.",
            ("Check that the outbreak column names the outbreak, not the case.",),
        )

    network, held_out = result.network(result.auto_rho), result.held_out
    sure = int((network.confidence >= SURE).sum())
    limits = _limits(cascades, result)
    predicts = held_out is not None and beats_baseline(held_out)
    if not predicts and result.settings.method != "exact":
        limits += ("This method's confidences ignore seasons and mixing, and can be far too high.",)
    if not predicts and (held_out is not None or sure == 0):
        why = (
            "no edge stands out from chance"
            if held_out is None
            else "it predicts held-out outbreaks no better than a model without one"
        )
        leads = " Treat the edges shown as leads, not findings." if network.edge_count else ""
        return Verdict("none", f"These data do not support a network: {why}.{leads}", limits)
    counted = f"{sure:,} of its {network.edge_count:,} edges have a confidence of 90% or more"
    tested = "It predicts held-out outbreaks better than no network, and " if predicts else ""
    support = (
        f"{tested}{counted}." if predicts else f"{counted}. It was not tested on held-out data."
    )
    doubtful = result.outside_share > _MOSTLY_OUTSIDE or sure < max(network.edge_count / 2, 1)
    if doubtful or spreading < 10:
        return Verdict("weak", f"These data give weak support for a network. {support}", limits)
    return Verdict("supported", f"These data support a network. {support}", limits)


def _limits(cascades: Cascades, result: Result) -> tuple[str, ...]:
    span, limits = cascades.axis.format_span, []
    counts = cascades.case_counts[cascades.case_counts > 0]
    if (usual := int(np.median(counts))) < _FEW_CASES:
        limits.append(
            f"Too few outbreaks: the typical node is in {usual} of {cascades.cascade_count:,}, "
            "so weak edges will be missed."
        )
    if result.outside_share > 0.2:
        limits.append(
            f"{result.outside_share:.0%} of the later cases are best explained from outside the "
            "network: by imports, a shared season or edges too weak to see."
        )
    if result.time_step > result.delay.median:
        limits.append(
            f"Times come in steps of {span(result.time_step)}, longer than the median delay "
            f"({span(result.delay.median)}), so who came first is often unknown."
        )
    if (once := int((counts == 1).sum())) > 0.05 * len(counts):
        limits.append(
            f"{once:,} of {len(counts):,} nodes were seen only once, which says next to nothing "
            "about their edges."
        )
    if result.timing_error > 0.2 * result.delay.median:
        limits.append(
            f"Recorded times seem to be off by about {span(result.timing_error)}, so some cases "
            "appear before their infector."
        )
    return tuple(limits)
