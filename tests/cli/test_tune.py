import csv

import pytest

from connie_gui.model.settings import TERMS


def test_a_project_is_scored_by_the_methods_asked_for_as_its_own_export_has_it(connie):
    connie("simulate --graph random --nodes 8 --cascades 40 -o work.connie")
    connie(f"infer work.connie --without {','.join(TERMS)} -o work.connie -o a.rho-path.csv")
    done = connie("tune work.connie --method connie --method netinf")
    rows = done.rows
    with open("a.rho-path.csv", encoding="utf-8") as stream:
        own = [{"method": "connie", **row} for row in csv.DictReader(stream)]
    assert rows[: len(own)] == own
    assert {row["method"] for row in rows[len(own) :]} == {"netinf"}


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("", "either a project or --simulate"),
        ("cases.csv", "not a project"),
        ("--simulate colour=red", "no setting 'colour'"),
        ("--simulate nodes=1.5", "a whole number"),
        ("--simulate --seeds 0", "1 or more seeds"),
        ("--simulate --vary noise=", "one or more values"),
        ("--simulate --vary graph=random", "that is a number"),
        ("--simulate --vary noise=0,1 --vary nodes=9", "same number of values"),
        ("--simulate --vary noise=0,1 --vary noise=2", "names a setting twice"),
        ("--simulate graph=karate --vary nodes=9,20", "cannot vary"),
        ("--simulate -o scores.doc", "must end in"),
    ],
)
def test_bad_options_are_refused_with_their_cause(connie, options, complaint):
    done = connie(f"tune {options}")
    assert done.status == 2 and complaint in done.err
