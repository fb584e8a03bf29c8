import csv
from pathlib import Path

import pytest

from connie_gui.files.project_file import load_project
from connie_gui.files.report.command import command_line
from connie_gui.files.sharing import key
from connie_gui.model.settings import TERMS
from tests.leaks import MARK, contents

QUICK = f"--delay exponential:mean=1 --edges 5 --without {','.join(TERMS)}"


@pytest.fixture(autouse=True)
def keys(connie, tmp_path_factory, monkeypatch):
    """zqxj.csv, in which a chain runs through six patients. Returns the user's folder of keys."""
    rows = [
        f"{MARK}{k},{MARK}{n},{10 * k + n + (k * n) % 7 / 10},{MARK} ward {n // 3}"
        for k in range(12)
        for n in range(k % 3, 3 + k % 4)
    ]
    header, odd = f"outbreak,patient,day,{MARK} ward", f"{MARK}1,{MARK}5,ask {MARK},{MARK} ward 1"
    Path(f"{MARK}.csv").write_text("\n".join([header, *rows, odd]))
    Path("now.csv").write_text(f"outbreak,patient,day\n{MARK},{MARK}0,200\n{MARK},{MARK}9,201\n")
    Path("nodes.csv").write_text(
        f"id,{MARK}\n" + "".join(f"{MARK}{n},{n}{MARK}\n" for n in range(5))
    )
    Path("out").mkdir()
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setattr(key.platformdirs, "user_data_path", lambda *_, **__: home)
    return home / "keys"


def test_every_command_uses_one_key_which_is_kept_apart(connie, keys):
    reading = f"{MARK}.csv --node-col patient --nodes nodes.csv {QUICK}"
    plain = connie(f"infer {reading} -o own.connie")
    connie("infer own.connie --edges 2 -o fewer.connie")
    lines = [
        "infer own.connie",
        "forecast own.connie now.csv",
        "compare own.connie fewer.connie",
        f"infer {reading} -o out/a.connie",
        "forecast own.connie now.csv -o out/b.connie -o out/b.xlsx",
    ]
    done = [connie(f"{line} --deidentify") for line in lines]
    (key_file,) = keys.iterdir()
    assert MARK in plain.err and all(each.status == 0 for each in done)
    assert not any(MARK in each.out + each.err for each in done)
    assert [path.name for path in Path("out").iterdir() if MARK in contents(path)] == []
    name = {row["code"]: row["name"] for row in csv.DictReader(key_file.read_text().splitlines())}
    for line, coded, columns in zip(
        lines,
        done,
        [("source", "target"), ("outbreak", "node"), ("source", "target")],
        strict=False,
    ):
        own = {tuple(row[column] for column in columns) for row in connie(line).rows}
        assert own and {tuple(name[row[column]] for column in columns) for row in coded.rows} == own


def test_an_error_quotes_nothing_where_the_output_is_to_be_shared(connie):
    done = connie(f"infer {MARK}.csv --node-col nobody --deidentify --key key.csv")
    assert done.status == 2 and MARK not in done.err and "'day'" not in done.err
    assert "Leave out --deidentify" in done.err


def test_the_columns_of_a_table_of_people_are_shown_only_if_chosen(connie):
    Path("people.csv").write_text(
        "patient,who,hiv,job\n" + "".join(f"{MARK}{n},w{n},{'yn'[n % 2]},j\n" for n in range(6))
    )
    reading = f"{MARK}.csv --node-col patient --nodes people.csv --group-col hiv --carry none"
    assert connie(f"infer {reading} {QUICK} -o a.connie").status == 0
    project = load_project(Path("a.connie"))
    table, again = project.dataset.node_table, command_line(project)
    assert (table.label_column, table.group_column, *table.columns) == (None, "hiv", "hiv")
    assert "--label-col none --group-col hiv" in again and "--carry" not in again


def test_a_simulation_on_ones_own_network_can_be_shared(connie):
    Path("links.csv").write_text(f"source,target\n{MARK}a,{MARK}b\n{MARK}b,{MARK}c\n")
    done = connie("simulate --network links.csv --truth out/t.csv --deidentify --key key.csv")
    assert {row["node"] for row in done.rows} == {"N1", "N2", "N3"} and MARK not in done.err
    assert MARK not in contents(Path("out/t.csv")) and MARK in contents(Path("key.csv"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--deidentify -o own.connie", "would replace an input"),
        ("--deidentify --key own.connie", "would replace an input"),
        ("--deidentify --key a.csv -o a.csv", "named twice"),
        ("--deidentify --key nodes.csv", "is not a key"),
        ("--key key.csv", "Give both"),
    ],
)
def test_neither_a_copy_nor_its_key_replaces_the_users_files(connie, options, cause):
    connie("simulate --nodes 5 --cascades 5 -o own.connie")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    done = connie(f"infer own.connie {options}")
    assert done.status == 2 and cause in done.err and not done.out
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before
