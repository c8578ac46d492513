"""The pass over all photos, on every core. One decoding of each serves the model and the learner."""

import os
import time
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import cv2

from quadrat._annotation import Prediction
from quadrat._core import ModelError, PhotoError, Progress, QuadratError, one_blas_thread, some_names
from quadrat._inference import SKETCH_SIDE, Model
from quadrat._learner import FeatureCache
from quadrat._media import WHOLE, LeftOut, Place, UnreadableError, read
from quadrat._store import Predictor, Unit
from quadrat._survey.prediction.margins import shrunk, tile_pixels, without_margin
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.units.catalogue import Units

Outcome = Prediction | UnreadableError | ModelError | None
"""None where only the learner had anything to do."""

_MOST_WORKERS = 16
_MOST_PIXELS_AT_ONCE = 400_000_000
_JOBS_AHEAD = 4
_TILES_IN_ORDER = 640
"""Enough for learning to begin. Later stretches double, as its steps do."""
_FRAMES_IN_ORDER = 4000
_REPORT_EVERY = 2000
_HEARTBEAT_SECONDS = 0.2
_SAVE_SECONDS = 1.0
_MOST_UNEXPLAINED_FAILURES = 20
_CONTROLS = 6
# The first units are the likeliest to be annotated, and later ones would push their cells out of the cache.
_UNITS_WITH_CELLS = 5000


@dataclass(frozen=True)
class Job:
    """What there is to do for one unit."""

    unit: Unit
    predict: bool
    describe: bool
    """For the learner."""
    keep_cells: bool = True
    """Whether to keep what the learner needs of a unit only once it is annotated."""
    planned: Sequence[float] = ()
    """For a frame: all the moments that the pass reads from its video, in order."""


@dataclass(frozen=True)
class PhotoProcessor:
    """Decodes units, and runs the model and the backbone on them."""

    folder: Path
    seen_by_model: Callable[[Unit], Place]
    model: Model | None
    features: FeatureCache | None

    def process(self, job: Job) -> Outcome:
        unit, model = job.unit, self.model if job.predict else None
        seen = self.seen_by_model(unit) if model else unit.place
        sides = [model.long_side_needed(*seen.size(unit.file))] if model else []
        features = self.features if job.describe else None
        if features:
            sides.append(features.backbone.long_side)
        try:
            pixels = read(self.folder, unit.file, seen, sides if seen == unit.place else [None], job.planned)
        except UnreadableError as error:
            return error
        if features:
            own = (
                pixels[sides[-1]]
                if seen == unit.place
                else tile_pixels(pixels[None], seen, unit.place, sides[-1])
            )
            features.add(unit.content_key, own, keep_cells=job.keep_cells)
        if model is None:
            return None
        try:
            rgb = pixels[sides[0]] if seen == unit.place else shrunk(pixels[None], sides[0])
            prediction = model.predict(rgb, mask_side=SKETCH_SIDE)
        except ModelError as error:
            return error
        return without_margin(prediction, seen, unit.place, model.card.threshold)

    def process_all(
        self, jobs: Sequence[Job], workers: int, heartbeat: Callable[[], None]
    ) -> Generator[tuple[Job, Outcome], None, None]:
        """Do the jobs, and yield their outcomes in order. `heartbeat` is called several times a second."""
        waiting = iter(jobs)
        running: deque[tuple[Job, Future[Outcome]]] = deque()
        pool = ThreadPoolExecutor(workers, "quadrat prediction")
        try:
            for _ in jobs:
                heartbeat()
                more = islice(waiting, _JOBS_AHEAD * workers - len(running))
                running.extend((job, pool.submit(self.process, job)) for job in more)
                job, future = running.popleft()
                while not wait([future], _HEARTBEAT_SECONDS).done:
                    heartbeat()
                yield job, future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def jobs_for(
    units: Sequence[Unit], pending: Sequence[Unit], features: FeatureCache | None, progress: Progress
) -> list[Job]:
    """The jobs that are left. Those for the model come first, since the queue waits for them."""
    to_predict, jobs = {unit.id for unit in pending}, []
    for position, unit in enumerate(units):
        if position % _REPORT_EVERY == 0:
            progress(0, 0)
        describe = features is not None and not features.has(unit.content_key)
        if describe or unit.id in to_predict:
            jobs.append(Job(unit, unit.id in to_predict, describe, position < _UNITS_WITH_CELLS))
    return sorted(_sharing_decodings(jobs), key=lambda job: not job.predict)


