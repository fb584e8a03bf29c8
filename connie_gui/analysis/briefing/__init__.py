"""A project in a few plain sentences: what was found, what to watch, and how sure that is.

The window, the report and the command line all say these.
"""

from collections.abc import Sequence

from connie_gui.analysis.arrival import arrival_of
from connie_gui.analysis.briefing import observed, sureness, tested, watch
from connie_gui.analysis.briefing.finding import Briefing, Finding, Part, Ranking, Shown
from connie_gui.analysis.outlook import in_years
from connie_gui.analysis.verdicts import verdict_on
from connie_gui.analysis.wording import CASE, Wording, capitalised
from connie_gui.model.control import Control
from connie_gui.model.dataset import ONSET_RULE, Dataset
from connie_gui.model.project import Project
from connie_gui.model.words import count_of

__all__ = ["Briefing", "Finding", "Part", "Ranking", "Shown", "brief"]


def brief(project: Project, labels: Sequence[str], control: Control | None = None) -> Briefing:
    """Without a result, it has only what can be counted."""
    dataset, result, network = project.dataset, project.result, project.network()
    words, cascades = Wording.of(dataset, labels), dataset.cascades
    verdict = verdict_on(result, network) if result and network else None
    arrival, curves = arrival_of(cascades), observed.telling_curves(cascades)
    forecast, warnings = watch.findings(project, words, arrival, control)
    findings = (
        *tested.findings(project, verdict, words, control),
        *observed.findings(cascades, arrival, curves, words),
        *warnings,
        *sureness.findings(project, verdict, words, forecast),
    )
    cautions = (*verdict.limits, *result.notes) if result and verdict else ()
    return Briefing(
        project.title or _title(dataset, words),
        _scope(dataset, words, sized=bool(project.title)),
        verdict.level if verdict else "",
        findings,
        tuple(dict.fromkeys(cautions)),
        words,
        arrival,
        curves,
        forecast,
    )


def _title(dataset: Dataset, words: Wording) -> str:
    cascades = dataset.cascades
    nodes = words.nodes(int((cascades.case_counts > 0).sum()))
    if cascades.cascade_count > 1:
        return f"How {cascades.cascade_count:,} outbreaks spread among {nodes}"
    if words.noun == CASE:
        return f"How an outbreak of {nodes} spread"
    return f"How one outbreak reached {nodes}"


def _scope(dataset: Dataset, words: Wording, *, sized: bool) -> str:
    cascades, origin, sentences = dataset.cascades, dataset.origin, []
    if sized:
        outbreaks = f"{count_of(cascades.cascade_count, 'outbreak')} in " * (words.noun != CASE)
        sentences.append(outbreaks + words.nodes(cascades.node_count))
    if cascades.axis.calendar or in_years(cascades):
        ends = (words.date(t, day=False) for t in (cascades.times.min(), cascades.ends.max()))
        sentences.append(capitalised(" to ".join(dict.fromkeys(ends))))
    sentences += ["These data are simulated."] * origin.simulated
    if rule := next((note for note in origin.notes if note.startswith(ONSET_RULE)), ""):
        sentences.append(f"“Reached” is {rule.removeprefix(ONSET_RULE).partition('. ')[0]}")
    if dataset.chosen:
        sentences.append("The data were chosen from a larger or finer set.")
    return " ".join(sentence.removesuffix(".") + "." for sentence in sentences)
