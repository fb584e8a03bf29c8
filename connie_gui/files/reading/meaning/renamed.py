"""Follows a series of counts through a change in the spelling of its place."""

import re
from difflib import SequenceMatcher

import numpy as np
import polars as pl

from connie_gui.files.reading.cells.names import Names
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.model.arrays import Floats, Mask

_STEADY = 0.9  # of the dates in its span have a row, as in no table that leaves out its zeros
_ALIKE = 0.7  # of the letters
_MOST_CHANGES = 50  # on one date


def follow(node: Names, when: Floats, used: Mask, account: Account) -> Names:
    """Where one series ends and another of a like name takes over, they are one place."""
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
                if scores[old, new] < _ALIKE:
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
    first, second = (re.sub(r"[\W_]", "", name.casefold()) for name in (one, other))
    return SequenceMatcher(None, first, second).ratio()


def _lasting(node: Names, old: int, new: int, account: Account) -> int:
    """The later name, unless a project knows the place by the earlier one."""
    match = account.known.match
    return old if match and match([node.distinct[old]])[0] else new


def _few(changes: list[str], most: int = 6) -> str:
    return "; ".join(changes[:most]) + "; …" * (len(changes) > most)
