"""Cutting large photos and mosaics into tiles, and videos into frames."""

import math
import re
import statistics
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from quadrat._annotation import Outline
from quadrat._core import MAX_PHOTOS, Progress, QuadratError, no_progress, quoted, some_names
from quadrat._media import LeftOut, MediaDescription, Mosaic, PhotoFile, Place, Scan, Video, data_outlines
from quadrat._store import Settings, Unit

Rectangle = tuple[int, int, int, int]
Sources = Mapping[str, MediaDescription]

SMALLEST_TILE = 32
LARGEST_TILE = 8_192
"""Both in pixels."""

_SLIVER = 1 / 16
"""What is left at an edge joins the last tile if it is narrower than this share of one."""
_USUAL_TILE = 750
_VERY_LARGE = 64_000_000
"""Pixels: more than any usual camera takes."""
_TILE_SIZE = re.compile(r"(\d+(?:[.,]\d{1,2})?|0?[.,]\d+)\s*(px|pixels?|m|cm)?")


@dataclass(frozen=True)
class Cutting:
    """How a survey's files are cut into units. The default leaves each photo whole."""

    tile_size: float = 0
    """A tile's side, or 0 for no tiles."""
    tile_in_metres: bool = False
    """Otherwise the side is in pixels."""
    frame_every: float = 0
    """The seconds between frames, or 0 for a survey without video."""
    frame_start: float = 0
    frame_end: float | None = None
    """Frames are taken from the start of each video up to, but not at, the end. Both are in seconds."""

    def __bool__(self) -> bool:
        return bool(self.tile_size or self.frame_every)

    @classmethod
    def of(cls, settings: Settings) -> "Cutting":
        return cls(**{name: getattr(settings, name) for name in cls.__dataclass_fields__})

    @property
    def noun(self) -> str:
        """What the scientist calls a unit."""
        if self.tile_size:
            return "tile"
        return "frame" if self.frame_every else "photo"

    @property
    def features(self) -> tuple[str, ...]:
        """The optional parts of the project format that it needs."""
        used = {"tiles": self.tile_size, "frames": self.frame_every}
        return tuple(name for name, value in used.items() if value)

    @property
    def tile_text(self) -> str:
        """Such as “5 m”; empty without tiles."""
        return f"{self.tile_size:g} {'m' if self.tile_in_metres else 'pixels'}" if self.tile_size else ""

    def described(self) -> str:
        """Such as “tiles of 5 m” or “a frame every 2 s from 30 s to 600 s”."""
        tiles = f"tiles of {self.tile_text}"
        if not self.frame_every:
            return tiles if self.tile_size else "whole photos"
        frames = f"a frame every {self.frame_every:g} s"
        if self.frame_start:
            frames += f" from {self.frame_start:g} s"
        if self.frame_end is not None:
            frames += f" to {self.frame_end:g} s"
        return f"{frames}, in {tiles}" if self.tile_size else frames

    def check(self) -> None:
        """Raise `QuadratError` if the numbers make no sense."""
        numbers = (self.tile_size, self.frame_every, self.frame_start, self.frame_end or 0)
        if not all(0 <= number < math.inf for number in numbers):
            raise QuadratError("The tile size and the times of the frames cannot be negative or endless.")
        if not self.frame_every and (self.frame_start or self.frame_end is not None):
            raise QuadratError("A start and an end are for video. Give the seconds between frames too.")
        if self.frame_end is not None and self.frame_end <= self.frame_start:
            raise QuadratError(
                f"The end ({self.frame_end:g} s) must come after the start ({self.frame_start:g} s)."
            )

    def tile_pixels(self, source: MediaDescription | None) -> tuple[int, int]:
        """A full tile's width and height in a file. Metres need a mosaic."""
        if not self.tile_in_metres:
            return round(self.tile_size), round(self.tile_size)
        assert isinstance(source, Mosaic)
        return round(self.tile_size / source.pixel_width_m), round(self.tile_size / source.pixel_height_m)

    def moments(self, video: Video) -> list[float]:
        end = video.seconds if self.frame_end is None else min(self.frame_end, video.seconds)
        count = math.ceil(round((end - self.frame_start) / self.frame_every, 6))
        return [round(float(self.frame_start + step * self.frame_every), 6) for step in range(count)]

    def why_unused(self, file: PhotoFile, source: MediaDescription | None, *, large: bool) -> str:
        """Why a readable file has no part in a survey that is cut this way, or ""."""
        if isinstance(source, Video):
            if not self.frame_every:
                return "it is a video, which needs a survey of frames (--frame-every)"
            if self.frame_every * source.frame_rate < 0.999:
                return f"it has only {source.frame_rate:.3g} frames a second; choose a longer interval"
            if self.frame_start >= source.seconds:
                return f"it ends at {source.seconds:.1f} s, before the first frame is due"
        elif self.frame_every:
            return "it is no video, and this is a survey of frames"
        elif large and not self.tile_size:
            return f"at {file.width:,} x {file.height:,} pixels it needs a survey of tiles (--tile)"
        return self._why_no_tiles(source) if self.tile_size else ""

    def _why_no_tiles(self, source: MediaDescription | None) -> str:
        if self.tile_in_metres and not isinstance(source, Mosaic):
            return "it has no scale of its own, so give the tile size in pixels"
        sides = self.tile_pixels(source)
        if min(sides) >= SMALLEST_TILE and max(sides) <= LARGEST_TILE:
            return ""
        return f"its tiles would be {sides[0]:,} pixels wide, and must be {SMALLEST_TILE} to {LARGEST_TILE:,}"


