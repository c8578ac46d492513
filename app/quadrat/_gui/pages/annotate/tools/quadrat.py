"""Marking the quadrat, outside which nothing counts."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QPainter

from quadrat._annotation import Corner, PointEditor, Region, on_photo
from quadrat._core import Progress, QuadratError, point_count
from quadrat._gui.pages.annotate.drawing.shapes import WHITE, draw_chip, draw_path, draw_spot
from quadrat._gui.pages.annotate.drawing.uncounted import draw_region
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.state.viewport import Drag, Pointer
from quadrat._gui.pages.annotate.tools.photo_setting import PhotoSettingTool
from quadrat._gui.widgets.messages import ask
from quadrat._gui.widgets.text import label
from quadrat._survey import QueueProgress, Unit

_REACH_PIXELS = 12


class Quadrat(PhotoSettingTool[Region]):
    """Sets the quadrat, from a dragged rectangle or four corners."""

    noun = "quadrat"

    def __init__(self, state: EditorState) -> None:
        super().__init__(state, label("Use for", "muted"))
        self._corners: list[Corner] = []

    @property
    def pending(self) -> bool:
        return bool(self._corners)

    @property
    def hides_quadrat(self) -> bool:
        return self.pending

    def suits(self, photo: Unit) -> bool:
        return not photo.place.rectangle

    def proposed(self) -> Region | None:
        if len(self._corners) < 4:
            return None
        # In order round their middle, so that the corners can be clicked in any order.
        x, y = (sum(values) / 4 for values in zip(*self._corners, strict=True))
        first, second, third, fourth = sorted(self._corners, key=lambda c: math.atan2(c[1] - y, c[0] - x))
        try:
            return Region((first, second, third, fourth))
        except QuadratError:
            return None

    def values(self, photo: Unit) -> tuple[Region | None, Region | None]:
        return photo.region, self.state.session.project.settings.region

    def store(self, value: Region | None, unit_id: int | None, progress: Progress) -> None:
        self.state.session.project.quadrats.set_region(value, unit_id, progress)

    def may_change(self, changes: Mapping[int | None, Region | None]) -> bool:
        editor, session = self.state.editor, self.state.session
        if session.project.rounds.active:
            return session.flush() and self._accepts_cost(session.project.rounds.cost_of_quadrats(changes))
        if not (isinstance(editor, PointEditor) and any(point.class_id for point in editor.points)):
            return True
        text = self.worded(
            "This photo's points stay where they are, and those outside the new quadrat stop counting. "
            "To spread new points over the quadrat, choose Start again from the Edit menu afterwards."
        )
        return ask(self.options, "Change the quadrat?", text, "Change it") is not None

    def _accepts_cost(self, after: QueueProgress) -> bool:
        if not after.to_catch_up:
            return True
        text = (
            "Every answer is kept, but some photos get other points, to fit the quadrat. Those come up next. "
            f"Until you have answered about {point_count(after.to_catch_up)}, the estimates rest on fewer "
            f"than now: at first on {after.counted:,} of your {point_count(after.annotated)}."
        )
        return ask(self.options, "Change the quadrat?", text, "Change it") is not None

    def press(self, pointer: Pointer) -> Drag:
        if pointer.opposite:
            self.step_back()
        elif (held := self._corner_under(pointer)) is not None:
            corners = self._shown()
            while to := (yield):
                corners[held] = on_photo(to.at)
                self._show(corners)
        else:
            x, y = on_photo(pointer.at)
            self._show([*self._corners[: len(self._corners) % 4], (x, y)])
            while to := (yield):
                far_x, far_y = on_photo(to.at)
                self._show([(x, y), (far_x, y), (far_x, far_y), (x, far_y)])

    def cursor(self, pointer: Pointer) -> Qt.CursorShape:
        return (
            Qt.CursorShape.CrossCursor
            if self._corner_under(pointer) is None
            else Qt.CursorShape.SizeAllCursor
        )

    def draw(self, painter: QPainter) -> None:
        corners = [self.state.view.to_screen(corner) for corner in self._shown()]
        if region := self.proposed():
            draw_region(painter, self.state.view.frame, region)
        elif self._corners:
            draw_path(painter, corners, closed=len(corners) == 4)
            if len(corners) == 4 and not self.dragging:
                draw_chip(painter, corners[-1], "Too small, or bent inward: move a corner")
        for corner in corners:
            draw_spot(painter, corner, 4, WHITE)

    def cancel(self) -> None:
        self._corners = []

    def step_back(self) -> bool:
        return bool(self._corners and self._corners.pop())

    def _shown(self) -> list[Corner]:
        region = self.state.region
        return list(self._corners or (region.corners if region else ()))

    def _show(self, corners: list[Corner]) -> None:
        self._corners = corners
        self.state.view.redraw()

    def _corner_under(self, pointer: Pointer) -> int | None:
        distances = [QLineF(self.state.view.to_screen(c), pointer.screen).length() for c in self._shown()]
        return distances.index(min(distances)) if min(distances, default=math.inf) <= _REACH_PIXELS else None
