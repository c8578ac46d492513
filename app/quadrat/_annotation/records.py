"""What can be said about one photo.

Positions are fractions (0 to 1) of the upright photo's width and height, so that they hold at any resolution.
Classes are named by their permanent ids, which start at 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

NO_CLASS = 0
"""An unpainted pixel or an unanswered point."""


@dataclass(frozen=True, eq=False)
class Mask:
    """A class id for each pixel. The array covers the whole photo, at any resolution."""

    labels: NDArray[np.uint16]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mask) and np.array_equal(self.labels, other.labels)


@dataclass(frozen=True)
class Box:
    """One counted thing. A box without width and height is a dot."""

    class_id: int
    left: float
    top: float
    right: float
    bottom: float
    score: float | None = None
    """The model's confidence; None for a box that the scientist made or edited."""

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def is_dot(self) -> bool:
        return self.left == self.right and self.top == self.bottom

    def reframed(self, old: tuple[int, int, int, int], new: tuple[int, int, int, int]) -> "Box":
        """From fractions of one rectangle to fractions of another. Each is x, y, width and height."""
        left, right = ((old[0] + x * old[2] - new[0]) / new[2] for x in (self.left, self.right))
        top, bottom = ((old[1] + y * old[3] - new[1]) / new[3] for y in (self.top, self.bottom))
        return Box(self.class_id, left, top, right, bottom, self.score)


@dataclass(frozen=True)
class Boxes:
    """All that is counted on a photo."""

    boxes: tuple[Box, ...] = ()


@dataclass(frozen=True)
class Point:
    """One random point and its answer."""

    x: float
    y: float
    class_id: int = NO_CLASS


@dataclass(frozen=True)
class Points:
    """Random points, each standing for an equal part of the photo."""

    points: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Values:
    """Figures without positions: counts, or for cover the shares (0 to 1) of the photo."""

    by_class: Mapping[int, float]
    points: int = 0
    """How many random points the shares rest on; 0 if they are exact."""


@dataclass(frozen=True)
class NothingHere:
    """A true zero for every class."""


@dataclass(frozen=True)
class Unusable:
    """A blurred or blocked photo: no countable area and no effort."""


Annotation = Mask | Boxes | Points | Values | NothingHere | Unusable


def relabelled(annotation: Annotation, new_ids: Mapping[int, int]) -> Annotation:
    """Move classes to new ids. Ids that aren't mentioned stay; boxes and values sent to `NO_CLASS` go."""

    def moved(class_id: int) -> int:
        return new_ids.get(class_id, class_id)

    match annotation:
        case Mask(labels):
            table = np.arange(2**16, dtype=np.uint16)
            table[list(new_ids)] = list(new_ids.values())
            return Mask(table[labels])
        case Boxes(boxes):
            return Boxes(tuple(replace(b, class_id=moved(b.class_id)) for b in boxes if moved(b.class_id)))
        case Points(points):
            return Points(tuple(replace(point, class_id=moved(point.class_id)) for point in points))
        case Values(by_class, point_count):
            merged: dict[int, float] = {}
            for class_id, value in by_class.items():
                merged[moved(class_id)] = merged.get(moved(class_id), 0.0) + value
            merged.pop(NO_CLASS, None)
            return Values(merged, point_count)
    return annotation
