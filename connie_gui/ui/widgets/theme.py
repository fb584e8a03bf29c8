"""The light and dark looks, and the large type of presentation mode."""

from dataclasses import dataclass, replace
from functools import cache

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from connie_gui.ui.state.folders import preferences

MODES = ("system", "light", "dark")
_PRESENTATION_SCALE = 1.4


@dataclass(frozen=True)
class Theme:
    """Colours as `#rrggbb`. Views multiply their line widths and marker sizes by `scale`."""

    dark: bool
    window: str
    canvas: str
    text: str
    muted: str
    line: str
    grid: str
    land: str
    accent: str
    good: str
    warning: str
    bad: str
    scale: float = 1.0

    def ink(self, colour: str, opacity: float = 1.0) -> QColor:
        """A colour that was chosen for white paper, lightened if it would vanish on the canvas."""
        ink = QColor(colour)
        if self.dark and (lightness := ink.lightnessF()) < 0.5:
            # Green is bright to the eye as it is; blue and grey need the most help.
            lighter = max(0.42, lightness) if ink.greenF() > ink.blueF() else 0.6
            ink.setHslF(max(ink.hslHueF(), 0), ink.hslSaturationF() * 0.85, lighter)
        ink.setAlphaF(opacity)
        return ink


LIGHT = Theme(
    dark=False,
    window="#f3f4f6",
    canvas="#ffffff",
    text="#1d232b",
    muted="#5d6775",
    line="#d3d7de",
    grid="#eceef1",
    land="#e7e9ec",
    accent="#0b69b0",
    good="#14794f",
    warning="#9a5b00",
    bad="#b3361b",
)
DARK = Theme(
    dark=True,
    window="#24282e",
    canvas="#191c21",
    text="#e4e7eb",
    muted="#9ba5b2",
    line="#3f454e",
    grid="#272b32",
    land="#2d333c",
    accent="#58aeee",
    good="#58c896",
    warning="#efb454",
    bad="#f4876c",
)


