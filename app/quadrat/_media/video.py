"""Videos: what one holds, and the frame that is showing at a moment."""

import os
import struct
import threading
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import count, islice
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

import cv2
import numpy as np

from quadrat._media.opening import UnreadableError, unreadable_file
from quadrat._media.orientation import turned_size, upright_pixels
from quadrat._media.records import PhotoFile, Place, Video
from quadrat._media.resize import Rgb, resized, shrunk_size
from quadrat._media.video_decoder import Decoder, codec_name, decode_alone, key_frame_of, samples_needed
from quadrat._media.video_index import UnusableVideoError, VideoIndex, read_index

_DAMAGED = "the video is damaged; copy it again from the camera or a backup"
_DECODERS_KEPT = 3
_PLAYBACK_RATE = 15
_COMBING = 1.15


class Frame(NamedTuple):
    """A picture of a video, and the second at which it appears."""

    moment: float
    pixels: Rgb


def describe_video(path: Path) -> tuple[Video, int, int]:
    """What the video holds, and the width and height at which it shows. Raises `PhotoError`."""
    with _opened(path) as (file, index):
        first = int(index.shown[0])
        decoder = Decoder(index, key_frame_of(index, first))
        stored = decoder.pixels() if list(decoder.advance(file, first)) else None
        if stored is None:
            raise UnusableVideoError(
                f"its first frame ({codec_name(index)}) cannot be decoded; copy it again, or convert it "
                "to H.264 or HEVC in MP4"
            )
        width = max(1, round(stored.shape[1] * decoder.pixel_aspect()))
        video = Video(index.seconds, len(index.shown) / index.seconds, codec_name(index))
        return video, *turned_size(width, stored.shape[0], index.orientation)


def day_recorded(path: Path) -> str:
    """The day as 2024-05-31, or "" if the video has none. Raises `PhotoError`."""
    with _opened(path) as (_, index):
        return index.recorded.isoformat() if index.recorded else ""


