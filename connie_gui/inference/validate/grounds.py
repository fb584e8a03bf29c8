"""What a verdict rests on besides the held-out test: the doubts about a fit, and its limits."""

import math
from collections.abc import Iterator

import numpy as np

from connie_gui.inference.fit.common_sources import hides_a_source
from connie_gui.inference.fit.further_terms import COARSE
from connie_gui.inference.fit.predictive_check import discrepancies, speeds_differ
from connie_gui.inference.fit.search import Found
from connie_gui.inference.fit.starts import MOSTLY
from connie_gui.inference.validate.verdict import FEW_CASES, hides_order
from connie_gui.model.cascades import Cascades
from connie_gui.model.result import Grounds, Result
from connie_gui.model.words import count_of, listed

# Shares from which a limit is worth the reader's time: of the cases, the nodes, and the delay.
_MUCH_OUTSIDE, _MANY_SEEN_ONCE, _LARGE_ERROR = 0.2, 0.05, 0.2
_GAPS = ("smaller", "larger"), ("quicker", "slower"), ("quicker to start", "slower to start")
_SIGNS = {
    "unrecorded": "unrecorded infections",
    "lags": "nodes that report late",
    "slips": "times that are far off",
    "error": "infections that are recorded before their infector",
    "sources": "groups with a common source",
}


def grounds_of(cascades: Cascades, result: Result, found: Found | None) -> Grounds:
    usual = int(np.median(cascades.case_counts[cascades.case_counts > 0]))
    fits, spreading = bool(found and found.routes_fit), int((cascades.sizes > 1).sum())
    doubts = tuple(_doubts(cascades, result, found))
    outvoted = bool(fits and found and found.best is not found.routes)
    limits = tuple(_limits(cascades, result, usual, outvoted))
    return Grounds(cascades.cascade_count, spreading, usual, doubts, limits, fits)


def _doubts(cascades: Cascades, result: Result, found: Found | None) -> Iterator[str]:
    """The reasons why not even a network that passes its test can be vouched for."""
    if found and not result.settings.abilities.learns:
        if signs := listed([sign for t, sign in _SIGNS.items() if t in found.best.all_terms]):
            yield (
                f"This method assumes a complete and exact record, but this one shows {signs}. "
                "Many of its edges may be false. The exact method allows for this."
            )
    elif found and len(found.routes.edges.table):
        if found.routes.share > MOSTLY and not found.routes.background.model.pairs:
            yield (
                "Nothing explains most of the infections, so faults of the record, which make "
                "false edges, could not be ruled out."
            )
        gaps = zip(discrepancies(found.routes), _GAPS, strict=True)
        if off := [
            f"{math.exp(abs(gap)):.1f} times {words[gap > 0]}" for gap, words in gaps if gap
        ]:
            yield (
                "The fit does not reproduce the data: outbreaks simulated from it are typically "
                f"{listed(off)} than the real ones."
            )
    if found and len(found.routes.edges.table) and hides_a_source(found.routes):
        yield (
            "Some closely linked nodes are often infected together with no edge leading in, as "
            "by a common source. Edges among them may be false."
        )
    if found and speeds_differ(found.routes):
        yield (
            "Some edges are quicker than others, and the model has one delay for all. A quick "
            "path of two steps can then pass for an edge."
        )
    if result.time_step > COARSE * result.delay.median and not (found and found.routes.dose):
        yield (
            f"A step of time is over {COARSE} delays long, so cases that share an infector can "
            "seem to infect each other."
        )
    if result.delay_fit and result.delay_fit.poor and not result.delay_guessed:
        yield "The delay fits badly, so edges may stand in for paths that are quicker or slower."
    if result.settings.model == "sis" and cascades.recoveries is None:
        yield (
            "Recoveries are not recorded, so who could be infected again is a guess, which can "
            "make false edges."
        )
    if not result.converged:
        yield "The fit did not come to rest, so its edges and confidences may be off."


def _limits(cascades: Cascades, result: Result, usual: int, outvoted: bool) -> Iterator[str]:
    """Routes are `outvoted` if they fit best, and were left out for want of a gain in the test."""
    span, counts = cascades.axis.format_span, cascades.case_counts[cascades.case_counts > 0]
    if result.faults and (result.faults.times is not None or result.faults.groups is not None):
        yield "The record has faults, which were allowed for: see “About the record”."
    if usual < FEW_CASES:
        yield (
            f"The typical infected node was reached by only {count_of(usual, 'outbreak')}. It "
            f"takes about {FEW_CASES} to find an edge that passes on one in ten."
        )
    pairs = result.model.pairs if result.model else None
    if pairs is None and result.outside_share > _MUCH_OUTSIDE and not outvoted:
        yield (
            f"{result.outside_share:.0%} of the later infections are best explained from outside "
            "the network: by imports, a shared season or edges too weak to see."
        )
    if pairs and len(pairs.core) < len(counts):
        yield (
            f"Distance, groups and flows count only among the {len(pairs.core):,} nodes with the "
            "most infections."
        )
    if hides_order(result):
        yield (
            f"Times come in steps of {span(result.time_step)}, and the median delay is "
            f"{span(result.delay.median)}, so who came first is often unknown."
        )
    if (once := int((counts == 1).sum())) > _MANY_SEEN_ONCE * len(counts):
        yield (
            f"{once:,} of {len(counts):,} nodes were seen only once, which says next to nothing "
            "about their edges."
        )
    if result.timing_error > _LARGE_ERROR * result.delay.median and result.outside_share < 1 / 2:
        yield (
            f"Recorded times seem to be off by about {span(result.timing_error)}, so some "
            "infections appear before their infector."
        )
