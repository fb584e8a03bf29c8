"""Archives, stacks of sheets and files, and the files of statistics programs."""

import gzip
import sys
import zipfile
from datetime import date

import numpy as np
import openpyxl
import polars as pl
import pytest
import xlwt

from connie_gui.files.reading import ChoiceNeeded, read_dataset, read_network
from connie_gui.files.reading.formats import statistics
from connie_gui.helpers import Helpers
from connie_gui.model.errors import InputError

FLU = "ward,onset\nA,2021-01-04\nB,2021-01-09\n"
RSV = "onset,ward\n2021-01-04,B\n2021-01-09,A\nsoon,C\n"
DATED = "x: A 2020-05-01, B 2020-05-03"


@pytest.fixture
def archive(tmp_path):
    def archive(**members):
        with zipfile.ZipFile(tmp_path / "download.zip", "w") as file:
            for name, content in members.items():
                file.writestr(name, content)
            file.writestr("__MACOSX/._flu", b"\0\5")
            file.writestr("notes.pdf", b"%PDF")
        return tmp_path / "download.zip"

    return archive


def test_the_only_table_of_an_archive_is_read(read, cases, archive):
    path = archive(flu=FLU, readme="About these data\nThey are invented.\n")
    assert cases(read(path)) == "outbreak: A 2021-01-04, B 2021-01-09"


def test_of_several_tables_the_user_chooses_one_or_stacks_those_alike(read, cases, archive):
    path = archive(flu=FLU, rsv=RSV, other="cascade,node,time\n1,A,0\n1,B,1\n")
    with pytest.raises(ChoiceNeeded, match=r"3 files could hold.*\n.*--sheet flu\n"):
        read(path)
    stacked = read(path, sheet="flu,rsv")
    assert cases(stacked) == "flu: A 2021-01-04, B 2021-01-09; rsv: B 2021-01-04, A 2021-01-09"
    assert stacked.origin.left_out[0].rows == (7,)
    assert any("'rsv' from row 4" in note for note in stacked.origin.notes)
    with pytest.raises(InputError, match="Only tables with the same columns"):
        read(path, sheet="flu,other")


def test_files_given_together_are_stacked(write):
    dataset = read_dataset([write(FLU, "flu.csv"), write(gzip.compress(RSV.encode()), "rsv.gz")])
    assert dataset.cascades.cascade_names == ("flu.csv", "rsv.gz")
    assert dataset.origin.arguments[0] == "rsv.gz"


@pytest.mark.parametrize("wide", [False, True])
def test_sheets_that_continue_each_other_are_one_table(read, cases, tmp_path, wide):
    book = openpyxl.Workbook()
    for month, counts in (
        (1, {"A": (0, 2, 1), "B": (0, 0, 0)}),
        (2, {"A": (1, 0, 0), "B": (0, 4, 1)}),
    ):
        sheet, days = (
            book.create_sheet(f"part {month}"),
            [date(2021, month, 7 * n) for n in (1, 2, 3)],
        )
        sheet.append(["town", *days] if wide else ["town", "date", "cases"])
        for town, values in counts.items():
            for row in [values] if wide else zip(days, values, strict=True):
                sheet.append([town, *row])
    book.save(tmp_path / "book.xlsx")
    assert cases(read(tmp_path / "book.xlsx")) == "outbreak: A 2021-01-14, B 2021-02-14"


def test_a_compressed_network_is_read(write):
    assert read_network(write(gzip.compress(b"source,target\nA,B\n"))).edge_count == 1


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_the_files_of_stata_spss_and_sas(read, cases, tmp_path, kind):
    import pyreadstat

    table = pl.DataFrame(
        {"outbreak": ["x", "x"], "ward": [1, 2], "onset": [date(2020, 5, 1), date(2020, 5, 3)]}
    )
    labels = {"variable_value_labels": {"ward": {1: "A", 2: "B"}}}
    if kind == "xport":
        table, labels = table.with_columns(ward=pl.Series(["A", "B"])), {}
    getattr(pyreadstat, f"write_{kind}")(table, str(tmp_path / "cases"), **labels)
    assert cases(read(tmp_path / "cases")) == DATED


def test_a_parser_that_crashes_takes_nothing_with_it(read, tmp_path, monkeypatch):
    submit = statistics._HELPER.submit
    monkeypatch.setattr(statistics._HELPER, "submit", lambda *_: submit("os:_exit", 11))
    (tmp_path / "cases.sav").write_bytes(b"$FL2" + bytes(200))
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "cases.sav")


