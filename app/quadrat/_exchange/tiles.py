"""Tiles and frames in other tools' files: their names, cutting a picture's annotation, and joining it again.

A picture is a whole photo, mosaic or frame. To a format, a tile or a frame is a photo with the unit's name.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from itertools import chain, groupby
from pathlib import Path
from typing import Protocol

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
    Region,
    Values,
    resampled,
)
from quadrat._core import MAX_BOXES_PER_PHOTO, MAX_PHOTO_PIXELS, MAX_POINTS_PER_PHOTO, QuadratError, quoted
from quadrat._exchange.geometry import clamped, counted_points
from quadrat._exchange.matching import PhotoIndex, Unmatched, stem_key
from quadrat._exchange.records import Annotated, Entry, Export, Reading
from quadrat._media import PhotoFile, Place

Rectangle = tuple[int, int, int, int]

UNCUT = "figures for a whole picture have no positions, and cannot be cut into tiles"
_NO_MOMENT = "the file names a whole video, and not a frame such as dive.mp4#t=12.5"
_NO_POINT = "none of the picture's points falls on it"
_NO_QUADRAT = "the file's quadrat is not used, since tiles have none"

_NAME = re.compile(
    r"(?P<file>.+)#(?=[tx]=)(t=(?P<t>\d+(\.\d+)?)&?)?(x=(?P<x>\d+)&y=(?P<y>\d+))?(\.(jpe?g|png|tiff?))?\s*",
    re.IGNORECASE,
)
_CORNER = re.compile(r"[#&]x=\d+&y=\d+$")
_ROUNDING_PIXELS = 1e-6
_INSIDE = 2e-7
"""How far inside its tile, as a fraction, a centre on the edge is put, to stay there despite rounding."""
_NAMES_CHECKED = 200
_UNEVEN = 1.1


class Part(Protocol):
    """A tile or a frame."""

    @property
    def name(self) -> str: ...
    @property
    def file(self) -> PhotoFile: ...
    @property
    def place(self) -> Place: ...


def as_photo(part: Part) -> PhotoFile:
    """A unit as the formats see it."""
    if part.name == part.file.path:
        return part.file
    width, height = part.place.size(part.file)
    return part.file._replace(path=part.name, width=width, height=height, orientation=1)


def picture_name(name: str) -> str:
    """The name of the picture that a tile was cut from. Any other name stays as it is."""
    return _CORNER.sub("", name)


def _picture_of(part: Part) -> PhotoFile:
    return part.file._replace(path=picture_name(part.name))


def _rectangle(part: Part) -> Rectangle:
    return part.place.rectangle or (0, 0, part.file.width, part.file.height)


class PartIndex(PhotoIndex):
    """A survey's files, and its tiles or frames by their names."""

    def __init__(self, parts: Sequence[Part], folder: Path | None = None, tile_size: str = "") -> None:
        super().__init__(list({part.file.path: part.file for part in parts}.values()), folder)
        self._parts = parts
        self.tile_size = tile_size
        self.noun = "tile" if tile_size else "frame"

    @cached_property
    def parts(self) -> Mapping[str, Part]:
        return {part.name: part for part in self._parts}

    @cached_property
    def pictures(self) -> Mapping[str, Sequence[Part]]:
        """The parts of each picture, and of each video, by its name."""
        pictures: dict[str, list[Part]] = {}
        for name, part in self.parts.items():
            for whole in {part.file.path, picture_name(name)}:
                pictures.setdefault(whole, []).append(part)
        return pictures

    def unit_names(self, photo: PhotoFile) -> list[str]:
        return (
            [part.name for part in self.pictures[photo.path]] if photo.path in self.pictures else [photo.path]
        )

    def place_of(self, photo: PhotoFile) -> tuple[PhotoFile, Place]:
        if part := self.parts.get(photo.path):
            return part.file, part.place
        first = self.pictures[photo.path][0]
        return first.file, Place(first.place.moment)

    def refuse_other_tiles(self, unmatched: Sequence[Unmatched], source: Path) -> None:
        """Tiles of another size share some corners with the survey's, and would be taken for them."""
        for each in unmatched[:_NAMES_CHECKED]:
            named = _NAME.fullmatch(each.name)
            if not (named and named["x"] and isinstance(file := self.find(named["file"]), PhotoFile)):
                continue
            x, y = int(named["x"]), int(named["y"])
            for left, top, width, height in map(_rectangle, self.pictures[file.path]):
                if (x, y) != (left, top) and left <= x < left + width and top <= y < top + height:
                    cut = f"its tiles are of {self.tile_size}" if self.tile_size else "it has no tiles"
                    raise QuadratError(
                        f"{source} names the tile {quoted(each.name)}, so it was made for a survey that is "
                        f"cut differently from this one: {cut}."
                    )

    def _find(self, name: str) -> tuple[PhotoFile | Unmatched, int]:
        if name in self._by_path or not (named := _NAME.fullmatch(name)):
            return super()._find(name)
        file, run = super()._find(named["file"])
        if isinstance(file, Unmatched):
            return replace(file, name=name), run
        moment = f"t={float(named['t']):.6f}".rstrip("0").rstrip(".") if named["t"] else ""
        corner = f"x={int(named['x'])}&y={int(named['y'])}" if named["x"] else ""
        own = f"{file.path}#{'&'.join(filter(None, [moment, corner]))}"
        if own in self.parts:
            return as_photo(self.parts[own]), run
        if own in self.pictures:
            return _picture_of(self.pictures[own][0]), run
        return Unmatched(name, f"no such {'tile' if corner else 'frame'} in the survey"), 0

    def _stems(self, path: str) -> list[str]:
        is_video = self.pictures[path][0].place.moment is not None
        return [stem_key(path), stem_key(path.rpartition(".")[0])] if is_video else [stem_key(path)]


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
            matched[name].read(_picture_of(tiles[0])._replace(orientation=orientation)), tiles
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
        self._marks: dict[Rectangle, list[Box]] = {_rectangle(tile): [] for tile in tiles}
        marks = _as_boxes(reading.annotation)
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
        reading, rectangle = self._reading, _rectangle(tile)
        if reading.aside or rectangle == self._whole:
            return reading
        marks = [_centred_inside(_moved(mark, self._whole, rectangle)) for mark in self._marks[rectangle]]
        match reading.annotation:
            case Mask(labels):
                return replace(reading, annotation=Mask(_cropped(labels, self._whole, rectangle)))
            case Boxes():
                return replace(reading, annotation=Boxes(tuple(marks)))
            case Points():
                aside = "" if any(mark.class_id for mark in marks) else _NO_POINT
                return replace(reading, annotation=_as_points(marks), aside=aside)
            case Values():
                return replace(reading, aside=UNCUT)
        return reading


