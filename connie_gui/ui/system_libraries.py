"""Says in plain words which of the system's libraries Qt lacks. Imports no Qt itself.

Run as a script, it prints the Debian packages that hold them all.
"""

import ctypes
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

# Debian's names where they do not follow from the library's.
_PACKAGES = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
}
# With their dependencies, all that Qt links to on a bare Debian, under X11 or Wayland. The loader
# names one library at a time, so the advice covers them all.
DEBIAN_PACKAGES = (
    *("libegl1", "libgl1", "libglib2.0-0", "libfontconfig1", "libdbus-1-3", "libxkbcommon-x11-0"),
    *("libxcb-cursor0", "libxcb-icccm4", "libxcb-keysyms1", "libxcb-shape0"),
    *("libwayland-cursor0", "libwayland-egl1"),
)


def explain_missing(error: str) -> str:
    """Advice for the loader's message about a library that it could not find, or else ""."""
    found = re.search(r"(lib[\w+.-]+?)\.so\.(\d+): cannot open shared object", error)
    if not found:
        return ""
    stem, version = found.groups()
    library = f"{stem}.so.{version}"
    package = _PACKAGES.get(library, f"{stem.lower()}{'-' if stem[-1].isdigit() else ''}{version}")
    packages = dict.fromkeys([package, *DEBIAN_PACKAGES])
    return (
        f"ConNIe's window needs the system library {library}, which is not installed.\n"
        f"On Debian or Ubuntu: sudo apt install {' '.join(packages)}\n"
        f"On Fedora: sudo dnf install '{library}()(64bit)'\n"
        "The `connie` command works without it."
    )


def display_problem() -> str:
    """Why no window can open, or "". Qt itself would abort, in words that help nobody."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if sys.platform != "linux" or platform not in ("", "xcb"):
        return ""
    if os.environ.get("WAYLAND_DISPLAY") and not platform:
        return ""
    if not os.environ.get("DISPLAY"):
        return "There is no display to open a window on. The `connie` command works without one."
    spec = find_spec("PySide6")
    plugin = Path(spec.origin or "").parent / "Qt/plugins/platforms/libqxcb.so" if spec else None
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        return explain_missing(str(error))
    return ""


if __name__ == "__main__":
    print(*DEBIAN_PACKAGES)
