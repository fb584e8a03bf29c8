"""The text format of SNAP's NetInf, InfoPath and NetRate: nodes, a blank line, then the data."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.formats.text import pieces_of
from connie_gui.files.reading.remarks import quote
from connie_gui.model.errors import InputError

_FIRST_NODE = re.compile(rb"\s*\d+ *,")
_BLANK_LINE = re.compile(rb"\n[ \t,]*\n")
_DATA_LINE = re.compile(rb"\s*(?:[^;,\n]*;)? *(\d+) *,[-+\d.eE,; ]+(?:\n|$)")


@dataclass(frozen=True, eq=False)
class SnapFile:
    """`names` are by id. `lines` has the `row` number and the `text` of each line of data."""

    names: dict[str, str]
    lines: pl.DataFrame

    def cases(self) -> pl.DataFrame:
        """Columns `row`, `cascade`, `node` and `time`, with one row per infection."""
        prefix = r"^([^;,]*);"
        number = pl.int_range(1, pl.len() + 1).cast(pl.String)
        named = pl.col("text").str.extract(prefix).str.strip_chars().replace("", None)
        lines = self.lines.select(
            "row",
            cascade=pl.coalesce(named, number),
            fields=_fields(pl.col("text").str.replace(prefix, "")),
        ).filter(pl.col("fields").list.len() > 0)
        sizes = lines["fields"].list.len()
        advice = "If this is a network, load it as the true network after its cascades."
        if lines.is_empty() or ((sizes == 2).all() and self._all_pairs_of_nodes(lines)):
            raise InputError(f"This SNAP file lists no cascade of two or more nodes. {advice}")
        if (sizes % 2 == 1).any():
            row = lines.filter(sizes % 2 == 1)["row"][0]
            raise InputError(f"Line {row} is not made of pairs of a node and a time. {advice}")
        fields = lines["fields"].explode()
        line = np.repeat(np.arange(lines.height), sizes.to_numpy() // 2)
        cases = lines.select("row", "cascade")[line]
        nodes = self._look_up(fields.gather_every(2), cases["row"], advice)
        return cases.with_columns(node=nodes, time=fields.gather_every(2, 1))

    def pairs(self) -> pl.DataFrame:
        """Columns `row`, `source` and `target`. Further fields are rates, and are not read."""
        fields = self.lines.select(_fields(pl.col("text"))).to_series()
        advice = "If this file holds cascades, open it as data."
        rows = self.lines["row"]
        ends = [self._look_up(fields.list.get(n, null_on_oob=True), rows, advice) for n in (0, 1)]
        return pl.DataFrame({"row": rows, "source": ends[0], "target": ends[1]})

    def _all_pairs_of_nodes(self, lines: pl.DataFrame) -> bool:
        return bool(lines["fields"].list.last().is_in(list(self.names)).all())

    def _look_up(self, ids: pl.Series, rows: pl.Series, advice: str) -> pl.Series:
        names = ids.replace_strict(self.names, default=None, return_dtype=pl.String)
        if names.has_nulls():
            at = names.is_null().arg_true()[0]
            raise InputError(
                f"Line {rows[at]} has {quote([ids[at] or ''])} where a node belongs, but the list "
                f"above the blank line has no such node. {advice}"
            )
        return names


def recognise(data: bytes) -> SnapFile | None:
    """None for other text, such as a table without a header that has an empty row."""
    start = _FIRST_NODE.match(data)
    blank = _BLANK_LINE.search(data, start.end()) if start else None
    if not blank:
        return None
    names: dict[str, str] = {}
    for line in data[: blank.start()].decode().strip().split("\n"):
        key, comma, name = (part.strip() for part in line.partition(","))
        if not comma or not key.isdecimal() or key in names:
            return None
        names[key] = name or key
    body = data[blank.end() :]
    if body.strip():
        numeric_table = all(re.fullmatch(r"[-+\d.eE ]*,[-+\d.eE, ]*", n) for n in names.values())
        if not _DATA_LINE.match(body) or numeric_table:
            return None
    elif list(names) != [str(n) for n in range(len(names))] or "," in names["0"]:
        return None
    uses = Counter(names.values())
    names = {key: name if uses[name] == 1 else f"{name} ({key})" for key, name in names.items()}
    texts = [line for piece in pieces_of(body) for line in piece.decode().split("\n")[:-1]]
    texts.append(body[body.rfind(b"\n") + 1 :].decode())
    lines = pl.DataFrame({"text": texts}).with_row_index(
        "row", data.count(b"\n", 0, blank.end()) + 1
    )
    return SnapFile(names, lines.filter(pl.col("text").str.contains(r"[^\s,]")))


def _fields(text: pl.Expr) -> pl.Expr:
    """Early versions of NetInf put a semicolon between the pairs."""
    return text.str.extract_all(r"[^,;\s]+")
