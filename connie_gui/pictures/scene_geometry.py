"""Where arrows and labels go in the network picture, in the pixels or points of the page."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from connie_gui.model.arrays import Floats, Ints

_CELL = 3  # side of a cell of the grid that records what is taken
_REACHES = (9, 18, 30, 45, 64)  # how far from its node a label may stand, on a line
SIDES = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1), (0.7, 0.7), (0.7, -0.7), (-0.7, 0.7), (-0.7, -0.7)]
)
SIDE_LIKING = np.array([0.3, 0.25, 0.2, 0.15, 0.04, 0.03, 0.02, 0.01])
_AROUND = [(np.cos(a), np.sin(a)) for a in np.radians(np.arange(0, 360, 22.5) + 11)]


@dataclass(frozen=True)
class Label:
    """(x, y) is its lowest corner. One that stands apart has a line to its node from `tie`."""

    node: int
    x: float
    y: float
    tie: tuple[float, float] | None = None


def arrows(
    points: Floats, radii: Floats, sources: Ints, targets: Ints, head: float
) -> tuple[Floats, Floats]:
    """Rows (x0, y0, x1, y1) of shafts from rim to rim, and of the two barbs behind each tip.

    Arrows keep a little to one side, so that a pair of opposite edges shows as two.
    """
    plane = points[:, 0] + 1j * points[:, 1]
    start, end = plane[sources], plane[targets]
    length = np.maximum(np.abs(end - start), 1e-9)
    along = (end - start) / length
    tails = start + along * (np.minimum(radii[sources], length / 2) + 0.22j * head)
    tips = end - along * (np.minimum(radii[targets] + 1, length / 2) - 0.22j * head)
    along *= np.minimum(head, length / 2)
    barbs = np.column_stack([tips - along * (1 + 0.38j), tips - along * (1 - 0.38j)])
    return np.column_stack([tails, tips]).view(float), barbs.view(float)


def place_labels(
    points: Floats,
    radii: Floats,
    wanted: Ints,
    size_of: Callable[[int], tuple[float, float]],
    page: tuple[float, float],
    away: Floats | None = None,
    *,
    insist: int = 0,
    avoid: Floats | None = None,
) -> list[Label]:
    """Labels that touch no other label, no `wanted` node and none of the points to `avoid`.

    `wanted` lists those first that most deserve one. A label goes to the side of its node that
    `away` points to, if it can. The first `insist` look further afield before they give up.
    """
    taken = np.zeros((int(page[0] / _CELL) + 1, int(page[1] / _CELL) + 1), dtype=bool)

    def cells(x: float, y: float, width: float, height: float) -> tuple[slice, slice]:
        return (
            slice(max(int(x / _CELL), 0), max(int((x + width) / _CELL) + 1, 0)),
            slice(max(int(y / _CELL), 0), max(int((y + height) / _CELL) + 1, 0)),
        )

    spots = list(zip(wanted.tolist(), points[wanted].tolist(), radii[wanted].tolist(), strict=True))
    for _, (x, y), radius in spots:
        core = max(0.7 * radius - _CELL, 0)
        taken[cells(x - core, y - core, 2 * core, 2 * core)] = True
    if avoid is not None:
        inside = avoid[((avoid >= 0) & (avoid < page)).all(axis=1)]
        taken[tuple((inside // _CELL).astype(int).T)] = True
    placed, discs = [], np.column_stack([points[wanted], radii[wanted] + _CELL])
    for turn, (node, (x, y), radius) in enumerate(spots):
        width, height = size_of(node)
        gap = max(radius + 1, _CELL)
        liking = SIDE_LIKING if away is None else SIDE_LIKING + SIDES @ away[node]
        tries = [(side, gap) for side in SIDES[np.argsort(-liking)].tolist()]
        tries += [(side, gap + reach) for reach in _REACHES for side in _AROUND]
        others, misleads = np.delete(discs, turn, axis=0), False
        for (across, along), reach in tries:
            if reach > gap and not (turn < insist or misleads):
                break
            near = x + across * reach, y + along * reach
            left = near[0] + (min(max(2 * across, -1), 1) - 1) * width / 2
            low = near[1] + (min(max(2 * along, -1), 1) - 1) * height / 2
            fits = 0 <= left <= page[0] - width and 0 <= low <= page[1] - height
            if fits and not (box := taken[cells(left, low, width, height)]).any():
                # Beside another node, and with no line to its own, it would name the wrong one.
                if reach == gap and _touches(others, left, low, width, height):
                    misleads = True
                    continue
                box[:] = True
                for step in np.arange(gap, reach, _CELL):  # no later label may cover the line
                    taken[cells(x + across * step, y + along * step, 0, 0)] = True
                placed.append(Label(node, left, low, near if reach > gap else None))
                break
    return placed


def _touches(discs: Floats, left: float, low: float, width: float, height: float) -> bool:
    """`discs` has rows (x, y, radius)."""
    x, y, radii = discs.T
    gaps = np.hypot(x - x.clip(left, left + width), y - y.clip(low, low + height))
    return bool((gaps < radii).any())
