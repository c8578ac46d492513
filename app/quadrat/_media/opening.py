"""Opening a photo: its header, whether it is complete, and one plain reason for every failure."""

import io
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from PIL import ExifTags, Image, TiffImagePlugin

from quadrat._core import MAX_MOSAIC_PIXELS, MAX_PHOTO_PIXELS, PhotoError, os_reason
from quadrat._media import tiff
from quadrat._media.heic import Heic
from quadrat._media.kinds import why_unsupported
from quadrat._media.orientation import valid_orientation

INCOMPLETE = "the file is incomplete; copy it again from the camera or a backup"
DAMAGED = "the file is damaged or is not a photo; copy it again from the camera or a backup"
_TOO_LARGE = f"more than the limit of {MAX_PHOTO_PIXELS // 10**6} megapixels; save it as a tiled TIFF"

_FORMATS = ("JPEG", "PNG", "WEBP", "BMP", "AVIF")
_PNG_DEPTH_AT = 24

# Pillow's own limit is below ours, and it warns of odd EXIF data that does the photo no harm.
Image.MAX_IMAGE_PIXELS = MAX_PHOTO_PIXELS
warnings.filterwarnings("ignore", module=r"PIL\.")

_DECODER_FAILURES = (SyntaxError, ValueError, TypeError, LookupError, EOFError, RuntimeError, struct.error)
_LARGEST_PIECE = 2**26
_TAIL = 64
_READ_AHEAD = 16
_JPEG_END = b"\xff\xd9"
_JPEG_SCAN = b"\xff\xda"


class UnreadableError(PhotoError):
    """A photo that cannot be read. The reason is kept apart, for lists of files that were left out."""

    def __init__(self, path: Path | str, reason: str, lasting: bool = True, kind: str = "photo") -> None:
        super().__init__(f"Could not read the {kind} {path}: {reason}.")
        self.reason = reason
        self.lasting = lasting
        """The file's content is at fault, not its drive or the computer."""


@dataclass(frozen=True)
class PhotoHeader:
    """What a photo's file says before its pixels are decoded."""

    format: str
    width: int
    height: int
    """Width and height are those of the stored pixels."""
    orientation: int
    image: Image.Image | Heic | None
    """Not yet decoded. None for a TIFF, since Pillow cannot open every kind."""
    unusual: bool = False
    """Pillow would refuse it or get it wrong."""
    tags: TiffImagePlugin.ImageFileDirectory_v2 | None = None

    @property
    def is_large(self) -> bool:
        """Whether it has too many pixels to be held in memory."""
        return self.width * self.height > MAX_PHOTO_PIXELS


@contextmanager
def opened(path: Path | str) -> Iterator[tuple[BinaryIO, PhotoHeader]]:
    """The open file and its header. Any failure to read, here or in the block, is an `UnreadableError`."""
    if reason := why_unsupported(str(path)):
        raise UnreadableError(path, reason)
    with plain_failures(path), open(path, "rb") as file:  # noqa: PTH123  (a scan passes text: quicker)
        start = file.read(32)
        if not start:
            raise UnreadableError(path, "the file is empty; copy it again from the camera or a backup")
        header = _read_header(file, start)
        if header.is_large:
            _require_small_pieces(path, header)
        yield file, header


def _require_small_pieces(path: Path | str, header: PhotoHeader) -> None:
    """Only a TIFF can be read a strip or block at a time."""
    if (tags := header.tags) is None:
        raise UnreadableError(path, f"it is {header.width} × {header.height} pixels, {_TOO_LARGE}")
    if header.width * header.height > MAX_MOSAIC_PIXELS:
        limit = f"more than the limit of {MAX_MOSAIC_PIXELS // 10**9} gigapixels"
        raise UnreadableError(path, f"it is {header.width} × {header.height} pixels, {limit}")
    if tiff.compression(tags) != tiff.UNCOMPRESSED and tiff.pixels_in_a_piece(tags) > _LARGEST_PIECE:
        raise UnreadableError(path, "it is compressed in pieces too large to read; save it as a tiled TIFF")


@contextmanager
def plain_failures(path: Path | str) -> Iterator[None]:
    """Turn whatever a decoder raises into an `UnreadableError`."""
    try:
        yield
    except Image.DecompressionBombError as error:
        raise UnreadableError(path, f"it has {_TOO_LARGE}") from error
    except tiff.UnsupportedTiffError as error:
        raise UnreadableError(path, f"{error}; save it as an RGB TIFF or a JPEG") from error
    except (OSError, MemoryError) as error:
        raise unreadable_file(path, error) from error
    except _DECODER_FAILURES as error:
        raise UnreadableError(path, DAMAGED) from error


