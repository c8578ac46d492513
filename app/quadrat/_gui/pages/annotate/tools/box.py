"""Drawing boxes."""

from PySide6.QtGui import QPainter

from quadrat._annotation import Box, box_between
from quadrat._gui.pages.annotate.drawing.shapes import box_rectangle, draw_alike
from quadrat._gui.pages.annotate.drawing.uncounted import draw_remark, draw_uncounted
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._gui.pages.annotate.tools.select import Select

_THINNEST_PIXELS = 3


class DrawBox(Select):
    """Draws boxes. Only a selected box moves, so that a new one can be begun on top of another."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self._new: Box | None = None

    def moves(self, key: int) -> bool:
        return key in self.editor.selected

    def begin(self, pointer: Pointer, key: int | None) -> Drag:
        self.editor.select(())
        while to := (yield):
            self._new = box_between(self.state.class_id, pointer.at, to.at, self.state.view.extent)
            self.state.view.redraw()
        new, self._new = self._new, None
        if new is None:
            self.editor.select([] if key is None else [key])
            return
        # The new box is left unselected, so that a class key chooses the next box's class.
        area = box_rectangle(self.state.view, new)
        if min(area.width(), area.height()) >= _THINNEST_PIXELS:
            self.editor.add(new)

    def draw(self, painter: QPainter) -> None:
        if self._new:
            area = box_rectangle(self.state.view, self._new)
            if why := self.state.why_uncounted(self._new):
                draw_uncounted(painter, area)
                draw_remark(painter, area, why)
            else:
                draw_alike(painter, [area], self.state.colour_of(self._new.class_id), 0.15)
        super().draw(painter)

    def cancel(self) -> None:
        self._new = None
        super().cancel()
