"""The choices that turn a picture into a figure."""

from dataclasses import dataclass

from connie_gui.model.arrays import Floats

PRINT_DPI = 300


@dataclass(frozen=True)
class Sheet:
    """`width` and `height` are in inches, and where they are None the figure chooses."""

    title: str = ""
    width: float | None = None
    height: float | None = None
    verdict: str = ""
    dpi: float = PRINT_DPI


@dataclass(frozen=True, eq=False)
class View:
    """The `corners` of the part of a network to show, and the `chosen` node or edge's ends."""

    corners: tuple[Floats, Floats] | None = None
    magnification: float = 1.0
    chosen: tuple[int, ...] = ()