def unreadable_file(path: Path | str, error: OSError | MemoryError, kind: str = "photo") -> UnreadableError:
    if isinstance(error, MemoryError):
        return UnreadableError(path, "there is not enough memory; close other programs", False, kind)
    # Pillow's own errors have no number.
    return UnreadableError(path, _os_reason(error), error.errno is None, kind)


def _os_reason(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return "it is missing; check that its drive is connected"
    if error.errno is not None:
        return os_reason(error)
    return INCOMPLETE if "truncated" in str(error).lower() else DAMAGED


def _read_header(file: BinaryIO, start: bytes) -> PhotoHeader:
    if tiff.is_tiff(start):
        tags = tiff.read_tags(file)
        orientation = valid_orientation(tags.get(ExifTags.Base.Orientation))
        return PhotoHeader("TIFF", *tiff.stored_size(tags), orientation, None, tiff.is_unusual(tags), tags)
    file.seek(0)
    if start[4:8] == b"ftyp" and b"avi" not in start:
        heic = Heic(file.read())
        return PhotoHeader("HEIF", *heic.size, 1, heic)
    image = Image.open(file, formats=_FORMATS)
    deep = image.format == "PNG" and start[_PNG_DEPTH_AT] > 8
    return PhotoHeader(image.format or "", image.width, image.height, _orientation(image), image, deep)


def _orientation(image: Image.Image) -> int:
    try:
        # The PNG class's own getexif would decode the whole picture in search of a late EXIF chunk.
        return valid_orientation(Image.Image.getexif(image).get(ExifTags.Base.Orientation))
    except (OSError, *_DECODER_FAILURES):
        return 1


def is_complete(file: BinaryIO, header: PhotoHeader, size: int) -> bool:
    """Whether the file goes on to its end, judged without decoding it."""
    check = _CHECKS.get(header.format)
    return check is None or check(file, header, size)


def _jpeg(file: BinaryIO, header: PhotoHeader, size: int) -> bool:
    if _JPEG_END in _tail(file, size):
        return True
    # Phones append video and padding. The EXIF thumbnail has an end mark too, so search only after it.
    file.seek(2)
    while len(segment := file.read(4)) == 4 and segment[0] == 0xFF and segment[:2] != _JPEG_SCAN:
        file.seek(-3 if segment[1] == 0xFF else max(0, int.from_bytes(segment[2:]) - 2), 1)
    return _JPEG_END in file.read() or _decodes_whole(file)


def _decodes_whole(file: BinaryIO) -> bool:
    """Whether a JPEG without its end mark has all its pixels, as some phones write it."""
    file.seek(0)
    data = file.read()
    # Zeros decode too, and would hide a copy that stopped short. The decoder reads a few bytes ahead.
    data = data[: len(data.rstrip(b"\0")) + _READ_AHEAD]
    try:
        with Image.open(io.BytesIO(data), formats=["JPEG"]) as image:
            image.draft("L", (1, 1))
            image.load()
    except OSError:
        return False
    return True


def _png(file: BinaryIO, header: PhotoHeader, size: int) -> bool:
    if b"IEND" in _tail(file, size):
        return True
    file.seek(0)
    return b"\0\0\0\0IEND" in file.read()


def _tiff(file: BinaryIO, header: PhotoHeader, size: int) -> bool:
    return header.tags is not None and tiff.is_complete(file, header.tags, size)


def _bmp(file: BinaryIO, header: PhotoHeader, size: int) -> bool:
    file.seek(2)
    return int.from_bytes(file.read(4), "little") <= size


def _boxed(file: BinaryIO, header: PhotoHeader, size: int) -> bool:
    """HEIC and AVIF are a row of boxes that each state their length, with the pixels in `mdat`."""
    position = 0
    while position + 16 <= size:
        file.seek(position)
        length, kind, long_length = struct.unpack(">I4sQ", file.read(16))
        position += {0: size - position, 1: max(16, long_length)}.get(length, length)
        if kind == b"mdat":
            return bool(position <= size)
    return position == size


def _tail(file: BinaryIO, size: int) -> bytes:
    file.seek(max(0, size - _TAIL))
    return file.read(_TAIL)


# WebP is absent because its decoder refuses a short file as it opens it.
_CHECKS: dict[str, Callable[[BinaryIO, PhotoHeader, int], bool]] = {
    "JPEG": _jpeg,
    "MPO": _jpeg,
    "PNG": _png,
    "TIFF": _tiff,
    "BMP": _bmp,
    "HEIF": _boxed,
    "AVIF": _boxed,
}