def _sharing_decodings(jobs: list[Job]) -> list[Job]:
    """Frames after one key frame share their decoding, as do a photo's tiles, so each stretch is sorted."""
    if not jobs or (place := jobs[0].unit.place) == WHOLE:
        return jobs
    if place.moment is not None:
        moments = defaultdict(set)
        for job in jobs:
            moments[job.unit.path].add(job.unit.place.moment or 0.0)
        planned = {path: sorted(each) for path, each in moments.items()}
        jobs = [replace(job, planned=planned[job.unit.path]) for job in jobs]
    ordered: list[Job] = []
    while (start := len(ordered)) < len(jobs):
        length = max(start, _TILES_IN_ORDER) if place.moment is None else _FRAMES_IN_ORDER
        ordered += sorted(jobs[start : start + length], key=lambda job: job.unit.id)
    return ordered


def workers_and_threads(jobs: Sequence[Job]) -> tuple[int, int]:
    """How many workers to use, and threads in each: a photo to a core, unless that fills the memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    largest = max(job.unit.width * job.unit.height for job in jobs)
    workers = max(1, min(cores, len(jobs), _MOST_WORKERS, _MOST_PIXELS_AT_ONCE // largest))
    return workers, cores // workers


@contextmanager
def one_thread_a_photo() -> Iterator[None]:
    """Keep the libraries from starting threads of their own, which would spin on cores that are all busy."""
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with one_blas_thread():
            yield
    finally:
        cv2.setNumThreads(threads)


class PredictionRun:
    """One pass over the photos, which stores what comes of each.

    A failure is put down to its photo only once another shows that the model and the drive work.
    """

    def __init__(
        self,
        units: Units,
        predictions: Predictions,
        predictor: Predictor | None,
        processor: PhotoProcessor,
        jobs: list[Job],
        progress: Progress,
    ) -> None:
        self._units, self._predictions = units, predictions
        self._predictor, self._processor = predictor, processor
        self._jobs, self._progress = jobs, progress
        self._done = 0
        self._results: list[tuple[int, Prediction | str]] = []
        self._unreadable: list[LeftOut] = []
        self._failures: list[tuple[Job, QuadratError]] = []
        self._missing: list[Unit] = []
        self._save_at = time.monotonic() + _SAVE_SECONDS

    def run(self, workers: int) -> int:
        try:
            outcomes = self._processor.process_all(self._jobs, workers, self._heartbeat)
            with one_thread_a_photo(), closing(outcomes):
                for job, outcome in outcomes:
                    self._note_outcome(job, outcome)
                    self._done += 1
                    if len(self._failures) >= _MOST_UNEXPLAINED_FAILURES:
                        self._attribute_failures()
            self._attribute_failures()
        finally:
            self._save()
            if self._unreadable:
                self._units.leave_out(self._unreadable)
        if self._missing:
            names = some_names(dict.fromkeys(unit.path for unit in self._missing))
            raise PhotoError(
                f"Missing from {self._processor.folder}: {names}. Put them back, or rescan the photos."
            )
        self._progress(self._done, self._done)
        return self._done

    def _heartbeat(self) -> None:
        self._progress(self._done, len(self._jobs))
        if time.monotonic() > self._save_at:
            self._save()

    def _save(self) -> None:
        results, self._results = self._results, []
        if self._predictor and results:
            self._predictions.save(self._predictor, results)
        self._save_at = time.monotonic() + _SAVE_SECONDS

    def _note_outcome(self, job: Job, outcome: Outcome) -> None:
        if isinstance(outcome, Prediction):
            self._results.append((job.unit.id, outcome))
        elif outcome is not None:
            self._failures.append((job, outcome))

    def _attribute_failures(self) -> None:
        failures, self._failures = self._failures, []
        if failures and not any(self._works_on(unit) for unit in self._controls()):
            raise failures[0][1]
        for job, _ in failures:
            self._heartbeat()
            self._note_outcome(job, self._processor.process(job))
        failures, self._failures = self._failures, []
        for job, error in failures:
            self._record_failure(job, error)

    def _record_failure(self, job: Job, error: QuadratError) -> None:
        if isinstance(error.__cause__, FileNotFoundError):
            self._missing.append(job.unit)
        elif isinstance(error, UnreadableError) and error.lasting:
            # A photo that was once predicted has been damaged since, which is for a rescan to deal with.
            if job.predict or not (self._predictor and self._predictor.kind == "model"):
                self._unreadable.append(LeftOut(job.unit.name, error.reason))
        elif job.predict:
            self._results.append((job.unit.id, str(error)))

    def _controls(self) -> list[Unit]:
        """A photo that has worked before, if there is one, and a few from all over the survey."""
        self._save()
        units, predictions = self._units.all, self._predictions
        unproven = {unit.id for unit in predictions.pending(self._predictor)} | set(predictions.failures())
        proven = islice((unit for unit in units if unit.id not in unproven), 1)
        return [*proven, *(units[(2 * n + 1) * len(units) // (2 * _CONTROLS)] for n in range(_CONTROLS))]

    def _works_on(self, unit: Unit) -> bool:
        self._heartbeat()
        has_model = self._processor.model is not None
        return not isinstance(self._processor.process(Job(unit, has_model, not has_model)), QuadratError)
