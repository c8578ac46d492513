"""Ground that two mosaics both show, and that a survey therefore counts twice."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from quadrat._core import Memo, QuadratError, some_names
from quadrat._media import Mosaic, is_on_earth, to_map, to_pixels
from quadrat._store import Unit
from quadrat._survey.editing.area import area_text
from quadrat._survey.project import Project
from quadrat._survey.units.boundaries import Corners, TileGrid

_PLACES = (np.argwhere(np.ones((4, 4))) + 0.5) / 4
"""Where each tile is tested, as fractions of it."""
_LEAST_SHARE = 0.002

_notices: WeakKeyDictionary[Project, Memo[str]] = WeakKeyDictionary()


def overlap_notice(project: Project) -> str:
    """A warning if mosaics of the same year share ground, or ""."""
    units = project.units
    if not units.georeferenced or len(units.by_file) < 2:
        return ""
    return _notices.setdefault(project, Memo()).get(
        [units.all, project.sites.layout], lambda: _notice(project)
    )


def _notice(project: Project) -> str:
    units, shared, paths = project.units, 0.0, dict[str, None]()
    for rows in project.sites.layout.periods.values():
        by_file: dict[str, list[Unit]] = {}
        for row in rows.tolist():
            by_file.setdefault(units.all[row].path, []).append(units.all[row])
        # Local grids all start at zero, which says nothing of where they are.
        placed = [
            (mosaic, tiles)
            for tiles in by_file.values()
            if isinstance(mosaic := units.source(tiles[0]), Mosaic) and is_on_earth(mosaic)
        ]
        extents = np.reshape([_extent(mosaic, tiles[0]) for mosaic, tiles in placed], (-1, 2, 2))
        for index, (mosaic, tiles) in enumerate(placed):
            low, high = extents[index]
            for other in np.flatnonzero(
                ((extents[:index, 0] < high) & (extents[:index, 1] > low)).all(axis=1)
            ):
                if area := _shared_m2(mosaic, tiles, *placed[other]):
                    shared += area
                    paths |= dict.fromkeys((placed[other][1][0].path, tiles[0].path))
    if not shared or shared < _LEAST_SHARE * sum(units.area_m2(tile) or 0 for tile in units.all):
        return ""
    return (
        f"{some_names(paths)} overlap by about {area_text(shared)}, which is counted more than once. If they "
        "are from different years, give the survey its years; otherwise merge them into one mosaic in a GIS."
    )


def _extent(mosaic: Mosaic, tile: Unit) -> Corners:
    """The lowest and the highest longitude and latitude."""
    corners = to_map(mosaic, np.argwhere(np.ones((2, 2))) * (tile.file.width, tile.file.height))
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _shared_m2(mosaic: Mosaic, tiles: Sequence[Unit], other: Mosaic, others: Sequence[Unit]) -> float:
    grid, other_grid = TileGrid(tiles), TileGrid(others)
    places = (grid.rectangles[:, None, :2] + _PLACES * grid.rectangles[:, None, 2:]).reshape(-1, 2)
    try:
        there = to_pixels(other, to_map(mosaic, places, None), mosaic.crs)
    except QuadratError:
        return 0.0
    pixels = grid.rectangles[:, 2:].prod(axis=1).repeat(len(_PLACES)) / len(_PLACES)
    both = other_grid.counts(there)
    both[both] = grid.counts(places[both])
    return float(pixels[both].sum()) * mosaic.pixel_width_m * mosaic.pixel_height_m