def read_frame_sizes(
    folder: Path,
    video: PhotoFile,
    place: Place,
    long_sides: Sequence[int | None],
    planned: Sequence[float] = (),
) -> dict[int | None, Rgb]:
    """A frame, or a rectangle of it, shrunk to each long side. Raises `PhotoError`."""
    rgb = read_frame(folder, video, place.moment or 0.0, planned)
    if place.rectangle:
        left, top, width, height = place.rectangle
        rgb = np.ascontiguousarray(rgb[top : top + height, left : left + width])
    sizes = {side: shrunk_size((rgb.shape[1], rgb.shape[0]), side) for side in long_sides}
    # Halving is far quicker than any other shrinking, and leaves that a quarter of its work.
    halved = cache(lambda: resized(rgb, rgb.shape[1] // 2, rgb.shape[0] // 2))
    return {
        side: resized(
            halved() if 2 * width <= rgb.shape[1] and 2 * height <= rgb.shape[0] else rgb, width, height
        )
        for side, (width, height) in sizes.items()
    }


def read_frame(folder: Path, video: PhotoFile, moment: float, planned: Sequence[float] = ()) -> Rgb:
    """The upright frame that is showing, `moment` seconds after the first appears. Raises `PhotoError`.

    Knowing the `planned` moments, in rising order, spares decoding the frames that none of them needs.
    """
    with _opened(folder / video.path) as (file, index):
        if not 0 <= moment <= index.seconds:
            raise UnusableVideoError(f"it lasts {index.seconds:g} seconds, so has no frame at {moment:g}")
        sample = int(index.shown[index.frame_at(moment)])
        key = key_frame_of(index, sample)
        stored = _shared_decoder(index, key).read(file, sample, lambda: _of_key(index, key, planned))
        if stored is None:
            raise UnusableVideoError(f"its frame at {moment:g} seconds is damaged")
    return _finished(stored, index, video.width, video.height)


def _of_key(index: VideoIndex, key: int, moments: Sequence[float]) -> list[int]:
    """The samples that show at these rising moments, and are decoded from one key frame."""
    shows_at = index.moments[index.shown == key]  # Trimming may hide the key frame itself.
    start = float(shows_at[0]) if len(shows_at) else 0.0
    found = []
    for moment in islice(moments, bisect_left(moments, start - 1e-6), None):
        sample = int(index.shown[index.frame_at(moment)])
        if (own := key_frame_of(index, sample)) > key:
            break
        found += [sample] if own == key else []
    return found


def frames_around(
    folder: Path, video: PhotoFile, moment: float, seconds: float = 1.0, long_side: int = 960
) -> list[Frame]:
    """Small frames to play, about 15 a second, from `seconds` before a moment to as long after it.

    The moment's own frame is among them, and damaged ones are not. Raises `PhotoError`.
    """
    size = shrunk_size((video.width, video.height), long_side)
    steps = round(seconds * _PLAYBACK_RATE)
    frames, decoder, key = [], None, -1
    with _opened(folder / video.path) as (file, index):
        for position in sorted(
            {index.frame_at(moment + n / _PLAYBACK_RATE) for n in range(-steps, steps + 1)}
        ):
            sample = int(index.shown[position])
            if decoder is None or key != key_frame_of(index, sample) or decoder.has_passed(sample):
                key = key_frame_of(index, sample)
                decoder = Decoder(index, key)
            if sample in list(decoder.advance(file, sample)) and (stored := decoder.pixels()) is not None:
                frames.append(Frame(float(index.moments[position]), _finished(stored, index, *size)))
    return frames


@contextmanager
def _opened(path: Path) -> Iterator[tuple[BinaryIO, VideoIndex]]:
    """The open file and its index. Any failure to read, here or in the block, is an `UnreadableError`."""
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            if not status.st_size:
                raise UnusableVideoError("the file is empty; copy it again from the camera or a backup")
            with _indexing:
                index = _index(path, status.st_size, status.st_mtime_ns)
            yield file, index
    except UnusableVideoError as error:
        raise UnreadableError(path, str(error), kind="video") from error
    except (OSError, MemoryError) as error:
        raise unreadable_file(path, error, kind="video") from error
    except (ValueError, LookupError, ArithmeticError, struct.error, cv2.error) as error:
        raise UnreadableError(path, _DAMAGED, kind="video") from error


_indexing = threading.Lock()


@lru_cache(maxsize=8)
def _index(path: Path, size: int, modified_ns: int) -> VideoIndex:
    with path.open("rb") as file:
        return read_index(file)


class _SharedDecoder:
    """A decoder for several threads, so that frames which follow one key frame are decoded only once."""

    def __init__(self, index: VideoIndex, key: int) -> None:
        self._index, self._key = index, key
        self._decoder: Decoder | None = None
        self._requests = count()
        self._turn = threading.Lock()
        self._awaited: dict[int, Rgb | None] = {}
        """What threads are waiting for. Whoever passes one of these on the way keeps it for them."""

    def read(self, file: BinaryIO, sample: int, planned: Callable[[], list[int]]) -> Rgb | None:
        # Most groups of frames give a survey only one.
        is_only = next(self._requests) == 0 and len(planned()) < 2
        if is_only and (alone := decode_alone(file, self._index, self._key, sample)) is not None:
            return alone
        self._awaited.setdefault(sample, None)
        with self._turn:
            try:
                if self._awaited.get(sample) is None:
                    self._decode(file, sample, planned)
                if self._awaited.get(sample) is None:  # Leaving frames out must never be why one fails.
                    self._decoder = None
                    self._decode(file, sample, list)
                return self._awaited.get(sample)
            finally:
                self._awaited.pop(sample, None)

    def _decode(self, file: BinaryIO, sample: int, planned: Callable[[], list[int]]) -> None:
        # A decoder that fails is not put back.
        decoder, self._decoder = self._decoder, None
        if decoder is None or decoder.has_passed(sample) or not decoder.holds(sample):
            wanted = planned()
            only = samples_needed(file, self._index, self._key, wanted) if sample in wanted else None
            decoder = Decoder(self._index, self._key, only)
        for decoded in decoder.advance(file, sample):
            if decoded == sample or decoded in self._awaited:
                self._awaited[decoded] = decoder.pixels()
        self._decoder = decoder


_decoders: OrderedDict[tuple[VideoIndex, int], _SharedDecoder] = OrderedDict()
_choosing = threading.Lock()


def _shared_decoder(index: VideoIndex, key: int) -> _SharedDecoder:
    with _choosing:
        shared = _decoders.setdefault((index, key), _SharedDecoder(index, key))
        _decoders.move_to_end((index, key))
        if len(_decoders) > _DECODERS_KEPT:
            _decoders.popitem(last=False)
        return shared


def _finished(stored: Rgb, index: VideoIndex, width: int, height: int) -> Rgb:
    size = turned_size(width, height, index.orientation)
    return upright_pixels(resized(_deinterlaced(stored), *size), index.orientation)


def _deinterlaced(rgb: Rgb) -> Rgb:
    """The top field alone, if the frame is woven from two that differ.

    OpenCV does not say whether a video is interlaced, and a converted one has lost the flag. Only in such a
    frame do neighbouring rows differ more than rows that are two apart.
    """
    green = rgb[:, ::8, 1].astype(np.int16)
    if len(green) < 4:
        return rgb
    near, far = (float(np.abs(green[step:] - green[:-step]).mean()) for step in (1, 2))
    if near <= _COMBING * far + 0.1:
        return rgb
    rgb[1:-1:2] = cast(Rgb, cv2.addWeighted(rgb[:-2:2], 0.5, rgb[2::2], 0.5, 0))
    if len(rgb) % 2 == 0:
        rgb[-1] = rgb[-2]
    return rgb
