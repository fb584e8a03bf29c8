"""Shows which nodes were recognised as countries or US states, and lets the user overrule that."""

import numpy as np
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from connie_gui.files import places
from connie_gui.model.dataset import Dataset
from connie_gui.ui.widgets.fields import Choice, Form
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label

_TITLES = {
    places.AUTO: "Whatever their names clearly show",
    "countries": "Countries",
    "us-states": "US states",
    places.NOWHERE: "Neither: do not place them",
}
_EFFECT = (
    "A place's position and population go into the model, so run again after a change. For "
    "anything else, or other populations, load a node table."
)


class PlacesDialog(QDialog):
    def __init__(self, dataset: Dataset, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Countries and states")
        self._nodes = dataset.cascades.node_names
        self.choice = Choice(_TITLES)
        self.summary, self.table = plain_label(wrap=True), TableView()
        self.table.setAccessibleName("Matches")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.ok = buttons.button(kinds.Ok)
        form, page = Form(), QVBoxLayout(self)
        form.add("The nodes are", self.choice, "Choosing one also reads codes, such as DE or 06")
        page.addLayout(form)
        page.addWidget(self.summary)
        page.addWidget(self.table, 1)
        page.addWidget(plain_label(_EFFECT, wrap=True, role="muted"))
        page.addWidget(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.choice.chosen.connect(self._show)
        self.choice.set_key(places.choice_of(dataset))
        self._show(self.choice.key)
        self.resize(560, 520)

    def _show(self, choice: str) -> None:
        found = places.match(self._nodes, choice)
        self.ok.setEnabled(found is None or found.count > 0)
        self.summary.setText(f"Placed: {found.describe()}" if found else "No node is placed.")
        if found is None:
            self.table.set_columns([])
            return
        matched = found.places
        rows = np.argsort([place is not None for place in matched], kind="stable")
        names = [
            " or ".join(place.name for place in each) + "?" * (len(each) > 1) or "Not recognised"
            for each in found.candidates
        ]
        people = np.array([place.population if place else np.nan for place in matched])
        self.table.set_columns(
            [
                Column("Node", rows, names=self._nodes),
                Column("Placed as", rows, names=names),
                Column("Population", people[rows], "{:,.0f}"),
            ]
        )
