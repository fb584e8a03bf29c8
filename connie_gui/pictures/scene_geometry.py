"""Where arrows and labels go in the network picture, in the pixels or points of the page."""

from collections.abc import Callable

import numpy as np

from connie_gui.model.arrays import Floats, Ints

_CELL = 3  # side of a cell of the grid that records what is taken
_MOST_LABELS = 120
SIDES = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1), (0.7, 0.7), (0.7, -0.7), (-0.7, 0.7), (-0.7, -0.7)]
)
SIDE_LIKING = np.array([0.3, 0.25, 0.2, 0.15, 0.04, 0.03, 0.02, 0.01])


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
    order: Ints,
    size_of: Callable[[int], tuple[float, float]],
    page: tuple[float, float],
    away: Floats | None = None,
) -> list[tuple[int, float, float]]:
    """(node, x, y) of the lowest corner of each label that touches no node and no other label.

    `order` lists the drawn nodes, those first that most deserve a label. The more crowded the
    page, the fewer get one. A label goes to the side of its node that `away` points to, if it can.
    """
    visible = order[((points[order] >= 0) & (points[order] < page)).all(axis=1)]
    taken = np.zeros((int(page[0] / _CELL) + 1, int(page[1] / _CELL) + 1), dtype=bool)

    def cells(x: float, y: float, width: float, height: float) -> tuple[slice, slice]:
        return (
            slice(max(int(x / _CELL), 0), int((x + width) / _CELL) + 1),
            slice(max(int(y / _CELL), 0), int((y + height) / _CELL) + 1),
        )

    crowded = len(visible) > _MOST_LABELS
    # In a crowd, only a few leading nodes are named, and their labels may cover lesser nodes.
    wanted = visible[:12] if crowded else visible
    spots = list(zip(wanted.tolist(), points[wanted].tolist(), radii[wanted].tolist(), strict=True))
    for _, (x, y), radius in spots:
        core = max(0.7 * radius - _CELL, 0)
        taken[cells(x - core, y - core, 2 * core, 2 * core)] = True
    placed = []
    for node, (x, y), radius in spots:
        width, height = size_of(node)
        gap = max(radius + 1, _CELL)
        liking = SIDE_LIKING if away is None else SIDE_LIKING + SIDES @ away[node]
        for across, along in SIDES[np.argsort(-liking)].tolist():
            left = x + across * gap + (np.sign(across) - 1) * width / 2
            low = y + along * gap + (np.sign(along) - 1) * height / 2
            inside = 0 <= left <= page[0] - width and 0 <= low <= page[1] - height
            if inside and not (box := taken[cells(left, low, width, height)]).any():
                box[:] = True
                placed.append((node, left, low))
                break
    return placed
