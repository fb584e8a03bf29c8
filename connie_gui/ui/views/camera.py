"""Maps the network's own coordinates to the pixels of its picture."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from connie_gui.model.arrays import Floats
from connie_gui.pictures.scene_nodes import Nodes

_MOST_SQUEEZE = 1.7
_ZOOMS = (0.3, 200.0)


class Camera:
    """Frames the nodes, and keeps the user's zoom and pan on top of that framing."""

    def __init__(self) -> None:
        self._middle: Floats = np.zeros(2)
        self._scale = np.ones(2)
        self._page_middle: Floats = np.zeros(2)
        self._pan = np.zeros(2)
        self.zoom = 1.0

    def frame(self, nodes: Nodes, page: QRectF) -> None:
        points = nodes.positions[nodes.drawn] if len(nodes.drawn) else np.zeros((1, 2))
        low, high = points.min(axis=0), points.max(axis=0)
        extent = np.maximum(high - low, float((high - low).max()) * 1e-3 or 1.0)
        scale = np.maximum([page.width(), page.height()], 1) / extent
        self._scale = np.minimum(scale, scale.min() * (1 if nodes.mapped else _MOST_SQUEEZE))
        self._scale[1] *= -1
        self._middle = (low + high) / 2
        self._page_middle = _array(page.center())

    def reset(self) -> None:
        self._pan, self.zoom = np.zeros(2), 1.0

    def to_pixels(self, positions: Floats) -> Floats:
        return (positions - self._middle) * self._scale * self.zoom + self._page_middle + self._pan

    def to_position(self, pixel: QPointF) -> Floats:
        offset = _array(pixel) - self._page_middle - self._pan
        return offset / (self._scale * self.zoom) + self._middle

    def pan(self, by: QPointF) -> None:
        self._pan = self._pan + _array(by)

    def zoom_at(self, pixel: QPointF, factor: float) -> None:
        zoom = float(np.clip(self.zoom * factor, *_ZOOMS))
        anchor = _array(pixel) - self._page_middle
        self._pan = anchor + (self._pan - anchor) * zoom / self.zoom
        self.zoom = zoom


def _array(point: QPointF) -> Floats:
    return np.array([point.x(), point.y()])
