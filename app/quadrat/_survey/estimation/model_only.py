"""What the model alone would report, uncorrected."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from quadrat._annotation import NO_CLASS
from quadrat._core import Memo
from quadrat._stats import Grouping, Nesting
from quadrat._store import ProjectFile
from quadrat._survey.estimation.observations import Floats, measured_sizes
from quadrat._survey.estimation.results import Measure
from quadrat._survey.labels.classes import Classes
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.sampling.design import Stratum
from quadrat._survey.units.catalogue import Units


@dataclass(frozen=True, eq=False)
class _Uncountable:
    """The share of each photo that the model gives to the survey's uncountable classes."""

    in_surveys_region: Floats
    in_own_regions: dict[int, float]


class ModelOnly:
    """The model's own figures. Its cover is a share of all the area that it does not call uncountable."""

    def __init__(self, file: ProjectFile, units: Units, classes: Classes, predictions: Predictions) -> None:
        self._file = file
        self._units = units
        self._classes = classes
        self._predictions = predictions
        self._sizes: defaultdict[tuple[str, str], Memo[Floats]] = defaultdict(Memo)
        self._values: defaultdict[tuple[str, str, str], Memo[Floats]] = defaultdict(Memo)
        self._left_out: Memo[_Uncountable] = Memo()

    def values(
        self, measure: Measure, size: str, stratum: Stratum, field: str = "", sites: Nesting | None = None
    ) -> Floats:
        """Countable classes in columns, in one row for a stratum, or one for each of a field's `sites`.

        They are NaN without predictions for the stratum, before the model has finished, or without a scale.
        """
        with self._file.database.lock:
            predicted, units, settings = (
                self._predictions.matrix(),
                stratum.units,
                self._file.settings.current,
            )
            inputs = [units, settings.region, settings.height_cm, settings.scaled_side]

            def derive() -> Floats:
                groups = (
                    Grouping(sites.site, len(sites.sites))
                    if sites
                    else Grouping(np.zeros(len(units), np.int64), 1)
                )
                predictor = self._predictions.predictor
                if (
                    predictor is None
                    or not self._predictions.complete_for(stratum.rows)
                    or self._predictions.says_nothing_of(predictor, units)
                ):
                    return np.full((groups.count, predicted.shape[1]), np.nan)
                sizes = self._sizes[stratum.name, size].get(
                    inputs, lambda: _filled(measured_sizes(units, settings, size))
                )
                return self._summed(measure, stratum, sizes, groups)

            kept = self._values[measure.name, stratum.name, field]
            return kept.get([*inputs, size, predicted, self._classes.all, sites], derive)

    def other_seabed(self) -> Floats:
        """The share of each photo that the model gives to none of the survey's classes; 0 without a model."""
        predicted = self._predictions.matrix()
        if self._predictions.predictor is None:
            return np.zeros(len(predicted))
        left: Floats = np.maximum(1 - predicted.sum(axis=1) - self._uncountable().in_surveys_region, 0.0)
        return left

    def left_out(self) -> Floats:
        """The share of each photo that the model gives to uncountable classes."""
        return self._uncountable().in_surveys_region

    def _summed(self, measure: Measure, stratum: Stratum, sizes: Floats, groups: Grouping) -> Floats:
        predicted = self._predictions.matrix()
        if own := self._predictions.in_own_regions():
            predicted = predicted.copy()
            predicted[list(own)] = list(own.values())
        predicted = predicted[stratum.rows]
        totals = groups.sum(predicted, sizes if measure.task == "cover" else None)
        whole = groups.sum(sizes)
        if measure.task == "cover":
            uncountable = self._uncountable()
            shares = uncountable.in_surveys_region.copy()
            shares[list(uncountable.in_own_regions)] = list(uncountable.in_own_regions.values())
            seabed = np.maximum(whole - groups.sum(sizes * shares[stratum.rows]), totals.sum(axis=1))
            if remainder := self._classes.remainder:
                totals[:, self._classes.countable.index(remainder)] += seabed - totals.sum(axis=1)
            whole = seabed / 100
        return totals if measure.is_total else totals / np.where(whole > 0, whole, np.nan)[:, None]

    def _uncountable(self) -> _Uncountable:
        return self._left_out.get([self._predictions.matrix()], self._find_uncountable)

    def _find_uncountable(self) -> _Uncountable:
        predictor, ids = self._predictions.predictor, {c.id for c in self._classes.all if not c.countable}
        if predictor is None or ids.isdisjoint(predictor.class_ids):
            return _Uncountable(np.zeros(len(self._units.all)), {})
        # Predictions come by countable class, so the uncountable ones are gathered in the first column.
        first = self._classes.countable[0].id
        gathered = replace(
            predictor, class_ids=tuple(first if i in ids else NO_CLASS for i in predictor.class_ids)
        )
        own = {row: float(values[0]) for row, values in self._predictions.in_own_regions(gathered).items()}
        return _Uncountable(self._predictions.matrix_of(gathered)[:, 0].copy(), own)


def _filled(sizes: Floats) -> Floats:
    """The sizes, with the mean for photos that have no scale, as long as those are the fewer."""
    lacking = np.isnan(sizes)
    return np.where(lacking, sizes[~lacking].mean(), sizes) if 0 < 2 * lacking.sum() < len(sizes) else sizes
