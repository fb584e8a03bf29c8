"""What to watch next: the riskiest nodes of the outbreak under way, or else the usual signs."""

import math
from collections.abc import Iterator

import numpy as np

from connie_gui.analysis.arrival import Arrival, under_way_at_first
from connie_gui.analysis.briefing.finding import Finding, Part, Shown
from connie_gui.analysis.briefing.observed import usually_first
from connie_gui.analysis.briefing.tested import shared_ratios
from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.forecast_changes import forecast_with_changes
from connie_gui.analysis.outlook import present_outlook, shares_clock
from connie_gui.analysis.verdicts import clear_terms
from connie_gui.analysis.wording import CASE, Wording, about, percent
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.project import Outlook, Project
from connie_gui.model.result import Result
from connie_gui.model.words import count_of, listed

_NAMED = 3
SLIGHT = 0.05  # a risk that is not worth a headline


def findings(
    project: Project, words: Wording, arrival: Arrival, control: Control | None
) -> tuple[Forecast | None, list[Finding]]:
    result, found, why = project.result, None, ""
    if result is None or result.model is None:
        return None, []
    if outlook := present_outlook(project):
        try:
            found = _busiest(forecast_with_changes(result, outlook, words.labels, control))
        except InputError as error:
            why = str(error)
    if outlook and found:
        first = _risks(project, outlook, found, words)
    elif words.noun == CASE:
        first = _contacts(result, words)
    else:
        first = _between_outbreaks(project, arrival, words, why)
    return found, [first, *_own_counts(result, words)]


def _busiest(found: Forecast) -> Forecast | None:
    """Of several outbreaks, the one that is expected to reach most nodes."""
    if not len(found.risks):
        return None
    return found.only(int(np.argmax(np.bincount(found.outbreaks, found.risks))))


def _risks(project: Project, outlook: Outlook, found: Forecast, words: Wording) -> Finding:
    name, cascades = found.outbreak_names[0], outlook.cascades
    as_of = outlook.as_of
    if as_of is None:
        as_of = cascades.ends[cascades.cascade_names.index(name)]
    span = words.span(found.ahead).removeprefix("1 ")
    period = f"in the {span} after {words.date(as_of)}"
    top = zip(found.nodes[:_NAMED], found.risks[:_NAMED], strict=True)
    riskiest = listed([f"{words.name(node)} ({percent(risk)})" for node, risk in top])
    lone = project.dataset.cascades.cascade_names == (name,)
    called = name if "outbreak" in name.lower() else f"the outbreak {name}"
    which, expected = "it" if lone else called, found.risks.sum()
    likely = f"about {expected:,.0f}" if expected >= 1 else "fewer than one"
    left = f"Of the {words.nodes(len(found.nodes))} that {which} has yet to reach"
    lead, details = f"Most at risk {period}: {riskiest}.", [f"{left}, expect {likely} by then."]
    if found.risks[0] < SLIGHT:
        lead = f"No new {words.noun} is at much risk {period}."
        details.append(
            f"The highest is {words.name(found.nodes[0])} ({percent(found.risks[0])}). This says "
            "nothing of those already reached."
        )
    details += [*found.notes, *found.changes]
    if (others := cascades.cascade_count - 1) > 0:
        details.append(f"The appendix has {count_of(others, 'other outbreak')}, with less to come.")
    data = project.dataset.cascades
    if (
        not lone
        and name in data.cascade_names
        and under_way_at_first(data)[data.cascade_names.index(name)]
    ):
        details.append(
            f"Many {words.noun}s count as reached from its first days, so it may be only the tail "
            "of an earlier wave. Check where the seasons begin."
        )
    return Finding(Part.WATCH, lead, " ".join(details), Shown.RISK)


def _contacts(result: Result, words: Wording) -> Finding:
    ratios, clear = shared_ratios(result.coefficients), clear_terms(result)
    groups = [name for name, each in ratios.items() if each.lower > 1]
    who = "the neighbours of a new case" if "distance" in clear else "the contacts of a new case"
    if groups:
        who = f"the contacts of a new case, such as those in the same {' or '.join(groups)}"
    when = ""
    if result.settings.delay:
        delays = (float(result.delay.quantile(share)) for share in (0.5, 0.05, 0.95))
        when = (
            f"If the disease keeps its usual pace, they follow after about {words.span(*delays)}. "
        )
    return Finding(
        Part.WATCH,
        f"Watch {who}.",
        f"{when}The list holds only those who fell ill, so it cannot name who is next.",
    )


def _between_outbreaks(project: Project, arrival: Arrival, words: Wording, why: str) -> Finding:
    cascades = project.dataset.cascades
    if not why:
        why = f"The latest outbreak has reached every {words.noun}."
        if not shares_clock(cascades):
            why = "The times are not dates, so no outbreak is known to be under way."
    detail = f"{why} Add the cases of a new one to get each {words.noun}’s risk."
    if nodes := usually_first(arrival):
        lead = f"For the next outbreak, watch {words.names(nodes)}."
        return Finding(Part.WATCH, lead, detail, Shown.ARRIVAL)
    return Finding(Part.WATCH, f"There is no next {words.noun} to forecast.", detail)


def _own_counts(result: Result, words: Wording) -> Iterator[Finding]:
    ratio = next((c for c in result.coefficients if c.term == "own_count_ratio"), None)
    if "counts" in clear_terms(result) and ratio and ratio.lower > 1:
        from connie_gui.inference.hazard.own_counts import own_factor

        # The coefficient sets half of the threshold against no case, which some never have.
        quarter, half, most = np.log(own_factor(np.array([1 / 4, 1 / 2, 3 / 4]), 1))
        estimate, lower, upper = (
            about(math.pow(value, (most - quarter) / half))
            for value in (ratio.estimate, ratio.lower, ratio.upper)
        )
        yield Finding(
            Part.WATCH,
            f"A {words.noun}’s own rising count gives warning.",
            f"Three quarters of the way to counting as reached, it is about {estimate} times as "
            f"likely to be next ({lower} to {upper}) as a quarter of the way. That held up in a "
            "test.",
            Shown.TEST,
        )
