"""Giving the photo a scale, from a line of known length or from its height."""

import math

from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox

from quadrat._annotation import Corner, on_photo
from quadrat._core import Progress
from quadrat._gui.pages.annotate.drawing.shapes import WHITE, draw_chip, draw_path, draw_spot
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._gui.pages.annotate.tools.photo_setting import PhotoSettingTool
from quadrat._gui.widgets.number_fields import DecimalField
from quadrat._gui.widgets.text import label, tooltip
from quadrat._media import Mosaic
from quadrat._survey import Unit


class ScaleTool(PhotoSettingTool[float]):
    """Sets the scale, as the height of the whole picture in centimetres, also from one of its tiles."""

    noun = "scale"

    def __init__(self, state: EditorState) -> None:
        self.length, self.height = (
            _centimetres("The line's length"),
            _centimetres("The ground from the whole picture's top edge to its bottom"),
        )
        self._asked = label("Height", "muted")
        self.length.hide()
        super().__init__(state, self._asked, self.length, self.height)
        self._line: tuple[Corner, Corner] | None = None
        self._height_cm: float | None = None
        self.length.valueChanged.connect(lambda cm: self._propose(cm / self._line_in_heights(), self.length))
        self.height.valueChanged.connect(lambda cm: self._propose(cm, self.height))
        for field in (self.length, self.height):
            field.lineEdit().returnPressed.connect(self.accept)

    @property
    def pending(self) -> bool:
        return self._line is not None or super().pending

    def suits(self, photo: Unit) -> bool:
        """A mosaic's scale comes from its coordinates."""
        return not isinstance(self.state.session.project.units.source(photo), Mosaic)

    def proposed(self) -> float | None:
        return self._height_cm

    def values(self, photo: Unit) -> tuple[float | None, float | None]:
        return photo.height_cm, self.state.session.project.settings.height_cm

    def store(self, value: float | None, unit_id: int | None, progress: Progress) -> None:
        measured_on = self.state.photo.id if self.state.photo else None
        self.state.session.project.quadrats.set_scale(value, unit_id, measured_on=measured_on)

    def press(self, pointer: Pointer) -> Drag:
        extent = self.state.view.extent
        start = on_photo(pointer.at, extent)
        while to := (yield):
            end = on_photo(to.at, extent)
            self._line = (start, end) if end != start else None
            self.state.view.redraw()
        self._propose(None)
        if self._line:
            self.length.setFocus()
            self.length.selectAll()

    def draw(self, painter: QPainter) -> None:
        if self._line:
            start, end = (self.state.view.to_screen(corner) for corner in self._line)
            draw_path(painter, [start, end])
            for point in (start, end):
                draw_spot(painter, point, 2.5, WHITE)
            known = self._known_height()
            text = f"{known * self._line_in_heights():,.1f} cm" if known else "Type this line's length"
            draw_chip(painter, (start + end) / 2, text)

    def cancel(self) -> None:
        self._line = None
        self._propose(None)

    def _known_height(self) -> float | None:
        photo = self.state.photo
        return self._height_cm or (self.state.session.project.units.height_cm(photo) if photo else None)

    def _line_in_heights(self) -> float:
        if self._line is None or self.state.photo is None:
            return 0
        ((x0, y0), (x1, y1)), photo = self._line, self.state.photo
        return math.hypot((x1 - x0) * photo.width, (y1 - y0) * photo.height) / photo.file.height

    def _propose(self, height_cm: float | None, typed_in: QDoubleSpinBox | None = None) -> None:
        self._height_cm = height_cm or None
        known = self._known_height() or 0
        for field, value in ((self.length, known * self._line_in_heights()), (self.height, known)):
            if field is not typed_in:
                field.blockSignals(True)
                field.setValue(value)
                field.blockSignals(False)
        self._asked.setText("Line" if self._line else "Height")
        self.length.setVisible(self._line is not None)
        self.height.setVisible(self._line is None)
        self.show_state()
        self.state.view.redraw()


def _centimetres(name: str) -> QDoubleSpinBox:
    field = DecimalField(suffix=" cm", decimals=1, maximum=1e7)
    field.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
    field.setFixedWidth(76)
    field.setAccessibleName(name)
    field.setToolTip(tooltip(name))
    return field
