"""The learner's part in a project's estimates: when it is refitted, and on what."""

import hashlib
import logging
import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadrat._core import ALSO_IN_NOTICES, Memo, PhotoError, Progress, SaveError, no_progress, one_blas_thread
from quadrat._learner import (
    Doubles,
)
from quadrat._stats import LARGE_SURVEY, METHODS, first_phase_weights, folds
from quadrat._store import ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.learning.fitters import CrossFitter
from quadrat._survey.learning.points import PointLearning
from quadrat._survey.learning.prefill import PrefillTrainer, save_model
from quadrat._survey.learning.training import (
    FrontOfQueue,
    OutOfDateError,
    TrainingScope,
    TrainingSet,
    UnitFeatures,
    landmark_units,
    training_unit,
)
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.sampling.design import Stratum
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.sampling.rounds import Rounds
from quadrat._survey.units.catalogue import Units

FEWEST_PHOTOS = 5
"""Usable photos that must count before the estimates use the learner."""

_MOST_PHOTOS = 2000
_STEP_IN_ALARGE_SURVEY = 1.1
_FRONTS_DURING_THE_PASS = (8192, 4096, 2048, 1024, 512, 256)
_BASIS_PHOTOS = 256
_ANNOTATED_FIRST = 32
_HEARTBEAT_SECONDS = 0.2

_STORED_NAME = "cross-fitted"
_MOST_EXACT_VALUES = 50_000
_STEPS_TO_A_ROOT = 256
"""A larger table keeps its values' square roots in whole steps. That is part of the file format."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class LearnedValues:
    """A period's cross-fitted values."""

    table: Doubles
    """Its photos x countable classes."""
    first_phase: Doubles | None = None
    """If only the front of the queue has values: how many photos each one stands for, and 0 for the rest."""


@dataclass(frozen=True, eq=False)
class _CrossFitted:
    """Cross-fitted values, and what they were fitted on."""

    training_set: TrainingSet
    values: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class _Seen:
    """The units that a period's learner sees: its own and the earlier periods'."""

    rows: NDArray[np.int64]
    units: tuple[Unit, ...]
    digest: str
    folds: NDArray[np.int64]
    basis_units: tuple[Unit, ...]


class _PeriodLearner:
    """What is kept for one period's estimates, so that a later period never moves them."""

    def __init__(self, cross_fitter: CrossFitter) -> None:
        self.cross_fitter = cross_fitter
        self.seen: Memo[_Seen] = Memo()
        self.own_values: Memo[LearnedValues] = Memo()
        self.fitted: _CrossFitted | None = None
        self.unsaved: NDArray[Any] | None = None


