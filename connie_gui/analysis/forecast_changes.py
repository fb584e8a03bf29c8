"""What has changed in a forecast since the last one of the same outbreaks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from connie_gui.analysis.forecast import Forecast, forecast, name_some
from connie_gui.model.arrays import Floats
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate
from connie_gui.model.project import Outlook
from connie_gui.model.result import Result
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of

_RISES_NAMED = 3
_LEAST_RISE = 0.01


def forecast_with_changes(
    result: Result,
    outlook: Outlook,
    labels: Sequence[str],
    control: Control | None = None,
) -> Forecast:
    """Both forecasts use the same model and span, so only the data make the difference."""
    found, last = forecast(result, outlook, control), outlook.previous
    if last is None or last.as_of is None or (outlook.as_of or np.inf) < last.as_of:
        return found
    try:
        before = forecast(result, replace(last, ahead=found.ahead), control)
    except InputError:  # such as nodes that have been dropped since
        return found
    rows = locate(found.outbreak_names, before.outbreak_names)
    if (rows < 0).all():
        return found
    now, then = _risks(found), _risks(before)[rows]
    axis, several = outlook.cascades.axis, len(rows) > 1
    changes = [
        f"{found.outbreak_names[k]}: " * several
        + _describe(now[k], then[k], labels, last.as_of, axis)
        for k in np.flatnonzero(rows >= 0)
    ]
    then[rows < 0] = np.nan
    return replace(found, earlier_risks=then[found.outbreaks, found.nodes], changes=tuple(changes))


def _risks(found: Forecast) -> Floats:
    """By outbreak and node, and NaN where it is reached."""
    risks = np.full((len(found.outbreak_names), len(found.node_names)), np.nan)
    risks[found.outbreaks, found.nodes] = found.risks
    return risks


def _describe(
    now: Floats, then: Floats, labels: Sequence[str], since: float, axis: TimeAxis
) -> str:
    new = np.flatnonzero(np.isnan(now) & ~np.isnan(then))
    names = name_some([f"{labels[n]} (was {then[n]:.0%})" for n in new[np.argsort(-then[new])]])
    text = f"Since {axis.format_time(since)}, "
    text += f"{count_of(len(new), 'more place')} reached: {names}." if names else "no new place."
    if revised := [labels[n] for n in np.flatnonzero(np.isnan(then) & ~np.isnan(now)).tolist()]:
        text += f" No longer reached in the revised data: {name_some(revised)}."
    rises = np.nan_to_num(now - then)
    most = [n for n in np.argsort(-rises, kind="stable")[:_RISES_NAMED] if rises[n] >= _LEAST_RISE]
    if most:
        each = [f"{labels[n]} ({then[n]:.0%} to {now[n]:.0%})" for n in most]
        text += f" Risk rose most in {name_some(each)}."
    return text