def test_a_sound_file_is_read_where_no_helper_can_start(read, cases, tmp_path, no_helper):
    import pyreadstat

    table = pl.DataFrame({"ward": ["A", "B", "C"], "day": [0, 3, 4], "unit": [1, 2, 3]})
    labels = {"day": {0: "Index day"}, "unit": {1: "Other", 2: "Other", 3: "ICU"}}
    pyreadstat.write_dta(table, str(tmp_path / "cases"), variable_value_labels=labels)
    assert cases(read(tmp_path / "cases", node_col="unit")) == (
        "outbreak: Other (1) 0, Other (2) 3, ICU 4"
    )


@pytest.fixture
def no_helper(monkeypatch):
    monkeypatch.setattr(statistics, "_HELPER", Helpers(1, idle_seconds=0))
    monkeypatch.setattr(sys, "executable", "embedded")


@pytest.mark.parametrize(
    ("kind", "form", "start", "per_day"),
    [
        ("dta", "%tdDD/NN/CCYY", date(1960, 1, 1), 1),
        ("dta", "%tcCCYY-NN-DD_HH:MM", date(1960, 1, 1), 86_400_000),
        ("sav", "WKYR10", date(1582, 10, 14), 86_400),
        ("xport", "MONYY7.", date(1960, 1, 1), 1),
    ],
)
def test_a_date_is_one_in_any_display_format(
    read, cases, tmp_path, no_helper, kind, form, start, per_day
):
    import pyreadstat

    onsets = [float((date(2020, 5, day) - start).days * per_day) for day in (1, 3)]
    table = pl.DataFrame({"outbreak": ["x", "x"], "ward": ["A", "B"], "onset": onsets})
    write = getattr(pyreadstat, f"write_{kind}")
    write(table, str(tmp_path / "cases"), variable_format={"onset": form})
    assert cases(read(tmp_path / "cases")) == DATED


def test_an_archive_in_an_archive_is_named_as_such(read, archive):
    with pytest.raises(InputError, match="another zip archive"):
        read(archive(**{"inner.zip": b"PK"}))


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_member_is_unpacked_no_further_than_its_stated_size(read, tmp_path, method):
    for name, size in (("honest.zip", len(FLU)), ("lying.zip", 10)):
        with zipfile.ZipFile(tmp_path / name, "w", method) as file:
            file.writestr("flu.csv", FLU)
            file.getinfo("flu.csv").file_size = size
    assert read(tmp_path / "honest.zip").cascades.event_count == 2
    with pytest.raises(InputError, match=r"larger than the archive says|Bad CRC"):
        read(tmp_path / "lying.zip")


def test_the_months_of_stata_are_dates(read, cases, tmp_path):
    import pyreadstat

    table = pl.DataFrame({"ward": ["A", "B"], "month": [732, 733]})
    pyreadstat.write_dta(table, str(tmp_path / "cases"), variable_format={"month": "%tm"})
    assert cases(read(tmp_path / "cases")) == "outbreak: A 2021-01-01, B 2021-02-01"


@pytest.mark.parametrize("writer", ["write_rds", "write_rda"])
def test_the_files_of_r(read, cases, tmp_path, writer):
    import pandas as pd
    import rdata

    table = pd.DataFrame(
        {
            "outbreak": np.array(["x", "x", "x"], dtype=object),
            "ward": pd.Categorical(["A", "B", None]),
            "onset": [18383.0, 18385.0, np.nan],
        }
    )
    getattr(rdata, writer)(tmp_path / "cases", table if writer == "write_rds" else {"a": table})
    assert cases(read(tmp_path / "cases", time_unit="r-days")) == DATED


@pytest.mark.parametrize("from_1904", [False, True])
def test_an_old_workbook_has_dates_and_serials_in_its_own_system(read, cases, tmp_path, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Cases")
    serial = (date(2020, 5, 3) - (date(1904, 1, 1) if from_1904 else date(1899, 12, 30))).days
    for column, title in enumerate(("outbreak", "ward", "onset")):
        sheet.write(0, column, title)
    sheet.write_merge(1, 2, 0, 0, "x")
    sheet.write(1, 1, "A")
    sheet.write(1, 2, date(2020, 5, 1), xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    sheet.write(2, 1, "B")
    sheet.write(2, 2, serial)
    book.save(tmp_path / "book.xls")
    assert cases(read(tmp_path / "book.xls")) == DATED


@pytest.mark.parametrize("space", ["www.gexf.net/1.3", "gexf.net/1.3", "gexf.net/1.2draft"])
def test_gexf_is_read_in_every_spelling_of_its_namespace(write, space):
    path = write(
        f'<gexf xmlns="http://{space}"><graph defaultedgetype="directed"><nodes><node id="A"/>'
        '<node id="B"/></nodes><edges><edge source="A" target="B"/></edges></graph></gexf>'
    )
    assert read_network(path).edge_count == 1
