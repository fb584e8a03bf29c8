"""What the report shows of a single outbreak, from which no network can be learned."""

from dataclasses import dataclass, replace
from typing import Any

from connie_gui.analysis.timeline import Timeline, only_timeline
from connie_gui.analysis.tree import OUTSIDE
from connie_gui.files.report.network import network_contents
from connie_gui.files.report.picture import Picture
from connie_gui.files.summary import delay_fact
from connie_gui.model.project import Outlook, Project
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.pictures.timeline_chart import timeline_chart

_CASES_LISTED = 500
_INFECTORS_LISTED = 3


@dataclass(frozen=True)
class _Case:
    """`infectors` are the likeliest few, as (name, probability); None is "from outside"."""

    name: str
    time: str
    infectors: tuple[tuple[str | None, float], ...]


def outbreak_contents(project: Project) -> dict[str, Any]:
    """The variables of outbreak.html. With no run and no delay there is only the epidemic curve."""
    dataset, delay, result = project.dataset, project.settings.delay, project.result
    timeline = only_timeline(dataset, result, delay)
    if result and not project.outlook and timeline.nodes.size < dataset.cascades.node_count:
        project = replace(project, outlook=Outlook(dataset.cascades))
    labels = node_labels(dataset)
    listed = range(min(len(timeline.nodes), _CASES_LISTED))
    # A result of format version 1 or 2 has nothing to say of one outbreak.
    run = network_contents(project) if result and result.grounds else {"result": None}
    return run | {
        "explained": timeline.explained,
        "placed": dataset.covariates.points is not None or (timeline.explained and not delay),
        "delay": delay and delay.on_axis(timeline.axis),
        "model_facts": [delay_fact(delay, timeline.axis)] if delay else [],
        "picture": Picture.of_chart(timeline_chart(timeline, labels), large=True),
        "effects": timeline.effects,
        "cases": [_case(timeline, number, labels) for number in listed],
    }


def _case(timeline: Timeline, number: int, labels: tuple[str, ...]) -> _Case:
    infectors, shares = timeline.infectors_of(number)
    likeliest = tuple(
        (None if infector == OUTSIDE else labels[timeline.nodes[infector]], float(share))
        for infector, share in zip(infectors[:_INFECTORS_LISTED], shares, strict=False)
    )
    time = timeline.axis.format_time(timeline.times[number])
    return _Case(labels[timeline.nodes[number]], time, likeliest)
