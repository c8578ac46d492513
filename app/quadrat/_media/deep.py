"""Pictures of more than eight bits a band, brought down to eight."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._media.resize import Rgb

_SAMPLE_SIDE = 512
_ROWS_AT_ONCE = 256

# OpenCV would print its complaints about a file beside the error that we raise.
cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)


def read_deep_png(data: bytes) -> Rgb:
    """A PNG that Pillow would darken by keeping only the high byte of each band."""
    # From bytes, because on Windows OpenCV cannot open paths outside the local code page.
    try:
        bands = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error as error:
        raise ValueError("not decoded") from error
    if bands is None:
        raise ValueError("not decoded")
    bands = bands[..., None] if bands.ndim == 2 else bands[..., 2::-1]
    step = sample_step(*bands.shape[:2])
    scaled = to_eight_bits(bands, *value_range(bands[::step, ::step]))
    return scaled if scaled.shape[2] == 3 else np.repeat(scaled, 3, axis=2)


def to_eight_bits(bands: NDArray[Any], black: float, white: float) -> NDArray[np.uint8]:
    """Every band is scaled alike, so that colours keep their balance."""
    scaled = np.empty(bands.shape, np.uint8)
    for top in range(0, len(bands), _ROWS_AT_ONCE):
        rows = np.nan_to_num(bands[top : top + _ROWS_AT_ONCE].astype(np.float32), nan=black)
        scaled[top : top + _ROWS_AT_ONCE] = np.rint(
            (rows.clip(black, white) - black) * (255 / (white - black))
        )
    return scaled


def sample_step(height: int, width: int) -> int:
    """The rows and columns between the pixels that set a picture's range."""
    return max(1, max(height, width) // _SAMPLE_SIDE)


def value_range(sample: NDArray[Any]) -> tuple[float, float]:
    """The values to show as black and white, from a sample of a picture's values.

    Files rarely say how many of their bits are in use. White is the next power of two above the picture's
    highlights, which finds the sensor's range and so treats the photos of one camera alike.
    """
    sample = sample.ravel()
    is_integer = np.issubdtype(sample.dtype, np.integer)
    # The type's largest value marks dead pixels and the empty corners of a mosaic.
    largest = float(np.iinfo(sample.dtype).max) if is_integer else 1e30
    sample = sample[(sample < largest) & (sample > -1e30)].astype(np.float64)
    if not sample.any():
        return 0.0, largest if is_integer else 1.0
    low, high = np.quantile(sample[sample != 0], [0.001, 0.999])
    if high < 0:
        return float(low), 0.0
    if is_integer:
        return 0.0, 2.0 ** math.ceil(math.log2(max(high, 1) + 1)) - 1
    return 0.0, 2.0 ** math.ceil(math.log2(high)) if high > 0 else 1.0
