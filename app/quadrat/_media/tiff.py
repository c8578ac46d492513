"""The tags of a TIFF file, which say what it holds, and whether it is whole, before a decoder is loaded."""

import os
from collections.abc import Iterator
from typing import Any, BinaryIO

from PIL import TiffImagePlugin as Tiff

Tags = Tiff.ImageFileDirectory_v2

WHITE_IS_ZERO, GREY, RGB, PALETTE, MASK, CMYK = range(6)
UNCOMPRESSED = 1

_BIG, _BIG_ENDIAN_BIG = b"II+\0", b"MM\0+"
_SEPARATE_PLANES = 2
_MAP_COMPRESSIONS = (34887, 50000, 50001)  # LERC, Zstandard and WebP, which Pillow may lack.
_GEOREFERENCING = (33922, 34264)  # Tie points, or a matrix.
_MOST_PICTURES = 100


class UnsupportedTiffError(Exception):
    """A sound TIFF file of a kind that cannot be shown."""


def is_tiff(start: bytes) -> bool:
    return start[:4] in (b"II*\0", b"MM\0*", _BIG, _BIG_ENDIAN_BIG)


def read_tags(file: BinaryIO) -> Tags:
    """The tags of the first picture in the file."""
    return next(pictures(file))


def pictures(file: BinaryIO) -> Iterator[Tags]:
    """The tags of each picture in the file: a mosaic's mask and overviews are further pictures."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    start = file.read(16)
    # Pillow knows a BigTIFF only by its little-endian mark.
    header = _BIG + start[4:] if start[:4] in (_BIG, _BIG_ENDIAN_BIG) else start[:8]
    position = Tags(header, prefix=start[:2]).next or 0
    for _ in range(_MOST_PICTURES):
        if position >= size:
            raise OSError("truncated")
        tags = Tags(header, prefix=start[:2])
        tags.next = 0
        file.seek(position)
        tags.load(file)
        yield tags
        if not (position := tags.next):
            return


def stored_size(tags: Tags) -> tuple[int, int]:
    width, height = int(tags[Tiff.IMAGEWIDTH]), int(tags[Tiff.IMAGELENGTH])
    if min(width, height) < 1:
        raise ValueError("no pixels")
    return width, height


def colour_model(tags: Tags) -> int:
    return int(tags.get(Tiff.PHOTOMETRIC_INTERPRETATION, GREY))


def compression(tags: Tags) -> int:
    return int(tags.get(Tiff.COMPRESSION, UNCOMPRESSED))


def bits(tags: Tags) -> int:
    return int(max(_several(tags.get(Tiff.BITSPERSAMPLE, 1))))


def is_georeferenced(tags: Tags) -> bool:
    return any(tag in tags for tag in _GEOREFERENCING)


def is_tiled(tags: Tags) -> bool:
    return Tiff.TILEOFFSETS in tags


def is_planar(tags: Tags) -> bool:
    return _bands(tags) > 1 and tags.get(Tiff.PLANAR_CONFIGURATION) == _SEPARATE_PLANES


def is_unusual(tags: Tags) -> bool:
    """Whether Pillow would refuse or misread it, as it does much of what mapping programs write."""
    unnamed = colour_model(tags) == GREY and (_bands(tags) > 2 or is_planar(tags))
    return (
        bits(tags) > 8
        or unnamed
        or _bands(tags) > 4
        or compression(tags) in _MAP_COMPRESSIONS
        or (tags.prefix == b"MM" and getattr(tags, "_bigtiff", False))
        or (is_georeferenced(tags) and 0 in pieces(tags)[0])  # Empty blocks are left out of the file.
    )


def pieces(tags: Tags) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Where each strip or block starts in the file, and its length."""
    starts = _several(tags.get(Tiff.STRIPOFFSETS) or tags[Tiff.TILEOFFSETS])
    return starts, _several(tags.get(Tiff.STRIPBYTECOUNTS) or tags.get(Tiff.TILEBYTECOUNTS, 0))


def pixels_in_a_piece(tags: Tags) -> int:
    width, height = stored_size(tags)
    if is_tiled(tags):
        return int(tags.get(Tiff.TILEWIDTH, width) * tags.get(Tiff.TILELENGTH, height))
    return width * min(height, int(tags.get(Tiff.ROWSPERSTRIP, height)))


def is_complete(file: BinaryIO, first: Tags, size: int) -> bool:
    """A mosaic must have its mask too: without it, the empty part would pass for ground."""
    if not is_georeferenced(first):
        return _end_of_pixels(first) <= size
    try:
        return all(_end_of_pixels(tags) <= size for tags in pictures(file))
    except KeyError:
        return False


def _end_of_pixels(tags: Tags) -> int:
    return int(max(start + length for start, length in zip(*pieces(tags), strict=False)))


def _bands(tags: Tags) -> int:
    return int(tags.get(Tiff.SAMPLESPERPIXEL) or 1)


def _several(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)
