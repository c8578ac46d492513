"""The open photo's annotation, from what was there at the start to its draft on the disk."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer

from quadrat._annotation import (
    NO_CLASS,
    Annotation,
    Box,
    BoxEditor,
    Boxes,
    Editor,
    Mask,
    MaskEditor,
    NothingHere,
    Point,
    PointEditor,
    Points,
    Stopwatch,
    ValueEditor,
    Values,
    VerdictEditor,
    lay_out_points,
    working_mask,
)
from quadrat._gui.pages.annotate.tools.tool import Outline
from quadrat._gui.pages.annotate.workflow.round_answers import RoundAnswers
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.tasks import BackgroundTask, start_task
from quadrat._survey import AnnotationRecord, Prefill, Project, Provenance, Unit, with_positions

_TOOLS: dict[type, str] = {
    MaskEditor: "paint",
    PointEditor: "points",
    BoxEditor: "boxes",
    ValueEditor: "figures",
}
_DELAY_MILLISECONDS = 500
_RETRY_MILLISECONDS = 5000
_SECONDS_WORTH_KEEPING = 10
"""A shorter look at a photo, with no edit, leaves no draft."""


class OpenPhoto:
    """A photo while it is open: its editor, the annotation that it began with, and the time spent."""

    def __init__(
        self,
        project: Project,
        photo: Unit,
        saved: AnnotationRecord | None,
        *,
        unsaved: bool = False,
        blank: bool = False,
        earlier: "OpenPhoto | None" = None,
    ) -> None:
        """Open a photo with its `saved` draft or annotation.

        An `unsaved` one begins with a change, and a `blank` one takes no pre-fill. `earlier` is the same
        photo as it was open just now, whose time and whose shown suggestions still count.
        """
        self.photo = photo
        self.finished = project.annotations.finished.get(photo.id)
        self.stopwatch: Stopwatch = earlier.stopwatch if earlier else Stopwatch(saved.seconds if saved else 0)
        self._project = project
        rounds = project.rounds
        in_rounds = rounds.active and rounds.takes_points(photo.id)
        self.round_answers = RoundAnswers(project, photo) if in_rounds else None
        if in_rounds:
            saved, unsaved, self.stopwatch = None, False, Stopwatch()
        # A draft that holds only the time spent looking gives way to the latest pre-fill and settings.
        self._resumed = saved if saved and (saved.edited or saved.outline or self.finished) else None
        drafted = self._resumed is not None and photo.id in project.annotations.drafted
        self._began_changed = drafted or unsaved
        self.prefilled = bool(self._resumed and self._resumed.prefilled)
        self._resumed_from = self._resumed.provenance if self._resumed else Provenance()
        self._wand = self._resumed_from.wand
        self.saved_outline = self._resumed.outline if self._resumed else ""
        """The outline that was being drawn when the draft was saved."""
        self._outline: Outline | None = None
        # What has been seen can sway the scientist, even if they then start from blank.
        self._suggested_by: str = (
            earlier._suggested_by if earlier else saved.provenance.suggested_by if saved else ""
        )
        self._prefill_values: tuple[float, ...] = (
            earlier._prefill_values if earlier else saved.provenance.prefill_values if saved else ()
        )
        if self.round_answers:
            self._begin(self.round_answers.editor)
        else:
            self._begin(self._editor_for(self._resumed.annotation if self._resumed else self._blank()))
        self.wants_prefill = project.settings.prefill and (
            isinstance(self.editor, MaskEditor | BoxEditor) and self._resumed is None and not blank
        )
        """The photo is not ready until the pre-fill has come, or the scientist has begun without it."""
        # Work that was saved without its deletions gets no more boxes, lest a deleted one come back.
        deletions_known = bool(self._resumed_from.tool or (self._resumed and not self._resumed.edited))
        self._wants_weaker_boxes = self.prefilled and isinstance(self.editor, BoxEditor) and deletions_known

    @property
    def changed(self) -> bool:
        """Whether there is work here that the finished annotations don't hold."""
        return not self.round_answers and (self._began_changed or self.editor.can_undo)

    def update_photo(self, photo: Unit) -> None:
        """Take a newer record of the photo, whose quadrat may have moved."""
        self.photo = photo
        if isinstance(self.editor, PointEditor):
            self.editor.set_region(self._project.units.region(photo))

    def read_finished(self) -> None:
        self.finished = self._project.annotations.finished.get(self.photo.id)

    def take_prefill(self, prefill: Prefill | None, *, begun: bool) -> None:
        """Start from the pre-fill, once it is known. It never replaces an edit, or one that has `begun`."""
        starts, extends = self.wants_prefill, self._wants_weaker_boxes
        self.wants_prefill = self._wants_weaker_boxes = False
        if prefill is None or begun or self.editor.can_undo or self.editor.can_redo:
            return
        shapes = prefill.shapes
        if starts:
            self.prefilled = True
            self.note_suggested(prefill)
            self._begin(
                BoxEditor(shapes, prefill.threshold)
                if isinstance(shapes, Boxes)
                else self._editor_for(shapes)
            )
            shown = self.editor.tally(self._project.units.region(self.photo)) or {NO_CLASS: 0}
            self._prefill_values = tuple(value for pair in shown.items() for value in pair)
        elif extends and isinstance(shapes, Boxes) and isinstance(self._start, Boxes):
            self._begin(self._resumed_boxes(self._start, shapes))

    def note_suggested(self, prefill: Prefill) -> None:
        """Record that a pre-fill, or its suggestion at a point, is on screen."""
        source = "learner" if prefill.learned else "model"
        self._suggested_by = source if self._suggested_by in ("", source) else "both"

    def set_outline(self, outline: Outline | None) -> bool:
        """Keep the tool's work in progress with the draft. Returns whether it differs from before."""
        before, self._outline = self._outline, outline
        return before != outline

    def note_wand(self) -> None:
        self._wand = True

    def record(self) -> AnnotationRecord:
        annotation = self.editor.annotation()
        edited = bool(self._resumed and self._resumed.edited) or not self._is_start(annotation)
        return AnnotationRecord(
            annotation,
            seconds=self.stopwatch.seconds,
            prefilled=self.prefilled,
            edited=edited,
            provenance=self._provenance(),
            outline=json.dumps(self._outline) if self._outline else "",
        )

    def differs(self, work: AnnotationRecord) -> bool:
        """Whether a record holds new work. Unlike `changed`, it ignores an edit that another reversed."""
        other_reason = work.provenance.unusable_reason != self._resumed_from.unusable_reason
        return self._began_changed or other_reason or not self._is_start(work.annotation)

    def verdict(self, annotation: Annotation, reason: str = "") -> AnnotationRecord:
        """The record of finishing with one word. To agree with a model that found nothing is no edit."""
        agrees = annotation == NothingHere() and self.prefilled and self._start == Boxes()
        work = self.record()
        shown = work.provenance.suggestions_shown if isinstance(self.editor, BoxEditor) else 0
        provenance = Provenance(
            work.provenance.tool,
            self._suggested_by,
            suggestions_shown=shown,
            prefill_values=self._prefill_values,
            unusable_reason=reason,
        )
        return replace(work, annotation=annotation, edited=work.edited or not agrees, provenance=provenance)

    def _provenance(self) -> Provenance:
        editor, before = self.editor, self._resumed_from
        made = Provenance(
            _TOOLS.get(type(editor), before.tool),
            self._suggested_by,
            wand=self._wand,
            unusable_reason=before.unusable_reason,
            prefill_values=self._prefill_values,
        )
        if isinstance(editor, PointEditor) and editor.suggestions_shown:
            return replace(
                made,
                suggestions_shown=editor.suggestions_shown,
                suggestions_taken=editor.suggestions_taken,
                point_suggestions=editor.suggestions,
                suggested_at=before.suggested_at
                + with_positions({at: (class_id,) for at, class_id in editor.suggested.items()}),
            )
        if isinstance(editor, BoxEditor) and self.prefilled:
            shown = max(editor.predicted_shown, editor.predicted_kept + len(editor.removed))
            edges = (edge for box in editor.removed for edge in (box.left, box.top, box.right, box.bottom))
            return replace(
                made,
                suggestions_shown=max(shown, before.suggestions_shown),
                suggestions_taken=editor.predicted_kept,
                removed_boxes=tuple(round(float(edge), 4) for edge in edges),
                box_threshold=float(editor.threshold),
            )
        return made

    def _resumed_boxes(self, saved: Boxes, predicted: Boxes | None = None) -> BoxEditor:
        edges = self._resumed_from.removed_boxes
        removed = [Box(NO_CLASS, *edges[start : start + 4]) for start in range(0, len(edges) - 3, 4)]
        return BoxEditor.resumed(saved, predicted, removed, self._resumed_from.box_threshold)

    def _is_start(self, annotation: Annotation) -> bool:
        return annotation is self._start or annotation == self._start

    def _begin(self, editor: Editor[Any]) -> None:
        self.editor = editor
        self._start = editor.annotation()

    def _blank(self) -> Annotation:
        settings, photo = self._project.settings, self.photo
        if settings.task == "count":
            return Boxes()
        if settings.cover_tool == "paint":
            return working_mask(photo.width, photo.height)
        if count := settings.points_per_round:
            return Points(tuple(Point(p.x, p.y) for p in self._project.rounds.sequence(self.photo.id, count)))
        key, region = self._project.queue.key_of(self.photo.id), self._project.units.region(self.photo)
        count, layout = settings.points_per_photo, settings.point_layout
        return lay_out_points(key, count, layout, region, photo.width / photo.height)

    def _editor_for(self, annotation: Annotation) -> Editor[Any]:
        match annotation:
            case Mask():
                return MaskEditor(annotation, self.photo.width, self.photo.height)
            case Boxes():
                return self._resumed_boxes(annotation)
            case Points():
                region = self._project.units.region(self.photo)
                return PointEditor(annotation, region, self._resumed_from.point_suggestions)
            case Values():
                return ValueEditor(annotation)
        return VerdictEditor(annotation)


