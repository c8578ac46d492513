"""Decoding a photo, no larger than it is needed, and keeping thumbnails in the disposable cache."""

import re
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image
from PIL.ImageFile import ImageFile
from PIL.TiffImagePlugin import TiffImageFile

from quadrat._core import MAX_PHOTO_PIXELS, PhotoError, Progress, cache_folder, no_progress
from quadrat._media import tiff
from quadrat._media.deep import read_deep_png
from quadrat._media.heic import Heic
from quadrat._media.opening import PhotoHeader, UnreadableError, opened, plain_failures
from quadrat._media.orientation import Rectangle, turned_size, upright_pixels
from quadrat._media.raster import Raster
from quadrat._media.recent import Recent
from quadrat._media.records import WHOLE, PhotoFile, Place
from quadrat._media.resize import Rgb, resized, shrunk_size
from quadrat._media.video import read_frame_sizes

Size = tuple[int, int]

_BLOCK_BYTES = 2**21

_MOST_READ_UNREDUCED = 2**24
_KEPT_PIXELS = 100_000_000

THUMBNAIL_SIDE = 256

_sources: Recent[Raster | Rgb] = Recent(_KEPT_PIXELS)


def read(
    folder: Path,
    file: PhotoFile,
    place: Place,
    long_sides: Sequence[int | None],
    planned: Sequence[float] = (),
) -> dict[int | None, Rgb]:
    """A unit's upright pixels, shrunk to each of these long sides (None: in full). Raises `PhotoError`.

    `planned` is as for `read_frame`.
    """
    path = folder / file.path
    if place.moment is not None:
        return read_frame_sizes(folder, file, place, long_sides, planned)
    if place.rectangle is None:
        return read_photo_sizes(path, long_sides)
    return _read_rectangle(path, file, place.rectangle, long_sides)


def _read_rectangle(
    path: Path, file: PhotoFile, rectangle: Rectangle, long_sides: Sequence[int | None]
) -> dict[int | None, Rgb]:
    left, top, width, height = rectangle
    if min(left, top) < 0 or left + width > file.width or top + height > file.height:
        raise ValueError(f"{rectangle} reaches outside {file.path}")
    sizes = {side: shrunk_size((width, height), side) for side in long_sides}
    with plain_failures(path):
        status = path.stat()
        key = path, status.st_size, status.st_mtime_ns
        source = _sources.get(key, _cost(file), lambda: _tile_source(path, file))
        if isinstance(source, np.ndarray):
            pixels = source[top : top + height, left : left + width].copy()
        else:
            whole = width * height <= _MOST_READ_UNREDUCED
            pixels = source.read(rectangle, *((width, height) if whole else max(sizes.values())))
    return {side: resized(pixels, *size) for side, size in sizes.items()}


def _tile_source(path: Path, file: PhotoFile) -> Raster | Rgb:
    with opened(path) as (_, header):
        if turned_size(header.width, header.height, header.orientation) != (file.width, file.height):
            raise UnreadableError(path, "its size has changed since it was added; put the original back")
        if header.is_large or (header.tags is not None and _suits_windows(header.tags)):
            return Raster(path, header)
    return read_photo(path)


def _suits_windows(tags: tiff.Tags) -> bool:
    return tiff.pixels_in_a_piece(tags) <= _MOST_READ_UNREDUCED


def _cost(file: PhotoFile) -> int:
    """In pixels. An open TIFF holds few, but counts for enough that not many files stay open."""
    windowed = file.width * file.height > MAX_PHOTO_PIXELS
    return _KEPT_PIXELS // 8 if windowed else max(_KEPT_PIXELS // 16, file.width * file.height)


def close_files() -> None:
    """Let go of the photos and mosaics that were kept for their tiles."""
    _sources.clear()


def read_photo(path: Path, long_side: int | None = None) -> Rgb:
    """The upright photo, shrunk to `long_side` if it is larger. Raises `PhotoError`."""
    return read_photo_sizes(path, [long_side])[long_side]


