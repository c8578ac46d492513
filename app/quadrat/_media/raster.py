"""TIFF files of any size and kind, read a window at a time by GDAL."""

import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._core import Progress, no_progress
from quadrat._media import tiff
from quadrat._media.deep import sample_step, to_eight_bits, value_range
from quadrat._media.opening import PhotoHeader
from quadrat._media.orientation import Rectangle, stored_rectangle, turned_size, upright_pixels
from quadrat._media.resize import Rgb, resized

Dataset = Any
"""An open file of rasterio's."""

_OPTIONS = {
    # Files beside a TIFF are neither written nor followed: they may name any other file or address.
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "PROJ_NETWORK": "OFF",
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "TRUE",
}
_CACHE_BYTES = 256 * 2**20
"""Enough for the strips under a row of tiles, which would otherwise be decoded again for each tile."""
_PIXELS_AT_ONCE = 2**24
_SAMPLES_ACROSS = 3
"""In a much reduced picture, each pixel is the mean of this many pixels across and down."""
_SAMPLE_WINDOWS, _SAMPLE_SIDE = 16, 32
_COLOURS = ("red", "green", "blue")


@cache
def _rasterio() -> Any:
    import rasterio  # Only TIFFs from mapping programs need it, and it is slow to load.

    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    logging.getLogger("rasterio").setLevel(logging.ERROR)
    rasterio.env.set_gdal_config("GDAL_CACHEMAX", _CACHE_BYTES)
    # Another GIS may have pointed PROJ_LIB at its own tables, which this version of PROJ cannot read.
    if tables := rasterio.env.PROJDataFinder().search_wheel():
        for name in ("PROJ_LIB", "PROJ_DATA"):
            os.environ.pop(name, None)
        rasterio.env.set_proj_data_search_path(tables)
    return rasterio


@contextmanager
def gdal() -> Iterator[Any]:
    """rasterio, kept to local files. What GDAL cannot do is raised as a `ValueError`."""
    rasterio = _rasterio()
    try:
        with rasterio.Env(**_OPTIONS):
            yield rasterio
    except (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError) as error:
        if "codec" in f"{error} {error.__cause__}".lower():
            raise tiff.UnsupportedTiffError("its compression is of an unknown kind") from error
        raise ValueError(str(error)) from error


def open_dataset(path: Path, prefix: str = "", **options: object) -> Dataset:
    """The TIFF without its georeferencing, unless `GEOREF_SOURCES` asks for it. Call it within `gdal`."""
    options = {"GEOREF_SOURCES": "NONE", **options}
    return _rasterio().open(f"{prefix}{path.absolute()}", driver="GTiff", **options)


def window_of(rectangle: Rectangle) -> tuple[tuple[int, int], tuple[int, int]]:
    left, top, width, height = rectangle
    return (top, top + height), (left, left + width)


def shown_bands(dataset: Dataset) -> list[int]:
    """The numbers of the red, green and blue bands, or of the one that is shown as grey."""
    if dataset.count < 3:
        return [1]
    return named_colours(dataset) or [1, 2, 3]


def named_colours(dataset: Dataset) -> list[int] | None:
    """Of more than four bands, those that are called red, green and blue."""
    described = [str(text).strip().lower() for text in dataset.descriptions]
    for names in (described, [kind.name for kind in dataset.colorinterp]):
        if dataset.count > 4 and set(_COLOURS) <= set(names):
            return [names.index(colour) + 1 for colour in _COLOURS]
    return None


