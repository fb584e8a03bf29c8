from pathlib import Path

from connie_gui.files.project_file import load_project
from connie_gui.files.report.command import command_line

STATES = ("Ohio", "Texas", "Oregon", "Georgia", "Maine")


def test_states_are_placed_unless_that_is_declined_and_the_report_repeats_the_choice(connie):
    rows = [f"{o},{s},{(day * o) % 7}" for o in range(1, 7) for day, s in enumerate(STATES)]
    Path("flu.csv").write_text("\n".join(["outbreak,state,day", *rows]), encoding="utf-8")
    outcome = connie("infer flu.csv -o placed.connie")
    assert "Placed by name: 5 of 5 nodes, as US states" in outcome.err
    project = load_project(Path("placed.connie"))
    assert project.result.covariates == project.dataset.covariates.fingerprint != ""
    assert "--places" not in command_line(project)

    assert "Placed" not in connie("infer flu.csv --places none -o bare.connie").err
    project = load_project(Path("bare.connie"))
    assert project.dataset.node_table is None and "--places none" in command_line(project)
