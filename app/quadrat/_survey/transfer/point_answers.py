"""Importing the answers to drawn points: a plan that changes nothing, and then all of it or none."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quadrat._annotation import ClassSpec, name_key
from quadrat._core import QuadratError, point_count, quoted, some_names
from quadrat._exchange import ListedPoint, PointList, is_missing, read_point_list
from quadrat._store import Unit
from quadrat._survey.project import Project
from quadrat._survey.sampling.rounds import (
    CANT_TELL,
    CANT_TELL_CLASS,
    FURTHEST_AHEAD,
    DrawnPoint,
    PointAnswer,
)

_CANT_TELL_SPELLINGS = frozenset({"can't tell", "can’t tell", "cant tell", "cannot tell", "can not tell"})
_FEWEST_DECIMALS = 2
_LEAST_TOLERANCE = 0.002
"""Allows for positions that were turned into pixels and back."""


@dataclass(frozen=True)
class AnswerPlan:
    """What importing a list of answered points would do."""

    source: Path
    answers: Mapping[DrawnPoint, str]
    """The name of the class of each point that is to be saved."""
    new_classes: tuple[str, ...]
    replaces: bool
    notes: tuple[str, ...]

    @property
    def photos(self) -> int:
        return len({point.unit.id for point in self.answers})


def plan_answers(
    project: Project, source: Path, *, class_map: Mapping[str, str] | None = None, overwrite: bool = False
) -> AnswerPlan | None:
    """Read the file of `quadrat next --points`, with its answers. None if it is another kind of file."""
    listed = read_point_list(source) if project.rounds.active else None
    if listed is None:
        return None
    names, blanks, closed = _answers(project, listed, class_map or {})
    if not names and not closed:
        raise QuadratError(f"{source} holds no answers: its column {quoted('class')} is empty.")
    old = {p: project.classes.get(i).name for p in (*names, *blanks) if (i := project.rounds.answer_at(p))}
    differing = [point for point in names if old.get(point, names[point]) != names[point]]
    taken = {p: name for p, name in names.items() if p not in old or (overwrite and old[p] != name)}
    unknown = {name for name in set(taken.values()) if not project.classes.named(name)}
    added = tuple(sorted(unknown - {CANT_TELL_CLASS.name}))
    notes = []
    if same := len(names.keys() & old.keys()) - len(differing):
        notes.append(f"Answered the same way already: {point_count(same)}.")
    if differing:
        fate = "replaced" if overwrite else "kept. To replace them, add --overwrite"
        where = some_names(dict.fromkeys(point.unit.name for point in differing))
        notes.append(f"Other answers to {point_count(len(differing))} ({where}) are {fate}.")
    if unanswered := blanks - names.keys() - old.keys():
        notes.append(
            f"Left blank: {point_count(len(unanswered))}. These come first next time, and later answers wait "
            f"for them. If a point cannot be identified, answer {quoted(CANT_TELL_CLASS.name)}."
        )
    if closed:
        notes.append(f"Left out, being annotated in another way: {some_names(sorted(closed))}.")
    if added:
        notes.append(f"New classes: {some_names(added, 12)}. If one is a slip, use --map THEIRS=OURS.")
    return AnswerPlan(source, taken, added, overwrite and bool(differing), tuple(notes))


def apply_answers(project: Project, plan: AnswerPlan) -> None:
    if not plan.answers:
        return
    if plan.replaces:
        project.back_up()
    with project.transaction():
        project.class_editor.add([ClassSpec(name) for name in plan.new_classes])
        ids = {name: each.id for name in set(plan.answers.values()) if (each := project.classes.named(name))}
        in_order = sorted(plan.answers, key=lambda point: point.index)
        answers = [PointAnswer(point, ids.get(plan.answers[point], CANT_TELL)) for point in in_order]
        project.rounds.answer_all(answers, source=plan.source.absolute().name)


def _answers(
    project: Project, listed: PointList, class_map: Mapping[str, str]
) -> tuple[dict[DrawnPoint, str], set[DrawnPoint], set[str]]:
    """The answered points' classes, the blank points, and the paths of photos that take no points."""
    renamed = {name_key(theirs): ours for theirs, ours in class_map.items()}
    names: dict[DrawnPoint, str] = {}
    new: dict[str, str] = {}
    blanks, closed = set[DrawnPoint](), set[str]()
    for row, point in _drawn_points(project, listed):
        if not project.rounds.takes_points(point.unit.id):
            closed.add(point.unit.name)
        elif is_missing(row.label) and not project.classes.named(row.label):
            blanks.add(point)
        else:
            # A class that is left out is no part of the cover, but its point has been looked at.
            name = _class_name(project, renamed.get(name_key(row.label), row.label) or CANT_TELL_CLASS.name)
            if name != CANT_TELL_CLASS.name and not project.classes.named(name):
                name = new.setdefault(name_key(name), name)
            if names.setdefault(point, name) != name:
                cause = f"this point is {quoted(name)} here and {quoted(names[point])} in an earlier row"
                raise listed.table.error(row.row, cause)
    return names, blanks, closed


