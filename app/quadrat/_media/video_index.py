"""The index of an MP4 or MOV file: where each frame is stored, and when it shows (ISO/IEC 14496-12).

OpenCV can list frames only by reading the whole file, which takes minutes for an hour of video.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_MOST_FRAMES = 20_000_000
_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"free", b"skip", b"wide", b"pnot")
_NOT_A_KEY_FRAME = 0x10000
_ORIENTATIONS = {
    (1, 0, 0, 1): 1,
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}


class UnusableVideoError(Exception):
    """Its text is the reason and the remedy."""


class Samples(NamedTuple):
    """The stored frames, in the order in which they are decoded. Times are in the track's ticks."""

    offsets: Integers
    sizes: Integers
    durations: Integers
    times: Integers
    is_key: Integers
    descriptions: Integers
    """Which of the track's codec descriptions each uses, from 1."""


@dataclass(frozen=True, eq=False)
class VideoIndex:
    """A file's first video track."""

    samples: Samples
    shown: Integers
    """The samples in the order in which a player shows them."""
    moments: NDArray[np.float64]
    """When each of `shown` appears, in seconds from the first."""
    seconds: float
    track_header: bytes
    descriptions: list[tuple[bytes, bytes]]
    """Each codec description's four-letter name and its content."""
    orientation: int
    """As an EXIF tag."""
    recorded: date | None

    def frame_at(self, moment: float) -> int:
        """The position in `shown` of the frame that is showing."""
        # A moment that is a frame's own start must not fall to the one before through rounding.
        return max(0, int(np.searchsorted(self.moments, moment + 1e-6, side="right")) - 1)


def read_index(file: BinaryIO) -> VideoIndex:
    """Raises `UnusableVideoError`, or for a damaged index ValueError, LookupError or `struct.error`."""
    size = file.seek(0, io.SEEK_END)
    movie, fragments = _movie_and_fragments(file, size)
    track = next((box for box in _all(movie, b"trak") if _is_video(box)), None)
    if track is None:
        raise UnusableVideoError("it holds no pictures, only sound or data")
    header, table = _find(track, b"tkhd"), _find(track, b"mdia", b"minf", b"stbl")
    ticks = _after_dates(_find(track, b"mdia", b"mdhd"))
    samples = _listed_samples(table)
    if (missing := samples.offsets + samples.sizes > size).any():
        raise UnusableVideoError(
            f"it is cut off after {samples.durations[: missing.argmax()].sum() / ticks:,.0f} of its "
            f"{samples.durations.sum() / ticks:,.0f} seconds; copy it again from the camera or a backup"
        )
    if fragments:
        samples = _with_fragments(samples, fragments, movie, _after_dates(header), size)
    movie_header = _find(movie, b"mvhd")
    shown, starts, end = _timeline(
        samples, _edits(track, ticks / _after_dates(movie_header)), bool(fragments)
    )
    return VideoIndex(
        samples=samples,
        shown=shown,
        moments=(starts - starts[0]) / ticks,
        seconds=float(end - starts[0]) / ticks,
        track_header=header,
        descriptions=list(_boxes(_find(table, b"stsd")[8:])),
        orientation=_orientation(header[-44:-8], movie_header[-64:-28]),
        recorded=_day(movie_header),
    )


def _spans(file: BinaryIO, size: int) -> Iterator[tuple[bytes, int, int, int]]:
    """Each box's name, its start, the start of its content, and its end."""
    start = 0
    while start + 8 <= size:
        file.seek(start)
        head = file.read(16)
        length, content = int.from_bytes(head[:4]), start + 8
        if length == 1:
            length, content = int.from_bytes(head[8:]), start + 16
        end = start + length if length else size
        if end < content:
            return
        yield head[4:8], start, content, end
        start = end


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    return ((name, data[content:end]) for name, _, content, end in _spans(io.BytesIO(data), len(data)))


def _all(data: bytes, name: bytes) -> Iterator[bytes]:
    return (content for found, content in _boxes(data) if found == name)


def _find(data: bytes, *names: bytes) -> bytes:
    """The content of a nested box, which is empty if there is none."""
    for name in names:
        data = next(_all(data, name), b"")
    return data


