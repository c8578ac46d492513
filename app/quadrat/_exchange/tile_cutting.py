"""Cutting a whole picture's annotation to its tiles, on import."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import (
    Annotation,
    Box,
    Boxes,
    Labels,
    Mask,
    Point,
    Points,
    Values,
)
from quadrat._exchange.matching import PhotoIndex
from quadrat._exchange.records import Entry, Reading
from quadrat._exchange.tiles import (
    Part,
    PartIndex,
    Rectangle,
    as_photo,
    picture_name,
    picture_of,
    rectangle_of,
)
from quadrat._media import PhotoFile

UNCUT = "figures for a whole picture have no positions, and cannot be cut into tiles"
_NO_MOMENT = "the file names a whole video, and not a frame such as dive.mp4#t=12.5"
_NO_POINT = "none of the picture's points falls on it"
_NO_QUADRAT = "the file's quadrat is not used, since tiles have none"
_ROUNDING_PIXELS = 1e-6
_INSIDE = 2e-7
"""How far inside its tile, as a fraction, a centre on the edge is put, to stay there despite rounding."""


@dataclass
class UnitEntries:
    """A file's entries, by the names of the survey's units."""

    entries: dict[str, Entry]
    cut: set[str] = field(default_factory=set)
    """The tiles whose entries come from a whole picture's."""
    outside: dict[str, int] = field(default_factory=dict)
    """For each picture that has been read, the number of its marks that lie in no tile."""
    marked: set[str] = field(default_factory=set)
    """The pictures that have been read, and on which something is marked."""


def by_unit(matched: Mapping[str, Entry], index: PhotoIndex) -> UnitEntries:
    """From entries by the name of a file, picture or unit. A unit's own entry outranks its picture's."""
    if not isinstance(index, PartIndex):
        return UnitEntries(dict(matched))
    found = UnitEntries({})

    @lru_cache(maxsize=1)
    def cut(name: str, orientation: int) -> _CutPicture:
        tiles = index.pictures[name]
        picture = _CutPicture(
            matched[name].read(picture_of(tiles[0])._replace(orientation=orientation)), tiles
        )
        found.outside[name] = picture.outside
        if picture.is_marked:
            found.marked.add(name)
        return picture

    def read_cut(name: str, tile: Part, photo: PhotoFile) -> Reading:
        return cut(name, photo.orientation).on(tile)

    for name, entry in matched.items():
        if name in index.parts:
            found.entries[name] = replace(entry, read=partial(_read_part, entry, index.parts[name]))
            continue
        for part in (each for each in index.pictures[name] if each.name not in matched):
            if picture_name(part.name) == name:
                found.entries[part.name] = replace(entry, read=partial(read_cut, name, part))
                found.cut.add(part.name)
            else:
                found.entries.setdefault(part.name, replace(entry, aside=_NO_MOMENT))
    return found


def _read_part(entry: Entry, part: Part, file: PhotoFile) -> Reading:
    reading = entry.read(as_photo(part))
    return _without_quadrat(reading) if part.place.rectangle else reading


def _without_quadrat(reading: Reading) -> Reading:
    if reading.region is None:
        return reading
    return replace(reading, region=None, remarks=(*reading.remarks, _NO_QUADRAT))


class _CutPicture:
    """A picture's annotation, shared out among its tiles."""

    def __init__(self, reading: Reading, tiles: Sequence[Part]) -> None:
        self._reading = _without_quadrat(reading)
        self._whole = 0, 0, tiles[0].file.width, tiles[0].file.height
        self._marks: dict[Rectangle, list[Box]] = {rectangle_of(tile): [] for tile in tiles}
        marks = as_boxes(reading.annotation)
        by_corner = {rectangle[:2]: rectangle for rectangle in self._marks}
        size = np.array(self._whole[2:])
        centres = np.reshape([mark.centre for mark in marks], (-1, 2)) * size + _ROUNDING_PIXELS
        centres = centres.clip(0, size - 0.5)
        # The tiles lie in a grid, of which some cells may be missing.
        starts = [np.unique([-1, *(corner[axis] for corner in by_corner)]) for axis in (0, 1)]
        corners = [
            each[np.searchsorted(each, at, "right") - 1] for each, at in zip(starts, centres.T, strict=True)
        ]
        for mark, (x, y), left, top in zip(marks, centres.tolist(), *corners, strict=True):
            if (tile := by_corner.get((left, top))) and x < left + tile[2] and y < top + tile[3]:
                self._marks[tile].append(mark)
        labels = reading.annotation.labels if isinstance(reading.annotation, Mask) else None
        self.is_marked = bool(marks) or (labels is not None and labels.min() < labels.max())
        self.outside = len(marks) - sum(map(len, self._marks.values()))

    def on(self, tile: Part) -> Reading:
        reading, rectangle = self._reading, rectangle_of(tile)
        if reading.aside or rectangle == self._whole:
            return reading
        marks = [centred_inside(mark.reframed(self._whole, rectangle)) for mark in self._marks[rectangle]]
        match reading.annotation:
            case Mask(labels):
                return replace(reading, annotation=Mask(_cropped(labels, self._whole, rectangle)))
            case Boxes():
                return replace(reading, annotation=Boxes(tuple(marks)))
            case Points():
                aside = "" if any(mark.class_id for mark in marks) else _NO_POINT
                return replace(reading, annotation=as_points(marks), aside=aside)
            case Values():
                return replace(reading, aside=UNCUT)
        return reading


def as_boxes(annotation: Annotation) -> Sequence[Box]:
    if isinstance(annotation, Points):
        return [Box(p.class_id, p.x, p.y, p.x, p.y) for p in annotation.points]
    return annotation.boxes if isinstance(annotation, Boxes) else ()


def as_points(dots: Iterable[Box]) -> Points:
    return Points(tuple(Point(dot.left, dot.top, dot.class_id) for dot in dots))


def centred_inside(box: Box) -> Box:
    across, down = (min(max(at, _INSIDE), 1 - _INSIDE) - at for at in box.centre)
    return Box(
        box.class_id, box.left + across, box.top + down, box.right + across, box.bottom + down, box.score
    )


def _cropped(labels: Labels, whole: Rectangle, tile: Rectangle) -> Labels:
    """A coarse mask is enlarged to the tile's pixels first, unless its own pixels end at the tile's edges."""

    def samples(count: int, length: int, start: int, side: int) -> NDArray[np.int64]:
        aligned = start * count % length == 0 and side * count % length == 0
        kept = side * count // length if aligned else max(side, side * count // length)
        return (2 * kept * start + (2 * np.arange(kept) + 1) * side) * count // (2 * kept * length)

    rows = samples(labels.shape[0], whole[3], tile[1], tile[3])
    return labels[rows[:, None], samples(labels.shape[1], whole[2], tile[0], tile[2])]
