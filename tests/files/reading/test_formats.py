"""The same four cases, as people and programs save them."""

import codecs
import struct
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import polars as pl
import pytest
import scipy.io
import scipy.sparse
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from connie_gui.files.reading import ChoiceNeeded
from connie_gui.model.errors import InputError

CLEAN = "cascade,node,time\n1,Zoë,0\n1,B,1.5\n2,B,0\n2,Zoë,2.25\n"
EXPECTED = "1: Zoë 0, B 1.5; 2: B 0, Zoë 2.25"
DATED = [
    (1, "A", date(2020, 5, 1)),
    (1, 12, date(2020, 5, 3)),
    (2, 12, date(2020, 6, 1)),
    (2, "A", date(2020, 6, 2)),
]
EXPECTED_DATES = "1: A 2020-05-01, 12 2020-05-03; 2: 12 2020-06-01, A 2020-06-02"
HEADER = ("cascade", "node", "time")
SEMICOLONS = CLEAN.replace(",", "; ").replace(".", ",").title()

SAVED = {
    "mark, semicolons, decimal commas": codecs.BOM_UTF8 + SEMICOLONS.encode(),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "two encodings": CLEAN.encode().replace("ë".encode(), b"\xeb", 1),
    "code fence": f"```csv\n{CLEAN}```".encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "title": f"Outbreaks by node, 2021\n\n{CLEAN}".encode(),
    "title with separators": f"Report,,\nPrinted,today,\n,,\n{CLEAN}".encode(),
    "comments": f"# exported, by, someone\n# on a Monday\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\n,,\n \n").encode(),
    "separator at the end": CLEAN.replace("\n", ",\n").encode(),
    "separator line": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "total": f"{CLEAN}Total,4,3.75\n".encode(),
    "header again": (CLEAN + "cascade,node,time\n").encode(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_text_reads_the_same_however_it_was_saved(read, cases, content):
    assert cases(read(content)) == EXPECTED


def test_a_code_page_that_is_not_western_is_asked_for(read):
    content = CLEAN.replace("Zoë", "Москва").encode("cp1251")
    with pytest.raises(ChoiceNeeded, match="--encoding"):
        read(content)
    assert "Москва" in read(content, encoding="cp1251").cascades.node_names


def test_row_numbers_count_the_title_and_the_empty_rows(read):
    dataset = read(f"Title\n\n{CLEAN}\n2,C,?")
    assert [group.rows for group in dataset.origin.left_out] == [(9,)]
    assert dataset.origin.rows_read == 5


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, prepare=lambda book, sheet: None):
        book = openpyxl.Workbook()
        book.active.title = "Cases"
        for row in rows:
            book.active.append(row)
        prepare(book, book.active)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def serials(rows, epoch=date(1899, 12, 30)):
    return [(cascade, node, (day - epoch).days) for cascade, node, day in rows]


@pytest.mark.parametrize(
    "rows",
    [DATED, serials(DATED), serials(DATED[:1]) + DATED[1:]],
    ids=["cells", "serials", "both"],
)
def test_dates_in_a_workbook_are_the_same_as_iso_dates(read, cases, workbook, rows):
    assert cases(read(workbook([HEADER, *rows]))) == EXPECTED_DATES


