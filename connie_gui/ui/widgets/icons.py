"""The toolbar's line icons, drawn in the colours of the theme."""

from PySide6.QtGui import QIcon, QPixmap

# SVG paths on a grid of 16 by 16.
_PATHS = {
    "open": "M1.5 12.5v-9h4.5l1.5 2h7v7z",
    "save": "M2.5 2.5h9l2 2v9h-11zM5 2.5v3.5h5v-3.5M5 13.5v-4.5h6v4.5",
    "simulate": "M2.5 2.5h11v11h-11zM5.5 5.5h.1M8 8h.1M10.5 10.5h.1M10.5 5.5h.1M5.5 10.5h.1",
    "examples": "M8 4.5c-2-1.5-4-1.5-6.5-1v9c2.5-.5 4.5-.5 6.5 1c2-1.5 4-1.5 6.5-1v-9"
    "c-2.5-.5-4.5-.5-6.5 1v9",
    "run": "M4.5 2.5l8.5 5.5-8.5 5.5z",
    "cancel": "M3.5 3.5l9 9M12.5 3.5l-9 9",
    "export": "M8 10v-8M5 5l3-3 3 3M2.5 9v4.5h11v-4.5",
    "lessons": "M3.5 14v-11.5h9l-2 3 2 3h-9",
}


def line_icon(name: str, colour: str, disabled: str) -> QIcon:
    icon = QIcon()
    for mode, ink in ((QIcon.Mode.Normal, colour), (QIcon.Mode.Disabled, disabled)):
        drawing = (
            '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" width="64" height="64">'
            f'<path d="{_PATHS[name]}" fill="none" stroke="{ink}" stroke-width="1.4" '
            'stroke-linecap="round" stroke-linejoin="round"/></svg>'
        )
        picture = QPixmap()
        picture.loadFromData(drawing.encode())
        icon.addPixmap(picture, mode)
    return icon
