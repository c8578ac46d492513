"""All that is drawn on the canvas, from the photo upward."""

import math

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QRegion

from quadrat._annotation import BoxEditor, Corner, MaskEditor, PointEditor
from quadrat._gui.pages.annotate.canvas.boxes import BoxLayer
from quadrat._gui.pages.annotate.drawing.raster import (
    GAP_COLOUR,
    Palette,
    class_palette,
    device_area,
    draw_area,
    draw_labels,
    gap_palette,
    photo_image,
)
from quadrat._gui.pages.annotate.drawing.shapes import (
    draw_chip,
    draw_path,
    draw_points,
    draw_ring,
)
from quadrat._gui.pages.annotate.drawing.uncounted import draw_margin, draw_region
from quadrat._gui.pages.annotate.loading.picture import Picture
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.widgets.theme import colours

_SMALL_GAP_SHARE = 0.012
"""Of the photo's long side. A smaller gap is ringed, or it would be overlooked."""
_MOST_RINGS = 60
_CORNER = 16


class Scene:
    """Draws the canvas, and keeps the images that are costly to make."""

    def __init__(self, state: EditorState, tools: ToolController) -> None:
        self._tools = tools
        self._state = state
        self._photo: tuple[object, QImage] = (None, QImage())
        self._palette: tuple[object, Palette] = (None, np.zeros(2, np.uint32))
        self._small_gaps: list[Corner] | None = None
        self._boxes = BoxLayer(state)
        state.changed.connect(self._forget_gaps)

    def draw(self, painter: QPainter, dirty: QRegion) -> None:
        state = self._state
        state.view.set_pixel_ratio(painter.device().devicePixelRatioF())
        shown = (state.view.picture_frame & state.view.window).toRect().adjusted(3, 3, -3, -3)
        painter.setClipRegion(dirty - QRegion(shown) if state.picture else dirty)
        painter.fillRect(dirty.boundingRect(), QColor(colours().canvas))
        painter.setClipRegion(dirty)
        if state.picture is None:
            return
        self._draw_photo(painter, state.picture)
        # The marks belong to one frame of a video, and would be misplaced on the others.
        marked = not (state.display.hidden or state.playback.picture)
        if isinstance(state.editor, MaskEditor) and marked:
            draw_labels(
                painter,
                state.editor.labels,
                self._colours(),
                state.view.frame,
                dirty.boundingRect(),
                state.view.render_ratio,
            )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if state.region and not (self._tools.tool and self._tools.tool.hides_quadrat):
            draw_region(painter, state.view.frame, state.region)
        if state.photo and state.photo.place.rectangle:
            draw_margin(painter, state.view.frame, state.view.picture_frame)
        self._draw_scale_bar(painter)
        if marked:
            self._draw_shapes(painter)
        if self._tools.tool and state.editable and not state.playback.picture:
            self._tools.tool.draw(painter)

    def caption(self) -> str:
        """The text in the corner of the canvas: what is under the pointer."""
        state, pointer = self._state, self._state.view.pointer
        if state.playback.playing:
            return state.playback.caption
        if state.display.hidden:
            return "Annotation hidden"
        if not (pointer and state.picture and state.view.on_picture(pointer.at)):
            return ""
        if isinstance(state.editor, BoxEditor) and self._tools.dragging:
            return ""
        if (where := state.outside(pointer.at)) and pointer.on_photo:
            return f"Nothing counts {where}"
        if where and isinstance(state.editor, BoxEditor):
            return "An animal counts in the tile that holds its centre"
        if where:
            return "The margin belongs to the next tile"
        if isinstance(state.editor, MaskEditor):
            return state.name_of(state.editor.class_at(pointer.at)) or "Unpainted"
        return ""

    def caption_area(self) -> QRect:
        return QRect(0, round(self._state.view.window.height()) - _CORNER - 40, 360, _CORNER + 40)

    def draw_caption(self, painter: QPainter, text: str) -> None:
        if text:
            draw_chip(painter, QPointF(_CORNER, self._state.view.window.height() - _CORNER), text)

    def _draw_photo(self, painter: QPainter, picture: Picture) -> None:
        state, ratio = self._state, self._state.view.render_ratio
        frame = QRectF(state.view.frame)
        area = device_area(state.view.picture_frame, ratio) & device_area(state.view.window, ratio)
        shown = state.playback.picture or picture
        key = (shown, state.display.tone, frame, area, ratio)
        if key != self._photo[0] and not area.isEmpty():
            self._photo = key, photo_image(shown, state.display.tone, frame, area, ratio, picture)
            if frame.width() * state.view.pixel_ratio > 0.8 * picture.width:
                state.loader.want_detail()
        draw_area(painter, self._photo[1], area, ratio)

    def _colours(self) -> Palette:
        state = self._state
        key = (state.classes, state.display.opacity, state.display.gaps)
        if key != self._palette[0]:
            classes = list(state.classes.values())
            self._palette = (
                key,
                gap_palette(classes) if state.display.gaps else class_palette(classes, key[1]),
            )
        return self._palette[1]

    def _draw_shapes(self, painter: QPainter) -> None:
        state, editor = self._state, self._state.editor
        if isinstance(editor, BoxEditor):
            self._boxes.draw(painter, editor)
        elif isinstance(editor, PointEditor):
            draw_points(painter, state.view, editor, state.classes)
        elif isinstance(editor, MaskEditor) and state.display.gaps:
            if self._small_gaps is None:
                self._small_gaps = self._find_small_gaps(editor)
            for gap in self._small_gaps:
                draw_ring(painter, state.view.to_screen(gap), 11, QColor(GAP_COLOUR))

    def _forget_gaps(self) -> None:
        self._small_gaps = None

    def _find_small_gaps(self, editor: MaskEditor) -> list[Corner]:
        gaps = editor.gaps(self._state.region)
        _, _, sizes, centres = cv2.connectedComponentsWithStats(gaps.view(np.uint8))
        sides = sizes[1:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
        small = (centres[1:][sides < _SMALL_GAP_SHARE * max(gaps.shape)] + 0.5) / gaps.shape[::-1]
        # With many specks the larger gaps are what matters, and rings would bury them.
        return [(x, y) for x, y in small.tolist()] if len(small) <= _MOST_RINGS else []

    def _draw_scale_bar(self, painter: QPainter) -> None:
        state = self._state
        height_cm = state.session.project.units.height_cm(state.photo) if state.photo else None
        if not (height_cm and state.photo):
            return
        pixels_per_cm = state.view.scale * state.photo.file.height / height_cm
        decade = 10 ** math.floor(math.log10(140 / pixels_per_cm))
        length = max(step * decade for step in (0.5, 1, 2, 5) if step * decade * pixels_per_cm <= 140)
        # A tile's lower edge is where animals are judged, so there the bar keeps to the side.
        room = state.view.window if state.photo.place.rectangle else state.view.frame & state.view.window
        end = room.bottomRight() - QPointF(_CORNER, _CORNER)
        start, tick = end - QPointF(length * pixels_per_cm, 0), QPointF(0, 5)
        draw_path(painter, [start - tick, start, end, end - tick])
        painter.setBrush(Qt.BrushStyle.NoBrush)
        draw_chip(
            painter, start - QPointF(0, 9), f"{length / 100:g} m" if length >= 100 else f"{length:g} cm"
        )
