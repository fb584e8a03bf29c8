"""Each format is read back by a reader that shares no code with its writer."""

import csv
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from connie_gui.files.exports import EXPORTS, check_size, export, kind_of, sheets
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable

NEW_YEAR_2021 = 18_628


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def read_graphml(path):
    root = ElementTree.parse(path).getroot()
    keys = {key.get("id"): key.attrib for key in root.iterfind("{*}key")}
    types = {"string": str, "double": float, "long": int}

    def values(element):
        cells = [(keys[data.get("key")], data.text) for data in element]
        return {key["attr.name"]: types[key["attr.type"]](text) for key, text in cells}

    assert root.find("{*}graph").get("edgedefault") == "directed"
    return (
        {node.get("id"): values(node) for node in root.iterfind(".//{*}node")},
        {(e.get("source"), e.get("target")): values(e) for e in root.iterfind(".//{*}edge")},
    )


def test_the_edge_csv_holds_the_network_at_the_projects_rho(project, tmp_path):
    assert export(project, tmp_path / "x.csv") == ""
    assert (tmp_path / "x.csv").read_text(encoding="utf-8").splitlines() == [
        "source,target,probability,confidence,lower,upper,outbreaks,weight,"
        "source_label,target_label,kind,passed_test",
        "Ann,Bo,0.7,0.99,0.4,0.9,2.0,0.7,Ann,Bob,route,",
        "Bo,Cy,0.1,0.8,0.05,0.3,1.0,0.1,Bob,Cy,route,",
    ]


def test_the_node_csv_joins_the_users_table_by_name_and_keeps_dates(project, tmp_path):
    export(project, tmp_path / "x.nodes.csv")
    header, *rows = read_csv(tmp_path / "x.nodes.csv")
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert header[:2] == ["id", "label"]
    assert columns["label"] == ("Ann", "Bob", "Cy", "Di")
    assert columns["infections"] == ("2", "2", "1", "1")
    assert columns["first_infection"] == ("1861-10-30", "1861-11-09", "1861-11-20", "1862-03-04")
    assert columns["out_degree"] == ("1", "1", "0", "0")
    assert columns["ward"] == ("East", "007", "", "")
    assert columns["latitude"] == ("51.0", "52.0", "", "")


def test_the_line_list_keeps_the_time_of_day_and_unknown_recoveries(make_project, tmp_path):
    export(make_project(first_day=NEW_YEAR_2021 + 0.25), tmp_path / "x.linelist.csv")
    rows = read_csv(tmp_path / "x.linelist.csv")
    assert rows[0] == ["cascade", "node", "time", "recovery"]
    assert rows[1] == ["autumn", "Ann", "2021-01-01T06:00:00", "2021-01-15T06:00:00"]
    assert rows[3] == ["autumn", "Cy", "2021-01-22T06:00:00", ""]


def test_a_long_csv_has_one_header(project, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "_ROWS_AT_ONCE", 4)
    export(project, tmp_path / "x.csv", "linelist")
    assert [row[0] for row in read_csv(tmp_path / "x.csv")] == [
        "cascade",
        *["autumn"] * 3,
        *["spring"] * 3,
    ]


def test_names_reach_a_csv_exactly_with_a_caution_about_formulas(make_project, tmp_path):
    caution = export(make_project(("=1+1", 'a,"b"\r\n\x07', "007", "-5")), tmp_path / "x.csv")
    edges = [row[:2] for row in read_csv(tmp_path / "x.csv")[1:]]
    assert edges == [["=1+1", 'a,"b"\r\n\x07'], ['a,"b"\r\n\x07', "007"]]
    assert "'=1+1'" in caution and ".xlsx" in caution


