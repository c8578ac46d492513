"""The overview of a mosaic: its picture, coloured by each tile's density or cover, with the tiles done."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._core import Progress, no_progress
from quadrat._media import Mosaic, PhotoFile, Rectangle, Rgb, read_overview, resized
from quadrat._store import Unit
from quadrat._survey.project import Project
from quadrat._survey.units.boundaries import Corners, TileGrid, filled

OVERVIEW_SIDE = 1600
RAMP = ("#fff3a3", "#fdb44b", "#f0642b", "#c01f5b", "#5c1178")
"""The colours, evenly spaced, from just above zero to `Overview.highest`. Zero has none."""
BOUNDARY_COLOURS = {"area": "#ffffff", "zone": "#4de1ff", "excluded": "#ff5c5c"}

_OPACITY = 0.55
_DIMMED = 0.72
_GREY = 128
_HECTARE = 10_000
_SMALLEST_FOR_THE_SCALE = 0.25
"""A sliver of a tile with one animal would otherwise set the top of the scale."""
_SMALLEST_FRAMED = 9
"""In pixels. A smaller tile is marked as done by a dot."""


@dataclass(frozen=True, eq=False)
class Overview:
    """One mosaic's tiles, and a figure for each."""

    file: PhotoFile
    mosaic: Mosaic
    tiles: tuple[Unit, ...]
    areas: NDArray[np.float64]
    done: NDArray[np.bool_]
    values: NDArray[np.float64]
    """As annotated on the tiles that are done, and as predicted on the others; NaN where there is neither."""
    unit: str
    """Such as “per ha” or “% cover”."""
    predicted: bool
    notes: tuple[str, ...]
    """What was assumed in reading the mosaic, and still holds."""

    @property
    def whole(self) -> Rectangle:
        return 0, 0, self.file.width, self.file.height

    @cached_property
    def highest(self) -> float:
        """The value at the top of the colours: a round number above nearly all tiles'."""
        judged = self.values[(self.areas >= _SMALLEST_FOR_THE_SCALE * self.areas.max()) & (self.values > 0)]
        top = float(np.quantile(judged, 0.98)) if judged.size else 1.0
        power = 10.0 ** np.floor(np.log10(top))
        return float(
            next(step * power for step in (1, 1.5, 2, 3, 4, 6, 8, 10) if step * power >= top * 0.999)
        )

    def row_at(self, x: float, y: float) -> int | None:
        """Which of `tiles` holds a pixel of the mosaic."""
        row = int(self._grid.rows(x, y))
        return None if row < 0 else row

    def painted(self, picture: Rgb, view: Rectangle, *, colours: bool = True) -> Rgb:
        """A picture of a rectangle of the mosaic, coloured, and dimmed where it is not surveyed."""
        height, width = picture.shape[:2]
        origin, scale = np.array(view[:2], float), np.divide((width, height), view[2:])
        xs, ys = (origin[k] + (np.arange(count) + 0.5) / scale[k] for k, count in enumerate((width, height)))
        rows = self._grid.rows(xs, ys[:, None])
        visible = np.flatnonzero(np.bincount(rows.ravel() + 1)[1:]).tolist()
        boxes = {row: self._box(row, origin, scale) for row in visible}
        for row, (low, high) in boxes.items():
            if outline := self.tiles[row].outline:
                left, top = np.maximum(0, np.floor(low)).astype(int)
                part = rows[top : int(high[1]) + 1, left : int(high[0]) + 1]
                rings = [np.multiply(ring, high - low) + low - (left, top) for ring in outline.rings]
                part[(part == row) & ~filled(rings, part.shape[1], part.shape[0])] = -1
        tints = np.zeros((len(self.tiles) + 1, 4), np.float32)
        tints[-1] = _GREY, _GREY, _GREY, _DIMMED
        if colours:
            tints[:-1] = self._tints
        keep, add = 1 - tints[:, 3:], tints[:, :3] * tints[:, 3:]
        result = (picture * keep[rows] + add[rows]).astype(np.uint8)
        for row in (row for row in visible if self.done[row]):
            _mark_done(result, *boxes[row])
        return result

    def _box(self, row: int, origin: Corners, scale: Corners) -> tuple[Corners, Corners]:
        rectangle = self._grid.rectangles[row]
        low = (rectangle[:2] - origin) * scale
        return low, low + rectangle[2:] * scale

    @cached_property
    def _grid(self) -> TileGrid:
        return TileGrid(self.tiles)

    @cached_property
    def _tints(self) -> NDArray[np.float64]:
        shares, stops = np.nan_to_num(self.values) / self.highest, np.linspace(0, 1, len(RAMP))
        channels = [np.interp(shares, stops, each) for each in np.transpose(list(map(_rgb, RAMP)))]
        # A learner's guess is never quite zero, and should not hide the ground.
        return np.transpose([*channels, _OPACITY * np.clip(shares * 20, 0, 1)])


