"""The box in which a node is found by its name."""

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QCompleter, QLineEdit

from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.ui.state.document import Document, Selection


class NodeSearch(QLineEdit):
    """Selects the node whose label or name is typed."""

    found = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(placeholderText="Find a node", clearButtonEnabled=True)
        self._document = document
        self._names = QStringListModel(self)
        completer = QCompleter(self._names, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.activated.connect(self._find)
        self.setCompleter(completer)
        self.setAccessibleName("Find a node")
        self.setToolTip("Type part of a name and press Enter (Ctrl+F)")
        self.setAcceptDrops(False)
        self.textEdited.connect(self._offer_names)
        self.returnPressed.connect(self._find)
        document.dataset_changed.connect(self._forget)

    def _forget(self) -> None:
        self._names.setStringList([])
        self.clear()

    def _offer_names(self, text: str) -> None:
        if not self._names.rowCount():
            self._names.setStringList(list(node_labels(self._document.dataset)))
        if not text:
            self._document.select(Selection())

    def _find(self) -> None:
        wanted = self.text().strip().casefold()
        names = (*node_labels(self._document.dataset), *self._document.cascades.node_names)
        found = [(len(n), place) for place, n in enumerate(names) if wanted in n.casefold()]
        if wanted and found:
            self._document.select(Selection(min(found)[1] % self._document.cascades.node_count))
            self.found.emit()
