"""The EXIF orientation: how a photo's stored pixels are turned to stand upright."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Rectangle = tuple[int, int, int, int]
"""Left, top, width and height, in pixels."""

_Fraction = TypeVar("_Fraction", float, NDArray[np.float64])
_Value = TypeVar("_Value", bound=np.generic)

# To stand upright: swap the axes, then mirror left to right, then mirror top to bottom.
_STEPS = {
    1: (False, False, False),
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}


def valid_orientation(tag: object) -> int:
    """Cameras write 0, text or nothing when they don't know, and viewers then leave the pixels alone."""
    return tag if isinstance(tag, int) and tag in _STEPS else 1


def turned_size(width: int, height: int, orientation: int) -> tuple[int, int]:
    """The upright width and height from the stored ones, or the other way round."""
    return (height, width) if _STEPS[orientation][0] else (width, height)


def to_upright(x: _Fraction, y: _Fraction, orientation: int) -> tuple[_Fraction, _Fraction]:
    """Fractions of the stored width and height as fractions of the upright photo."""
    swap, mirror_x, mirror_y = _STEPS[orientation]
    if swap:
        x, y = y, x
    return (1 - x if mirror_x else x), (1 - y if mirror_y else y)


def to_stored(x: _Fraction, y: _Fraction, orientation: int) -> tuple[_Fraction, _Fraction]:
    """Fractions of the upright photo as fractions of the stored width and height."""
    swap, mirror_x, mirror_y = _STEPS[orientation]
    x, y = (1 - x if mirror_x else x), (1 - y if mirror_y else y)
    return (y, x) if swap else (x, y)


def upright_pixels(stored: NDArray[_Value], orientation: int) -> NDArray[_Value]:
    """A picture or mask, rows first, turned upright."""
    swap, mirror_x, mirror_y = _STEPS[orientation]
    turned = stored.swapaxes(0, 1) if swap else stored
    return np.ascontiguousarray(turned[:: -1 if mirror_y else 1, :: -1 if mirror_x else 1])


def stored_rectangle(upright: Rectangle, width: int, height: int, orientation: int) -> Rectangle:
    """A rectangle of the upright picture, in the stored pixels, which have this width and height."""
    swap, mirror_x, mirror_y = _STEPS[orientation]
    across, down = turned_size(width, height, orientation)
    left, top, columns, rows = upright
    left, top = (across - left - columns if mirror_x else left), (down - top - rows if mirror_y else top)
    return (top, left, rows, columns) if swap else (left, top, columns, rows)
