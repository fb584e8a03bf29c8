"""Who infected whom in a single outbreak, from the timing and from shared groups.

Until it is infected, case i is exposed at the rate

    b + Σ_j w(t − τ_j) (β + Σ_s β_s [i and j share a household, class or other setting s])

where w is the delay's density. The rates are learned by EM from the order in which the outbreak
reached its cases. Each household or class has a rate of its own, drawn towards that of its
column, so a code such as "no class" need not count as a place where people met.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate
from connie_gui.model.node_table import NodeTable
from connie_gui.model.result import OUTSIDE

_PAIRS_AT_ONCE = 250_000
_LISTED_INFECTORS = 200
_ROUNDS = 300
_PRIOR_CASES = 1.0  # how many cases' worth of evidence draws a group's rate towards its column's
_CLEAR_GAIN = 1.92  # in log-likelihood: a likelihood-ratio test at 5%
# Such a column is the answer, and sharing an infector is no setting.
_RECORDED_INFECTOR = re.compile(r"infector|infected.?by|source|parent|^from$", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}")


@dataclass(frozen=True)
class GroupEffect:
    """`share` of the cases were infected in this setting, which makes a pair `ratio` times as
    likely to transmit as one that shares nothing. It is `clear` if chance is unlikely to
    explain it."""

    column: str
    ratio: float
    share: float
    clear: bool

    def describe(self) -> str:
        times = f"{self.ratio:,.{int(self.ratio < 10)}f}"
        rest = f"{self.share:.0%} of the cases" if self.clear else "which may be chance"
        return f"Same {self.column}: {times} times as likely, {rest}."


@dataclass(frozen=True, eq=False)
class GroupsFit:
    """Possible infectors as parallel arrays of events, with `OUTSIDE` among them."""

    cases: Ints
    infectors: Ints
    probabilities: Floats
    effects: tuple[GroupEffect, ...]


def setting_columns(table: NodeTable | None) -> list[str]:
    """The columns that could name a setting: some rows share a value, and not all of them."""
    found = []
    for name, cells in table.columns.items() if table else ():
        filled = [cell for cell in cells if cell]
        shared = 0 < len(set(filled)) < len(filled) and len(set(cells)) > 1
        if shared and not _RECORDED_INFECTOR.search(name) and not _DATE.match(filled[0]):
            found.append(name)
    return found


def fit_groups(
    cascades: Cascades,
    delay: Delay,
    table: NodeTable | None = None,
    columns: Sequence[str] = (),
    control: Control | None = None,
) -> GroupsFit:
    """For cascades that hold one outbreak. With no `columns`, the timing alone decides."""
    if unknown := set(columns) - set(setting_columns(table)):
        raise InputError(f"The column '{min(unknown)}' does not name a shared group.")
    control = control or Control()
    count, times = cascades.event_count, cascades.times
    # The first row is the community at large, to which everyone belongs.
    groups = np.array([np.zeros(count, int), *(_groups(cascades, table, c) for c in columns)])
    pressure, exposure = np.zeros((2, *groups.shape))
    for block, density, escaped in _pairs(cascades, delay, "Weighing the settings", control):
        for row, group in enumerate(groups):
            together = _together(group, block, density)
            pressure[row, block] = (density * together).sum(axis=1)
            exposure[row, block] = (escaped * together).sum(axis=1)
    waits = times - times[0]
    outside, rates, fit = _learn_rates(groups, pressure, exposure, waits, control)

    parts = []
    total = outside + (rates * pressure).sum(axis=0)
    for block, density, _ in _pairs(cascades, delay, "Finding the infectors", control):
        closeness = sum(
            rate[block, None] * _together(group, block, density)
            for group, rate in zip(groups, rates, strict=True)
        )
        shares = density * closeness / total[block, None]
        best = np.argsort(-shares, axis=1, kind="stable")[:, :_LISTED_INFECTORS]
        own, ranks = np.nonzero(np.take_along_axis(shares, best, axis=1))
        parts.append((own + block.start, best[own, ranks], shares[own, best[own, ranks]]))
    parts.append((np.arange(count), np.full(count, OUTSIDE), outside / total))
    cases, infectors, probabilities = (
        np.concatenate(arrays) for arrays in zip(*parts, strict=True)
    )

    explained = (rates * pressure / total).sum(axis=1)
    typical = (rates * exposure).sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-300)
    effects = []
    for row, column in enumerate(columns, start=1):
        rest = np.arange(len(groups)) != row
        without = _learn_rates(groups[rest], pressure[rest], exposure[rest], waits, control)[2]
        ratio, share = float(1 + typical[row] / rates[0, 0]), float(explained[row] / count)
        effects.append(GroupEffect(column, ratio, share, fit - without >= _CLEAR_GAIN))
    return GroupsFit(cases, infectors, probabilities, tuple(effects))


def _groups(cascades: Cascades, table: NodeTable | None, column: str) -> Ints:
    """A number for each event's value in the column. A missing value is shared with nobody."""
    assert table
    cells = np.array([*table.columns[column], ""])
    values = cells[locate(cascades.node_names, table.names)[cascades.nodes]]
    codes = np.unique(values, return_inverse=True)[1]
    return np.where(values == "", codes.max() + 1 + np.arange(len(codes)), codes)