class Learning:
    """A project's learner. After the pass, its values are a function of the project's contents alone.

    Any thread may use it.
    """

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
        queue: UnitQueue,
        rounds: Rounds,
    ) -> None:
        self._file = file
        self._units = units
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations
        self._queue = queue
        self._finished_at_last_refit: object = None
        self.features = UnitFeatures(file, units)
        self.points = PointLearning(
            file, units, classes, predictions, annotations, queue, rounds, self.features
        )
        self.prefill_trainer = PrefillTrainer(file, units, predictions, annotations, self.features)
        self._periods: defaultdict[str, _PeriodLearner] = defaultdict(
            lambda: _PeriodLearner(CrossFitter(predictions, annotations, self.features))
        )
        self._refitting = threading.Lock()
        self.obstacle = ""
        """Why the last refit had to leave the learner out of the estimates, if it did."""

    def refit(self, progress: Progress = no_progress, *, predicting: bool = False) -> bool:
        """Bring the learner up to date. It blocks, and returns whether estimates or pre-fills may differ.

        The values are kept in the project file, and used for as long as their training set is unchanged.
        Missing features are computed, unless `predicting` says that the prediction pass is seeing to them.
        Until that has ended, the learner makes do with the front of the queue.
        """
        with self._one_at_a_time(progress):
            finished, refitted, obstacle = self._annotations.finished, False, ""
            for name in [each.name for each in self._queue.design.strata]:
                learner = self._periods[name]
                before = learner.fitted
                if predicting:
                    learner.fitted = self._during_the_pass(name, progress)
                else:
                    try:
                        learner.fitted = self._up_to_date(name, self._final_front(), progress)
                    except PhotoError as error:
                        # Doing without some photos is no way out: annotated ones are likelier to be cached.
                        learner.fitted = None
                        obstacle = f"These estimates do without learning, which needs every photo. {error}"
                self._store(name)
                refitted |= learner.fitted is not before
            if not predicting:
                self._note(obstacle)
            refitted |= self.points.refit(progress, predicting=predicting)
            news = self._file.settings.current.learn and finished is not self._finished_at_last_refit
            self._finished_at_last_refit = finished
            return news or refitted

    def values(self, period: str | None = None) -> LearnedValues | None:
        """The last refit's, if they are still valid."""
        with self._file.database.lock:
            stratum = self._queue.stratum(period)
            if (fitted := self._usable(stratum)) is None:
                return None
            values, front, seen = fitted.values, fitted.training_set.front, self._seen(stratum).rows

            def derive() -> LearnedValues:
                if front:
                    table = np.zeros((len(stratum.units), values.shape[1]))
                    table[front.rows] = values
                    return LearnedValues(table, front.weights)
                if len(values) == len(stratum.units):
                    return LearnedValues(values)
                return LearnedValues(values[np.isin(seen, np.arange(len(self._units.all))[stratum.rows])])

            return self._periods[stratum.name].own_values.get([fitted, stratum], derive)

    def latest(self, period: str | None = None) -> Doubles | None:
        """The table of `values`."""
        found = self.values(period)
        return found.table if found else None

    def looked_at(self, period: str | None = None) -> tuple[int, int]:
        """How many of a period's photos have learned values in the estimates, and how many it has."""
        with self._file.database.lock:
            stratum = self._queue.stratum(period)
            fitted, photos = self._usable(stratum), len(stratum.units)
        front = fitted and fitted.training_set.front
        return len(front.units) + front.queue.known if front else photos if fitted else 0, photos

    def pass_order(self) -> list[Unit]:
        """The units that the backbone has to look at, those first that let learning begin."""
        with self._file.database.lock:
            units, strata = self._units.all, self._queue.design.strata
            rows, in_rounds = self._queue.completion.order.rows, self._file.settings.current.points_per_round
            queued = [units[row] for row in rows.tolist()]
            landmarks = [unit for each in strata for unit in self._seen(each).basis_units]
            first = [unit for each in strata for unit in self.points.basis_units(each) if in_rounds]
            fronts = [self._front(each, self._final_front()) for each in strata]
            if any(fronts):
                parts = (
                    front.units if front else each.units for front, each in zip(fronts, strata, strict=True)
                )
                needed = {unit.id for part in parts for unit in part} | self._annotations.finished.keys()
                queued = [unit for unit in queued if unit.id in needed]
        return list({u.id: u for u in (*first, *queued[:_ANNOTATED_FIRST], *landmarks, *queued)}.values())

    def taught_by(self, period: str | None = None) -> int:
        """How many photos the learner in the estimates has learned from."""
        with self._file.database.lock:
            fitted = self._usable(self._queue.stratum(period))
        return len(fitted.training_set.units) if fitted else 0

    def photos_needed(self) -> int:
        """How many more must count before the estimates can use it."""
        with self._file.database.lock:
            return max(0, FEWEST_PHOTOS - len(self._counted_units(self._queue.stratum())))

    def save_model(self, path: Path, progress: Progress = no_progress) -> Path:
        """Save the backbone and what was learned as one ONNX file. Returns the path of its card."""
        return save_model(
            self._file, self._units, self._classes, self._predictions, self.prefill_trainer, path, progress
        )

    def _usable(self, stratum: Stratum) -> _CrossFitted | None:
        fitted = self._periods[stratum.name].fitted
        if not (fitted and self._enabled() and fitted.training_set.scope == self._scope(stratum)):
            return None
        front = fitted.training_set.front
        return None if front and front.queue is not self._queue.of_stratum(stratum) else fitted

    def _enabled(self) -> bool:
        settings = self._file.settings.current
        return settings.learn and METHODS[settings.method].uses_learner

    def _note(self, obstacle: str) -> None:
        if obstacle and obstacle != self.obstacle:
            _log.warning(obstacle, extra={ALSO_IN_NOTICES: True})
        self.obstacle = obstacle

    def _up_to_date(self, name: str, front_size: int | None, progress: Progress) -> _CrossFitted | None:
        if (training_set := self._training_set(name, front_size)) is None:
            return None
        if fitted := self._already_fitted(name, training_set):
            return fitted
        learner = self._periods[name]
        try:
            with one_blas_thread():
                values = _encoded(learner.cross_fitter.values(training_set, progress))
        except OutOfDateError:
            return self._up_to_date(name, front_size, progress)
        # What depends on how far the pass has come is no figure to keep.
        learner.unsaved = values if front_size == self._final_front() or not training_set.front else None
        return _CrossFitted(training_set, _decoded(values))

    def _during_the_pass(self, name: str, progress: Progress) -> _CrossFitted | None:
        """A fit for as much of the queue as the pass has been through. It grows in steps, never by photo."""
        for size in (self._final_front(), *_FRONTS_DURING_THE_PASS):
            if (training_set := self._training_set(name, size)) is None:
                break
            if fitted := self._already_fitted(name, training_set):
                return fitted
            if all(map(self.features.nearly_ready, (training_set.scope.basis_units, training_set.wanted))):
                with suppress(PhotoError):
                    return self._up_to_date(name, size, progress)
        return self._periods[name].fitted

    def _final_front(self) -> int | None:
        return LARGE_SURVEY if self._file.settings.current.two_phases else None

    def _front(self, stratum: Stratum, size: int | None) -> FrontOfQueue | None:
        """The first phase of about this size. None stands for all the photos that the learner sees."""
        queue = self._queue.of_stratum(stratum)
        if size is None or len(self._seen(stratum).units) <= size or not queue.size:
            return None
        transects = stratum.nesting.transect if stratum.nesting else None
        weights = first_phase_weights(queue, transects, self._queue.counted_rows(stratum), size)
        rows = queue.order[weights[queue.order] > 0]
        digest = hashlib.sha256(stratum.unit_ids[rows].astype("<i8").tobytes()).hexdigest()
        return FrontOfQueue(queue, digest, tuple(stratum.units[row] for row in rows.tolist()), rows, weights)

    def _already_fitted(self, name: str, training_set: TrainingSet) -> _CrossFitted | None:
        """The values for this training set that are in memory, or else in the project file."""
        learner = self._periods[name]
        if learner.fitted and learner.fitted.training_set == training_set:
            return learner.fitted
        shape = len(training_set.scope.class_ids), len(training_set.wanted)
        # A survey that is given years in mid-course keeps what its first was fitted with.
        for stored_name in (_stored_name(name), _STORED_NAME):
            stored = self._file.learned.get(stored_name, training_set.digest())
            if stored is not None and stored.shape == shape and stored.dtype.kind in "fu":
                learner.unsaved = None
                return _CrossFitted(training_set, _decoded(stored))
        return None

    def _store(self, name: str) -> None:
        """Keep new values in the project file. If that fails, the next refit tries again."""
        learner = self._periods[name]
        if learner.fitted and learner.unsaved is not None and not self._file.database.read_only:
            with suppress(SaveError):
                self._file.learned.put(
                    _stored_name(name), learner.fitted.training_set.digest(), learner.unsaved
                )
                learner.unsaved = None

    def _so_far(self, stratum: Stratum) -> tuple[Stratum, ...]:
        """A period's stratum and then the earlier ones, latest first."""
        strata = self._queue.design.strata
        return strata[[each.name for each in strata].index(stratum.name) :: -1]

    def _seen(self, stratum: Stratum) -> _Seen:
        def derive() -> _Seen:
            units, every = self._units.all, np.arange(len(self._units.all))
            rows = np.sort(np.concatenate([every[each.rows] for each in self._so_far(stratum)]))
            seen = tuple(units[row] for row in rows.tolist())
            # A permanent quadrat's photos share a fold, since last year's draw tells of this year's.
            keys = self._queue.quadrat_keys[rows]
            shared = keys.astype("<u8").tobytes() if (keys != self._queue.keys[rows]).any() else b""
            return _Seen(
                rows, seen, _photos_digest(seen, shared), folds(keys), landmark_units(seen, _BASIS_PHOTOS)
            )

        return self._periods[stratum.name].seen.get([self._queue.design.strata, self._queue.keys], derive)

    def _scope(self, stratum: Stratum) -> TrainingScope:
        settings, seen = self._file.settings.current, self._seen(stratum)
        countable = tuple(each.id for each in self._classes.countable)
        remainder = self._classes.remainder
        return TrainingScope(
            seen.units,
            seen.folds,
            seen.basis_units,
            seen.digest,
            settings.backbone,
            settings.task,
            settings.seed,
            settings.region,
            countable,
            remainder.id if remainder else None,
            self._predictions.predictor,
        )

    def _training_set(self, name: str, front_size: int | None) -> TrainingSet | None:
        with self._file.database.lock:
            stratum = next((each for each in self._queue.design.strata if each.name == name), None)
            if not (stratum and self._enabled() and self._predictions.complete_for(self._seen(stratum).rows)):
                return None
            units = self._counted_units(stratum)[:_MOST_PHOTOS]
            if len(units) < FEWEST_PHOTOS:
                return None
            scope, finished = self._scope(stratum), self._annotations.finished
            if len(scope.units) > LARGE_SURVEY:
                units = units[: _last_step(len(units))]
            training_units = tuple(training_unit(unit, finished[unit.id], self._units) for unit in units)
            front = self._front(stratum, front_size)
            return TrainingSet(scope, training_units, self._predictions.digest(scope.units), front)

    def _counted_units(self, stratum: Stratum) -> list[Unit]:
        """The usable units that count, in a period and then in the earlier ones.

        One annotated out of turn was chosen by someone, so it waits.
        """
        finished = self._annotations.finished
        units = (
            each.units[row]
            for each in self._so_far(stratum)
            for row in self._queue.counted_rows(each).tolist()
        )
        return [unit for unit in units if finished[unit.id].kind != "unusable"]

    @contextmanager
    def _one_at_a_time(self, progress: Progress) -> Iterator[None]:
        while not self._refitting.acquire(timeout=_HEARTBEAT_SECONDS):
            progress(0, 0)
        try:
            yield
        finally:
            self._refitting.release()


