"""How much a shared household, class or other setting matters within a single outbreak."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from connie_gui.model.cascades import Cascades
from connie_gui.model.covariates import Covariates
from connie_gui.model.learned import Coefficient
from connie_gui.model.node_table import NodeTable
from connie_gui.model.result import OUTSIDE, Attribution

# Such a column is the answer, and sharing an infector is no setting.
_RECORDED_INFECTOR = re.compile(r"infector|infected.?by|source|parent|^from$", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}")


@dataclass(frozen=True)
class GroupEffect:
    """`share` of the cases were infected in this setting, which makes a pair `ratio` times as
    likely to transmit. It is `clear` if chance is unlikely to explain it."""

    column: str
    ratio: float
    share: float
    clear: bool

    def describe(self) -> str:
        times = f"{self.ratio:,.{int(self.ratio < 10)}f}"
        rest = f"{self.share:.0%} of the cases" if self.clear else "which may be chance"
        return f"Same {self.column}: {times} times as likely, {rest}."


def setting_columns(table: NodeTable | None) -> list[str]:
    """The columns that could name a setting: some rows share a value, and not all of them."""
    found = []
    for name, cells in table.columns.items() if table else ():
        filled = [cell for cell in cells if cell]
        shared = 0 < len(set(filled)) < len(filled) and len(set(cells)) > 1
        if shared and not _RECORDED_INFECTOR.search(name) and not _DATE.match(filled[0]):
            found.append(name)
    return found


def group_effects(
    cascades: Cascades, covariates: Covariates, blame: Attribution, learned: tuple[Coefficient, ...]
) -> Iterator[GroupEffect]:
    by_term, inside = {each.term: each for each in learned}, blame.infectors != OUTSIDE
    for column, codes in covariates.groups.items():
        if ratio := by_term.get(f"same_{column}_ratio"):
            own, other = (codes[cascades.nodes[ends]] for ends in (blame.cases, blame.infectors))
            cases = blame.probabilities[inside & (own == other) & (own >= 0)].sum()
            yield GroupEffect(column, ratio.estimate, cases / cascades.event_count, ratio.lower > 1)
