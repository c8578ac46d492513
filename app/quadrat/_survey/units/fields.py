"""Fields that group photos: metadata columns, folder levels, parts of the file name, and EXIF dates."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from quadrat._annotation import name_key
from quadrat._core import Progress, no_progress
from quadrat._media import date_taken

NO_VALUE = "(none)"
FILE = "file"
"""The field that tells from which video, mosaic or large photo a unit was cut."""
DATE_TAKEN = "date taken"
"""The column in which the photos' EXIF dates are kept, once they have been read."""
DATE_FIELDS = {"year taken": 4, "month taken": 7, DATE_TAKEN: 10}
"""How much of a date each one keeps."""

Columns = Mapping[str, Mapping[int, str]]
"""By the column's name, then by the photo's id."""
FieldReader = Callable[[int, str], str]
"""Gives a field's value from a photo's id and path, or "" if it has none."""

_NUMBERED = re.compile(r"(folder|name)[ _-]?([1-9]\d?)")
_BETWEEN_PARTS = re.compile(r"[_\- ]+")


def site_order(name: str) -> tuple[bool, list[tuple[str, float]]]:
    """A sort key that puts Transect 2 before Transect 10, Â with A, and the photos without a value last."""
    letters = "".join(c for c in unicodedata.normalize("NFD", name_key(name)) if not unicodedata.combining(c))
    parts = re.findall(r"(\D*)(\d+(?:\.\d+)?|$)", letters)
    return name == NO_VALUE, [(text, float(number or -1)) for text, number in parts]


def stem_of(path: str) -> str:
    name = path.rpartition("/")[2]
    return name.rpartition(".")[0] or name


def name_parts(path: str) -> list[str]:
    return _BETWEEN_PARTS.split(stem_of(path))


def spelling_of(name: str, columns: Columns) -> str | None:
    """A field's one spelling, or None if there is no such field. `a+b` joins two."""
    key = name_key(name.strip())
    if found := next((column for column in columns if name_key(column) == key), None):
        return found
    if numbered := _NUMBERED.fullmatch(key):
        return " ".join(numbered.groups())
    if (spaced := re.sub(r"[_-]", " ", key)) in (*DATE_FIELDS, "folder"):
        return spaced
    if key in (FILE, "video", "mosaic"):
        return FILE
    if key == "site":
        return "folder 1"
    parts = [spelling_of(part, columns) for part in name.split("+")] if "+" in name else [None]
    return None if None in parts else "+".join(map(str, parts))


def field_reader(field: str, columns: Columns) -> FieldReader:
    """The reader of a field that `spelling_of` knows."""
    if field in columns:
        values = columns[field]
        return lambda photo_id, path: values.get(photo_id, "")
    if "+" in field:
        readers = [field_reader(part, columns) for part in field.split("+")]
        return lambda photo_id, path: " ".join(filter(None, (read(photo_id, path) for read in readers)))
    if field in DATE_FIELDS:
        dates, length = columns.get(DATE_TAKEN, {}), DATE_FIELDS[field]
        return lambda photo_id, path: dates.get(photo_id, "")[:length]
    if field == FILE:
        return lambda photo_id, path: path.rpartition(".")[0] or path
    if field == "folder":
        return lambda photo_id, path: path.rpartition("/")[0]
    kind, number = field.split()
    start, end = int(number) - 1, int(number)
    if kind == "folder":
        return lambda photo_id, path: "".join(path.split("/")[:-1][start:end])
    return lambda photo_id, path: "".join(name_parts(path)[start:end])


def read_dates(
    folder: Path, ids: Sequence[int], paths: Sequence[str], progress: Progress = no_progress
) -> dict[int, str]:
    """By id, the EXIF dates of those photos that have one. It opens every file."""
    dates, of_file = {}, lru_cache(maxsize=1)(date_taken)  # A file's tiles come one after another.
    for done, (photo_id, path) in enumerate(zip(ids, paths, strict=True)):
        progress(done, len(ids))
        if date := of_file(folder / path):
            dates[photo_id] = date
    return dates
