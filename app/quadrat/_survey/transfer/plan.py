"""What an import would do, and the words for it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from quadrat._annotation import ClassSpec, Region, SurveyClass, Task, name_key
from quadrat._core import QuadratError, photo_count, quoted, some_names
from quadrat._exchange import Incoming, picture_name
from quadrat._store import Unit
from quadrat._survey.transfer.policy import ImportPolicy
from quadrat._survey.units.cutting import Cutting

Target = SurveyClass | ClassSpec | None
"""Where a file's class goes: to one of the survey's, to a new one, or nowhere."""

_NAMES_SHOWN = 12


@dataclass(frozen=True)
class PlannedClass:
    """One of the file's classes, and where it goes."""

    file_id: int
    spec: ClassSpec
    """As the file has it."""
    photos: int
    """How many of the photos hold it."""
    target: Target

    @property
    def name(self) -> str:
        return self.spec.name


@dataclass(frozen=True)
class PlannedPhoto:
    """A photo that the file has a new annotation for."""

    unit: Unit
    replaces: bool
    """It has another annotation, or unfinished work, already."""
    region: Region | None
    """A quadrat that the file gives."""
    figures: Mapping[int, float]
    """Its counts or shares, by the file's class ids."""
    is_empty: bool


class ClassOutcome(NamedTuple):
    """What the photos to be imported hold of one class."""

    name: str
    value: float | None
    """Percent cover, or the count: for video, a mean. None for a class that is no part of the cover."""
    photos: int


@dataclass(frozen=True)
class ImportPlan:
    """What an import would do. It holds no annotations: they are read again when it is applied."""

    source: Path
    incoming: Incoming
    classes: tuple[PlannedClass, ...]
    photos: tuple[PlannedPhoto, ...]
    unchanged: tuple[Unit, ...]
    """They have this very annotation already."""
    aside: Mapping[str, Sequence[str]]
    """The names of units whose labels are no person's, by the reason."""
    policy: ImportPolicy
    notes: tuple[str, ...]
    task: Task
    survey_classes: tuple[SurveyClass, ...]
    """Those that count, but for the remainder."""
    cutting: Cutting
    overwrite: bool = False
    skip_empty: bool = False

    @property
    def noun(self) -> str:
        return self.cutting.noun

    @property
    def outcome_title(self) -> str:
        if self.task == "cover":
            return "Cover"
        return f"Mean per {self.noun}" if self.cutting.frame_every else "Count"

    @cached_property
    def taken(self) -> list[PlannedPhoto]:
        return [each for each in self.available if not (self.skip_empty and each.is_empty)]

    @property
    def empty(self) -> list[Unit]:
        """The photos with nothing on them: zeros, or photos that nobody has looked at."""
        return [each.unit for each in self.available if each.is_empty]

    @property
    def available(self) -> list[PlannedPhoto]:
        """The photos that have no other work on them, or may be overwritten."""
        return [each for each in self.photos if self.overwrite or not each.replaces]

    @property
    def not_looked_for(self) -> list[SurveyClass]:
        """The survey's countable classes that are missing from the file's list of classes."""
        if not self.incoming.lists_classes:
            return []
        targets = {name_key(each.target.name) for each in self.classes if each.target}
        return [c for c in self.survey_classes if name_key(c.name) not in targets]

    @property
    def unnamed(self) -> list[str]:
        """The file's classes, if all are numbers that the survey does not know: ids without a list."""
        listed = [c for c in self.classes if c.file_id <= len(self.incoming.classes) and c.target]
        all_numbers = all(c.target is c.spec and c.name.isdecimal() for c in listed)
        return [each.name for each in listed] if all_numbers else []

    @cached_property
    def outcome(self) -> list[ClassOutcome]:
        """The figures of the photos to be imported, by their new class. Tiles weigh by their size."""
        targets = {each.file_id: each.target for each in self.classes if each.target}
        named = {name_key(target.name): target for target in targets.values()}
        keys = {file_id: name_key(target.name) for file_id, target in targets.items()}
        totals, photos = dict.fromkeys(named, 0.0), Counter[str]()
        for photo in self.taken:
            held = [(keys[n], value) for n, value in photo.figures.items() if value and n in keys]
            photos.update({key for key, _ in held})
            unit = photo.unit
            size = unit.width * unit.height * (unit.outline.share if unit.outline else 1)
            for key, value in held:
                totals[key] += value * (size if self.task == "cover" and self.cutting.tile_size else 1)
        if self.task == "count":
            over = max(1, len(self.taken)) if self.cutting.frame_every else 1
            return [ClassOutcome(each.name, totals[key] / over, photos[key]) for key, each in named.items()]
        whole = sum(totals[key] for key, target in named.items() if target.countable)
        return [
            ClassOutcome(
                target.name, 100 * totals[key] / (whole or 1) if target.countable else None, photos[key]
            )
            for key, target in named.items()
        ]

    @property
    def conflicts(self) -> list[Unit]:
        return [each.unit for each in self.photos if each.replaces]

    def check(self) -> None:
        if unnamed := self.unnamed:
            raise QuadratError(
                f"{self.source} has only numbers for labels ({some_names(unnamed, 6)}), and no class of the "
                f"survey is called so. Say which class each is, as in --map {unnamed[0]}=CLASS."
            )

    def mapped(self, name: str, target: Target) -> "ImportPlan":
        """The plan with one of the file's classes sent elsewhere."""
        if not any(name_key(each.name) == name_key(name) for each in self.classes):
            if target is None and name_key(name) in map(name_key, self.incoming.not_classes):
                return self
            known = some_names((each.name for each in self.classes), _NAMES_SHOWN)
            raise QuadratError(f"{self.source} has no class {quoted(name)}. It has: {known}.")
        classes = (
            replace(c, target=target) if name_key(c.name) == name_key(name) else c for c in self.classes
        )
        return replace(self, classes=tuple(classes))


