"""The points or boxes that have one label: finding, ranking and relabelling them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from quadrat._annotation import NO_CLASS, Annotation, Box, Boxes, Corner, Point, Points
from quadrat._core import DamagedProjectError, Progress, no_progress
from quadrat._store import FinishedAnnotation, ProjectFile, Unit, by_position, position_key, with_positions
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.units.catalogue import Units

PointProbabilities = Callable[[Unit, Sequence[Corner]], list[dict[int, float]] | None]

_DOT_REACH = 0.02
_EXAMPLE_PHOTOS = 12


@dataclass(frozen=True)
class Mark:
    """An answered point, a dot or a box, on a finished photo."""

    unit: Unit
    box: Box
    """It has no size for a point."""
    probability: float | None = None
    """Of its class, by the model or the learner."""
    likeliest: int = NO_CLASS


@dataclass(frozen=True)
class RelabellingEffect:
    """What the relabelling in review comes to, over some photos."""

    changed: int
    to_predicted: int
    """Those that were given the class which the model found likeliest."""
    shifts: Mapping[int, float]
    """By countable class: the change in the photos' cover in percentage points, or in the number marked."""


class ClassReview:
    """Reviews the finished annotations one class at a time."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
        at_points: PointProbabilities,
    ) -> None:
        self._file = file
        self._units = units
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations
        self._at_points = at_points

    def counts(self) -> Counter[int]:
        """How many marks each class has."""
        counts = Counter[int]()
        for each in self._marked():
            for class_id, value in each.measured.by_class.items():
                counts[class_id] += round(value * (each.measured.points or 1))
        return counts

    def ranked(self, class_id: int, progress: Progress = no_progress) -> list[Mark]:
        """A class's marks, the least likely first. Those with no probability come last."""
        marks: list[Mark] = []
        photos = self._marked(class_id)
        for done, each in enumerate(photos):
            progress(done, len(photos))
            if found := self._marks_on(each, class_id):
                marks += self._scored(found, at_points=each.kind == "points")
        return sorted(marks, key=lambda mark: (mark.probability is None, mark.probability or 0))

    def examples(self, class_id: int, count: int, without: int | None = None) -> list[Mark]:
        """Marks from different photos, well clear of their edges. `without` is a photo to leave out."""
        photos = [each for each in self._marked(class_id) if each.unit_id != without][:_EXAMPLE_PHOTOS]
        marks = [min(found, key=_off_centre) for each in photos if (found := self._marks_on(each, class_id))]
        return sorted(marks, key=_off_centre)[:count]

    def relabel(self, changes: Iterable[tuple[Mark, int]], progress: Progress = no_progress) -> None:
        """Give each mark a class, all or none. The provenance keeps the class that it had at first."""
        by_unit = defaultdict[int, list[tuple[Mark, int]]](list)
        for mark, class_id in changes:
            by_unit[mark.unit.id].append((mark, class_id))
        with self._file.database.transaction():
            for done, (unit_id, on_unit) in enumerate(by_unit.items()):
                progress(done, len(by_unit))
                if finished := self._annotations.finished.get(unit_id):
                    self._relabel_on(finished, on_unit)

    def effect(self, photos: Sequence[FinishedAnnotation]) -> RelabellingEffect:
        countable, current = {each.id for each in self._classes.countable}, self._classes.current_id
        before, after, changed, to_predicted = Counter[int](), Counter[int](), 0, 0
        is_cover = self._file.settings.current.task == "cover"
        for each in photos:
            size = self._units.share_of_a_tile(self._units.get(each.unit_id)) if is_cover else 1
            values = {class_id: size * value for class_id, value in each.measured.by_class.items()}
            before.update(values)
            after.update(values)
            record = by_position(each.provenance.relabelled, 2)
            for box in self._boxes_on(each) if record else ():
                first, predicted = record.get(position_key(*box.centre), (box.class_id, NO_CLASS))
                if current(first) != box.class_id:
                    changed += 1
                    to_predicted += current(predicted) == box.class_id
                    weight = size / (each.measured.points or 1)
                    before.update({current(first): weight, box.class_id: -weight})
        scales = [1.0, 1.0]
        if is_cover:
            scales = [100 / (sum(totals[i] for i in countable) or 1) for totals in (before, after)]
        shifts = {i: scales[1] * after[i] - scales[0] * before[i] for i in sorted(countable)}
        return RelabellingEffect(changed, to_predicted, {i: s for i, s in shifts.items() if abs(s) > 1e-9})

    def _marked(self, class_id: int | None = None) -> list[FinishedAnnotation]:
        finished = (each for each in self._annotations.finished.values() if each.kind in ("points", "boxes"))
        return [each for each in finished if class_id is None or class_id in each.measured.by_class]

    def _boxes_on(self, finished: FinishedAnnotation) -> list[Box]:
        """The marks inside the photo's quadrat. A damaged annotation has none."""
        region = self._units.region(self._units.get(finished.unit_id))
        with suppress(DamagedProjectError):
            boxes = _as_boxes(self._annotations.get(finished.unit_id))
            return [box for box in boxes if box.class_id and (not region or region.contains(*box.centre))]
        return []

    def _marks_on(self, finished: FinishedAnnotation, class_id: int) -> list[Mark]:
        unit = self._units.get(finished.unit_id)
        return [Mark(unit, box) for box in self._boxes_on(finished) if box.class_id == class_id]

    def _scored(self, marks: list[Mark], *, at_points: bool) -> Iterator[Mark]:
        unit, chances = marks[0].unit, None
        if at_points:
            chances = self._at_points(unit, [mark.box.centre for mark in marks])
        elif isinstance(sketch := self._predictions.sketch(unit.id), Boxes):
            chances = [_scores_at(mark.box, sketch) for mark in marks]
        if chances is None:
            yield from marks
            return
        for mark, by_class in zip(marks, chances, strict=True):
            likeliest = max(by_class, key=by_class.__getitem__, default=NO_CLASS)
            yield replace(mark, probability=by_class.get(mark.box.class_id, 0.0), likeliest=likeliest)

    def _relabel_on(self, finished: FinishedAnnotation, changes: Sequence[tuple[Mark, int]]) -> None:
        unit_id, record = finished.unit_id, by_position(finished.provenance.relabelled, 2)
        annotation = self._annotations.get(unit_id)
        present = {_place(box): box.class_id for box in _as_boxes(annotation)}
        new_ids = {_place(mark.box): class_id for mark, class_id in changes if _place(mark.box) in present}
        for mark, class_id in changes:
            if _place(mark.box) in present:
                at = position_key(*mark.box.centre)
                first, _ = record.pop(at, (present[_place(mark.box)], NO_CLASS))
                if self._classes.current_id(first) != class_id:
                    record[at] = first, mark.likeliest
        provenance = replace(finished.provenance, relabelled=with_positions(record))
        self._annotations.correct(unit_id, _with_classes(annotation, new_ids), provenance)
        # Otherwise finishing the draft would bring the old labels back.
        if unit_id in self._annotations.drafted and (draft := self._annotations.resume(unit_id)):
            corrected = replace(draft, annotation=_with_classes(draft.annotation, new_ids))
            self._annotations.save_draft(unit_id, corrected)


