"""Pictures in memory, and changing their size."""

from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

Rgb = NDArray[np.uint8]
"""Rows x columns x 3."""


def fitted_size(width: int, height: int, long_side: int) -> tuple[int, int]:
    """The width and height that keep the shape and have this long side."""
    scale = long_side / max(width, height)
    return max(1, round(width * scale)), max(1, round(height * scale))


def resized(rgb: Rgb, width: int, height: int) -> Rgb:
    """Averaged when shrinking, so that fine texture doesn't alias; bilinear when enlarging."""
    if rgb.shape[:2] == (height, width):
        return rgb
    shrinking = width <= rgb.shape[1] and height <= rgb.shape[0]
    method = cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR
    return cast(Rgb, cv2.resize(rgb, (width, height), interpolation=method))


def shrunk_size(size: tuple[int, int], long_side: int | None) -> tuple[int, int]:
    """A width and height brought down to `long_side`, and never enlarged. None leaves them as they are."""
    return size if long_side is None or long_side >= max(size) else fitted_size(*size, long_side)
