"""Predictions that have seen the annotated photos, whose errors there say nothing of the other photos."""

from collections.abc import Set
from itertools import islice, repeat
from math import comb

import numpy as np

from quadrat._core import photo_count, some_names
from quadrat._stats import METHODS, residuals_vanish
from quadrat._store import Predictor, ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.prediction.predictors import PredictorSpec
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.units.catalogue import Units

_FALSE_ALARM_RATE = 1e-3
_MOST_COMPARED = 200
"""The check runs after every photo, and the first ones of the queue are the likeliest to have been seen."""


class LeakageCheck:
    """The signs that a predictor has seen the photos that were drawn: before it is adopted, and after."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
        queue: UnitQueue,
    ) -> None:
        self._file = file
        self._units = units
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations
        self._queue = queue

    @property
    def sampled(self) -> frozenset[int]:
        """The annotated units that are not simply known, and so stand for others too."""
        return frozenset(i for i, each in self._annotations.finished.items() if not each.beforehand)

    def sampled_under(self, predictor: Predictor) -> frozenset[int]:
        """Those of them whose errors would be this predictor's: not in a period that it leaves alone."""
        return self.sampled - self._left_alone(predictor)

    def _left_alone(self, predictor: Predictor) -> frozenset[int]:
        periods = self._predictions.unchanged_periods(predictor)
        return frozenset(unit.id for name in periods for unit in self._queue.stratum(name).units)

    def evidence(self, spec: PredictorSpec, predictor: Predictor) -> str:
        """How it shows that a candidate has seen photos that are or may be drawn, as a clause; else empty."""
        alone = self._left_alone(predictor)
        sampled = self.sampled - alone
        settled = (self._annotations.finished.keys() - sampled) | alone
        others = [unit for unit in self._units.all if unit.id not in settled]
        if labelled := [unit.name for unit in others if {unit.path, unit.name} & spec.by_people]:
            return f"it holds a person's labels for {photo_count(len(labelled))} ({some_names(labelled)})"
        if learned := [unit.name for unit in others if spec.learned_from and spec.has_learned_from(unit)]:
            return f"it learned from {photo_count(len(learned))} of this survey ({some_names(learned)})"
        if spec.kind == "file" and _mostly_among(
            self._predictions.failures(predictor).keys(), sampled, others
        ):
            return "the photos that it leaves out are annotated ones far more often than by chance"
        return ""

    def warning(self) -> str:
        """A warning if the predictions match the drawn photos' annotations too well to be honest."""
        with self._file.database.lock:
            settings, predictor = self._file.settings.current, self._predictions.predictor
            if not (predictor and METHODS[settings.method].uses_predictions and self._predictions.complete):
                return ""
            counted, finished = self._queue.counted(), self._annotations.finished
            if len(counted) == len(self._units.all):
                return ""
            # A pre-fill that was accepted as it stood matches by design, and the report says how many were.
            compared = (
                each
                for each in (finished[unit.id] for unit in counted)
                if not each.beforehand and each.kind != "unusable" and (each.edited or not each.prefilled)
            )
            drawn, places = list(islice(compared, _MOST_COMPARED)), self._units.rows
            rows = [places[each.unit_id] for each in drawn]
            own, predicted = self._predictions.in_own_regions(), self._predictions.matrix()
            class_ids = [each.id for each in self._classes.countable]
        if not drawn:
            return ""
        values = np.array([list(map(each.measured.by_class.get, class_ids, repeat(0.0))) for each in drawn])
        expected = np.array([own.get(row, predicted[row]) for row in rows])
        if not residuals_vanish(values, expected, cover=settings.task == "cover"):
            return ""
        return (
            f"The predictions of “{predictor.name}” match your annotations almost exactly. If it was trained "
            "on these photos, or holds your own labels, the intervals are far too narrow: say so in "
            "“Change the method or model”, or with `quadrat set --trained-on-annotations`."
        )


def _mostly_among(missing: Set[int], sampled: Set[int], units: list[Unit]) -> bool:
    """Whether more of the missing units are in the sample than chance explains (Fisher's exact test)."""
    total, drawn = len(units), len(sampled)
    absent, both = sum(unit.id in missing for unit in units), len(missing & sampled)
    if both * total <= absent * drawn:
        return False
    ways = sum(comb(absent, k) * comb(total - absent, drawn - k) for k in range(both, min(absent, drawn) + 1))
    return ways / comb(total, drawn) < _FALSE_ALARM_RATE
