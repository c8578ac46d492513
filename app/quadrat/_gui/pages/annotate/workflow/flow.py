"""Which photo is open, and moving from one to the next without losing anything."""

import time
from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import QObject, Signal

from quadrat._annotation import PointEditor, Points
from quadrat._core import DamagedProjectError, SaveError
from quadrat._gui.pages.annotate.loading.loader import PHOTOS_AHEAD, LoadFailure
from quadrat._gui.pages.annotate.loading.picture import Picture
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.pages.annotate.workflow.open_photo import DraftKeeper, OpenPhoto
from quadrat._media import LeftOut
from quadrat._survey import AnnotationRecord, DrawnPoint, Prefill, Unit

GLANCE_SECONDS = 0.3
"""A photo that has been on screen for less has not been looked at: that Enter was the last one's bounce."""


class PhotoFlow(QObject):
    """Opens, finishes and puts off photos, in the queue's order or by name."""

    arrived = Signal()
    """At a photo, or at the end of the queue."""
    outline_found = Signal(str)
    """The photo's draft holds an unfinished outline."""

    def __init__(self, state: EditorState, tools: ToolController) -> None:
        super().__init__(state)
        self._tools = tools
        self._state, self._session, self._project = state, state.session, state.session.project
        self.drafts = DraftKeeper(state.session, self)
        self.current: OpenPhoto | None = None
        self.failure: LoadFailure | None = None
        """Why the open photo cannot be shown."""
        self.started = False
        self.reviewing = False
        """The photo was asked for by name, and had been finished before."""
        self.out_of_turn = False
        """The open photo was asked for by name, and the queue will not reach it soon."""
        self._offered: set[int] = set()
        """The photos that came up by themselves, which the queue may pass over once the model has run."""
        self._shown_at: float | None = None
        self._history: list[int] = []
        state.editing.connect(self.drafts.note_edit)
        state.changed.connect(self._note_outline)
        state.editing.connect(self._note_outline)
        state.changed.connect(self._note_suggestions)
        state.wand_used.connect(self._note_wand)
        state.activity.connect(self._touch)
        state.loader.arrived.connect(self.apply_loaded)

    @property
    def ready(self) -> bool:
        """The photo and its pre-fill are on screen."""
        return bool(
            self.current
            and self._state.editable
            and (self.current.editor.can_undo or not self.current.wants_prefill)
        )

    @property
    def seen(self) -> bool:
        shown = self._shown_at is not None and time.monotonic() - self._shown_at >= GLANCE_SECONDS
        return self.ready and (shown or bool(self.current and self.current.editor.can_undo))

    @property
    def untouched(self) -> bool:
        """Nothing would be lost if the photo were opened afresh."""
        busy = self._tools.dragging or (self._tools.pending)
        return not (busy or self.drafts.unsaved or (self.current and self.current.changed))

    @property
    def previous(self) -> int | None:
        """The photo last left behind, or else the one last finished in the window."""
        rows, here = self._project.units.rows, self.current.photo.id if self.current else None
        if history := [unit_id for unit_id in self._history if unit_id != here and unit_id in rows]:
            return history[-1]
        before = self.current.finished.finished_at if self.current and self.current.finished else "9999"
        earlier = (
            f for f in self._project.annotations.finished.values() if not f.source and f.finished_at < before
        )
        latest = max(earlier, key=lambda finished: finished.finished_at, default=None)
        return latest.unit_id if latest else None

    def start(self) -> None:
        """Open the first photo. That is the first draw, so it waits until the page is first shown."""
        if not self.started:
            last = self._project.settings.current_photo
            unfinished = (
                last not in self._project.annotations.finished or last in self._project.annotations.drafted
            )
            self.show(
                self._project.units.get(last) if last in self._project.units.rows and unfinished else None
            )

    def shut_down(self) -> None:
        self.started, self.current = False, None
        self.drafts.follow(None)
        self._state.loader.prepare(())
        self._state.show(None, None)

    def note_drawn(self) -> None:
        if self._shown_at is None and self.ready:
            self._shown_at = time.monotonic()
            self._touch()

    def pause_clock(self) -> None:
        if self.current:
            self.current.stopwatch.pause()

    def flush(self) -> bool:
        """Save all that is on screen, an outline in progress included."""
        if self._tools.outline():
            # One that cannot be accepted yet stays in the draft as it is.
            self._tools.act(lambda tool: tool.accept())
        elif self._tools.pending:
            self._tools.end_pending()
        self._tools.release()
        return self.drafts.flush()

    def open_photo(self, unit_id: int) -> None:
        here = self.current.photo.id if self.current else None
        if unit_id != here and self.flush():
            self.show(self._project.units.get(unit_id))
        if self.current and self.current.photo.id == unit_id:
            self.reviewing = self.current.finished is not None
            self._state.refresh()

    def open_at(self, point: DrawnPoint) -> None:
        """Open the whole photo of a point of the stream, with that point selected."""
        self.show(self._project.units.get(point.unit.id))
        if self.current and isinstance(editor := self.current.editor, PointEditor):
            editor.select(n for n, p in enumerate(editor.points) if (p.x, p.y) == (point.x, point.y))
            self._state.refresh()

    def go_to_queue(self) -> None:
        if self.flush():
            self.show(None)

    def end_review(self) -> None:
        """Return to the queue, unless corrections are waiting to be saved."""
        if self.current and self.current.round_answers:
            self.go_to_queue()
        elif self.reviewing and self.untouched:
            self.show(None)
        self.reviewing = False

    def go_back(self) -> None:
        if (unit_id := self.previous) is not None and self.flush():
            self._history = self._history[: self._history.index(unit_id)] if unit_id in self._history else []
            self.show(self._project.units.get(unit_id))

    def finish(self, work: AnnotationRecord) -> None:
        if (current := self.current) is None:
            return
        saved_already = bool(current.round_answers) and isinstance(work.annotation, Points)
        if saved_already and not self.flush():
            return

        def save() -> None:
            with self._project.transaction():
                # A photo that was only looked at again keeps its record, and so its source and its date.
                if not saved_already and (not current.finished or current.differs(work)):
                    self._project.annotations.finish(current.photo.id, work)
                else:
                    self._project.annotations.discard_draft(current.photo.id)
                    if self._project.late_classes.on(current.photo.id):
                        self._project.annotations.set_not_looked_for({current.photo.id: ()})
                self._project.configure(current_photo=None)

        self._leave(save)

    def postpone(self) -> None:
        if (current := self.current) is None or not self.flush():
            return

        def save() -> None:
            with self._project.transaction():
                self._project.queue.postpone(current.photo.id)
                self._project.configure(current_photo=None)

        self._leave(save)
        if self.current and self.current is not current and self.current.photo.id == current.photo.id:
            self._session.announced.emit(f"This is the only {self._state.noun} left to annotate.")

    def leave_out(self) -> None:
        """Take a file that is no readable photo out of the survey."""
        if self.current and self.failure and self.failure.reason:
            unreadable = LeftOut(self.current.photo.name, self.failure.reason)
            self._leave(lambda: self._project.units.leave_out([unreadable]))

    def start_again(self, *, blank: bool = False) -> None:
        if self.current:
            earlier, unsaved = self.current, self.current.finished is not None
            self._open(
                OpenPhoto(self._project, earlier.photo, None, unsaved=unsaved, blank=blank, earlier=earlier)
            )
            self.drafts.note_edit()

    def discard_changes(self) -> None:
        """Go back to the finished annotation."""
        if current := self.current:
            self.drafts.hold()
            if self._edit(lambda: self._project.annotations.discard_draft(current.photo.id)):
                self.reload()

    def reload(self, unsaved: AnnotationRecord | None = None) -> None:
        """Open the photo again as the project now has it, or with work that the project lacks."""
        if self.current:
            self.drafts.hold()
            photo = self._project.units.get(self.current.photo.id)
            saved = unsaved or self._saved(photo)
            self._open(
                OpenPhoto(self._project, photo, saved, unsaved=unsaved is not None, earlier=self.current)
            )
            if unsaved:
                self.drafts.note_edit()

    def show(self, photo: Unit | None) -> None:
        """Open a photo, or with None the next in the queue. In rounds None leaves the page to the stream."""
        self.started, self.reviewing = True, False
        self.drafts.hold()
        self._state.loader.retry()
        coming = self._coming()
        if photo is None and coming:
            photo = coming[0]
            self._offered.add(photo.id)
        self._open(OpenPhoto(self._project, photo, self._saved(photo)) if photo else None, coming)

    def look_ahead(self, coming: list[Unit] | None = None) -> None:
        here = [self.current.photo] if self.current else []
        coming = self._coming() if coming is None else coming
        self.out_of_turn = bool(here) and here[0].id not in {*self._offered, *(p.id for p in coming)}
        self._state.loader.prepare([*here, *(p for p in coming if not here or p.id != here[0].id)])

    def apply_loaded(self) -> None:
        state, current = self._state, self.current
        if current is None:
            return
        before = (state.picture, state.prefill, current.wants_prefill, self.failure)
        picture, prefill = state.loader.picture(current.photo), state.loader.prefill(current.photo)
        self.failure = picture if isinstance(picture, LoadFailure) and state.picture is None else None
        if isinstance(picture, Picture):
            state.offer_picture(picture)
        if state.picture and not state.loader.prefill_pending(current.photo):
            state.set_prefill(prefill if isinstance(prefill, Prefill) else None)
            current.take_prefill(state.prefill, begun=self._tools.dragging or self._tools.pending)
        if current.editor is not state.editor:
            state.show(current.photo, current.editor)
        elif before != (state.picture, state.prefill, current.wants_prefill, self.failure):
            state.refresh()

    def retry(self) -> None:
        self._state.loader.retry()
        if self.current:
            self.apply_loaded()
        else:
            self.show(None)

    def _leave(self, save: Callable[[], object]) -> None:
        if (current := self.current) is None:
            return
        self.drafts.hold()
        if not self._edit(save):
            self.drafts.retry_later()
            return
        reviewing = self.reviewing
        self._history = [*(each for each in self._history if each != current.photo.id), current.photo.id]
        self.show(None)
        if reviewing:
            self._session.page_requested.emit("review")

    def _open(self, current: OpenPhoto | None, coming: list[Unit] | None = None) -> None:
        self.current, self.failure, self._shown_at = current, None, None
        self.drafts.follow(current)
        self.look_ahead(coming)
        if current and current.wants_prefill and not self._state.loader.prefill_pending(current.photo):
            prefill = self._state.loader.prefill(current.photo)
            current.take_prefill(prefill if isinstance(prefill, Prefill) else None, begun=False)
        self._state.show(current.photo if current else None, current.editor if current else None)
        self.apply_loaded()
        if current and current.saved_outline:
            self.outline_found.emit(current.saved_outline)
        self.arrived.emit()

    def _coming(self) -> list[Unit]:
        coming: list[Unit] = []
        if self._project.rounds.active:
            return coming
        # The first call stores the queue, and so can fail like any other save.
        with suppress(SaveError):
            return self._project.queue.to_show(1 + PHOTOS_AHEAD)
        self._edit(lambda: coming.extend(self._project.queue.to_show(1 + PHOTOS_AHEAD)), quiet=True)
        return coming

    def _saved(self, photo: Unit) -> AnnotationRecord | None:
        try:
            return self._project.annotations.resume(photo.id)
        except DamagedProjectError as error:
            self._session.announced.emit(str(error))
            return None

    def _edit(self, action: Callable[[], object], *, quiet: bool = False) -> bool:
        return self._session.edit(action, quiet=quiet, origin=self)

    def _note_suggestions(self) -> None:
        if self.current and self._state.prefill and self._state.suggestions():
            self.current.note_suggested(self._state.prefill)

    def _note_outline(self) -> None:
        if self.current and self.current.set_outline(self._tools.outline()):
            self.drafts.note_edit()

    def _note_wand(self) -> None:
        if self.current:
            self.current.note_wand()

    def _touch(self) -> None:
        if self.current and self._state.editable:
            self.current.stopwatch.touch()
