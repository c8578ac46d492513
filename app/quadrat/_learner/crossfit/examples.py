"""One annotated photo as a training example for the estimates."""

from dataclasses import dataclass

import numpy as np

from quadrat._annotation import Annotation, Boxes, Mask, Region, Task, Values
from quadrat._learner.features import PARTS, FeatureSummary
from quadrat._learner.packing import Floats
from quadrat._learner.targets import ByClass, cell_weights, targets


@dataclass(frozen=True, eq=False)
class TrainingExample:
    """An annotated photo's features and targets. Tables have a row for each part of the photo."""

    summary: FeatureSummary
    weights: Floats
    """How much is known of each part."""
    extent: Floats
    """What turns the parts' shares or densities into the value of the photo, as it was measured."""
    truth: ByClass
    model: ByClass | None
    """The model's sketch, in its own classes."""
    placed: bool
    """False for figures without positions, which say nothing of any single part."""

    @classmethod
    def of(
        cls,
        summary: FeatureSummary,
        task: Task,
        annotation: Annotation,
        region: Region | None,
        sketch: Mask | Boxes | None = None,
    ) -> "TrainingExample":
        known = targets(annotation, task, region, summary.grid)
        members = (summary.part_of_cell.ravel() == np.arange(PARTS)[:, None]) * known.weights
        weights = members.sum(axis=1)
        members /= np.maximum(weights, 1e-12)[:, None]
        # A density is a count over a full tile, however much of one this is.
        weights *= summary.area
        if task == "count":
            members /= summary.area

        def by_part(cells: ByClass) -> ByClass:
            return ByClass(cells.class_ids, members @ cells.table)

        model = by_part(targets(sketch, task, region, summary.grid).values) if sketch else None
        placed = not isinstance(annotation, Values)
        return cls(summary, weights, _extent(weights, task), by_part(known.values), model, placed)


def extent_of(summary: FeatureSummary, task: Task, region: Region | None) -> Floats:
    """As `TrainingExample.extent`, for any photo."""
    inside = np.bincount(summary.part_of_cell.ravel(), cell_weights(region, summary.grid), PARTS)
    return _extent((inside * summary.area).astype(np.float32), task)


def _extent(weights: Floats, task: Task) -> Floats:
    return weights / max(weights.sum(), np.float32(1e-12)) if task == "cover" else weights
