"""One HTML file that says what was analysed, how, and what came of it."""

from datetime import date
from pathlib import Path

from connie_gui.analysis.choosing.wording import describe_choice, describe_effect
from connie_gui.assets import resource_path
from connie_gui.files.atomic import atomic_text
from connie_gui.files.plain_text import visible
from connie_gui.files.report.command import command_line, has_source_file
from connie_gui.files.report.network import network_contents
from connie_gui.files.report.outbreak import outbreak_contents
from connie_gui.files.summary import data_facts
from connie_gui.model.project import Project
from connie_gui.model.words import count_of
from connie_gui.version import __version__

_ROWS_LISTED = 300
_FIRST_VERSION = "1.0.0"  # of every release whose results have no grounds


def write_report(project: Project, path: Path | str) -> None:
    """The report needs no other file and no connection. That of one outbreak needs no result."""
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource_path("report")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["visible"] = visible
    dataset, result = project.dataset, project.result
    single = dataset.cascades.cascade_count == 1
    page = templates.get_template("outbreak.html" if single else "network.html").render(
        outbreak_contents(project) if single else network_contents(project),
        count_of=count_of,
        reporter=__version__,
        version=_FIRST_VERSION if result and not (single or result.grounds) else __version__,
        today=date.today().isoformat(),
        origin=dataset.origin,
        cascades=dataset.cascades,
        data_facts=data_facts(dataset, _ROWS_LISTED, discreet=True),
        choice=" ".join([*describe_choice(dataset, old_names=False), *describe_effect(dataset)]),
        command=command_line(project),
        from_file=has_source_file(project),
    )
    with atomic_text(path) as stream:
        stream.write(page)
