import json
from pathlib import Path

import numpy as np
import pytest

from connie_gui.files.project_file import load_project
from connie_gui.files.reading import read_dataset


def test_the_seed_decides_the_data(connie):
    first, again, other = (connie(f"simulate --cascades 20 --seed {n}") for n in (1, 1, 2))
    assert first.out == again.out != other.out
    assert len({row["cascade"] for row in first.rows}) == 20


def test_every_format_holds_the_same_outbreaks(connie):
    for ending in ("csv", "txt", "connie"):
        connie(f"simulate --example tour -o x.{ending}")
    project = load_project("x.connie")
    assert project.dataset.truth.node_count == 12 and project.settings.delay.mean == 4
    for name in ("x.csv", "x.txt"):
        read, made = read_dataset(name).cascades, project.dataset.cascades
        assert read.node_names == made.node_names
        assert np.array_equal(read.nodes, made.nodes) and np.array_equal(read.times, made.times)


def test_message_counts_become_probabilities_by_the_papers_formula(connie):
    Path("mail.csv").write_text("source,target,count\nAnn,Bo,100\n")
    connie("simulate --network mail.csv --weights messages --cascades 5 --truth truth.csv")
    source, target, weight = Path("truth.csv").read_text().splitlines()[1].split(",")
    assert (source, target, float(weight)) == ("Ann", "Bo", pytest.approx(1 - 0.95 * 0.999**100))


def test_evaluate_gives_the_hand_calculation(connie):
    Path("found.csv").write_text("source,target,probability\na,b,0.5\nb,a,0.3\n")
    Path("truth.csv").write_text("source,target,probability\na,b,0.6\nb,c,0.2\nc,d,0.4\nd,a,0.5\n")
    assert json.loads(connie("evaluate found.csv truth.csv").out) == {
        "edges": 2,
        "precision": 0.5,
        "recall": 0.25,
        "f1": 0.333333,
        "mse": 0.11,  # (0.01 + 0.09 + 0.04 + 0.16 + 0.25) / 5
        "break_even": None,
        "weight_error": 0.1375,  # the same sum over the 4 true edges
    }


@pytest.mark.parametrize("edges", [0, 10])
def test_every_export_scores_as_its_project_does(connie, edges):
    endings = ["csv", "xlsx", "graphml", "gexf", "matrix.csv", "txt"]
    outputs = " ".join(f"-o found.{ending}" for ending in endings)
    connie("simulate --example tour -o made.connie")
    connie(f"infer made.connie --method netinf --edges {edges} -o work.connie {outputs}")
    project = json.loads(connie("evaluate work.connie made.connie").out)
    assert project["edges"] == edges and project["break_even"] > 0.5
    for ending in endings:
        exported = json.loads(connie(f"evaluate found.{ending} made.connie").out)
        assert (exported["edges"], exported["recall"]) == (edges, project["recall"]), ending
        if ending != "txt" and edges:
            assert project["mse"] == pytest.approx(exported["mse"], abs=1e-5), ending


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate --nodes 1", "number of nodes must be from 2"),
        ("simulate -o x.html", "must end in"),
        ("simulate -o x.csv --truth x.csv", "named twice"),
        ("simulate --network ab.csv --truth ab.csv", "would replace an input"),
        ("simulate --network ab.csv --nodes 5", "not both"),
        ("simulate --first-date 4/1/21", "a date such as"),
        ("evaluate ab.csv xy.csv", "share no node"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gets_one_message(connie, line, cause):
    Path("ab.csv").write_text("source,target\na,b\n")
    Path("xy.csv").write_text("source,target\nx,y\n")
    outcome = connie(line)
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err.splitlines()[-1]
