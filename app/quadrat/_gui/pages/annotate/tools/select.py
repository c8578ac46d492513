"""Selecting, moving and resizing boxes. The tools that make boxes build on it."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from quadrat._annotation import Box, BoxEditor, Grip, box_at, box_between, grip_at, moved, resized
from quadrat._gui.pages.annotate.drawing.shapes import box_rectangle, draw_band, draw_chip, draw_grips
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._gui.pages.annotate.tools.tool import Tool

_REACH_PIXELS = 6
_CURSORS = {
    (1, 0): Qt.CursorShape.SizeHorCursor,
    (0, 1): Qt.CursorShape.SizeVerCursor,
    (1, 1): Qt.CursorShape.SizeFDiagCursor,
    (1, -1): Qt.CursorShape.SizeBDiagCursor,
}


class Select(Tool[BoxEditor]):
    """Selects, moves and resizes boxes."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self._band: QRectF | None = None
        self._hovered: int | None = None

    def press(self, pointer: Pointer) -> Drag:
        key = self.box_under(pointer)
        if pointer.opposite:
            self.editor.remove([] if key is None else [key])
        elif pointer.shift:
            yield from self._select(pointer, key)
        elif held := self.grip_under(pointer):
            yield from self._resize(pointer, *held)
        elif key is not None and self.moves(key):
            yield from self._move(pointer, key)
        else:
            yield from self.begin(pointer, key)

    def moves(self, key: int) -> bool:
        """Whether a drag that starts on this box takes it along."""
        return True

    def begin(self, pointer: Pointer, key: int | None) -> Drag:
        """A press that takes hold of no box."""
        yield from self._select(pointer, key)

    def box_under(self, pointer: Pointer) -> int | None:
        return box_at(self.editor.visible, pointer.at, self.state.view.reach(_REACH_PIXELS))

    def grip_under(self, pointer: Pointer) -> tuple[int, Grip] | None:
        """The one selected box goes before whichever is under the pointer."""
        selected, under = list(self.editor.selected), self.box_under(pointer)
        keys = [*(selected if len(selected) == 1 else []), *([] if under is None else [under])]
        reach = self.state.view.reach(_REACH_PIXELS)
        grips = (
            (key, grip_at(self.editor.visible[key], pointer.at, reach)) for key in keys if self.moves(key)
        )
        return next(((key, grip) for key, grip in grips if grip), None)

    def hover(self, before: Pointer | None, now: Pointer | None) -> None:
        hovered = self.box_under(now) if now and not self.dragging else None
        if hovered != self._hovered:
            self._hovered = hovered
            self.state.view.redraw()

    def cursor(self, pointer: Pointer) -> Qt.CursorShape:
        if held := self.grip_under(pointer):
            across, down = held[1]
            return _CURSORS.get((across, down)) or _CURSORS[-across, -down]
        if (key := self.box_under(pointer)) is not None and self.moves(key):
            return Qt.CursorShape.SizeAllCursor
        return Qt.CursorShape.ArrowCursor if type(self) is Select else Qt.CursorShape.CrossCursor

    def draw(self, painter: QPainter) -> None:
        if self._band is not None:
            draw_band(painter, self._band)
        key = None if self.state.display.hidden else self._hovered
        if key is not None and (box := self.editor.visible.get(key)):
            area = box_rectangle(self.state.view, box)
            corner = area.topLeft() + (QPointF(8, -8) if box.is_dot else QPointF(-2, 0))
            draw_chip(painter, corner, self._caption(box), self.state.colour_of(box.class_id))
            if self.moves(key):
                draw_grips(painter, area)

    def activate(self) -> None:
        self._hovered = None
        super().activate()

    def cancel(self) -> None:
        self._band = None
        self.editor.select(())

    def delete(self) -> None:
        self.editor.remove(self.editor.selected or ([] if self._hovered is None else [self._hovered]))

    def select_all(self) -> None:
        self.editor.select(self.editor.visible)

    def class_chosen(self, class_id: int) -> None:
        self.editor.relabel_selected(class_id)

    def _caption(self, box: Box) -> str:
        name = self.state.name_of(box.class_id) + ("" if box.score is None else f" {box.score:.0%}")
        return ", ".join(filter(None, (name, self.state.outside(box.centre))))

    def _select(self, pointer: Pointer, key: int | None) -> Drag:
        kept = set(self.editor.selected) if pointer.shift else set()
        self.editor.select(kept ^ ({key} if key is not None else set()))
        while to := (yield):
            self._band = QRectF(self.state.view.to_screen(pointer.at), to.screen).normalized()
            self.editor.select(
                kept | self.editor.centred_in(box_between(0, pointer.at, to.at, self.state.view.extent))
            )
            self.state.view.redraw()
        self._band = None

    def _resize(self, pointer: Pointer, key: int, grip: Grip) -> Drag:
        self.editor.select([key])
        box = self.editor.visible[key]
        while to := (yield):
            across, down = to.at[0] - pointer.at[0], to.at[1] - pointer.at[1]
            self._reshape({key: resized(box, grip, across, down, self.state.view.extent)})

    def _move(self, pointer: Pointer, key: int) -> Drag:
        if key not in self.editor.selected:
            self.editor.select([key])
        boxes, dragged = self.editor.selected, False
        while to := (yield):
            dragged = True
            across, down = to.at[0] - pointer.at[0], to.at[1] - pointer.at[1]
            self._reshape(moved(boxes, across, down, self.state.view.extent))
        if not dragged:
            self.editor.select([key])

    def _reshape(self, boxes: dict[int, Box]) -> None:
        self.editor.put(boxes)
        self.state.painted((0, 0, 1, 1))
        self.state.view.redraw()