def mosaic_files(project: Project) -> list[PhotoFile]:
    """The mosaics of a survey that has an overview; none for any other survey."""
    units = project.units
    return [tiles[0].file for tiles in units.by_file.values()] if units.georeferenced else []


def overview_of(project: Project, path: str, class_ids: Collection[int] = ()) -> Overview:
    """The overview of one mosaic for some classes together: if none is given, all but “everything else”."""
    units, finished, countable = project.units, project.annotations.finished, project.classes.countable
    tiles = tuple(units.by_file[path])
    wanted = set(class_ids) or {each.id for each in countable if each != project.classes.remainder}
    predicted = _predicted(project)
    rows = [units.rows[tile.id] for tile in tiles]
    values = predicted[rows][:, [each.id in wanted for each in countable]].sum(axis=1)
    any_predicted = bool(np.isfinite(values).any())
    for row, tile in enumerate(tiles):
        if done := finished.get(tile.id):
            measured = sum(done.measured.by_class.get(class_id, 0) for class_id in wanted)
            values[row] = np.nan if done.kind == "unusable" else measured
    areas = np.array([units.area_m2(tile) or 0 for tile in tiles])
    if project.settings.task == "cover":
        values, unit = 100 * values, "% cover"
    elif areas.sum() >= _HECTARE / 10:
        values, unit = _HECTARE * values / areas, "per ha"
    else:
        values, unit = values / areas, "per m²"
    mosaic = units.source(tiles[0])
    assert isinstance(mosaic, Mosaic)
    is_done = np.array([tile.id in finished for tile in tiles])
    file = tiles[0].file
    notes = mosaic.notes_given(
        margin_left_out=any(b.only_on == file.fingerprint for b in project.area.boundaries)
    )
    return Overview(file, mosaic, tiles, areas, is_done, values, unit, any_predicted, notes)


def overview_picture(project: Project, overview: Overview, progress: Progress = no_progress) -> Rgb:
    """The whole overview with its boundaries, in the shape that it has on the ground. Raises `PhotoError`."""
    file, mosaic = overview.file, overview.mosaic
    ground = np.array([file.width * mosaic.pixel_width_m, file.height * mosaic.pixel_height_m])
    width, height = np.maximum(1, ground * OVERVIEW_SIDE / ground.max()).round().astype(int).tolist()
    plain = read_overview(project.units.folder, file, None, OVERVIEW_SIDE, progress)
    picture = overview.painted(resized(plain, width, height), overview.whole)
    for boundary in (each for each in project.area.boundaries if each.applies_to(file)):
        rings = (ring * (width / file.width, height / file.height) for ring in boundary.in_pixels(mosaic))
        lines = [ring.clip(-1e6, 1e6).round().astype(np.int32) for ring in rings]
        for colour, thickness in (((0, 0, 0), 5), (_rgb(BOUNDARY_COLOURS[boundary.role]), 3)):
            cv2.polylines(picture, lines, True, colour, thickness, cv2.LINE_AA)
    return picture


def _predicted(project: Project) -> NDArray[np.float64]:
    """Tiles x countable classes: the learner's values where it has some, else the model's, else NaN."""
    predictions, rows = project.predictions, project.units.rows
    values = predictions.matrix().copy()
    if predictions.predictor is None:
        values[:] = np.nan
    pending = (unit.id for unit in predictions.pending(predictions.predictor))
    values[[rows[unit_id] for unit_id in (*pending, *predictions.failures())]] = np.nan
    learned = learned_values(project)
    return np.where(np.isnan(learned), values, learned)


def learned_values(project: Project) -> NDArray[np.float64]:
    """Tiles x countable classes: what the learner predicts; NaN for those that it has not looked at."""
    values = np.full((len(project.units.all), len(project.classes.countable)), np.nan)
    for stratum in project.queue.design.strata:
        if learned := project.learning.values(stratum.name or None):
            table = np.maximum(0, learned.table[:, : values.shape[1]])
            if learned.first_phase is not None:
                table[learned.first_phase == 0] = np.nan
            values[stratum.rows] = table
    return values


def _mark_done(picture: Rgb, low: Corners, high: Corners) -> None:
    if (high - low).min() < _SMALLEST_FRAMED:
        middle = ((low + high) / 2).astype(int).tolist()
        for colour, radius in (((0, 0, 0), 3), ((255, 255, 255), 2)):
            cv2.circle(picture, middle, radius, colour, cv2.FILLED)
        return
    corners = (low + 1).astype(int).tolist(), (high - 2).astype(int).tolist()
    for colour, thickness in (((0, 0, 0), 3), ((255, 255, 255), 1 if (high - low).min() < 24 else 2)):
        cv2.rectangle(picture, *corners, colour, thickness)


def _rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))
