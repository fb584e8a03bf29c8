"""The printed look, and the step from a drawing to the bytes of a file."""

import io
import threading
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure

INK = "#222222"
FAINT = "#666666"
BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}  # behind a label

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
_DPI = 300
_LETTERS_PER_INCH = 15
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# matplotlib's settings are global, and the window may draw from two threads.
_ONE_AT_A_TIME = threading.Lock()


def render(draw: Callable[[Figure], None], inches: tuple[float, float], kind: str) -> bytes:
    """What `draw` puts on a white sheet, as "png", "svg" or "pdf"."""
    content = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _style()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure(figsize=inches, layout="constrained")
        draw(figure)
        figure.savefig(content, format=kind, dpi=_DPI, metadata=_UNDATED.get(kind))
    return content.getvalue()


def legend_columns(figure: Figure, names: Iterable[str]) -> int:
    """As many as fit side by side across the sheet."""
    return max(int(figure.get_figwidth() * _LETTERS_PER_INCH) // (max(map(len, names)) + 8), 1)


@cache
def _style() -> dict[str, Any]:
    installed = set(font_manager.get_font_names())
    fallbacks = [name for name in _WIDER_FONTS if name in installed]
    return {
        "font.family": ["DejaVu Sans", *fallbacks, "sans-serif"],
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
