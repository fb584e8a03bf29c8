"""The outbreaks that the guided tour plays, moment by moment."""

import numpy as np

from connie_gui.model.arrays import Ints
from connie_gui.model.cascades import Cascades
from connie_gui.pictures.scene_view import Overlay

_LINGER = 3  # beats, for which a finished outbreak stays
_PLAYED = 3


def telling_events(
    cascades: Cascades, parents: Ints, among: int, first: int | None = None, turn: int = 0
) -> list[int]:
    """The latest event at each beat, of outbreaks that reach about half of the nodes.

    They are `among` so many from the start, or any that began with the node `first`. Each `turn`
    leads with another.
    """
    starts = cascades.offsets[:-1]
    # A wrongly recorded day can put a case before its cause, which would only confuse here.
    muddled = np.add.reduceat(parents > np.arange(len(parents)), starts) > 0
    telling = np.lexsort((np.abs(cascades.sizes - cascades.node_count / 2), muddled))
    fitting = telling < among
    if first is not None:
        fitting = (cascades.nodes[starts[telling]] == first) & ~muddled[telling]
    beats: list[int] = []
    for outbreak in np.roll(telling[fitting][:_PLAYED], -turn):
        events = range(cascades.offsets[outbreak], cascades.offsets[outbreak + 1])
        beats += [*events, *[events[-1]] * _LINGER]
    return beats


def moment(cascades: Cascades, parents: Ints, latest: int, *, traced: bool) -> Overlay:
    """An outbreak up to its event `latest`. If `traced`, arrows say who passed it on."""
    events = np.arange(cascades.offsets[cascades.cascade_of[latest]], latest + 1)
    causes, nodes = parents[events], cascades.nodes[events]
    caused = (causes >= 0) & traced
    days = np.rint(cascades.times[events] - cascades.times[events[0]]).astype(int).tolist()
    return Overlay(
        infected=nodes,
        fresh=nodes[-1:],
        sources=cascades.nodes[causes[caused]],
        targets=nodes[caused],
        arrows="Passed it on" * traced,
        named=nodes,
        tags={node: f"day {day}" for node, day in zip(nodes.tolist(), days, strict=True)},
        caption=f"Day {days[-1]}: {len(nodes)} of {cascades.node_count} have fallen ill.",
    )
