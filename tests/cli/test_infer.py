import csv
import html
import re
import shlex
from pathlib import Path

import pytest

from connie_gui import inference
from connie_gui.files.project_file import load_project

DELAY = "--delay exponential:mean=1"


@pytest.fixture(autouse=True)
def cases(connie):
    """cases.csv and truth.csv, of a network of 30 edges."""
    recipe = "--graph random --nodes 15 --min-weight 0.3 --cascades 400"
    connie(f"simulate {recipe} -o cases.csv --truth truth.csv")


@pytest.fixture
def forbid_solving(monkeypatch):
    return lambda: monkeypatch.setattr(inference, "infer", lambda *_, **__: pytest.fail("solved"))


def pairs(rows):
    return {(row["source"], row["target"]) for row in rows}


def read(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines()))


def test_no_options_recover_the_network_and_summarise_it(connie):
    outcome = connie("infer cases.csv --truth truth.csv")
    found, true = pairs(outcome.rows), pairs(read("truth.csv"))
    assert outcome.status == 0 and outcome.out.startswith("source,target,probability,")
    assert len(found ^ true) <= 4
    for phrase in (
        "of 15 nodes in 400 outbreaks",
        "Exact, SI spread",
        "learned from the data",
        "chosen automatically",
        "with no network",
        f"Precision {len(found & true) / len(found):.3f}, recall {len(found & true) / 30:.3f}",
        "Verdict:",
    ):
        assert phrase in outcome.err
    assert "\r" not in outcome.err


@pytest.mark.parametrize("solver", ["fast", "cvxpy"])
def test_the_papers_method_gives_the_hand_calculation(connie, solver):
    Path("hand.csv").write_text(
        "cascade,node,time\n1,j,0\n1,i,1.3\n2,j,0\n2,i,0.4\n3,j,0\n3,i,2.1\n4,j,0\n"
    )
    options = f"--method connie --solver {solver} {DELAY} --rho 0 --background 0 --time-step 0"
    (row,) = connie(f"infer hand.csv {options}").rows
    assert (row["source"], row["target"]) == ("j", "i")
    assert float(row["probability"]) == pytest.approx(3 / 4, abs=1e-3)


@pytest.mark.parametrize("method", ["exact", "connie", "netinf"])
def test_an_edge_count_gives_that_many_edges(connie, method):
    assert len(connie(f"infer cases.csv --method {method} {DELAY} --edges 12").rows) == 12


def test_a_project_is_exported_and_moved_without_solving_again(connie, forbid_solving):
    connie(f"infer cases.csv {DELAY} -o work.connie -o edges.csv")
    forbid_solving()
    assert connie("infer work.connie").rows == read("edges.csv")
    assert connie("infer work.connie --edges 5 -o work.connie").status == 0
    assert len(connie("infer work.connie").rows) == 5
    assert connie("infer work.connie --rho auto").rows == read("edges.csv")


def test_a_project_keeps_other_methods_until_the_model_changes(connie):
    connie(f"infer cases.csv {DELAY} -o work.connie")
    connie("infer work.connie --method netinf -o work.connie")
    assert set(load_project("work.connie").results) == {"exact", "netinf"}
    connie("infer work.connie --delay exponential:mean=2 -o work.connie")
    project = load_project("work.connie")
    assert set(project.results) == {"netinf"} and project.result.delay.mean == 2


def test_the_command_in_a_report_gives_the_same_edges_from_the_original_file(connie):
    connie("infer cases.csv -o work.connie")
    rows = connie("infer work.connie --edges 20").rows
    connie("infer work.connie --edges 20 -o first.html")
    command = re.search("<pre>(.*)</pre>", Path("first.html").read_text(encoding="utf-8"))[1]
    words = shlex.split(html.unescape(command))
    assert words[:3] == ["connie", "infer", "cases.csv"]
    assert connie(words[1:-2]).rows == rows


def test_dates_and_a_node_table_reach_the_result(connie):
    connie("simulate --nodes 10 --cascades 50 --first-date 2021-01-04 --horizon 5 -o dated.csv")
    Path("places.csv").write_text("town,name\nA,Leeds\nB,York\n")
    outcome = connie(
        f"infer dated.csv {DELAY} --horizon 2021-01-09 --nodes places.csv -o nodes.csv"
    )
    assert "Until 2021-01-09" in outcome.err
    assert {row["id"]: row["label"] for row in read("nodes.csv")}["B"] == "York"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.csv", "missing.csv"),
        ("missing.connie", "missing.connie"),
        ("cases.csv -o x.docx", "names no format"),
        ("cases.csv -o nowhere/x.csv", "no folder"),
        ("cases.csv -o ./cases.csv", "would replace an input"),
        ("cases.csv --truth truth.csv -o truth.csv", "would replace an input"),
        ("cases.csv -o x.csv -o x.csv", "named twice"),
        ("cases.csv --truth missing.csv", "missing.csv"),
        ("cases.csv --rho 1 --edges 5", "either --rho or --edges"),
        ("cases.csv --rho many", "'many' is not a number"),
        ("cases.csv --rho nan", "must be 0 or more"),
        ("cases.csv --edges 2.5", "not a whole number"),
        ("cases.csv --jobs 0", "--jobs must be 1 or more"),
        ("cases.csv --delay gamma:mean=3", "needs sd"),
        ("cases.csv --horizon soon", "soon"),
        ("cases.csv --solver cvxpy", "Add --method connie"),
        ("cases.csv --method guess", "invalid choice"),
        ("cases.csv --node-col person", "person"),
        ("work.connie --node-col person", "options for reading"),
    ],
)
def test_bad_input_gets_one_message_before_any_solving(connie, forbid_solving, arguments, cause):
    forbid_solving()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = connie(f"infer {arguments}")
    assert (outcome.status, outcome.out) == (2, "")
    assert len(outcome.err.splitlines()) == 1 and cause in outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_ctrl_c_stops_the_workers_and_writes_nothing(connie, monkeypatch):
    controls = []

    def interrupted(*_, control, **__):
        controls.append(control)
        raise KeyboardInterrupt

    monkeypatch.setattr(inference, "infer", interrupted)
    outcome = connie("infer cases.csv -o x.csv")
    assert outcome.status == 130 and outcome.err.endswith("Stopped.\n")
    assert controls[0].cancel.is_set() and not Path("x.csv").exists()


def test_a_true_edge_against_the_order_of_the_times_is_marked_and_no_delay_is_claimed(connie):
    Path("two.csv").write_text("cascade,node,time\n1,A,5\n1,B,4\n", encoding="utf-8")
    Path("edge.csv").write_text("source,target\nA,B\n", encoding="utf-8")
    summary = connie("infer two.csv --truth edge.csv").err
    assert "Not recoverable: 1 true edge" in " ".join(summary.split())
    assert "a broad guess" in summary and "learned from the data" not in summary


def test_sis_is_refused_once_the_reinfections_have_been_left_out(connie):
    Path("again.csv").write_text("cascade,node,time\n5,A,1\n5,B,2\n5,A,9\n6,B,1\n", "utf-8")
    assert connie("infer again.csv -o first.connie").status == 0
    outcome = connie("infer first.connie --model sis")
    assert outcome.status == 2 and "read them as reinfections" in outcome.err
    assert connie("infer again.csv --model sis").status == 0
