"""Drawing boxes and points, with lines and labels that stay legible on any photo."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPen

from quadrat._annotation import GRIPS, Box, PointEditor, SurveyClass
from quadrat._gui.pages.annotate.drawing.raster import GAP_COLOUR, faded
from quadrat._gui.pages.annotate.state.viewport import Viewport

WHITE = QColor("#ffffff")
SHADOW = QColor(0, 0, 0, 150)
PLATE = QColor(16, 22, 27, 215)

_LONGEST_CHIP = 320
_STAMP_ACROSS, _STAMP_DOWN = 40, 28
_MOST_NUMBERED = 100
_MOST_NAMED = 25
_NARROWEST_NAMED = 28
_LONGEST_TAG = 84


def _haloed_pens(colour: QColor) -> tuple[QPen, QPen]:
    """Draw with each in turn, for a line with a dark rim."""
    return QPen(SHADOW, 3.5), QPen(colour, 1.5)


def draw_path(
    painter: QPainter, points: Sequence[QPointF], colour: QColor = WHITE, closed: bool = False
) -> None:
    # Line by line: Qt takes far longer over the joints of one long wide path.
    ends = [*points[1:], *points[: int(closed)]]
    lines = [QLineF(start, end) for start, end in zip(points, ends, strict=False)]
    for pen in _haloed_pens(colour) if lines else ():
        painter.setPen(pen)
        painter.drawLines(lines)


def draw_ring(painter: QPainter, centre: QPointF, radius: float, colour: QColor = WHITE) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in _haloed_pens(colour):
        painter.setPen(pen)
        painter.drawEllipse(centre, radius, radius)


def draw_spot(painter: QPainter, centre: QPointF, radius: float, colour: QColor, rim: QColor = WHITE) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    for grown, fill in ((2.2, SHADOW), (1.2, rim), (0, colour)):
        painter.setBrush(fill)
        painter.drawEllipse(centre, radius + grown, radius + grown)


def draw_sight(painter: QPainter, centre: QPointF, gap: float, length: float, colour: QColor = WHITE) -> None:
    """A cross with an open middle, so that it doesn't hide what it points at."""
    arms = (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1))
    centre = QPointF(centre.toPoint())
    for pen in (QPen(PLATE, 5), QPen(colour, 2)):
        painter.setPen(pen)
        painter.drawLines([QLineF(centre + arm * gap, centre + arm * length) for arm in arms])


def draw_band(painter: QPainter, area: QRectF) -> None:
    """The rectangle that is dragged round things to select them."""
    painter.fillRect(area, QColor(255, 255, 255, 40))
    draw_path(painter, [area.topLeft(), area.topRight(), area.bottomRight(), area.bottomLeft()], closed=True)


def draw_chip(
    painter: QPainter, bottom_left: QPointF, text: str, fill: QColor = PLATE, padding: int = 4
) -> None:
    """A label on a plate, kept inside the widget."""
    metrics, device = painter.fontMetrics(), painter.device()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, _LONGEST_CHIP)
    width, height = metrics.horizontalAdvance(text) + 2 * padding + 4, metrics.height() + padding
    left = max(0, min(bottom_left.x(), device.width() - width))
    plate = QRectF(round(left), round(max(0, min(bottom_left.y(), device.height()) - height)), width, height)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(fill)
    painter.drawRoundedRect(plate, padding, padding)
    painter.setPen(ink_on(fill))
    painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, text)


def stamp(painter: QPainter, centre: QPointF, draw: Callable[..., None], *details: Hashable) -> None:
    """A small mark that `draw(painter, *details)` makes around the origin. It is drawn once, then copied."""
    image = _stamp_image(draw, painter.device().devicePixelRatioF(), *details)
    painter.drawImage(round(centre.x()) - _STAMP_ACROSS, round(centre.y()) - _STAMP_DOWN, image)


@lru_cache(maxsize=512)
def _stamp_image(draw: Callable[..., None], ratio: float, *details: Hashable) -> QImage:
    image = QImage(
        QSize(2 * _STAMP_ACROSS, 2 * _STAMP_DOWN) * ratio, QImage.Format.Format_ARGB32_Premultiplied
    )
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(_STAMP_ACROSS, _STAMP_DOWN)
        draw(painter, *details)
    return image


def ink_on(fill: QColor) -> QColor:
    light = 0.3 * fill.redF() + 0.59 * fill.greenF() + 0.11 * fill.blueF() > 0.55
    return QColor("#10161b") if light else WHITE


def box_rectangle(view: Viewport, box: Box) -> QRectF:
    return view.rectangle((box.left, box.top, box.right, box.bottom))


def draw_boxes(
    painter: QPainter,
    view: Viewport,
    boxes: Mapping[int, Box],
    selected: Collection[int],
    classes: Mapping[int, SurveyClass],
    opacity: float,
) -> None:
    left, top, right, bottom = view.visible
    x, y, width, height = view.frame.x(), view.frame.y(), view.frame.width(), view.frame.height()
    # In batches of one look: a crowded photo has hundreds, and must keep up with a pan.
    batches: dict[tuple[bool, int], list[QRectF]] = defaultdict(list)
    for key, box in boxes.items():
        if box.right >= left and box.left <= right and box.bottom >= top and box.top <= bottom:
            size = (box.right - box.left) * width, (box.bottom - box.top) * height
            batches[key in selected, box.class_id].append(
                QRectF(x + box.left * width, y + box.top * height, *size)
            )
    few = sum(map(len, batches.values())) <= _MOST_NAMED
    for (chosen, class_id), areas in sorted(batches.items(), key=lambda batch: batch[0]):
        if shown := classes.get(class_id):
            draw_alike(painter, areas, QColor(shown.colour), 0.3 * opacity, selected=chosen)
            # Colours alone are hard to tell apart, but in a crowd the names would hide the animals.
            for area in areas if few else ():
                _draw_name(painter, view, area, shown)