class Raster:
    """An open TIFF that gives any rectangle as 8-bit RGB. Safe on any thread."""

    def __init__(self, path: Path, header: PhotoHeader) -> None:
        assert header.tags is not None
        self._header = header
        self._model, self._bits = tiff.colour_model(header.tags), tiff.bits(header.tags)
        self._lock = threading.Lock()
        inks = self._model == tiff.CMYK
        with gdal():
            self._dataset = open_dataset(path, "GTIFF_RAW:" if inks else "")
            self._bands = [1, 2, 3, 4] if inks else shown_bands(self._dataset)
            size, kind = (self._dataset.width, self._dataset.height), self._dataset.dtypes[0]
        if size != (header.width, header.height) or max(self._bands) > self._dataset.count:
            raise ValueError("the tags contradict each other")
        if kind.startswith("complex"):
            raise tiff.UnsupportedTiffError("its values are complex numbers")

    def stored(self) -> Rgb:
        """The whole picture, not yet turned upright."""
        width, height = self._header.width, self._header.height
        return self._read((0, 0, width, height), width, height)

    def read(self, rectangle: Rectangle, width: int, height: int, progress: Progress = no_progress) -> Rgb:
        """A rectangle of the upright picture, shrunk to this size."""
        header = self._header
        window = stored_rectangle(rectangle, header.width, header.height, header.orientation)
        pixels = self._read(window, *turned_size(width, height, header.orientation), progress)
        return upright_pixels(pixels, header.orientation)

    def _read(self, window: Rectangle, width: int, height: int, progress: Progress = no_progress) -> Rgb:
        left, top, columns, rows = window
        if columns * rows <= _PIXELS_AT_ONCE:
            return resized(self._rgb(self._values(window)), width, height)
        result = np.empty((height, width, 3), np.uint8)
        at_once = max(1, _PIXELS_AT_ONCE * height // (columns * rows))
        for start in range(0, height, at_once):
            progress(start, height)
            part = result[start : start + at_once]
            first, last = (round(row * rows / height) for row in (start, start + len(part)))
            # Asked for fewer pixels, GDAL reads the file's overviews if it has any.
            shape = min(last - first, _SAMPLES_ACROSS * len(part)), min(columns, _SAMPLES_ACROSS * width)
            values = self._values((left, top + first, columns, last - first), shape)
            part[:] = resized(self._rgb(values), width, len(part))
        return result

    def _values(self, window: Rectangle, shape: tuple[int, int] | None = None) -> NDArray[Any]:
        """Rows x columns x bands."""
        values = np.empty((*(shape or (window[3], window[2])), len(self._bands)), self._dataset.dtypes[0])
        with self._lock, gdal():
            self._dataset.read(self._bands, window=window_of(window), out=values.transpose(2, 0, 1))
        return values

    def _rgb(self, values: NDArray[Any]) -> Rgb:
        if self._model == tiff.PALETTE:
            return self._palette.take(values[..., 0], axis=0, mode="clip")
        if values.dtype != np.uint8:
            values = to_eight_bits(values, *self._range)
        elif self._bits < 8:
            values = to_eight_bits(values, 0, 2**self._bits - 1)
        if self._model == tiff.CMYK:
            light = 255 - values
            return cast(Rgb, cv2.multiply(light[..., :3], light[..., [3, 3, 3]], scale=1 / 255))
        if values.shape[2] == 3:
            return values
        return np.repeat(255 - values if self._model == tiff.WHITE_IS_ZERO else values, 3, axis=2)

    @cached_property
    def _palette(self) -> NDArray[np.uint8]:
        with self._lock, gdal():
            return np.array([colour[:3] for colour in self._dataset.colormap(1).values()], np.uint8)

    @cached_property
    def _range(self) -> tuple[float, float]:
        """Black and white for the whole file, so that all its tiles are scaled alike."""
        width, height = self._header.width, self._header.height
        if not self._header.is_large:
            step = sample_step(height, width)
            rows = (self._values((0, row, width, 1))[0, ::step].copy() for row in range(0, height, step))
            return value_range(np.concatenate(list(rows)))
        for windows in (_SAMPLE_WINDOWS, 4 * _SAMPLE_WINDOWS):  # A thin strip of shore may slip through.
            lefts, tops = (
                np.linspace(0, max(0, side - _SAMPLE_SIDE), windows, dtype=int).tolist()
                for side in (width, height)
            )
            size = min(width, _SAMPLE_SIDE), min(height, _SAMPLE_SIDE)
            sample = np.concatenate([self._values((left, top, *size)) for top in tops for left in lefts])
            sample = sample[(sample != self._dataset.nodata) & (sample != 0) & np.isfinite(sample)]
            if sample.size:
                break
        return value_range(sample)
