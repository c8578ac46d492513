"""How long the pass over a survey's photos would take on this computer, with each backbone."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from time import perf_counter, thread_time

import numpy as np

from quadrat._annotation import Task
from quadrat._core import Progress, QuadratError, no_progress
from quadrat._inference import load_model
from quadrat._learner import BACKBONES, FeatureCache, describe, load_backbone
from quadrat._media import Place, Rgb
from quadrat._stats import LARGE_SURVEY
from quadrat._store import Unit
from quadrat._survey.prediction.predictors import NO_MODEL
from quadrat._survey.prediction.run import Job, PhotoProcessor, one_thread_a_photo, workers_and_threads

_UNITS_A_WORKER = 2


def pass_seconds(
    folder: Path,
    units: Sequence[Unit],
    task: Task,
    model: str,
    progress: Progress = no_progress,
    seen_by_model: Callable[[Unit], Place] = lambda unit: unit.place,
    periods: int = 1,
) -> dict[str, float]:
    """By the name of each backbone, from a few of the units. Raises `QuadratError` if none of those works.

    `model` is a bundled name, a path, or "none". With none, the pass over a new survey stops at the first
    phase of each of its `periods`.
    """
    jobs = [Job(unit, predict=True, describe=True) for unit in units]
    workers, threads = workers_and_threads(jobs)
    count = min(len(jobs), _UNITS_A_WORKER * workers)
    sample = [jobs[(2 * part + 1) * len(jobs) // (2 * count)] for part in range(count)]
    network = None if model == NO_MODEL else load_model(model, task=task, threads=threads)
    processor = PhotoProcessor(folder, seen_by_model, network, _NoFeatures(load_backbone()))

    def timed(job: Job) -> float | QuadratError:
        start = perf_counter()
        outcome = processor.process(job)
        return outcome if isinstance(outcome, QuadratError) else perf_counter() - start

    # Every worker is kept busy, as in the pass, because they share the memory, the drive and often a core.
    with one_thread_a_photo(), ThreadPoolExecutor(workers, "quadrat timing") as pool:
        outcomes = list(pool.map(timed, sample))
        seconds = [each for each in outcomes if isinstance(each, float)]
        if not seconds:
            raise next(each for each in outcomes if isinstance(each, QuadratError))
        totals, looked_at = {}, len(jobs) if network else min(len(jobs), LARGE_SURVEY * periods)
        for name in BACKBONES.values():
            progress(0, 0)
            totals[name] = (float(np.mean(seconds)) + _backbone_seconds(name, workers)) * looked_at / workers
    return totals


class _NoFeatures(FeatureCache):
    """A cache that has a photo decoded for it, and does nothing with the pixels."""

    def add(self, key: str, pixels: Rgb, *, keep_cells: bool = True) -> None:
        pass


@cache
def _backbone_seconds(name: str, workers: int) -> float:
    """Processor time for one photo, which is much the same for all, since each is brought to one size."""
    backbone = load_backbone(name)
    shape = backbone.long_side * 3 // 4, backbone.long_side, 3
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)

    def timed(_: int) -> float:
        describe(backbone, pixels)  # the first run also loads the network and finds its memory
        start = thread_time()
        describe(backbone, pixels)
        return thread_time() - start

    with ThreadPoolExecutor(workers, "quadrat timing") as pool:
        return float(np.mean(list(pool.map(timed, range(workers)))))
