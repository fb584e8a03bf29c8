"""What is worked out from the document in the background: the layout, and who matters."""

from PySide6.QtCore import QObject, Signal

from connie_gui.analysis.influence import Influence, in_effect, influence
from connie_gui.model.dataset import Dataset
from connie_gui.model.network import Estimate
from connie_gui.model.project import Layout
from connie_gui.pictures.layout import has_coordinates, layout_for
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.tasks import Task

REST_MS = 350  # the slider counts as resting after this long


class Arranger(QObject):
    """Lays out new data, and again once they first have edges. After that, nodes stay put."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)
        self._document = document
        self._dataset = document.dataset
        self._had_edges = self._has_edges()
        document.result_changed.connect(self._follow)
        if document.project.layout is None:
            self.arrange()

    def arrange(self) -> None:
        project = self._document.project
        self.task.start(lambda control: layout_for(project, control), self._arranged)

    def _arranged(self, layout: Layout) -> None:
        if now := self._document.project.layout:  # nodes may have been pinned meanwhile
            positions = layout.positions.copy()
            positions[list(now.pinned)] = now.positions[list(now.pinned)]
            layout = Layout(positions, now.pinned)
        self._document.set_layout(layout)

    def _has_edges(self) -> bool:
        project = self._document.finished_project
        return bool(project.dataset.truth or project.results)

    def _follow(self) -> None:
        dataset, old = self._document.dataset, self._dataset
        had_edges, self._had_edges = self._had_edges, self._has_edges()
        self._dataset = dataset
        if dataset.cascades is not old.cascades:
            self.task.cancel()
            if self._document.project.layout is None:
                self.arrange()
        elif dataset.node_table is not old.node_table and any(map(_is_mapped, (dataset, old))):
            if layout := self._document.project.layout:  # pins mean nothing in other coordinates
                self._document.set_layout(Layout(layout.positions))
            self.arrange()
        elif self._had_edges and not had_edges:
            self.arrange()


def _is_mapped(dataset: Dataset) -> bool:
    return has_coordinates(dataset.cascades.node_names, dataset.node_table)


class Insights(QObject):
    """Outbreak sizes and communities, worked out only when a view asks for them."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)
        self._document = document
        self._known: tuple[Estimate, Influence] | None = None
        document.dataset_changed.connect(self._forget)
        document.network_changed.connect(self.task.cancel)

    @property
    def current(self) -> Influence | None:
        """Of the network now shown, if that is known."""
        return self._known[1] if self._known and self._known[0] is self._document.network else None

    def latest(self) -> Influence | None:
        """The last known for these data. If ρ has moved since, `changed` will follow."""
        document = self._document
        cascades, result, network = document.cascades, document.result, document.network
        if result and network and not (self.current or self.task.busy or document.partial):
            self.task.start(
                lambda control: (network, influence(in_effect(network, cascades, result), control)),
                self._keep,
            )
        return self._known[1] if self._known and network else None

    def _forget(self) -> None:
        self._known = None

    def _keep(self, known: tuple[Estimate, Influence]) -> None:
        self._known = known
        self.changed.emit()
