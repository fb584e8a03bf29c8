"""A figure that lies inside the page."""

import base64
from dataclasses import dataclass

from connie_gui.files.figures import chart_bytes
from connie_gui.pictures.chart import Chart

_MEDIA = {"svg": "image/svg+xml", "png": "image/png"}


@dataclass(frozen=True)
class Picture:
    title: str
    content: bytes
    kind: str

    @staticmethod
    def of_chart(chart: Chart, large: bool = False) -> "Picture":
        return Picture(chart.title, chart_bytes(chart, "svg", large), "svg")

    @property
    def address(self) -> str:
        return f"data:{_MEDIA[self.kind]};base64,{base64.b64encode(self.content).decode()}"
