from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from connie_gui.pictures.chart import GREEN, VERMILION, Axis, Chart, Mark, Series
from connie_gui.ui.widgets.chart_axes import choose_ticks
from connie_gui.ui.widgets.chart_view import ChartView


@pytest.fixture
def view(qtbot):
    made = ChartView()
    qtbot.addWidget(made)
    made.resize(400, 300)
    made.show()
    return made


def colour_at(view, x, y):
    image = view.grab().toImage()
    return image.pixelColor(QPoint(*view.pixels([x], [y])[0].round().astype(int).tolist())).name()


def test_bars_are_drawn_to_their_height_and_a_mark_moves(view):
    bars = Series("bar", np.array([1.0, 2.0]), np.array([3.0, 10.0]), colour=GREEN)
    chart = Chart("Cases", Axis(), Axis(), (bars,), (Mark(1, 7),))
    view.set_chart(chart)
    assert [colour_at(view, *at) for at in ((2, 9), (1, 2.5), (1, 7))] == [GREEN, GREEN, VERMILION]
    view.set_chart(replace(chart, marks=(Mark(2, 5),)))
    assert colour_at(view, 2, 5) == VERMILION != colour_at(view, 1, 7)


def test_a_whisker_shows_on_its_bar_and_a_band_around_its_line(view):
    x, y = np.array([1.0, 2.0]), np.array([10.0, 10.0])
    view.set_chart(Chart("", Axis(), Axis(), (Series("bar", x, y, "", GREEN, y / 2),)))
    assert colour_at(view, 1.2, 7) == GREEN != colour_at(view, 1, 7)
    line = Series("line", x, y, "", GREEN, y / 2, band=True)
    view.set_chart(Chart("", Axis(), Axis(limits=(0, 20)), (line,)))
    assert colour_at(view, 1.33, 7.3) == colour_at(view, 1.73, 13.3) != colour_at(view, 1.33, 3.3)


def test_a_click_is_reported_in_the_units_of_the_data(view, qtbot):
    line = Series("line", np.array([1.0, 1e4]), np.array([0.0, 1.0]))
    view.set_chart(Chart("", Axis(log=True), Axis(), (line,)))
    view.grab()
    at = QPoint(*view.pixels([100], [0.5])[0].round().astype(int).tolist())
    with qtbot.waitSignal(view.clicked) as click:
        qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert click.args == pytest.approx([100, 0.5], rel=0.03)


def test_calendar_ticks_are_dates_also_before_1970():
    first = np.datetime64("1861-10-15").astype(float)
    ticks = choose_ticks(Axis(calendar=True), first, first + 90, most=4)
    assert [text for _, text in ticks] == ["Nov 1861", "Dec 1861", "Jan 1862"]
    assert ticks[0][0] == first + 17