def _movie_and_fragments(file: BinaryIO, size: int) -> tuple[bytes, list[tuple[int, bytes]]]:
    file.seek(4)
    if file.read(4) not in _FIRST_BOXES:
        raise UnusableVideoError("it is not an MP4 or MOV video, whatever its name says; convert it to MP4")
    movie, fragments = b"", []
    for name, start, content, end in _spans(file, size):
        if name in (b"moov", b"moof") and end <= size:
            file.seek(content)
            if name == b"moof":
                fragments.append((start, file.read(end - content)))
            elif not movie:
                movie = file.read(end - content)
    if not movie:
        raise UnusableVideoError(
            "it is cut off, and lacks its index of frames; copy it again, or if the recording was "
            "interrupted, let the camera or a video repair tool mend it"
        )
    return movie, fragments


def _is_video(track: bytes) -> bool:
    return _find(track, b"mdia", b"hdlr")[8:12] == b"vide"


def _after_dates(header: bytes) -> int:
    """The ticks in a second of a movie's or a medium's header, or the number of a track's."""
    number: int = struct.unpack_from(">I", header, 20 if header[0] else 12)[0]
    if not number:
        raise ValueError("The header is blank.")
    return number


def _day(header: bytes) -> date | None:
    days = int.from_bytes(header[4:12] if header[0] else header[4:8]) // 86400
    # A camera whose clock was never set writes 1904 or 1970.
    return date(1904, 1, 1) + timedelta(days) if 86 * 365 < days < 195 * 365 else None


def _orientation(*matrices: bytes) -> int:
    track, movie = (np.frombuffer(matrix, ">i4").reshape(3, 3)[:2, :2].astype(float) for matrix in matrices)
    turn = track @ movie
    signs = np.sign(turn) * (np.abs(turn) > 0.5 * np.abs(turn).max(axis=1, keepdims=True))
    a, b, c, d = map(int, signs.flat)
    return _ORIENTATIONS.get((a, b, c, d), 1)


def _rows(box: bytes, columns: int, kind: str = ">u4", at: int = 4) -> Integers:
    """The table that follows its number of rows."""
    count = int.from_bytes(box[at : at + 4])
    table = np.frombuffer(box[at + 4 :], kind, count * columns)
    return table.reshape(count, columns).astype(np.int64)


def _expanded(values: Integers, repeats: Integers, count: int) -> Integers:
    ends = np.cumsum(repeats)
    return values[np.searchsorted(ends, np.arange(count), side="right")]


def _before(values: Integers) -> Integers:
    return np.cumsum(values) - values


def _listed_samples(table: bytes) -> Samples:
    same_size, count = struct.unpack_from(">II", _find(table, b"stsz"), 4)
    if count > _MOST_FRAMES:
        raise UnusableVideoError(f"it has more than {_MOST_FRAMES:,} frames; split it into shorter videos")
    sizes = np.full(count, same_size, np.int64) if same_size else _rows(_find(table, b"stsz"), 1, at=8)[:, 0]
    wide = _find(table, b"co64")
    chunk_offsets = (_rows(wide, 1, ">u8") if wide else _rows(_find(table, b"stco"), 1))[:, 0]
    runs = _rows(_find(table, b"stsc"), 3)
    chunks = runs[np.searchsorted(runs[:, 0], np.arange(len(chunk_offsets)) + 1, side="right") - 1]
    chunk = _expanded(np.arange(len(chunks)), chunks[:, 1], count)
    offsets = chunk_offsets[chunk] + _before(sizes) - _before(sizes)[_before(chunks[:, 1])[chunk]]
    steps = _rows(_find(table, b"stts"), 2, ">i4")
    durations = _expanded(steps[:, 1], steps[:, 0], count)
    times = _before(durations)
    if len(delays := _rows(_find(table, b"ctts"), 2, ">i4")):
        times += _expanded(delays[:, 1], delays[:, 0], count)
    keys = _find(table, b"stss")
    is_key = np.isin(np.arange(count) + 1, _rows(keys, 1)) if keys else np.ones(count)
    return Samples(offsets, sizes, durations, times, is_key.astype(np.int64), chunks[chunk, 2])


def _optional(data: io.BytesIO, flags: int, flag: int, default: int, length: int = 4) -> int:
    return int.from_bytes(data.read(length), signed=True) if flags & flag else default


