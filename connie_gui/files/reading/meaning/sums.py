"""Finds the place, outbreak or group of people whose counts are the sum of the others'."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import polars as pl

from connie_gui.files.reading.cells.names import Names
from connie_gui.files.reading.remarks import Account, Ledger, quote
from connie_gui.model.arrays import Floats, Ints, Mask

_EVERYONE = r"(?i)^(all|both|total\w*|overall|(ins)?gesamt|alle|tous|tod[oa]s|tutti|totaal)\b"
_EXACT = 0.02
_SHORT_OF = 0.15  # parts may fall short by what is suppressed or of unknown place
_NEAR = 0.25
_ENOUGH_DATES = 10
_FEW_PLACES = 6
_MOST_NAMES = 600
_MOST_NAMED = 20_000
_MOST_CELLS = 5_000_000
_MOST_SUMS = 60


def set_aside(
    named: dict[str, Names],
    groups: Sequence[Names],
    times: Floats,
    counts: Floats,
    ledger: Ledger,
    account: Account,
) -> None:
    """A sum of places or outbreaks is left out. A sum of `groups` is read in place of its parts."""
    sides = [*groups, *named.values()]
    for at, side in enumerate(sides):
        used = np.flatnonzero(ledger.used)
        beside = sides if at < len(groups) else named.values()
        others = [other.codes[used] for other in beside if other is not side]
        cells = joint_codes([times[used], *others])
        codes, values = side.codes[used], counts[used]
        whole = _sum_of_all(codes, cells, values)
        found = [] if whole is None else [whole]
        if at >= len(groups):
            found += _sums_of_some(codes, cells, values, found)
            found += _sums_by_name(side.distinct, codes, cells, values, found)
            if not found and account.options.sums is None:
                _point_out_near_sum(side.distinct, codes, cells, values, account)
        elif not found:
            said = side.distinct.str.contains(_EVERYONE).fill_null(False).to_numpy()
            found = np.flatnonzero(said)[:1].tolist()
        if not found:
            continue
        account.settle(sums=account.options.sums or "aside")
        if account.options.sums == "keep":
            return
        shown, marked = quote(side.distinct.gather(found), 6), np.zeros(len(times), dtype=bool)
        if at < len(groups):
            marked[used] = np.isin(cells, cells[codes == found[0]]) & (codes != found[0])
            ledger.leave_out(marked, f"a part of {shown}, which is read instead")
            continue
        what = list(named)[at - len(groups)]
        marked[used] = np.isin(codes, found)
        ledger.leave_out(marked, f"the sum of other {what}s")
        verb = "is the sum of" if len(found) == 1 else "are sums of"
        account.note(f"Set aside {shown}, which {verb} other {what}s.")


def joint_codes(columns: Sequence[Floats | Ints]) -> Ints:
    """Numbers the rows from 0, alike where all of the columns are."""
    frame = pl.DataFrame({str(n): column for n, column in enumerate(columns)})
    return frame.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy().astype(int) - 1


def _sum_of_all(codes: Ints, cells: Ints, values: Floats) -> int | None:
    totals = np.bincount(codes, values)
    if np.count_nonzero(totals) < 3:
        return None
    largest = int(totals.argmax())
    own: Mask = codes == largest
    shared = np.unique(cells[own])
    whole, parts = (np.bincount(cells, values * side)[shared] for side in (own, ~own))
    dates = np.count_nonzero(whole)
    # With regions and districts in one table, the others add up to the whole once for each level.
    levels = max(round(parts.sum() / whole.sum()), 1)
    if dates < (3 if levels == 1 else _ENOUGH_DATES) or levels > 4:
        return None
    miss = np.abs(whole - parts / levels).sum() / whole.sum()
    # Among a few places, one may well have a little over half of the cases throughout.
    many = dates >= _ENOUGH_DATES and np.count_nonzero(totals) > _FEW_PLACES
    covers = many and levels == 1 and (whole >= parts).all()
    if levels > 1 and np.sort(totals)[-2] > 0.95 * totals[largest]:
        return None  # equal series are multiples of each other
    return largest if miss <= (_SHORT_OF if covers else _EXACT / levels**2) else None


def _point_out_near_sum(
    names: pl.Series, codes: Ints, cells: Ints, values: Floats, account: Account
) -> None:
    """A total that is reported apart from its parts runs ahead of them or behind."""
    totals = np.bincount(codes, values)
    own = codes == totals.argmax()
    if np.count_nonzero(totals) > 3 and _add_up(own, ~own, cells, values, _NEAR):
        account.note(
            f"{quote([names[int(totals.argmax())]])} has about as many cases as all the others "
            "together. If it is their total, leave it out."
        )


def _sums_by_name(
    names: pl.Series, codes: Ints, cells: Ints, values: Floats, known: list[int]
) -> list[int]:
    """A "China" beside "Hubei, China" and the like, if the counts bear the names out."""
    listed = (
        {name: code for code, name in enumerate(names) if name} if len(names) <= _MOST_NAMED else {}
    )
    parts = defaultdict(list)
    for name, code in listed.items():
        for mark in re.finditer(r", |[_/-]", name):
            for side, whole in enumerate((name[: mark.start()], name[mark.end() :])):
                if whole in listed:
                    parts[listed[whole], side].append(code)
    return [
        whole
        for (whole, _), members in parts.items()
        if whole not in known
        and len(members) > 1
        and _add_up(codes == whole, np.isin(codes, members), cells, values, _EXACT)
    ]


def _add_up(whole: Mask, parts: Mask, cells: Ints, values: Floats, slack: float) -> bool:
    """Whether the `parts` come near the `whole` on many dates. On others, some may be missing."""
    shared = np.intersect1d(cells[whole & (values > 0)], cells[parts & (values > 0)])
    one, others = (np.bincount(cells, values * side)[shared] for side in (whole, parts))
    return bool((np.abs(one - others) <= slack * one).sum() >= max(_ENOUGH_DATES, len(one) / 2))


def _sums_of_some(codes: Ints, cells: Ints, values: Floats, known: list[int]) -> list[int]:
    """Regions among their districts. With more dates than names, least squares finds the parts."""
    totals = np.bincount(codes, values)
    rising = [code for code in np.argsort(totals) if totals[code] > 0 and code not in known]
    size, dates = len(rising), int(cells.max(initial=0)) + 1
    if not 3 < size <= _MOST_NAMES or not size + _ENOUGH_DATES <= dates <= _MOST_CELLS / len(
        totals
    ):
        return []
    matrix = np.zeros((dates, len(totals)))
    np.add.at(matrix, (cells, codes), values)
    matrix = matrix[:, rising]
    products = matrix.T @ matrix
    parts, found = list(range(max(2, size - _MOST_SUMS))), []
    for at in range(len(parts), size):
        among = products[np.ix_(parts, parts)]
        weights = np.linalg.solve(among + 1e-9 * np.diag(np.diag(among)), products[parts, at])
        members = np.array(parts)[weights > 0.5]
        miss = np.abs(matrix[:, at] - matrix[:, members].sum(axis=1)).sum() / totals[rising[at]]
        telling = len(np.unique(matrix[:, at])) >= _ENOUGH_DATES and len(members) > 1
        if telling and miss <= _EXACT / 4:
            found.append(int(rising[at]))
        else:
            parts.append(at)
    return found[::-1]
