"""Nothing that the window or an export shows may contradict the verdict."""

from dataclasses import replace
from pathlib import Path

from connie_gui.files.exports import export
from connie_gui.files.exports.tables import edge_table, node_table
from connie_gui.files.project_file import load_project
from connie_gui.model.result import Verdict
from tests.handmade import square_project


def judged(verdict):
    project = square_project(truth=False)
    return replace(project, results={"exact": replace(project.result, verdict=verdict)})


def test_under_a_red_verdict_no_edge_is_called_likely(launch, tmp_path):
    project = judged(Verdict("none", "Only general mixing.", rho=2.0, trust=0.49))
    user = launch(project)
    assert [name for name, _ in user.window.stage.network.scene.legend] == ["A lead, not a finding"]
    assert [row[4] for row in user.rows(user.window.results.edges)] == ["49%", "44%"]
    export(project, tmp_path / "figure.svg")
    export(project, tmp_path / "report.html")
    assert "Only general mixing." in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    methods = (tmp_path / "report.html").read_text(encoding="utf-8").split("<h2>Methods")[1]
    assert "Only general mixing." in methods


def test_a_network_chosen_by_hand_is_not_green(launch):
    user = launch(judged(Verdict("supported", "These data support a network.", rho=2.0)))
    bar = user.window.verdict
    assert bar.tone == "good"
    user.document.set_rho(0.0)
    assert bar.tone != "good" and "network of 2 edges, not on the 3" in bar.detail.text()


def test_links_that_version_2_expected_from_distance_are_labelled_so(launch):
    project = load_project(Path(__file__).parents[1] / "files" / "version-2-weak-links.connie")
    user = launch(project)
    assert [name for name, _ in user.window.stage.network.scene.legend] == [
        "Expected from distance"
    ]
    assert set(edge_table(project)["kind"]) == {"expected"}
    user.do("remove node_table")
    assert user.window.verdict.headline.text() == "Out of date"


def test_degrees_count_edges_in_their_own_direction():
    table = node_table(square_project())
    assert table["in_degree"].to_list() == [0, 1, 1, 0]
    assert table["out_degree"].to_list() == [1, 1, 0, 0]
