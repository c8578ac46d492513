"""The area to survey on a mosaic, its zones, and the part of each tile that they leave."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from quadrat._annotation import Outline, fill_polygon
from quadrat._core import QuadratError
from quadrat._media import MediaDescription, Mosaic, PhotoFile, Rings, outline_of, to_pixels
from quadrat._store import Settings, Unit

Role = Literal["area", "zone", "excluded"]
Corners = NDArray[np.float64]
Inside = NDArray[np.bool_] | bool
"""Which pixels of a tile are inside something, or whether all are where all are alike."""

ZONE = "zone"
"""The field that holds each tile's zone."""

_FINEST_GRID = 1024
"""A larger tile is cut on a grid of this many cells across."""


@dataclass(frozen=True)
class Boundary:
    """A polygon on the ground: part of the area to survey, part of a zone, or ground to leave out.

    Ground counts if it is in the area (if there is one), in a zone (if there are any), and not excluded.
    """

    role: Role
    rings: Rings
    """The outer ring and then any holes, as coordinates."""
    crs: str | None
    """Their coordinate system; None for the mosaic's own."""
    name: str = ""
    """A zone's. Polygons of one name are one zone."""
    only_on: str = ""
    """The fingerprint of the one mosaic whose margin it leaves out."""

    def applies_to(self, file: PhotoFile) -> bool:
        return self.only_on in ("", file.fingerprint)

    def in_pixels(self, mosaic: Mosaic) -> list[Corners]:
        """Its rings on a mosaic. There are none if the mosaic's coordinate system does not reach so far."""
        try:
            return [to_pixels(mosaic, ring, self.crs) for ring in self.rings]
        except QuadratError:
            return []


def boundaries_of(settings: Settings) -> tuple[Boundary, ...]:
    return from_settings(settings.boundaries)


def from_settings(stored: Sequence[Mapping[str, Any]]) -> tuple[Boundary, ...]:
    return tuple(
        Boundary(
            role=each["role"],
            rings=tuple(tuple(map(tuple, ring)) for ring in each["rings"]),
            crs=each["crs"],
            name=each["name"],
            only_on=each["only_on"],
        )
        for each in stored
    )


@dataclass(frozen=True)
class BoundedTile:
    """A tile with the outline of its ground that counts."""

    unit: Unit
    zone: str = ""
    share_in_other_zones: float = 0.0
    """A tile goes whole to the zone that holds most of it. This share of it lies in others."""


def bounded(
    tiles: Iterable[Unit], sources: Mapping[str, MediaDescription], boundaries: Sequence[Boundary]
) -> Iterable[BoundedTile]:
    """Those tiles that have ground inside the boundaries."""
    placed: dict[str, _Placed] = {}
    for tile in tiles:
        key = tile.file.fingerprint
        if not boundaries:
            yield BoundedTile(tile)
        elif isinstance(mosaic := sources.get(key), Mosaic):
            if key not in placed:
                placed[key] = _Placed(boundaries, mosaic, tile.file)
            if found := placed[key].bounded(tile):
                yield found


def reaches(boundaries: Sequence[Boundary], file: PhotoFile, source: MediaDescription | None) -> bool:
    """Whether any of a file may lie inside the boundaries, judged without reading it."""
    if not boundaries:
        return True
    return isinstance(source, Mosaic) and _Placed(boundaries, source, file).reaches(file)


def filled(rings: Sequence[Corners], width: int, height: int) -> NDArray[np.bool_]:
    """The pixels whose centres an odd number of these rings, given in pixels, enclose."""
    labels = np.zeros((height, width), np.uint16)
    # Joined into one line that goes back to its start after each ring, so that the joins cancel.
    fill_polygon(labels, np.vstack([part for ring in rings for part in (ring, ring[:1], rings[0][:1])]), 1)
    return labels.astype(bool)


def ground_of(tile: Unit, width: int, height: int) -> NDArray[np.bool_]:
    """Which cells of a grid over a tile count."""
    if tile.outline is None:
        return np.ones((height, width), bool)
    return filled([np.multiply(ring, (width, height)) for ring in tile.outline.rings], width, height)


def grid_size(tile: Unit) -> tuple[int, int]:
    return min(tile.width, _FINEST_GRID), min(tile.height, _FINEST_GRID)


