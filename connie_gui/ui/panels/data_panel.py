"""What the open data are, and anything about them that deserves a warning."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMessageBox, QPushButton, QVBoxLayout, QWidget

from connie_gui.analysis.choosing.wording import describe_choice, describe_effect
from connie_gui.analysis.record_findings import about_the_record, has_faults
from connie_gui.model.dataset import Dataset
from connie_gui.model.words import count_of
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.ui.state.document import Document
from connie_gui.ui.widgets.fields import flat_button
from connie_gui.ui.widgets.text import message_box, plain_label, plain_tooltip

_MANY_TIES = 0.2
_NAMED, _LISTED = 3, 5_000


class DataPanel(QWidget):
    open_requested = Signal()
    choice_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.name = plain_label(wrap=True, role="title")
        self.name.setMinimumWidth(1)  # a long file name must not widen the panel
        self.counts = plain_label(wrap=True)
        self.warnings = plain_label(wrap=True, role="warning")
        self.details = flat_button("About these data", "Their origin, and any rows left out")
        self.details.setProperty("role", "link")
        self.details.clicked.connect(self._show_details)
        self.record = flat_button(
            "About the record", "Missing, late or mistyped infections that a run found"
        )
        self.record.setProperty("role", "link")
        self.record.clicked.connect(self._show_record)
        self.chosen = plain_label(wrap=True, role="muted")
        self.chosen.setMinimumWidth(1)
        self.choose = flat_button(
            "Choose the data…", "Keep or drop outbreaks, dates and nodes, or merge nodes"
        )
        self.choose.setProperty("role", "link")
        self.choose.clicked.connect(self.choice_requested)
        self.own_data = QPushButton("Open your own data…")
        self.own_data.setToolTip(
            plain_tooltip("A spreadsheet with a row per case: the outbreak, who or where, and when")
        )
        self.own_data.clicked.connect(self.open_requested)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        texts = self.name, self.counts, self.chosen, self.warnings
        for widget in (*texts, self.choose, self.details, self.record, self.own_data):
            layout.addWidget(widget)
        document.dataset_changed.connect(self._refresh)
        document.result_changed.connect(self._offer_record)
        self._refresh()
        self._offer_record()

    def _offer_record(self) -> None:
        result = self._document.finished_project.result
        self.record.setVisible(bool(result and result.faults))
        self.record.setText("About the record" + " (faults found)" * has_faults(result))

    def _show_record(self) -> None:
        """In brief, with the full lists under the box's button for details."""
        dataset, result = self._document.dataset, self._document.finished_project.result
        assert result
        brief, full = (
            "\n\n".join(about_the_record(result, dataset.cascades, node_labels(dataset), most))
            for most in (_NAMED, _LISTED)
        )
        box = message_box(self, brief, QMessageBox.Icon.NoIcon)
        if full != brief:
            box.setDetailedText(full)
        box.open()

    def _refresh(self) -> None:
        dataset = self._document.dataset
        cascades, truth = dataset.cascades, dataset.truth
        # A file name has no spaces, so offer line breaks after its underscores.
        self.name.setText((dataset.origin.name or "Untitled data").replace("_", "_\u200b"))
        self.name.setToolTip(plain_tooltip(dataset.origin.description or dataset.origin.name))
        nodes = count_of(cascades.node_count, "node")
        lines = [
            f"{nodes}, {count_of(cascades.cascade_count, 'outbreak')}",
            count_of(cascades.event_count, "onset" if cascades.counts else "infection"),
        ]
        if cascades.axis.calendar:
            ends = (cascades.times.min() // 1, cascades.times.max() // 1)
            lines.append(" to ".join(map(cascades.axis.format_time, ends)))
        if truth:
            lines.append(f"True network: {count_of(truth.edge_count, 'edge')}")
        self.counts.setText("\n".join(lines))
        self.chosen.setText(" ".join(describe_choice(dataset, most=2)))
        self.chosen.setVisible(dataset.chosen is not None)
        self.warnings.setText("\n".join(_warnings(dataset)))
        self.warnings.setVisible(bool(self.warnings.text()))
        self.own_data.setVisible(dataset.origin.simulated)

    def _show_details(self) -> None:
        from connie_gui.files.reading import describe_left_out

        dataset = self._document.dataset
        origin = dataset.origin
        parts = [origin.name, origin.description]
        if origin.rows_read:
            parts.append(f"{count_of(origin.rows_read, 'row')} read, {origin.rows_used:,} used.")
        parts += [*map(describe_left_out, origin.left_out), *origin.notes]
        parts.append(" ".join([*describe_choice(dataset, most=20), *describe_effect(dataset)]))
        text = "\n\n".join(filter(None, parts)) or "Nothing more is known about these data."
        message_box(self, text, QMessageBox.Icon.NoIcon).open()


def _warnings(dataset: Dataset) -> list[str]:
    cascades, origin = dataset.cascades, dataset.origin
    found = []
    if cascades.tie_share >= _MANY_TIES:
        step = f" (step: {cascades.axis.format_span(cascades.step)})" if cascades.step else ""
        when = "date" if cascades.axis.calendar else "time"
        found.append(f"{cascades.tie_share:.0%} share a {when}{step}")
    if left_out := origin.rows_read - origin.rows_used:
        found.append(f"{count_of(left_out, 'row')} left out")
    return found
