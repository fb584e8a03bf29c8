"""The printed look, and the step from a drawing to the bytes of a file."""

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

INK = "#222222"
FAINT = "#666666"
NO_ROOM = "The title, legend and notes leave no room. Choose a larger size."
BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}  # behind a label

_OWN_FONT = "DejaVu Sans"
# Tried in turn for the scripts that matplotlib's own font lacks.
_WIDER_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Nirmala UI",
    "Hiragino Sans",
    "Arial Unicode MS",
    "Noto Sans Devanagari",
    "Noto Sans Thai",
)
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# matplotlib's settings are global, and the window may draw from two threads.
_ONE_AT_A_TIME = threading.Lock()


def render(
    draw: Callable[[Figure], None], inches: tuple[float, float], kind: str, dpi: float
) -> bytes:
    """What `draw` puts on a white sheet, as "png", "svg" or "pdf"."""
    content = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _style()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure(figsize=inches, layout="constrained")
        draw(figure)
        figure.savefig(content, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
    return content.getvalue()


def legend_columns(figure: Figure, names: Sequence[str], size: float = 8.5) -> int:
    """As many as fit side by side across the sheet."""
    widths = [max(_inches(line, size) for line in name.split("\n")) + size / 15 for name in names]
    for count in range(len(names), 1, -1):
        if sum(map(max, np.array_split(widths, count))) <= figure.get_figwidth():
            return count
    return 1


def wrapped(figure: Figure, text: str, size: float, weight: str = "normal") -> str:
    """In lines that fit across the sheet."""
    lines: list[str] = []
    for word in text.split():
        if lines and _inches(f"{lines[-1]} {word}", size, weight) < figure.get_figwidth() * 0.96:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


def font_files() -> tuple[dict[str, str], list[str]]:
    def find(family: str, **look: Any) -> str:
        return str(font_manager.findfont(font_manager.FontProperties(family=[family], **look)))

    own, *wider = _style()["font.family"][:-1]
    styles = {"": find(own), "B": find(own, weight="bold"), "I": find(own, style="oblique")}
    return styles, list(dict.fromkeys(map(find, wider)))


def _inches(text: str, size: float, weight: str = "normal") -> float:
    font = font_manager.FontProperties(size=size, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]) / 72


def _font_families() -> list[str]:
    """matplotlib trusts its cached list of fonts, even if that or a font in it has been damaged."""
    wanted, manager = (_OWN_FONT, *_WIDER_FONTS), font_manager.fontManager
    try:
        sound = {
            font.name for font in manager.ttflist if font.name in wanted and FT2Font(font.fname)
        }
    except (AttributeError, OSError, RuntimeError, TypeError):
        sound = set()
    if _OWN_FONT not in sound:
        vars(manager).update(vars(font_manager.FontManager()))
        sound = set(manager.get_font_names())
    return [name for name in wanted if name in sound]


@cache
def _style() -> dict[str, Any]:
    return {
        "font.family": [*_font_families(), "sans-serif"],
        "font.size": 9,
        "text.parse_math": False,  # a name may hold dollar signs
        "text.color": INK,
        "axes.titlesize": 10.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.edgecolor": FAINT,
        "axes.labelcolor": INK,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "xtick.color": FAINT,
        "ytick.color": FAINT,
        "grid.color": "#e6e6e6",
        "grid.linewidth": 0.6,
        "legend.frameon": False,
        "legend.fontsize": 8.5,
        "pdf.fonttype": 42,  # journals refuse the default, Type 3
        "svg.fonttype": "none",  # text stays text that can be searched and edited
        "svg.hashsalt": "connie",
        "agg.path.chunksize": 10_000,
    }
