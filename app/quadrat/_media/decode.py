"""Decoding a photo, no larger than it is needed, and keeping thumbnails in the disposable cache."""

import re
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image
from PIL.ImageFile import ImageFile
from PIL.TiffImagePlugin import TiffImageFile

from quadrat._core import PhotoError, cache_folder
from quadrat._media.deep import read_unusual
from quadrat._media.heic import Heic
from quadrat._media.opening import PhotoHeader, UnreadableError, opened
from quadrat._media.orientation import turned_size, upright_pixels
from quadrat._media.records import WHOLE, PhotoFile, Place
from quadrat._media.resize import Rgb, fitted_size, resized
from quadrat._media.video import read_frame_sizes

Size = tuple[int, int]

_BLOCK_BYTES = 2**21

THUMBNAIL_SIDE = 256


def read(
    folder: Path, file: PhotoFile, place: Place, long_sides: Sequence[int | None]
) -> dict[int | None, Rgb]:
    """A unit's upright pixels, shrunk to each of these long sides (None: in full). Raises `PhotoError`."""
    path = folder / file.path
    if place.moment is not None:
        return read_frame_sizes(folder, file, place, long_sides)
    if place != WHOLE:
        raise UnreadableError(path, "only a newer Quadrat can read a part of a file", lasting=False)
    return read_photo_sizes(path, long_sides)


def read_photo(path: Path, long_side: int | None = None) -> Rgb:
    """The upright photo, shrunk to `long_side` if it is larger. Raises `PhotoError`."""
    return read_photo_sizes(path, [long_side])[long_side]


def read_photo_sizes(path: Path, long_sides: Sequence[int | None]) -> dict[int | None, Rgb]:
    """Just what `read_photo` gives for each long side, from as few decodings as that allows."""
    with opened(path) as (file, header):
        sizes = {side: _stored_size(header, side) for side in long_sides}
        reduction = _reduction(header, sizes[long_sides[0]])
        pixels = _pixels(file, header, sizes[long_sides[0]])
    return {
        side: _finished(pixels, header, size)
        if _reduction(header, size) == reduction
        else read_photo(path, side)
        for side, size in sizes.items()
    }


def _stored_size(header: PhotoHeader, long_side: int | None) -> Size:
    size = header.width, header.height
    return size if long_side is None or long_side >= max(size) else fitted_size(*size, long_side)


def _reduction(header: PhotoHeader, size: Size) -> int:
    """JPEG can be decoded at a half, a quarter or an eighth of its size, for a fraction of the work."""
    most = min(header.width // size[0], header.height // size[1]) if header.format in ("JPEG", "MPO") else 1
    return next(reduction for reduction in (8, 4, 2, 1) if reduction <= most)


def _pixels(file: BinaryIO, header: PhotoHeader, size: Size) -> Rgb:
    if header.unusual:
        file.seek(0)
        return read_unusual(file.read(), header.tags)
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
    if header.format == "TIFF":  # Both TIFF decoders turn the picture themselves.
        return resized(pixels, *turned_size(*size, header.orientation))
    return upright_pixels(resized(pixels, *size), header.orientation)


def thumbnail(folder: Path, file: PhotoFile, place: Place, long_side: int = THUMBNAIL_SIDE) -> Rgb:
    """A unit's pixels at `long_side`, cached. Safe on any thread. Raises `PhotoError`."""
    # The key comes from a project file, so it must not be able to name another folder.
    key = re.sub(r"\W", "_", place.key(file.fingerprint))
    cached = cache_folder() / "thumbnails" / key[:2] / f"{key}-{long_side}.jpg"
    with suppress(PhotoError):
        return read_photo(cached)
    rgb = read(folder, file, place, [long_side])[long_side]
    scratch = cached.with_name(f"{uuid.uuid4().hex}.part")
    with suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(rgb).save(scratch, "JPEG", quality=88)
        scratch.replace(cached)
    return rgb
