"""Shows a figure as it will be printed, and asks for its title and size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from connie_gui.files.figures.sheet import PRINT_DPI, Sheet
from connie_gui.model.errors import InputError
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.fields import Choice
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label

MM_PER_INCH = 25.4
_PREVIEW_PIXELS = 1300  # across
_REST_MS = 200
_OWN = "own"
# Each with its width and height in millimetres, where 0 is as tall as the figure needs.
_SIZES = {
    "page": ("Page width", 180, 0),
    "wide column": ("One and a half columns", 135, 0),
    "column": ("One column", 88, 0),
    "slide": ("Slide (16:9)", 254, 143),
}


@dataclass(frozen=True)
class Figure:
    """A view as it was when the user asked for it. `draw` takes "png", "svg" or "pdf"."""

    name: str
    draw: Callable[[str, Sheet], bytes]
    sheet: Sheet


class FigureDialog(QDialog):
    save_requested = Signal()
    copy_requested = Signal()

    def __init__(self, offered: Sequence[Figure], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a figure")
        self.task = Task(self)
        self.image = QImage()
        self.figure = figure = offered[0]
        self.which = Choice({str(place): each.name for place, each in enumerate(offered)})
        self.which.setMinimumContentsLength(22)
        self.which.setAccessibleName("Figure")
        self.which.chosen.connect(lambda place: self._choose_figure(offered[int(place)]))
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self.title = QLineEdit(figure.sheet.title, placeholderText="No title", maxLength=200)
        self.title.setAccessibleName("Title")
        self.sizes = Choice({key: size[0] for key, size in _SIZES.items()} | {_OWN: "Other"})
        self.sizes.setMinimumContentsLength(18)
        self.sizes.setAccessibleName("Size")
        self.across, self.down = _millimetres("Width", 60), _millimetres("Height", 0)
        self.down.setSpecialValueText("To fit")
        self.preview = plain_label("Drawing…", wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.facts = plain_label(role="muted")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.copy = buttons.addButton("Copy", QDialogButtonBox.ButtonRole.ActionRole)
        self.save = buttons.addButton("Save…", QDialogButtonBox.ButtonRole.ActionRole)
        self.save.setProperty("role", "primary")
        self.save.setToolTip("As PNG, SVG or PDF")
        for button in buttons.findChildren(QPushButton):
            button.setAutoDefault(button is self.save)
        top, foot, page = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        if len(offered) > 1:
            top.addWidget(self.which)
        top.addWidget(plain_label("Title"))
        top.addWidget(self.title, 1)
        for widget in (plain_label("Size"), self.sizes, self.across, plain_label("×"), self.down):
            top.addWidget(widget)
        foot.addWidget(self.facts, 1)
        foot.addWidget(buttons)
        page.addLayout(top)
        page.addWidget(self.preview, 1)
        page.addLayout(foot)
        self.resize(min(940, parent.width() - 40), min(680, parent.height() - 40))
        self._choose_size("page" if figure.sheet.width is None else "wide column")
        self.sizes.chosen.connect(self._choose_size)
        for changed in (self.title.textChanged, self.across.valueChanged, self.down.valueChanged):
            changed.connect(self._edited)
        self._rest.timeout.connect(self._draw)
        self.save.clicked.connect(self.save_requested)
        self.copy.clicked.connect(self.copy_requested)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)
        self._draw()

    @property
    def sheet(self) -> Sheet:
        width, height = (box.value() / MM_PER_INCH for box in (self.across, self.down))
        title = self.title.text().strip()
        return replace(self.figure.sheet, title=title, width=width, height=height or None)

    @qt_override
    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_preview()

    def _choose_figure(self, figure: Figure) -> None:
        self.figure = figure
        self.title.setText(figure.sheet.title)
        self._edited()

    def _choose_size(self, key: str) -> None:
        if key != _OWN:
            self.across.setValue(_SIZES[key][1])
            self.down.setValue(_SIZES[key][2])
        self.sizes.set_key(key)

    def _edited(self) -> None:
        size = (self.across.value(), self.down.value())
        self.sizes.set_key(next((k for k, each in _SIZES.items() if each[1:] == size), _OWN))
        self._rest.start()

    def _draw(self) -> None:
        sheet, draw = self.sheet, self.figure.draw
        dpi = _PREVIEW_PIXELS / max(sheet.width or 1, sheet.height or 1)

        def show(image: QImage) -> None:
            self.image = image
            size = image.size().toSizeF() / dpi
            self.facts.setText(
                f"{size.width() * MM_PER_INCH:.0f} × {size.height() * MM_PER_INCH:.0f} mm; "
                f"{PRINT_DPI} dpi as PNG. To show a part, zoom the picture first."
            )
            self._allow(True)
            self._fit_preview()

        self.task.start(
            lambda _: QImage.fromData(draw("png", replace(sheet, dpi=dpi))), show, self._failed
        )

    def _failed(self, error: Exception) -> None:
        self.image = QImage()
        self.preview.setText(str(error))
        self.facts.clear()
        self._allow(False)
        if not isinstance(error, InputError):
            report_error(error)

    def _allow(self, allowed: bool) -> None:
        self.save.setEnabled(allowed)
        self.copy.setEnabled(allowed)

    def _fit_preview(self) -> None:
        if not self.image.isNull():
            ratio, keep = self.devicePixelRatioF(), Qt.AspectRatioMode.KeepAspectRatio
            smooth = Qt.TransformationMode.SmoothTransformation
            picture = QPixmap.fromImage(
                self.image.scaled(self.preview.size() * ratio, keep, smooth)
            )
            picture.setDevicePixelRatio(ratio)
            self.preview.setPixmap(picture)

    def _stop(self) -> None:
        self._rest.stop()
        self.task.shutdown()


def _millimetres(name: str, least: int) -> QSpinBox:
    box = QSpinBox(minimum=least, maximum=600, singleStep=10, suffix=" mm")
    box.setAccessibleName(name)
    box.setToolTip(f"{name} of the figure in print")
    box.setKeyboardTracking(False)
    return box
