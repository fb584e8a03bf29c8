"""What protecting some nodes would do to an outbreak that is under way."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.analysis.forecast import forecast
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.control import Control
from connie_gui.model.project import Outlook
from connie_gui.model.result import Result

_SPANS = 6  # points of the curve
_TRIED = 40  # the riskiest nodes, each of which is tried: another can hardly save more


@dataclass(frozen=True, eq=False)
class Containment:
    """The expected further cases within each of `spans`, before and after protecting some nodes."""

    protected: Ints
    spans: Floats
    before: Floats
    after: Floats


def contain(
    result: Result, outlook: Outlook, protected: Ints | int, control: Control
) -> Containment:
    """Given only how many to protect, it takes the nodes that would each save most."""
    open_run = forecast(result, outlook, control)

    def further(nodes: Ints, span: float) -> float:
        return float(
            forecast(result, replace(outlook, ahead=span), control, nodes.tolist()).risks.sum()
        )

    if isinstance(protected, int):
        risks = np.bincount(open_run.nodes, open_run.risks)
        order = np.argsort(-risks, kind="stable")[: np.count_nonzero(risks)]
        left = [further(order[k : k + 1], open_run.ahead) for k in range(len(order[:_TRIED]))]
        order[: len(left)] = order[np.argsort(left, kind="stable")]
        protected = order[:protected]
    steps = round(open_run.ahead / result.time_step) if result.time_step else _SPANS
    spans = np.linspace(0, open_run.ahead, 1 + int(np.clip(steps, 1, _SPANS)))
    before, after = (
        np.array([0.0, *(further(nodes, span) for span in spans[1:])])
        for nodes in (protected[:0], protected)
    )
    return Containment(protected, spans, before, after)
