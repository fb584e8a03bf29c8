import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageColor

from connie_gui.files.figures import chart_bytes, network_bytes, save_chart, save_network
from connie_gui.model.errors import InputError
from connie_gui.model.project import Layout
from connie_gui.pictures.chart import BLUE, GREEN, ORANGE, PINK, Axis, Chart, Guide, Mark, Series
from connie_gui.pictures.scene import Style, build_scene

X, Y = np.array([1.0, 10, 100]), np.array([1.0, 3, 2])
CHART = Chart(
    "Cost in $ and $",
    Axis("ρ", log=True),
    Axis("Cases"),
    (
        Series("bar", X, Y, "<b>bars</b>", PINK, width=0.5),
        Series("line", X, Y, "a line\x00", BLUE, errors=Y / 10, markers=True),
        Series("step", np.array([1.0, 5, 50, 100]), Y / 2, "steps", GREEN),
        Series("scatter", X, Y + 1, colour=ORANGE),
    ),
    (Mark(10, 3, "peak"),),
    (Guide("y", 1.5, "No network"),),
    "A note.",
)


def texts(path):
    return {"".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")}


def colours(png):
    image = Image.open(io.BytesIO(png)).convert("RGB")
    return {colour for _, colour in image.getcolors(1 << 24)}


def test_a_chart_shows_its_titles_legend_and_labels_as_they_were_written(tmp_path):
    save_chart(CHART, tmp_path / "chart.svg")
    assert texts(tmp_path / "chart.svg") >= {
        *("Cost in $ and $", "ρ", "Cases", "A note.", "peak", "No network"),
        *("<b>bars</b>", "a line␀", "steps", "1", "10", "100"),
    }


def test_a_png_has_print_resolution_and_every_kind_of_series():
    png = chart_bytes(CHART, "png")
    assert round(Image.open(io.BytesIO(png)).info["dpi"][0]) == 300
    assert colours(png) >= {ImageColor.getrgb(colour) for colour in (BLUE, GREEN, ORANGE, PINK)}


def test_a_pdf_embeds_its_fonts_as_journals_ask(tmp_path):
    save_chart(CHART, tmp_path / "chart.PDF")
    content = (tmp_path / "chart.PDF").read_bytes()
    assert content.startswith(b"%PDF") and b"/FontFile2" in content and b"/Type3" not in content


def test_a_calendar_axis_shows_dates_long_before_1970(tmp_path):
    series = Series("line", np.array([-39_509.0, -39_470]), np.array([1.0, 2]))
    save_chart(Chart("Measles", Axis(calendar=True), Axis(), (series,)), tmp_path / "chart.svg")
    assert "1861-11-15" in texts(tmp_path / "chart.svg")


def test_labels_with_no_room_are_left_out_rather_than_piled_up(tmp_path):
    marks = tuple(Mark(10, 2, f"case {number}") for number in range(10))
    save_chart(replace(CHART, marks=marks), tmp_path / "chart.svg")
    shown = texts(tmp_path / "chart.svg")
    assert "case 0" in shown and "case 9" not in shown


def test_a_chart_with_nothing_to_show_says_why(tmp_path):
    save_chart(Chart("Error", Axis(), Axis(), note="No truth."), tmp_path / "chart.svg")
    assert texts(tmp_path / "chart.svg") == {"Error", "No truth."}


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        save_chart(CHART, tmp_path / "chart.jpg")


def test_the_network_has_its_names_and_both_legends(make_project, awkward_names, tmp_path):
    save_network(make_project(awkward_names), tmp_path / "network.svg")
    first, _, *others = awkward_names
    expected = {first, "Bob", *others, "Found", "Spurious", "Missed", "East", "ward 007"}
    assert texts(tmp_path / "network.svg") >= expected


def test_the_network_follows_the_scene_that_it_is_given(project):
    blue = ImageColor.getrgb(BLUE)
    bare = build_scene(project, Style(edges="none", colour="none"))
    assert blue in colours(network_bytes(project, "png"))
    assert blue not in colours(network_bytes(project, "png", bare))


def test_nodes_without_a_place_are_left_out_and_the_picture_says_so(project, tmp_path):
    layout = Layout(np.array([[0, 0], [0, 0], [np.nan, np.nan], [np.nan, np.nan]]))
    save_network(replace(project, layout=layout), tmp_path / "network.svg")
    assert "2 of 4 nodes" in " ".join(texts(tmp_path / "network.svg"))
