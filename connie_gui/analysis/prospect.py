"""What lies ahead, with some nodes protected or none: for one outbreak, or for any new one."""

from dataclasses import dataclass

import numpy as np

from connie_gui.analysis.containment import Containment, contain
from connie_gui.analysis.forecast import Forecast, forecast
from connie_gui.analysis.forecast_changes import forecast_with_changes
from connie_gui.analysis.influence import in_effect
from connie_gui.analysis.outlook import looks_back
from connie_gui.analysis.verdicts import describe_track_record, traced_rho
from connie_gui.analysis.what_if import (
    Scenario,
    can_try_on,
    propose,
    try_on_truth,
    what_if,
    whole_model,
)
from connie_gui.analysis.wording import Wording
from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control
from connie_gui.model.network import Network
from connie_gui.model.project import Outlook, Project
from connie_gui.model.words import rounded

_CAUSES = "This takes what predicts an infection to be its cause, which the data cannot show."
_NO_PATTERN = "No pattern of spread held up in a test, so base no decision on this."


@dataclass(frozen=True, eq=False)
class Prospect:
    """`news` says what is expected, and `caution` how far that can be trusted."""

    protected: Ints
    news: str
    caution: str
    forecast: Forecast | None = None
    effect: Containment | Scenario | None = None


def of_outbreak(
    project: Project, outlook: Outlook, wanted: Ints | int, words: Wording, control: Control
) -> Prospect:
    """`wanted` are the nodes to protect, or how many to propose."""
    result = project.result
    assert result
    if isinstance(wanted, int) and not wanted:
        wanted = np.zeros(0, dtype=np.int64)
    if not isinstance(wanted, int) and not len(wanted):
        found = forecast_with_changes(result, outlook, words.labels, control)
        caution = describe_track_record(result.track_record, words)
        if project.current is None and looks_back(outlook, project.dataset.cascades):
            caution += " The model has learned from this outbreak, which flatters it."
        return Prospect(wanted, " ".join([*found.notes, *found.changes]), caution, found)
    effect = contain(result, outlook, wanted, control)
    news = (
        f"Within {words.span(effect.spans[-1])}, the new {words.noun}s expected go from "
        f"{rounded(effect.before[-1])} to {rounded(effect.after[-1])}."
    )
    found = forecast(result, outlook, control, effect.protected.tolist())
    traced = traced_rho(result, result.network(result.judged_rho)) is not None
    return Prospect(effect.protected, news, _CAUSES if traced else _NO_PATTERN, found, effect)


def of_any_outbreak(
    project: Project, wanted: Ints | int, truth: Network | None, words: Wording, control: Control
) -> Prospect:
    """Along the edges on show, unless they failed their test. The choice is tried on `truth`."""
    cascades, result, network = project.dataset.cascades, project.result, project.network()
    assert result and network
    rho = traced_rho(result, network)
    spread = whole_model(cascades, result, result.network(np.inf if rho is None else rho), control)
    protected = propose(spread, wanted, control) if isinstance(wanted, int) else wanted
    effect = what_if(spread, protected, control)
    before, after = effect.before.mean(), effect.after.mean()
    news = f"The mean outbreak reaches {rounded(before)} {words.noun}s"
    if len(protected):
        change = f"{after / before - 1:+.0%}".replace("-", "−")
        news += f", and {rounded(after)} with these protected ({change})"
    caution = f"Outbreaks start where the real ones did, and are scaled to their sizes. {_CAUSES}"
    if rho is None:
        caution = _NO_PATTERN
    elif truth and can_try_on(truth) and len(protected):
        trial = try_on_truth(in_effect(truth, cascades, result), cascades, protected, control)
        caution = (
            f"On the true edges alone: from {rounded(trial.nobody)} to {rounded(trial.chosen)} "
            f"with these, {rounded(trial.most_cases)} with the most often infected, "
            f"{rounded(trial.at_random)} at random."
        )
    return Prospect(protected, f"{news}.", caution, effect=effect)
