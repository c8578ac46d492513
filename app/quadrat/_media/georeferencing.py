"""Where a GeoTIFF lies on the Earth, and how large its pixels are on the ground."""

import math
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quadrat._core import QuadratError
from quadrat._media.no_data import no_data_notes
from quadrat._media.opening import PhotoHeader
from quadrat._media.orientation import to_stored, turned_size
from quadrat._media.raster import gdal, named_colours, open_dataset
from quadrat._media.records import Mosaic

Points = NDArray[np.float64]
"""One row for each point: x and y."""

LONGITUDE_LATITUDE = "OGC:CRS84"

_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3  # WGS 84.
_TRUE_TO_SCALE = 0.002
"""A map grid within this share of ground distances, as UTM is, is taken at its word, as a GIS takes it."""
_MOST_AREA_CHANGE = 0.01
_MOST_SKEW_DEGREES = 2
_CODE = re.compile(r"(EPSG|ESRI|OGC):(\w+)")
_REPROJECT = "reproject it to UTM"


class NoScaleError(Exception):
    """Georeferencing from which no true scale follows. The message says why."""


def describe_mosaic(path: Path, header: PhotoHeader) -> Mosaic:
    """Raises `NoScaleError`."""
    with gdal(), open_dataset(path, GEOREF_SOURCES="INTERNAL") as dataset:
        if dataset.transform.is_identity and dataset.gcps[0]:
            raise NoScaleError(f"it is placed only by control points; {_REPROJECT}")
        if not dataset.crs:
            raise NoScaleError("it names no coordinate system, so its units are unknown; assign one in a GIS")
        matrix = _upright_matrix(np.reshape(dataset.transform[:6], (2, 3)), header)
        size = turned_size(header.width, header.height, header.orientation)
        notes, margin = no_data_notes(path, dataset)
        if dataset.count > 4 and not named_colours(dataset):
            notes.append(f"Its {dataset.count} bands are not named, so the first three are shown as colours.")
        sides = _pixel_sides(matrix, dataset.crs, *size)
        return Mosaic(tuple(matrix.ravel().tolist()), dataset.crs.to_wkt(), *sides, tuple(notes), margin)


def is_on_earth(mosaic: Mosaic) -> bool:
    """False for a local grid, such as a diver's mosaic that is scaled by rulers."""
    with gdal() as rasterio:
        return _is_on_earth(rasterio.CRS.from_wkt(mosaic.crs))


def is_known_system(crs: str) -> bool:
    """Whether this WKT, or this code such as EPSG:4326, names a coordinate system on the Earth."""
    try:
        with gdal():
            return _is_on_earth(_crs(crs))
    except ValueError:
        return False


def to_map(mosaic: Mosaic, pixels: ArrayLike, crs: str | None = LONGITUDE_LATITUDE) -> Points:
    """Columns and rows, counted from the picture's corner, as coordinates in `crs` (None: the mosaic's)."""
    points = _applied(np.reshape(mosaic.transform, (2, 3)), pixels)
    return points if crs is None else _converted(points, mosaic.crs, crs)