def _stored_name(period: str) -> str:
    return f"{_STORED_NAME} {period}".strip()


def _photos_digest(units: tuple[Unit, ...], shared_keys: bytes) -> str:
    lines = "\n".join(f"{unit.identity}\t{unit.content_key}" for unit in units)
    lines += "".join(f"\n{unit.id} {unit.outline.rings}" for unit in units if unit.outline)
    return hashlib.sha256(lines.encode(errors="replace") + shared_keys).hexdigest()


def _encoded(values: Doubles) -> NDArray[Any]:
    """Classes x photos, as they are stored.

    A large table is rounded, to about a byte a value once compressed. The estimates use the rounded values
    from the start, and any prediction is valid so long as it has not seen its photo's annotation.
    """
    if values.size <= _MOST_EXACT_VALUES:
        return np.ascontiguousarray(values.T)
    steps = np.rint(np.sqrt(np.maximum(values.T, 0)) * _STEPS_TO_A_ROOT)
    return np.ascontiguousarray(steps, np.min_scalar_type(int(steps.max())))


def _decoded(stored: NDArray[Any]) -> Doubles:
    values = np.ascontiguousarray(stored.T, np.float64)
    return values if stored.dtype.kind == "f" else np.square(values / _STEPS_TO_A_ROOT)


def _last_step(count: int) -> int:
    """How many of `count` photos a large survey trains on: its slow refits wait for a tenth more."""
    step = FEWEST_PHOTOS
    while (following := math.ceil(step * _STEP_IN_ALARGE_SURVEY)) <= count:
        step = following
    return step
