"""Answering random points."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from quadrat._annotation import NO_CLASS, PointEditor
from quadrat._gui.pages.annotate.controls import slider
from quadrat._gui.pages.annotate.drawing.shapes import draw_band
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._gui.pages.annotate.tools.tool import Tool
from quadrat._gui.widgets.basic import holding, row
from quadrat._gui.widgets.text import ElidedLabel, label

_REACH_PIXELS = 14
_STEPS = {Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1, Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1}


class AnswerPoints(Tool[PointEditor]):
    """Selects random points and gives them classes."""

    takes_letters = True

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self._band: QRectF | None = None
        self._followed: int | None = None
        self._power = slider("Magnification", 2, 12, 5, lambda _: state.refresh(), shortcut="[ ]")
        self._progress = ElidedLabel(role="muted", mode=Qt.TextElideMode.ElideRight)
        self.options = holding(row(label("Magnify", "muted"), self._power, 8, self._progress))
        state.changed.connect(self._follow)

    @property
    def magnification(self) -> float:
        """Of the magnifier, over the whole photo as it fits the window."""
        return float(2 ** (self._power.value() / 3))

    def activate(self) -> None:
        # Not as other tools do, which would drop the point that the photo was opened at.
        self.active, self._followed = True, None
        self.state.loader.want_detail()

    def press(self, pointer: Pointer) -> Drag:
        kept = list(self.editor.selected) if pointer.shift else []
        if (index := self._point_under(pointer)) is not None:
            self.editor.select([i for i in kept if i != index] if index in kept else [index, *kept])
            if pointer.opposite:
                self.delete()
        while to := (yield):
            self._band = QRectF(self.state.view.to_screen(pointer.at), to.screen).normalized()
            self.editor.select([*kept, *self.editor.points_between(pointer.at, to.at)])
            self._followed = self.editor.current
            self.state.refresh()
        self._band, self._followed = None, self.editor.current
        if not self.editor.selected:
            self.cancel()

    def cursor(self, pointer: Pointer) -> Qt.CursorShape:
        over = self._point_under(pointer) is not None
        return Qt.CursorShape.PointingHandCursor if over else Qt.CursorShape.ArrowCursor

    def draw(self, painter: QPainter) -> None:
        if self._band is not None:
            draw_band(painter, self._band)

    def cancel(self) -> None:
        self._band = None
        self.editor.select(self.editor.unanswered[:1])

    def delete(self) -> None:
        self.editor.answer(NO_CLASS)

    def select_all(self) -> None:
        self.editor.select(self.editor.unanswered or self.editor.counted)

    def class_chosen(self, class_id: int) -> None:
        self.editor.answer(class_id, suggested=next(iter(self.state.suggestions()), NO_CLASS))

    def resize(self, steps: int) -> None:
        self._power.setValue(self._power.value() + steps)

    def key(self, key: Qt.Key) -> bool:
        if key in _STEPS:
            self.editor.step(_STEPS[key])
            return True
        if key == Qt.Key.Key_Tab and (offered := self.state.suggestions()):
            self.class_chosen(offered[0])
        # Tab is pressed in a rhythm, and one too many must not carry the keyboard off to a button.
        return self.state.session.project.settings.suggest_points

    def _point_under(self, pointer: Pointer) -> int | None:
        return self.editor.point_at(pointer.at, self.state.view.reach(_REACH_PIXELS))

    def _follow(self) -> None:
        """Keep the count up to date, and the current point in view."""
        if not self.active:
            return
        editor, view = self.editor, self.state.view
        counted = len(editor.counted)
        chosen = f"  ·  {len(editor.selected):,} selected" if len(editor.selected) > 1 else ""
        self._progress.setText(f"{counted - len(editor.unanswered):,} of {counted:,} answered{chosen}")
        if editor.current is not None and editor.current != self._followed:
            position = editor.points[editor.current].x, editor.points[editor.current].y
            if not view.window.adjusted(40, 40, -40, -40).contains(view.to_screen(position)):
                self.state.view.centre_on(position)
        self._followed = editor.current
