"""“Check my work”: a random sample of the finished annotations, done again blind."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from quadrat._annotation import (
    NO_CLASS,
    Annotation,
    Boxes,
    Mask,
    Point,
    Points,
    measure,
    relabelled,
)
from quadrat._core import DamagedProjectError, Progress, QuadratError, no_progress
from quadrat._store import (
    DECODING_ERRORS,
    FinishedAnnotation,
    ProjectFile,
    Recheck,
    by_position,
    position_key,
)
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.review.agreement import CheckResult, Pair, compare
from quadrat._survey.units.catalogue import Units

CheckKind = Literal["points", "mask", "boxes"]

_USUAL_SIZES: dict[CheckKind, int] = {"points": 200, "mask": 12, "boxes": 30}
"""In points, and otherwise in photos."""
_MOST_POINTS = 800
_DECLINED_POINTS = 32
"""Where this many of the model's errors were put right, a fifth accepted is eight: enough for the test."""
_FEW_SUGGESTED = 0.1
"""With a suggestion at no more than this share of the points, a check is sized for agreement alone."""

_LARGEST_SIZES: dict[CheckKind, int] = {"points": 2000, "mask": 80, "boxes": 120}
_LEAST_POWER = 0.8
_WANTED_POWER = 0.85
_GROWTHS = (1.25, 1.5, 2.0, 3.0)
_BEYOND_DOUBT = 0.005
"""Stopping at so small a p-value adds next to nothing to the false alarms."""

_NEARLY_ALL = 0.9
_FEWEST_FOR_OFFER = {"points": 100, "photos": 10}
_UNPAINTED = Mask(np.zeros((1, 1), np.uint16))


