"""A value for every photo and class, each from a learner that saw no annotation of that photo's fold."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Region, Task
from quadrat._core import Progress, no_progress
from quadrat._learner.crossfit.examples import TrainingExample, extent_of
from quadrat._learner.crossfit.stacking import ModelValues, Stacker
from quadrat._learner.features import PARTS, FeatureSummary
from quadrat._learner.kernel import Basis, Doubles, Head, NormalEquations, total
from quadrat._learner.packing import Floats

_PENALTY = {"cover": 1.5e-2, "count": 4e-2}
_PHOTOS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class CrossFitInputs:
    """What is known of all the photos of a survey. Nothing in it may depend on which have been drawn."""

    task: Task
    class_ids: tuple[int, ...]
    """The classes for which values are wanted."""
    folds: NDArray[np.integer]
    summary_of: Callable[[int], FeatureSummary | None]
    """By row. None for a photo that cannot be decoded."""
    basis: Basis
    region: Region | None = None
    model: ModelValues | None = None
    outlines: Mapping[int, Region] = field(default_factory=dict)
    """By row, in place of `region`: the part that counts of a tile that is not whole."""


def basis_for(summaries: Sequence[FeatureSummary]) -> Basis:
    return Basis.among(np.concatenate([summary.parts.values() for summary in summaries]))


def cross_fitted(
    inputs: CrossFitInputs, examples: dict[int, TrainingExample], progress: Progress = no_progress
) -> Doubles:
    """Photos x classes, from the examples of some rows: shares of the region, or counts inside it."""
    cross_fit = CrossFit(inputs, examples)
    stacker = Stacker(inputs.model, inputs.class_ids, inputs.folds, examples) if inputs.model else None
    values = np.zeros((len(inputs.folds), len(inputs.class_ids)))
    done = 0
    for fold in np.unique(inputs.folds).tolist():
        rows = np.flatnonzero(inputs.folds == fold)
        model = cross_fit.model(frozenset([fold]))
        for batch in _batches(rows.tolist()):
            progress(done, len(values))
            values[batch] = cross_fit.values(model, batch)
            done += len(batch)
        if stacker:
            values[rows] = stacker.combined(fold, rows, values[rows], cross_fit.held_out(fold))
    progress(done, len(values))
    return values


@dataclass(frozen=True, eq=False)
class FoldModel:
    """A model fitted on all folds but one or two."""

    task: Task
    head: Head
    gains: Doubles
    """For each class, what makes its total over the examples come out right."""
    usual: Doubles
    """The examples' mean values."""

    def values(self, kernel: Floats, extents: Floats) -> Doubles:
        return _summed(self.head, self.task, kernel, extents) * self.gains


def _summed(head: Head, task: Task, kernel: Floats, extents: Floats) -> Doubles:
    strengths = np.maximum(head.scores(kernel), 0)
    # A ridge's scores are too even. The power 1.5 favours the places where a class stands out.
    strengths *= np.sqrt(strengths)
    if task == "cover":
        strengths /= strengths.sum(axis=1, keepdims=True) + np.float32(1e-9)
    return np.asarray(np.einsum("pk,pkc->pc", extents, strengths.reshape(*extents.shape, -1)), np.float64)


class FoldData:
    """The training examples of one fold, reduced to what a fit needs."""

    def __init__(self, basis: Basis, examples: dict[int, TrainingExample], class_ids: list[int]) -> None:
        self.rows = list(examples)
        training = list(examples.values())
        self.kernel = basis.kernel(np.array([example.summary.parts.values() for example in training]))
        self.extents = np.array([example.extent for example in training])
        truth = np.array([example.truth.over(class_ids) for example in training])
        self.truth: Doubles = np.einsum("pk,pkc->pc", self.extents, truth, dtype=np.float64)
        rows = self.kernel.reshape(len(training), PARTS, -1).copy()
        for row, example in zip(rows, training, strict=True):
            if not example.placed:
                row[:] = example.weights @ row / example.weights.sum()
        weights = np.concatenate([example.weights for example in training])
        self.sums = NormalEquations.of(
            rows.reshape(len(weights), -1), truth.reshape(len(weights), -1), weights
        )


class CrossFit:
    """The folds' data, and the models that leave some folds out."""

    def __init__(self, inputs: CrossFitInputs, examples: dict[int, TrainingExample]) -> None:
        self._inputs = inputs
        # A class that a model has not met scores exactly zero, so listing it gives nothing away.
        met = sorted({class_id for example in examples.values() for class_id in example.truth.class_ids})
        self._wanted = np.equal.outer(met, inputs.class_ids).astype(np.float64)
        self._penalty = inputs.basis.penalty_matrix() * _PENALTY[inputs.task]
        by_fold: dict[int, dict[int, TrainingExample]] = {}
        for row, example in examples.items():
            by_fold.setdefault(int(inputs.folds[row]), {})[row] = example
        self._fold_data = {
            fold: FoldData(inputs.basis, by_fold[fold], met) for fold in sorted(by_fold) if met
        }
        self._models: dict[frozenset[int], FoldModel | None] = {}

    def model(self, without: frozenset[int]) -> FoldModel | None:
        """The model fitted on all folds but these; None if that leaves no example."""
        if without not in self._models:
            fold_data = [data for fold, data in self._fold_data.items() if fold not in without]
            self._models[without] = self._fitted(fold_data) if fold_data else None
        return self._models[without]

    def values(self, model: FoldModel | None, rows: list[int]) -> Doubles:
        inputs = self._inputs
        if model is None:
            return np.zeros((len(rows), len(inputs.class_ids)))
        values = np.tile(model.usual, (len(rows), 1))
        summaries = {place: each for place, row in enumerate(rows) if (each := inputs.summary_of(row))}
        if summaries:
            kernel = inputs.basis.kernel(np.array([each.parts.values() for each in summaries.values()]))
            regions = [inputs.outlines.get(row, inputs.region) for row in rows]
            extents = np.array([extent_of(each, inputs.task, regions[n]) for n, each in summaries.items()])
            values[list(summaries)] = model.values(kernel, extents)
        return values @ self._wanted

    def held_out(self, fold: int) -> dict[int, Doubles]:
        """For each other fold, its examples' values from a model that saw neither it nor `fold`."""
        return {
            other: model.values(data.kernel, data.extents) @ self._wanted
            for other, data in self._fold_data.items()
            if other != fold and (model := self.model(frozenset([fold, other])))
        }

    def _fitted(self, fold_data: list[FoldData]) -> FoldModel:
        task, head = self._inputs.task, total([data.sums for data in fold_data]).head(self._penalty)
        truth = np.concatenate([data.truth for data in fold_data])
        found = sum(_summed(head, task, data.kernel, data.extents).sum(axis=0) for data in fold_data)
        return FoldModel(task, head, truth.sum(axis=0) / np.maximum(found, 1e-9), truth.mean(axis=0))


def _batches(rows: list[int]) -> Iterator[list[int]]:
    return (rows[start : start + _PHOTOS_AT_ONCE] for start in range(0, len(rows), _PHOTOS_AT_ONCE))
