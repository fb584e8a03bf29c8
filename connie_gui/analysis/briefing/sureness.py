"""How far the findings can be trusted, what the data cannot show, and what would help."""

from collections.abc import Iterator

from connie_gui.analysis.briefing.finding import Finding, Part, Shown
from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.verdicts import (
    beats_chance,
    clear_terms,
    describe_track_record,
    split_headline,
    tested_terms,
)
from connie_gui.analysis.wording import CASE, Wording, is_line_list
from connie_gui.model.covariates import PAIR_TERMS
from connie_gui.model.network import SURE
from connie_gui.model.project import Project
from connie_gui.model.result import Result, Verdict
from connie_gui.model.words import listed

_COUNTED = "What was only counted, such as dates and peaks, holds all the same."
_RANGES = "The model’s ranges in brackets are 90% intervals."


def findings(
    project: Project, verdict: Verdict | None, words: Wording, found: Forecast | None
) -> Iterator[Finding]:
    result = project.result
    if result is None or verdict is None:
        lead = "Nothing has been tested yet."
        yield Finding(Part.SURE, lead, "What is said above was counted, with no model.")
    elif not result.grounds:
        lead = "This result is from an earlier release."
        yield Finding(Part.SURE, lead, " ".join([*verdict.limits[:1], "A new run says more."]))
    else:
        yield _tested(project, result, verdict, words)
    if result and found:
        record = result.track_record
        lead = "The forecast is unproven."
        if record and beats_chance(record):
            lead = "Forecasts of who is next have beaten chance."
            if found.ahead > 1.01 * record.ahead:
                lead = "Shorter forecasts have beaten chance. One so far ahead is untested."
        yield Finding(
            Part.SURE, lead, describe_track_record(record, words), Shown.RECORD if record else None
        )
    if result and verdict and result.grounds:
        yield _unknown(result, verdict, words)
    if (verdict is None or verdict.level != "supported") and (needs := _needs(project, words)):
        yield Finding(Part.SURE, "What would help:", f"{'; '.join(needs)}.")


def _tested(project: Project, result: Result, verdict: Verdict, words: Wording) -> Finding:
    from connie_gui.inference.validate.verdict import FOLLOWED

    held_out, network = result.held_out, project.network()
    followed = [FOLLOWED[term] for term in clear_terms(result) if term in PAIR_TERMS]
    shown = Shown.TEST if held_out and held_out.ladder else None
    if not (held_out and network and result.grounds and (verdict.passed or followed)):
        lead, reason = split_headline(words.reworded(verdict.headline))
        return Finding(Part.SURE, lead, f"{reason} {_COUNTED}".strip(), shown)
    if not verdict.passed:
        return Finding(
            Part.SURE,
            "The pattern held up in a test.",
            f"Knowing {listed(followed)} helped to predict {held_out.subject}. But no "
            f"{words.noun} is shown to pass it to a particular other. {_RANGES}",
            shown,
        )
    sure = int((network.confidence >= SURE).sum())
    weak = "" if verdict.level == "supported" else ", but is not firm"
    counted = f"{sure:,} of its {network.edge_count:,} edges are at least 90% sure"
    doubts = map(words.reworded, result.grounds.doubts)
    return Finding(
        Part.SURE,
        f"The network held up in a test{weak}.",
        " ".join([f"It helped to predict {held_out.subject}, and {counted}.", *doubts, _RANGES]),
        shown,
    )


def _unknown(result: Result, verdict: Verdict, words: Wording) -> Finding:
    first = "where an outbreak began, only where it was first recorded"
    if words.noun == CASE:
        first = "who escaped, or who was ill and not recorded"
    if verdict.passed:
        first = f"that an edge is transmission and not a shared cause; nor {first}"
    elif set(clear_terms(result)) & set(PAIR_TERMS):
        alike = "a source" if words.noun == CASE else "their weather or way of recording"
        first = f"whether those who are close infect each other or share {alike}; nor {first}"
    return Finding(Part.SURE, "These data cannot show", f"{first}.")


def _needs(project: Project, words: Wording) -> list[str]:
    from connie_gui.inference.validate.verdict import FEW_CASES, hides_order

    result, dataset = project.result, project.dataset
    known = {*dataset.covariates.terms, *(tested_terms(result) if result else ())}
    usual = result.grounds.usual_cases if result and result.grounds else FEW_CASES
    people, places = is_line_list(dataset), words.noun != CASE
    wanted = {
        "the disease’s usual delay between infections": people and not project.settings.delay,
        "a column, such as household or class, chosen as the groups": (
            people and "groups" not in known
        ),
        f"more outbreaks (to show who infects whom takes about {FEW_CASES} in each {words.noun}, "
        f"and the typical {words.noun} had {usual:,})": not people and usual < FEW_CASES,
        "finer dates (these often hide who came first)": result and hides_order(result),
        "a node table with coordinates and populations": places and "distance" not in known,
        "a table of flows, such as commuters": not people and "pairs" not in known,
    }
    return [need for need, lacking in wanted.items() if lacking]