class Rechecks:
    """The checks of a survey's annotations, and the owner of their table. None touches an estimate."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
    ) -> None:
        self._file = file
        self._table = file.rechecks
        self._units = units
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations

    @property
    def under_way(self) -> list[Recheck]:
        """All the photos, in turn, of the check that is not finished; none if there is no such check."""
        latest = next(reversed(self._checks().values()), [])
        return latest if not all(each.finished_at for each in latest) else []

    def available(self) -> dict[CheckKind, int]:
        """How many points, painted photos and counted photos there are to draw from, if any."""
        sizes = {kind: sum(self._size(each) for each in self._frame(kind)) for kind in _USUAL_SIZES}
        return {kind: size for kind, size in sizes.items() if size}

    def usual_size(self, kind: CheckKind) -> int:
        """The default size of a check. The less often suggestions were declined, the more points it takes."""
        frame = self._frame(kind) if kind == "points" else []
        shown, points = sum(e.provenance.suggestions_shown for e in frame), sum(map(self._size, frame))
        if shown <= _FEW_SUGGESTED * points:
            return _USUAL_SIZES[kind]
        declined = shown - sum(each.provenance.suggestions_taken for each in frame)
        # The sample is drawn from all the points, and one that had no suggestion tells nothing of leaning.
        wanted = 50 * math.ceil(_DECLINED_POINTS * points / max(declined, 1) / 50)
        return min(_MOST_POINTS, max(_USUAL_SIZES[kind], wanted))

    def has_unnamed(self, kind: CheckKind) -> bool:
        """Whether some of the annotations of this kind do not say who made them."""
        return any(not each.provenance.annotator for each in self._frame(kind))

    def acceptance(self) -> str:
        """Why a check is due: nearly all was accepted unchanged since the last one. Otherwise empty."""
        if self.under_way:
            return ""
        since = max((each.finished_at for each in self._table.rows.values()), default="")
        everything = self._annotations.finished.values()
        recent = [each for each in everything if each.finished_at > since]
        if 2 * len(recent) <= len(everything):
            return ""
        at_points = [each.provenance for each in recent if each.kind == "points"]
        shown, taken = (
            sum(e.suggestions_shown for e in at_points),
            sum(e.suggestions_taken for e in at_points),
        )
        if shown >= _FEWEST_FOR_OFFER["points"] and taken >= _NEARLY_ALL * shown:
            return f"You took the suggestion at {taken:,} of {shown:,} points."
        unchanged = [not each.edited for each in recent if each.prefilled and each.kind in ("mask", "boxes")]
        if len(unchanged) >= _FEWEST_FOR_OFFER["photos"] and sum(unchanged) >= _NEARLY_ALL * len(unchanged):
            return (
                f"You accepted the prediction unchanged on {sum(unchanged):,} of {len(unchanged):,} photos."
            )
        return ""

    def start(
        self,
        kind: CheckKind,
        checker: str,
        size: int | None = None,
        *,
        unnamed: str = "",
        progress: Progress = no_progress,
    ) -> None:
        """Draw a check's sample. `unnamed` is who made the annotations that have no name."""
        if self.under_way:
            raise QuadratError("A check is under way. Finish it or stop it before you begin another.")
        if not (checker := checker.strip()):
            raise QuadratError("A check needs the name of the person who does it.")
        if not self._frame(kind):
            raise QuadratError("There are no finished annotations of that kind to check.")
        number = max((each.check for each in self._table.rows.values()), default=0) + 1
        self._draw(
            Recheck(number, 0, checker, (unnamed.strip(),)), kind, size or self.usual_size(kind), progress
        )

    def more_needed(self) -> int:
        """How many more points or photos the check just finished should have, to find slight leaning.

        Ask before its outcome is shown. Going on only after an outcome that one dislikes raises false alarms.
        """
        rows = next(reversed(self._checks().values()), [])
        result = None if self.under_way else self._result(rows)
        if not (result and result.aided and result.leaning and result.by_same_person):
            return 0
        if result.leaning.p_value <= _BEYOND_DOUBT or result.power >= _LEAST_POWER:
            return 0
        kind = _kind(rows[0])
        done = round(result.total) if kind == "points" else len(rows)
        growth = next((g for g in _GROWTHS if result.aided.power(g) >= _WANTED_POWER), _GROWTHS[-1])
        most = min(_LARGEST_SIZES[kind], self.available().get(kind, 0))
        return max(0, min(math.ceil(done * growth), most) - done)

    def extend(self, size: int, progress: Progress = no_progress) -> None:
        """Add to the check just finished, from what it has not drawn yet."""
        rows = next(reversed(self._checks().values()), [])
        if self.under_way or not rows:
            raise QuadratError("Only a check that has just been finished can be made larger.")
        first = rows[0]
        self._draw(Recheck(first.check, 0, first.checker, first.annotators[:1]), _kind(first), size, progress)

    def second(self, recheck: Recheck) -> Annotation | None:
        """What the checker has done so far on a photo. None if that is nothing, or cannot be read."""
        with suppress(*DECODING_ERRORS):
            second = self._in_current_classes(self._table.second(recheck))
            return None if second == _UNPAINTED else second
        return None

    def save(self, recheck: Recheck, second: Annotation, *, finished: bool, seconds: float = 0.0) -> Recheck:
        """Save the checker's work on a photo. When this returns it is on the disk."""
        return self._table.put(replace(recheck, seconds=seconds), second, finished=finished)

    def skip(self, recheck: Recheck) -> None:
        """Take a photo that cannot be shown out of its check."""
        self._table.drop([recheck])

    def stop(self) -> None:
        """End the check with the photos that are done. Their order was random, so they are a sample."""
        self._table.drop([each for each in self.under_way if not each.finished_at])

    def results(self, progress: Progress = no_progress) -> list[CheckResult]:
        """The finished checks, the earliest first."""
        results = []
        checks = [rows for rows in self._checks().values() if all(each.finished_at for each in rows)]
        for done, rows in enumerate(checks):
            progress(done, len(checks))
            if result := self._result(rows):
                results.append(result)
        return results

    def _result(self, rows: Sequence[Recheck]) -> CheckResult | None:
        pairs = [pair for each in rows if (pair := self._pair(each))]
        return compare(pairs, counting=self._file.settings.current.task == "count") if pairs else None

    def _draw(self, check: Recheck, kind: CheckKind, size: int, progress: Progress) -> None:
        """Add a simple random sample of the points or photos that the check does not have."""
        earlier = defaultdict[int, list[Recheck]](list)
        for each in self._checks().get(check.check, ()):
            earlier[each.unit_id].append(each)
        frame = [each for each in self._frame(kind) if kind == "points" or each.unit_id not in earlier]
        sizes = [
            len(self._unchecked(each, earlier[each.unit_id]))
            if earlier.get(each.unit_id)
            else self._size(each)
            for each in frame
        ]
        seed = self._file.settings.current.seed % 2**63
        generator = np.random.default_rng([seed, check.check, len(frame), len(earlier)])
        drawn = generator.choice(sum(sizes), min(size, sum(sizes)), replace=False)
        starts, places = np.cumsum([0, *sizes]), defaultdict[int, list[int]](list)
        for item, row in zip(drawn, np.searchsorted(starts, drawn, "right") - 1, strict=True):
            places[row].append(int(item - starts[row]))
        with self._file.database.transaction():
            for done, row in enumerate(generator.permutation(list(places))):
                progress(done, len(places))
                recheck = replace(check, unit_id=frame[row].unit_id)
                if kind == "points":
                    unchecked = self._unchecked(frame[row], earlier[recheck.unit_id])
                    self._add_points(recheck, frame[row], [unchecked[place] for place in places[row]])
                else:
                    self._add_photo(recheck, frame[row])

    def _checks(self) -> dict[int, list[Recheck]]:
        checks, rows = defaultdict[int, list[Recheck]](list), self._units.rows
        for each in self._table.rows.values():
            if each.unit_id in rows:
                checks[each.check].append(each)
        return checks

    def _frame(self, kind: CheckKind) -> list[FinishedAnnotation]:
        kinds, finished = [str(kind)], sorted(self._annotations.finished.items())
        if kind == "boxes" and self._file.settings.current.task == "count":
            kinds.append("nothing")
        return [each for _, each in finished if each.kind in kinds and self._size(each)]

    @staticmethod
    def _size(finished: FinishedAnnotation) -> int:
        return finished.measured.points if finished.kind == "points" else 1

    def _unchecked(self, finished: FinishedAnnotation, earlier: Sequence[Recheck]) -> list[tuple[Point, str]]:
        """A photo's answered points that count, less those of the `earlier` rows, and who gave each."""
        unit_id, made = finished.unit_id, finished.provenance
        annotation, region = self._annotations.get(unit_id), self._units.region(self._units.get(unit_id))
        assert isinstance(annotation, Points)
        seconds = (second for each in earlier if isinstance(second := self.second(each), Points))
        checked = {(point.x, point.y) for second in seconds for point in second.points}
        return [
            (point, (made.point_annotators[n : n + 1] or (made.annotator,))[0])
            for n, point in enumerate(annotation.points)
            if point.class_id
            and (point.x, point.y) not in checked
            and (not region or region.contains(point.x, point.y))
        ]

    def _add_points(
        self, recheck: Recheck, finished: FinishedAnnotation, drawn: Sequence[tuple[Point, str]]
    ) -> None:
        unit_id, made = finished.unit_id, finished.provenance
        points, names = (
            tuple(point for point, _ in drawn),
            [name or recheck.annotators[0] for _, name in drawn],
        )
        shown = by_position(made.suggested_at, 1)
        predicted = tuple(shown.get(position_key(p.x, p.y), (NO_CLASS,))[0] for p in points)
        if not shown and (made.suggestions_shown or not (made.tool or finished.source)):
            predicted = self._model_at(unit_id, points)
        recheck = replace(recheck, annotators=tuple(dict.fromkeys(names)), predicted=predicted)
        self._table.add(recheck, Points(points), Points(tuple(Point(p.x, p.y) for p in points)))

    def _model_at(self, unit_id: int, points: Sequence[Point]) -> tuple[int, ...]:
        """What stands in for suggestions that were not recorded."""
        if not isinstance(sketch := self._predictions.sketch(unit_id), Mask):
            return (NO_CLASS,) * len(points)
        rows, columns = sketch.labels.shape
        at = ((min(rows - 1, int(p.y * rows)), min(columns - 1, int(p.x * columns))) for p in points)
        return tuple(int(sketch.labels[place]) for place in at)

    def _add_photo(self, recheck: Recheck, finished: FinishedAnnotation) -> None:
        made, first = finished.provenance, self._annotations.get(finished.unit_id)
        predicted = made.prefill_values or None
        if predicted is None and finished.prefilled:
            # The pre-fill was not recorded, so the model's own prediction stands in for it.
            sketch, predictor = self._predictions.sketch(finished.unit_id), self._predictions.predictor
            if predictor and isinstance(sketch, Boxes):
                lowest = predictor.threshold or 0
                sketch = Boxes(tuple(b for b in sketch.boxes if b.score is None or b.score >= lowest))
            if sketch:
                by_class = measure(sketch, self._units.region(self._units.get(finished.unit_id))).by_class
                predicted = tuple(value for pair in by_class.items() for value in pair)
        recheck = replace(recheck, annotators=(made.annotator or recheck.annotators[0],), predicted=predicted)
        self._table.add(recheck, first, _UNPAINTED if isinstance(first, Mask) else Boxes())

    def _pair(self, recheck: Recheck) -> Pair | None:
        try:
            first, second = self._table.first(recheck), self._table.second(recheck)
        except (*DECODING_ERRORS, DamagedProjectError):
            return None
        current, stored = self._classes.current_id, recheck.predicted
        values: dict[int, float] | None = None
        if stored is not None and not isinstance(first, Points):
            values = defaultdict(float)
            for class_id, value in zip(stored[::2], stored[1::2], strict=True):
                values[current(class_id)] += value
        unit = self._units.get(recheck.unit_id)
        return Pair(
            recheck=recheck,
            first=self._in_current_classes(first),
            second=self._in_current_classes(second),
            region=self._units.region(unit),
            suggested=tuple(map(current, stored or ())) if isinstance(first, Points) else (),
            prefill=values,
            size=self._units.share_of_a_tile(unit),
        )

    def _in_current_classes(self, annotation: Annotation) -> Annotation:
        gone = self._classes.successors
        return relabelled(annotation, gone) if gone else annotation


def _kind(recheck: Recheck) -> CheckKind:
    return next((kind for kind in _USUAL_SIZES if kind == recheck.kind), "boxes")