class DraftKeeper(QObject):
    """Saves the open photo's draft, on another thread so that a slow drive cannot hold up a stroke."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._current: OpenPhoto | None = None
        self._edits = self._saved_edits = 0
        self._saved_seconds = 0.0
        self._task: BackgroundTask | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._save_in_background)

    @property
    def unsaved(self) -> bool:
        return self._edits != self._saved_edits

    def follow(self, current: OpenPhoto | None) -> None:
        """Keep another photo's draft. Whatever the last one has not saved is dropped."""
        self.hold()
        self._current, self._saved_edits = current, self._edits
        self._saved_seconds = current.stopwatch.seconds if current else 0

    def note_edit(self) -> None:
        self._edits += 1
        # The timer is not put back by further edits, or steady work would never be saved.
        if not self._timer.isActive():
            self._timer.start(_DELAY_MILLISECONDS)

    def hold(self) -> None:
        """Write no more until the next edit or flush, so that no late draft lands on a finished photo."""
        self._timer.stop()
        if self._task:
            self._task.cancel()
            self._task.join()
            self._task = None

    def flush(self, *, quiet: bool = False) -> bool:
        """Save now. Returns whether every edit is on the disk."""
        self.hold()
        current = self._current
        if current and self.unsaved:
            self._session.edit(self._writer(current), quiet=quiet)
        elif current and current.stopwatch.seconds > self._saved_seconds and not self._session.save_error:
            # Only time is at stake, which is no reason to keep anyone from leaving.
            self._session.edit(self._writer(current), quiet=True)
        self.retry_later()
        return not self.unsaved

    def retry_later(self) -> None:
        if self.unsaved:
            self._timer.start(_RETRY_MILLISECONDS)

    def _save_in_background(self) -> None:
        if self._current is None or not self.unsaved:
            return
        if self._task and self._task.running:
            self._timer.start(_DELAY_MILLISECONDS // 5)
            return
        write = self._writer(self._current)
        self._task = start_task(
            self,
            lambda _: write(),
            lambda _: self._session.report_save(None),
            lambda _: self.flush(quiet=True),
        )

    def _writer(self, current: OpenPhoto) -> Callable[[], None]:
        """A job for any thread that saves the photo's draft as it is now."""
        project, unit_id, edits, work = self._session.project, current.photo.id, self._edits, current.record()
        looked_long = not current.finished and work.seconds >= _SECONDS_WORTH_KEEPING
        keep = current.differs(work) or work.outline or looked_long
        write_answers = current.round_answers and current.round_answers.writer(work.seconds)

        def write() -> None:
            if write_answers:
                write_answers()
            elif keep:
                with project.transaction():
                    project.annotations.save_draft(unit_id, work)
                    project.configure(current_photo=unit_id)
            elif unit_id in project.annotations.drafted:
                project.annotations.discard_draft(unit_id)
            self._saved_edits, self._saved_seconds = edits, work.seconds

        return write
