import json

import networkx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from connie_gui.files.reading import (
    read_network,
    read_node_table,
    read_outline,
    read_weighted_pairs,
)
from connie_gui.model.errors import InputError


@pytest.fixture
def notes():
    return []


@pytest.fixture
def links(write, notes):
    """A network as {'A>B': weight}, or {'A-B': weight} if undirected; None for no weight."""

    def links(content, *among, reader=read_network, **options):
        path = write(content) if isinstance(content, str) else content
        network = reader(path, *among, note=notes.append, **options)
        names, sign = network.node_names, ">" if network.directed else "-"
        edges = zip(network.sources, network.targets, network.weights, strict=True)
        found = {f"{names[a]}{sign}{names[b]}": None if np.isnan(w) else w for a, b, w in edges}
        assert len(found) == network.edge_count
        return found

    return links


@pytest.mark.parametrize(
    "text",
    [
        "source,target,probability / A,B,0.5 / B,C,0.25",
        "Target;Source;Weight / B;A;0,5 / C;B;0,25",
        "from,to,p / A,B,50% / B,C,25%",
        "source_label,target_label,source,target,probability,weight / x,y,A,B,0.5,1 / "
        "y,z,B,C,0.25,1",
        "A B 0.5 / B C 0.25",
        ",A,B,C / A,0,0.5,0 / B,0,0,0.25 / C,0,0,0",
        "node,C,A,B / A,,,0.5 / B,0.25,, / C,,,",
        "node,a,b,C,Total,remark / A,0,0.5,0,0.5,x / B,0,0,0.25,0.25,y / Total,0,0.5,0.25,0.75,",
        "C,B,A,node / 0,0.5,0,A / 0.25,0,0,B / 0,0,0,C",
        "A,B,C / 0,0.5,0 / 0,0,0.25 / 0,0,0",
    ],
)
def test_lists_and_matrices_give_the_same_network(links, text):
    assert links(text) == {"A>B": 0.5, "B>C": 0.25}


@pytest.mark.parametrize(
    "text",
    [
        "id,source,target / 5,A,B / 5,B,C",
        "id,node1,node2 / 5,A,B / 6,B,C",
        "case,infector / A, / B,A / C,B",
        "# Directed graph / # FromNodeId\tToNodeId / A\tB / B\tC",
        "A,B / B,C",
        ",A,B,C / A,0,1,0 / B,0,0,1 / C,0,0,0",
        "source,target,count / A,B,7 / B,C,1 / A,C,0",
        "0,A / 1,B / 2,C /  / 0,1,0.3 / 1,2,0.0,0.7,1.0,0.7",
    ],
)
def test_ids_counts_and_rates_are_not_probabilities(links, text):
    assert links(text) == {"A>B": None, "B>C": None}


def test_a_header_of_unknown_words_is_told_by_the_names_of_the_nodes(links):
    assert links("ego,alter / A,B / B,C", ["A", "B", "C"]) == {"A>B": None, "B>C": None}


def test_a_first_link_that_may_be_a_header_is_pointed_out(links, notes):
    assert len(links("ego,alter / A,B / B,C")) == 3
    assert "'ego', 'alter'" in notes[0]


def test_there_is_no_nameless_hub_and_na_is_questioned(links, notes):
    text = "source,target / NA,A / ,C / A,C"
    assert links(text).keys() == {"NA>A", "A>C"}
    assert "Namibia" in notes[0]
    assert notes[1] == "1 edge left out, a node is missing: row 3."
    assert links(text, ["A", "C"]).keys() == {"A>C"}
    assert links(text, ["A", "C", "NA"]).keys() == {"NA>A", "A>C"}


def test_remarks_are_warnings_unless_someone_listens(write):
    with pytest.warns(UserWarning, match="from a node to itself: row 2"):
        read_network(write("source,target / A,A / A,B"))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Source,Target,Type / A,B,Undirected / B,A,Undirected / B,C,Undirected", {}),
        (",A,B,C / A,0,1,0 / B,1,0,1 / C,0,1,0", {}),
        ("source,target / A,B / B,C", {"directed": False}),
    ],
)
def test_an_undirected_network_lists_each_pair_once(links, text, options):
    assert links(text, **options).keys() == {"A-B", "B-C"}


def test_an_undirected_link_among_directed_ones_runs_both_ways(links):
    assert links("source,target,type / A,B,undirected / B,C,directed").keys() == {
        "A>B",
        "B>A",
        "B>C",
    }


def test_a_header_alone_is_a_network_without_links(links):
    assert links("source,target,probability,confidence", ["A"]) == {}


def test_raw_weights_stay_and_repeats_add_up(links):
    text = "from,to,messages / A,B,7 / B,C,1 / A,B,2"
    assert links(text, reader=read_weighted_pairs) == {"A>B": 9, "B>C": 1}


def test_three_weighted_links_are_not_a_matrix(links):
    assert links("1,2,0.5 / 2,3,0.5 / 3,1,0.5").keys() == {"1>2", "2>3", "3>1"}


