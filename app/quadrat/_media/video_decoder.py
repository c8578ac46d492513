"""Decoding a video from one key frame to the next, with the FFmpeg inside OpenCV.

OpenCV seeks by the mean frame rate, so it misses where the rate varies, and it decodes 16 frames too many.
It is therefore never asked to seek. It is given a small MP4 that starts at the key frame, and whose times
number its frames, so that each frame that comes back says which it is. That MP4 can name no other file.
"""

import io
import os
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._media.resize import Rgb
from quadrat._media.video_index import Integers, UnusableVideoError, VideoIndex

# FFmpeg would write its own account of a damaged frame to the terminal.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")

_TICKS = 25
_LONGEST_STREAM = 2**31 - 1
"""OpenCV hands a position to Python in 32 bits, so it cannot be given the file itself."""
_HEVC_UNREFERENCED = range(0, 10, 2)
_HEVC_EXTRAS = 35
"""From this type on, a unit holds neither a picture nor parameters."""
_THREADS = max(1, min(4, (os.cpu_count() or 1) // 2))
_CODECS = {
    "H.264": "avc1 avc3",
    "HEVC": "hvc1 hev1 dvh1 dvhe",
    "AV1": "av01",
    "VP9": "vp09",
    "MPEG-4": "mp4v",
    "Motion JPEG": "jpeg mjpa",
    "ProRes": "apch apcn apcs apco ap4h ap4x",
}


def codec_name(index: VideoIndex) -> str:
    tag = index.descriptions[0][0].decode("ascii", "replace")
    known = (name for name, tags in _CODECS.items() if tag in tags.split())
    return next(known, tag.strip() if tag.isprintable() else "unnamed")


def key_frame_of(index: VideoIndex, sample: int) -> int:
    """The sample at which decoding must start. A frame may be stored after a key frame yet show before it."""
    keys = np.flatnonzero(index.samples.is_key[: sample + 1])
    return int(keys[index.samples.times[keys] <= index.samples.times[sample]][-1])


def decode_alone(file: BinaryIO, index: VideoIndex, key: int, sample: int) -> Rgb | None:
    """One frame as it is stored, from the least decoding that gives it. None if that fails."""
    decoder = Decoder(index, key, samples_needed(file, index, key, [sample]))
    return decoder.pixels() if sample in decoder.advance(file, sample) else None


def samples_needed(file: BinaryIO, index: VideoIndex, key: int, wanted: Sequence[int]) -> Integers:
    """The wanted samples of one key frame, and those that they may depend on."""
    before = np.arange(key + 1, max(wanted))
    return np.union1d([key, *wanted], before[~_disposable(file, index, before)])


def _disposable(file: BinaryIO, index: VideoIndex, samples: Integers) -> NDArray[np.bool_]:
    """Which samples no other depends on, by the headers of their H.264 or HEVC units."""
    description = index.descriptions[index.samples.descriptions[samples[0]] - 1][1] if len(samples) else b""
    avc, hevc = description.partition(b"avcC")[2], description.partition(b"hvcC")[2]
    if not (avc or hevc):
        return np.zeros(len(samples), bool)
    prefix = (avc[4] if avc else hevc[21]) % 4 + 1
    headers = [list(_unit_headers(file, index, sample, prefix)) for sample in samples.tolist()]
    if avc:
        return np.array([all(first >> 5 == 0 for first, _ in units) for units in headers])
    # A picture that its own temporal layer does not use may still serve a higher one.
    top = max((second % 8 for units in headers for _, second in units), default=0)
    return np.array(
        [
            all(a >> 1 >= _HEVC_EXTRAS or (a >> 1 in _HEVC_UNREFERENCED and b % 8 == top) for a, b in units)
            for units in headers
        ]
    )


def _unit_headers(file: BinaryIO, index: VideoIndex, sample: int, prefix: int) -> Iterator[tuple[int, int]]:
    """The first two bytes of each unit in a sample. A unit follows its length, of `prefix` bytes."""
    at = int(index.samples.offsets[sample])
    end = at + int(index.samples.sizes[sample])
    while at < end:
        file.seek(at)
        head = file.read(prefix + 2).ljust(prefix + 2, b"\0")
        yield head[prefix], head[prefix + 1]
        at += prefix + (int.from_bytes(head[:prefix]) or end)


class Decoder:
    """Gives the frames that depend on one key frame, forwards only. It holds no file open between uses."""

    def __init__(self, index: VideoIndex, key: int, only: Integers | None = None) -> None:
        self._index = index
        samples = _group(index, key) if only is None else only
        self._in_order = samples[np.argsort(index.samples.times[samples], kind="stable")]
        header = _header(index, samples, len(_header(index, samples, 0)))
        self._stream = _Stream(header, index.samples.offsets[samples], index.samples.sizes[samples])
        self._capture: cv2.VideoCapture | None = None
        self._sample: int | None = None

    def __del__(self) -> None:
        # OpenCV must let go of the stream while the stream still exists.
        if capture := getattr(self, "_capture", None):
            capture.release()

    def holds(self, sample: int) -> bool:
        return sample in self._in_order

    def has_passed(self, sample: int) -> bool:
        times = self._index.samples.times
        return self._sample is not None and bool(times[self._sample] > times[sample])

    def advance(self, file: BinaryIO, sample: int) -> Iterator[int]:
        """Decode up to a sample, and yield each on the way. Damaged ones are missed out."""
        times = self._index.samples.times
        if self._sample == sample:
            yield sample
        for _ in range(2 * len(self._in_order)):
            if self._sample is not None and times[self._sample] >= times[sample]:
                return
            with self._stream.reading(file):
                capture = self._capture or self._open()
                decoded = capture.grab()
            position = round(capture.get(cv2.CAP_PROP_PTS)) - len(self._in_order)
            if decoded and 0 <= position < len(self._in_order):
                self._sample = int(self._in_order[position])
                yield self._sample

    def pixels(self) -> Rgb | None:
        """The frame that was last yielded, as it is stored."""
        assert self._capture
        converted, bgr = self._capture.retrieve()
        return cast(Rgb, cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB, dst=bgr)) if converted else None

    def pixel_aspect(self) -> float:
        """A stored pixel's width over its height."""
        assert self._capture
        width, height = self._capture.get(cv2.CAP_PROP_SAR_NUM), self._capture.get(cv2.CAP_PROP_SAR_DEN)
        return width / height if width > 0 and height > 0 else 1.0

    def _open(self) -> cv2.VideoCapture:
        if not cv2.videoio_registry.hasBackend(cv2.CAP_FFMPEG):
            raise UnusableVideoError("this computer's OpenCV lacks FFmpeg; save the frames as JPEG instead")
        level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
        capture = cv2.VideoCapture(
            cast(cv2.IStreamReader, self._stream), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, _THREADS]
        )
        cv2.utils.logging.setLogLevel(level)
        if not capture.isOpened():
            raise UnusableVideoError(
                f"its codec ({codec_name(self._index)}) cannot be read; convert it to H.264 or HEVC in MP4"
            )
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        self._capture = capture
        return capture


