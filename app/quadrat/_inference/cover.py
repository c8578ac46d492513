"""From a segmenter's output to a class for every pixel, and the share of each class."""

from typing import Any, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import NO_CLASS
from quadrat._inference.inputs import InputPlacement
from quadrat._inference.layouts.layout import Detections, Floats, are_probabilities, softmax
from quadrat._media import fitted_size

Labels = NDArray[np.uint16]
"""The model's class k as k + 1."""

_PROBABILITY_SIDE = 256
_PIXELS_AT_ONCE = 2**22
_MOST_SCORES_TO_SCREEN = 128**2
_ROUNDING = 1e-3


def winners(scores: Floats, placement: InputPlacement, size: tuple[int, int] | None = None) -> Labels:
    """The best class at each pixel of the photo, after enlarging the scores bilinearly to `size`."""
    size = size or (placement.photo_width, placement.photo_height)
    first, *others = _contenders(scores)
    labels = np.full(size[::-1], first + 1, np.uint16)
    best = _over_photo(scores[first], placement, size).copy()
    # A plane at a time: all of them at full size could take gigabytes.
    for position in others:
        plane = _over_photo(scores[position], placement, size)
        np.maximum(labels, (plane > best) * np.uint16(position + 1), out=labels)
        np.maximum(best, plane, out=best)
    return labels


def _contenders(scores: Floats) -> list[int]:
    """The classes that may win somewhere. In every square of four scores, some class beats each other one."""
    if scores[0].size > _MOST_SCORES_TO_SCREEN or min(scores.shape[1:]) < 2:
        return list(range(len(scores)))
    lowest, highest = (
        extreme(across[:, 1:], across[:, :-1])
        for extreme in (np.minimum, np.maximum)
        for across in [extreme(scores[:, :, 1:], scores[:, :, :-1])]
    )
    return np.flatnonzero(~(highest < lowest.max(axis=0) - _ROUNDING).all(axis=(1, 2))).tolist()


def painted(found: Detections, placement: InputPlacement, background: int) -> Labels:
    """Each object's mask, the more confident on top."""
    assert found.mask_weights is not None and found.mask_planes is not None
    labels = np.full((placement.height, placement.width), background + 1, np.uint16)
    limits = [placement.width, placement.height] * 2
    for row in np.argsort(found.scores):
        box = np.ceil(found.corners[row] - 0.5).clip(0, limits).astype(int)
        left, top, right, bottom = (
            box if found.masks_end_at_boxes else (0, 0, placement.width, placement.height)
        )
        logits = np.tensordot(found.mask_weights[row], found.mask_planes, 1)
        inside = cv2.resize(logits, (placement.width, placement.height))[top:bottom, left:right] > 0
        labels[top:bottom, left:right][inside] = found.labels[row] + 1
    return labels


def photo_part(labels: Labels, placement: InputPlacement) -> Labels:
    """Labels over the whole input, at any stride, without the padding."""
    whole = sampled(labels, placement.width, placement.height)
    return whole[
        placement.top : placement.top + placement.photo_height,
        placement.left : placement.left + placement.photo_width,
    ]


def sampled(labels: Labels, width: int, height: int) -> Labels:
    """The label under the centre of each new pixel, which favours no class."""
    if labels.shape == (height, width):
        return labels
    rows = ((np.arange(height) + 0.5) * (labels.shape[0] / height)).astype(np.intp)
    columns = ((np.arange(width) + 0.5) * (labels.shape[1] / width)).astype(np.intp)
    return np.asarray(labels[rows][:, columns])


def shares(labels: Labels, class_count: int) -> Floats:
    counts = np.zeros(class_count + 1)
    step = max(1, _PIXELS_AT_ONCE // labels.shape[1])
    # In bands, because OpenCV counts in float32, which is exact only up to 2**24.
    for top in range(0, len(labels), step):
        band = labels[top : top + step]
        counts += cv2.calcHist([band], [0], None, [class_count + 1], [0, class_count + 1]).ravel()
    return np.asarray(np.delete(counts, NO_CLASS) / labels.size, np.float32)


def class_probabilities(scores: Floats, placement: InputPlacement) -> Floats:
    """Classes x rows x columns over the photo, at the model's own stride or coarser."""
    cells = round(max(placement.photo_width, placement.photo_height) * scores.shape[2] / placement.width)
    size = fitted_size(placement.photo_width, placement.photo_height, min(cells, _PROBABILITY_SIDE))
    planes = np.stack([_over_photo(plane, placement, size) for plane in scores])
    if are_probabilities(planes) and np.allclose(planes.sum(axis=0), 1, atol=0.01):
        return planes
    return softmax(planes, axis=0)


def _over_photo(plane: NDArray[Any], placement: InputPlacement, size: tuple[int, int]) -> Floats:
    if (placement.photo_width, placement.photo_height) == (placement.width, placement.height):
        return cast(Floats, plane if plane.shape == size[::-1] else cv2.resize(plane, size))
    across, down = size[0] / placement.photo_width, size[1] / placement.photo_height
    left, top = round(placement.left * across), round(placement.top * down)
    whole = (
        max(round(placement.width * across), left + size[0]),
        max(round(placement.height * down), top + size[1]),
    )
    return cast(Floats, cv2.resize(plane, whole)[top : top + size[1], left : left + size[0]])
