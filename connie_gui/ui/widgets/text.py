"""Shows users' text as text: Qt would otherwise render a node named `<b>x</b>` as markup."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget


def plain_label(text: str = "", *, wrap: bool = False, role: str = "") -> QLabel:
    """`role` is a look from the theme: "heading", "title", "strong", "muted" or "warning"."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    if role:
        label.setProperty("role", role)
    return label


def plain_tooltip(text: str) -> str:
    """Markup that a tooltip shows as exactly `text`, wrapped if it is long."""
    if not text:
        return ""
    wrapping = "pre-wrap" if max(map(len, text.splitlines())) > 60 else "pre"
    return f'<p style="white-space:{wrapping}">{html.escape(text)}</p>'


def menu_text(text: str) -> str:
    """For menus, tabs and buttons, where `&` would underline the next letter."""
    return text.replace("&", "&&")


def message_box(
    parent: QWidget | None, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning
) -> QMessageBox:
    """A box that deletes itself once closed. Show it with `open()`, which does not block."""
    box = QMessageBox(icon, "ConNIe", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box
