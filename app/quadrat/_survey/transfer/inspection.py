"""Comparing a file's annotations and classes with those that the survey has."""

from collections import Counter

from quadrat._annotation import (
    NO_CLASS,
    Annotation,
    Boxes,
    ClassSpec,
    SurveyClass,
    Values,
    measure,
    name_key,
)
from quadrat._core import DamagedProjectError
from quadrat._exchange import REMAINDER, Incoming, alike, as_photo, in_other_classes, picture_name
from quadrat._media import Mosaic
from quadrat._store import Unit
from quadrat._survey.project import Project
from quadrat._survey.transfer.plan import PlannedClass, PlannedPhoto, Target

_NOT_YET_A_CLASS = 2**16 - 1


class ImportInspection:
    """A pass over the file's annotations, one at a time, that keeps only what the plan needs."""

    def __init__(self, project: Project, incoming: Incoming) -> None:
        self._project, self._incoming = project, incoming
        self._specs = (*incoming.classes, REMAINDER)
        self._targets = _default_targets(project, incoming)
        self._uses: Counter[int] = Counter()
        self.planned: list[PlannedPhoto] = []
        self.unchanged: list[Unit] = []
        self.remarks: Counter[str] = Counter()
        self.aside: dict[str, list[str]] = {}

    def add(self, unit: Unit) -> None:
        entry = self._incoming.entries[unit.name]
        if entry.aside or (reading := entry.read(unit.file)).aside:
            self.aside.setdefault(entry.aside or reading.aside, []).append(unit.name)
            return
        figures = measure(reading.annotation).by_class
        self._uses.update(figures.keys())
        if self._is_there_already(unit, reading.annotation):
            self.unchanged.append(unit)
            return
        self.remarks.update(reading.remarks)
        if region := reading.region or self._project.units.region(unit):
            figures, everywhere = measure(reading.annotation, region).by_class, figures
            if unit.outline:
                if isinstance(reading.annotation, Boxes) and figures != everywhere:
                    self.remarks[
                        "marks where there is no data, or outside the survey's area, do not count"
                    ] += 1
            elif isinstance(reading.annotation, Values) and figures:
                self.remarks["the figures have no positions, and are taken to be of the quadrat alone"] += 1
        self.planned.append(
            PlannedPhoto(
                unit=unit,
                replaces=has_work(self._project, unit),
                region=reading.region,
                figures=figures,
                is_empty=self._incoming.is_empty(reading.annotation) and not self._was_looked_at(unit),
            )
        )

    def classes(self) -> tuple[PlannedClass, ...]:
        listed = len(self._incoming.classes) if self._incoming.lists_classes else 0
        return tuple(
            PlannedClass(file_id, spec, self._uses[file_id], target)
            for file_id, (spec, target) in enumerate(zip(self._specs, self._targets, strict=True), 1)
            if self._uses[file_id] or file_id <= listed
        )

    def _was_looked_at(self, unit: Unit) -> bool:
        """Marks elsewhere on a tile's photo show that. Of a mosaic, only a part may have been annotated."""
        is_mosaic = isinstance(self._project.units.source(unit), Mosaic)
        return picture_name(unit.name) in self._incoming.marked and not is_mosaic

    def _is_there_already(self, unit: Unit, annotation: Annotation) -> bool:
        if unit.id not in self._project.annotations.finished:
            return False
        ids = {
            file_id: target.id
            if isinstance(target, SurveyClass)
            else _NOT_YET_A_CLASS
            if target
            else NO_CLASS
            for file_id, target in enumerate(self._targets, 1)
        }
        try:
            theirs = in_other_classes(annotation, ids, self._project.settings.task)
            # Figures that were measured on the survey's own mask or points must not take their place.
            measured = self._project.annotations.finished[unit.id].measured
            if isinstance(theirs, Values) and theirs.by_class and alike(theirs, measured, as_photo(unit)):
                return True
            return alike(theirs, self._project.annotations.get(unit.id), as_photo(unit))
        except DamagedProjectError:
            return False


def has_work(project: Project, unit: Unit) -> bool:
    """Whether a person has worked on the photo. An untouched suggestion of the model is nobody's work."""
    if unit.id in project.annotations.finished:
        return True
    draft = project.annotations.resume(unit.id)
    return draft is not None and draft.edited


def _default_targets(project: Project, incoming: Incoming) -> list[Target]:
    def match(spec: ClassSpec) -> SurveyClass | None:
        # Where a file has codes and no list, the code is what names a class.
        by_code = spec.code and not incoming.lists_classes
        return project.classes.named(spec.name) or (project.classes.named(spec.code) if by_code else None)

    def match_remainder(file_id: int, spec: ClassSpec) -> SurveyClass | None:
        # Either survey may have renamed it.
        exported_as = incoming.companion is not None and incoming.companion.remainder == file_id
        is_remainder = exported_as or (spec.countable and name_key(spec.name) == REMAINDER.name)
        return project.classes.remainder if is_remainder else None

    targets: list[Target] = [
        match(spec) or match_remainder(file_id, spec) or spec
        for file_id, spec in enumerate(incoming.classes, 1)
    ]
    countable = project.classes.countable
    # If the file has every class that counts, the rest of a photo is what doesn't. If not, or if it
    # states percentages, leaving the rest out would swell the file's classes to 100% between them.
    has_all = len(countable) > 1 and all(each in targets for each in countable)
    return [
        *targets,
        project.classes.remainder or (None if has_all and not incoming.keeps_remainder else REMAINDER),
    ]
