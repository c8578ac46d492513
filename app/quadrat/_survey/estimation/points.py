"""Random points in the estimates: those that count, and their deviations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Point, Points, SurveyClass, measure
from quadrat._stats import PointDeviations, Sample
from quadrat._store import FinishedAnnotation

CountedPoints = Mapping[int, tuple[Point, ...] | None]


@dataclass(frozen=True, eq=False)
class AnswersInRounds:
    """The points that count on each of a sample's photos: None for one that counts as it was measured."""

    by_photo: Sequence[tuple[Point, ...] | None]
    classes: Sequence[SurveyClass]
    per_round: int
    left_out: int = -1
    """The sample's column for the points that are not countable, or -1 if it has none."""

    def earlier_samples(self, sample: Sample, known: int, most: int) -> Iterator[Sample]:
        """The sample at up to so many even steps along the stream, the last of which is the sample itself."""
        counts = np.array([len(points or ()) for points in self.by_photo], np.int64)
        rows, index = np.repeat(np.arange(len(counts)), counts), _places_in_photos(counts)
        column_of = {each.id: column for column, each in enumerate(self.classes)}
        columns = np.array(
            [column_of.get(p.class_id, self.left_out) for each in self.by_photo for p in each or ()], np.int64
        )
        in_turn = np.lexsort((rows, np.where(rows < known, -1, index // self.per_round)))
        first = min(max(int(counts[:known].sum()), 1), len(rows))
        for count in np.unique(np.linspace(first, len(rows), most).round().astype(np.int64))[:-1].tolist():
            taken = in_turn[:count]
            in_first_round = index[taken[-1]] < self.per_round or rows[taken[-1]] < known
            photos = max(int(rows[taken[-1]]) + 1, known) if in_first_round else len(sample)
            tallies = np.zeros((photos, sample.values.shape[1] + 1))
            np.add.at(tallies, (rows[taken], columns[taken]), 1)
            yield _with_points(sample.first(photos), tallies)
        yield sample


def _places_in_photos(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    places: NDArray[np.int64] = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return places


def _with_points(sample: Sample, tallies: NDArray[np.float64]) -> Sample:
    """With only the first points of the photos in rounds. The last tally is of those not countable."""
    assert sample.points is not None and sample.open_ended is not None
    points = np.where(sample.open_ended, tallies.sum(axis=1), sample.points)
    shares = tallies[:, :-1] * (sample.sizes / np.maximum(points, 1))[:, None]
    if found := sample.deviations:
        kept = _places_in_photos(found.counts) < points[found.rows]
        found = PointDeviations(found.photos, found.rows[kept], found.answers[kept], found.deviations[kept])
    values = np.where(sample.open_ended[:, None], shares, sample.values)
    return replace(sample, values=values, points=points, deviations=found)


def as_counted(finished: FinishedAnnotation, points: tuple[Point, ...] | None) -> FinishedAnnotation:
    """A photo's record, measured on the points that count if those are not all."""
    if points is None or len(points) == finished.measured.points:
        return finished
    return replace(finished, measured=measure(Points(points)))


def point_deviations(
    points: Sequence[tuple[Point, ...]],
    fitted: Sequence[tuple[tuple[Point, ...], NDArray[np.float16]] | None],
    classes: Sequence[SurveyClass],
    columns: int,
    left_out: int = -1,
) -> PointDeviations | None:
    """From each photo's points that count, and those that were fitted. A point answered since has none."""
    column_of = {each.id: column for column, each in enumerate(classes)}
    rows, answers, tables = list[int](), list[int](), []
    for row, (own, found) in enumerate(zip(points, fitted, strict=True)):
        if not (own and found):
            continue
        earlier, table = found
        if earlier is not own:
            places = {(point.x, point.y): place for place, point in enumerate(earlier)}
            table = np.vstack([table, 0 * table[:1]])[[places.get((point.x, point.y), -1) for point in own]]
        rows += [row] * len(own)
        answers += [column_of.get(point.class_id, left_out) for point in own]
        tables.append(table)
    if not tables:
        return None
    deviations = np.pad(np.concatenate(tables, dtype=np.float64), ((0, 0), (0, columns - len(classes))))
    if left_out >= 0:
        deviations[:, left_out] = -deviations.sum(axis=1)
    return PointDeviations(len(points), np.array(rows), np.array(answers), deviations)


def answer_counts(finished: Sequence[FinishedAnnotation], cant_tell: SurveyClass | None) -> NDArray[np.int64]:
    """Photos x 2: the number of points, and of those that could not be told."""
    points = np.array([each.measured.points for each in finished], np.int64)
    shares = [each.measured.by_class.get(cant_tell.id, 0.0) if cant_tell else 0.0 for each in finished]
    return np.column_stack([points, np.rint(points * shares).astype(np.int64)])
