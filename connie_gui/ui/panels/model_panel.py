"""The method and the delay, with the delay's curve, and the advanced settings folded away."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from connie_gui.model.delays import Delay
from connie_gui.model.methods import METHODS
from connie_gui.pictures.chart import ORANGE, Axis, Chart, Series
from connie_gui.pictures.charts import delay_chart
from connie_gui.ui.panels.advanced import AdvancedSettings
from connie_gui.ui.panels.delay_editor import DelayEditor
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.fields import Choice, Section
from connie_gui.ui.widgets.text import plain_label, plain_tooltip


class ModelPanel(QWidget):
    def __init__(self, document: Document, solver: Solver) -> None:
        super().__init__()
        self._document = document
        self._curve, self._median = Task(self), Task(self)  # both import scipy, which is slow
        self.method = Choice({name: method.title for name, method in METHODS.items()})
        self.method.setAccessibleName("Method")
        self.method.setToolTip(plain_tooltip("How the network is inferred. Help explains each."))
        self.method.chosen.connect(self._choose_method)
        self.summary = plain_label(wrap=True, role="muted")
        self.delay = DelayEditor()
        self.delay.changed.connect(self._choose_delay)
        self.plot = ChartView(titled=False)
        self.plot.setFixedHeight(self.fontMetrics().height() * 8)
        self.plot.setToolTip(plain_tooltip("The delay's curve, over the delays that were inferred"))
        self.learned = plain_label(wrap=True, role="muted")
        self.warning = plain_label(wrap=True, role="warning")
        self.advanced = AdvancedSettings(document, solver)
        self.section = Section("Advanced", self.advanced, "Solver, recovery, timing and more")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (plain_label("Method", role="heading"), self.method, self.summary):
            layout.addWidget(widget)
        layout.addSpacing(8)
        layout.addWidget(plain_label("Delay between infections", role="heading"))
        for part in (self.delay, self.learned, self.plot, self.warning, self.section):
            layout.addWidget(part)
        document.settings_changed.connect(self._refresh)
        document.result_changed.connect(self._refresh)
        self._shown: object = None
        self._refresh()

    def _choose_method(self, method: str) -> None:
        self._document.edit_settings(self._document.settings.for_method(method))

    def _choose_delay(self, delay: Delay | None) -> None:
        self._document.edit_settings(replace(self._document.settings, delay=delay))

    def _refresh(self) -> None:
        project = self._document.finished_project
        settings, result, axis = project.settings, project.result, self._document.cascades.axis
        if self._shown == (settings, result, axis):
            return
        self._shown = (settings, result, axis)
        self.method.set_key(settings.method)
        self.summary.setText(settings.abilities.summary)
        self.delay.suggestion = result.delay if result else None
        self.delay.set_unit(axis.unit)
        self.delay.set_delay(settings.delay)

        if result and (result.settings.delay != settings.delay or not result.uses_delay):
            result = None
        fit, delay = (result.delay_fit, result.delay) if result else (None, settings.delay)
        self._median.cancel()
        self.learned.hide()
        if delay and not settings.delay:
            whence = "A broad guess" if result and result.delay_guessed else "Learned"
            self.learned.setToolTip(plain_tooltip(delay.describe()))
            self._median.start(
                lambda _: axis.format_span(float(f"{delay.median:.2g}")),
                lambda span: self._show_learned(f"{whence}: half of the delays are under {span}."),
            )
        advice = " Try learning it from the data." if settings.delay else ""
        self.warning.setText(f"This delay fits the data badly.{advice}")
        self.warning.setVisible(bool(fit and fit.poor))
        self.plot.setVisible(delay is not None)
        self._curve.cancel()
        if fit:
            self._show_curve(delay_chart(project))
        elif delay:
            self._curve.start(lambda _: _curve_of(delay.on_axis(axis), axis.unit), self._show_curve)

    def _show_learned(self, text: str) -> None:
        self.learned.setText(text)
        self.learned.show()

    def _show_curve(self, chart: Chart) -> None:
        """Without the legend and the density scale, for which the panel has no room."""
        series = tuple(replace(each, name="") for each in chart.series)
        self.plot.set_chart(replace(chart, y=Axis(ticks=()), series=series, note=""))
        self.plot.for_print = chart


def _curve_of(delay: Delay, unit: str) -> Chart:
    lags = np.linspace(0, min(float(delay.quantile(0.995)), 8 * delay.median), 200)[1:]
    series = Series("line", lags, delay.pdf(lags), delay.describe(), ORANGE)
    x = Axis(f"Delay ({unit})" if unit else "Delay")
    return Chart("Delay between infections", x, Axis("Density"), (series,))
