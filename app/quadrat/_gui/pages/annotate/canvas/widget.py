"""The widget that shows the photo, and turns the pointer, the trackpad and held keys into gestures."""

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QEnterEvent,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QSinglePointEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget

from quadrat._gui.pages.annotate.canvas.scene import Scene
from quadrat._gui.pages.annotate.controls import is_code_letter
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Pointer
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.widgets.theme import colours, theme

_Modifier = Qt.KeyboardModifier
_WHEEL_ZOOM = 1.25
"""For one notch, which Qt reports as 120."""
_ARROW_PIXELS = 80
_ARROWS = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


class Canvas(QWidget):
    """The widget that shows the photo, and passes the pointer and keys to the view and the tool."""

    drawn = Signal()
    """A frame with the photo on it has been painted."""
    typed = Signal(str)
    """A letter, while the active tool takes them."""

    def __init__(self, state: EditorState, tools: ToolController) -> None:
        super().__init__()
        self._tools = tools
        self.setObjectName("canvas")
        self._state = state
        self._scene = Scene(state, tools)
        self._caption = ""
        self._space_held = self._clicked_here = False
        self._panning_from: QPointF | None = None
        self._pressed: Qt.MouseButton | None = None
        self._pressed_at: QPointF | None = None
        """Until the pointer has moved far enough to make a drag."""
        self.setAccessibleName(f"The {state.noun}")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(240, 100)
        state.view.dirtied.connect(self._redraw)
        state.changed.connect(self._follow_pointer)
        state.playback.stepped.connect(self._follow_pointer)
        theme().changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._scene.draw(painter, event.region())
            if self._state.picture:
                self._scene.draw_caption(painter, self._caption)
            elif self._state.photo:
                painter.setPen(colours().muted)
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter, f"Opening the {self._state.noun}…"
                )
        if self._state.editable:
            self.drawn.emit()

    def showEvent(self, event: QShowEvent) -> None:
        self._clicked_here = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._state.view.resize(self.size())

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent):
            self._gesture(event)
            return True
        if isinstance(event, QKeyEvent):
            if event.type() == QEvent.Type.ShortcutOverride and self._is_code_letter(event):
                event.accept()
                return True
            # Tab has to be caught here, before Qt moves the focus with it.
            if event.type() == QEvent.Type.KeyPress and self._take_key(event):
                self._state.note_activity()
                return True
        return super().event(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        # The release of a held key or button will go to whatever has the focus now.
        self._let_go()
        self._hold_space(False)

    def enterEvent(self, event: QEnterEvent) -> None:
        if self.isActiveWindow() and not isinstance(QApplication.focusWidget(), QLineEdit | QAbstractSpinBox):
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        # The second half of a double-click on a thumbnail arrives here, and must not paint.
        stray = event.type() == QEvent.Type.MouseButtonDblClick and not self._clicked_here
        if self._pressed is not None or stray:
            return
        self._clicked_here = True
        self._state.note_activity()
        # A click on another frame would mark a place that the animal has left.
        if self._state.playback.stop():
            return
        self._pressed = event.button()
        if self._space_held or event.button() == Qt.MouseButton.MiddleButton:
            self._panning_from = event.position()
            self._follow_pointer()
        elif event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton):
            self._pressed_at = event.position()
            self._tools.press(self._pointer(event))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        state, position = self._state, event.position()
        state.note_activity()
        if self._panning_from is not None:
            by, self._panning_from = position - self._panning_from, position
            state.view.pan(by)
        pointer = self._pointer(event)
        drag_threshold = self._tools.tool.drag_threshold if self._tools.tool else 0
        if self._pressed_at is None or QLineF(self._pressed_at, position).length() >= drag_threshold:
            self._pressed_at = None
            self._tools.drag_to(pointer)
        self._hover(pointer)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == self._pressed:
            self._let_go()

    def wheelEvent(self, event: QWheelEvent) -> None:
        state, turned = self._state, event.angleDelta()
        state.note_activity()
        # Windows reports a trackpad's pinch as Ctrl with the wheel.
        if event.modifiers() & _Modifier.ControlModifier:
            state.view.zoom_by(_WHEEL_ZOOM ** (turned.y() / 120), event.position())
        else:
            by = QPointF(turned) * 0.6 if event.pixelDelta().isNull() else QPointF(event.pixelDelta())
            if event.modifiers() & _Modifier.ShiftModifier and not by.x():
                by = QPointF(by.y(), 0)
            state.view.pan(by)
        self._follow_pointer()

    def _gesture(self, event: QNativeGestureEvent) -> None:
        state, kind = self._state, event.gestureType()
        state.note_activity()
        if kind == Qt.NativeGestureType.ZoomNativeGesture:
            state.view.zoom_by(1 + event.value(), event.position())
        elif kind == Qt.NativeGestureType.PanNativeGesture:
            state.view.pan(event.delta())
        elif kind == Qt.NativeGestureType.SmartZoomNativeGesture:
            state.view.zoom_by(3 if state.view.zoom == 1 else 0, event.position())

    def _take_key(self, event: QKeyEvent) -> bool:
        state, key = self._state, Qt.Key(event.key())
        if key == Qt.Key.Key_Space:
            self._hold_space(True)
        elif self._is_code_letter(event):
            if not event.isAutoRepeat():
                self.typed.emit(event.text())
        elif key == Qt.Key.Key_Tab:
            # Held down, it would take the model's word for every point.
            return event.isAutoRepeat() or self._tools.act(lambda tool: tool.key(key))
        elif key not in _ARROWS:
            return False
        elif self._tools.dragging or not self._tools.act(lambda tool: tool.key(key)):
            state.view.pan(QPointF(*_ARROWS[key]) * _ARROW_PIXELS)
        return True

    def _is_code_letter(self, event: QKeyEvent) -> bool:
        return bool(self._tools.tool and self._tools.tool.takes_letters and is_code_letter(event))

    def _pointer(self, event: QSinglePointEvent) -> Pointer:
        return Pointer(
            event.position(),
            self._state.view.to_photo(event.position()),
            shift=bool(event.modifiers() & _Modifier.ShiftModifier),
            opposite=event.button() == Qt.MouseButton.RightButton
            or bool(event.modifiers() & _Modifier.AltModifier),
            double=event.type() == QEvent.Type.MouseButtonDblClick,
        )

    def _let_go(self) -> None:
        self._pressed = self._pressed_at = self._panning_from = None
        self._tools.release()
        self._follow_pointer()

    def _hold_space(self, held: bool) -> None:
        self._space_held = held
        self._follow_pointer()

    def _hover(self, pointer: Pointer | None) -> None:
        before = self._state.view.pointer
        self._state.view.set_pointer(pointer)
        self._follow_pointer(before)

    def _follow_pointer(self, before: Pointer | None = None) -> None:
        state = self._state
        tool = self._tools.tool if state.editable else None
        if tool:
            tool.hover(before, state.view.pointer)
        if (caption := self._scene.caption()) != self._caption:
            self._caption = caption
            self.update(self._scene.caption_area())
        if self._panning_from is not None:
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
        elif self._space_held:
            self.setCursor(Qt.CursorShape.OpenHandCursor)
        elif not self._tools.dragging:
            self.setCursor(
                tool.cursor(state.view.pointer) if tool and state.view.pointer else Qt.CursorShape.ArrowCursor
            )

    def _redraw(self, area: QRectF) -> None:
        self.update(area.toAlignedRect())
