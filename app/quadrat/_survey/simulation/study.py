"""Replaying the methods on data whose truth is known: two tables, or a fully annotated project."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count, product
from pathlib import Path

import numpy as np

from quadrat._core import MAX_SIMULATED_ESTIMATES, Progress, QuadratError, no_progress
from quadrat._exchange import FAILED, read_value_table
from quadrat._stats import DEFAULT_METHOD, METHODS, Quantity, Simulation, fill_with_mean, replay
from quadrat._survey.estimation.observations import Floats, measured_sizes, measured_values
from quadrat._survey.estimation.results import MEASURES, Measure
from quadrat._survey.project import Project

_CURVE_SHARES = (0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
_FEWEST_PHOTOS = 2


@dataclass(frozen=True, eq=False)
class KnownData:
    """True and predicted values, each photos x classes."""

    name: str
    classes: tuple[str, ...]
    truth: Floats
    predicted: Floats
    cover: bool
    """Whether percent cover is estimated, or totals."""
    notes: tuple[str, ...]
    noun: str = "photo"
    of_video: bool = False
    """Counts are then divided by the number of frames, so that their total is the mean per frame."""

    @property
    def measure(self) -> Measure:
        return MEASURES["cover" if self.cover else "per-photo" if self.of_video else "total"]

    @property
    def photos(self) -> int:
        return len(self.truth)

    @property
    def usual_labels(self) -> int:
        """A tenth of the photos, and no fewer than ten if there are so many."""
        return min(self.photos, max(10, round(self.photos / 10)))


@dataclass(frozen=True)
class Experiment:
    """What to replay, and how often."""

    labels: tuple[int, ...]
    """The numbers of different photos to annotate."""
    methods: tuple[str, ...] = (DEFAULT_METHOD,)
    trials: int = 1000
    seed: int = 0
    level: float = 0.95
    plain: bool = False
    class_counts: tuple[int, ...] = ()
    """Also survey so many classes, picked at random for each trial."""
    curve: bool = False
    """Also try numbers of photos up to half of them, to draw curves through."""


@dataclass(frozen=True, eq=False)
class SimulationStudy:
    """An experiment with its data and its results."""

    data: KnownData
    experiment: Experiment
    curves: dict[str, dict[int, Simulation]]
    """By method, then by photos annotated."""
    by_class_count: dict[str, dict[int, list[Simulation]]]
    """By method, then by number of classes: one for each of the experiment's `labels`."""

    def runs(self) -> list[tuple[int, Simulation]]:
        """What the experiment asked for, each with its number of classes."""
        if self.experiment.class_counts:
            return [
                (classes, run)
                for by_count in self.by_class_count.values()
                for classes, runs in by_count.items()
                for run in runs
            ]
        classes = len(self.data.classes)
        return [
            (classes, curve[labels]) for curve in self.curves.values() for labels in self.experiment.labels
        ]


def data_from_tables(truth_path: Path, predicted_path: Path, *, cover: bool = False) -> KnownData:
    truth = read_value_table(truth_path)
    predicted = read_value_table(predicted_path).aligned_to(truth)
    if FAILED in truth.statuses:
        raise QuadratError(
            f"{truth_path}, row {truth.rows[truth.statuses.index(FAILED)]}: there is no truth."
        )
    values = fill_with_mean(predicted.values, np.array(predicted.statuses) != FAILED)
    notes = (*truth.notes, *predicted.notes)
    return _checked(KnownData(truth_path.name, truth.classes, truth.values, values, cover, notes), truth_path)


def obstacle_to_replay(project: Project) -> str | None:
    """Why a project cannot be replayed yet, if it cannot."""
    finished, noun = project.annotations.finished, project.units.noun
    if left := sum(unit.id not in finished for unit in project.units.all):
        return f"Every {noun} must be annotated first, and {left:,} of {len(project.units.all):,} are not."
    if not project.predictions.complete:
        return f"The model has not looked at every {noun} yet."
    return None


