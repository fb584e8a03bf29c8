import csv
import io

import pytest

from connie_gui.cli import main
from connie_gui.files.project_file import load_project, save_project
from tests.files.test_project_file import VERSION_1


@pytest.fixture
def files(towns_project, tmp_path):
    save_project(towns_project, tmp_path / "towns.connie")
    (tmp_path / "now.csv").write_text("outbreak,place,time\nx,t3,0\nx,t9,1\ny,t5,9\n")
    return [str(tmp_path / name) for name in ("towns.connie", "now.csv")]


def rows_of(capsys, *words):
    assert main(["forecast", *words]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def test_every_node_not_yet_reached_gets_a_risk_the_highest_first(files, capsys):
    rows = rows_of(capsys, *files, "--as-of", "last")
    assert list(rows[0]) == ["outbreak", "node", "risk", "likeliest_source"]
    risks = [float(row["risk"]) for row in rows if row["outbreak"] == "x"]
    assert len(rows) == 58 + 59 and risks == sorted(risks, reverse=True)
    assert rows[0]["likeliest_source"] in ("t3", "t9")

    def total(*options):
        return sum(
            float(r["risk"]) for r in rows_of(capsys, *files, *options) if r["outbreak"] == "x"
        )

    assert total() < sum(risks) / 2 < total("--as-of", "last", "--ahead", "3") / 4


def test_the_forecast_goes_into_the_report_and_the_project(files, tmp_path):
    outputs = [str(tmp_path / name) for name in ("r.html", "p.connie")]
    assert main(["forecast", *files, "--ahead", "2", "-o", outputs[0], "-o", outputs[1]]) == 0
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Where next?" in report and "among the tenth rated riskiest" in report
    assert load_project(outputs[1]).outlook.ahead == 2


def test_a_saved_forecast_is_what_the_next_is_compared_with(files, tmp_path, capsys):
    first = {r["node"]: r["risk"] for r in rows_of(capsys, *files) if r["outbreak"] == "y"}
    assert main(["forecast", *files, "-o", files[0]]) == 0
    (tmp_path / "now.csv").write_text("outbreak,place,time\ny,T5,9\ny,T7,10\n")
    capsys.readouterr()
    assert main(["forecast", *files]) == 0
    printed, said = capsys.readouterr()
    assert "Since 9, 1 more place reached: t7" in said
    del first["t7"]
    assert {r["node"]: r["previous_risk"] for r in csv.DictReader(io.StringIO(printed))} == first


def test_an_empty_forecast_says_why(files, tmp_path, capsys):
    rows = [f"x,t{k},{k}" for k in range(60)]
    (tmp_path / "now.csv").write_text("\n".join(["outbreak,place,time", *rows]))
    assert main(["forecast", *files]) == 0
    assert "Every node has been reached in x" in capsys.readouterr().err


def test_the_project_of_the_current_cases_is_not_overwritten(
    files, towns_project, tmp_path, capsys
):
    save_project(towns_project, other := tmp_path / "other.connie")
    assert main(["forecast", files[0], str(other), "-o", str(other)]) == 2
    assert "would replace an input" in capsys.readouterr().err


def test_dates_against_plain_times_and_an_old_project_are_refused(files, tmp_path, capsys):
    (tmp_path / "dated.csv").write_text("outbreak,place,date\nx,t3,2021-01-04\nx,t4,2021-01-11\n")
    assert main(["forecast", files[0], str(tmp_path / "dated.csv")]) == 2
    assert "has its times in dates" in capsys.readouterr().err
    assert main(["forecast", str(VERSION_1), files[1]]) == 2
    assert "Run the inference again" in capsys.readouterr().err


def test_new_tables_or_terms_are_solved_again_and_named_in_the_report(files, tmp_path, capsys):
    lines = [f"t{a},t{b},{1 + a * b % 7}" for a in range(50) for b in range(50) if a != b]
    (tmp_path / "flows.csv").write_text("\n".join(["source,target,flow", *lines]))
    words = ["--pairs", str(tmp_path / "flows.csv"), "--without", "spells,weak-links"]
    assert main(["infer", files[0], *words, "-o", str(tmp_path / "r.html")]) == 0
    said = capsys.readouterr().err
    assert "leaves out 10 nodes" in said and "flows " in said.split("Each term adds")[1]
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "--pairs flows.csv" in report and "--without spells,weak-links" in report
