"""Flattens the globe around a set of places. Both projections keep areas in proportion."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from connie_gui.model.arrays import Floats

Degrees = TypeVar("Degrees", float, Floats)
_CONE_WIDTH, _CONE_HEIGHT = 170, 95  # degrees; places that spread further get the whole world
_ATLANTIC = 11  # cuts the world in the Bering Strait


@dataclass(frozen=True)
class Projection:
    """Albers' conic with two standard `parallels`, or without them Equal Earth.

    The map is cut opposite its `meridian`. Its unit is the radius of the Earth.
    """

    meridian: float
    parallels: tuple[float, float] | None = None

    @staticmethod
    def around(places: Floats) -> "Projection":
        """The cut runs through the widest gap between the places, so that they stay together."""
        east = np.sort(places[:, 0] % 360)
        gaps = np.diff(east, append=east[0] + 360)
        width = 360 - float(gaps.max())
        meridian = float(wrapped(east[gaps.argmax()] - width / 2))
        south, north = float(places[:, 1].min()), float(places[:, 1].max())
        if width > _CONE_WIDTH or north - south > _CONE_HEIGHT:
            return Projection(_ATLANTIC if width > 270 else meridian)
        # A few far places, such as Hawaii, should not tilt the rest.
        meridian += float(np.median(wrapped(east - meridian)))
        inset = (north - south) / 6
        return Projection(wrapped(meridian), (south + inset, north - inset))

    def __call__(self, places: Floats) -> Floats:
        return self.flatten(wrapped(places[:, 0] - self.meridian), places[:, 1])

    def flatten(self, east: Floats, north: Floats) -> Floats:
        """`east` is in degrees from the meridian."""
        east, north = np.radians(east), np.radians(north)
        if self.parallels is None:  # Šavrič, Patterson and Jenny 2018
            angle = np.arcsin(np.sqrt(3) / 2 * np.sin(north))
            height = np.array([0.003796, 0, 0.000893, 0, 0, 0, -0.081106, 0, 1.340264, 0])
            x = east * np.cos(angle) / (np.sqrt(3) / 2 * np.polyval(np.polyder(height), angle))
            return np.column_stack([x, np.polyval(height, angle)])
        first, second = np.sin(np.radians(self.parallels))
        cone = (first + second) / 2
        cone = np.copysign(max(abs(cone), 1e-3), cone)  # at the equator it opens into a cylinder
        reach = 1 - first**2 + 2 * cone * first
        radius = np.sqrt(np.maximum(reach - 2 * cone * np.sin(north), 0)) / cone
        return np.column_stack(
            [radius * np.sin(cone * east), np.sqrt(reach) / cone - radius * np.cos(cone * east)]
        )

    def lines(self, line: Floats) -> list[Floats]:
        """A line of places, in pieces if it crosses the cut."""
        east = wrapped(line[:, 0] - self.meridian)
        jumps = np.flatnonzero(np.abs(np.diff(east)) > 180) + 1
        return np.split(self.flatten(east, line[:, 1]), jumps)


def wrapped(degrees: Degrees) -> Degrees:
    """From −180 to below 180."""
    return (degrees + 180) % 360 - 180
