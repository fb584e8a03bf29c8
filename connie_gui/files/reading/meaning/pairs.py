"""The linked pairs of a network as a file lists them: edge lists and matrices."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import numbers, words
from connie_gui.files.reading.remarks import Account, Ledger, name_rows, quote
from connie_gui.files.reading.tables import adjacency
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Floats
from connie_gui.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Pairs:
    """`values` are the raw numbers under `title`. `nodes` may add some that have no link."""

    ledger: Ledger
    sources: pl.Series
    targets: pl.Series
    values: Floats | None = None
    title: str = ""
    directed: bool = True
    nodes: pl.Series | None = None


def fitness(table: Table) -> float:
    """How much a sheet looks like a network."""
    if _named_ends(table):
        return 3
    return 2 if adjacency.find(table) else len(table.names) > 1


def from_table(table: Table, account: Account, flows: bool = False) -> Pairs:
    """Among `flows` a 0 says something, and any column of amounts may hold them."""
    ends = _named_ends(table)
    if not ends and (matrix := adjacency.find(table)):
        return _from_matrix(matrix, table, account, flows)
    if not ends:
        ends = _unnamed_ends(table)
        if table.header_row:
            account.note(f"Edges were read as running from '{ends[0]}' to '{ends[1]}'.")
    others = [name for name in table.names if name not in ends]
    title = words.best(others, "probability") or words.best(others, "weight")
    if flows:
        title = _flow_column(table, others, account) or title
    if title is None and len(table.names) == 3 and table.names[2] in others:
        last = table.column(table.names[2])
        unclaimed = not words.known_headers([last.name]) and not words.unit_of(last.name)
        title = last.name if unclaimed and numbers.looks_numeric(last.drop_nulls()).all() else None
    ledger = table.ledger()
    values = None if title is None else _read_values(table.column(title), ledger, table, account)
    kinds = [table.column(name) for name in others if name.lower() == "type"]
    mutual = (kinds[0].str.to_lowercase() == "undirected").fill_null(False) if kinds else None
    sources, targets = (table.column(name).rename("") for name in ends)
    if mutual is not None and mutual.any() and not mutual.all():
        both = np.concatenate([np.arange(len(mutual)), np.flatnonzero(mutual.to_numpy())])
        used, ledger.rows = ledger.used, ledger.rows[both]
        ledger.used, values = used[both], None if values is None else values[both]
        back = targets.filter(mutual), sources.filter(mutual)
        sources, targets = pl.concat([sources, back[0]]), pl.concat([targets, back[1]])
    directed = mutual is None or mutual.is_empty() or not mutual.all()
    return Pairs(ledger, sources, targets, values, title or "", directed)


def _flow_column(table: Table, others: list[str], account: Account) -> str | None:
    """Of the numbers, those that are least like a distance, a date or a fact about one end."""
    profile = Profile(table)
    amounts = [name for name in others if name in profile.names and profile.holds_amounts(name)]

    def is_other(name: str) -> bool:
        roles = ("distance", "code", "source", "target", "time")
        unnamed = bool(table.header_row) and not table.headers[table.names.index(name)]
        return unnamed or words.describes_a_place(name) or words.says(name, *roles)

    def standing(name: str) -> tuple[bool, ...]:
        said = words.says(name, "probability", "weight")
        return words.says(name, "flow"), not is_other(name), said

    best = max(amounts, key=standing, default=None)
    if best is None or not any(standing(best)):
        if best and len(table.names) > 3:
            account.note(f"None of {quote(amounts)} looks like a flow, so each pair counts as 1.")
        elif best and words.rank(best, "distance"):
            account.note(
                f"'{best}' was read as a flow, so a larger number brings two nodes closer."
            )
        return None
    if rest := [name for name in amounts if name != best]:
        account.note(f"The flows are those under '{best}'. Not used: {quote(rest, 8)}.")
    return best


def _named_ends(table: Table) -> tuple[str, str] | None:
    # `source` goes before `source_label`.
    headers = sorted(table.names[:200], key=lambda name: len(words.split(name)))
    source = words.best([name for name in headers if not words.rank(name, "target")], "source")
    target = words.best([name for name in headers if not words.rank(name, "source")], "target")
    if source and not target and words.split(source) == ["infector"]:
        target = words.best([name for name in table.names if name != source], "node")
    return (source, target) if source and target else None


def _unnamed_ends(table: Table) -> tuple[str, str]:
    if words.best(table.names, "cascade") and words.best(table.names, "time"):
        raise InputError(
            f"The columns {quote(table.names)} look like cases, not like a network. Open the file "
            "as data, or choose one with the columns source and target."
        )
    columns = table.names
    numbered = table.header_row and (not table.headers[0] or words.split(columns[0]) == ["id"])
    if numbered and len(columns) > 2 and words.split(columns[0]) != words.split(columns[1]):
        columns = columns[1:]
    if len(columns) < 2:
        raise InputError(
            f"Found only one column, {quote(columns)}. A network needs the columns source and "
            "target, or a square matrix."
        )
    fractions = any(table.column(name).str.contains(r"^-?0[.,]\d+$").any() for name in columns[:2])
    if fractions or words.best(columns[:2], "probability") or words.best(columns[:2], "weight"):
        raise InputError(
            f"The columns {quote(table.names)} lack a source or a target. A network needs both."
        )
    if len(columns) > 5:
        raise InputError(
            f"The table has {len(table.rows):,} rows and {len(table.names):,} columns. A network "
            "needs columns named source and target, or a square matrix with the same names on "
            "both sides."
        )
    return columns[0], columns[1]


def _read_values(cells: pl.Series, ledger: Ledger, table: Table, account: Account) -> Floats:
    percent = cells.str.ends_with("%").fill_null(False).to_numpy()
    values = numbers.parse_numbers(cells.str.strip_suffix("%"), account, table.separator)
    unreadable = ~np.isfinite(values) & ~numbers.is_blank(cells) & ledger.used
    if unreadable.any():
        rows = name_rows(ledger.rows[unreadable].tolist())
        shown = quote(cells.filter(unreadable))
        account.note(f"The weight is not a number in {rows} ({shown}), and counts as not known.")
    return np.where(unreadable, np.nan, np.where(percent, values / 100, values))


def _from_matrix(matrix: adjacency.Matrix, table: Table, account: Account, zeros: bool) -> Pairs:
    row, column, values = matrix.links(table, account, zeros)
    links = pl.DataFrame({"a": matrix.down[row], "b": matrix.across[column], "value": values})
    mirrored = links.select(a="b", b="a", value="value")
    symmetric = not links.is_empty() and links.sort("a", "b").equals(mirrored.sort("a", "b"))
    account.note(adjacency.describe(symmetric))
    ledger = Ledger(table.rows[matrix.rows][row])
    return Pairs(ledger, links["a"], links["b"], values, "", not symmetric, matrix.down)
