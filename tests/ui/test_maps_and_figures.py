from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from connie_gui.model.node_table import NodeTable
from connie_gui.ui.dialogs.figure import FigureDialog
from connie_gui.ui.dialogs.importing import ImportDialog
from connie_gui.ui.dialogs.places import PlacesDialog
from connie_gui.ui.widgets import theme
from tests.handmade import square_project


@pytest.fixture
def user(launch):
    driver = launch(square_project(truth=False))
    driver.window.solver.checks = False
    return driver


def preview(user, name):
    user.window.stage.open("Network")
    user.do("export figure")
    which = user.dialog(FigureDialog).which
    user.pick(which, which.itemData(which.findText(name)))
    user.settle()
    return user.dialog(FigureDialog)


def saved_words(user, dialog, path):
    user.click(dialog.save)
    user.choose_file(path)
    return ["".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")]


def test_states_open_on_a_map_and_the_user_sees_and_overrules_the_matches(user, tmp_path, qtbot):
    states = ["Ohio", "Texas", "Oregon", "Georgia", "Maine", "Narnia"]
    rows = [f"{o},{state},{day + o}" for o in (1, 2) for day, state in enumerate(states)]
    (tmp_path / "flu.csv").write_text("\n".join(["outbreak,state,day", *rows]), encoding="utf-8")
    user.window.opener.open_path(tmp_path / "flu.csv")
    importing = user.dialog(ImportDialog)
    user.settle()
    importing.accept()
    user.settle()
    picture, names = user.window.stage.network, user.document.cascades.node_names
    texas, ohio = (picture.pixel_of(names.index(name)) for name in ("Texas", "Ohio"))
    inland = ((texas + ohio) / 2).toPoint()
    patch = picture.grab().toImage()
    assert theme.LIGHT.land in {patch.pixelColor(inland + QPoint(n, 0)).name() for n in range(9)}
    assert "distance" in user.document.dataset.covariates.terms
    assert "1 node with no place" in picture.scene.note

    qtbot.mousePress(picture, Qt.MouseButton.LeftButton, pos=texas.toPoint())
    qtbot.mouseMove(picture, inland)
    qtbot.mouseRelease(picture, Qt.MouseButton.LeftButton, pos=inland)
    assert not user.document.project.layout.pinned and user.window.stage.unfocus.isVisible()

    user.do("places")
    dialog = user.dialog(PlacesDialog)
    matches = user.rows(dialog.table)
    assert matches[:2] == [["Narnia", "Not recognised", "–"], ["Georgia", "Georgia", "10,711,908"]]
    user.pick(dialog.choice, "none")
    user.click(dialog.ok)
    user.window.stage.open("Network")  # with no map, the findings show a plot
    user.settle()
    assert not picture.scene.nodes.on_earth and not user.document.dataset.covariates.terms
    user.do("undo")
    assert picture.scene.nodes.on_earth


def test_a_figure_has_its_title_and_verdict_and_follows_the_zoom(user, tmp_path):
    picture = user.window.stage.network
    picture.zoom(4, picture.pixel_of(0))
    dialog = preview(user, "Network picture")
    assert not dialog.image.isNull()
    dialog.title.setText("Costs in $ and <b>")
    words = saved_words(user, dialog, tmp_path / "part.svg")
    assert {"Costs in $ and <b>", "a"} <= set(words) and "c" not in words
    assert "Weak support" in " ".join(words)
    dialog = preview(user, "Spread of the probabilities")
    assert "Weak support" in " ".join(saved_words(user, dialog, tmp_path / "plot.svg"))


def test_a_figure_has_the_chosen_size_and_one_too_small_is_explained(user, tmp_path, qtbot):
    dialog = preview(user, "Network picture")
    dialog.down.setValue(20)
    qtbot.waitUntil(lambda: not dialog.save.isEnabled(), timeout=60_000)
    assert "larger size" in dialog.preview.text()
    user.pick(dialog.sizes, "slide")
    qtbot.waitUntil(dialog.save.isEnabled, timeout=60_000)
    user.click(dialog.save)
    user.choose_file(tmp_path / "slide.png")
    assert Image.open(tmp_path / "slide.png").size == pytest.approx((3000, 1689), abs=1)


def test_the_picture_menu_offers_the_columns_of_the_node_table(user):
    columns = {"R&D": tuple("xxyy"), "beds": tuple("1249")}
    dataset = replace(user.document.dataset, node_table=NodeTable(tuple("abcd"), columns))
    user.document.edit_dataset(dataset, "Load")
    for menu_title, entry in (("&Colour nodes by", "R&&D"), ("&Size nodes by", "beds")):
        menus = user.window.stage.options.findChildren(QMenu)
        menu = next(each for each in menus if each.title() == menu_title)
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == entry).trigger()
    nodes = user.window.stage.network.scene.nodes
    assert [name for name, _ in nodes.legend] == ["x", "y"] and (np.diff(nodes.radii) > 0).all()


def test_the_picture_gets_the_room_under_every_tab_and_the_tabs_stay_put(launch, towns_project):
    user = launch(towns_project)
    window, stage = user.window, user.window.stage
    corner = stage.tabs.mapTo(window, QPoint())
    for tab in ("Timeline", "Where next?"):
        stage.open(tab)
        user.settle()
        assert stage.network.width() > 800 and stage.network.height() > 480
        assert window.side.isHidden() and window.results.isHidden()
        assert stage.rho_bar.isHidden()  # these towns have no edge
        assert stage.tabs.mapTo(window, QPoint()) == corner
    stage.open("Network")
    user.do("panel results")
    assert window.side.isVisible() and window.results.isHidden()
