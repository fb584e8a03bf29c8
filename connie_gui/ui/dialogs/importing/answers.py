"""The ways in which a file could be read, side by side."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from connie_gui.ui.dialogs.importing.outcome import Offer
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label

_MOST_LINES = 20


class AnswerCards(QScrollArea):
    """`chosen` has the `Offer` whose button was pressed."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.buttons: dict[str, QPushButton] = {}
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_offers(self, offers: Sequence[Offer]) -> None:
        cards, self.buttons = QWidget(), {}
        grid = QGridLayout(cards)
        grid.setContentsMargins(0, 0, 0, 0)
        across = len(offers) if len(offers) <= 4 else 3 if len(offers) <= 6 else 4
        for number, offer in enumerate(offers):
            grid.addWidget(self._card(offer), *divmod(number, across))
            grid.setColumnStretch(number % across, 1)
        self.setWidget(cards)
        self.setVisible(bool(offers))
        self._fit()

    @qt_override
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        if cards := self.widget():
            needed = max(cards.heightForWidth(self.viewport().width()), 0)
            self.setFixedHeight(min(needed, _MOST_LINES * self.fontMetrics().lineSpacing()))

    def _card(self, offer: Offer) -> QFrame:
        card, look = QFrame(), theme.current()
        card.setObjectName("card")
        card.setStyleSheet(
            f"#card {{ background: {look.canvas}; border: 1px solid {look.line}; "
            "border-radius: 6px }"
        )
        button = QPushButton("Load it" if offer.attachment else "Read it this way")
        button.setAutoDefault(False)
        button.setAccessibleName(offer.title)
        button.clicked.connect(partial(self._choose, offer))
        self.buttons[offer.title] = button
        layout = QVBoxLayout(card)
        layout.setSpacing(4)
        # A file's name has no spaces, so offer line breaks after its underscores.
        for text, role in ((offer.title.replace("_", "_\u200b"), "strong"), (offer.gives, "muted")):
            label = plain_label(text, wrap=True, role=role)
            label.setMinimumWidth(1)
            layout.addWidget(label)
        layout.addStretch(1)
        layout.addWidget(button)
        return card

    def _choose(self, offer: Offer) -> None:
        self.chosen.emit(offer)