def data_from_project(project: Project) -> KnownData:
    if obstacle := obstacle_to_replay(project):
        raise QuadratError(f"{project.path} cannot be replayed. {obstacle}")
    photos, classes, settings = project.units.all, project.classes.countable, project.settings
    finished = [project.annotations.finished[unit.id] for unit in photos]
    predicted = project.predictions.matrix()
    cover = settings.task == "cover"
    weights = measured_sizes(photos, settings, settings.weighting if cover else "photo")[:, None]
    if np.isnan(weights).any():
        raise QuadratError(
            f"{project.path} weighs its photos by area, and some have no scale. Set one for all."
        )
    notes, noun, of_video = [], project.units.noun, bool(project.units.cutting.frame_every)
    if of_video and not cover:
        weights /= max(sum(each.kind != "unusable" for each in finished), 1)
        notes.append(f"The figures are means per {noun}.")
    if project.predictions.predictor:
        notes.append(f"If the model was trained on these {noun}s, it will do less well on others.")
    if any(each.measured.points for each in finished):
        notes.append(f"Each {noun}'s random points are taken as its exact cover.")
    if settings.learn:
        notes.append("Learning from the annotations is not replayed.")
    truth, names = measured_values(finished, classes) * weights, tuple(each.name for each in classes)
    return _checked(
        KnownData(project.title, names, truth, predicted * weights, cover, tuple(notes), noun, of_video),
        project.path,
    )


def _checked(data: KnownData, path: Path) -> KnownData:
    if not data.truth.any():
        raise QuadratError(f"{path}: every true value is zero, so there is nothing to estimate.")
    return data


def run_study(data: KnownData, experiment: Experiment, progress: Progress = no_progress) -> SimulationStudy:
    """Run an experiment. Progress counts trials."""
    curve = sorted({*experiment.labels, *(_curve_labels(data.photos) if experiment.curve else ())})
    _check(data, experiment, len(curve))
    if data.cover and experiment.class_counts:
        note = "These figures are for totals, since a few classes alone do not give cover."
        data = replace(data, cover=False, notes=(*data.notes, note))
    wants_curves = experiment.curve or not experiment.class_counts
    steps = experiment.trials * len(experiment.methods) * (wants_curves + len(experiment.class_counts))
    done = count(1)

    def run(method: str, labels: Iterable[int], classes: int | None = None) -> list[Simulation]:
        return replay(
            data.truth,
            data.predicted,
            method,
            list(labels),
            trials=experiment.trials,
            seed=experiment.seed,
            level=experiment.level,
            plain=experiment.plain,
            quantity=Quantity(countable=np.ones(len(data.classes), bool) if data.cover else None),
            classes=classes,
            after_trial=lambda: progress(next(done), steps),
        )

    study = SimulationStudy(data, experiment, {}, {})
    for method in experiment.methods if wants_curves else ():
        study.curves[method] = dict(zip(curve, run(method, curve), strict=True))
    for method, classes in product(experiment.methods, sorted(experiment.class_counts)):
        study.by_class_count.setdefault(method, {})[classes] = run(method, experiment.labels, classes)
    return study


def spread_of_class_counts(classes: int) -> tuple[int, ...]:
    """A few numbers of classes, from one to all."""
    return tuple(sorted({int(each) for each in np.geomspace(1, classes, 5).round()}))


def _curve_labels(photos: int) -> set[int]:
    return {min(photos, max(_FEWEST_PHOTOS, round(share * photos))) for share in _CURVE_SHARES}


def _check(data: KnownData, experiment: Experiment, budgets: int) -> None:
    classes = len(data.classes)
    if unknown := [method for method in experiment.methods if method not in METHODS]:
        raise QuadratError(f"There is no method “{unknown[0]}”. Choose from: {', '.join(METHODS)}.")
    if (most := max(experiment.labels)) > data.photos:
        raise QuadratError(f"{data.name} has {data.photos:,} photos, so {most:,} cannot be annotated.")
    if (most := max(experiment.class_counts, default=0)) > classes:
        raise QuadratError(f"{data.name} has {classes:,} classes, so {most:,} cannot be picked.")
    if not 0.5 <= experiment.level < 1:
        raise QuadratError(f"The level must be from 0.5 to below 1, as 0.95 is, not {experiment.level:g}.")
    if experiment.trials > (most := MAX_SIMULATED_ESTIMATES // (classes * budgets)):
        raise QuadratError(f"That is too many trials to keep in memory. Ask for at most {most:,}.")
