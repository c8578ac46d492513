"""Which point is on screen, and moving from one to the next without losing or inventing an answer."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from quadrat._annotation import NO_CLASS, Point, Points, Stopwatch, Unusable
from quadrat._core import DamagedProjectError, SaveError
from quadrat._gui.pages.annotate.loading.loader import LoadFailure
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.close_ups import POINTS_AHEAD, CloseUp, CloseUpLoader, spot_of
from quadrat._media import LeftOut
from quadrat._survey import AnnotationRecord, Change, DrawnPoint, Provenance, Unit

GLANCE_MILLISECONDS = 150
"""Nobody can see a point and answer it sooner, so such a key was pressed for the point before."""

_POINTS_BEHIND = 4
_HISTORY_STEP = 50


@dataclass(frozen=True)
class UnusableMark:
    """A photo that has just been marked unusable, with the answers that it had."""

    photo: Unit
    before: AnnotationRecord | None


class PointStream(QObject):
    """Shows the points of a survey in rounds in turn, and saves each answer as it is given."""

    changed = Signal()
    arrived = Signal()
    """At another point."""
    refused = Signal()
    """An answer came before its point had been seen."""

    def __init__(self, state: EditorState) -> None:
        super().__init__(state)
        self._state, self._session, self._project = state, state.session, state.session.project
        self._rounds = self._project.rounds
        self.loader = CloseUpLoader(self._project, self)
        self.showing = False
        """The stream has the page, and not a whole photo."""
        self.point: DrawnPoint | None = None
        self.close_up: CloseUp | None = None
        self.failure: LoadFailure | None = None
        self.suggestions: tuple[int, ...] = ()
        self.answered: tuple[Point, ...] = ()
        """The answers on the point's photo."""
        self.unsaved = NO_CLASS
        """The answer to this point, if it could not be saved."""
        self.last_answer = NO_CLASS
        self.unusable_mark: UnusableMark | None = None
        self.steps_back = 0
        self.seen = False
        self._history: list[DrawnPoint] = []
        """The answered points, latest first."""
        self._ahead: list[DrawnPoint] = []
        """The unanswered points, as they were last drawn."""
        self._suggested: int | None = None
        self._stopwatch = Stopwatch()
        self._glance = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._glance.timeout.connect(self._end_glance)
        self.loader.arrived.connect(self._take_loaded)
        state.activity.connect(self._touch)
        self.arrived.connect(state.playback.stop)
        self._session.paced_origin = self
        self._session.changed.connect(self._follow)
        self._session.photos_changed.connect(self.retry)
        self._session.learner_refitted.connect(self.loader.retry)
        self._session.predicting.ended.connect(self.retry)

    @property
    def answer(self) -> int:
        """The class that the point has been given, or `NO_CLASS`."""
        at = (self.point.x, self.point.y) if self.point else None
        return self.unsaved or next((p.class_id for p in self.answered if (p.x, p.y) == at), NO_CLASS)

    @property
    def can_go_back(self) -> bool:
        return bool(self.unsaved or self.unusable_mark or self._project.annotations.finished)

    def set_showing(self, showing: bool) -> None:
        if showing != self.showing:
            self.showing = showing
            self.pause()
            if showing:
                self._show(keep=True)

    def shut_down(self) -> None:
        self.showing, self.point, self.close_up = False, None, None
        self.loader.want(())

    def pause(self) -> None:
        """The point is out of sight: its clock stops, and it must be seen again before it is answered."""
        self.pause_clock()
        self._glance.stop()
        self.seen = False

    def pause_clock(self) -> None:
        self._stopwatch.pause()

    def note_drawn(self) -> None:
        if not (self.seen or self._glance.isActive()):
            self._glance.start(GLANCE_MILLISECONDS)
            self._touch()
        if self.suggestions and self._suggested is None:
            self._suggested = self.suggestions[0]

    def choose_class(self, class_id: int) -> None:
        """Answer the point and go on."""
        if not (self.point and self.seen):
            self.refused.emit()
            return
        point = self.point
        if (adopted := self._state.adopt(class_id)) and self.point and spot_of(self.point) == spot_of(point):
            if adopted == self.answer and not self.unsaved:
                self.go_forward()
            else:
                self.unsaved = adopted
                self.flush()

    def take_suggestion(self) -> None:
        if self.suggestions and self._suggested is not None:
            self.choose_class(self.suggestions[0])

    def flush(self) -> bool:
        """Save the answer that is on screen and go on. Returns whether every answer is on the disk."""
        point, class_id = self.point, self.unsaved
        if not (point and class_id):
            return True
        self._touch()
        seconds, suggested = self._stopwatch.seconds, self._suggested
        if not self._edit(lambda: self._rounds.answer(point, class_id, suggested=suggested, seconds=seconds)):
            self.changed.emit()
            return False
        self.unsaved, self.last_answer, self.unusable_mark = NO_CLASS, class_id, None
        self._state.note_use(class_id)
        if self.steps_back:
            self.steps_back -= 1
        else:
            self._history.insert(0, point)
        # Drawing takes longer as the answers grow, so it waits until the next point is on screen.
        self._ahead = [each for each in self._ahead if spot_of(each) != spot_of(point)]
        self._show(draw_again=not self._ahead)
        return True

    def go_back(self) -> None:
        """Undo the last thing done, or else show the point before, with its answer."""
        if self.unsaved:
            self.unsaved = NO_CLASS
            self.changed.emit()
        elif self.unusable_mark:
            self.undo_unusable()
        elif self._recall(self.steps_back):
            self.steps_back += 1
            self._show()

    def go_forward(self) -> None:
        if self.steps_back and self.flush():
            self.steps_back = max(0, self.steps_back - 1)
            self._show()

    def go_to_next_unanswered(self) -> None:
        if self.showing and self.flush():
            self.steps_back = 0
            self._show()

    def go_to(self, point: DrawnPoint) -> None:
        """Show an unanswered point out of its turn."""
        if self.flush():
            self.steps_back = 0
            self._show(instead=point)

    def postpone(self) -> None:
        if self.point is None:
            return
        unit_id = self.point.unit.id
        if self._leave_photo(lambda: self._project.queue.postpone(unit_id)) and self.point.unit.id == unit_id:
            self._session.announced.emit(f"This is the only {self._state.noun} left in this round.")

    def mark_unusable(self, reason: str) -> None:
        if not (self.point and self.seen):
            self.refused.emit()
            return
        photo, annotations = self.point.unit, self._project.annotations

        def save() -> None:
            before = annotations.resume(photo.id) if photo.id in annotations.finished else None
            annotations.finish(
                photo.id, AnnotationRecord(Unusable(), provenance=Provenance(unusable_reason=reason))
            )
            self.unusable_mark = UnusableMark(photo, before)

        self._leave_photo(save)

    def undo_unusable(self) -> None:
        if (unusable_mark := self.unusable_mark) is None:
            return
        annotations, unit_id = self._project.annotations, unusable_mark.photo.id

        def save() -> None:
            with self._project.transaction():
                annotations.remove(unit_id)
                if unusable_mark.before:
                    annotations.add_to(unit_id, unusable_mark.before, source="")

        self._leave_photo(save)

    def leave_out(self) -> None:
        """Take a file that is no readable photo out of the survey."""
        if self.point and self.failure and self.failure.reason:
            unreadable = LeftOut(self.point.unit.name, self.failure.reason)
            self._leave_photo(lambda: self._project.units.leave_out([unreadable]))

    def retry(self) -> None:
        self.loader.retry()
        if self.showing:
            self._show(keep=True)

    def suggestions_at(self, photo: Unit, point: Point) -> tuple[int, ...]:
        """Those that are at hand for a point of the full view."""
        return self.loader.suggestions(DrawnPoint(photo, 0, point.x, point.y))

    def _leave_photo(self, save: Callable[[], object]) -> bool:
        if not self.flush():
            return False
        earlier, self.unusable_mark = self.unusable_mark, None
        if not self._edit(save):
            self.unusable_mark = earlier
            return False
        self.steps_back = 0
        self._show()
        return True

    def _recall(self, place: int) -> bool:
        """Make sure of an entry of the history, which goes on into earlier sittings."""
        while place < len(self._history) and not self._is_answered(self._history[place]):
            del self._history[place]
        if place >= len(self._history):
            known = set(map(spot_of, self._history))
            earlier = self._rounds.last_answered(len(known) + _HISTORY_STEP)
            self._history += [point for point in earlier if spot_of(point) not in known]
        return place < len(self._history)

    def _is_answered(self, point: DrawnPoint) -> bool:
        answers = self._answers_on(point.unit.id) if point.unit.id in self._project.units.rows else ()
        return any((each.x, each.y) == (point.x, point.y) for each in answers)

    def _answers_on(self, unit_id: int) -> tuple[Point, ...]:
        annotations = self._project.annotations
        with suppress(DamagedProjectError):
            if unit_id in annotations.finished and isinstance(found := annotations.get(unit_id), Points):
                return tuple(point for point in found.points if point.class_id)
        return ()

    def _show(
        self, *, keep: bool = False, instead: DrawnPoint | None = None, draw_again: bool = True
    ) -> None:
        """Put the point that is due on screen. With `keep`, the one that is there stays if it still can."""
        if draw_again:
            self._ahead = self._coming()
        before, coming = self.point, self._ahead
        if self.steps_back and not self._recall(self.steps_back - 1):
            self.steps_back = 0
        if self.steps_back:
            instead = self._history[self.steps_back - 1]
        elif keep and before and (self._is_unanswered(before)):
            instead = before
        units = self._project.units
        near = [
            DrawnPoint(units.get(each.unit.id), each.index, each.x, each.y)
            for each in (
                *filter(None, [instead]),
                *self._history[max(0, self.steps_back - 3) :][:_POINTS_BEHIND],
            )
            if each.unit.id in units.rows
        ]
        if self.steps_back:
            self.loader.want([*near, *coming[:_POINTS_BEHIND]], coming)
        else:
            self.loader.want([*near[: bool(instead)], *coming], near)
        self.point = point = near[0] if instead else next(iter(coming), None)
        self.answered = self._answers_on(point.unit.id) if point else ()
        moved = (before and spot_of(before)) != (point and spot_of(point))
        if moved:
            self.pause()
            self.unsaved, self.suggestions, self._suggested, self._stopwatch = NO_CLASS, (), None, Stopwatch()
        self._read_loaded()
        if moved:
            self.arrived.emit()
        self.changed.emit()

    def _is_unanswered(self, point: DrawnPoint) -> bool:
        """Whether it is still one of the survey's points, and waits for its answer."""
        unit_id = point.unit.id
        if unit_id not in self._project.units.rows or not self._rounds.takes_points(unit_id):
            return False
        drawn = self._rounds.sequence(unit_id, point.index + 1)[-1]
        return spot_of(drawn) == spot_of(point) and not self._is_answered(point)

    def _coming(self) -> list[DrawnPoint]:
        coming: list[DrawnPoint] = []

        def draw() -> None:
            coming[:] = self._rounds.upcoming(POINTS_AHEAD, head_start=True)

        # The first call stores the queue, and so can fail like any other save.
        try:
            draw()
        except SaveError:
            self._session.edit(draw, quiet=True, origin=self)
        return coming

    def _read_loaded(self) -> None:
        found = self.loader.close_up(self.point) if self.point else None
        self.close_up = found if isinstance(found, CloseUp) else None
        self.failure = found if isinstance(found, LoadFailure) else None
        if self.close_up is None:
            self.pause()
        offered = self.suggestions or (self.loader.suggestions(self.point) if self.point else ())
        wanted = self.close_up and self._project.settings.suggest_points
        self.suggestions = tuple(each for each in offered if wanted and each in self._state.classes)

    def _take_loaded(self) -> None:
        before = self.close_up, self.failure, self.suggestions
        self._read_loaded()
        if before != (self.close_up, self.failure, self.suggestions):
            self.changed.emit()

    def _follow(self, change: Change, origin: object) -> None:
        if origin is self:
            return
        if change.affects_annotations or change.affects_photos or change.affects_classes:
            self.unusable_mark = None
        if change.affects_classes and origin is not self._state:
            self.loader.forget_suggestions()
            self.unsaved = self.unsaved if self.unsaved in self._project.classes.ids else NO_CLASS
        if self.showing and self._rounds.active:
            self._show(keep=not change.affects_design or bool(self.unsaved))

    def _edit(self, action: Callable[[], object]) -> bool:
        return self._session.edit(action, origin=self)

    def _end_glance(self) -> None:
        self.seen = True
        if len(self._ahead) < POINTS_AHEAD:
            self._show(keep=True)

    def _touch(self) -> None:
        if self.showing and self.close_up:
            self._stopwatch.touch()
