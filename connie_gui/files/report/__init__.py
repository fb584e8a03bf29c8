"""A briefing of one page, and an appendix that says how it was made: as a web page or a PDF."""

from datetime import date
from pathlib import Path
from typing import Any

from connie_gui.analysis.briefing import Part, brief
from connie_gui.analysis.choosing.wording import describe_choice, describe_effect
from connie_gui.analysis.timeline import timeline_of
from connie_gui.analysis.verdicts import TERM_TITLES, tested_terms, verdict_in_brief
from connie_gui.assets import resource_path
from connie_gui.files import summary
from connie_gui.files.atomic import atomic_text, atomic_write
from connie_gui.files.plain_text import visible
from connie_gui.files.report.command import command_line, has_source_file
from connie_gui.files.report.listings import listings
from connie_gui.files.report.pictures import report_pictures
from connie_gui.files.solved import solved
from connie_gui.model.project import Project
from connie_gui.model.words import count_of
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.version import __version__

_LISTED = 20  # rows that were left out, or nodes with a fault
_FIRST_VERSION = "1.0.0"  # of every release whose results have no grounds


def write_report(project: Project, path: Path | str) -> None:
    """The page needs no other file and no connection. That of one outbreak needs no result."""
    page = _render("page.html", _contents(project, "svg", "report.html"))
    with atomic_text(path) as stream:
        stream.write(page)


def write_pdf(project: Project, path: Path | str) -> None:
    from connie_gui.files.report.pdf import pdf_bytes

    contents = _contents(project, "png", "report.pdf")
    first = (contents[name] for name in ("briefing", "parts", "pictures", "byline"))
    content = pdf_bytes(*first, appendix=_render("appendix.html", contents))
    with atomic_write(path) as stream:
        stream.write(content)


def _render(template: str, contents: dict[str, Any]) -> str:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource_path("report")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["visible"] = visible
    templates.globals["count_of"] = count_of
    return templates.get_template(template).render(contents)


def _contents(project: Project, kind: str, file: str) -> dict[str, Any]:
    """The variables of the templates, with figures of this `kind`."""
    dataset, result, network = project.dataset, project.result, project.network()
    if not (lone := dataset.cascades.cascade_count == 1):
        solved(project)
    briefing = brief(project, node_labels(dataset))
    timeline = timeline_of(project, 0) if lone else None
    pictures, charts = report_pictures(project, briefing, timeline, kind)
    parts = {part: [each for each in briefing.findings if each.part is part] for part in Part}
    axis, settings = dataset.cascades.axis, result.settings if result else project.settings
    source = f", from {dataset.origin.name}" * bool(dataset.origin.name)
    contents = {
        "briefing": briefing,
        "parts": {part: findings for part, findings in parts.items() if findings},
        "pictures": pictures,
        "byline": f"Report by ConNIe {__version__}, {date.today().isoformat()}{source}. "
        "The appendix has the methods and all cautions.",
        "charts": charts,
        "listings": list(listings(project, briefing, timeline)),
        "cascades": dataset.cascades,
        "result": result,
        "network": network,
        "settings": settings,
        "delay": settings.delay and settings.delay.on_axis(axis),
        "traced": bool(timeline and timeline.explained),
        "version": _FIRST_VERSION if result and not result.grounds else __version__,
        "data_facts": list(summary.data_facts(dataset, _LISTED, discreet=True)),
        "choice": " ".join([*describe_choice(dataset, old_names=False), *describe_effect(dataset)]),
        "command": command_line(project, file),
        "from_file": has_source_file(project),
        "model_facts": [summary.delay_fact(settings.delay, axis)] if settings.delay else [],
        "verdict_in_brief": "",
        "verdict_lines": [],
        "record_lines": [],
    }
    if result and network:
        contents |= {
            "delay": result.delay if result.uses_delay else None,
            "automatic": summary.stands_at_auto(project),
            "terms": [TERM_TITLES[term].lower() for term in tested_terms(result)],
            "model_facts": list(summary.model_facts(project)),
            "result_facts": list(summary.result_facts(project)),
            "verdict_in_brief": verdict_in_brief(result, network),
            "verdict_lines": [fact.text for fact in summary.verdict_facts(project)],
            "record_lines": [fact.text for fact in summary.record_facts(project, _LISTED)],
        }
    return contents
