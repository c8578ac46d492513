"""What is known of the files in a photo folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class PhotoFile(NamedTuple):
    """A tuple, since 100,000 frozen dataclasses are slow to make."""

    path: str
    """Relative to the photo folder, with forward slashes."""
    fingerprint: str
    """Of the content alone, so it survives a move or a new name."""
    size: int
    modified_ns: int
    width: int
    height: int
    """Width and height are those of the upright photo."""
    orientation: int = 1
    """The EXIF tag, 1 to 8, that turns the stored pixels upright."""


class Place(NamedTuple):
    """A place in a file: all of it, a moment of a video, a rectangle, or a rectangle at a moment."""

    moment: float | None = None
    """In seconds."""
    rectangle: tuple[int, int, int, int] | None = None
    """Left, top, width and height, in pixels of the upright picture."""

    def size(self, file: PhotoFile) -> tuple[int, int]:
        """Its width and height in that file."""
        return self.rectangle[2:] if self.rectangle else (file.width, file.height)

    def key(self, fingerprint: str) -> str:
        """What identifies this place's pixels in the file of that fingerprint."""
        return fingerprint if self == WHOLE else f"{fingerprint} {self.moment} {self.rectangle}"


WHOLE = Place()


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A file that looks like a photo but cannot be used as one."""

    path: str
    reason: str


@dataclass(frozen=True)
class Mosaic:
    """Where a georeferenced picture lies, and its scale. Projects store it as JSON."""

    transform: tuple[float, ...]
    """Six numbers, a to f: pixel (column, row) lies at x = a column + b row + c, y = d column + e row + f."""
    crs: str
    """The coordinate system, as WKT."""
    pixel_width_m: float
    pixel_height_m: float
    """The sides of a pixel on the ground. Their product is its area."""
    notes: tuple[str, ...] = ()
    """Sentences for the user, on whatever had to be assumed in reading it."""
    plain_margin: str = ""
    """It is "black" or "white" if a corner is all of that colour, and the file marks nothing as empty."""

    def notes_given(self, *, margin_left_out: bool) -> tuple[str, ...]:
        """The notes that still hold. That of a plain margin is the first."""
        return self.notes[1:] if margin_left_out and self.plain_margin else self.notes


@dataclass(frozen=True)
class Video:
    """What a video holds. Projects store it as JSON."""

    seconds: float
    """From its first frame to the end of the last one that can be read."""
    frame_rate: float
    """The mean, in frames a second."""
    codec: str


MediaDescription = Mosaic | Video


@dataclass(frozen=True)
class Scan:
    """The photos that were found in a folder, and the files that could not be used."""

    photos: tuple[PhotoFile, ...]
    """Those that can be read whole."""
    left_out: tuple[LeftOut, ...]
    large: tuple[PhotoFile, ...] = ()
    """The files that can be read only in parts: videos, and mosaics too large for the memory."""
    sources: Mapping[str, MediaDescription] = field(default_factory=dict)
    """The videos and georeferenced pictures among both, by fingerprint. `known` files may be absent."""
    unscaled: tuple[LeftOut, ...] = ()
    """The pictures whose georeferencing gives no scale, and why. They serve as plain photos."""
