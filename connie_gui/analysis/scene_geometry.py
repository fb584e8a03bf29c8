"""Where arrows and labels go in the network picture, in the pixels or points of the page."""

from collections.abc import Callable

import numpy as np

from connie_gui.model.arrays import Floats, Ints

_CELL = 3  # side of a cell of the grid that records what is taken
_MOST_LABELS = 120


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
) -> list[tuple[int, float, float]]:
    """(node, x, y) of the lowest corner of each label that touches no node and no other label.

    `order` lists the drawn nodes, those first that most deserve a label. The more crowded the
    page, the fewer get one.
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
        taken[cells(x - 0.7 * radius, y - 0.7 * radius, 1.4 * radius, 1.4 * radius)] = True
    placed = []
    for node, (x, y), radius in spots:
        width, height = size_of(node)
        gap = radius + _CELL
        for left, low in (
            (x + gap, y - height / 2),
            (x - gap - width, y - height / 2),
            (x - width / 2, y - gap - height),
            (x - width / 2, y + gap),
            (x + gap, y - height),
            (x + gap, y),
            (x - gap - width, y - height),
            (x - gap - width, y),
        ):
            inside = 0 <= left <= page[0] - width and 0 <= low <= page[1] - height
            if inside and not (box := taken[cells(left, low, width, height)]).any():
                box[:] = True
                placed.append((node, left, low))
                break
    return placed
