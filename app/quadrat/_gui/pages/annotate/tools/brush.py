"""The brush and the eraser."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from quadrat._annotation import NO_CLASS
from quadrat._gui.pages.annotate.controls import slider
from quadrat._gui.pages.annotate.drawing.shapes import WHITE, draw_ring
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._gui.pages.annotate.tools.tool import CoveringTool
from quadrat._gui.widgets.basic import holding, row
from quadrat._gui.widgets.text import label

_SMALLEST_RADIUS = 1.5
_GROWTH = 1.2


class Brush(CoveringTool):
    """Paints round strokes. Its size is fixed on screen, so zooming in makes it finer."""

    drag_threshold = 0

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self._size = slider("Brush size", 0, 26, 14, lambda _: state.view.redraw(), shortcut="[ ]")
        self.options = holding(row(label("Size", "muted"), self._size, 2, self.keep_paint))

    @property
    def radius(self) -> float:
        return _SMALLEST_RADIUS * _GROWTH ** self._size.value()

    @property
    def class_id(self) -> int:
        return self.state.class_id

    def press(self, pointer: Pointer) -> Drag:
        if pointer.opposite:
            self.pick_class(pointer)
            return
        last = pointer
        to: Pointer | None = pointer
        while to:
            radius, keep_paint = self.state.view.reach(self.radius)[0], self.keep_paint.isChecked()
            self.state.painted(
                self.editor.stroke(last.at, to.at, radius, self.class_id, keep_paint=keep_paint)
            )
            last, to = to, (yield)

    def hover(self, before: Pointer | None, now: Pointer | None) -> None:
        reach = QPointF(self.radius + 4, self.radius + 4)
        for pointer in filter(None, (before, now)):
            self.state.view.redraw(QRectF(pointer.screen - reach, pointer.screen + reach))

    def draw(self, painter: QPainter) -> None:
        # While the slider is moved the pointer is off the canvas, and the ring shows in the middle.
        pointer, middle = self.state.view.pointer, self.state.view.window.center()
        if pointer or self._size.isSliderDown():
            colour = self.state.colour_of(self.class_id).lighter(125) if self.class_id else WHITE
            draw_ring(painter, pointer.screen if pointer else middle, self.radius, colour)

    def resize(self, steps: int) -> None:
        self._size.setValue(self._size.value() + steps)


class Eraser(Brush):
    """A brush that takes paint away."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self.keep_paint.hide()

    @property
    def class_id(self) -> int:
        return NO_CLASS
