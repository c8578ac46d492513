"""The outcome of a check, from each photo's first and second annotation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import NO_CLASS, Annotation, Box, Boxes, Mask, Points, Region, measure, resampled
from quadrat._stats import CheckedUnit, LeaningTest, TwoAnnotations, cohens_kappa, leaning_test
from quadrat._store import Recheck
from quadrat._survey.review.by_class import separation

_COMPARED_SIDE = 256


@dataclass(frozen=True)
class Pair:
    """One photo's two annotations, with what was predicted when the first was made."""

    recheck: Recheck
    first: Annotation
    second: Annotation
    region: Region | None
    suggested: tuple[int, ...]
    """The class suggested at each point."""
    prefill: Mapping[int, float] | None
    size: float
    """The area that is compared, which is less than 1 for a tile that is not whole."""


@dataclass(frozen=True)
class CheckResult:
    """What one finished check found."""

    number: int
    checker: str
    annotators: tuple[str, ...]
    """An empty name is somebody who gave none."""
    finished_at: str
    unit: CheckedUnit
    """What the amounts are of. Area is in photos."""
    photos: int
    confusion: Mapping[tuple[int, int], float]
    """The amount for each first and second class. `NO_CLASS` is unpainted, or not marked."""
    aided: TwoAnnotations | None
    """Those for which a prediction was on view the first time, if any."""

    @cached_property
    def leaning(self) -> LeaningTest | None:
        return leaning_test(self.aided.scores) if self.aided else None

    @cached_property
    def power(self) -> float:
        """The chance that a check like this finds a fifth of the model's errors being accepted."""
        return self.aided.power() if self.aided else 0.0

    @property
    def total(self) -> float:
        return sum(self.confusion.values())

    @property
    def agreed(self) -> float:
        return sum(amount for (first, second), amount in self.confusion.items() if first == second)

    @property
    def kappa(self) -> float | None:
        """Cohen's. Counts have none, since nobody marks the places where both saw nothing."""
        ids = sorted({class_id for pair in self.confusion for class_id in pair})
        table = np.array([[self.confusion.get((first, second), 0.0) for second in ids] for first in ids])
        return cohens_kappa(table) if ids and self.unit != "individuals" else None

    @property
    def confused(self) -> list[tuple[int, int, float]]:
        """The first class, the second class and the amount of each disagreement, the largest first."""
        pairs = ((*pair, amount) for pair, amount in self.confusion.items() if pair[0] != pair[1])
        return sorted(pairs, key=lambda each: (-each[2], each))

    @property
    def by_same_person(self) -> bool:
        return all(name.casefold() == self.checker.casefold() for name in self.annotators)

    @property
    def leaned(self) -> bool:
        """Whether the check shows leaning. Another person's cannot: people differ whatever the model says."""
        return bool(self.leaning and self.leaning.significant and self.by_same_person)


def compare(pairs: Sequence[Pair], *, counting: bool) -> CheckResult:
    confusion = defaultdict[tuple[int, int], float](float)
    for pair in pairs:
        for classes, amount in _matches(pair):
            confusion[classes] += amount
    unit: CheckedUnit = (
        "individuals" if counting else "points" if isinstance(pairs[0].first, Points) else "area"
    )
    rechecks = [pair.recheck for pair in pairs]
    return CheckResult(
        number=rechecks[0].check,
        checker=rechecks[0].checker,
        annotators=tuple(sorted({name for each in rechecks for name in each.annotators})),
        finished_at=max(each.finished_at for each in rechecks),
        unit=unit,
        photos=len({each.unit_id for each in rechecks}),
        confusion=dict(confusion),
        aided=_aided(pairs, unit),
    )


def _aided(pairs: Sequence[Pair], unit: CheckedUnit) -> TwoAnnotations | None:
    """A row for each photo, since the answers on a photo can share a mistake."""
    amounts = defaultdict[tuple[int, int], NDArray[np.float64]](lambda: np.zeros(3))
    for pair in pairs:
        unit_id = pair.recheck.unit_id
        if isinstance(pair.first, Points) and isinstance(pair.second, Points):
            for one, other, shown in zip(pair.first.points, pair.second.points, pair.suggested, strict=False):
                if shown:
                    amounts[unit_id, NO_CLASS] += one.class_id == shown, other.class_id == shown, 1
        elif pair.prefill is not None:
            values = [
                *(measure(each, pair.region).by_class for each in (pair.first, pair.second)),
                pair.prefill,
            ]
            amounts[unit_id, NO_CLASS] = np.zeros(3)
            for class_id in set().union(*values) - {NO_CLASS}:
                amounts[unit_id, class_id] += [each.get(class_id, 0.0) for each in values]
    if not amounts:
        return None
    rows, columns = (np.unique(ids, return_inverse=True)[1] for ids in zip(*amounts, strict=True))
    tables = np.zeros((rows.max() + 1, columns.max() + 1, 3))
    tables[rows, columns] = list(amounts.values())
    return TwoAnnotations(unit, *np.moveaxis(tables, -1, 0))


def _matches(pair: Pair) -> Iterator[tuple[tuple[int, int], float]]:
    match pair.first, pair.second:
        case Points(first), Points(second):
            yield from Counter((a.class_id, b.class_id) for a, b in zip(first, second, strict=True)).items()
        case Mask() as first_mask, Mask() as second_mask:
            for classes, share in _matched_area(first_mask, second_mask, pair.region):
                yield classes, share * pair.size
        case _:
            boxes = (_counted(each, pair.region) for each in (pair.first, pair.second))
            yield from ((classes, 1) for classes in _matched_boxes(*boxes))


def _matched_area(
    first: Mask, second: Mask, region: Region | None
) -> Iterator[tuple[tuple[int, int], float]]:
    one, other = (resampled(each.labels, (_COMPARED_SIDE, _COMPARED_SIDE)) for each in (first, second))
    codes = one.astype(np.int64) * 2**16 + other
    codes = codes[region.pixels(*codes.shape)] if region else codes
    for code, count in zip(*np.unique(codes[codes > 0], return_counts=True), strict=True):
        yield divmod(int(code), 2**16), int(count) / codes.size


def _counted(annotation: Annotation, region: Region | None) -> list[Box]:
    boxes = annotation.boxes if isinstance(annotation, Boxes) else ()
    return [box for box in boxes if not region or region.contains(*box.centre)]


def _matched_boxes(first: list[Box], second: list[Box]) -> Iterator[tuple[int, int]]:
    """The two classes of each thing, pairing the nearest marks first."""
    apart = ((separation(a, b), i, j) for i, a in enumerate(first) for j, b in enumerate(second))
    only_first, only_second = dict(enumerate(first)), dict(enumerate(second))
    for _, i, j in sorted(each for each in apart if each[0] <= 1):
        if i in only_first and j in only_second:
            yield only_first.pop(i).class_id, only_second.pop(j).class_id
    yield from ((box.class_id, NO_CLASS) for box in only_first.values())
    yield from ((NO_CLASS, box.class_id) for box in only_second.values())