def test_names_are_text_cells_in_excel(make_project, awkward_names, tmp_path):
    export(make_project(awkward_names), tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    assert [cell.data_type for cell in book["Nodes"]["A"]] == ["s"] * 5
    values = CalamineWorkbook.from_path(tmp_path / "x.xlsx")
    assert {row[0] for row in values.get_sheet_by_name("Nodes").to_python()[1:]} == {*awkward_names}
    assert values.get_sheet_by_name("Edges").to_python()[1][:3] == [*awkward_names[:2], 0.7]


@pytest.mark.parametrize(
    ("day", "cell"), [(NEW_YEAR_2021, datetime(2021, 1, 1)), (-39_509, "1861-10-30")]
)
def test_dates_are_date_cells_where_excel_has_them(make_project, tmp_path, day, cell):
    export(make_project(first_day=day), tmp_path / "x.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "x.xlsx")["Nodes"]
    assert (sheet["D1"].value, sheet["D2"].value) == ("first_infection", cell)


def test_more_rows_than_excel_holds_are_refused(project, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "EXCEL_ROWS", 3)
    with pytest.raises(InputError, match=r"4 nodes.*CSV"):
        export(project, tmp_path / "x.xlsx")


def test_graphml_has_typed_attributes_and_every_node(make_project, awkward_names, tmp_path):
    first, second, third, _ = awkward_names
    export(make_project(awkward_names), tmp_path / "x.graphml")
    nodes, edges = read_graphml(tmp_path / "x.graphml")
    assert set(nodes) == set(awkward_names)
    assert nodes[second].items() >= {"label": "Bob", "ward": "007", "infections": 2}.items()
    assert nodes[first]["first_infection"] == "1861-10-30"
    assert {pair: edge["weight"] for pair, edge in edges.items()} == {
        (first, second): 0.7,
        (second, third): 0.1,
    }


def test_control_characters_neither_break_xml_nor_merge_nodes(make_project, tmp_path):
    export(make_project(("a\x01", "a\x02", "a␁", "b")), tmp_path / "x.graphml")
    nodes, edges = read_graphml(tmp_path / "x.graphml")
    assert (len(nodes), len(edges)) == (4, 2)


def test_gexf_has_weights_labels_and_the_layout(project, tmp_path):
    export(project, tmp_path / "x.gexf")
    graph = ElementTree.parse(tmp_path / "x.gexf").find("{*}graph")
    nodes, edges = graph.findall(".//{*}node"), graph.findall(".//{*}edge")
    assert graph.attrib.items() >= {"defaultedgetype": "directed", "mode": "static"}.items()
    assert [node.get("label") for node in nodes] == ["Ann", "Bob", "Cy", "Di"]
    assert [float(node.find("{*}position").get("x")) for node in nodes] == [-500, 500, 500, -500]
    assert [(e.get("source"), e.get("target"), e.get("weight")) for e in edges] == [
        ("Ann", "Bo", "0.7"),
        ("Bo", "Cy", "0.1"),
    ]


def test_graph_files_suit_gephi(project, tmp_path):
    table = NodeTable(("Ann",), {"size": ("large",), "Color": ("red",)})
    project = replace(project, dataset=replace(project.dataset, node_table=table))
    export(project, tmp_path / "x.graphml")
    ann = read_graphml(tmp_path / "x.graphml")[0]["Ann"]
    assert (ann["x"], ann["node_size"], ann["node_Color"]) == (-500, "large", "red")
    assert ann.keys().isdisjoint({"size", "Color"})
    export(project, tmp_path / "x.gexf")
    assert "name" not in ElementTree.parse(tmp_path / "x.gexf").find("{*}graph").attrib


def test_snap_names_have_no_commas_and_stay_apart(make_project, tmp_path):
    caution = export(make_project(("A, N", "A, S", "A; N", "B")), tmp_path / "x.txt")
    names = (tmp_path / "x.txt").read_text().split("\n\n")[0].splitlines()
    assert sorted(name.partition(",")[2] for name in names) == ["A; N", "A; N;", "A; S", "B"]
    assert "'A, N'" in caution


def test_the_matrix_runs_from_row_to_column(make_project, tmp_path):
    export(make_project(("A", 'B,"', "C", "D")), tmp_path / "x.matrix.csv")
    assert read_csv(tmp_path / "x.matrix.csv") == [
        ["", "A", 'B,"', "C", "D"],
        ["A", "0", "0.7", "0", "0"],
        ['B,"', "0", "0", "0.1", "0"],
        ["C", "0", "0", "0", "0"],
        ["D", "0", "0", "0", "0"],
    ]


def test_an_unreasonable_matrix_is_refused():
    with pytest.raises(InputError, match=r"10,000,000,000 cells.*edges instead"):
        check_size("matrix", 100_000)


def test_snap_lists_the_nodes_then_the_edges_by_number(project, tmp_path):
    export(project, tmp_path / "x.txt")
    assert (tmp_path / "x.txt").read_bytes() == b"0,Ann\n1,Bo\n2,Cy\n3,Di\n\n0,1\n1,2\n"


@pytest.mark.parametrize("kind", [kind for kind in EXPORTS if kind != "coefficients"])
def test_an_empty_network_can_be_exported(project, tmp_path, kind):
    path = tmp_path / f"x{EXPORTS[kind].ending}"
    export(replace(project, rho=100.0), path)
    assert path.stat().st_size > 20


@pytest.mark.parametrize("kind", [kind for kind in EXPORTS if EXPORTS[kind].needs_result])
def test_an_export_before_any_inference_says_to_run_it(project, tmp_path, kind):
    with pytest.raises(InputError, match="Run the inference first"):
        export(replace(project, results={}), tmp_path / f"x{EXPORTS[kind].ending}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.CSV", "edges"),
        ("nodes.csv", "nodes"),
        ("a.matrix.csv", "matrix"),
        ("anodes.csv", "edges"),
    ],
)
def test_the_ending_chooses_the_format(name, kind):
    assert kind_of(Path(name)) == kind


@pytest.mark.parametrize("name", ["a.docx", "csv"])
def test_an_unknown_ending_lists_the_known_ones(name):
    with pytest.raises(InputError, match=r"\.xlsx, \.graphml"):
        kind_of(Path(name))


def test_coefficients_are_exported_with_their_intervals(towns_project, project, tmp_path):
    export(towns_project, path := tmp_path / "towns.coefficients.csv")
    header, *rows = read_csv(path)
    assert header == ["term", "estimate", "lower", "upper"]
    found = {term: [float(value) for value in values] for term, *values in rows}
    for each in towns_project.result.coefficients:
        assert found.pop(each.term) == pytest.approx([each.estimate, each.lower, each.upper], 1e-4)
    assert rows and not found
    with pytest.raises(InputError, match="Run the inference again"):
        export(project, path)


def test_edges_that_failed_the_test_are_flagged_and_keep_their_confidence(towns_project, tmp_path):
    leads = replace(towns_project, rho=towns_project.result.path.rho_for_edges(5))
    export(leads, path := tmp_path / "leads.csv")
    header, *rows = read_csv(path)
    assert header[-1] == "passed_test" and [row[-1] for row in rows] == ["false"] * 5
    stated = [float(row[header.index("confidence")]) for row in rows]
    assert stated == pytest.approx(leads.network().confidence, rel=1e-3)
