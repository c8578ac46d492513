"""Drawing what does not count: a tile's margin, its neighbours' marks, and all that is outside a region."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from quadrat._annotation import Box, Outline, Region, SurveyClass
from quadrat._gui.pages.annotate.drawing.shapes import (
    PLATE,
    SHADOW,
    WHITE,
    box_rectangle,
    draw_chip,
    draw_path,
)
from quadrat._gui.pages.annotate.state.viewport import Viewport

_OUTSIDE = QColor(8, 12, 15, 165)
_MARGIN = QColor(8, 12, 15, 105)
"""Light enough to make out where an animal ends."""
_HATCHING = QColor(255, 255, 255, 70)
_CROSS = 4


def draw_margin(painter: QPainter, tile: QRectF, picture: QRectF) -> None:
    """Dim the part of the `picture` that lies round the `tile`, and draw the tile's edge."""
    margin = QPainterPath()
    margin.addRect(picture)
    margin.addRect(tile)
    _fill(painter, margin, _MARGIN)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for colour, grown in ((SHADOW, 2), (WHITE, 1)):
        painter.setPen(colour)
        painter.drawRect(tile.toRect().adjusted(-grown, -grown, grown - 1, grown - 1))
    painter.restore()


def draw_region(painter: QPainter, frame: QRectF, region: Region) -> None:
    """Shade all of a picture that lies outside its quadrat, or outside a tile's outline."""
    placing = QTransform(frame.width(), 0, 0, frame.height(), frame.x(), frame.y())
    inside = placing.map(_path(region))
    outside = QPainterPath(inside)
    outside.addRect(frame)
    _fill(painter, outside, _OUTSIDE)
    if isinstance(region, Outline):
        # Missing data is often black, on which shading would not show.
        _fill(painter, outside, QBrush(_HATCHING, Qt.BrushStyle.BDiagPattern))
        painter.strokePath(inside, QPen(WHITE, 1))
    else:
        draw_path(painter, [placing.map(QPointF(*corner)) for corner in region.corners], closed=True)


def draw_neighbours(
    painter: QPainter, view: Viewport, marks: Sequence[Box], classes: Mapping[int, SurveyClass]
) -> None:
    """The marks of the tiles round this one: dashed or hollow, in their classes' colours on white."""
    painter.save()
    painter.setClipRect(view.picture_frame, Qt.ClipOperation.IntersectClip)
    for mark in marks:
        if shown := classes.get(mark.class_id):
            _draw_dashed(painter, box_rectangle(view, mark), QColor(shown.colour), WHITE)
    painter.restore()


def draw_uncounted(painter: QPainter, area: QRectF) -> None:
    """A box or dot that does not count: without its colour, and with its centre crossed out."""
    if not area.isNull():
        _draw_dashed(painter, area, WHITE, SHADOW)
    arms = QPointF(_CROSS, _CROSS), QPointF(_CROSS, -_CROSS)
    for pen in (QPen(SHADOW, 4), QPen(WHITE, 2)):
        painter.setPen(pen)
        painter.drawLines([QLineF(area.center() - arm, area.center() + arm) for arm in arms])


def draw_remark(painter: QPainter, area: QRectF, text: str, fill: QColor = PLATE) -> None:
    """Words under a box, or above it where there is no room below."""
    height = painter.fontMetrics().height() + 2 * _CROSS + 6
    below = area.bottom() + height < painter.device().height()
    left = area.center().x() - painter.fontMetrics().horizontalAdvance(text) / 2
    draw_chip(
        painter, QPointF(left, area.bottom() + height if below else area.top() - 2 * _CROSS), text, fill
    )


def _draw_dashed(painter: QPainter, area: QRectF, colour: QColor, ground: QColor) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if area.isNull():
        for pen in (QPen(ground, 4), QPen(colour, 2)):
            painter.setPen(pen)
            painter.drawEllipse(area.topLeft(), 5, 5)
        return
    for pen in (QPen(ground, 2), QPen(colour, 2, Qt.PenStyle.DashLine)):
        painter.setPen(pen)
        painter.drawRect(area.toRect())


def _fill(painter: QPainter, path: QPainterPath, fill: QColor | QBrush) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.fillPath(path, fill)
    painter.restore()


@lru_cache(maxsize=2)
def _path(region: Region) -> QPainterPath:
    path = QPainterPath()
    for ring in region.rings:
        path.addPolygon(QPolygonF([QPointF(*corner) for corner in ring]))
        path.closeSubpath()
    return path