def read_photo_sizes(path: Path, long_sides: Sequence[int | None]) -> dict[int | None, Rgb]:
    """Just what `read_photo` gives for each long side, from as few decodings as that allows."""
    with opened(path) as (file, header):
        sizes = {side: shrunk_size((header.width, header.height), side) for side in long_sides}
        if header.is_large:
            return _overviews(path, header, sizes)
        reduction = _reduction(header, sizes[long_sides[0]])
        pixels = _pixels(path, file, header, sizes[long_sides[0]])
    return {
        side: _finished(pixels, header, size)
        if _reduction(header, size) == reduction
        else read_photo(path, side)
        for side, size in sizes.items()
    }


def _overviews(path: Path, header: PhotoHeader, sizes: dict[int | None, Size]) -> dict[int | None, Rgb]:
    upright = {side: turned_size(*size, header.orientation) for side, size in sizes.items()}
    width, height = max(upright.values())
    if width * height > MAX_PHOTO_PIXELS:
        raise UnreadableError(path, "it is too large to be read whole; survey it in tiles")
    everything = 0, 0, *turned_size(header.width, header.height, header.orientation)
    pixels = Raster(path, header).read(everything, width, height)
    return {side: resized(pixels, *size) for side, size in upright.items()}


def _reduction(header: PhotoHeader, size: Size) -> int:
    """JPEG can be decoded at a half, a quarter or an eighth of its size, for a fraction of the work."""
    most = min(header.width // size[0], header.height // size[1]) if header.format in ("JPEG", "MPO") else 1
    return next(reduction for reduction in (8, 4, 2, 1) if reduction <= most)


def _pixels(path: Path, file: BinaryIO, header: PhotoHeader, size: Size) -> Rgb:
    if header.unusual and header.tags is not None:
        return upright_pixels(Raster(path, header).stored(), header.orientation)
    if header.unusual:
        file.seek(0)
        return read_deep_png(file.read())
    image = header.image.decode() if isinstance(header.image, Heic) else header.image or _open_tiff(file)
    image.draft("RGB", size)
    if isinstance(image, ImageFile):
        # Between blocks Pillow waits for the interpreter's lock, which a busy window is slow to give up.
        image.decodermaxblock = _BLOCK_BYTES
    return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))


def _open_tiff(file: BinaryIO) -> Image.Image:
    file.seek(0)
    image = TiffImageFile(file)
    # Otherwise Pillow would also obey an orientation that only the XMP data states, and the scan does not.
    image.info.pop("xmp", None)
    return image


def _finished(pixels: Rgb, header: PhotoHeader, size: Size) -> Rgb:
    if header.format == "TIFF":  # Pillow turns a TIFF by itself.
        return resized(pixels, *turned_size(*size, header.orientation))
    return upright_pixels(resized(pixels, *size), header.orientation)


def thumbnail(folder: Path, file: PhotoFile, place: Place, long_side: int = THUMBNAIL_SIDE) -> Rgb:
    """A unit's pixels at `long_side`, cached. Safe on any thread. Raises `PhotoError`."""
    return _cached(file, place, long_side, lambda: read(folder, file, place, [long_side])[long_side])


def read_overview(
    folder: Path,
    file: PhotoFile,
    rectangle: Rectangle | None,
    long_side: int,
    progress: Progress = no_progress,
) -> Rgb:
    """A large part of a mosaic, much reduced, without holding up its tiles. The whole is cached."""

    def reduced() -> Rgb:
        path, part = folder / file.path, rectangle or (0, 0, file.width, file.height)
        with opened(path) as (_, header):
            return Raster(path, header).read(part, *shrunk_size(part[2:], long_side), progress)

    return reduced() if rectangle else _cached(file, WHOLE, long_side, reduced)


def _cached(file: PhotoFile, place: Place, long_side: int, make: Callable[[], Rgb]) -> Rgb:
    # The key comes from a project file, so it must not be able to name another folder.
    key = re.sub(r"\W", "_", place.key(file.fingerprint))
    cached = cache_folder() / "thumbnails" / key[:2] / f"{key}-{long_side}.jpg"
    with suppress(PhotoError):
        return read_photo(cached)
    rgb = make()
    scratch = cached.with_name(f"{uuid.uuid4().hex}.part")
    with suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(rgb).save(scratch, "JPEG", quality=88)
        scratch.replace(cached)
    return rgb
