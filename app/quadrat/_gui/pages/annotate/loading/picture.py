"""A decoded photo at several sizes, from which any view of it can be cut quickly."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import cv2
import numpy as np

from quadrat._annotation import WHOLE_PHOTO, Bounds
from quadrat._media import WHOLE, PhotoFile, Place, Rgb, read, upright_pixels
from quadrat._survey import Unit

_PREVIEW_SIDE = 3072
_SMALLEST_SIDE = 256


@dataclass(frozen=True, eq=False)
class Picture:
    """A photo's pixels as an image pyramid."""

    levels: tuple[Rgb, ...]
    """The largest first, each half the size of the one before."""
    bounds: Bounds = WHOLE_PHOTO
    """Where the pixels lie, in fractions of their unit. A tile's margin lies outside 0 to 1."""

    @classmethod
    def of(cls, pixels: Rgb, bounds: Bounds = WHOLE_PHOTO) -> "Picture":
        return cls._halved(pixels, bounds, _SMALLEST_SIDE)

    @classmethod
    def preview(cls, folder: Path, unit: Unit, place: Place) -> "Picture":
        """Enough for any screen until it is zoomed in, at a size that JPEG decodes to directly."""
        side = _preview_side(max(place.size(unit.file)))
        return cls.of(read(folder, unit.file, place, [side])[side], bounds_of(place, unit))

    @classmethod
    def detail(cls, folder: Path, unit: Unit, place: Place) -> "Picture":
        """The sizes that are larger than the preview."""
        return cls._halved(full_pixels(folder, unit.file, place), bounds_of(place, unit), 2 * _PREVIEW_SIDE)

    @classmethod
    def _halved(cls, pixels: Rgb, bounds: Bounds, down_to: int) -> "Picture":
        levels = [np.ascontiguousarray(pixels)]
        while max(levels[-1].shape[:2]) > down_to and min(levels[-1].shape[:2]) > 1:
            levels.append(cast(Rgb, cv2.resize(levels[-1], None, None, 0.5, 0.5, cv2.INTER_AREA)))
        return cls(tuple(levels), bounds)

    @property
    def width(self) -> int:
        """The pixels that it has, at its finest, for the width of its unit."""
        return round(int(self.levels[0].shape[1]) / (self.bounds[2] - self.bounds[0]))

    @property
    def height(self) -> int:
        return round(len(self.levels[0]) / (self.bounds[3] - self.bounds[1]))

    def with_detail(self, detail: "Picture") -> "Picture":
        return Picture((*detail.levels, *self.levels), self.bounds)

    def cut(self, bounds: Bounds, width: int, height: int) -> Rgb:
        """A part of the unit, drawn at a size. Whatever lies past the picture's edge repeats that edge."""
        x0, y0, x1, y1 = self.bounds
        left, right = ((edge - x0) / (x1 - x0) for edge in bounds[::2])
        top, bottom = ((edge - y0) / (y1 - y0) for edge in bounds[1::2])
        wanted = width / (right - left)
        level = next((each for each in reversed(self.levels) if each.shape[1] >= wanted), self.levels[0])
        rows, columns = level.shape[:2]
        across, down = (right - left) * columns / width, (bottom - top) * rows / height
        # OpenCV can warp no more than 32,767 pixels a side, so it is given only the part.
        x, y = _span(left, right, columns), _span(top, bottom, rows)
        to_level = [
            [across, 0, left * columns - x.start + (across - 1) / 2],
            [0, down, top * rows - y.start + (down - 1) / 2],
        ]
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        part = cv2.warpAffine(
            level[y, x], np.array(to_level), (width, height), None, flags, cv2.BORDER_REPLICATE
        )
        return cast(Rgb, part)


def has_detail(long_side: int) -> bool:
    """Whether a photo of this size holds more than its preview."""
    return long_side > _PREVIEW_SIDE


def bounds_of(place: Place, unit: Unit) -> Bounds:
    """Where a place in a unit's file lies, in fractions of that unit."""
    whole = (0, 0, unit.file.width, unit.file.height)
    (left, top, width, height), (x, y, across, down) = place.rectangle or whole, unit.place.rectangle or whole
    return (left - x) / across, (top - y) / down, (left + width - x) / across, (top + height - y) / down


def full_pixels(folder: Path, file: PhotoFile, place: Place) -> Rgb:
    """A place's upright pixels at full resolution. Raises `PhotoError`."""
    # Whatever OpenCV cannot read goes the usual way, which says what is wrong with it.
    with suppress(OSError, cv2.error):
        if place == WHOLE and (pixels := _whole_jpeg(folder / file.path, file)) is not None:
            return pixels
    return read(folder, file, place, [None])[None]


def _whole_jpeg(path: Path, file: PhotoFile) -> Rgb | None:
    """Decode a JPEG with OpenCV: Pillow frees a large photo under the interpreter's lock, stalling a pan."""
    data = np.fromfile(path, np.uint8) if path.suffix.lower() in (".jpg", ".jpeg") else np.zeros(0, np.uint8)
    if data[:2].tobytes() != b"\xff\xd8":
        return None
    stored = cv2.imdecode(data, cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    if stored is None:
        return None
    return upright_pixels(cast(Rgb, cv2.cvtColor(stored, cv2.COLOR_BGR2RGB, stored)), file.orientation)


def _preview_side(long_side: int) -> int:
    while has_detail(long_side):
        long_side //= 2
    return long_side


def _span(start: float, stop: float, size: int) -> slice:
    first = min(size - 1, max(0, math.floor(start * size) - 1))
    return slice(first, max(first + 1, math.ceil(stop * size) + 1))
