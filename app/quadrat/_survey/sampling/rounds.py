"""Points in rounds: which point comes next, the answers, and which of them count."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import NO_CLASS, ClassSpec, Point, Points, Region, SurveyClass, sequence_points
from quadrat._core import Memo, QuadratError
from quadrat._store import (
    AnnotationRecord,
    FinishedAnnotation,
    ProjectFile,
    Provenance,
    Unit,
    by_position,
    position_key,
    with_positions,
)
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.sampling.order import Completion, QueueProgress
from quadrat._survey.sampling.queue import ROUNDS_TOOL, UnitQueue
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.sites import Sites

CANT_TELL = -1
"""Stands for the id of the class “Can't tell”, which a survey gets when it is first answered."""
CANT_TELL_CLASS = ClassSpec("Can't tell", "#8a8f98", countable=False)

FURTHEST_AHEAD = 128
"""How many points beyond a photo's answers one can be, and still be recognised."""

_UNAIDED, _SHOWN, _TAKEN = "-", "s", "t"
_RECENT_PHOTOS = 50


@dataclass(frozen=True)
class DrawnPoint:
    """One point of a photo's sequence."""

    unit: Unit
    index: int
    """Its place in the sequence, from 0."""
    x: float
    y: float


@dataclass(frozen=True)
class PointAnswer:
    """What was said of a point."""

    point: DrawnPoint
    class_id: int
    """`NO_CLASS` withdraws an answer."""
    suggested: int | None = None
    """The class that was suggested first, if any was shown."""


@dataclass(frozen=True)
class PointProgress:
    """How far the answers have come."""

    answered: int
    counted: int
    """Those that the estimates rest on: each queue's, up to its first gap."""
    photos: int
    visited: int
    round: int
    """That of the next point, from 1."""
    waiting_for: DrawnPoint | None
    """The point at the first gap, when there are answers behind it."""


@dataclass(frozen=True, eq=False)
class _Sequence:
    """The answers on one photo's sequence."""

    answers: Mapping[int, Point]
    """By index."""
    run: tuple[Point, ...]
    """Those before the first gap."""


@dataclass(frozen=True, eq=False)
class _State:
    """The answers at one moment. Its arrays are by place in the survey's order."""

    completion: Completion
    finished: Mapping[int, FinishedAnnotation]
    sequences: Mapping[int, _Sequence]
    """By unit id, for the photos that have been answered in rounds."""
    runs: NDArray[np.int64]
    answered: NDArray[np.int64]
    open_ended: NDArray[np.bool_]
    """False for a photo that takes no points, being painted, unusable or labelled in another program."""
    counted: NDArray[np.int64]
    """As `Completion.counted_points` gives them."""


