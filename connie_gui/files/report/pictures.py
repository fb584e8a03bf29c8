"""The two figures of the first page, and the further ones of the appendix."""

import base64
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.briefing import Briefing, Ranking, Shown
from connie_gui.analysis.briefing.watch import SLIGHT
from connie_gui.analysis.timeline import Timeline
from connie_gui.files.figures import chart_bytes, scene_bytes
from connie_gui.files.figures.sheet import Sheet
from connie_gui.model.project import Project
from connie_gui.pictures.briefing_pictures import picture_of
from connie_gui.pictures.chart import Chart
from connie_gui.pictures.charts import project_charts
from connie_gui.pictures.layout import layout_for
from connie_gui.pictures.scene import build_scene
from connie_gui.pictures.scene_view import with_overlay
from connie_gui.pictures.timeline_chart import timeline_chart

# Of a plot. That is a little more than half of a page's width, so the type comes out small.
_INCHES, _TALLEST = (4.1, 3.4), 4.6
_MEDIA = {"svg": "image/svg+xml", "png": "image/png"}
_DPI = 200
_TITLES = {Shown.NETWORK: "The network", Shown.ARRIVAL: "Order of arrival", Shown.RISK: "Risk"}
_VECTOR_NODES = 2_000  # beyond this, pixels are smaller than shapes and quicker to show


@dataclass(frozen=True)
class Picture:
    title: str
    content: bytes
    kind: str

    @property
    def address(self) -> str:
        return f"data:{_MEDIA[self.kind]};base64,{base64.b64encode(self.content).decode()}"


def report_pictures(
    project: Project, briefing: Briefing, timeline: Timeline | None, kind: str
) -> tuple[list[Picture], list[Picture]]:
    """The first page has what was found and what lies ahead, on maps if there are any."""
    own = list(dict.fromkeys(each.picture for each in briefing.findings if each.picture))
    if (network := project.network()) and network.edge_count and Shown.NETWORK not in own:
        own.append(Shown.NETWORK)  # leads, which the user has asked to see
    found = [each.picture for each in briefing.findings]
    wanted: list[Shown | Ranking] = [Shown.NETWORK] * (Shown.NETWORK in found)
    ahead = [Shown.RISK] * bool(briefing.forecast and briefing.forecast.risks[0] >= SLIGHT)
    rankings = [each for each in own if isinstance(each, Ranking)]
    wanted += [Shown.ARRIVAL] * (not wanted) + ahead + [Shown.ARRIVAL, *rankings, Shown.CURVES]
    first = list(dict.fromkeys(wanted))[:2]
    project = replace(project, layout=project.layout or layout_for(project))
    sheet = Sheet(width=_INCHES[0], height=_INCHES[1], dpi=_DPI)

    def of_chart(chart: Chart) -> Picture:
        content = chart_bytes(chart, kind, sheet=replace(sheet, title=chart.title))
        return Picture(chart.title, content, kind)

    def draw(shown: Shown | Ranking) -> Picture:
        if isinstance(picture := picture_of(shown, briefing, project), Chart):
            return of_chart(picture)
        assert isinstance(shown, Shown)
        scene, title = with_overlay(build_scene(project), picture), _TITLES[shown]
        own = kind if len(scene.nodes.drawn) <= _VECTOR_NODES else "png"
        across, up = np.subtract(*scene.nodes.corners()[::-1])
        tall = float(np.clip(_INCHES[0] * up / (across or 1) + 1, _INCHES[1], _TALLEST))
        content = scene_bytes(project, scene, own, replace(sheet, title=title, height=tall))
        return Picture(title, content, own)

    pictures = list(map(draw, first))
    further = {each.title: each for each in (draw(shown) for shown in own if shown not in first)}
    charts = [timeline_chart(timeline, briefing.words.labels)] if timeline else []
    charts *= bool(timeline and timeline.explained)
    charts += project_charts(project) if Shown.NETWORK in own or project.dataset.truth else []
    further |= {chart.title: of_chart(chart) for chart in charts if chart.title not in further}
    return pictures, list(further.values())
