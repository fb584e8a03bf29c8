"""The order of arrival, and a forecast, as they are drawn on the map or the network."""

import numpy as np

from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.wording import CASE, Wording, capitalised
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.result import OUTSIDE
from connie_gui.pictures.scene_columns import FAINT_NODE, Colouring
from connie_gui.pictures.scene_view import Overlay

# From first to last, dark red to pale yellow: the order shows in grey and to every kind of eye.
_ARRIVAL = ("#99140f", "#dd4f1b", "#f39433", "#f0cb5c")
_NAMED = 8


def arrival_overlay(
    times: Floats, words: Wording, *, typical: bool, now: float = np.inf, first: Ints | None = None
) -> Overlay:
    """`times` has an entry for each node, or NaN. Those up to `now` are coloured.

    `typical` times count from the middle of an outbreak. The `first` nodes are named first.
    """
    known = np.flatnonzero(np.isfinite(times))
    known = known[np.argsort(times[known], kind="stable")]
    ordered, origin = times[known], times[known[0]]
    cuts = np.unique(ordered[np.arange(len(_ARRIVAL)) * len(known) // len(_ARRIVAL)])

    def moment(time: float) -> str:
        if not typical:
            return words.date(time, brief=True)
        return f"{words.span(time - origin)} later" if time > origin else "first"

    ends = ordered[np.append(np.searchsorted(ordered, cuts[1:]), len(known)) - 1]
    starts: dict[str, float] = {}  # classes that would have the same name become one
    for cut, end in zip(cuts, ends, strict=True):
        name = f"Up to {words.span(end - origin)}" if typical else f"From {moment(cut)}"
        starts.setdefault("First" if typical and end == origin else name, cut)
    names, cuts = list(starts), np.array(list(starts.values()))
    palette = [_ARRIVAL[k] for k in np.linspace(0, len(_ARRIVAL) - 1, len(cuts)).astype(int)]
    past = known[ordered <= now]
    codes = np.zeros(len(times), dtype=int)
    codes[past] = np.searchsorted(cuts, times[past], "right")
    legend = list(zip(names, palette, strict=True))
    legend += [("Seldom reached" if typical else "Not reached", FAINT_NODE)] * (
        len(known) < len(times)
    )
    fresh = known[ordered == now]
    caption = (
        "When each fell ill." if words.noun == CASE else f"When each {words.noun} was reached."
    )
    if typical:
        caption = f"How long after the earliest {words.noun} each is typically reached."
    if now < ordered[-1]:
        caption += f" {capitalised(moment(now))}: {len(past):,} of {len(known):,}."
    leading = past[:0] if first is None else first[np.isin(first, past)]
    return Overlay(
        shading=Colouring(codes, (FAINT_NODE, *palette), tuple(legend)),
        fresh=fresh if now < ordered[-1] else fresh[:0],
        named=np.append(
            leading, fresh[:_NAMED] if now < ordered[-1] else past[: _NAMED - len(leading)]
        ),
        caption=caption,
    )


def risk_overlay(
    found: Forecast, words: Wording, protected: Ints | None = None, heading: str = ""
) -> Overlay:
    """Of one outbreak, with arrows to the riskiest nodes from their likeliest sources."""
    reached = np.setdiff1d(np.arange(len(found.node_names)), found.nodes)
    arrows = np.flatnonzero(found.sources[:_NAMED] != OUTSIDE)
    return Overlay(
        infected=reached,
        sources=found.sources[arrows],
        targets=found.nodes[arrows],
        arrows="Likeliest source" * bool(len(arrows)),
        guessed=True,
        marked=reached[:0] if protected is None else protected,
        named=found.nodes[:_NAMED],
        at_risk=found.nodes,
        risks=found.risks,
        caption=f"{heading or found.outbreak_names[0]}: {words.nodes(len(reached))} reached, and "
        f"{found.risks.sum():.1f} more expected within {words.span(found.ahead)}.",
    )
