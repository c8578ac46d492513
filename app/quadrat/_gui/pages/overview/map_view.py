"""The mosaic on screen, to pan and zoom, with its boundaries and the drawing of new ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from quadrat._annotation import Bounds, Corner
from quadrat._core import Progress
from quadrat._gui.pages.annotate.state.viewport import Viewport
from quadrat._gui.widgets.messages import explain
from quadrat._gui.widgets.pictures import picture
from quadrat._gui.widgets.tasks import LatestTask, lower_thread_priority
from quadrat._gui.widgets.theme import theme
from quadrat._media import Rectangle, Rgb, read_overview, resized
from quadrat._survey import BOUNDARY_COLOURS, OVERVIEW_SIDE, Overview, Role

_Key = Qt.Key
_PANS = {_Key.Key_Left: (1, 0), _Key.Key_Right: (-1, 0), _Key.Key_Up: (0, 1), _Key.Key_Down: (0, -1)}
_ZOOMS = {_Key.Key_Plus: 1.5, _Key.Key_Equal: 1.5, _Key.Key_Minus: 1 / 1.5, _Key.Key_0: 0}
_PAN_PIXELS = 40
_REACH = 8
_REST_MILLISECONDS = 150
_WHEEL_ZOOM = 1.25
_WHOLE: Bounds = (0, 0, 1, 1)


@dataclass(frozen=True)
class Shape:
    """A boundary as it is shown, in fractions of the mosaic."""

    role: Role
    name: str
    rings: list[list[Corner]]


class MapView(QWidget):
    """The overview of one mosaic. Positions in its signals are fractions of the mosaic."""

    drawn = Signal(str, list)
    """A new polygon's role and corners."""
    drawing_changed = Signal()
    corner_moved = Signal(int, int, int, tuple)
    """The shape, its ring, the corner, and where that now is."""
    pointed = Signal(object)
    """The row of the tile under the pointer, or None."""
    tile_chosen = Signal(int)
    failed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Map of the mosaic")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(240, 160)
        self.view = Viewport(self)
        self.overview: Overview | None = None
        self.role: Role | None = None
        """That of the polygon which is being drawn."""
        self._corners: list[Corner] = []
        self._shapes: list[Shape] = []
        self._selected = -1
        self._folder, self._coloured = Path(), True
        self._plain: Rgb | None = None
        self._whole: QImage | None = None
        self._detail: tuple[Bounds, QImage] | None = None
        self._pressed: QPointF | None = None
        self._pointer: QPointF | None = None
        self._dragging = False
        self._held: tuple[int, int] | None = None
        self._waiting = ""
        self._reading = LatestTask(self, self._fail)
        self._painting, self._sharpening = LatestTask(self, self._fail), LatestTask(self, self._fail)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(self._sharpen)
        self.view.moved.connect(self._rest.start)
        self.view.moved.connect(self.update)

    def show_overview(self, overview: Overview, folder: Path, *, coloured: bool) -> None:
        other = self.overview is None or (self.overview.file, self._folder) != (overview.file, folder)
        self.overview, self._folder, self._coloured = overview, folder, coloured
        if other:
            file, mosaic = overview.file, overview.mosaic
            self._plain = self._whole = self._detail = None
            self._painting.drop()
            self._sharpening.drop()
            if self.role:
                self.draw(None)
            self.view.show_photo(
                file.width, round(file.height * mosaic.pixel_height_m / mosaic.pixel_width_m)
            )
        if self._plain is None and (other or not self._reading.running):
            self._waiting = "Reading the mosaic. A large one takes a while, the first time."

            def read(progress: Progress) -> Rgb:
                lower_thread_priority()
                return read_overview(folder, overview.file, None, OVERVIEW_SIDE, progress)

            self._reading.request(read, self._take_plain)
        self._paint_whole()
        self.pointed.emit(None if self._pointer is None else self._row_at(self._pointer))
        self.update()

    def show_shapes(self, shapes: list[Shape], selected: int) -> None:
        self._shapes, self._selected, self._held = shapes, selected, None
        self.update()

    def draw(self, role: Role | None) -> None:
        """Begin a polygon or, with None, give up the one that was begun."""
        self.role, self._corners = role, []
        self.setCursor(Qt.CursorShape.CrossCursor if role else Qt.CursorShape.ArrowCursor)
        if role:
            self.setFocus()
        self.drawing_changed.emit()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.view.resize(event.size())

    def event(self, event: QEvent) -> bool:
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.view.zoom_by(1 + event.value(), event.position())
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.pixelDelta().isNull() or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.view.zoom_by(_WHEEL_ZOOM ** (event.angleDelta().y() / 120), event.position())
        else:
            self.view.pan(QPointF(event.pixelDelta()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = _Key(event.key())
        if key in _PANS:
            self.view.pan(QPointF(*_PANS[key]) * _PAN_PIXELS)
        elif key in _ZOOMS:
            self.view.zoom_by(_ZOOMS[key], self._pointer)
        elif self.role and key in (_Key.Key_Return, _Key.Key_Enter):
            self._close_polygon()
        elif self.role and key == _Key.Key_Backspace:
            del self._corners[-1:]
            self.update()
        elif self.role and key == _Key.Key_Escape:
            self.draw(None)
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, self._dragging = event.position(), False
        self._held = None if self.role else self._corner_at(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = self._pointer = event.position()
        if self._pressed is not None:
            self._dragging |= (at - self._pressed).manhattanLength() >= QApplication.startDragDistance()
        if self._pressed is not None and self._dragging:
            if self._held:
                self._shapes[self._selected].rings[self._held[0]][self._held[1]] = self.view.to_photo(at)
            else:
                self.view.pan(at - self._pressed)
            self._pressed = at
        self.pointed.emit(self._row_at(at))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at, clicked = event.position(), self._pressed is not None and not self._dragging
        held, self._pressed, self._held = self._held, None, None
        if held and not clicked:
            self.corner_moved.emit(self._selected, *held, self.view.to_photo(at))
        elif clicked and self.role and event.button() == Qt.MouseButton.LeftButton:
            if len(self._corners) > 2 and self._is_near(self._corners[0], at):
                self._close_polygon()
            else:
                self._corners.append(self.view.to_photo(at))
                self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.role:
            self._close_polygon()
        elif (row := self._row_at(event.position())) is not None:
            self.tile_chosen.emit(row)

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.pointed.emit(None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme().ink("canvas"))
            if self._whole is None:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(20, 0, -20, 0), flags, self._waiting)
                return
            painter.setRenderHints(
                QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing
            )
            for bounds, image in filter(None, ((_WHOLE, self._whole), self._detail)):
                painter.drawImage(self.view.rectangle(bounds), image)
            for index, shape in enumerate(self._shapes):
                self._draw_shape(painter, shape, selected=index == self._selected)
            if self.role and self._corners:
                points = [self.view.to_screen(corner) for corner in self._corners]
                path = QPainterPath()
                path.addPolygon(QPolygonF([*points, self._pointer or points[-1]]))
                _draw_line(painter, path, BOUNDARY_COLOURS[self.role], points)
            self._draw_scale(painter)

    def _draw_shape(self, painter: QPainter, shape: Shape, *, selected: bool) -> None:
        path, handles = QPainterPath(), list[QPointF]()
        for ring in shape.rings:
            points = [self.view.to_screen(corner) for corner in ring]
            path.addPolygon(QPolygonF([*points, points[0]]))
            handles += points if selected else ()
        _draw_line(painter, path, BOUNDARY_COLOURS[shape.role], handles)
        if shape.name and shape.rings:
            _draw_label(painter, (path.boundingRect() & self.view.window).center(), shape.name, path)

    def _draw_scale(self, painter: QPainter) -> None:
        assert self.overview
        metres_a_pixel = self.overview.mosaic.pixel_width_m / self.view.scale
        power = 10 ** math.floor(math.log10(120 * metres_a_pixel))
        metres = max(step * power for step in (1, 2, 5) if step * power <= 120.01 * metres_a_pixel)
        start = QPointF(16, self.height() - 14)
        bar = QPainterPath(start)
        bar.lineTo(start + QPointF(metres / metres_a_pixel, 0))
        _draw_line(painter, bar, "#ffffff", [])
        _draw_label(painter, bar.boundingRect().center() - QPointF(0, 15), f"{metres:g} m")

    def _close_polygon(self) -> None:
        role, corners = self.role, self._corners
        if role and len(corners) > 2:
            self.draw(None)
            self.drawn.emit(role, corners)

    def _is_near(self, corner: Corner, at: QPointF) -> bool:
        return QLineF(self.view.to_screen(corner), at).length() <= _REACH

    def _corner_at(self, at: QPointF) -> tuple[int, int] | None:
        rings = self._shapes[self._selected].rings if self._selected >= 0 else []
        corners = ((r, c, corner) for r, ring in enumerate(rings) for c, corner in enumerate(ring))
        return next(((r, c) for r, c, corner in corners if self._is_near(corner, at)), None)

    def _row_at(self, at: QPointF) -> int | None:
        if self.overview is None:
            return None
        (x, y), file = self.view.to_photo(at), self.overview.file
        return self.overview.row_at(x * file.width, y * file.height)

    def _take_plain(self, plain: Rgb) -> None:
        self._plain = plain
        self.failed.emit("")
        self._paint_whole()

    def _paint_whole(self) -> None:
        overview, plain, painted = self.overview, self._plain, self._painter()
        if overview and plain is not None:
            self._painting.request(lambda _: painted(plain, overview.whole), self._take_whole)

    def _painter(self) -> Callable[[Rgb, Rectangle], QImage]:
        """A polygon is drawn on the bare mosaic, since it may take in ground that is not surveyed yet."""
        overview, coloured = None if self.role else self.overview, self._coloured
        return lambda pixels, part: picture(
            overview.painted(pixels, part, colours=coloured) if overview else pixels
        )

    def _take_whole(self, image: QImage) -> None:
        self._whole, self._detail = image, None
        self._sharpen()
        self.update()

    def _sharpen(self) -> None:
        """Paint the part in view at the screen's own resolution, from the file if it is zoomed in far."""
        overview, plain, folder, painted = self.overview, self._plain, self._folder, self._painter()
        if overview is None or plain is None:
            return
        sides = (overview.file.width, overview.file.height) * 2
        left, top, right, bottom = (
            round(at * side) for at, side in zip(self.view.visible, sides, strict=True)
        )
        if right <= left or bottom <= top:
            return
        part: Rectangle = left, top, right - left, bottom - top
        bounds: Bounds = left / sides[0], top / sides[1], right / sides[0], bottom / sides[1]
        size = (self.view.rectangle(bounds).size() * self.devicePixelRatio()).toSize()
        width, height = max(1, size.width()), max(1, size.height())
        rows, columns = plain.shape[:2]
        x0, y0, x1, y1 = (round(at * side) for at, side in zip(bounds, (columns, rows) * 2, strict=True))
        coarse = x1 - x0 < width / 2

        def paint(progress: Progress) -> tuple[Bounds, QImage]:
            if coarse:
                pixels = read_overview(folder, overview.file, part, max(width, height), progress)
            else:
                pixels = plain[y0 : max(y1, y0 + 1), x0:x1]
            return bounds, painted(resized(pixels, width, height), part)

        self._sharpening.request(paint, self._take_detail)

    def _take_detail(self, detail: tuple[Bounds, QImage]) -> None:
        self._detail = detail
        self.update()

    def _fail(self, error: Exception) -> None:
        self._waiting = ""
        self.failed.emit(explain(error))
        self.update()


def _draw_line(painter: QPainter, path: QPainterPath, colour: str, handles: list[QPointF]) -> None:
    """Edged in black, so that it shows on any ground."""
    for ink, width in ((QColor(0, 0, 0, 190), 4), (QColor(colour), 2)):
        painter.strokePath(path, QPen(ink, width, j=Qt.PenJoinStyle.RoundJoin))
    painter.setPen(QColor("black"))
    painter.setBrush(QColor(colour))
    for point in handles:
        painter.drawEllipse(point, 4.5, 4.5)


def _draw_label(painter: QPainter, middle: QPointF, text: str, within: QPainterPath | None = None) -> None:
    box = QRectF(painter.fontMetrics().boundingRect(text)).adjusted(-6, -1, 6, 1)
    box.moveCenter(middle)
    if within is None or within.boundingRect().contains(middle):
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(0, 0, 0, 170))
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(QColor("white"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