class TileGrid:
    """Finds the tile of one mosaic that holds a pixel."""

    def __init__(self, tiles: Sequence[Unit]) -> None:
        self._tiles = tiles
        self.rectangles = np.array([tile.place.rectangle for tile in tiles], float)
        left, top, width, height = self.rectangles.T
        self._across, self._down = np.union1d(left, left + width), np.union1d(top, top + height)
        self._rows = np.full((len(self._down) + 1, len(self._across) + 1), -1, np.int32)
        self._rows[self._cells(left, top)] = range(len(tiles))

    def rows(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.int32]:
        """Which of the tiles holds each place, or -1."""
        return np.asarray(self._rows[self._cells(x, y)])

    def counts(self, places: Corners) -> NDArray[np.bool_]:
        """Whether each place is on ground that counts."""
        rows = self.rows(*places.T)
        inside = rows >= 0
        for row in np.unique(rows[inside]).tolist():
            if outline := self._tiles[row].outline:
                corner, size = np.split(self.rectangles[row], 2)
                inside[rows == row] = outline.contains(*((places[rows == row] - corner) / size).T)
        return inside

    def _cells(self, x: ArrayLike, y: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        rows = np.searchsorted(self._down, np.asarray(y), "right")
        return rows, np.searchsorted(self._across, np.asarray(x), "right")


class _Polygon:
    """A boundary in a mosaic's pixels."""

    def __init__(self, boundary: Boundary, rings: list[Corners]) -> None:
        self.role, self.name, self.rings = boundary.role, boundary.name, rings
        self._starts = np.vstack(rings)
        self._ends = np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
        self._low, self._high = np.minimum(self._starts, self._ends), np.maximum(self._starts, self._ends)
        self.bounds = np.concatenate([self._low.min(axis=0), self._high.max(axis=0)])
        self.area = cv2.contourArea(rings[0].astype(np.float32))

    def on(self, tile: Unit) -> Inside:
        assert tile.place.rectangle
        corner, size = np.split(np.array(tile.place.rectangle, float), 2)
        if not self._crosses(corner, size):
            return self._holds(*(corner + size / 2))
        grid = grid_size(tile)
        return filled([(ring - corner) * grid / size for ring in self.rings], *grid)

    def _crosses(self, corner: Corners, size: Corners) -> bool:
        near = ((self._low < corner + size) & (self._high > corner)).all(axis=1)
        along, to_middle = (self._ends - self._starts)[near], corner + size / 2 - self._starts[near]
        distance = np.abs(along[:, 0] * to_middle[:, 1] - along[:, 1] * to_middle[:, 0])
        return bool((distance <= np.abs(along) @ size[::-1] / 2).any())

    def _holds(self, x: float, y: float) -> bool:
        level = (self._low[:, 1] <= y) & (y < self._high[:, 1])
        (x0, y0), (x1, y1) = self._starts[level].T, self._ends[level].T
        return bool(np.count_nonzero(x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)) % 2)


class _Placed:
    """A survey's boundaries on one mosaic."""

    def __init__(self, boundaries: Sequence[Boundary], mosaic: Mosaic, file: PhotoFile) -> None:
        boundaries = [each for each in boundaries if each.applies_to(file)]
        self._roles = {each.role for each in boundaries}
        polygons = (_Polygon(each, rings) for each in boundaries if (rings := each.in_pixels(mosaic)))
        # Where zones overlap the smaller has the ground, so that one can be drawn inside another.
        self._polygons = sorted(polygons, key=lambda polygon: polygon.area)
        self._bounds = np.reshape([polygon.bounds for polygon in self._polygons], (-1, 4))

    def reaches(self, file: PhotoFile) -> bool:
        near = (self._bounds[:, :2] < (file.width, file.height)) & (self._bounds[:, 2:] > 0)
        found = {self._polygons[index].role for index in np.flatnonzero(near.all(axis=1))}
        return self._roles - {"excluded"} <= found

    def bounded(self, tile: Unit) -> BoundedTile | None:
        assert tile.place.rectangle
        left, top, width, height = tile.place.rectangle
        near = (self._bounds[:, :2] < (left + width, top + height)) & (self._bounds[:, 2:] > (left, top))
        inside: dict[Role, Inside] = {"area": "area" not in self._roles, "zone": False, "excluded": False}
        zones: dict[str, Inside] = {}
        for polygon in (self._polygons[index] for index in np.flatnonzero(near.all(axis=1))):
            here = polygon.on(tile)
            if polygon.role == "zone":
                zones[polygon.name] = zones.get(polygon.name, False) | _without(here, inside["zone"])
            inside[polygon.role] = inside[polygon.role] | here
        kept = _without(inside["area"] & (inside["zone"] | ("zone" not in self._roles)), inside["excluded"])
        if not np.any(kept):
            return None
        if not np.all(kept):
            ground = ground_of(tile, *grid_size(tile))
            if (ground & ~np.asarray(kept)).any():
                if (outline := Outline.of(outline_of(ground & kept) or ())) is None:
                    return None
                tile = tile._replace(outline=outline)
        zones = {name: here for name, here in zones.items() if np.any(here)}
        if len(zones) < 2:
            return BoundedTile(tile, next(iter(zones), ""))
        ground = ground_of(tile, *grid_size(tile))
        sizes = {name: np.count_nonzero(here & ground) for name, here in zones.items()}
        zone = max(sizes, key=sizes.__getitem__)
        return BoundedTile(tile, zone, 1 - sizes[zone] / sum(sizes.values()) if sizes[zone] else 0.0)


def _without(inside: Inside, removed: Inside) -> Inside:
    return inside & (removed ^ True)