def _with_fragments(
    listed: Samples, fragments: list[tuple[int, bytes]], movie: bytes, track: int, size: int
) -> Samples:
    """Recorders write fragments so that a loss of power spares what came before it, and so that is kept."""
    defaults = {
        number: rest
        for number, *rest in (
            struct.unpack_from(">5I", box, 4) for box in _all(_find(movie, b"mvex"), b"trex")
        )
    }
    clock, rows = int(listed.durations.sum()), []
    for start, fragment in fragments:
        end = start
        for part in _all(fragment, b"traf"):
            number = int.from_bytes(_find(part, b"tfhd")[4:8])
            found = list(_fragment_samples(part, defaults[number], start, end))
            end = found[-1][0] + found[-1][1] if found else end
            if number != track:
                continue
            if stated := _find(part, b"tfdt"):
                clock = int.from_bytes(stated[4:12] if stated[0] else stated[4:8], signed=True)
            for offset, length, duration, delay, is_key, description in found:
                rows.append((offset, length, duration, clock + delay, is_key, description))
                clock += duration
    table = np.hstack([np.array(listed), np.array(rows, np.int64).reshape(-1, 6).T])
    samples = Samples(*table)
    missing = samples.offsets + samples.sizes > size
    return Samples(*table[:, : missing.argmax()]) if missing.any() else samples


def _fragment_samples(part: bytes, defaults: list[int], start: int, end: int) -> Iterator[tuple[int, ...]]:
    """Rows as in `Samples`, with each time as the delay after its decoding."""
    header = io.BytesIO(_find(part, b"tfhd"))
    has = int.from_bytes(header.read(8)[:4])
    offset = base = _optional(header, has, 0x1, start if has & 0x20000 else end, length=8)
    description, *usual = (
        _optional(header, has, flag, default)
        for flag, default in zip((0x2, 0x8, 0x10, 0x20), defaults, strict=True)
    )
    for run in map(io.BytesIO, _all(part, b"trun")):
        has, count = struct.unpack(">II", run.read(8))
        if count > _MOST_FRAMES:
            raise ValueError("The fragment is too long.")
        offset = base + _optional(run, has, 0x1, offset - base)
        first_flags = _optional(run, has, 0x4, usual[2])
        for n in range(count):
            duration, length = _optional(run, has, 0x100, usual[0]), _optional(run, has, 0x200, usual[1])
            flags = _optional(run, has, 0x400, usual[2] if n else first_flags)
            delay = _optional(run, has, 0x800, 0)
            yield offset, length, duration, delay, not flags & _NOT_A_KEY_FRAME, description
            offset += length


def _edits(track: bytes, ticks_per_movie_tick: float) -> list[tuple[int, float]]:
    """The start and length of each stretch that a trimmed video plays. A pause starts at -1."""
    box = _find(track, b"edts", b"elst")
    layout = struct.Struct(">Qqi" if box[:1] == b"\1" else ">Iii")
    entries = (layout.unpack_from(box, 8 + n * layout.size) for n in range(int.from_bytes(box[4:8])))
    return [(start, length * ticks_per_movie_tick) for length, start, _ in entries]


def _timeline(
    samples: Samples, edits: list[tuple[int, float]], fragmented: bool
) -> tuple[Integers, NDArray[np.float64], float]:
    """The samples that are shown, the tick at which each appears, and the tick at which the last ends."""
    order = np.argsort(samples.times, kind="stable")
    keys = np.flatnonzero(samples.is_key)
    if not len(keys):
        raise UnusableVideoError("it holds no complete picture; copy it again from the camera or a backup")
    # What comes before the first key frame needs pictures that the file lacks.
    order = order[(order >= keys[0]) & (samples.times[order] >= samples.times[keys[0]])]
    order = order[samples.sizes[order] > 0]
    times = samples.times[order]
    shown, starts, clock, end = [], [], 0.0, 0.0
    for start, length in edits if any(start >= 0 for start, _ in edits) else [(max(0, times[0]), 0)]:
        if start >= 0:
            # An index that is written before its fragments cannot know their length.
            stop = np.inf if not length or (fragmented and start == edits[-1][0]) else start + length
            inside = (times >= (start if edits else times[0])) & (times < stop)
            if inside.any():
                shown.append(order[inside])
                starts.append(times[inside] - start + clock)
                last = shown[-1][-1]
                end = min(samples.times[last] + max(1, samples.durations[last]), stop) - start + clock
        clock += length
    return np.concatenate(shown), np.concatenate(starts), end
