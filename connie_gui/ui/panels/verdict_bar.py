"""The strip above the result: whether the data support it, and whether it is up to date."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from connie_gui.analysis.verdicts import BY_HAND, split_headline, verdict_on
from connie_gui.model.words import count_of
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label

_TONES = {"supported": "good", "weak": "warning", "none": "bad", BY_HAND: "accent"}


class Banner(QWidget):
    """A tinted strip with a headline, a line of detail, and room for buttons."""

    def __init__(self) -> None:
        super().__init__()
        self.tone = "accent"  # a colour of the theme
        self.headline = plain_label(wrap=True, role="strong")
        self.detail = plain_label(wrap=True)
        words = QVBoxLayout()
        words.setSpacing(2)
        words.addWidget(self.headline)
        words.addWidget(self.detail)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(14, 7, 8, 7)
        self.row.addLayout(words, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def say(self, tone: str, headline: str, detail: str = "") -> None:
        self.tone = tone
        self.headline.setText(headline)
        self.detail.setText(detail)
        self.detail.setVisible(bool(detail))
        self.update()

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme.current()
        colour = QColor(getattr(look, self.tone))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.canvas))
            painter.fillRect(QRectF(0, 0, 4, self.height()), colour)
            colour.setAlphaF(0.11)
            painter.fillRect(self.rect(), colour)


class VerdictBar(Banner):
    def __init__(self, document: Document, solver: Solver) -> None:
        super().__init__()
        self._document, self._solver = document, solver
        self.more = QPushButton()
        self.more.setToolTip("Everything that limits this result")
        self.more.setCheckable(True)
        self.more.toggled.connect(self._refresh)
        self.run = QPushButton("Run")
        self.run.setProperty("role", "primary")
        self.run.setToolTip("Fit the model with the settings on the left, and test it")
        self.leads = QPushButton("Show leads")
        self.leads.setToolTip("Draw the best guesses all the same. The data support none of them.")
        side = QVBoxLayout()
        side.setSpacing(3)
        for button in (self.more, self.leads):
            side.addWidget(button, 0, Qt.AlignmentFlag.AlignRight)
        side.addStretch()
        self.row.addLayout(side)
        self.row.addWidget(self.run)
        document.network_changed.connect(self._refresh)
        document.settings_changed.connect(self._refresh)
        solver.state_changed.connect(self._refresh)
        solver.stage_changed.connect(self._refresh)
        self._said: object = None
        self._brief = False
        self._refresh()

    def set_brief(self, brief: bool) -> None:
        """Leaves all cautions behind their button, as on a projector."""
        self._brief = brief
        self._refresh()

    @property
    def pending(self) -> bool:
        """Whether it speaks of a run that is wanted or under way, and not of a result."""
        document = self._document
        return document.running or document.result is None or document.out_of_date

    def _refresh(self) -> None:
        document, result = self._document, self._document.result
        needs_run = has_leads = judged = False
        remarks: tuple[str, ...]
        # A run keeps the height that it found, so that the picture stays put as it fills in.
        self.setMinimumHeight(self.height() if self._solver.running and self.isVisible() else 0)
        if self._solver.running:
            tone, headline = "accent", "Fitting and testing…"
            stage = self._solver.stage and f"{self._solver.stage}. "
            remarks = (f"{stage}No edge is a finding until it has been tested.",)
        elif document.out_of_date:
            tone, headline, needs_run = "warning", "Out of date", True
            remarks = ("The settings or the tables have changed since this result was computed.",)
        elif result and document.network and (verdict := verdict_on(result, document.network)):
            tone, headline = _TONES[verdict.level], verdict.headline
            remarks = tuple(dict.fromkeys((*verdict.limits, *result.notes)))
            counts, judged = result.path.edge_counts, verdict.level != BY_HAND
            has_leads = bool(counts.any() and not counts[result.path.stop_index(result.auto_rho)])
        else:
            tone, headline, needs_run = "accent", "Ready", True
            remarks = ("Press Run to find how it spreads and where it goes next.",)
        said = (tone, headline, remarks, has_leads, self.more.isChecked(), self._brief)
        if said == self._said:
            return
        self._said = said
        shown = int(not (self._brief and judged))
        opened = self.more.isChecked() and len(remarks) > shown
        detail = "\n".join(f"• {r}" for r in remarks) if opened else "".join(remarks[:shown])
        first, reason = split_headline(headline)
        self.say(tone, first, ("\n" if opened else " ").join(filter(None, [reason, detail])))
        self.more.setText("Less" if opened else f"{count_of(len(remarks) - shown, 'more caution')}")
        self.more.setVisible(len(remarks) > shown)
        self.leads.setVisible(has_leads)
        self.run.setVisible(needs_run)