def to_pixels(mosaic: Mosaic, points: ArrayLike, crs: str | None = LONGITUDE_LATITUDE) -> Points:
    """The reverse of `to_map`."""
    own = np.asarray(points, float).reshape(-1, 2)
    if crs is not None:
        own = _converted(own, crs, mosaic.crs)
    matrix = np.reshape(mosaic.transform, (2, 3))
    return np.asarray((own - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T)


def _converted(points: Points, source: str, target: str) -> Points:
    try:
        with gdal():
            from rasterio.warp import transform

            converted = np.transpose(transform(_crs(source), _crs(target), *points.T.tolist()))
    except ValueError as error:
        raise QuadratError("The coordinates cannot be converted to or from those of the mosaic.") from error
    if not np.isfinite(converted).all():
        raise QuadratError("The coordinates lie outside the range of the mosaic's coordinate system.")
    return converted


@lru_cache(maxsize=16)
def _crs(text: str) -> Any:
    """From WKT or an authority's code alone: GDAL's general reader would also take a file or an address."""
    from rasterio.crs import CRS

    return CRS.from_authority(*code.groups()) if (code := _CODE.fullmatch(text)) else CRS.from_wkt(text)


def _is_on_earth(crs: Any) -> bool:
    return bool(crs.is_geographic or crs.is_projected)


def _applied(matrix: NDArray[np.float64], pixels: ArrayLike) -> Points:
    return np.asarray(np.asarray(pixels, float).reshape(-1, 2) @ matrix[:, :2].T + matrix[:, 2])


def _upright_matrix(stored: NDArray[np.float64], header: PhotoHeader) -> NDArray[np.float64]:
    if header.orientation == 1:
        return stored
    x, y = to_stored(np.array([0.0, 1, 0]), np.array([0.0, 0, 1]), header.orientation)
    origin, right, below = _applied(stored, np.transpose([x * header.width, y * header.height]))
    width, height = turned_size(header.width, header.height, header.orientation)
    return np.transpose([(right - origin) / width, (below - origin) / height, origin])


def _pixel_sides(matrix: NDArray[np.float64], crs: Any, width: int, height: int) -> tuple[float, float]:
    if not np.isfinite(matrix).all() or not np.linalg.det(matrix[:, :2]):
        raise NoScaleError("its pixels have no size; georeference it again")
    unit, metres = crs.units_factor
    steps = matrix[:, :2].T * metres
    if _is_on_earth(crs):
        ground = _ground_steps(matrix, crs.to_wkt(), width, height)
        ratios = np.linalg.norm(ground, axis=1) / np.linalg.norm(steps, axis=1)
        if crs.is_geographic or np.abs(ratios - 1).max() > _TRUE_TO_SCALE:
            steps = ground
    elif unit.lower() == "unknown":
        raise NoScaleError("its coordinate system has no units; assign one in a GIS")
    across, down = (float(np.linalg.norm(step)) for step in steps)
    cosine = float(steps[0] @ steps[1]) / (across * down)
    if abs(cosine) > math.sin(math.radians(_MOST_SKEW_DEGREES)):
        raise NoScaleError(f"its pixels are not rectangles on the ground; {_REPROJECT}")
    return across, down * math.sqrt(1 - cosine**2)


def _ground_steps(matrix: NDArray[np.float64], crs: str, width: int, height: int) -> NDArray[np.float64]:
    """A step of one column and one of one row in the middle of the picture, as vectors in metres."""
    places = np.array([(0.5, 0.5), (0, 0), (1, 0), (0, 1), (1, 1)]) * (width, height)
    pixels = places[:, None] + np.array([(0, 0), (1, 0), (0, 1)])
    try:
        longitude, latitude = np.radians(_converted(_applied(matrix, pixels), crs, LONGITUDE_LATITUDE)).T
    except QuadratError:
        longitude = latitude = np.array([np.inf])
    if np.abs(latitude).max() > math.pi / 2:
        raise NoScaleError("its coordinates do not fit its coordinate system; assign the right one in a GIS")
    radius = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis, north = radius * np.cos(latitude), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    in_space = np.transpose([from_axis * np.cos(longitude), from_axis * np.sin(longitude), north])
    in_space = in_space.reshape(len(places), 3, 3)
    steps = in_space[:, 1:] - in_space[:, :1]
    areas = np.linalg.norm(np.cross(steps[:, 0], steps[:, 1]), axis=1)
    if not areas[0] or np.abs(areas / areas[0] - 1).max() > _MOST_AREA_CHANGE:
        raise NoScaleError(
            f"the ground area of its pixels changes by more than {_MOST_AREA_CHANGE:.0%} across it; "
            f"{_REPROJECT}"
        )
    return np.asarray(steps[0])