def test_serials_follow_the_date_system_of_the_workbook(read, cases, workbook):
    rows = [HEADER, *serials(DATED, date(1904, 1, 1))]
    path = workbook(rows, lambda book, _: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert cases(read(path)) == EXPECTED_DATES


def test_a_number_far_from_the_dates_of_a_workbook_is_left_out(read, workbook):
    dataset = read(workbook([HEADER, *DATED, (2, "C", 3)]))
    assert [group.rows for group in dataset.origin.left_out] == [(6,)]


def test_the_sheet_with_the_cases_is_found_and_another_can_be_chosen(read, cases, workbook):
    def add_notes(book, _):
        notes = book.create_sheet("Notes", 0)
        for row in (("Exported", date(2021, 1, 1)), ("Checked", date(2021, 1, 2))):
            notes.append(row)

    rows = [(), (None, "A title"), *((None, *row) for row in (HEADER, *DATED, (2, "C", "?")))]
    path = workbook(rows, add_notes)
    dataset = read(path)
    assert cases(dataset) == EXPECTED_DATES
    assert dataset.origin.left_out[0].rows == (8,)
    assert dataset.origin.arguments[:4] == ("--sheet", "Cases", "--header-row", "3")
    assert read(path, sheet="Notes").cascades.node_names == ("Checked", "Exported")
    with pytest.raises(ChoiceNeeded, match="'Notes', 'Cases'"):
        read(path, sheet="Data")


def test_a_merged_cell_holds_for_each_of_its_rows(read, cases, workbook):
    def merge(_, sheet):
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("A4:A5")

    assert cases(read(workbook([HEADER, *DATED], merge))) == EXPECTED_DATES


def test_opendocument(read, cases, tmp_path):
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Cases")
    for values in (HEADER, *DATED):
        row = table.TableRow()
        for value in values:
            kinds = {
                date: {"valuetype": "date", "datevalue": str(value)},
                int: {"valuetype": "float", "value": value},
                str: {"valuetype": "string"},
            }
            cell = table.TableCell(**kinds[type(value)])
            cell.addElement(text.P(text=str(value)))
            row.addElement(cell)
        sheet.addElement(row)
    # LibreOffice pads a sheet with empty rows to its full size, and stores empty XML files.
    padding = table.TableRow(numberrowsrepeated=1_048_000)
    padding.addElement(table.TableCell(numbercolumnsrepeated=1024))
    sheet.addElement(padding)
    document.spreadsheet.addElement(sheet)
    document.save(tmp_path / "book.ods")
    with zipfile.ZipFile(tmp_path / "book.ods", "a") as archive:
        archive.writestr("Configurations2/accelerator/current.xml", "")
    assert cases(read(tmp_path / "book.ods")) == EXPECTED_DATES


@pytest.mark.parametrize("kind", [pl.Date, pl.Datetime("ns"), pl.Datetime("us", "UTC")])
def test_parquet(read, cases, tmp_path, kind):
    days = [datetime(*day.timetuple()[:3]) for *_, day in DATED]
    columns = {
        "cascade": [1.0, 1.0, 2.0, 2.0],
        "node": pl.Series(["A", "12", "12", "A"], dtype=pl.Categorical),
        "time": pl.Series(days).cast(kind),
        "contacts": [[1], [2], [], [3]],
    }
    pl.DataFrame(columns).write_parquet(tmp_path / "cases.parquet")
    assert cases(read(tmp_path / "cases.parquet")) == EXPECTED_DATES


NODES = "0,Ann / 1,Bo, Jr / 2,Cy / 3,Di /  / "


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ("1,1.5,0,0 / 2,0,1,2", "12"),
        ("1,1.5;0,0 / 2,0;1,2;", "12"),
        ("7;1,1.5,0,0 / 8;2,0,1,2", "78"),
    ],
    ids=["NetInf and NetRate", "early NetInf", "InfoPath"],
)
def test_snap_cascades_keep_the_nodes_that_were_never_infected(read, cases, lines, names):
    dataset = read(NODES + lines)
    assert cases(dataset) == "{}: Ann 0, Bo, Jr 1.5; {}: Cy 0, Bo, Jr 2".format(*names)
    assert dataset.cascades.node_count == 4


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("0,0,1,1 / 0,0,9,1", "Line 7 has '9'"),
        ("0,0,1,1 / 0,0,1", "Line 7 is not made of pairs"),
        ("0,1 / 1,2", "load it as the true network"),
    ],
)
def test_a_faulty_snap_file_names_the_line(read, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(NODES + lines)


MATRIX = [[0, 1.5, -1, -1], [-1, 2, 0, -1]]
FROM_MATRIX = "1: 1 0, 2 1.5; 2: 3 0, 2 2"


@pytest.mark.parametrize(("form", "separator"), [("%g", ","), ("%16.7e", ""), ("%g", "\t")])
def test_the_matlab_matrix_as_text(read, cases, tmp_path, form, separator):
    np.savetxt(tmp_path / "c.txt", MATRIX, form, separator)
    dataset = read(tmp_path / "c.txt")
    assert cases(dataset) == FROM_MATRIX
    assert dataset.cascades.node_count == 4


@pytest.mark.parametrize("store", [np.array, scipy.sparse.csc_array])
def test_the_matlab_matrix_is_found_beside_its_network(read, cases, tmp_path, store):
    variables = {"A": np.eye(4, k=1), "diffusions": store(MATRIX), "rho": 3, "title": "run"}
    scipy.io.savemat(tmp_path / "c.mat", variables, do_compression=True)
    assert cases(read(tmp_path / "c.mat")) == FROM_MATRIX


@pytest.mark.parametrize(
    "content",
    [
        '"","1","2" / "A",0,NA / "B",1.5,2 / "C",NA,0',
        '"1" "2" / "A" 0 NA / "B" 1.5 2 / "C" NA 0',
        "node,1,2 / A,0, / B,1.5,2 / C,Inf,0",
        "outbreak,A,B,C / 1,0,1.5, / 2,,2,0",
        "outbreak,A,B,C,Total / 1,0,1.5,-1,2 / 2,-1,2,0,2",
        "2,1,node / NA,0,A / 2,1.5,B / 0,NA,C",
        "node,1,2,remark / A,0,,seen / B,1.5,2,seen / C,,0,late",
        "A,B,C / 0,1.5,-1 / -1,2,0",
    ],
)
def test_a_matrix_is_read_the_right_way_round(read, cases, content):
    assert cases(read(content)) == "1: A 0, B 1.5; 2: C 0, B 2"


def test_a_matrix_that_could_be_either_way_round_is_asked_about(read, cases):
    content = ",p,q / a,0,1 / b,2,0"
    with pytest.raises(ChoiceNeeded, match="--layout row-per-cascade or --layout row-per-node"):
        read(content)
    assert cases(read(content, layout="row-per-node")) == "p: a 0, b 2; q: b 0, a 1"


def test_an_unreadable_cell_of_a_matrix_does_not_silently_mean_never(read):
    notes = read("node,x,y / A,0,1 / B,late,2 / C,3,").origin.notes
    assert "1 cell left out, the time is not a usable number ('late'): row 3." in notes


def test_a_matlab_file_with_numbers_of_no_known_type_does_not_crash(read, tmp_path):
    scipy.io.savemat(tmp_path / "c.mat", {"C": MATRIX})
    doubles = struct.pack("=II", 9, 64)
    content = (tmp_path / "c.mat").read_bytes().replace(doubles, struct.pack("=II", 999, 64))
    with pytest.raises(InputError, match="damaged"):
        read(content)