def _together(group: Ints, block: slice, like: Floats) -> Floats:
    return group[block, None] == group[: like.shape[1]]


def _pairs(
    cascades: Cascades, delay: Delay, stage: str, control: Control
) -> Iterator[tuple[slice, Floats, Floats]]:
    """For a block of cases and every case up to their time: the delay's density and its integral.

    Cases of the first date count as coming from outside.
    """
    from connie_gui.inference.data.serial_interval import interval_density

    times, step = cascades.times, cascades.step
    distinct, which = np.unique(times, return_inverse=True)
    size = max(_PAIRS_AT_ONCE // len(times), 1)
    for start in range(int((which == 0).sum()), len(times), size):
        control.report(stage, start, len(times))
        block = slice(start, min(start + size, len(times)))
        first, last = which[start], which[block.stop - 1]
        lags = distinct[first : last + 1, None] - distinct[: last + 1]
        possible = (lags > 0) | ((lags == 0) & (step > 0))
        density = np.zeros_like(lags)
        density[possible] = interval_density(delay, lags[possible], step)
        escaped = np.maximum(delay.cdf(lags), density * step / 2)
        pairs = np.ix_(which[block] - first, which[which <= last])
        density, escaped = density[pairs], escaped[pairs]
        for values in (density, escaped):
            np.fill_diagonal(values[:, start:], 0)
        yield block, density, escaped


def _learn_rates(
    groups: Ints, pressure: Floats, exposure: Floats, waits: Floats, control: Control
) -> tuple[float, Floats, float]:
    """The rate from outside, each setting's rate in each case's group, and the log-likelihood."""
    later, waited = waits > 0, max(float(waits.sum()), 1e-300)
    exposed = np.maximum(exposure.sum(axis=1, keepdims=True), 1e-9)
    outside, rates = 1 / waited, np.full(groups.shape, len(waits) / len(groups)) / exposed
    risks = [np.bincount(group, each) for group, each in zip(groups, exposure, strict=True)]
    for _ in range(_ROUNDS):
        control.check()
        total = outside + (rates * pressure).sum(axis=0)
        credit = rates * pressure / total
        # Half a case more keeps a rate from reaching 0, which would rule an infector out.
        outside = float(0.5 + (outside / total[later]).sum()) / waited
        prior_risk = _PRIOR_CASES * exposed / (0.5 + credit.sum(axis=1, keepdims=True))
        cases = [np.bincount(group, each) for group, each in zip(groups, credit, strict=True)]
        for row, group in enumerate(groups):
            rates[row] = ((_PRIOR_CASES + cases[row]) / (prior_risk[row] + risks[row]))[group]
    fit = np.log(total[later]).sum() - (rates * exposure).sum() - outside * waited
    overfit = sum(_overfit(cases[s], risks[s], prior_risk[s]) for s in range(1, len(groups)))
    return outside, rates, float(fit - overfit)


def _overfit(cases: Floats | Ints, risks: Floats | Ints, prior_risk: Floats) -> float:
    """What fitting a rate to each group gains over averaging the rates over their gamma prior."""
    from scipy.special import gammaln

    shape, scale = _PRIOR_CASES + cases, prior_risk + risks
    fitted = cases * np.log(shape / scale) - risks * shape / scale
    prior = _PRIOR_CASES * np.log(prior_risk) - gammaln(_PRIOR_CASES)
    return float((fitted - (prior + gammaln(shape) - shape * np.log(scale))).sum())
