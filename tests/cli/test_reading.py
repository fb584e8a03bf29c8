import argparse
import subprocess
import sys

import numpy as np
import pytest

from connie_gui.cli.reading import add_reading_options, load_dataset, say_uses
from connie_gui.model.errors import InputError


@pytest.fixture
def load(tmp_path):
    parser = argparse.ArgumentParser()
    add_reading_options(parser)

    def load(text, *arguments):
        (tmp_path / "data.csv").write_bytes(text.encode("cp1252"))
        args = parser.parse_args(arguments)
        dataset = load_dataset(tmp_path / "data.csv", args, keep_repeats=False)
        say_uses(args)
        return dataset

    return load


def test_a_question_names_the_option_that_answers_it(load):
    text = "cascade,node,time\n1,A,1/1/1970\n1,B,2/1/1970\n"
    with pytest.raises(InputError, match="Give --date-order dmy or --date-order mdy"):
        load(text)
    assert load(text, "--date-order", "mdy").cascades.times.tolist() == [0, 31]


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        (
            "Report\n\n-x;who;when\n1;Zoë;13/1/2020\n1;NA;2/1/2020\n",
            ["--cascade-col=-x", "--na=name"],
        ),
        ("a,b,c\n1,2,3\n1,3,4\n2,2,1\n", ["--cascade-col", "b", "--node-col", "a", "--time-col=c"]),
        ("year,city,cases\n2000.5,A,1\n2001.5,A,0\n2002.5,A,9\n2002.5,B,5\n", ["--threshold=50%"]),
        ("region,year,week\nA,2019,52\nB,2020,1\n", []),
        ("case,onset\nA,43952\nB,43953\n", []),
        ("0 1.5 -1\n-1 2 0\n", []),
        (",p,q\na,0,1\nb,2,0\n", ["--layout", "row-per-node"]),
        ("0,A\n1,B\n\n0,0,1,2\n", ["--time-unit", "hours"]),
    ],
)
def test_the_recorded_arguments_read_the_file_the_same_way_again(load, text, arguments):
    first = load(text, *arguments)
    again = load(text, *first.origin.arguments)
    assert again.origin.arguments == first.origin.arguments
    assert again.origin.left_out == first.origin.left_out
    assert again.cascades.axis == first.cascades.axis
    for field in ("node_names", "cascade_names", "offsets", "nodes", "times"):
        np.testing.assert_array_equal(
            getattr(again.cascades, field), getattr(first.cascades, field)
        )


def test_a_plain_csv_file_loads_no_parser_of_another_format(tmp_path):
    (tmp_path / "data.csv").write_text("cascade,node,time\n1,A,0\n1,B,1\n")
    code = (
        "import sys; from connie_gui.files.reading import read_dataset;"
        "assert 'polars' not in sys.modules; read_dataset(sys.argv[1]);"
        "assert not {'scipy', 'networkx', 'python_calamine', 'charset_normalizer'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "data.csv"], check=True)


def test_the_use_of_each_column_is_shown_and_carried_ones_can_be_dropped(load, capsys):
    text = "person,onset,hiv\np1,1,yes\np2,2,no\n"
    assert "hiv" in load(text).node_table.columns
    shown = capsys.readouterr().err
    assert all(part in shown for part in ("node: 'person'", "time: 'onset'", "along: 'hiv'"))
    assert load(text, "--carry", "none").node_table is None
    assert "ignored: 'hiv'" in capsys.readouterr().err