def _group(index: VideoIndex, key: int) -> Integers:
    """The samples from a key frame to the last that shows before the next key frame."""
    samples = index.samples
    later = key + 1 + np.flatnonzero(samples.is_key[key + 1 :])[:2]
    end = len(samples.times)
    if len(later):
        following = samples.times[key : later[1] if len(later) > 1 else end]
        end = max(later[0], key + 1 + np.flatnonzero(following <= samples.times[later[0]] - 1).max(initial=0))
    group = np.arange(key, end)
    return group[samples.sizes[group] > 0]


def _box(name: bytes, *parts: bytes) -> bytes:
    return struct.pack(">I4s", 8 + sum(map(len, parts)), name) + b"".join(parts)


def _table(name: bytes, *columns: Integers | list[int], first: bytes = b"") -> bytes:
    rows = np.column_stack(columns).astype(">u4")
    return _box(name, bytes(4), first, len(rows).to_bytes(4), rows.tobytes())


def _header(index: VideoIndex, group: Integers, length: int) -> bytes:
    """What makes an MP4 of these samples if they start at `length`. Its nth frame shows at count + n."""
    samples, count = index.samples, len(group)
    rank = np.argsort(np.argsort(samples.times[group], kind="stable"))
    description = _box(*index.descriptions[samples.descriptions[group[0]] - 1])
    clock = struct.pack(">12xII", _TICKS, count)

    table = _box(
        b"stbl",
        _box(b"stsd", struct.pack(">4xI", 1), description),
        _table(b"stts", [count], [1]),
        _table(b"ctts", [1] * count, count + rank - np.arange(count)),
        _table(b"stss", [1]),
        _table(b"stsc", [1], [count], [1]),
        _table(b"stsz", samples.sizes[group], first=bytes(4)),
        _table(b"stco", [length]),
    )
    handler = _box(b"hdlr", bytes(8), b"vide", bytes(13))
    media = _box(b"mdia", _box(b"mdhd", clock, bytes(4)), handler, _box(b"minf", table))
    unturned = struct.pack(">9i", 0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000)
    movie = _box(b"mvhd", clock, bytes(16), unturned, bytes(28))
    track = _box(b"trak", _box(b"tkhd", index.track_header), media)
    return _box(b"ftyp", b"isom", bytes(4)) + _box(b"moov", movie, track) + b"\0\0\0\0mdat"


class _Stream(io.BufferedIOBase):
    """A header, followed by some samples of a file."""

    def __init__(self, header: bytes, offsets: Integers, sizes: Integers) -> None:
        self._header, self._offsets, self._position = header, offsets, 0
        self._starts = len(header) + np.concatenate([[0], np.cumsum(sizes)])
        self._file: BinaryIO | None = None
        self._failure: OSError | None = None
        if self._starts[-1] > _LONGEST_STREAM:
            raise UnusableVideoError(
                "its key frames are more than 2 GB apart; convert it to H.264 or HEVC again"
            )

    @contextmanager
    def reading(self, file: BinaryIO) -> Iterator[None]:
        """Lend it the file. A failure to read is raised afterwards, since it cannot pass through FFmpeg."""
        self._file = file
        try:
            yield
        finally:
            self._file = None
            if self._failure:
                raise self._failure

    def read(self, size: int | None = -1, /) -> bytes:
        assert size is not None
        at = self._position
        data = self._header[at : at + size]
        if self._file and self._starts[0] <= at < self._starts[-1]:
            n = np.searchsorted(self._starts, at, side="right") - 1
            try:
                self._file.seek(int(self._offsets[n] + at - self._starts[n]))
                data = self._file.read(min(size, int(self._starts[n + 1]) - at))
            except OSError as error:
                self._failure = error
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._position = max(0, offset + (0, self._position, int(self._starts[-1]))[whence])
        return self._position
