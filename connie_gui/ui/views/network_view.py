"""Keeps the network picture in step with the document."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent

from connie_gui.model.project import Layout
from connie_gui.pictures.scene import Scene, SceneBuilder
from connie_gui.pictures.scene_view import with_overlay
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.insights import REST_MS, Insights
from connie_gui.ui.views.descriptions import describe
from connie_gui.ui.views.network_canvas import NetworkCanvas
from connie_gui.ui.widgets.overrides import qt_override


class NetworkView(NetworkCanvas):
    """Edges follow ρ at once. The sizes and colours of nodes follow when the slider rests."""

    def __init__(self, document: Document, insights: Insights) -> None:
        super().__init__(lambda item: describe(document, item))
        self._document, self._insights = document, insights
        self._builder: SceneBuilder | None = None
        self._focus: int | None = None
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(self._rebuild)
        self.picked.connect(document.select)
        self.opened.connect(self._open)
        self.dragged.connect(self._drag)
        document.dataset_changed.connect(self.fit)
        document.result_changed.connect(self._forget_builder)
        document.network_changed.connect(self._refresh)
        document.layout_changed.connect(self._follow_look)
        document.style_changed.connect(self._follow_look)
        document.selection_changed.connect(self._follow_selection)
        document.overlay_changed.connect(self._follow_overlay)
        insights.changed.connect(self._recolour)

    def current_scene(self) -> Scene | None:
        """The picture as it is now, even while it is hidden."""
        self._builder = None
        scene = self._build()
        return scene and with_overlay(scene, self._document.overlay)

    def focus_on(self, node: int | None) -> None:
        self._document.set_style(replace(self._document.style, focus=node))

    def show_all(self) -> None:
        self._document.select(Selection())
        self.focus_on(None)
        self.fit()

    def unpin(self, node: int | None = None) -> None:
        """Frees one node, or all, to be moved by the next arrangement."""
        if layout := self._document.project.layout:
            kept = () if node is None else tuple(n for n in layout.pinned if n != node)
            self._document.set_layout(Layout(layout.positions, kept), by_hand=True)

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._rebuild()

    def _forget_builder(self) -> None:
        self._builder = None

    def _rebuild(self) -> None:
        self._builder = None
        self._refresh()

    def _follow_look(self) -> None:
        """Opening data sends several signals, and the first has already drawn them."""
        layout, style = self._document.project.layout, self._document.style
        if not (self._builder and self._builder.follows(layout, style)):
            self._rebuild()

    def _recolour(self) -> None:
        if self._document.style.colour == "community":
            self._rebuild()

    def _refresh(self) -> None:
        if not self.isVisible():
            self.set_scene(None)
            return
        if self._builder:
            self._rest.start()
        if self._focus != self._document.style.focus:
            self._focus = self._document.style.focus
            self.fit()
        self.hint = self._explain_emptiness()
        layout = self._document.project.layout
        scene = self._build()
        self.set_scene(scene, layout.pinned if layout else ())

    def _explain_emptiness(self) -> str:
        document, result = self._document, self._document.result
        if not (result and document.network) or document.network.edge_count or document.partial:
            return ""
        if document.overlay or document.style.edges in ("true", "none") or not document.has_edges:
            return ""
        return "No edge is kept at this ρ. Move the slider to the left to see the likeliest."

    def _build(self) -> Scene | None:
        project, style = self._document.project, self._document.style
        network = self._document.network
        if project.layout is None:
            return None
        if self._builder is None:
            known = self._insights.latest() if style.colour == "community" else None
            communities = known.community if known else None
            self._builder = SceneBuilder(project, network, project.layout, style, communities)
        return self._builder.scene(network)

    def _follow_selection(self) -> None:
        selection = self._document.selection
        self.set_selection(selection)
        node = selection.edge[0] if selection.edge else selection.node
        if node is None or self.scene is None:
            return
        if any(self.pixel_of(end) is None for end in selection.edge or (node,)):
            self.focus_on(node)
        self.bring_into_view(node)

    def _follow_overlay(self) -> None:
        self.hint = self._explain_emptiness()
        self.set_overlay(self._document.overlay)

    def _open(self, item: Selection) -> None:
        if item.edge is None:
            self.focus_on(None if item.node == self._document.style.focus else item.node)
            self.fit()

    def _drag(self, node: int, x: float, y: float) -> None:
        layout = self._document.project.layout
        if layout and self.scene and np.isfinite(layout.positions[self.scene.nodes.drawn]).all():
            positions = layout.positions.copy()
            positions[node] = (x, y)
            pinned = tuple(sorted({*layout.pinned, node}))
            self._document.set_layout(Layout(positions, pinned), by_hand=True)
