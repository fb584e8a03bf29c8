"""Maps the network's own coordinates to the pixels of its picture."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from connie_gui.model.arrays import Floats
from connie_gui.pictures.scene_nodes import Nodes

_ZOOMS = (0.3, 200.0)


class Camera:
    """Frames the nodes, and keeps the user's zoom and pan on top of that framing."""

    def __init__(self) -> None:
        self._middle: Floats = np.zeros(2)
        self._scale: Floats = np.ones(2)
        self._page_middle: Floats = np.zeros(2)
        self._pan: Floats = np.zeros(2)  # in the network's units, so that it outlasts a resize
        self.zoom = 1.0

    def frame(self, nodes: Nodes, page: QRectF) -> None:
        low, high = nodes.corners()
        self._scale = nodes.scale_for(high - low, np.array([page.width(), page.height()]))
        self._scale[1] *= -1
        self._middle = (low + high) / 2
        self._page_middle = _array(page.center())

    @property
    def moved(self) -> bool:
        return self.zoom != 1 or bool(self._pan.any())

    @property
    def magnification(self) -> float:
        """Of the nodes, which grow far less than the distances between them."""
        return float(min(self.zoom**0.25, 1.6))

    def corners(self, page: QRectF) -> tuple[Floats, Floats]:
        """The lowest and the highest position on the page."""
        return self.to_position(page.bottomLeft()), self.to_position(page.topRight())

    def reset(self) -> None:
        self._pan, self.zoom = np.zeros(2), 1.0

    def to_pixels(self, positions: Floats) -> Floats:
        return (positions - self._middle - self._pan) * self._scale * self.zoom + self._page_middle

    def to_position(self, pixel: QPointF) -> Floats:
        offset = _array(pixel) - self._page_middle
        return offset / (self._scale * self.zoom) + self._middle + self._pan

    def pan(self, by: QPointF) -> None:
        self._pan = self._pan - _array(by) / (self._scale * self.zoom)

    def zoom_at(self, pixel: QPointF, factor: float) -> None:
        anchor = self.to_position(pixel)
        self.zoom = float(np.clip(self.zoom * factor, *_ZOOMS))
        self._pan = self._pan + anchor - self.to_position(pixel)


def _array(point: QPointF) -> Floats:
    return np.array([point.x(), point.y()])
