"""Which outbreak is under way where the data end, and so is the one to forecast."""

import numpy as np

from connie_gui.analysis.wording import FIRST_YEAR
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.project import Outlook, Project

SUPPOSED = "Clicked places"  # the name of an outbreak that the user has made up
_MEMORY = 4  # steps or mean waits, over which an onset stops counting as recent


def present_outlook(project: Project) -> Outlook | None:
    """The one that the user chose or added, or else that of the data.

    A look back at an earlier date is none, and nor is an outbreak that the user only supposed.
    """
    outlook, added = project.outlook, project.current.outlook if project.current else None
    if outlook and (name := outlook.cascades.cascade_names[0]) != SUPPOSED:
        new = added and name in added.cascades.cascade_names
        if new or not looks_back(outlook, project.dataset.cascades):
            return outlook
    return added or outlook_of(project.dataset)


def outlook_of(dataset: Dataset) -> Outlook | None:
    """None if every node has been reached, or if the outbreaks share no clock."""
    cascades, pending = dataset.cascades, dataset.pending
    if pending and pending.ends.max() > cascades.ends.max():
        cascades = pending
    end = float(cascades.ends.max())
    sizes = np.bincount(cascades.cascade_of, ~cascades.repeats, cascades.cascade_count)
    open_ = sizes < cascades.node_count
    if cascades.counts:
        open_ &= cascades.ends == end
    if not (open_.any() and shares_clock(cascades)):
        return None
    gaps = cascades.gaps()
    memory = _MEMORY * (max(cascades.step, gaps.sum() / max(len(gaps), 1)) or 1)
    lately = np.exp((cascades.times - end) / memory)
    growth = np.bincount(cascades.cascade_of, lately, cascades.cascade_count)
    chosen = np.argmax(np.where(open_, growth, -1))
    return Outlook(cascades.only(np.arange(cascades.cascade_count) == chosen), end)


def shares_clock(cascades: Cascades) -> bool:
    """Other times may count from each outbreak's own start."""
    lone = cascades.cascade_count == 1
    return lone or cascades.axis.calendar or bool(cascades.counts) or in_years(cascades)


def in_years(cascades: Cascades) -> bool:
    return cascades.axis.unit == "years" and bool(cascades.times.min() >= FIRST_YEAR)


def looks_back(outlook: Outlook, data: Cascades) -> bool:
    """Whether the data, and so the model, already know what came after it."""
    name = outlook.cascades.cascade_names[0]
    if outlook.as_of is None or name not in data.cascade_names:
        return False
    return outlook.as_of < data.ends.max()
