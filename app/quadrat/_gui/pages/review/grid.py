"""A grid of thumbnails that stays smooth however many photos there are."""

import statistics
from collections.abc import Iterator, Sequence

from PySide6.QtCore import QEvent, QPoint, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip

from quadrat._gui.pages.review.filters import COUNTED, PhotoListing, PhotoStatus
from quadrat._gui.pages.review.thumbnails import ThumbnailCache
from quadrat._gui.widgets.icons import icon
from quadrat._gui.widgets.pictures import CORNER, paint_picture
from quadrat._gui.widgets.text import tooltip
from quadrat._gui.widgets.theme import colours
from quadrat._survey import Project, Unit

_NARROWEST = 210
_GAP = 12
_CAPTION = 26
_TICK = QSize(14, 14)


class PhotoGrid(QAbstractScrollArea):
    """A scrolling grid of thumbnails.

    Qt's own list view places every item whenever it is resized; this works out only those on screen.
    """

    opened = Signal(int)

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.listing: PhotoListing | None = None
        self.thumbnails = ThumbnailCache(project, 512 if self.devicePixelRatioF() > 1.25 else 256, self)
        self._current = -1
        self._shape = _usual_shape(project.units.all)
        self.setAccessibleName(f"{project.units.noun.capitalize()}s")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setMouseTracking(True)
        self.viewport().setBackgroundRole(self.backgroundRole())
        self.verticalScrollBar().setSingleStep(40)
        self.thumbnails.arrived.connect(self._repaint_photo)
        self.thumbnails.outdated.connect(self.viewport().update)

    def show_listing(self, listing: PhotoListing) -> None:
        self.listing, self._current = listing, -1
        self.thumbnails.forget_requests()
        self._fit_scroll_bar()
        self.viewport().update()

    def tile(self, place: int) -> QRect:
        across, width, height = self._measures()
        down, along = divmod(place, across)
        return QRect(
            along * width, down * height - self.verticalScrollBar().value(), width - _GAP, height - _GAP
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_scroll_bar()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (listing := self.listing) is None:
            return
        tick = icon("mdi6.check-circle", COUNTED.colour).pixmap(_TICK, self.devicePixelRatioF())
        with QPainter(self.viewport()) as painter:
            for place, photo in self._in_sight():
                made, tile = self.thumbnails.get(photo), self.tile(place)
                if event.region().intersects(tile.adjusted(0, 0, _GAP, _GAP)):
                    self._paint_photo(painter, tile.adjusted(2, 2, 0, -_CAPTION), made, place)
                    self._paint_words(painter, tile, photo.name, listing.states.status(photo.id), tick)

    def scrollContentsBy(self, across: int, down: int) -> None:
        self.thumbnails.forget_requests()
        self.viewport().scroll(across, down)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._place_at(event.position().toPoint())
        self.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if place >= 0 else Qt.CursorShape.ArrowCursor
        )
        if place != self._current:
            self._current = place
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._open(self._place_at(event.position().toPoint()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        count, across = len(self.listing.photos) if self.listing else 0, self._measures()[0]
        key = Qt.Key
        steps = {
            key.Key_Left: -1,
            key.Key_Right: 1,
            key.Key_Up: -across,
            key.Key_Down: across,
            key.Key_Home: -count,
            key.Key_End: count,
        }
        if event.key() in (key.Key_Return, key.Key_Enter, key.Key_Space):
            self._open(self._current)
        elif count and (step := steps.get(key(event.key()))):
            self._current = (
                min(count - 1, max(0, self._current + step))
                if self._current >= 0 or abs(step) == count
                else 0
            )
            tile, bar = self.tile(self._current), self.verticalScrollBar()
            bar.setValue(bar.value() + min(0, tile.top()) + max(0, tile.bottom() - self.viewport().height()))
            self.viewport().update()
        else:
            super().keyPressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            if self.listing and (place := self._place_at(event.pos())) >= 0:
                photo = self.listing.photos[place]
                failure = self.thumbnails.get(photo)
                words = failure if isinstance(failure, str) else self.listing.states.meaning(photo)
                QToolTip.showText(
                    event.globalPos(), tooltip(f"{photo.name}\n{words}"), self.viewport(), self.tile(place)
                )
            return True
        return super().viewportEvent(event)

    def _in_sight(self) -> Iterator[tuple[int, Unit]]:
        across, _, height = self._measures()
        top = self.verticalScrollBar().value()
        first, last = top // height * across, ((top + self.viewport().height()) // height + 1) * across
        return enumerate(self.listing.photos[first:last] if self.listing else (), first)

    def _repaint_photo(self, unit_id: int) -> None:
        for place, photo in self._in_sight():
            if photo.id == unit_id:
                self.viewport().update(self.tile(place).adjusted(0, 0, _GAP, 0))

    def _measures(self) -> tuple[int, int, int]:
        """Tiles across, and the width and height of each with its gap."""
        across = max(1, self.viewport().width() // _NARROWEST)
        width = max(_NARROWEST, self.viewport().width() // across)
        return across, width, round((width - _GAP) * self._shape) + _CAPTION + _GAP

    def _fit_scroll_bar(self) -> None:
        across, _, height = self._measures()
        lines = -(-len(self.listing.photos) // across) if self.listing else 0
        self.verticalScrollBar().setEnabled(lines * height > self.viewport().height())
        self.verticalScrollBar().setPageStep(self.viewport().height())
        self.verticalScrollBar().setMaximum(max(0, lines * height - self.viewport().height()))

    def _place_at(self, point: QPoint) -> int:
        across, width, height = self._measures()
        place = (point.y() + self.verticalScrollBar().value()) // height * across + point.x() // width
        return (
            place
            if self.listing and 0 <= place < len(self.listing.photos) and self.tile(place).contains(point)
            else -1
        )

    def _open(self, place: int) -> None:
        if self.listing and place >= 0:
            self.opened.emit(self.listing.photos[place].id)

    def _paint_photo(self, painter: QPainter, area: QRect, made: QImage | str, place: int) -> None:
        image = QImage() if isinstance(made, str) else made
        nearly_fills = abs(image.height() - self._shape * image.width()) < 0.05 * image.width()
        paint_picture(painter, QRectF(area), image, crop=nearly_fills)
        if isinstance(made, str):
            icon("mdi6.image-broken-variant", "disabled").paint(
                painter, QRect(area.center() - QPoint(18, 18), area.center() + QPoint(18, 18))
            )
        if place == self._current:
            painter.setPen(QPen(QColor(colours().accent), 3))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(QRectF(area), CORNER, CORNER)

    def _paint_words(
        self, painter: QPainter, tile: QRect, name: str, status: PhotoStatus, tick: QPixmap
    ) -> None:
        metrics = self.fontMetrics()
        line = QRect(tile.left() + 3, tile.bottom() - _CAPTION + 4, tile.width() - 4, _CAPTION - 4)
        if status is COUNTED:
            painter.drawPixmap(QRect(line.topLeft() + QPoint(0, 4), _TICK), tick)
            line.setLeft(line.left() + 19)
        painter.setPen(QColor(colours().muted))
        painter.drawText(
            line,
            Qt.AlignmentFlag.AlignVCenter,
            metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, line.width()),
        )
        if status.title:
            badge = QRect(tile.left() + 9, tile.top() + 9, metrics.horizontalAdvance(status.title) + 16, 22)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(getattr(colours(), status.colour)))
            painter.drawRoundedRect(badge, 11, 11)
            painter.setPen(QColor(colours().surface))
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, status.title)


def _usual_shape(photos: Sequence[Unit]) -> float:
    """Height over width, for tiles that most of the photos fill."""
    shapes = [photo.height / photo.width for photo in photos[:: len(photos) // 50 + 1]]
    return min(1.0, max(0.5, statistics.median(shapes or [0.75])))
