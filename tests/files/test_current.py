"""Adding the latest data to a project."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from connie_gui.analysis.choosing import choose_in
from connie_gui.files import places
from connie_gui.files.current import CurrentImporter, with_current
from connie_gui.files.node_names import match_names
from connie_gui.files.project_file import load_project, save_project
from connie_gui.files.reading import ReadOptions, Threshold
from connie_gui.files.reading.importer import Importer
from connie_gui.model.cascades import Cascades
from connie_gui.model.choice import DataChoice
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from tests.files.reading.test_waves import FIRST, season, weeks_of

# Each autumn has a rise that only the past seasons show to be no wave.
AUTUMN = season(26, 10, 10)
AUTUMN[15:20] = [40] * 5
COUNTS = {"Ashby": season(24, 10) * 3, "Corley": AUTUMN * 3, "Dunton": season(30) * 3}
THIRD = 104


def download(start, stop, counts=COUNTS, header="date,place,cases"):
    day = date.fromisoformat(FIRST)
    rows = [
        f"{day + timedelta(weeks=week)},{place},{values[week]}"
        for place, values in counts.items()
        for week in range(start, stop)
    ]
    return "\n".join([header, *rows])


def project_of(text, **options):
    options = ReadOptions(**{"season_start": 7} | options)
    return Project(Importer(text).dataset(options, Control()))


def read(project, text):
    return CurrentImporter(text, project).preview(ReadOptions(), Control())


def add(project, text):
    return with_current(project, read(project, text))


@pytest.fixture(scope="module")
def past():
    return project_of(download(0, THIRD))


@pytest.mark.parametrize("start", [0, THIRD, THIRD + 10])
def test_only_the_season_in_progress_is_forecast_by_the_levels_of_the_past(past, start):
    outlook = add(past, download(start, THIRD + 26)).outlook
    assert outlook.cascades.cascade_names == ("2017/18",)
    assert weeks_of(outlook.cascades) == {"Ashby": [THIRD + 24], "Corley": [], "Dunton": []}
    assert outlook.cascades.axis.format_time(outlook.as_of) == "2017-12-25"


def test_single_weeks_add_up_to_the_whole_download_and_are_saved(past, tmp_path):
    project = add(past, download(THIRD, THIRD + 25))
    for week in (25, 26):
        save_project(project, tmp_path / "flu.connie")
        project = add(
            load_project(tmp_path / "flu.connie"), download(THIRD + week, THIRD + week + 1)
        )
    now, whole = project.outlook, add(past, download(THIRD, THIRD + 27)).outlook
    assert weeks_of(now.cascades) == {"Ashby": [128], "Corley": [130], "Dunton": []}
    assert now.cascades.counts.levels == pytest.approx(whole.cascades.counts.levels)
    assert now.previous.as_of == now.as_of - 7 and now.previous.previous is None


def test_a_season_that_the_project_has_in_part_goes_on_and_is_compared_with_that():
    outlook = add(project_of(download(0, THIRD + 25)), download(THIRD + 25, THIRD + 27)).outlook
    assert weeks_of(outlook.cascades) == {"Ashby": [128], "Corley": [130], "Dunton": []}
    assert (outlook.previous.cascades.event_count, outlook.previous.as_of) == (
        1,
        outlook.as_of - 14,
    )


def test_a_revised_week_takes_the_place_of_the_earlier_report(past):
    project = add(past, download(THIRD, THIRD + 27))
    revised = COUNTS | {"Corley": np.minimum(COUNTS["Corley"], 40)}
    outlook = add(project, download(THIRD + 25, THIRD + 28, revised)).outlook
    assert weeks_of(outlook.cascades) == {"Ashby": [128], "Corley": [], "Dunton": []}


def test_a_season_that_has_not_begun_is_not_replaced_by_the_last(past, tmp_path):
    merged = choose_in(past, DataChoice(rename={"Dunton": "East"}))
    save_project(add(merged, download(0, THIRD + 18)), tmp_path / "flu.connie")
    cascades = load_project(tmp_path / "flu.connie").outlook.cascades
    assert (cascades.cascade_names, cascades.event_count) == (("2017/18",), 0)
    # Corley's baseline is 10 and its peak 3,000.
    assert cascades.counts.levels[-1] == pytest.approx(40 / np.sqrt(10 * 3000))


def test_the_threshold_and_columns_are_kept_and_another_layout_is_read_afresh():
    both = {f"{place},999": counts for place, counts in COUNTS.items()}
    header = "date,place,cases,admitted"
    project = project_of(
        download(0, THIRD, both, header), count_col="admitted", threshold=Threshold(100)
    )
    expected = {"Ashby": [THIRD + 25], "Corley": [], "Dunton": []}
    for text in (download(THIRD, THIRD + 26, both, header), download(THIRD, THIRD + 26)):
        assert weeks_of(add(project, text).outlook.cascades) == expected


def test_a_share_of_the_total_is_not_applied_to_a_season_in_progress():
    project = project_of(download(0, THIRD), threshold=Threshold(10, "%"))
    project = add(project, download(THIRD, THIRD + 26))
    assert project.outlook.cascades.event_count == 1
    assert "not known until an outbreak is over" in project.current.dataset.origin.notes[0]


def test_the_first_running_total_of_a_short_download_is_no_new_count():
    totals = {place: np.cumsum(counts) for place, counts in COUNTS.items()}
    project = project_of(download(0, THIRD, totals), count_kind="running")
    for start in (THIRD - 1, THIRD + 5):
        cascades = add(project, download(start, THIRD + 26, totals)).outlook.cascades
        assert weeks_of(cascades) == {"Ashby": [THIRD + 24], "Corley": [], "Dunton": []}


def test_new_names_are_matched_and_merged_as_the_projects_were(past):
    project = choose_in(past, DataChoice(rename={"Ashby": "West", "Corley": "West"}))
    counts = {name.upper(): values for name, values in COUNTS.items()} | {"Oz": season(2) * 3}
    project = add(project, download(THIRD, THIRD + 28, counts))
    assert weeks_of(project.outlook.cascades) == {"Dunton": [], "West": [THIRD + 24]}
    assert "1 node, whose cases were left out: 'Oz'" in " ".join(
        project.current.dataset.origin.notes
    )


def test_names_match_by_label_code_or_capitals_unless_two_nodes_could_be_meant():
    def named(*names):
        return Dataset(Cascades.from_rows(("x", name, 0) for name in names))

    columns = {"name": ("Manchester", "Newport", "Newport"), "fips": ("01", "02", "03")}
    table = NodeTable(("E1", "E2", "E3"), columns, "name")
    towns = replace(named(*table.names), node_table=table)
    assert match_names(towns, ["e2", "MANCHESTER", "3", "Newport"]) == ["E2", "E1", "E3", None]
    states = places.placed(named("Alabama", "Georgia", "Ohio", "Texas"))
    assert match_names(states, ["alabama", "GA", "Utah"]) == ["Alabama", "Georgia", None]


def test_a_count_that_has_not_come_in_is_no_zero(past):
    *rows, latest = download(THIRD, THIRD + 12).splitlines()
    zero = [*rows, latest.rpartition(",")[0] + ",0"]  # the table does write zeros
    text = "\n".join(row for row in zero if not row.startswith(latest[:10] + ",Ashby"))
    project = add(past, text)
    counts = project.outlook.cascades.counts
    assert counts.times[counts.nodes == 0].max() == project.outlook.as_of
    assert any("missing for 'Ashby'" in note for note in project.current.dataset.origin.notes)


def test_a_place_that_a_download_lacks_stays_reached():
    project = project_of(download(0, THIRD + 40))
    others = {place: values for place, values in COUNTS.items() if place != "Ashby"}
    now = add(project, download(THIRD, THIRD + 41, others)).outlook.cascades
    assert now.node_names.index("Ashby") in now.nodes


def test_a_project_keeps_the_first_weeks_of_a_season_that_has_no_onset_yet(tmp_path):
    save_project(project_of(download(0, THIRD + 8)), tmp_path / "p.connie")
    project = load_project(tmp_path / "p.connie")
    counts = add(project, download(THIRD + 8, THIRD + 9)).outlook.cascades.counts
    assert len(np.unique(counts.times)) == 9
