"""Annotations and photo sizes as the arrays that the statistics take."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Region, SurveyClass
from quadrat._core import Memo
from quadrat._store import FinishedAnnotation, Settings, Unit
from quadrat._survey.labels.annotations import left_over_share, unpainted_share
from quadrat._survey.units.catalogue import seabed_area, surveys_height_cm

Floats = NDArray[np.float64]

AREAS = {"area": 1, "hectares": 10_000}
"""The sizes that need a scale, with the m² in each."""


def measured_values(finished: Sequence[FinishedAnnotation], classes: Sequence[SurveyClass]) -> Floats:
    """Photos x classes: counts, or shares of each photo's quadrat."""
    columns = {each.id: column for column, each in enumerate(classes)}
    values = np.zeros((len(finished), len(classes) + 1))
    by_photo: list[Mapping[int, float]] = [each.measured.by_class for each in finished]
    rows = np.repeat(np.arange(len(by_photo)), [len(by_class) for by_class in by_photo])
    places = np.array([columns.get(i, -1) for by_class in by_photo for i in by_class], dtype=np.int64)
    values[rows, places] = [value for by_class in by_photo for value in by_class.values()]
    return values[:, :-1]


class MeasuredRows:
    """`measured_values`, with each annotation's row kept, since few change between two estimates."""

    def __init__(self) -> None:
        self._rows: Memo[dict[int, tuple[FinishedAnnotation, Floats]]] = Memo()

    def values(self, finished: Sequence[FinishedAnnotation], classes: Sequence[SurveyClass]) -> Floats:
        kept = self._rows.get([frozenset(enumerate(each.id for each in classes))], dict)
        new = [each for each in finished if each.unit_id not in kept or kept[each.unit_id][0] is not each]
        kept.update(
            (each.unit_id, (each, row)) for each, row in zip(new, measured_values(new, classes), strict=True)
        )
        return np.array([kept[each.unit_id][1] for each in finished]).reshape(len(finished), len(classes))


def other_seabed(finished: FinishedAnnotation, *, lone_class: bool) -> float:
    """The share of a cover photo's quadrat that is countable and was given to no class.

    That is all of a photo with “Nothing here”, and what stated shares leave over. Unpainted area is left out,
    unless the survey has a `lone_class`, which would otherwise always cover 100%.
    """
    return left_over_share(finished) + (unpainted_share(finished) if lone_class else 0.0)


def measured_sizes(units: Sequence[Unit], settings: Settings, size: str) -> Floats:
    """The quadrats' `pixels`, `area` in m² or `hectares` (NaN without a scale); 1 each for `photo`."""
    if size == "photo":
        return np.ones(len(units))
    sizes = [
        _size(
            p, size, p.height_cm or surveys_height_cm(p, settings), p.outline or p.region or settings.region
        )
        for p in units
    ]
    return np.array(sizes, dtype=float)


def expected_sizes(
    units: Sequence[Unit], settings: Settings, size: str, heights: Mapping[int, float]
) -> Floats:
    """The sizes as they would be guessed before annotating; all NaN if there is no guess.

    A photo's own quadrat or scale is usually set because the photo was drawn, so a guess that used it would
    depend on the draw. Only the `heights` known beforehand are used, and a photo without one gets the mean.
    """
    if size == "photo":
        return np.ones(len(units))
    sizes = np.array(
        [
            _size(p, size, heights.get(p.id) or surveys_height_cm(p, settings), p.outline or settings.region)
            for p in units
        ],
        dtype=float,
    )
    known = ~np.isnan(sizes)
    return np.where(known, sizes, sizes[known].mean()) if known.any() else sizes


def _size(unit: Unit, size: str, height_cm: float | None, region: Region | None) -> float:
    if size == "pixels":
        return unit.width * unit.height * (region.share if region else 1)
    return np.nan if height_cm is None else seabed_area(unit, height_cm, region) / AREAS[size]