def _as_boxes(annotation: Annotation) -> Sequence[Box]:
    if isinstance(annotation, Points):
        return [Box(p.class_id, p.x, p.y, p.x, p.y) for p in annotation.points]
    return annotation.boxes if isinstance(annotation, Boxes) else ()


def _as_points(dots: Iterable[Box]) -> Points:
    return Points(tuple(Point(dot.left, dot.top, dot.class_id) for dot in dots))


def _moved(box: Box, old: Rectangle, new: Rectangle) -> Box:
    """From fractions of one rectangle to fractions of another."""
    left, right = ((old[0] + x * old[2] - new[0]) / new[2] for x in (box.left, box.right))
    top, bottom = ((old[1] + y * old[3] - new[1]) / new[3] for y in (box.top, box.bottom))
    return Box(box.class_id, left, top, right, bottom, box.score)


def _centred_inside(box: Box) -> Box:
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


class Joiner:
    """Joins the tiles of each picture that is annotated all over.

    The others keep their own names, so that no program can take a part of a picture for all of it.
    """

    def __init__(self, export: Export, index: PartIndex) -> None:
        self._export, self._index = export, index
        self._joined = self._alone = self._uneven = 0

    def items(self, tiles: Iterable[Annotated]) -> Iterator[Annotated]:
        """A picture's tiles must come one after another."""
        for name, group in groupby(tiles, lambda item: picture_name(item.photo.path)):
            parts = self._index.pictures[name]
            rest: Iterable[Annotated] = iter(group)
            picture, first = _picture_of(parts[0]), next(iter(rest))
            too_large = (
                isinstance(first.annotation, Mask) and picture.width * picture.height > MAX_PHOTO_PIXELS
            )
            if name in self._export.whole and not too_large:
                rest = list(rest)
                if len(rest) + 1 == len(parts) and (whole := self._join(picture, [first, *rest])):
                    self._joined += 1
                    yield Annotated(picture, whole, None, Values({}))
                    continue
            for item in chain([first], rest):
                self._alone += 1
                yield _clipped(item)

    def notes(self) -> list[str]:
        notes = []
        if self._joined:
            notes.append(f"Pictures that are annotated all over, and were joined again: {self._joined:,}.")
        if self._alone:
            notes.append(
                "Tiles that were written on their own, since their pictures could not be joined whole: "
                f"{self._alone:,}. A name such as a.jpg#x=750&y=0 gives a tile's top left pixel, and "
                "positions are within the tile."
            )
        if self._uneven:
            notes.append(
                f"On {self._uneven:,} of the joined pictures, some tiles have more points for their area "
                "than others, so a plain share of the points is not the cover."
            )
        return notes

    def _join(self, picture: PhotoFile, tiles: Sequence[Annotated]) -> Annotation | None:
        if len({type(item.annotation) for item in tiles}) > 1:
            return None
        rectangles = [_rectangle(self._index.parts[item.photo.path]) for item in tiles]
        if isinstance(tiles[0].annotation, Mask):
            # Among several classes, a gap in a mask is no seabed, whereas “Nothing here” is.
            is_lone = sum(spec.countable for spec in self._export.classes) == 1
            return _joined_mask(picture, tiles, rectangles, allow_blank=is_lone)
        whole = 0, 0, picture.width, picture.height
        counted = [_counted(item) for item in tiles]
        marks = [
            _moved(_centred_inside(mark), rectangle, whole)
            for own, rectangle in zip(counted, rectangles, strict=True)
            for mark in own
        ]
        if isinstance(tiles[0].annotation, Boxes):
            return Boxes(tuple(map(_clamped, marks))) if len(marks) <= MAX_BOXES_PER_PHOTO else None
        if len(marks) > MAX_POINTS_PER_PHOTO:
            return None
        densities = [
            len(own) / (item.photo.width * item.photo.height * (item.region.share if item.region else 1))
            for own, item in zip(counted, tiles, strict=True)
        ]
        self._uneven += max(densities) > _UNEVEN * min(densities)
        return _as_points(marks)