class _Themes(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.theme = LIGHT
        self.applied = False
        self.font = QFont(QApplication.font())


@cache
def themes() -> _Themes:
    """Connect `themes().changed` to a method of a widget that paints with `current()`."""
    return _Themes()


def current() -> Theme:
    return themes().theme


def apply(mode: str = "system", *, presentation: bool = False) -> None:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if mode == "dark" or (mode == "system" and system_is_dark) else LIGHT
    theme = replace(theme, scale=_PRESENTATION_SCALE if presentation else 1.0)
    state = themes()
    if state.applied and theme == state.theme:
        return
    if not state.applied:
        app.setStyle("Fusion")  # the one style that honours a palette on every system
    state.theme, state.applied = theme, True
    font = QFont(state.font)
    font.setPointSizeF(font.pointSizeF() * theme.scale)
    app.setFont(font)
    app.setPalette(_palette(theme))
    app.setStyleSheet(_style_sheet(theme, font.pointSizeF()))
    state.changed.emit()


class Look(QObject):
    """The user's choice of theme, which is remembered, and of presentation mode, which is not."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.mode = str(preferences().value("theme", "system"))
        self.presenting = False
        QApplication.styleHints().colorSchemeChanged.connect(self._apply)
        self._apply()

    def set_mode(self, mode: str) -> None:
        self.mode = mode
        preferences().setValue("theme", mode)
        self._apply()

    def set_presenting(self, presenting: bool) -> None:
        self.presenting = presenting
        self._apply()

    def _apply(self) -> None:
        apply(self.mode, presentation=self.presenting)


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor("#2c3138" if theme.dark else "#f7f8fa"), QColor(theme.window))
    inks = (role.WindowText, role.Text, role.ButtonText)
    for roles, colour in (
        ((*inks, role.ToolTipText), theme.text),
        ((role.Base, role.ToolTipBase, role.HighlightedText), theme.canvas),
        ((role.AlternateBase,), theme.grid),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight, role.Link, role.Accent), theme.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in inks:
        faint = QColor("#69717c" if theme.dark else "#a3aab4")
        palette.setColor(QPalette.ColorGroup.Disabled, each, faint)
    return palette


def _style_sheet(theme: Theme, points: float) -> str:
    return f"""
    QLabel[role="heading"] {{ color: {theme.muted}; font-weight: 600; }}
    QLabel[role="title"] {{ font-weight: 600; font-size: {points * 1.15:.1f}pt; }}
    QLabel[role="strong"] {{ font-weight: 600; }}
    QLabel[role="muted"] {{ color: {theme.muted}; }}
    QLabel[role="warning"] {{ color: {theme.warning}; }}
    QLabel[role="finding"] {{ padding: 3px 4px 3px 1px; border-left: 3px solid transparent; }}
    QLabel[pictured="true"]:hover, QLabel[pictured="true"]:focus {{ background: {theme.grid}; }}
    QLabel[chosen="true"] {{ background: {theme.canvas}; border-left-color: {theme.accent}; }}
    QToolTip {{ color: {theme.text}; background: {theme.canvas}; padding: 4px;
        border: 1px solid {theme.line}; }}
    QMenu {{ background: {theme.window}; border: 1px solid {theme.line}; }}
    QMenu:selected {{ background: {theme.accent}; color: {theme.canvas}; }}
    QMenuBar, QToolBar, QStatusBar {{ background: {theme.window}; border: none; }}
    QToolBar {{ spacing: 4px; padding: 2px 8px 6px 8px; border-bottom: 1px solid {theme.line}; }}
    QStatusBar {{ border-top: 1px solid {theme.line}; }}
    QWidget#head {{ border-bottom: 1px solid {theme.line}; }}
    QStatusBar::item {{ border: none; }}
    QToolBar QToolButton, QToolButton[role="flat"] {{ padding: 4px 8px; border-radius: 5px;
        border: 1px solid transparent; background: transparent; }}
    QToolButton[role="flat"] {{ padding: 2px 8px; border-color: {theme.line};
        background: {theme.canvas}; }}
    QToolButton[role="fold"] {{ padding: 4px 0; border: none; }}
    QToolButton[role="fold"]:hover, QToolButton[role="fold"]:focus {{ color: {theme.accent}; }}
    QToolBar QToolButton:hover, QToolButton[role="flat"]:hover {{ background: {theme.line}; }}
    QToolBar QToolButton:focus, QToolButton[role="flat"]:focus {{ border-color: {theme.accent}; }}
    QToolButton[role="flat"]:checked {{ color: {theme.accent}; }}
    QToolButton[role="link"] {{ color: {theme.accent}; border: none; padding: 0;
        margin-left: -5px; }}
    QToolButton[role="link"]:hover, QToolButton[role="link"]:focus {{ text-decoration: underline; }}
    QToolButton::menu-indicator {{ image: none; width: 0; }}
    *[role="primary"]:enabled, QToolBar QToolButton[role="primary"]:enabled {{
        background: {theme.accent}; color: {theme.canvas}; border-radius: 5px; }}
    QPushButton[role="primary"]:enabled {{ padding: 4px 14px; border: 1px solid {theme.accent}; }}
    QPushButton[role="primary"]:focus {{ border-color: {theme.text}; }}
    QTabWidget::pane {{ border: none; border-top: 1px solid {theme.line}; }}
    QTabBar::tab {{ color: {theme.muted}; background: transparent; padding: 5px 10px;
        border: none; border-bottom: 2px solid transparent; }}
    QTabBar::tab:hover {{ color: {theme.text}; }}
    QTabBar::tab:selected {{ color: {theme.text}; border-bottom-color: {theme.accent}; }}
    QTabBar::tab:selected:focus {{ color: {theme.accent}; }}
    QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    QLineEdit {{ background: {theme.canvas}; border: 1px solid {theme.line}; border-radius: 3px;
        padding: 2px 3px; }}
    QLineEdit[role="title"] {{ font-weight: 600; font-size: {points * 1.25:.1f}pt;
        background: transparent; border-color: transparent; }}
    QLineEdit[role="title"]:hover, QLineEdit:focus {{ border-color: {theme.accent}; }}
    QLineEdit:disabled {{ background: {theme.window}; }}
    QCheckBox::indicator:unchecked, QTableView::indicator:unchecked {{ width: 12px; height: 12px;
        background: {theme.canvas}; border: 1px solid {theme.muted}; }}
    QTabWidget > QLineEdit {{ margin: 1px 4px 2px 0; padding: 1px 3px; }}
    QSlider[role="knob"] {{ min-height: 18px; }}
    QSlider[role="knob"]::groove {{ height: 4px; background: {theme.line}; }}
    QSlider[role="knob"]::handle {{ width: 12px; margin: -5px 0; border-radius: 7px;
        background: {theme.accent}; border: 1px solid {theme.window}; }}
    QSlider[role="knob"]::handle:focus {{ border-color: {theme.text}; }}
    QSplitter::handle {{ background: {theme.line}; }}
    QHeaderView::section {{ background: {theme.canvas}; color: {theme.muted}; padding: 3px 4px;
        border: none; border-bottom: 1px solid {theme.line}; }}
    QScrollBar {{ background: {theme.canvas}; border: none; }}
    QScrollArea > QWidget > QScrollBar {{ background: {theme.window}; }}
    QScrollBar:vertical {{ width: 11px; }}
    QScrollBar:horizontal {{ height: 11px; }}
    QScrollBar::handle {{ background: {theme.line}; border-radius: 3px; margin: 2px; }}
    QScrollBar::handle:vertical {{ min-height: 28px; }}
    QScrollBar::handle:horizontal {{ min-width: 28px; }}
    QScrollBar::handle:hover {{ background: {theme.muted}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    QAbstractScrollArea::corner {{ background: {theme.canvas}; border: none; }}
    QProgressBar {{ background: {theme.line}; border: none; border-radius: 3px; }}
    QProgressBar::chunk {{ background: {theme.accent}; border-radius: 3px; }}
    """
