"""The boxes on the canvas: which of them count, and why the others do not."""

from collections.abc import Mapping

from PySide6.QtGui import QColor, QPainter

from quadrat._annotation import Box, BoxEditor, apart_from, which_count
from quadrat._core import Memo
from quadrat._gui.pages.annotate.drawing.raster import GAP_COLOUR
from quadrat._gui.pages.annotate.drawing.shapes import (
    WHITE,
    box_rectangle,
    draw_boxes,
    draw_grips,
    draw_spot,
)
from quadrat._gui.pages.annotate.drawing.uncounted import draw_neighbours, draw_remark, draw_uncounted
from quadrat._gui.pages.annotate.state.editor_state import EditorState

_MOST_QUERIED = 3


class BoxLayer:
    """Draws the open photo's boxes, and on a tile its neighbours' too."""

    def __init__(self, state: EditorState) -> None:
        self._state = state
        self._counted: Memo[dict[int, Box]] = Memo()
        self._repeated: Memo[list[Box]] = Memo()

    def draw(self, painter: QPainter, editor: BoxEditor) -> None:
        state, view, visible, selected = self._state, self._state.view, editor.visible, editor.selected
        neighbours = state.neighbours.around(state.photo)
        counted = self._counted.get([visible, state.region], lambda: self._that_count(visible))
        draw_neighbours(painter, view, neighbours, state.classes)
        draw_boxes(painter, view, counted, selected.keys(), state.classes, state.display.opacity)
        for box in counted.values():
            if _overhangs(box):
                draw_spot(painter, view.to_screen(box.centre), 1.5, WHITE)
        uncounted = [box for key, box in visible.items() if key not in counted]
        for box in uncounted:
            draw_uncounted(painter, box_rectangle(view, box))
        if len(selected) == 1:
            draw_grips(painter, box_rectangle(view, *selected.values()))
        # The model may find many things outside a quadrat, and they need no comment.
        for box in [box for box in uncounted if box.score is None][-1:]:
            draw_remark(painter, box_rectangle(view, box), state.why_uncounted(box))
        for box in self._repeated.get([counted, neighbours], lambda: _repeated(counted, neighbours)):
            draw_remark(
                painter, box_rectangle(view, box), "Counted in the next tile too?", QColor(GAP_COLOUR)
            )

    def _that_count(self, boxes: Mapping[int, Box]) -> dict[int, Box]:
        inside = which_count([box.centre for box in boxes.values()], self._state.region)
        return {key: box for (key, box), counts in zip(boxes.items(), inside, strict=True) if counts}


def _overhangs(box: Box) -> bool:
    return min(box.left, box.top) < 0 or max(box.right, box.bottom) > 1


def _repeated(boxes: Mapping[int, Box], neighbours: tuple[Box, ...]) -> list[Box]:
    """The latest few boxes that seem to be on an animal that a neighbouring tile has counted."""
    return [
        box
        for key, box in (boxes.items() if neighbours else ())
        if _overhangs(box)
        and not apart_from({key: box}, [b for b in neighbours if b.class_id == box.class_id])
    ][-_MOST_QUERIED:]
