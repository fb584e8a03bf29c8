import csv
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

from connie_gui.files.project_file import load_project, save_project
from connie_gui.files.report.command import command_line
from connie_gui.files.runs import run_of
from tests.periods import REWIRED, RING, period


@pytest.fixture
def saved(connie):
    first, second = period(RING, 1), period(REWIRED, 2)
    save_project(first, "a.connie")
    save_project(replace(second, kept=(run_of(first, "old"),)), "b.connie")
    save_project(replace(first, results={}), "unsolved.connie")


def test_compare_prints_the_surest_changes_first(connie, saved):
    done = connie("compare a.connie b.connie")
    assert done.out.startswith("source,target,change,confidence\n")
    assert {row["change"] for row in done.rows[:4]} == {"gained", "lost", "stronger", "weaker"}
    assert float(done.rows[3]["confidence"]) > 0.9 > float(done.rows[4]["confidence"])
    assert connie("compare b.connie b.connie --first old").out == done.out
    assert connie("compare a.connie b.connie -o changes.csv").status == 0
    written = list(csv.DictReader(Path("changes.csv").read_text().splitlines()))
    assert next(row for row in written if row["change"] == "lost")["second_probability"] == "0.0"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compare a.connie unsolved.connie", "'unsolved.connie' has no network yet"),
        ("compare a.connie b.connie --second new", "It keeps “old”"),
        ("compare a.connie b.connie -o a.connie", "must end in .csv or .xlsx"),
        ("infer a.connie --keep-dates 5", "Write FROM..TO"),
        ("infer a.connie --keep-dates 5..1", "ends before it begins"),
        ("infer a.connie --roll-up region", "needs a node table"),
        ("infer a.connie --rename n1 x --rename n1 y", "two new names"),
    ],
)
def test_bad_input_names_its_cause(connie, saved, line, cause):
    done = connie(line)
    assert done.status == 2 and cause in done.err and not done.out


def test_a_choice_is_saved_reported_repeatable_and_can_be_taken_back(connie):
    rows = [
        f"{kind}{k},{n},{10 * k + t}"
        for kind in "AB"
        for k in (1, 2, 3)
        for t, n in enumerate("pqrs")
    ]
    Path("cases.csv").write_text("\n".join(["cascade,node,time", *rows]))
    Path("nodes.csv").write_text("name,region\np,West\nq,West\nr,East\ns,East\n")
    choice = "--keep-outbreaks A* --keep-dates ..25 --roll-up region --rename East Orient"
    done = connie(f"infer cases.csv --nodes nodes.csv {choice} -o p.connie -o used.linelist.csv")
    assert "2 of 6 outbreaks, 2 of 4 nodes" in done.err
    used = Path("used.linelist.csv").read_text()
    assert used.split()[1:] == ["A1,West,10", "A1,Orient,12", "A2,West,20", "A2,Orient,22"]
    command = shlex.split(command_line(load_project("p.connie")))
    assert connie([*command[1:-2], "-o", "again.linelist.csv"]).status == 0
    assert Path("again.linelist.csv").read_text() == used
    assert "3 of 6 outbreaks, 2 of 4 nodes" in connie("infer p.connie --keep-dates 0..").err
    assert "24 infections of 4 nodes" in connie("infer p.connie --all-data").err
