"""Which part of the photo is on screen, and where the pointer is on it."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, QPointF, QRectF, QSize, QSizeF, QTimer, Signal

from quadrat._annotation import WHOLE_PHOTO, Bounds, Corner, on_photo

_MARGIN = 8
_REST_MILLISECONDS = 120
_MOST_MOVING_PIXELS = 350_000
_LARGEST_PIXEL = 16
"""How many screen pixels one of the photo's may grow to."""


@dataclass(frozen=True)
class Pointer:
    """The pointer's position and buttons, as the tools see them."""

    screen: QPointF
    at: Corner
    """As fractions of the photo; beyond 0 to 1 when it is beside the photo."""
    shift: bool = False
    opposite: bool = False
    """The right button, or Alt with the left: whatever takes away, where a plain click adds."""
    double: bool = False

    @property
    def on_photo(self) -> bool:
        return all(0 <= value < 1 for value in self.at)


Drag = Generator[None, Pointer | None, None]
"""Each `yield` gives the pointer's next position, or None when the button is let go."""


class Viewport(QObject):
    """The zoom and pan. It turns fractions of the photo into widget coordinates and back."""

    moved = Signal()
    dirtied = Signal(QRectF)
    """An area of the canvas has to be drawn again."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.pointer: Pointer | None = None
        self.zoom = 1.0
        """1 when the whole photo just fits."""
        self._centre = QPointF(0.5, 0.5)
        self._photo = QSizeF(1, 1)
        self._window = QSizeF(100, 100)
        self.pixel_ratio = 1.0
        """Of the screen: device pixels to a logical one."""
        self._moving = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(self._sharpen)
        self.frame = QRectF()
        """The whole photo, in widget coordinates."""
        self.extent = WHOLE_PHOTO
        """All that there is to see, in fractions of the photo: for a tile, with its margin."""
        self._place()

    @property
    def scale(self) -> float:
        """Screen pixels to one of the photo's."""
        return self.frame.width() / self._photo.width()

    @property
    def render_ratio(self) -> float:
        """Pixels to draw for each logical one. Fewer while the view moves, to keep up."""
        pixels = self._window.width() * self._window.height() * self.pixel_ratio**2
        return self.pixel_ratio / (math.ceil(math.sqrt(pixels / _MOST_MOVING_PIXELS)) if self._moving else 1)

    @property
    def window(self) -> QRectF:
        return QRectF(QPointF(), self._window)

    @property
    def picture_frame(self) -> QRectF:
        """The photo and its margin, in widget coordinates."""
        return self.frame if self.extent == WHOLE_PHOTO else self.rectangle(self.extent)

    @property
    def visible(self) -> Bounds:
        shown = self.picture_frame & self.window
        return (*self.to_photo(shown.topLeft()), *self.to_photo(shown.bottomRight()))

    def on_picture(self, position: Corner) -> bool:
        """Whether a position is on the photo or its margin."""
        return on_photo(position, self.extent) == position

    def show_photo(self, width: int, height: int, extent: Bounds = WHOLE_PHOTO) -> None:
        self.extent = extent
        self._photo, self._centre, self.zoom = QSizeF(width, height), QPointF(0.5, 0.5), 1
        self._place()

    def set_pixel_ratio(self, ratio: float) -> None:
        self.pixel_ratio = ratio

    def set_pointer(self, pointer: Pointer | None) -> None:
        self.pointer = pointer

    def redraw(self, area: QRectF | None = None) -> None:
        self.dirtied.emit(self.window if area is None else area)

    def resize(self, size: QSize) -> None:
        self._window = QSizeF(size).expandedTo(QSizeF(4 * _MARGIN, 4 * _MARGIN))
        self._move()

    def fit(self) -> None:
        self.zoom = 1
        self.centre_on((0.5, 0.5))

    def centre_on(self, position: Corner) -> None:
        self._centre = QPointF(*position)
        self._move()

    def pan(self, by: QPointF) -> None:
        self.centre_on(self.to_photo(self.window.center() - by))

    def zoom_by(self, factor: float, around: QPointF | None = None) -> None:
        """Zoom around a place: by default the pointer, or the middle if that is off the canvas."""
        if around is None:
            around = self.pointer.screen if self.pointer else self.window.center()
        held = self.to_photo(around)
        most = max(4.0, self.zoom * _LARGEST_PIXEL / self.scale)
        zoom = min(most, max(1.0, self.zoom * factor))
        size, offset = self.frame.size() * (zoom / self.zoom), self.window.center() - around
        self.zoom = zoom
        self.centre_on((held[0] + offset.x() / size.width(), held[1] + offset.y() / size.height()))

    def to_screen(self, position: Corner) -> QPointF:
        frame = self.frame
        return QPointF(frame.x() + position[0] * frame.width(), frame.y() + position[1] * frame.height())

    def to_photo(self, point: QPointF) -> Corner:
        frame = self.frame
        return (point.x() - frame.x()) / frame.width(), (point.y() - frame.y()) / frame.height()

    def rectangle(self, bounds: Bounds) -> QRectF:
        return QRectF(self.to_screen(bounds[:2]), self.to_screen(bounds[2:]))

    def reach(self, pixels: float) -> Corner:
        """A distance on screen as fractions of the photo's width and height."""
        return pixels / self.frame.width(), pixels / self.frame.height()

    def _move(self) -> None:
        before = self.frame
        self._place()
        if self.frame != before:
            self._moving = True
            self._rest.start()
        if self.pointer:
            self.pointer = replace(self.pointer, at=self.to_photo(self.pointer.screen))
        self.moved.emit()
        self.redraw()

    def _sharpen(self) -> None:
        coarse, self._moving = self.render_ratio < self.pixel_ratio, False
        if coarse:
            self.redraw()

    def _place(self) -> None:
        photo, window = self._photo, self._window
        room = window - QSizeF(2 * _MARGIN, 2 * _MARGIN)
        left, top, right, bottom = self.extent
        across, down = photo.width() * (right - left), photo.height() * (bottom - top)
        size = photo * (self.zoom * min(room.width() / across, room.height() / down))
        # Zoomed in, an edge may come some way into the window, so that it can be worked on in comfort.
        overshoot = min(0.25, (self.zoom - 1) / 2)
        x = _clamped(self._centre.x(), window.width() * (0.5 - overshoot) / size.width(), left, right)
        y = _clamped(self._centre.y(), window.height() * (0.5 - overshoot) / size.height(), top, bottom)
        self._centre = QPointF(x, y)
        self.frame = QRectF(self.window.center() - QPointF(x * size.width(), y * size.height()), size)


def _clamped(centre: float, least: float, low: float, high: float) -> float:
    return (low + high) / 2 if 2 * least >= high - low else min(high - least, max(low + least, centre))
