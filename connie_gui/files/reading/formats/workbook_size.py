"""Measures a zipped workbook before it is loaded.

The loader lays out every cell between the first and the last, and copies repeated text, so a
file of a few kilobytes can ask for more memory than any machine has.
"""

import io
import re
import zipfile
from functools import cache

from connie_gui.files.reading import limits
from connie_gui.files.reading.formats import xml_scan
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_PLACE = re.compile(r"\$?([A-Za-z]+)\$?(\d+)")
_XML_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\x00\s]*(<|\s$)")
_KEY = "a sheet that was too large"
_XLSX_SHEET = (
    '<worksheet><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>{}</t></is></c></row>'
    "</sheetData></worksheet>"
)
_ODS_ROW = (
    '<table:table-row><table:table-cell office:value-type="string"><text:p>{}</text:p>'
    "</table:table-cell></table:table-row>"
)
_ODS_SHEET = re.compile(rb"(<table:table(?:\s[^>]*)?(?<!/)>)(.*?)(</table:table>)", re.DOTALL)

Refusals = dict[str, InputError]


def screen(archive: zipfile.ZipFile, control: Control) -> tuple[bytes | None, Refusals]:
    """If a sheet is too large, a copy of the workbook in which it holds only a key to the refusal.

    The other sheets can then still be read.
    """
    parts = [part for part in archive.infolist() if _is_xml(archive, part)]
    advice = "Save the table as CSV."
    unpacked = sum(part.file_size for part in parts)
    limits.check(unpacked, limits.UNPACKED_BYTES, "The workbook unpacks to {} bytes", advice)
    shared = [0]
    refusals: Refusals = {}
    replaced: dict[str, bytes] = {}
    for part in sorted(parts, key=lambda part: "sharedstrings" not in part.filename.lower()):
        if part.filename.endswith(".vml"):  # Excel's own are not always well formed
            continue
        control.report("Checking the workbook")
        sheet = _OdsExtent() if part.filename == "content.xml" else _XlsxExtent(shared)
        with archive.open(part) as stream:
            xml_scan.scan(stream, control, sheet.start, sheet.text)
        sheet.finish()
        keys = {n: f"{_KEY} {len(refusals)} {n}" for n in sheet.refusals}
        refusals |= {keys[n]: refusal for n, refusal in sheet.refusals.items()}
        if keys:
            replaced[part.filename] = sheet.without(archive.read(part), keys)
    if not replaced:
        return None, {}
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as safe:
        for name in dict.fromkeys(part.filename for part in parts):
            safe.writestr(name, replaced.get(name) or archive.read(name))
        if "content.xml" in replaced:
            safe.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    return copy.getvalue(), refusals


def _is_xml(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    """Pictures and the like are never unpacked."""
    with archive.open(part) as stream:
        return bool(_XML_START.match(stream.read(64)))


class _Extent:
    def __init__(self) -> None:
        self.row = self.column = self.rows = self.columns = self.characters = 0
        self.sheet = 0
        self.refusals: dict[int, InputError] = {}

    def finish(self) -> None:
        """At the end of a sheet."""
        try:
            self.check()
        except InputError as refusal:
            self.refusals[self.sheet] = refusal

    def check(self) -> None:
        limits.check_table(self.rows, self.columns, limits.SHEET_CELLS)
        limits.check_text(self.characters)


class _XlsxExtent(_Extent):
    """`shared` gathers the length of each shared string, for the sheets that come later."""

    def __init__(self, shared: list[int]) -> None:
        super().__init__()
        self.shared = shared
        self.in_strings = self.is_shared = self.in_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.in_value = tag == "v"
        if tag == "c":
            self.column += 1
            self.is_shared = attributes.get("t") == "s"
            if place := _PLACE.fullmatch(attributes.get("r", "")):
                self.column, self.row = _column_number(place[1]), int(place[2])
        elif tag in ("v", "is"):
            self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "si":
            if self.in_strings:
                self.shared.append(0)
            self.in_strings = True

    def text(self, text: str) -> None:
        if self.in_strings:
            self.shared[-1] += len(text)
        elif self.in_value and self.is_shared and text.isdecimal():
            self.characters += self.shared[min(int(text), len(self.shared) - 1)]

    def without(self, content: bytes, keys: dict[int, str]) -> bytes:
        return _XLSX_SHEET.format(keys[0]).encode()


class _OdsExtent(_Extent):
    """All sheets of an ODS file are loaded at once, so their cells count together."""

    def __init__(self) -> None:
        super().__init__()
        self.row_copies = self.copies = 1
        self.earlier_cells = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            across = int(attributes.get("table:number-columns-repeated", 1))
            self.column += across
            self.copies = across * self.row_copies
            if any(name.endswith(("value", "value-type", "formula")) for name in attributes):
                self.rows, self.columns = self.row, max(self.columns, self.column)
                self.text(attributes.get("office:string-value", ""))
        elif tag == "table:table-row":
            self.row_copies = int(attributes.get("table:number-rows-repeated", 1))
            self.row, self.column = self.row + self.row_copies, 0
        elif tag == "text:s":
            self.characters += int(attributes.get("text:c", 1)) * self.copies
        elif tag == "table:table":
            self.finish()
            self.earlier_cells += self.rows * self.columns * (self.sheet not in self.refusals)
            self.row = self.rows = self.columns = 0
            self.sheet += 1

    def text(self, text: str) -> None:
        self.characters += len(text) * self.copies

    def check(self) -> None:
        super().check()
        cells = self.earlier_cells + self.rows * self.columns
        limits.check(cells, limits.SHEET_CELLS, "The sheets span {} cells")

    def without(self, content: bytes, keys: dict[int, str]) -> bytes:
        numbers = iter(range(1, len(content)))

        def emptied(sheet: re.Match[bytes]) -> bytes:
            key = keys.get(next(numbers))
            return sheet[1] + _ODS_ROW.format(key).encode() + sheet[3] if key else sheet[0]

        content, found = _ODS_SHEET.subn(emptied, content)
        if found != self.sheet or 0 in keys:
            raise next(iter(self.refusals.values()))
        return content


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters.upper())))