def parse_tile_size(text: str) -> tuple[float, bool]:
    """The number in `750`, `5m` or `50cm`, and whether it is in metres."""
    found = _TILE_SIZE.fullmatch(text.strip().lower())
    size = float(found[1].replace(",", ".")) if found else 0.0
    if found and size and found[2] in ("m", "cm"):
        return size / 100 if found[2] == "cm" else size, True
    if not size or not size.is_integer():
        raise QuadratError(f"A tile size is whole pixels (750) or metres (5m), not {quoted(text)}.")
    return size, False


def calls_for_tiles(scan: Scan) -> bool:
    """Whether the pictures are mosaics, or mostly so large that annotating one whole would take too long."""
    sources = scan.sources
    if any(not isinstance(sources.get(file.fingerprint), Video) for file in scan.large):
        return True
    large = sum(f.width * f.height > _VERY_LARGE or f.fingerprint in sources for f in scan.photos)
    return 2 * large > len(scan.photos)


def proposed_tiles(scan: Scan) -> Cutting:
    """A tile size for these files: about what a screen shows in full, and round metres for mosaics."""
    files = (*scan.photos, *scan.large)
    mosaics = [each for file in files if isinstance(each := scan.sources.get(file.fingerprint), Mosaic)]
    short = statistics.median_low(min(file.width, file.height) for file in files)
    if len(mosaics) == len(files):
        # A small mosaic still gets several tiles.
        pixels = max(2 * SMALLEST_TILE, min(_USUAL_TILE, short / 2))
        wanted = pixels * statistics.median(each.pixel_width_m for each in mosaics)
        sizes = (step * 10.0**power for power in range(-3, 5) for step in (1, 2, 5))
        return Cutting(round(min(sizes, key=lambda size: abs(math.log(size / wanted))), 3), True)
    # A size that divides the usual photo's short side leaves fewer small tiles at the edges.
    return Cutting(max(SMALLEST_TILE, math.ceil(short / max(2, round(short / _USUAL_TILE)))))


def usable_files(scan: Scan, cutting: Cutting, sources: Sources) -> tuple[list[PhotoFile], list[LeftOut]]:
    """The files that a survey cut this way uses, by path, and all the others with their reasons."""
    if not (cutting or scan.large):
        return list(scan.photos), list(scan.left_out)
    files, left_out, large = [], list(scan.left_out), set(scan.large)
    for file in sorted((*scan.photos, *scan.large)):
        if reason := cutting.why_unused(file, sources.get(file.fingerprint), large=file in large):
            left_out.append(LeftOut(file.path, reason))
        else:
            files.append(file)
    return files, sorted(left_out, key=lambda each: each.path)