def _class_name(project: Project, label: str) -> str:
    if name_key(label) in _CANT_TELL_SPELLINGS and not project.classes.named(label):
        label = CANT_TELL_CLASS.name
    found = project.classes.named(label)
    return found.name if found else label


def _drawn_points(project: Project, listed: PointList) -> list[tuple[ListedPoint, DrawnPoint]]:
    """Each row's point. All must have one."""
    by_name: defaultdict[str, list[ListedPoint]] = defaultdict(list)
    for row in listed.points:
        by_name[row.photo].append(row)
    if listed.decimals < _FEWEST_DECIMALS and len(listed.points) > 1:
        raise QuadratError(
            f"{listed.table.path}: x and y are rounded too far to tell the points apart. "
            f"Save them with at least {_FEWEST_DECIMALS} decimals."
        )
    units, noun = {unit.name: unit for unit in project.units.all}, project.units.noun
    matches = project.units.index.match_all(list(by_name), listed.table.path)
    found: list[tuple[ListedPoint, DrawnPoint]] = []
    for place, (name, rows) in enumerate(by_name.items()):
        if place not in matches.photos:
            reason = next(each.reason for each in matches.unmatched if each.name == name)
            raise listed.table.error(rows[0].row, f"{quoted(name)} matches no single {noun} ({reason})")
        if matches.photos[place].path not in units:
            cause = f"{quoted(name)} is a whole file, and drawn points belong to its {noun}s"
            raise listed.table.error(rows[0].row, f"{cause}. For points chosen elsewhere, add --format table")
        found += zip(rows, _on_photo(project, listed, units[matches.photos[place].path], rows), strict=True)
    return sorted(found, key=lambda pair: pair[0].row.number)


def _on_photo(
    project: Project, listed: PointList, unit: Unit, rows: Sequence[ListedPoint]
) -> list[DrawnPoint]:
    """For each row, the earliest point of the photo's sequence that rounds to it, or else the nearest."""
    finished = project.annotations.finished.get(unit.id)
    reach = len(rows) + (finished.measured.points if finished else 0) + FURTHEST_AHEAD // 2
    sequence = project.rounds.sequence(unit.id, reach)
    positions, step = np.array([(point.x, point.y) for point in sequence]), 10.0**-listed.decimals
    points = []
    for row in rows:
        distances = np.abs(positions - (row.x, row.y)).max(axis=1)
        if distances.min() > max(step, _LEAST_TOLERANCE):
            raise listed.table.error(
                row.row,
                f"this survey has drawn no point of {unit.name} at {row.x:g}, {row.y:g}. Was the list made "
                "for another survey, or before the quadrat was changed? To import points that were chosen "
                "elsewhere, add --format table",
            )
        points.append(sequence[int((distances <= max(distances.min(), step / 2)).argmax())])
    return points
