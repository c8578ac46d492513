"""The close view of the current point, with the suggested classes under it."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QWidget

from quadrat._annotation import PointEditor
from quadrat._gui.pages.annotate.drawing.raster import (
    GAP_COLOUR,
    device_area,
    draw_area,
    part_of,
    photo_image,
)
from quadrat._gui.pages.annotate.drawing.shapes import draw_sight
from quadrat._gui.pages.annotate.panels.class_list import ROW_HEIGHT, draw_class_row
from quadrat._gui.pages.annotate.state.editor_state import MOST_SUGGESTIONS, EditorState
from quadrat._gui.pages.annotate.tools.points import AnswerPoints
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.widgets.basic import column, row
from quadrat._gui.widgets.text import ElidedLabel, label, tooltip
from quadrat._gui.widgets.theme import colours

_SIDE, _LEAST_SIDE = 256, 64
_MOST_OF_THE_WIDTH = 0.3
_LEAST_WIDTH = 150
_MARGIN = 14
_FRAME_HEIGHT = 44
"""Of the heading and the padding."""


class Magnifier(QFrame):
    """The current point close up, in a corner of the canvas. It changes sides to stay off the point."""

    def __init__(self, state: EditorState, tools: ToolController, canvas: QWidget) -> None:
        super().__init__(canvas)
        self._tools = tools
        self.setObjectName("magnifier")
        self.setProperty("role", "card")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self._state, self._canvas = state, canvas
        self._on_right = True
        self._match = ""
        self.heading, self._answer = label(role="strong"), ElidedLabel(role="muted")
        self._answer.setAlignment(Qt.AlignmentFlag.AlignRight)
        self._lens = _Lens(state, tools)
        self._lens.setToolTip(tooltip("Click to move the magnifier to the other side"))
        self.suggestions = [
            SuggestionButton(state, tools.choose_class, first=place == 0) for place in range(MOST_SUGGESTIONS)
        ]
        top = row(self.heading, self._answer, margins=(2, 0, 2, 4), grow=self._answer)
        self.setLayout(column(top, self._lens, 2, *self.suggestions, spacing=2, margins=8))
        self.hide()
        state.changed.connect(self._follow)
        state.view.moved.connect(self._place)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._on_right = not self._on_right
        self.setGeometry(self._area())

    def show_match(self, name: str) -> None:
        """Show, where the scientist is looking, the class that Enter would give."""
        self._match = name
        self._follow()

    def _follow(self) -> None:
        state, editor = self._state, self._state.editor
        # While several points are chosen it keeps out of the way, so that none is answered unseen.
        answering = isinstance(self._tools.tool, AnswerPoints) and state.editable and not self._tools.dragging
        if not (answering and isinstance(editor, PointEditor) and len(editor.selected) == 1):
            self.hide()
            return
        self.heading.setText(f"Point {editor.selected[0] + 1:,} of {len(editor.points):,}")
        answer = state.name_of(editor.points[editor.selected[0]].class_id)
        self._answer.setText(f"Enter: {self._match}" if self._match else answer)
        offered = state.suggestions()
        for place, button in enumerate(self.suggestions):
            button.offer(offered[place] if place < len(offered) else None)
        self._lens.update()
        self.show()
        self._place()

    def _place(self) -> None:
        editor = self._state.editor
        if self.isHidden() or not isinstance(editor, PointEditor) or editor.current is None:
            return
        width = max(_LEAST_WIDTH, min(_SIDE, round(_MOST_OF_THE_WIDTH * self._canvas.width())))
        room = self._canvas.height() - 2 * _MARGIN - _FRAME_HEIGHT
        # On a low screen the less likely suggestions give way to the lens.
        rows = MOST_SUGGESTIONS if room >= _LEAST_WIDTH + MOST_SUGGESTIONS * ROW_HEIGHT else 1
        shown = [button for button in self.suggestions[:rows] if button.class_id]
        for button in self.suggestions:
            button.setVisible(button in shown)
        self._lens.setFixedSize(width, max(_LEAST_SIDE, min(width, room - len(shown) * (ROW_HEIGHT + 2))))
        point = editor.points[editor.current]
        if (
            self._area()
            .adjusted(-40, -40, 40, 40)
            .contains(self._state.view.to_screen((point.x, point.y)).toPoint())
        ):
            self._on_right = point.x < self._state.view.to_photo(self._state.view.window.center())[0]
        self.setGeometry(self._area())

    def _area(self) -> QRect:
        size = self.sizeHint()
        left = self._canvas.width() - size.width() - _MARGIN if self._on_right else _MARGIN
        return QRect(left, _MARGIN, size.width(), size.height())


class _Lens(QWidget):
    """The magnified pixels around the current point."""

    def __init__(self, state: EditorState, tools: ToolController) -> None:
        super().__init__()
        self._tools = tools
        self._state = state
        self.setFixedSize(_SIDE, _SIDE)
        state.playback.stepped.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        state, editor, tool = self._state, self._state.editor, self._tools.tool
        if not (isinstance(editor, PointEditor) and isinstance(tool, AnswerPoints) and state.picture):
            return
        if editor.current is None:
            return
        point, middle, ratio = (
            editor.points[editor.current],
            QRectF(self.rect()).center(),
            self.devicePixelRatioF(),
        )
        size = state.view.frame.size() * (tool.magnification / state.view.zoom)
        frame = QRectF(middle - QPointF(point.x * size.width(), point.y * size.height()), size)
        area = device_area(part_of(frame, state.view.extent) & QRectF(self.rect()), ratio)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().canvas))
            if not area.isEmpty():
                image = photo_image(
                    state.playback.picture or state.picture,
                    state.display.tone,
                    frame,
                    area,
                    ratio,
                    state.picture,
                )
                draw_area(painter, image, area, ratio)
            if not (state.display.hidden or state.playback.picture):
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw_sight(painter, middle, 6, 22, QColor(GAP_COLOUR))


class SuggestionButton(QAbstractButton):
    """One suggested class, which a click gives as the answer."""

    def __init__(self, state: EditorState, choose: Callable[[int], object], *, first: bool) -> None:
        super().__init__()
        self._state, self._first = state, first
        self.class_id: int | None = None
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFixedHeight(ROW_HEIGHT)
        self.clicked.connect(lambda: self.class_id and choose(self.class_id))

    def offer(self, class_id: int | None) -> None:
        self.class_id = class_id
        self.setAccessibleName(self._state.name_of(class_id or 0))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if shown := self._state.classes.get(self.class_id or 0):
            key = self._state.key_of(shown.id)
            with QPainter(self) as painter:
                fill = colours().hover if self.underMouse() else None
                note = "" if not self._first else "Tab accepts" if self.width() >= _SIDE else "Tab"
                draw_class_row(painter, self.rect(), shown, key, note, fill)
