"""The day on which a photo or video was taken."""

import re
from pathlib import Path
from typing import BinaryIO

from PIL import ExifTags, Image

from quadrat._media.kinds import is_video_name
from quadrat._media.opening import PhotoHeader, UnreadableError, opened
from quadrat._media.video import day_recorded

_DATE = re.compile(r"((?:19|20)\d\d)\D(0[1-9]|1[0-2])\D([0-3]\d)")
_EXIF_BLOCK = re.compile(rb"Exif\0\0(II\*\0|MM\0\*)")
_LONGEST_BLOCK = 2**16


def date_taken(path: Path) -> str:
    """The day as 2024-05-31, or "" if the photo has none. A file that is out of reach raises `PhotoError`."""
    try:
        if is_video_name(path.name):
            return day_recorded(path)
        with opened(path) as (file, header):
            # The date of the last edit, which some files have instead, may be years later.
            taken = _exif(file, header).get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.DateTimeOriginal)
    except UnreadableError as error:
        if not error.lasting:
            raise
        return ""
    found = _DATE.match(str(taken))
    return "-".join(found.groups()) if found else ""


def _exif(file: BinaryIO, header: PhotoHeader) -> Image.Exif:
    if isinstance(header.image, Image.Image):
        return Image.Image.getexif(header.image)
    exif = Image.Exif()
    file.seek(0)
    if header.format == "TIFF":
        exif.load_from_fp(file)
    elif block := _EXIF_BLOCK.search(data := file.read()):
        exif.load(data[block.start() : block.start() + _LONGEST_BLOCK])
    return exif
