"""Small files that would take more memory than there is, and files that reach for others."""

import bz2
import gzip
import lzma
import zipfile
from types import SimpleNamespace

import openpyxl
import polars as pl
import psutil
import pytest
import scipy.io
import scipy.sparse
import xlwt
from odf import opendocument, table, text

from connie_gui.files.reading import limits, read_dataset, read_network
from connie_gui.files.reading.formats import grid
from connie_gui.model.control import Control
from connie_gui.model.errors import Cancelled, InputError


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_workbook_with_a_cell_in_its_far_corner_is_refused(read, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="spans 17,179,869,184 cells"):
        read(tmp_path / "far.xlsx")


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(read, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    path = zipped(tmp_path / "a.xlsx", {"xl/workbook.xml": "<a/>".ljust(2 * 10**6)})
    with pytest.raises(InputError, match="unpacks to 2,000,000 bytes"):
        read(path)


def test_a_long_shared_text_counts_once_for_each_cell_that_uses_it(read, tmp_path):
    members = {
        "xl/workbook.xml": "<workbook/>",
        "xl/worksheets/sheet1.xml": "<s>" + '<row><c t="s"><v>1</v></c></row>' * 2000 + "</s>",
        "xl/sharedStrings.xml": f"<sst><si><t>a</t></si><si><t>{'x' * 10**6}</t></si></sst>",
    }
    with pytest.raises(InputError, match="hold 2,000,000,000 characters"):
        read(zipped(tmp_path / "a.xlsx", members))


def test_repeated_cells_of_an_ods_file_are_counted(read, tmp_path):
    content = (
        '<table:table><table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell office:value="1" table:number-columns-repeated="1000"/>'
        "</table:table-row></table:table>"
    )
    with pytest.raises(InputError, match="spans 1,000,000,000 cells"):
        read(zipped(tmp_path / "a.ods", {"content.xml": content}))


def test_a_huge_sparse_matrix_is_refused_as_cascades_but_read_as_a_network(read, tmp_path):
    matrix = scipy.sparse.csc_array(([0.5], ([0], [1])), shape=(40_000, 40_000))
    scipy.io.savemat(tmp_path / "a.mat", {"A": matrix}, do_compression=True)
    with pytest.raises(InputError, match="spans 1,600,000,000 cells"):
        read(tmp_path / "a.mat")
    assert read_network(tmp_path / "a.mat", note=[].append).edge_count == 1


def test_a_compressed_matlab_file_is_measured_unpacked(read, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**5)
    scipy.io.savemat(tmp_path / "a.mat", {"C": [[0.0] * 200] * 200}, do_compression=True)
    with pytest.raises(InputError, match="unpacks to 320,"):
        read(tmp_path / "a.mat")


def test_one_long_line_does_not_widen_a_long_table(read, cases):
    content = "cascade,node,time\n1,A,0" + "," * 45_000 + "x\n" + "1,B,1\n" * 40_000
    assert cases(read(content.encode())) == "1: B 1"


def test_a_ragged_table_is_measured_before_its_cells_are_laid_out(read, monkeypatch):
    monkeypatch.setattr(grid, "from_rows", None)
    with pytest.raises(InputError, match="spans 200,050,002 cells"):
        read("1,A,0 / " * 20_000 + "x," * 10_001 + "x")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file_is_measured_unpacked(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**4)
    with pytest.raises(InputError, match="unpacks to 60,000 bytes"):
        read(pack(b"1,A,0\n" * 10**4))


def test_the_files_of_an_archive_count_together(read, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**4)
    members = {f"{n}.csv.gz": gzip.compress(b"1,A,0\n" * 1000) for n in range(2)}
    with pytest.raises(InputError, match="unpacks to 12,000 bytes"):
        read(zipped(tmp_path / "a.zip", members))


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical])
def test_text_that_parquet_stores_once_counts_for_each_row(read, tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**5)
    pl.select(node=pl.repeat("x" * 1000, 1000).cast(kind)).write_parquet(tmp_path / "a.parquet")
    with pytest.raises(InputError, match="hold 1,000,000 characters"):
        read(tmp_path / "a.parquet")


def test_a_large_graph_file_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "a.graphml").open("wb") as file:
        file.write(b"<graphml>")
        file.truncate(limits.DOCUMENT_BYTES + 1)
    monkeypatch.setattr(limits, "check_memory", None)
    with pytest.raises(InputError, match="reads at most 200,000,000"):
        read_network(tmp_path / "a.graphml")


def test_a_stray_cell_on_another_sheet_does_not_refuse_the_workbook(read, cases, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    sheet = book.create_sheet("Cases")
    for row in (("cascade", "node", "time"), (1, "A", 0), (1, "B", 1)):
        sheet.append(row)
    book.save(tmp_path / "far.xlsx")
    dataset = read(tmp_path / "far.xlsx")
    assert cases(dataset) == "1: A 0, B 1"
    assert any("'Sheet' could not be read" in note for note in dataset.origin.notes)


def test_nor_does_one_in_an_ods_file(read, cases, tmp_path):
    document = opendocument.OpenDocumentSpreadsheet()
    for name, copies, rows in (("Far", 10**6, ["x"]), ("Cases", 1, ["node time", "A 0", "B 1"])):
        sheet = table.Table(name=name)
        for values in rows:
            row = table.TableRow(numberrowsrepeated=copies)
            for value in values.split():
                cell = table.TableCell(valuetype="string", numbercolumnsrepeated=min(copies, 99))
                cell.addElement(text.P(text=value))
                row.addElement(cell)
            sheet.addElement(row)
        document.spreadsheet.addElement(sheet)
    document.save(tmp_path / "far.ods")
    assert cases(read(tmp_path / "far.ods")) == "outbreak: A 0, B 1"


def test_a_far_cell_in_an_old_workbook_takes_no_room(read, cases, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Cases")
    for row, values in enumerate((("cascade", "node", "time"), (1, "A", 0), (1, "B", 1))):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    sheet.write(65_535, 255, "stray")
    book.save(tmp_path / "far.xls")
    assert cases(read(tmp_path / "far.xls")) == "1: A 0, B 1"


def test_a_small_file_is_refused_when_memory_is_short(read, tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**8))
    same = pl.zeros(10**6, pl.Int8)
    pl.select(cascade=same, node=same, time=same).write_parquet(tmp_path / "a.parquet")
    with pytest.raises(InputError, match=r"needs about .* GB of memory, and 0\.1 GB are free"):
        read(tmp_path / "a.parquet")


def test_a_file_beyond_the_limit_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(InputError, match="has 12 bytes, and ConNIe reads at most 10"):
        read(b"1,A,0\n1,B,1\n")


def test_xml_entities_are_refused(write):
    other = write("private", "other.txt")
    for value in (f'SYSTEM "{other.as_uri()}"', '"text"'):
        path = write(
            f"<!DOCTYPE graphml [<!ENTITY e {value}>]>"
            '<graphml><graph><node id="a"><data key="k">&e;</data></node></graph></graphml>'
        )
        with pytest.raises(InputError, match="declares XML entities"):
            read_network(path)


def test_a_read_can_be_cancelled_at_each_stage(write):
    path, stages = write("cascade,node,time / 1,A,0 / 1,B,1"), []
    read_dataset(path, control=Control(stages.append))
    assert len(stages) > 3
    for stage in stages[:-1]:
        control = Control(lambda now, stage=stage: now == stage and control.cancel.set())  # noqa: B023
        with pytest.raises(Cancelled):
            read_dataset(path, control=control)
