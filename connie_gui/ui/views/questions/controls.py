"""Small controls, each with the tooltip that explains it."""

from collections.abc import Callable

from PySide6.QtWidgets import QAbstractButton, QComboBox, QListView, QPushButton


def button(
    text: str, tooltip: str, action: Callable[[], None], kind: type[QAbstractButton] = QPushButton
) -> QAbstractButton:
    made = kind()
    made.setText(text)
    made.setToolTip(tooltip)
    made.clicked.connect(action)
    return made


def narrow_combo(name: str, tooltip: str, characters: int) -> QComboBox:
    """A list of the user's names, which may be many and long without widening the window."""
    combo = QComboBox(minimumContentsLength=characters, maxVisibleItems=20)
    combo.setAccessibleName(name)
    combo.setToolTip(tooltip)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setView(QListView(uniformItemSizes=True))
    combo.setStyleSheet("combobox-popup: 0")  # the other kind of list measures every item
    return combo
