"""The names of tiles and frames in other tools' files, and finding a survey's by them.

A picture is a whole photo, mosaic or frame. To a format, a tile or a frame is a photo with the unit's name.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Protocol

from quadrat._core import QuadratError, quoted
from quadrat._exchange.matching import PhotoIndex, Unmatched, stem_key
from quadrat._media import PhotoFile, Place

Rectangle = tuple[int, int, int, int]


_NAME = re.compile(
    r"(?P<file>.+)#(?=[tx]=)(t=(?P<t>\d+(\.\d+)?)&?)?(x=(?P<x>\d+)&y=(?P<y>\d+))?(\.(jpe?g|png|tiff?))?\s*",
    re.IGNORECASE,
)
_CORNER = re.compile(r"[#&]x=\d+&y=\d+$")
_NAMES_CHECKED = 200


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


def picture_of(part: Part) -> PhotoFile:
    return part.file._replace(path=picture_name(part.name))


def rectangle_of(part: Part) -> Rectangle:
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
            for left, top, width, height in map(rectangle_of, self.pictures[file.path]):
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
            return picture_of(self.pictures[own][0]), run
        return Unmatched(name, f"no such {'tile' if corner else 'frame'} in the survey"), 0

    def _stems(self, path: str) -> list[str]:
        is_video = self.pictures[path][0].place.moment is not None
        return [stem_key(path), stem_key(path.rpartition(".")[0])] if is_video else [stem_key(path)]
