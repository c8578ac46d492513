"""The point close up, with its whole photo and its suggestions beside it."""

from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QLayout, QSizePolicy, QWidget

from quadrat._gui.pages.annotate.controls import is_code_letter
from quadrat._gui.pages.annotate.drawing.raster import (
    GAP_COLOUR,
    device_area,
    draw_area,
    part_of,
    photo_image,
)
from quadrat._gui.pages.annotate.drawing.shapes import (
    draw_answer,
    draw_chip,
    draw_sight,
)
from quadrat._gui.pages.annotate.drawing.uncounted import draw_region
from quadrat._gui.pages.annotate.panels.magnifier import SuggestionButton
from quadrat._gui.pages.annotate.state.editor_state import MOST_SUGGESTIONS, EditorState
from quadrat._gui.pages.annotate.stream.close_ups import CloseUp
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.widgets.basic import column, row
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._gui.widgets.theme import colours, theme

_MOST_ZOOM_STEPS = 4
_NOTCH = 120
_SIDE_SHARE = 0.42
_HINT = "What is at the cross? Press its number, or type its code or name and Enter."
_EDGE = 10
_ROOM_FOR_TEXT = 48
_LEAST_FOR_TEXT, _LEAST_FOR_SUGGESTIONS = 290, 200
_REFUSAL_MILLISECONDS = 1500


class StreamView(QWidget):
    """The middle of the page in a survey in rounds. It takes the keys that are no commands."""

    typed = Signal(str)
    full_view_requested = Signal()

    def __init__(self, state: EditorState, stream: PointStream) -> None:
        super().__init__()
        self.setObjectName("stream")
        self.setAccessibleName("The point to answer")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._state, self._stream = state, stream
        self.close_up, self.whole = CloseUpView(state, stream), WholePhotoView(state, stream)
        self.whole.clicked.connect(self.full_view_requested)
        self.suggestions = [
            SuggestionButton(state, stream.choose_class, first=place == 0)
            for place in range(MOST_SUGGESTIONS)
        ]
        self.last_answer = ElidedLabel(role="caption")
        self._hint = label(_HINT, "caption", wrap=True)
        self._side = QFrame()
        self._side.setProperty("role", "panel")
        side = column(self.whole, 4, *self.suggestions, spacing=1, margins=6, grow=self.whole)
        side.addStretch()
        side.addWidget(self._hint)
        side.addWidget(self.last_answer)
        # What does not fit under the photo gives way, and never makes the window taller.
        side.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self._side.setLayout(side)
        self._side.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.setLayout(row(self.close_up, self._side, spacing=0, grow=self.close_up))
        self._shape = 0.75
        for view in (self.close_up, self.whole):
            state.playback.stepped.connect(view.update)
        for signal in (stream.changed, state.changed, theme().changed):
            signal.connect(self._follow)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            if event.type() == QEvent.Type.ShortcutOverride and is_code_letter(event):
                event.accept()
                return True
            if event.type() == QEvent.Type.KeyPress and self._take_key(event):
                self._state.note_activity()
                return True
        return super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._side.setFixedWidth(round(_SIDE_SHARE * self.width()))
        self._fit_whole()

    def _take_key(self, event: QKeyEvent) -> bool:
        stream, key, fresh = self._stream, event.key(), not event.isAutoRepeat()
        if is_code_letter(event):
            if fresh:
                self.typed.emit(event.text())
        elif key == Qt.Key.Key_Tab:
            if fresh:
                stream.take_suggestion()
            # Tab is pressed in a rhythm, and one too many must not carry the keyboard off to a button.
            return self._state.session.project.settings.suggest_points
        elif key == Qt.Key.Key_Left:
            stream.go_back()
        elif key == Qt.Key.Key_Right:
            stream.go_forward()
        else:
            return False
        return True

    def _follow(self) -> None:
        stream = self._stream
        if not stream.showing:
            return
        for place, button in enumerate(self.suggestions):
            button.offer(stream.suggestions[place] if place < len(stream.suggestions) else None)
        last = "" if stream.steps_back else self._state.name_of(stream.last_answer)
        self.last_answer.setText(last and f"Last: {last}")
        if stream.close_up:
            width, height = stream.close_up.photo_size
            self._shape = height / width
        self._fit_whole()
        self.close_up.update()
        self.whole.update()

    def _fit_whole(self) -> None:
        """On a low screen the words give way, and then the less likely suggestions."""
        worded, answered = self.height() >= _LEAST_FOR_TEXT, bool(self._stream.last_answer)
        self._hint.setVisible(worded and not answered)
        self.last_answer.setVisible(worded and answered)
        rows = MOST_SUGGESTIONS if self.height() >= _LEAST_FOR_SUGGESTIONS else 1
        for place, button in enumerate(self.suggestions):
            button.setVisible(place < rows)
        below = rows * (self.suggestions[0].height() + 1) + (_ROOM_FOR_TEXT if worded else 0) + _EDGE + 6
        wanted = round(self._shape * (self._side.width() - 12))
        self.whole.setMaximumHeight(max(40, min(wanted, self.height() - below)))


