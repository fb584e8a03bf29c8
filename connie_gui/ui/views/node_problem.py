"""One node's convex program in the paper's notation, with its data and its solution."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QTabWidget, QVBoxLayout, QWidget

from connie_gui.model.arrays import Floats
from connie_gui.model.control import Control
from connie_gui.model.node_program import NodeProgram
from connie_gui.model.words import count_of
from connie_gui.pictures.chart import Axis, Chart
from connie_gui.pictures.layout import among_nodes
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.pictures.teaching_charts import program_chart, ranked_candidates
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.fields import flat_button
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label, plain_tooltip

_LISTED = 4  # candidates in the row of one outbreak
_B = "<i>B&#770;<sub>ji</sub></i>"
_GAMMA = "<i>γ&#770;<sub>c</sub></i>"
_W = "<i>w<sub>j</sub><sup>c</sup></i>"
_PROGRAM = f"""
<table cellspacing="0" cellpadding="1" width="100%">
<tr><td>min</td><td align="center">−∑<sub><i>c</i></sub> {_GAMMA}</td>
<td align="center">− ∑<sub><i>j</i></sub> <i>m<sub>j</sub></i> {_B}</td>
<td align="center">+ ρ ∑<sub><i>j</i></sub> exp(−{_B})</td></tr>
<tr><td></td><td align="center"><small>infections {{}}</small></td>
<td align="center"><small>escapes {{}}</small></td>
<td align="center"><small>penalty {{}}</small></td></tr>
<tr><td>s.t.</td><td colspan="3" align="center">exp {_GAMMA} + (1 − ε) ∏<sub><i>j</i></sub>
(1 − {_W} + {_W} exp {_B}) ≤ 1</td></tr>
<tr><td></td><td colspan="3" align="center">{_B} = log(1 − <i>A<sub>ji</sub></i>) ≤ 0{{}}</td></tr>
</table>"""
_SYMBOLS = (
    "A: the probability that j infects i. γ: the chance that anyone did in outbreak c. w: how "
    "well the delay from j fits, from 0 to 1. m: the outbreaks that reached j and spared i. ε: the "
    "chance of infection from outside. A hat is a logarithm. The numbers are the terms at the "
    "optimum, before the refit."
)


class NodeProblemView(QWidget):
    """A click on a node opens it, if the paper's method found the network. It follows the
    selection until that is no node.
    """

    toggled = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.node: int | None = None
        self.program: NodeProgram | None = None
        self.task = Task(self)
        self._document = document
        self._asked: object = None
        self.title, self.reason = plain_label(role="title"), plain_label(wrap=True)
        self.title.setMinimumWidth(1)
        self.formula = QLabel(textFormat=Qt.TextFormat.RichText)
        self.formula.setToolTip(plain_tooltip(_SYMBOLS))
        self.leave = flat_button("✕", "Close this node's problem")
        self.leave.setAccessibleName("Close this node's problem")
        self.leave.clicked.connect(lambda: document.select(Selection()))
        self.chart = ChartView(titled=False)
        self.chart.setToolTip("The penalty shrinks every probability. The refit restores the rest.")
        self.chart.clicked.connect(lambda rho, _: document.set_rho(rho))
        self.solution, self.data = TableView(), TableView()
        self._arrange()
        document.selection_changed.connect(self._follow)
        document.network_changed.connect(self._follow)
        document.style_changed.connect(self._follow)

    def open_selected(self) -> None:
        self._set_node(self._document.selection.node)

    def _arrange(self) -> None:
        tables = QTabWidget()
        tables.addTab(self.solution, "Candidates j")
        tables.addTab(self.data, "Infections c")
        head, words, page = QHBoxLayout(), QVBoxLayout(), QVBoxLayout(self)
        head.addWidget(self.title, 1)
        head.addWidget(self.leave)
        words.setContentsMargins(10, 6, 8, 2)
        words.setSpacing(3)
        words.addLayout(head)
        words.addWidget(self.reason)
        words.addWidget(self.formula)
        page.setContentsMargins(0, 0, 0, 0)
        page.setSpacing(2)
        page.addLayout(words)
        page.addWidget(self.chart, 5)
        page.addWidget(tables, 4)

    def _follow(self) -> None:
        if self.node is not None:
            self.open_selected()

    def _set_node(self, node: int | None) -> None:
        document, result, before = self._document, self._document.result, self.node
        offered = result and result.settings.abilities.has_second_solver and not document.partial
        self.node = node = node if offered and document.style.edges != "true" else None
        if node is None or result is None:
            self.task.cancel()
            self._asked = self.program = None
        elif self._asked != (asked := (node, result.path)):
            self._asked, self.program = asked, None
            cascades = document.cascades

            def work(control: Control) -> NodeProgram:
                from connie_gui.inference.reference.convex.by_node import NodeByNode

                solver = NodeByNode(cascades, result.settings, result.delay)
                return solver.open(node, result.path.stops, control)

            self.task.start(work, self._keep)
        self._show()
        if (before is None) != (node is None):
            self.toggled.emit()

    def _keep(self, program: NodeProgram) -> None:
        self.program = program
        self._show()

    def _show(self) -> None:
        document, program, rho = self._document, self.program, self._document.rho
        if self.node is None or rho is None:
            return
        labels = node_labels(document.dataset)
        name = labels[self.node]
        self.title.setText(f"Who infects {name}?")
        self.reason.setText(f"Only the edges into i = {name} appear here, so it is solved alone.")
        if program is None:
            self.formula.setText(_PROGRAM.format("", "", "", ""))
            self.chart.set_chart(Chart("", Axis(), Axis(), note="cvxpy is solving it for each ρ…"))
            for table in (self.solution, self.data):
                table.set_columns([])
            return
        stop = program.stop_index(rho)
        terms = program.terms(program.penalised[stop], float(program.rhos[stop]))
        outside = f",&nbsp; ε = {program.background:g}"
        self.formula.setText(_PROGRAM.format(*(f"{abs(term):,.1f}" for term in terms), outside))
        self.chart.set_chart(program_chart(program, labels, rho))
        self.solution.set_columns(_candidates(program, stop, labels, self._true_chances()))
        self.data.set_columns(_infections(program, stop, labels, document.cascades.cascade_names))

    def _true_chances(self) -> Floats | None:
        """Of the edge from each node into this one."""
        if (truth := self._document.shown_truth) is None:
            return None
        names = self._document.cascades.node_names
        truth, chances = among_nodes(truth, names), np.zeros(len(names))
        into = truth.targets == self.node
        chances[truth.sources[into]] = truth.weights[into]
        return chances


def _candidates(
    program: NodeProgram, stop: int, labels: Sequence[str], truth: Floats | None
) -> list[Column]:
    order = ranked_candidates(program)
    sources, before = program.sources[order], np.bincount(program.columns, minlength=len(order))
    columns = [
        Column("j", sources, names=labels),
        Column("Before", before[order], "{:,}", tooltip="Infections of i that j could have caused"),
        Column("Escapes", program.escapes[order], "{:,.0f}", tooltip="m: j fell ill, i never did"),
        Column("Penalised", program.penalised[stop, order], tooltip="A at this ρ", format="{:.2g}"),
        Column(
            "Refit", program.refitted[stop, order], "{:.2g}", tooltip="The rest again, at ρ = 0"
        ),
    ]
    return columns if truth is None else [*columns, Column("True", truth[sources], "{:.2g}")]


def _infections(
    program: NodeProgram, stop: int, labels: Sequence[str], outbreaks: Sequence[str]
) -> list[Column]:
    def earlier(row: int) -> str:
        entries = np.flatnonzero(program.rows == row)
        entries = entries[np.argsort(-program.weights[entries])]
        parts = [
            f"{labels[program.sources[program.columns[entry]]]} {program.weights[entry]:.2f}"
            for entry in entries[:_LISTED]
        ]
        rest = [count_of(len(entries) - _LISTED, "other")] * (len(entries) > _LISTED)
        return ", ".join([*parts, *rest]) or "nobody"

    counts = np.bincount(program.rows, minlength=len(program.outbreaks))
    order = np.argsort(program.outbreaks, kind="stable")
    explained = program.explained(program.penalised[stop])
    return [
        Column("c", program.outbreaks[order], names=outbreaks),
        Column("γ", explained[order], "{:.3f}", tooltip="The chance of it, under the penalty"),
        Column(
            "Ill before, with w",
            counts[order],
            text=lambda row: earlier(order[row]),
            tooltip="w says how well the delay fits, from 0 to 1",
        ),
    ]