@pytest.mark.parametrize("store", [np.array, scipy.sparse.csc_array])
def test_a_matlab_matrix_runs_from_row_to_column(links, tmp_path, store):
    variables = {"C": [[0, -1], [1, 0]], "A": store([[0, 0.5, 0], [0, 0, 0], [0.25, 0, 0]])}
    scipy.io.savemat(tmp_path / "a.mat", variables)
    assert links(tmp_path / "a.mat") == {"1>2": 0.5, "3>1": 0.25}


@pytest.mark.parametrize("writer", ["write_graphml_xml", "write_gml", "write_gexf"])
@pytest.mark.parametrize(("kind", "sign"), [(networkx.DiGraph, ">"), (networkx.Graph, "-")])
def test_graph_files(links, tmp_path, writer, kind, sign):
    graph = kind()
    graph.add_weighted_edges_from([("A", "Zoë", 0.5), ("Zoë", "007", 0.25)])
    getattr(networkx, writer)(graph, tmp_path / "graph")
    assert links(tmp_path / "graph") == {f"A{sign}Zoë": 0.5, f"Zoë{sign}007": 0.25}


def test_graphml_names_may_stand_beside_serial_ids(links, tmp_path):
    graph = networkx.DiGraph([("n0", "n1")])
    networkx.set_node_attributes(graph, {"n0": "A", "n1": "B"}, "name")
    networkx.write_graphml_xml(graph, tmp_path / "graph")
    assert links(tmp_path / "graph").keys() == {"A>B"}
    assert links(tmp_path / "graph", ["n0", "n1"]).keys() == {"n0>n1"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,target / x,y", r"No name .* 'x', 'y'.* 'A', 'B'"),
        ("source,target,probability / A,B,0.5 / B,A,30", "Row 3 has the probability 30"),
        ("cascade,node,time / 1,A,0", "look like cases"),
        (",A,B / A,0,yes / B,0,0", "'yes' in row 2"),
        ("target,probability / A,0.5", "lack a source or a target"),
        ("<graphml><graph>", "GraphML file is damaged"),
        ("graph [ node [ id", "GML file is damaged"),
        ("source;target;weight / A;B;1,234", "could set off decimals.*workbook"),
    ],
)
def test_a_bad_network_is_refused_with_its_cause(links, text, cause):
    with pytest.raises(InputError, match=cause):
        links(text, ["A", "B"])


def test_a_node_table_is_matched_by_the_column_that_holds_the_names(write, notes):
    path = write(
        "town;code;region;Latitude;Longitude / Hull;E1;North;53,744;-0,333 / "
        "York;E2;North;53,958;-1,080 / Bath;E3;South;; / Bath;E3;South;1;1"
    )
    table = read_node_table(path, ["E1", "E2", "E9"], note=notes.append)
    assert table.names == ("E1", "E2", "E3")
    assert (table.label_column, table.group_column, table.geographic) == ("town", "region", True)
    np.testing.assert_equal(table.positions, [[-0.333, 53.744], [-1.08, 53.958], [np.nan] * 2])
    assert notes == [
        "The column 'code' matches 2 of the 3 nodes. The table gives labels from 'town', "
        "colours from 'region', coordinates.",
        "1 row left out, the node has an earlier row: row 5.",
        "The table has no row for 1 node: 'E9'.",
        "No usable coordinates for 1 node.",
    ]


def test_groups_that_differ_only_in_case_are_pointed_out(write, notes):
    path = write("id,group / 1,north / 2,north / 3,North")
    read_node_table(path, ["1", "2", "3"], note=notes.append)
    assert "'North', 'north'" in notes[-1]


def test_a_node_table_of_other_nodes_is_refused(write):
    with pytest.raises(InputError, match="No column of this table holds the names"):
        read_node_table(write("id,label / x,X / y,Y"), ["A"])


RING = [[0, 0], [1, 0], [1, 1], [0, 0]]


def test_an_outline_has_every_ring_and_line(write):
    shapes = [
        {"type": "MultiPolygon", "coordinates": [[RING, RING], [RING]]},
        {"type": "Point", "coordinates": [5, 5]},
        None,
        {
            "type": "GeometryCollection",
            "geometries": [{"type": "LineString", "coordinates": [[2, 3, 99], [4, 5, 99]]}],
        },
    ]
    features = [{"type": "Feature", "geometry": shape} for shape in shapes]
    shapes = read_outline(write(json.dumps({"type": "FeatureCollection", "features": features})))
    lines = [shape.points for shape in shapes]
    assert [line.tolist() for line in lines] == [RING, RING, RING, [[2, 3], [4, 5]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b", "not GeoJSON"),
        ("[" * 100_000, "not GeoJSON"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"type": "Point", "coordinates": [0, 0]}', "no GeoJSON polygon"),
        ('{"type": "Polygon", "coordinates": [[0, 0], [1, 1]]}', "not pairs of numbers"),
        ('{"type": "LineString", "coordinates": [[0, NaN], [1, 1]]}', "not pairs of numbers"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_outline_is_refused_with_its_cause(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_outline(write(text))


def test_degrees_may_have_minutes_and_seconds(write):
    path = write("town,lat,lon / A,52°30′36″N,1°15′18″W / B,10°S,20°E")
    table = read_node_table(path, ["A", "B"], note=str)
    assert table.positions.ravel().tolist() == pytest.approx([-1.255, 52.51, 20, -10])
