"""The built-in manual, which needs no connection."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from connie_gui.assets import resource_path
from connie_gui.version import __version__


def show_help(parent: QWidget, section: str) -> None:
    """`section` is an anchor of resources/help.html."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("ConNIe help")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    page = QTextBrowser()
    page.document().setDocumentMargin(18)
    text = resource_path("help.html").read_text(encoding="utf-8")
    page.setHtml(text.replace("{version}", __version__))
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    layout.addWidget(page)
    layout.addWidget(buttons)
    dialog.resize(720, 600)
    dialog.show()
    page.scrollToAnchor(section)
