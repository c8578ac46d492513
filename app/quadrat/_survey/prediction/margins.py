"""A model's prediction for a tile, from one of the tile with its margin."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Boxes, Mask, Prediction, measure
from quadrat._media import Place, Rgb, resized, shrunk_size

Scalar = TypeVar("Scalar", bound=np.generic)


def shrunk(rgb: Rgb, long_side: int | None) -> Rgb:
    height, width = rgb.shape[:2]
    return resized(rgb, *shrunk_size((width, height), long_side))


def tile_pixels(rgb: Rgb, seen: Place, tile: Place, long_side: int | None) -> Rgb:
    """What reading the tile would give, from the full pixels of the tile with its margin."""
    assert seen.rectangle and tile.rectangle
    (x, y, _, _), (left, top, width, height) = seen.rectangle, tile.rectangle
    return shrunk(rgb[top - y : top - y + height, left - x : left - x + width], long_side)


def without_margin(prediction: Prediction, seen: Place, tile: Place, threshold: float | None) -> Prediction:
    """The part that is the tile's: the boxes whose centres lie in it, or its share of the mask."""
    if seen == tile or seen.rectangle is None or tile.rectangle is None:
        return prediction
    (x, y, seen_width, seen_height), (left, top, width, height) = seen.rectangle, tile.rectangle

    def cropped(planes: NDArray[Scalar]) -> NDArray[Scalar]:
        rows = _samples(planes.shape[-2], (top - y) / seen_height, height / seen_height)
        columns = _samples(planes.shape[-1], (left - x) / seen_width, width / seen_width)
        return planes[..., rows[:, None], columns]

    shapes: Mask | Boxes
    counted: Mask | Boxes
    if isinstance(prediction.shapes, Mask):
        counted = shapes = Mask(cropped(prediction.shapes.labels))
    else:
        assert prediction.shapes is not None
        moved = (box.reframed(seen.rectangle, tile.rectangle) for box in prediction.shapes.boxes)
        boxes = [box for box in moved if all(0 <= c < 1 for c in box.centre)]
        shapes = Boxes(tuple(boxes))
        counted = Boxes(tuple(box for box in boxes if box.score is None or box.score >= (threshold or 0)))
    by_class = measure(counted).by_class
    return replace(
        prediction,
        values=np.array([by_class.get(k + 1, 0) for k in range(len(prediction.values))], np.float32),
        shapes=shapes,
        probabilities=None if prediction.probabilities is None else cropped(prediction.probabilities),
    )


def _samples(count: int, start: float, share: float) -> NDArray[np.intp]:
    """The cells, of `count`, under evenly spaced samples of the stretch that starts at a fraction."""
    kept = max(1, round(count * share))
    return ((start + (np.arange(kept) + 0.5) / kept * share) * count).astype(np.intp).clip(0, count - 1)