class CloseUpView(QWidget):
    """The photo around the point, which is always in the middle."""

    drawn = Signal()

    def __init__(self, state: EditorState, stream: PointStream) -> None:
        super().__init__()
        self._state, self._stream = state, stream
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(160, 100)
        self._zoom_steps = 0.0
        self._match = ""
        self._refusal = QTimer(self, singleShot=True, interval=_REFUSAL_MILLISECONDS)
        self._refusal.timeout.connect(self.update)
        self.drawn.connect(stream.note_drawn)
        stream.refused.connect(self._refuse)
        stream.arrived.connect(self._refusal.stop)

    def zoom(self, steps: float) -> None:
        self._zoom_steps = max(-_MOST_ZOOM_STEPS, min(_MOST_ZOOM_STEPS, self._zoom_steps + steps))
        self._stream.changed.emit()

    def reset_zoom(self) -> None:
        self.zoom(-self._zoom_steps)

    def show_match(self, name: str) -> None:
        """Show, where the scientist is looking, the class that Enter would give."""
        self._match = name
        self.update()

    def frame(self) -> QRectF:
        """Where the whole photo would lie. Unzoomed, a large photo has a pixel for each of the screen's."""
        point, close_up, ratio = self._stream.point, self._stream.close_up, self.devicePixelRatioF()
        if not (point and close_up):
            return QRectF()
        least = max(self.width(), self.height()) / close_up.most_shown
        size = QSizeF(*close_up.photo_size) * (max(1 / ratio, least) * 2 ** (self._zoom_steps / 2))
        corner = QRectF(self.rect()).center() - QPointF(point.x * size.width(), point.y * size.height())
        return QRectF(QPointF((corner * ratio).toPoint()) / ratio, size)

    @property
    def caption(self) -> str:
        if self._match:
            return f"Enter: {self._match}"
        if self._state.playback.playing:
            return self._state.playback.caption
        if self._refusal.isActive():
            return "Too soon. Answer this one again."
        answer = self._state.name_of(self._stream.answer)
        return answer and (f"Not saved: {answer}" if self._stream.unsaved else f"Answered: {answer}")

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(event.angleDelta().y() / _NOTCH)

    def paintEvent(self, event: QPaintEvent) -> None:
        close_up = self._stream.close_up
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().canvas))
            if close_up:
                self._draw_photo(painter, close_up)
                self._draw_marks(painter)
            else:
                painter.setPen(colours().muted)
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter, f"Opening the {self._state.noun}…"
                )
        if close_up:
            self.drawn.emit()

    def _draw_photo(self, painter: QPainter, close_up: CloseUp) -> None:
        frame, ratio, playing = self.frame(), self.devicePixelRatioF(), self._state.playback.picture
        on_photo, on_crop = (
            device_area(part_of(frame, each.bounds) & QRectF(self.rect()), ratio)
            for each in (close_up.whole, close_up.crop)
        )
        layers = [(close_up.whole, on_photo)] if on_photo != on_crop else []
        for picture, area in [(playing, on_photo)] if playing else [*layers, (close_up.crop, on_crop)]:
            if not area.isEmpty():
                image = photo_image(picture, self._state.display.tone, frame, area, ratio, close_up.whole)
                draw_area(painter, image, area, ratio)

    def _draw_marks(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if not (self._state.display.hidden or self._state.playback.picture):
            draw_sight(painter, QRectF(self.rect()).center(), 7, 26, QColor(GAP_COLOUR))
        if caption := self.caption:
            draw_chip(painter, QPointF(_EDGE, self.height() - _EDGE), caption)

    def _refuse(self) -> None:
        self._refusal.start()
        self.update()


class WholePhotoView(QWidget):
    """The point's photo, with the point and the answers so far."""

    clicked = Signal()

    def __init__(self, state: EditorState, stream: PointStream) -> None:
        super().__init__()
        self._state, self._stream = state, stream
        self._image: tuple[object, QImage] = (None, QImage())
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip(tooltip(f"Open the whole {state.noun}", "Space"))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        point, close_up, state = self._stream.point, self._stream.close_up, self._state
        if not (point and close_up):
            return
        size = QSizeF(*close_up.photo_size).scaled(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio)
        frame, ratio = QRectF(QPointF((self.width() - size.width()) / 2, 0), size), self.devicePixelRatioF()
        if (area := device_area(frame, ratio)).isEmpty():
            return
        shown = state.playback.picture or close_up.whole
        if (key := (shown, state.display.tone, area, ratio)) != self._image[0]:
            self._image = key, photo_image(shown, state.display.tone, frame, area, ratio, close_up.whole)
        with QPainter(self) as painter:
            draw_area(painter, self._image[1], area, ratio)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if region := state.session.project.units.region(point.unit):
                draw_region(painter, frame, region)
            if not (state.display.hidden or state.playback.picture):
                for each in self._stream.answered:
                    if answer := state.classes.get(each.class_id):
                        draw_answer(painter, _on(frame, each.x, each.y), answer, frame)
                draw_sight(painter, _on(frame, point.x, point.y), 5, 14, QColor(GAP_COLOUR))


def _on(frame: QRectF, x: float, y: float) -> QPointF:
    return frame.topLeft() + QPointF(x * frame.width(), y * frame.height())
