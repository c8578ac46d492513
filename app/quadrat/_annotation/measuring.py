"""What an annotation measures."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation.records import NO_CLASS, Annotation, Boxes, Mask, Points, Values
from quadrat._annotation.region import Region


def measure(annotation: Annotation, region: Region | None = None) -> Values:
    """Counts, or shares of the region, by class. Unpainted area and unanswered points belong to no class."""
    match annotation:
        case Mask():
            return _painted_shares(annotation, region)
        case Boxes(boxes):
            inside = which_count([box.centre for box in boxes], region)
            counts = Counter(box.class_id for box, counted in zip(boxes, inside, strict=True) if counted)
            return Values({class_id: float(count) for class_id, count in counts.items()})
        case Points(points):
            inside = which_count([(point.x, point.y) for point in points], region)
            hits = Counter(p.class_id for p, counted in zip(points, inside, strict=True) if counted)
            del hits[NO_CLASS]
            return Values({class_id: count / hits.total() for class_id, count in hits.items()}, hits.total())
        case Values():
            return annotation
    return Values({})


def which_count(positions: list[tuple[float, float]], region: Region | None) -> list[bool]:
    """For each point, or centre of a box, whether it lies where things count."""
    if region is None or not positions:
        # A box on a tile may reach into the margin, but belongs to the tile that holds its centre.
        return [0 <= x <= 1 and 0 <= y <= 1 for x, y in positions]
    x, y = np.transpose(positions)
    return list(region.contains(x, y))


def _painted_shares(mask: Mask, region: Region | None) -> Values:
    labels = mask.labels.ravel() if region is None else mask.labels[region.pixels(*mask.labels.shape)]
    if not labels.size:
        return Values({})
    counts = np.bincount(*runs(labels))
    return Values({int(i): float(counts[i] / labels.size) for i in np.flatnonzero(counts) if i != NO_CLASS})


def runs(labels: NDArray[np.uint16]) -> tuple[NDArray[np.uint16], NDArray[np.intp]]:
    """The class and the length of each run in a flat array. A mask has far fewer runs than pixels."""
    starts = np.concatenate(([0], np.flatnonzero(labels[1:] != labels[:-1]) + 1))
    return labels[starts], np.diff(starts, append=labels.size)