def _joined_mask(
    picture: PhotoFile, tiles: Sequence[Annotated], rectangles: Sequence[Rectangle], allow_blank: bool
) -> Mask | None:
    """None if a tile's mask is finer than its pixels, since shrinking it would change the cover."""
    labels = np.zeros((picture.height, picture.width), np.uint16)
    for item, (left, top, width, height) in zip(tiles, rectangles, strict=True):
        assert isinstance(item.annotation, Mask)
        if item.annotation.labels.shape[0] > height or item.annotation.labels.shape[1] > width:
            return None
        if not (allow_blank or item.annotation.labels.any()):
            return None
        labels[top : top + height, left : left + width] = resampled(item.annotation.labels, (width, height))
    return Mask(labels)


def _counted(item: Annotated) -> list[Box]:
    """The marks that count, since other tools know nothing of a tile's margin or outline."""
    if isinstance(item.annotation, Points):
        return list(_as_boxes(Points(tuple(counted_points(item)))))
    return [box for box in _as_boxes(item.annotation) if _counts(box, item.region)]


def _counts(box: Box, region: Region | None) -> bool:
    return bool(region.contains(*box.centre)) if region else all(0 <= at <= 1 for at in box.centre)


def _clamped(box: Box) -> Box:
    return Box(box.class_id, clamped(box.left), clamped(box.top), clamped(box.right), clamped(box.bottom))


def _clipped(item: Annotated) -> Annotated:
    """A tile with its boxes kept within it. One that would then no longer count becomes a dot."""
    if not isinstance(item.annotation, Boxes):
        return item
    boxes = (
        inside
        if _counts(inside := _clamped(box), item.region)
        else Box(box.class_id, *box.centre, *box.centre)
        for box in _counted(item)
    )
    return replace(item, annotation=Boxes(tuple(boxes)))
