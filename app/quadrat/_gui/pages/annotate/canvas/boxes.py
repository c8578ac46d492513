"""The boxes on the canvas: which of them count, and why the others do not."""

from collections.abc import Mapping

from PySide6.QtGui import QColor, QPainter

from quadrat._annotation import Bounds, Box, BoxEditor, apart_from, which_count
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
        self._queried: Memo[dict[Box, str]] = Memo()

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
        for box, text in self._queried.get(
            [counted, neighbours], lambda: _queries(counted, neighbours, view.extent)
        ).items():
            draw_remark(painter, box_rectangle(view, box), text, QColor(GAP_COLOUR))

    def _that_count(self, boxes: Mapping[int, Box]) -> dict[int, Box]:
        inside = which_count([box.centre for box in boxes.values()], self._state.region)
        return {key: box for (key, box), counts in zip(boxes.items(), inside, strict=True) if counts}


def _overhangs(box: Box) -> bool:
    return min(box.left, box.top) < 0 or max(box.right, box.bottom) > 1


def _queries(boxes: Mapping[int, Box], neighbours: tuple[Box, ...], extent: Bounds) -> dict[Box, str]:
    """The boxes that may belong to another tile, each with the question to ask."""
    cut = [box for box in boxes.values() if box.score is None and _is_cut_off(box, extent)][-_MOST_QUERIED:]
    return {
        **dict.fromkeys(cut, "Cut off. Is the animal's centre in this tile?"),
        **dict.fromkeys(_repeated(boxes, neighbours), "Counted in the next tile too?"),
    }


def _is_cut_off(box: Box, extent: Bounds) -> bool:
    """Whether it ends at the far edge of a tile's margin, which draws its centre towards the tile."""
    left, top, right, bottom = extent
    return box.left <= left < 0 or box.top <= top < 0 or box.right >= right > 1 or box.bottom >= bottom > 1


def _repeated(boxes: Mapping[int, Box], neighbours: tuple[Box, ...]) -> list[Box]:
    """The latest few boxes that seem to be on an animal that a neighbouring tile has counted."""
    return [
        box
        for key, box in (boxes.items() if neighbours else ())
        if _overhangs(box)
        and not apart_from({key: box}, [b for b in neighbours if b.class_id == box.class_id])
    ][-_MOST_QUERIED:]
