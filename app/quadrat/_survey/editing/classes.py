"""Edits to the class list, which keep the annotations, the predictions and the goal in step with it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from quadrat._annotation import NO_CLASS, ClassSpec, SurveyClass, name_key
from quadrat._core import Progress, QuadratError, no_progress, photo_count
from quadrat._exchange import REMAINDER
from quadrat._store import ProjectFile
from quadrat._survey.labels.annotations import Annotations, unpainted_share
from quadrat._survey.labels.classes import Classes
from quadrat._survey.labels.late_classes import LateClasses
from quadrat._survey.prediction.predictions import Predictions


class ClassEditor:
    """Adds, edits, merges and removes classes, each in one transaction."""

    def __init__(
        self,
        file: ProjectFile,
        classes: Classes,
        annotations: Annotations,
        late: LateClasses,
        predictions: Predictions,
    ) -> None:
        self._file = file
        self._classes = classes
        self._annotations = annotations
        self._late = late
        self._predictions = predictions

    def add(self, specs: Sequence[ClassSpec]) -> tuple[SurveyClass, ...]:
        """Add classes and return them. A model's unmatched class of the same name then stands for each.

        They are late on the photos that are finished already: see `LateClasses`.
        """
        if not specs:
            return ()
        with self._file.database.transaction():
            was_lone = self._classes.is_lone
            added = self._append(specs)
            self._late.mark(each.id for each in added if each != self._classes.remainder)
            self._keep_unpainted_as_seabed(was_lone)
        return added

    def add_remainder(self, *, fill_unpainted: bool = False, progress: Progress = no_progress) -> SurveyClass:
        """Give a cover survey “everything else” if it lacks it, and return that class.

        With `fill_unpainted`, the class takes whatever is unpainted on the finished photos.
        """
        if self._file.settings.current.task != "cover":
            raise QuadratError(f"Only a cover survey has “{REMAINDER.name}”.")
        if fill_unpainted:
            self._file.database.back_up()
        with self._file.database.transaction():
            was_lone = self._classes.is_lone
            remainder = self._ensure_remainder()
            if fill_unpainted:
                self._paint_gaps(remainder, progress)
            self._keep_unpainted_as_seabed(was_lone)
        return remainder

    def take_as_remainder(self, class_id: int) -> None:
        """Make a countable class the survey's “everything else”, unless it has one."""
        if self._classes.remainder is None and self._classes.get(class_id).countable:
            self._file.settings.update(remainder_id=class_id)

    def edit(self, changed: SurveyClass) -> None:
        """Rename, recolour, regroup, or mark as countable or not: pass `dataclasses.replace(old, ...)`."""
        old = self._classes.get(changed.id)
        changed = replace(
            changed, name=changed.name.strip(), code=changed.code.strip(), group=changed.group.strip()
        )
        with self._file.database.transaction():
            was_lone = self._classes.is_lone
            if was_remainder := old == self._classes.remainder:
                self._file.settings.update(remainder_id=old.id)
            self._classes.save([changed if each is old else each for each in self._classes.all])
            if changed.name != old.name:
                self._rename_in_goal(old.name, changed.name)
                self._file.record_change(f"Renamed the class {old.name} to {changed.name}.")
            if changed.countable != old.countable:
                now = "countable" if changed.countable else "not countable"
                self._file.record_change(f"Marked the class {changed.name} as {now}.")
            if changed.countable and not old.countable:
                self._late.mark([changed.id])
                self._keep_unpainted_as_seabed(was_lone)
            elif self._unpainted_became_seabed(was_lone) and not was_remainder:
                # A tick can be taken back, so it must not change what unpainted area means.
                with suppress(QuadratError):
                    self._ensure_remainder()
            self._log_if_unpainted_became_seabed(was_lone)

    def reorder(self, class_ids: Sequence[int]) -> None:
        self._classes.save(sorted(self._classes.all, key=lambda each: class_ids.index(each.id)))

    def merge(self, class_id: int, into: int, progress: Progress = no_progress) -> None:
        """Give a class's annotations and predictions to another class, and remove it."""
        if class_id == into:
            raise QuadratError("A class cannot be merged into itself.")
        merged, target = self._classes.get(class_id), self._classes.get(into)
        self._file.database.back_up()
        with self._file.database.transaction():
            was_lone = self._classes.is_lone
            if merged == self._classes.remainder:
                self._annotations.fill_left_over(class_id)
            elif self._annotations.units_using(class_id):
                self._late.pass_on(class_id, into)
            self._annotations.relabel_finished(class_id, into, progress)
            self._delete(merged, target)
            self._file.record_change(f"Merged the class {merged.name} into {target.name}.")
            self._log_if_unpainted_became_seabed(was_lone)

    def remove(self, class_id: int) -> None:
        """Remove a class that no annotation uses."""
        removed = self._classes.get(class_id)
        if using := self._annotations.units_using(class_id):
            raise QuadratError(
                f"The class {removed.name} is used on {len(using):,} of your photos. "
                "Merge it into another class, or untick Included for it."
            )
        with self._file.database.transaction():
            was_lone = self._classes.is_lone
            self._delete(removed, None)
            self._file.record_change(f"Removed the unused class {removed.name}.")
            self._log_if_unpainted_became_seabed(was_lone)

    def _append(self, specs: Sequence[ClassSpec]) -> tuple[SurveyClass, ...]:
        added = self._classes.append(specs)
        self._predictions.match_by_name(added)
        self._file.record_change(f"Added the classes: {', '.join(each.name for each in added)}.")
        return added

    def _ensure_remainder(self) -> SurveyClass:
        if remainder := self._classes.remainder:
            return remainder
        if self._classes.named(REMAINDER.name):
            raise QuadratError(
                f"The class “{REMAINDER.name}” is left out of the cover. Tick Included for it."
            )
        return self._append([REMAINDER])[0]

    def _paint_gaps(self, remainder: SurveyClass, progress: Progress = no_progress) -> None:
        if count := self._annotations.paint_gaps(remainder.id, progress):
            self._file.record_change(f"Gave the unpainted area of {photo_count(count)} to {remainder.name}.")

    def _keep_unpainted_as_seabed(self, was_lone: bool) -> None:
        """With one countable class, unpainted area counted as seabed. A second class must not undo that."""
        finished = self._annotations.ever_finished.values()
        if was_lone and not self._classes.is_lone and any(map(unpainted_share, finished)):
            self._paint_gaps(self._ensure_remainder())

    def _unpainted_became_seabed(self, was_lone: bool) -> bool:
        finished = self._annotations.ever_finished.values()
        return self._classes.is_lone and not was_lone and any(map(unpainted_share, finished))

    def _log_if_unpainted_became_seabed(self, was_lone: bool) -> None:
        if self._unpainted_became_seabed(was_lone):
            self._file.record_change("Counted unpainted area as seabed, since one countable class was left.")

    def _delete(self, old: SurveyClass, successor: SurveyClass | None) -> None:
        self._classes.save([each for each in self._classes.all if each.id != old.id])
        self._rename_in_goal(old.name, successor.name if successor else "")
        new_id = successor.id if successor else NO_CLASS
        self._classes.note_successor(old.id, new_id)
        self._annotations.relabel_drafts(old.id, new_id)
        self._predictions.replace_class(old.id, new_id)

    def _rename_in_goal(self, old_name: str, new_name: str) -> None:
        names = self._file.settings.current.goal_names
        renamed = (new_name if name_key(name) == name_key(old_name) else name for name in names)
        self._file.settings.update(goal_names=tuple(dict.fromkeys(filter(None, renamed))))
