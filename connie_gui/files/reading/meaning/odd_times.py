"""Points out times that are probably slips, and sets aside dates that stand for none."""

import numpy as np
import polars as pl

from connie_gui.files.reading.remarks import Account, Ledger, name_rows, quote
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.time_axis import CALENDAR

_YEAR = 365
_STAND_INS = (-1, -9, -99, -999, -9999, 999, 9999, 99999)
# What spreadsheets, SAS, Unix and databases make of a date of 0.
_DAY_ZEROS = np.array(
    ["1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01", "1960-01-01", "1970-01-01"],
    dtype="datetime64[D]",
).astype(float)


def point_out_stand_ins(values: Floats, ledger: Ledger, account: Account) -> None:
    """Codes such as −99 or 9999 for 'not known' would pass for times."""
    used = values[ledger.used]
    for extreme in {used.min(), used.max()} & set(_STAND_INS):
        others = used[used != extreme]
        if others.size and (others.min() >= 0 if extreme < 0 else others.max() < extreme / 2):
            rows = name_rows(ledger.rows[ledger.used & (values == extreme)].tolist(), 5)
            account.note(
                f"The time {extreme:g}, in {rows}, was read as a time. "
                "If it stands for 'not known' or 'never', empty those cells."
            )


def leave_out_placeholders(days: Floats, ledger: Ledger, account: Account) -> None:
    """Such a date would otherwise be the first case of its node."""
    marked = ledger.used & np.isin(days, _DAY_ZEROS)
    if not marked.any():
        return
    others = np.unique(days[ledger.used & ~marked])
    if others.size and others[0] - days[marked].max() > max(10 * _YEAR, np.ptp(others)):
        shown = _quoted(days[marked])
        account.note(f"{shown} is what programs write for a missing date, and was read as none.")
        ledger.leave_out(marked, f"a placeholder for a missing date ({shown})")


def point_out_far_dates(days: Floats, outbreaks: Ints, ledger: Ledger, account: Account) -> None:
    """A slip in the year puts a date far from all others, or from the rest of its outbreak."""
    used = days[ledger.used]
    some = slice(None, None, 1 + len(used) // 10_000)
    low, high = np.quantile(used[some], [0.1, 0.9], method="nearest")
    reach = max(3 * (high - low), 5 * _YEAR)
    frame = pl.DataFrame({"day": used, "outbreak": outbreaks[ledger.used]})
    middle = pl.col("day").quantile(0.5, "higher").over("outbreak")
    away = frame.select((pl.col("day") - middle).abs()).to_series().to_numpy()
    usual = np.quantile(away[some], 0.75, method="lower")
    far = np.zeros(len(days), dtype=bool)
    far[ledger.used] = (used < low - reach) | (used > high + reach)
    far[ledger.used] |= away > max(15 * usual, 0.85 * _YEAR)
    if far.any():
        rows = name_rows(ledger.rows[far].tolist(), 5)
        account.note(
            f"Check the dates that lie far from the others, {_quoted(days[far])}, in {rows}."
        )


def _quoted(days: Floats) -> str:
    return quote(map(CALENDAR.format_time, np.unique(days)))
