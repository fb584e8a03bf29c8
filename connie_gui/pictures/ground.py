"""What lies under nodes that have coordinates, and where on it each of them stands."""

from dataclasses import dataclass, fields

import numpy as np

from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.covariates import EARTH_RADIUS_KM
from connie_gui.model.dataset import Dataset
from connie_gui.model.memo import remembered
from connie_gui.model.network import locate
from connie_gui.pictures.basemap import Basemap, basemap
from connie_gui.pictures.layout import given_coordinates, shelved
from connie_gui.pictures.projection import Projection

OTHER_SYSTEM = (
    "The map outline lies far from the nodes and is not drawn. It probably uses another "
    "coordinate system: export it in that of the nodes, which for longitude and latitude is "
    "WGS 84 (EPSG:4326)."
)
_MOST_INSETS = 6
_REMOTE, _REMOTE_KM = 0.42, 1500  # the least gap, of the others' width and on the ground
_INSET_SIDE, _INSET_KM = 0.14, 2200  # of the map's width, and on the ground
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2


@dataclass(frozen=True, eq=False)
class Inset:
    """A small square map around a remote `place`, such as Hawaii, drawn at `middle`."""

    place: Floats
    middle: Floats
    side: float

    @property
    def frame(self) -> Floats:
        return self.middle + self.side * _SQUARE


@dataclass(frozen=True, eq=False)
class Ground:
    """The user's `outline`, and with a `projection` the land.

    That ends at the height `shore`, below which stand the `insets` and the `unplaced` nodes.
    `regions` are the shapes that belong to a node, the largest first, so that it hides no enclave.
    """

    outline: tuple[Floats, ...] = ()
    unplaced: int = 0
    projection: Projection | None = None
    insets: tuple[Inset, ...] = ()
    shore: float = -np.inf
    regions: tuple[tuple[int, Floats], ...] = ()

    @property
    def lines(self) -> tuple[Floats, ...]:
        return (*self.outline, *(inset.frame for inset in self.insets))

    def land(self, low: Floats, high: Floats) -> Basemap:
        """Between two corners of the plane."""
        if self.projection is None:
            return Basemap()
        main = basemap(self.projection, np.maximum(low, (-np.inf, self.shore)), high)
        layers = zip(_layers(main), *map(_land_of, self.insets), strict=True)
        return Basemap(*(sum(parts, ()) for parts in layers))


@remembered
def ground_of(dataset: Dataset) -> tuple[Ground | None, Floats | None]:
    """With the nodes' places in its plane, if it is the Earth. Otherwise the layout has them."""
    places = given_coordinates(dataset.cascades.node_names, table := dataset.node_table)
    if places is None or table is None:
        return None, None
    known = np.flatnonzero(np.isfinite(places).all(axis=1))
    unplaced, outline = len(places) - len(known), () if outline_misses(dataset) else dataset.outline
    owners = locate(dataset.regions, dataset.cascades.node_names).tolist() if outline else []
    regions = [(node, ring) for node, ring in zip(owners, outline, strict=False) if node >= 0]
    regions.sort(key=lambda region: -abs(area_of(region[1])))
    if not table.geographic:
        return Ground(outline, unplaced, regions=tuple(regions)), None
    remote = known[_remote(places[known])]
    main = np.setdiff1d(known, remote)
    projection = Projection.around(places[main])
    flat = projection(places)
    low, width = flat[main].min(axis=0), float(np.ptp(flat[main], axis=0).max())
    side, shore = _INSET_SIDE * width, low[1] - (0.08 if len(remote) else 0.033) * width
    insets = []
    for turn, node in enumerate(remote[np.argsort(flat[remote, 0])]):
        flat[node] = low[0] + side * (0.5 + 1.08 * turn), shore - 0.58 * side
        insets.append(Inset(places[node], flat[node].copy(), side))
    lines = tuple(piece for line in outline for piece in projection.lines(line))
    shore = shore if insets or (unplaced and width) else -np.inf
    corners = [inset.frame[0] for inset in insets]  # the unplaced stand below these too
    flat = shelved(np.vstack([flat, *corners]))[: len(flat)]
    shapes = tuple((node, piece) for node, ring in regions for piece in projection.lines(ring))
    return Ground(lines, unplaced, projection, tuple(insets), shore, shapes), flat


def area_of(ring: Floats) -> float:
    """Positive if it runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def outline_misses(dataset: Dataset) -> bool:
    """Whether the outline lies wholly apart from the nodes, as in another coordinate system."""
    places = given_coordinates(dataset.cascades.node_names, table := dataset.node_table)
    if places is None or table is None or not dataset.outline:
        return False
    points, places = np.vstack(dataset.outline), places[np.isfinite(places).all(axis=1)]
    if table.geographic:
        if (np.abs(points) > (360, 90.01)).any():
            return True
        projection = Projection.around(places)
        points, places = projection(points), projection(places)
    reach = np.ptp(places, axis=0).max()
    before = points.max(axis=0) < places.min(axis=0) - reach
    return bool((before | (points.min(axis=0) > places.max(axis=0) + reach)).any())


def _remote(places: Floats) -> Ints:
    """The few places that lie so far from all the rest that those would shrink to a corner."""
    east, north = np.radians(places.T)
    level = np.cos(north)
    points = np.column_stack([level * np.cos(east), level * np.sin(east), np.sin(north)])
    order = np.argsort(-np.linalg.norm(points - np.median(points, axis=0), axis=1), kind="stable")
    for count in range(min(_MOST_INSETS, len(places) // 8), 0, -1):
        far, rest = points[order[:count]], points[order[count:]]
        width = np.linalg.norm(rest - rest[0], axis=1).max()
        gap = np.linalg.norm(far[:, None] - rest, axis=2).min()
        if width and gap > max(_REMOTE * width, _REMOTE_KM / EARTH_RADIUS_KM):
            return order[:count]
    return order[:0]


@remembered
def _land_of(inset: Inset) -> list[tuple[Floats, ...]]:
    projection, side = Projection.around(inset.place[None]), _INSET_KM / EARTH_RADIUS_KM
    middle = projection(inset.place[None])[0]
    land = basemap(projection, middle - side / 2, middle + side / 2)
    return [
        tuple((shape - middle) * inset.side / side + inset.middle for shape in layer)
        for layer in _layers(land)
    ]


def _layers(land: Basemap) -> list[tuple[Floats, ...]]:
    return [getattr(land, layer.name) for layer in fields(land)]