def mosaic_notes(
    scan: Scan, files: Sequence[PhotoFile], cutting: Cutting, *, margins_left_out: bool
) -> list[str]:
    """What had to be assumed in reading the GeoTIFFs, or what is not used."""
    mosaics = some_names(f.path for f in files if isinstance(scan.sources.get(f.fingerprint), Mosaic))
    if not cutting.tile_size:
        unused = (
            f"{mosaics}: Only a survey of tiles (--tile) takes the scale and the no-data area from a GeoTIFF."
        )
        return [unused] if mosaics else []
    paths: dict[str, list[str]] = {}
    reasons = {each.path: each.reason for each in scan.unscaled}
    for file in files:
        source = scan.sources.get(file.fingerprint)
        unscaled = [f"It has no scale, because {reasons[file.path]}."] if file.path in reasons else []
        notes = (
            source.notes_given(margin_left_out=margins_left_out) if isinstance(source, Mosaic) else unscaled
        )
        for note in notes:
            paths.setdefault(note, []).append(file.path)
    return [f"{some_names(names)}: {note}" for note, names in paths.items()]


def cut(
    folder: Path,
    files: Sequence[PhotoFile],
    cutting: Cutting,
    sources: Sources,
    progress: Progress = no_progress,
) -> list[Unit]:
    """The units of usable files, which have yet to be `numbered`. Tiles without any data are passed over."""
    if not cutting:
        return [Unit(0, "", file) for file in files]
    _check_count(files, cutting, sources)
    units: list[Unit] = []
    for done, file in enumerate(files):
        progress(done, len(files))
        source = sources.get(file.fingerprint)
        rectangles = _rectangles(file, cutting.tile_pixels(source)) if cutting.tile_size else []
        if isinstance(source, Mosaic):
            units += _mosaic_tiles(folder, file, source, rectangles, progress)
            continue
        moments: Sequence[float | None] = cutting.moments(source) if isinstance(source, Video) else [None]
        parts: Sequence[Rectangle | None] = rectangles if rectangles else (None,)
        units += (Unit(0, "", file, place=Place(moment, part)) for moment in moments for part in parts)
    return units


def numbered(units: Iterable[Unit], existing: Sequence[Unit]) -> list[Unit]:
    """New units with ids, and with identities that none of the existing ones has."""
    taken = {unit.identity for unit in existing}
    result = []
    for unit_id, unit in enumerate(units, max((unit.id for unit in existing), default=0) + 1):
        # macOS and Windows spell accents differently, and the same seed must give the same queue on both.
        identity = unicodedata.normalize("NFC", unit.name)
        if identity in taken:
            identity = f"{identity}//{unit_id}"
        taken.add(identity)
        result.append(Unit(unit_id, identity, *unit[2:]))
    return result


def _mosaic_tiles(
    folder: Path, file: PhotoFile, mosaic: Mosaic, rectangles: Sequence[Rectangle], progress: Progress
) -> list[Unit]:
    # The side of a square pixel of the same area, since a unit has one scale.
    height_cm = 100 * file.height * math.sqrt(mosaic.pixel_width_m * mosaic.pixel_height_m)
    tiles, outlines = [], data_outlines(folder / file.path, rectangles, progress)
    for rectangle, rings in zip(rectangles, outlines, strict=True):
        outline = Outline.of(rings) if rings else None
        if rings is None or outline:
            tiles.append(
                Unit(0, "", file, height_cm=height_cm, place=Place(None, rectangle), outline=outline)
            )
    return tiles


def _rectangles(file: PhotoFile, tile: tuple[int, int]) -> list[Rectangle]:
    columns, rows = _edges(file.width, tile[0]), _edges(file.height, tile[1])
    return [
        (left, top, right - left, bottom - top)
        for top, bottom in pairwise(rows)
        for left, right in pairwise(columns)
    ]


def _edges(length: int, side: int) -> list[int]:
    return [*range(0, max(1, length - math.ceil(side * _SLIVER) + 1), side), length]


def _check_count(files: Sequence[PhotoFile], cutting: Cutting, sources: Sources) -> None:
    count = 0
    for file in files:
        source = sources.get(file.fingerprint)
        width, height = cutting.tile_pixels(source) if cutting.tile_size else (file.width, file.height)
        frames = len(cutting.moments(source)) if isinstance(source, Video) else 1
        count += frames * math.ceil(file.width / width) * math.ceil(file.height / height)
    if count > MAX_PHOTOS:
        remedy = "larger tiles" if cutting.tile_size else "a longer interval"
        raise QuadratError(
            f"{some_names(file.path for file in files)} would give {count:,} {cutting.noun}s, "
            f"and a survey holds at most {MAX_PHOTOS:,}. Choose {remedy}."
        )
