import csv

import pytest

from connie_gui.analysis.experiments import catalogue
from connie_gui.cli import main
from connie_gui.files import experiment_folder


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_it_writes_a_figure_and_a_table_for_every_experiment(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(catalogue, "QUICK", catalogue.Size(12, 1, 200, (2,), (0.2,), (8,)))
    drawn = {}
    # Drawing two dozen figures is slow, and the window's test reads a real one.
    monkeypatch.setattr(experiment_folder, "save_chart", lambda c, path: drawn.update({path: c}))
    (tmp_path / "authors.csv").write_text("source,target\na,b\nb,c\nc,d\n", encoding="utf-8")
    folder = tmp_path / "new" / "figures"
    arguments = ["--quick", "--collaboration", str(tmp_path / "authors.csv"), "-o", str(folder)]
    assert main(["reproduce", *arguments]) == 0
    assert "The email recipe is left out" in capsys.readouterr().err

    runs = rows_of(folder / "runs.csv")
    assert len({row["experiment"] for row in runs}) == 11
    assert [row["method"] for row in runs] == ["exact", "connie", "netinf"] * 11
    assert runs[-1]["edges"] == "3"
    assert len(drawn) == 31
    for path, chart in drawn.items():
        plotted = [value for series in chart.series for value in series.y]
        written = [float(row[chart.y.title]) for row in rows_of(path.with_suffix(".csv"))]
        assert written == pytest.approx(plotted)


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(tmp_path, capsys):
    (tmp_path / "taken").write_text("", encoding="utf-8")
    assert main(["reproduce", "-o", str(tmp_path / "taken")]) == 2
    assert "Cannot make the folder" in capsys.readouterr().err
