"""Follows a series of counts through a change in the spelling of its place."""

import re
from difflib import SequenceMatcher
from functools import cache

import numpy as np
import polars as pl

from connie_gui.files.places import plain
from connie_gui.files.reading.cells import amounts
from connie_gui.files.reading.cells.names import Names
from connie_gui.files.reading.meaning import running
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats, Ints, Mask

_STEADY = 0.9  # a series has rows for this share of its dates, unless the table leaves out zeros
_ALIKE = 0.7  # the share of their letters that two spellings have in common
_MOST_CHANGES = 50  # on one date


def follow(
    node: Names, series: Ints, when: Floats, counts: pl.Series, used: Mask, account: Account
) -> Names:
    """Where one series ends and another takes over, they may be one place.

    Neighbours often have like names, so it takes the same letters, or a total that carries on.
    """
    dates, at = np.unique(when[used], return_inverse=True)
    date = pl.col("date")
    spans = (
        pl.DataFrame({"node": node.codes[used], "date": at})
        .group_by("node")
        .agg(first=date.min(), last=date.max(), size=date.n_unique())
        .sort("first", "node")
    )
    steady = spans.filter(pl.col("size") >= _STEADY * (pl.col("last") - pl.col("first") + 1))
    if steady.height < _STEADY * spans.height:
        return node

    @cache
    def totals() -> Floats | None:
        values, kind = amounts.rough_values(counts)[used], account.options.count_kind
        if kind is None and running.trend(series[used], when[used], values) >= running.UNCLEAR:
            return values
        return values if kind == "running" else None

    def is_one(old: int, new: int, first: int) -> bool:
        likeness = _likeness(*node.distinct.gather([old, new]))
        if likeness == 1 or likeness < _ALIKE or (values := totals()) is None:
            return likeness == 1
        before = np.nansum(values[(node.codes[used] == old) & (at == first - 1)])
        after = np.nansum(values[(node.codes[used] == new) & (at == first)])
        return bool(0 < before <= after <= 2 * before)

    becomes, merged, doubtful = np.arange(len(node.distinct), dtype=np.int32), [], []
    for (first,), begun in steady.group_by("first", maintain_order=True):
        ended = steady.filter(pl.col("last") == first - 1, pl.col("size") > 2)["node"].to_list()
        if not ended or max(len(ended), begun.height) > _MOST_CHANGES:
            continue
        pairs = [(old, new) for old in ended for new in begun["node"]]
        scores = {pair: _likeness(*node.distinct.gather([*pair])) for pair in pairs}
        free = {*ended, *begun["node"]}
        for old, new in sorted(pairs, key=lambda pair: -scores[pair]):
            if {old, new} <= free:
                free -= {old, new}
                shown = " to ".join(quote([name]) for name in node.distinct.gather([old, new]))
                if not is_one(old, new, first):
                    doubtful.append(shown)
                    continue
                merged.append(shown)
                kept = _lasting(node, int(becomes[old]), new, account)
                becomes[np.isin(becomes, (becomes[old], new))] = kept
    if merged:
        account.note(f"A place that changes its spelling was read as one: {_few(merged)}.")
    if doubtful and len(dates) > 2:
        account.note(
            f"One series ends where another begins, from {_few(doubtful)}. They were kept apart. "
            "If a place was renamed, give it one name, or it may get a second onset."
        )
    return Names(node.distinct, becomes[node.codes])


def _likeness(one: str, other: str) -> float:
    """Names that differ in a number are other places, however alike they are."""
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return 0
    return SequenceMatcher(None, plain(one), plain(other)).ratio()


def _lasting(node: Names, old: int, new: int, account: Account) -> int:
    """The later name, unless a project knows the place by the earlier one."""
    match = account.known.match
    return old if match and match([node.distinct[old]])[0] else new


def _few(changes: list[str], most: int = 6) -> str:
    return "; ".join(changes[:most]) + "; …" * (len(changes) > most)