def photo_sentences(plan: ImportPlan) -> list[str]:
    sentences = []
    if plan.unchanged:
        sentences.append(
            f"Here already, with the same annotation: {photo_count(len(plan.unchanged), plan.noun)}."
        )
    if conflicts := plan.conflicts:
        fate = "to be overwritten" if plan.overwrite else "and kept as they are"
        names = some_names(unit.name for unit in conflicts)
        sentences.append(
            f"Annotated differently here already, {fate}: {photo_count(len(conflicts), plan.noun)} ({names})."
        )
    if empty := plan.empty:
        fate = "and left out" if plan.skip_empty else "so they count as zeros"
        sentences.append(
            f"With nothing on them, {fate}: {len(empty):,} of the "
            f"{photo_count(len(plan.available), plan.noun)} "
            f"({some_names(unit.name for unit in empty)})."
        )
    for reason, paths in plan.aside.items():
        sentences.append(f"Left aside, {reason}: {photo_count(len(paths), plan.noun)} ({some_names(paths)}).")
    return [*sentences, *plan.notes]


def class_sentences(plan: ImportPlan) -> list[str]:
    by_fate: dict[str, list[str]] = {"Classes matched": [], "Classes to be added": [], "Classes left out": []}
    matched, added, left_out = by_fate.values()
    for each in plan.classes:
        if each.target is None:
            if each.photos:
                left_out.append(quoted(each.name))
        else:
            renamed = name_key(each.target.name) != name_key(each.name)
            shown = f"{quoted(each.name)} as {quoted(each.target.name)}" if renamed else quoted(each.name)
            (matched if isinstance(each.target, SurveyClass) else added).append(shown)
    sentences = [
        f"{fate} ({len(names):,}): {some_names(names, _NAMES_SHOWN)}."
        for fate, names in by_fate.items()
        if names
    ]
    if left_out and plan.task == "cover":
        sentences.append("What is left out is no part of the area that cover is a share of.")
    return [*sentences, *lacking_sentences(plan)]


def lacking_sentences(plan: ImportPlan) -> list[str]:
    names = some_names((quoted(each.name) for each in plan.not_looked_for), _NAMES_SHOWN)
    return [f"Not among the file's classes, so perhaps never looked for: {names}."] if names else []


def source_sentences(plan: ImportPlan) -> list[str]:
    """How the file was read: its list of classes, and for a table its unit."""
    incoming = plan.incoming
    sentences = list(incoming.table.sentences) if incoming.table else []
    if incoming.class_list:
        sentences.append(f"The classes are named from {incoming.class_list}.")
    return sentences


def matched_sentence(plan: ImportPlan) -> str:
    matched, missed = len(plan.incoming.entries), len(plan.incoming.unmatched)
    if cut := plan.incoming.cut:
        named = matched - len(cut) + len(set(map(picture_name, cut)))
        tiles = photo_count(matched, plan.noun)
        return f"Names matched: {named:,} of the file's {named + missed:,}, which make {tiles}."
    return f"{plan.noun.capitalize()}s matched: {matched:,} of the {matched + missed:,} that the file names."


def outcome_text(plan: ImportPlan, outcome: ClassOutcome) -> str:
    if outcome.value is None:
        return "not included"
    if plan.task == "count":
        return f"{outcome.value:,.{2 if plan.cutting.frame_every else 0}f}"
    return "under 0.1%" if 0 < outcome.value < 0.05 else f"{outcome.value:.1f}%"


def remark_sentences(remarks: Counter[str], noun: str) -> list[str]:
    return [f"On {photo_count(count, noun)}: {remark}." for remark, count in remarks.items()]
