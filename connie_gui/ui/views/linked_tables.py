"""The tables of edges and of nodes, whose selection is that of the document."""

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent

from connie_gui.analysis.influence import onward_infections
from connie_gui.analysis.verdicts import meaning_of_confidence
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.pictures.scene import comparison
from connie_gui.pictures.scene_nodes import node_groups, node_labels
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.insights import REST_MS, Insights
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.table import Column, TableView

_STATUSES = ("found", "spurious", "missed", "not recoverable")
_NO_NODES = np.zeros(0, dtype=int)


class _LinkedTable(TableView):
    """Does no work while hidden."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._wanted = ""
        self._labels: tuple[str, ...] = ()
        self._matching: Mask | None = None
        document.dataset_changed.connect(self._read_nodes)
        document.network_changed.connect(self.refresh)
        document.selection_changed.connect(self._follow)
        self.row_chosen.connect(self._choose)
        self._read_nodes()

    def set_filter(self, text: str) -> None:
        """Keeps the rows with a node whose name or label contains `text`."""
        self._wanted = text.strip().casefold()
        self._read_nodes()
        self.refresh()

    def refresh(self) -> None:
        if self.isVisible():
            self._fill()
            if self._document.selection != Selection():
                self.show_row(self._selected_row(), scroll=False)

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()
        self._follow()

    def _read_nodes(self) -> None:
        self._labels = node_labels(self._document.dataset)
        self._matching = None
        if self._wanted:
            pairs = zip(self._document.cascades.node_names, self._labels, strict=True)
            self._matching = np.array([self._wanted in f"{a}\n{b}".casefold() for a, b in pairs])

    def _follow(self) -> None:
        if self.isVisible():
            self.show_row(self._selected_row())

    def _fill(self) -> None:
        raise NotImplementedError

    def _selected_row(self) -> int | None:
        raise NotImplementedError

    def _choose(self, row: int) -> None:
        raise NotImplementedError


class EdgeTable(_LinkedTable):
    """The inferred edges, strongest first, and after them the true edges that were missed."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._sources: Ints = _NO_NODES
        self._targets: Ints = _NO_NODES
        self.setAccessibleName("Edges")
        document.style_changed.connect(self.refresh)

    def _fill(self) -> None:
        network, truth = self._document.network, self._document.shown_truth
        if network is None:
            self._sources = self._targets = _NO_NODES
            self.set_columns([])
            return
        sources, targets = network.sources, network.targets
        of_truth = []
        if truth:
            seen = comparison(network, truth, self._document.cascades)
            sources = np.append(sources, seen.missed.sources)
            targets = np.append(targets, seen.missed.targets)
            status = np.append(~seen.correct, 3 - seen.recoverable)
            of_truth = [Column("Truth", status, names=_STATUSES, tooltip=_TIPS["status"])]
            if not np.isnan(truth.weights).all():
                weights = np.append(seen.true_weights, seen.missed.weights)
                of_truth.append(
                    Column("True prob.", weights, "{:.3f}", tooltip=_TIPS["true"], spare=2)
                )
        blank = np.full(len(sources) - network.edge_count, np.nan)

        def padded(values: Floats) -> Floats:
            return np.append(values, blank)

        def interval(row: int) -> str:
            if row >= network.edge_count or np.isnan(network.lower[row]):
                return "–"
            if network.upper[row] - network.lower[row] == 1:
                return "unknown"
            digits = 2 if network.upper[row] >= 0.1 else 3
            return f"{network.lower[row]:.{digits}f}–{network.upper[row]:.{digits}f}"

        # An older release lowered the confidences of a network that failed, and they stand so.
        older = (result := self._document.result) and result.verdict and not result.grounds
        unproven = "" if older else self._document.unproven
        word = (lambda row: unproven if row < network.edge_count else "–") if unproven else None
        self._sources, self._targets = sources, targets
        matching = self._matching
        meaning = (
            f"Confidence: {meaning_of_confidence(result, network)}" if result and network else ""
        )
        self.set_columns(
            [
                Column("From", sources, names=self._labels, tooltip="The node that infects"),
                Column("To", targets, names=self._labels, tooltip="The node that is infected"),
                Column("Prob.", padded(network.weights), "{:.3f}", tooltip=_TIPS["probability"]),
                Column(
                    "90% range",
                    padded(network.lower),
                    text=interval,
                    tooltip=_TIPS["range"],
                    spare=2,
                ),
                Column("Conf.", padded(network.confidence), "{:.0%}", text=word, tooltip=meaning),
                Column(
                    "Outbreaks",
                    padded(network.outbreaks),
                    "{:.1f}",
                    tooltip=_TIPS["behind"],
                    spare=3,
                ),
                *of_truth,
            ],
            None if matching is None else matching[sources] | matching[targets],
        )

    def _selected_row(self) -> int | None:
        source, target = self._document.selection.edge or (-1, -1)
        rows = np.flatnonzero((self._sources == source) & (self._targets == target))
        return int(rows[0]) if len(rows) else None

    def _choose(self, row: int) -> None:
        self._document.select(Selection(edge=(int(self._sources[row]), int(self._targets[row]))))


class NodeTable(_LinkedTable):
    """Outbreak sizes and communities take a moment, and are dashes until they are known."""

    def __init__(self, document: Document, insights: Insights) -> None:
        super().__init__(document)
        self._insights = insights
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(insights.latest)
        self.setAccessibleName("Nodes")
        insights.changed.connect(self.refresh)

    def _read_nodes(self) -> None:
        super()._read_nodes()
        self._groups: list[Column] = []
        if groups := node_groups(self._document.dataset):
            names, codes = np.unique(groups, return_inverse=True)
            self._groups = [Column("Group", codes, names=names.tolist(), spare=1)]

    def _fill(self) -> None:
        cascades, network = self._document.cascades, self._document.network
        result = self._document.result
        columns = [
            Column("Node", np.arange(cascades.node_count), names=self._labels),
            Column("Infected", cascades.case_counts, "{:,}", tooltip=_TIPS["infected"]),
        ]
        if network and result and network.edge_count and not self._document.unproven:
            onward = sizes = communities = np.full(cascades.node_count, np.nan)
            if result.settings.model == "si":  # with recovery, even this takes a moment
                onward = onward_infections(network)
            if known := self._insights.current:
                onward, sizes = known.onward, known.outbreak_size
                communities = np.where(known.community > 0, known.community, np.nan)
            else:
                self._rest.start()
            columns += [
                Column("Onward", onward, "{:.2f}", tooltip=_TIPS["onward"]),
                Column("Outbreak size", sizes, "{:,.1f}", tooltip=_TIPS["size"]),
                Column("Community", communities, "{:.0f}", tooltip=_TIPS["community"], spare=2),
            ]
        self.set_columns([*columns, *self._groups], self._matching)

    def _selected_row(self) -> int | None:
        return self._document.selection.node

    def _choose(self, row: int) -> None:
        self._document.select(Selection(node=row))


_TIPS = {
    "probability": "The probability that the first node, once infected, infects the second",
    "range": "The range in which the probability lies, nine times in ten",
    "behind": "The expected number of outbreaks in which this edge carried the infection",
    "status": "Against the true network. An edge is not recoverable if its source never came "
    "before its target.",
    "true": "The probability in the true network",
    "infected": "How many times an outbreak reached it, however many cases each brought",
    "onward": "How many other nodes it is expected to infect directly, once infected",
    "size": "How many nodes an outbreak that starts here is expected to reach",
    "community": "Nodes that mostly infect each other share a number",
}