def draw_alike(
    painter: QPainter, areas: Sequence[QRectF], colour: QColor, tint: float, selected: bool = False
) -> None:
    """Boxes and dots of one colour."""
    boxes = [area.toRect() for area in areas if not area.isNull()]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    fill = QBrush(faded(colour, max(tint, 0.35 * selected)))
    for ink, width, brush in (
        ((WHITE if selected else SHADOW, 4, fill), (colour, 2, QBrush())) if boxes else ()
    ):
        painter.setPen(QPen(ink, width, j=Qt.PenJoinStyle.MiterJoin))
        painter.setBrush(brush)
        painter.drawRects(boxes)
    painter.restore()
    for area in areas:
        if area.isNull():
            stamp(painter, area.topLeft(), _dot, colour.name(), selected)


def _dot(painter: QPainter, colour: str, selected: bool) -> None:
    draw_spot(painter, QPointF(), 4.5, QColor(colour))
    if selected:
        draw_ring(painter, QPointF(), 9.5)


def _draw_name(painter: QPainter, view: Viewport, area: QRectF, shown: SurveyClass) -> None:
    if area.width() < _NARROWEST_NAMED or not view.window.contains(area.topLeft()):
        return
    painter.save()
    font = painter.font()
    font.setPixelSize(10)
    painter.setFont(font)
    name = _short_name(painter, shown, max(_LONGEST_TAG, int(area.width())))
    draw_chip(painter, area.topLeft() + QPointF(-2, 0), name, QColor(shown.colour), padding=1)
    painter.restore()


def _short_name(painter: QPainter, shown: SurveyClass, room: int) -> str:
    """The class's name if it fits, or else its whole code. Without one, the name loses its middle."""
    name = painter.fontMetrics().elidedText(shown.name, Qt.TextElideMode.ElideMiddle, room)
    return name if name == shown.name else shown.code or name


def draw_grips(painter: QPainter, area: QRectF) -> None:
    small = min(area.width(), area.height()) < 28
    painter.setPen(SHADOW)
    painter.setBrush(WHITE)
    for across, down in () if area.isNull() else GRIPS:
        if (across and down) or not small:
            centre = area.center() + QPointF(across * area.width() / 2, down * area.height() / 2)
            painter.drawRect(QRectF(round(centre.x()) - 3.5, round(centre.y()) - 3.5, 7, 7))


def draw_points(
    painter: QPainter, view: Viewport, editor: PointEditor, classes: Mapping[int, SurveyClass]
) -> None:
    selected, window = set(editor.selected), view.window.adjusted(-20, -20, 20, 20)
    numbered = len(editor.points) <= _MOST_NUMBERED
    for index, point in enumerate(editor.points):
        centre = view.to_screen((point.x, point.y))
        if window.contains(centre):
            answer = classes.get(point.class_id)
            colour = answer.colour if answer else ""
            # Names are too long for a crowd of points, and codes are not.
            tagged = answer and numbered and (answer.code or len(editor.points) <= _MOST_NAMED)
            # The number goes above and to the right, unless that is off the photo.
            side = centre.x() + 30 < view.frame.right(), centre.y() - 24 > view.frame.top()
            number = str(index + 1) if numbered and not tagged else ""
            stamp(painter, centre, _point, colour, index in selected, number, side)
            if answer and tagged:
                _draw_tag(painter, centre, answer, view.frame, 13 if index in selected else 6)


def draw_answer(painter: QPainter, centre: QPointF, answer: SurveyClass, frame: QRectF) -> None:
    """An answered point on a small picture, with its class's code."""
    draw_spot(painter, centre, 3, QColor(answer.colour))
    _draw_tag(painter, centre, answer, frame, 4)


def _draw_tag(painter: QPainter, centre: QPointF, answer: SurveyClass, frame: QRectF, away: int) -> None:
    """The class's code, or else its name, above and to the right of a point unless that is off the photo."""
    painter.save()
    font = painter.font()
    font.setPixelSize(10)
    painter.setFont(font)
    metrics = painter.fontMetrics()
    text = answer.code or _short_name(painter, answer, _LONGEST_TAG)
    width, height = metrics.horizontalAdvance(text) + 6, metrics.height() + 1
    across = away if centre.x() + away + width < frame.right() else -away - width
    down = -away if centre.y() - away - height > frame.top() else away + height
    draw_chip(painter, centre + QPointF(across, down), text, padding=1)
    painter.restore()


def _point(painter: QPainter, colour: str, selected: bool, number: str, side: tuple[bool, bool]) -> None:
    # Solid dark rims and plates, since thin lines are lost in the texture of coral.
    if selected:
        for ink, width in ((PLATE, 7), (QColor(GAP_COLOUR), 3)):
            painter.setPen(QPen(ink, width))
            painter.drawEllipse(QPointF(), 17, 17)
    if colour:
        draw_spot(painter, QPointF(), 5.5, QColor(colour))
    else:
        draw_sight(painter, QPointF(), 5, 10, QColor(GAP_COLOUR) if selected else WHITE)
    if number:
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        away, (right, above) = 13 if selected else 6, side
        plate = QRectF(away, away, painter.fontMetrics().horizontalAdvance(number) + 6, 13)
        plate.moveTo(away if right else -plate.right(), -plate.bottom() if above else away)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(PLATE)
        painter.drawRoundedRect(plate, 3, 3)
        painter.setPen(WHITE)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, number)