def _off_centre(mark: Mark) -> float:
    return max(abs(along - 0.5) for along in mark.box.centre)


def _as_box(point: Point) -> Box:
    return Box(point.class_id, point.x, point.y, point.x, point.y)


def _as_boxes(annotation: Annotation) -> Sequence[Box]:
    if isinstance(annotation, Points):
        return [_as_box(point) for point in annotation.points]
    return annotation.boxes if isinstance(annotation, Boxes) else ()


def _place(box: Box) -> tuple[float, ...]:
    return box.left, box.top, box.right, box.bottom


def _with_classes(annotation: Annotation, new_ids: Mapping[tuple[float, ...], int]) -> Annotation:
    match annotation:
        case Points(points):
            return Points(
                tuple(replace(p, class_id=new_ids.get(_place(_as_box(p)), p.class_id)) for p in points)
            )
        case Boxes(boxes):
            return Boxes(tuple(replace(b, class_id=new_ids.get(_place(b), b.class_id)) for b in boxes))
    return annotation


def _scores_at(box: Box, predicted: Boxes) -> dict[int, float]:
    """By class, the best score among the predicted boxes that are of the same thing."""
    scores: dict[int, float] = {}
    for each in predicted.boxes:
        if separation(box, each) <= 1:
            scores[each.class_id] = max(scores.get(each.class_id, 0), 1 if each.score is None else each.score)
    return scores


def separation(one: Box, other: Box) -> float:
    """How far apart two boxes' centres are. It is 1 where a centre is on the edge of the larger box."""
    across = max(one.right - one.left, other.right - other.left, 2 * _DOT_REACH) / 2
    down = max(one.bottom - one.top, other.bottom - other.top, 2 * _DOT_REACH) / 2
    return max(abs(one.centre[0] - other.centre[0]) / across, abs(one.centre[1] - other.centre[1]) / down)