class Rounds:
    """The stream of points. The queue visits every photo for a few of them, and then starts again.

    A photo's answers are an ordinary `Points` annotation, which is finished from its first answer on.
    """

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        sites: Sites,
        classes: Classes,
        annotations: Annotations,
        queue: UnitQueue,
    ) -> None:
        self._file = file
        self._units = units
        self._sites = sites
        self._classes = classes
        self._annotations = annotations
        self._queue = queue
        self._matched: Memo[dict[int, tuple[FinishedAnnotation, _Sequence | None]]] = Memo()
        self._latest: Memo[_State] = Memo()
        self._earlier: Memo[list[_State]] = Memo()

    @property
    def per_round(self) -> int:
        return self._file.settings.current.points_per_round

    @property
    def active(self) -> bool:
        return self.per_round > 0

    @property
    def cant_tell(self) -> SurveyClass | None:
        found = self._classes.named(CANT_TELL_CLASS.name)
        return found if found and not found.countable else None

    def add_cant_tell(self) -> int:
        """Give the survey the class “Can't tell” if it lacks it, and return its id."""
        return (self._classes.named(CANT_TELL_CLASS.name) or self._classes.append([CANT_TELL_CLASS])[0]).id

    def upcoming(
        self, count: int, *, head_start: bool = False, site: str | None = None, period: str | None = None
    ) -> list[DrawnPoint]:
        """The next unanswered points, in order. The options are those of `UnitQueue.upcoming`."""
        with self._file.database.lock:
            state = self._state()
            self._queue.upcoming(0, head_start=head_start)
            places = self._places(state, site, period)
            postponed = np.isin(state.completion.order.ids[places], [u.id for u in self._queue.postponed])
            places = np.concatenate([places[~postponed], places[postponed]])
            rounds, found = state.runs[places] // self.per_round, list[DrawnPoint]()
            visit = int(rounds.min()) if len(places) else 0
            while len(places) and len(found) < count:
                for place in places[rounds <= visit]:
                    found += self._unanswered(state, state.completion.order.unit_at(place), visit)
                    if len(found) >= count:
                        break
                visit += 1
        return found[:count]

    def upcoming_units(self, count: int, *, site: str | None = None, period: str | None = None) -> list[Unit]:
        """The photos that the next points are on, each once."""
        points = self.upcoming(min(count, len(self._units.all)) * self.per_round, site=site, period=period)
        return list({point.unit.id: point.unit for point in points}.values())[:count]

    def last_answered(self, count: int) -> list[DrawnPoint]:
        """The answered points that come last in the order of `upcoming`, the very last first."""
        with self._file.database.lock:
            state = self._state()
            places = self._places(state, None, None)
            ids = state.completion.order.ids[places[state.completion.done[places]]].tolist()
            turns = (
                (index // self.per_round, place, index, unit_id, point)
                for place, unit_id in enumerate(ids)
                for index, point in state.sequences[unit_id].answers.items()
            )
            last = heapq.nlargest(count, turns, key=lambda turn: turn[:3])
            return [DrawnPoint(self._units.get(i), index, p.x, p.y) for _, _, index, i, p in last]

    def sequence(self, unit_id: int, length: int, start: int = 0) -> list[DrawnPoint]:
        """A photo's first points, answered or not, less those before `start`."""
        unit = self._units.get(unit_id)
        positions = sequence_points(self._queue.key_of(unit_id), length, self._units.region(unit))
        return [DrawnPoint(unit, index, x, y) for index, (x, y) in enumerate(positions[start:], start)]

    def takes_points(self, unit_id: int) -> bool:
        """False for a photo that is painted, unusable or labelled in another program."""
        finished = self._annotations.finished.get(unit_id)
        return finished is None or bool(self._sequences({unit_id: finished}))

    def points_on(self, unit_id: int) -> Points:
        """A photo's answered points, and then the unanswered ones of the visit that is due."""
        with self._file.database.lock:
            state, stored = self._state(), self._stored(unit_id).points
            if not self.takes_points(unit_id):
                return Points(stored)
            runs = state.runs[self._places(state, None, None)]
            visits = range(int(runs.min()) // self.per_round + 1 if len(runs) else 1)
            due = (p for visit in visits for p in self._unanswered(state, self._units.get(unit_id), visit))
            return Points((*(p for p in stored if p.class_id), *(Point(p.x, p.y) for p in due)))

    def answer_at(self, point: DrawnPoint) -> int | None:
        finished = self._annotations.finished.get(point.unit.id)
        sequences = self._sequences({point.unit.id: finished} if finished else {})
        found = sequences[point.unit.id].answers.get(point.index) if sequences else None
        return found.class_id if found else None

    def answer(
        self,
        point: DrawnPoint,
        class_id: int,
        *,
        suggested: int | None = None,
        seconds: float = 0.0,
        annotator: str | None = None,
    ) -> None:
        """Save an answer, in place of any earlier one. When this returns it is on the disk."""
        self.answer_all([PointAnswer(point, class_id, suggested)], seconds=seconds, annotator=annotator)

    def withdraw(self, point: DrawnPoint) -> None:
        """Take an answer back, so that the point comes again."""
        self.answer(point, NO_CLASS)

    def answer_all(
        self,
        answers: Sequence[PointAnswer],
        *,
        seconds: float = 0.0,
        annotator: str | None = None,
        source: str = "",
    ) -> None:
        """Save answers, all or none. `seconds` is the time that each took, and `source` their file."""
        self._require_rounds()
        by_unit: dict[int, list[PointAnswer]] = {}
        with self._file.database.transaction():
            if not self._file.settings.current.drawn:
                self._file.settings.update(drawn=True)
            name = self._file.settings.current.annotator.strip() if annotator is None else annotator
            for each in answers:
                known = replace(each, class_id=self.add_cant_tell()) if each.class_id == CANT_TELL else each
                by_unit.setdefault(each.point.unit.id, []).append(known)
            for unit_id, on_unit in by_unit.items():
                self._save(unit_id, on_unit, seconds * len(on_unit), name, source)
            if by_unit.keys() & set(postponed := self._file.settings.current.postponed):
                self._file.settings.update(postponed=tuple(i for i in postponed if i not in by_unit))

    def counted(self) -> dict[int, tuple[Point, ...] | None]:
        """By the id of each photo that counts, the points that do; None where it counts as measured."""
        with self._file.database.lock:
            state = self._state()
        reached = (state.counted >= 0) & state.completion.counted
        pairs = zip(
            state.completion.order.ids[reached].tolist(), state.counted[reached].tolist(), strict=True
        )
        return {i: state.sequences[i].run[:count] if count else None for i, count in pairs}

    def progress(self) -> PointProgress:
        with self._file.database.lock:
            state = self._state()
            order, places = state.completion.order, self._places(state, None, None)
            counted, waiting_for = np.maximum(state.counted, 0), None
            if len(held_up := order.prefixes[state.answered > counted]):
                gaps = np.flatnonzero(np.isin(order.prefixes, held_up) & state.open_ended)
                gap = gaps[np.argmin(state.runs[gaps] // self.per_round)]
                waiting_for = self.sequence(int(order.ids[gap]), int(state.runs[gap]) + 1)[-1]
            return PointProgress(
                answered=int(state.answered.sum()),
                counted=int(counted[state.completion.counted].sum()),
                photos=len(order.ids),
                visited=int(state.completion.done.sum()),
                round=int(state.runs[places].min()) // self.per_round + 1 if len(places) else 1,
                waiting_for=waiting_for,
            )

    def cost_of_quadrats(self, changes: Mapping[int | None, Region | None]) -> QueueProgress:
        """Where the survey would stand, in points, with these quadrats by unit id. None is the survey's."""
        with self._file.database.lock:
            state, common = self._state(), changes.get(None, self._file.settings.current.region)
            order, runs = state.completion.order, state.runs.copy()
            for unit in map(self._units.get, state.sequences):
                if (region := changes.get(unit.id, unit.region) or common) != self._units.region(unit):
                    found = self._match(state.finished[unit.id], region)
                    runs[order.places[self._units.rows[unit.id]]] = len(found.run) if found else 0
            counted = int(np.maximum(state.counted, 0).sum())
            return state.completion.in_points(runs, state.open_ended, self.per_round, counted)

    def seconds_per_point(self) -> float | None:
        """The scientist's recent pace, idle time left out."""
        finished = self._annotations.finished.values()
        timed = (each for each in finished if each.seconds > 0 and each.measured.points)
        recent = heapq.nlargest(_RECENT_PHOTOS, timed, key=lambda each: each.finished_at)
        return sum(e.seconds for e in recent) / sum(e.measured.points for e in recent) if recent else None

    def _require_rounds(self) -> None:
        if not self.active:
            raise QuadratError(
                f"{self._file.database.path} is not a survey with points in rounds. "
                "Make one with `quadrat new --points 2`."
            )

    def _places(self, state: _State, site: str | None, period: str | None) -> NDArray[np.int64]:
        """The photos that the stream goes round: those asked for, or else those that are being worked on."""
        settings, order = self._file.settings.current, state.completion.order
        if site is not None or period is not None:
            site = "" if site is None else self._sites.site_named(site)
            scopes = [(site, "" if period is None else self._sites.period_named(period))]
        else:
            scopes = [
                (settings.working_site, settings.working_period),
                ("", settings.working_period),
                ("", ""),
            ]
        for scope in scopes:
            if len(places := np.flatnonzero(order.chosen(*scope) & state.open_ended)):
                break
        return places

    def _unanswered(self, state: _State, unit: Unit, visit: int) -> list[DrawnPoint]:
        answers = state.sequences[unit.id].answers if unit.id in state.sequences else {}
        points = self.sequence(unit.id, (visit + 1) * self.per_round, visit * self.per_round)
        return [point for point in points if point.index not in answers]

    def _state(self) -> _State:
        self._require_rounds()
        completion, settings = self._queue.completion, self._file.settings.current
        return self._latest.get(
            [completion, self._units.all, settings.region, self.per_round], lambda: self._derive(completion)
        )

    def _derive(self, completion: Completion) -> _State:
        """From the state before, where there is one, so that an answer costs as little in a large survey."""
        order, finished = completion.order, self._annotations.finished
        kept = self._earlier.get([order, self._units.all, self._file.settings.current.region], list)
        nothing = np.zeros(len(order.ids), np.int64)
        old = kept[0] if kept else _State(completion, {}, {}, nothing, nothing, nothing == 0, nothing)
        changed = {i: each for i, each in finished.items() if old.finished.get(i) is not each}
        sequences, matched = dict(old.sequences), self._sequences(changed)
        runs, answered, open_ended = old.runs.copy(), old.answered.copy(), old.open_ended.copy()
        for unit_id in (*changed, *old.finished.keys() - finished.keys()):
            place, found = order.places[self._units.rows[unit_id]], matched.get(unit_id)
            runs[place], answered[place] = (len(found.run), len(found.answers)) if found else (0, 0)
            open_ended[place] = bool(found) or unit_id not in finished
            sequences.pop(unit_id, None)
        counted = completion.counted_points(runs, open_ended, self.per_round)
        kept[:] = [_State(completion, finished, sequences | matched, runs, answered, open_ended, counted)]
        return kept[0]

    def _sequences(self, finished: Mapping[int, FinishedAnnotation]) -> dict[int, _Sequence]:
        """The answers of those units that are annotated in rounds. Only the ones that changed are read."""
        matched = self._matched.get(
            [self._units.all, self._file.settings.current.region, self._queue.keys], dict
        )
        found = {}
        for unit_id, each in finished.items():
            if (kept := matched.get(unit_id)) is None or kept[0] is not each:
                kept = matched[unit_id] = (
                    each,
                    self._match(each, self._units.region(self._units.get(unit_id)))
                    if each.kind == "points"
                    else None,
                )
            if kept[1]:
                found[unit_id] = kept[1]
        return found

    def _match(self, finished: FinishedAnnotation, region: Region | None) -> _Sequence | None:
        """Find the stored points in the sequence. After a change of quadrat, some may no longer be in it."""
        stored = {(point.x, point.y): point for point in self._stored(finished.unit_id).points}
        length = 2 * len(stored) + 4 * self.per_round
        while True:
            positions = sequence_points(self._queue.key_of(finished.unit_id), length, region)
            if finished.provenance.tool != ROUNDS_TOOL and positions[0] not in stored:
                return None
            answers = {
                n: stored[at] for n, at in enumerate(positions) if at in stored and stored[at].class_id
            }
            if len(answers) >= finished.measured.points or length >= FURTHEST_AHEAD + len(stored):
                gap = next(n for n in range(length + 1) if n not in answers)
                return _Sequence(answers, tuple(answers[n] for n in range(gap)))
            length *= 4

    def _stored(self, unit_id: int) -> Points:
        annotation = self._annotations.get(unit_id) if unit_id in self._annotations.finished else None
        return annotation if isinstance(annotation, Points) else Points(())

    def _save(self, unit_id: int, answers: list[PointAnswer], seconds: float, name: str, source: str) -> None:
        if not self.takes_points(unit_id):
            path = self._units.get(unit_id).path
            raise QuadratError(f"{path} is annotated in another way already, so it takes no more points.")
        old = self._annotations.finished.get(unit_id)
        made, stored = old.provenance if old else Provenance(), self._stored(unit_id).points
        letters = made.point_suggestions.ljust(len(stored), _UNAIDED)
        names = (*made.point_annotators, *[""] * len(stored))
        rows = {(p.x, p.y): (p.class_id, a, b) for p, a, b in zip(stored, letters, names, strict=False)}
        for each in answers:
            at = each.point.x, each.point.y
            letter = _TAKEN if each.suggested == each.class_id else _SHOWN
            rows[at] = each.class_id, _UNAIDED if each.suggested is None else letter, name
        if not (rows := {at: row for at, row in rows.items() if row[0] != NO_CLASS}):
            self._annotations.remove(unit_id)
            return
        letters, names = "".join(row[1] for row in rows.values()), tuple(row[2] for row in rows.values())
        shown = {position_key(e.point.x, e.point.y): (e.suggested,) for e in answers if e.suggested}
        provenance = replace(
            made,
            tool=ROUNDS_TOOL,
            suggested_by=made.suggested_by or (self._suggester() if letters.strip(_UNAIDED) else ""),
            suggestions_shown=len(letters) - letters.count(_UNAIDED),
            suggestions_taken=letters.count(_TAKEN),
            point_suggestions=letters,
            suggested_at=with_positions(by_position(made.suggested_at, 1) | shown),
            annotator=name or made.annotator,
            point_annotators=names if any(names) else (),
        )
        points = Points(tuple(Point(*at, row[0]) for at, row in rows.items()))
        record = AnnotationRecord(points, seconds + (old.seconds if old else 0.0), provenance=provenance)
        self._annotations.add_to(unit_id, record, source=source)

    def _suggester(self) -> str:
        settings = self._file.settings.current
        return "learner" if settings.predictor is None else "both" if settings.learn else "model"
