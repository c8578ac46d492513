"""Finding the photos in a folder and its subfolders."""

import hashlib
import os
import stat
from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import BinaryIO

from quadrat._core import MAX_PHOTO_PIXELS, MAX_PHOTOS, Progress, QuadratError, no_progress, os_reason
from quadrat._media.georeferencing import NoScaleError, describe_mosaic
from quadrat._media.kinds import is_clutter, is_photo_name, is_video_name, why_unsupported
from quadrat._media.opening import INCOMPLETE, UnreadableError, is_complete, opened, unreadable_file
from quadrat._media.orientation import turned_size
from quadrat._media.records import LeftOut, MediaDescription, Mosaic, PhotoFile, Scan, Video
from quadrat._media.tiff import is_georeferenced
from quadrat._media.video import describe_video

_SAMPLE_BYTES = 16 * 1024
_REPORT_EVERY = 64


def find_photos(
    folder: Path,
    progress: Progress = no_progress,
    known: Mapping[str, PhotoFile] = MappingProxyType({}),
    only: str = "",
) -> Scan:
    """Every photo under `folder`, sorted by path; or `only` the one of this name, in the folder itself.

    Entries of `known` (by path) whose size and time are unchanged are reused without opening the file.
    While the folder is being listed, progress is reported as (0, 0).
    """
    left_out: list[LeftOut] = []
    paths = sorted(_photo_paths(folder, left_out, progress, only))
    unscaled: list[LeftOut] = []
    photos: list[PhotoFile] = []
    large: list[PhotoFile] = []
    sources: dict[str, MediaDescription] = {}
    for done, path in enumerate(paths):
        if done % _REPORT_EVERY == 0:
            progress(done, len(paths))
        try:
            file = _unchanged(folder, known.get(path))
            is_video = is_video_name(path)
            if file is None:
                file, source = _video_file(folder, path) if is_video else _photo_file(folder, path)
                if isinstance(source, LeftOut):
                    unscaled.append(source)
                elif source:
                    sources[file.fingerprint] = source
            (large if is_video or file.width * file.height > MAX_PHOTO_PIXELS else photos).append(file)
        except UnreadableError as error:
            if not error.lasting:
                _require_reachable(folder)
            left_out.append(LeftOut(path, error.reason))
    progress(len(paths), len(paths))
    left_out.sort(key=lambda file: file.path)
    return Scan(tuple(photos), tuple(left_out), tuple(large), sources, tuple(unscaled))


def describe_photo(folder: Path, relative_path: str) -> PhotoFile:
    """Read one photo's header and fingerprint. Raises `PhotoError`."""
    return _photo_file(folder, relative_path)[0]


def _photo_file(folder: Path, relative_path: str) -> tuple[PhotoFile, Mosaic | LeftOut | None]:
    """The photo and, if it is georeferenced, where it lies or why that gives no scale."""
    path = f"{folder}/{relative_path}"
    source: Mosaic | LeftOut | None = None
    with opened(path) as (file, header):
        status = os.fstat(file.fileno())
        if not is_complete(file, header, status.st_size):
            raise UnreadableError(path, INCOMPLETE)
        width, height = turned_size(header.width, header.height, header.orientation)
        fingerprint = _fingerprint(file, status.st_size)
        if header.tags is not None and is_georeferenced(header.tags):
            try:
                source = describe_mosaic(Path(path), header)
            except NoScaleError as error:
                source = LeftOut(relative_path, str(error))
    photo = PhotoFile(
        relative_path, fingerprint, status.st_size, status.st_mtime_ns, width, height, header.orientation
    )
    return photo, source


def _video_file(folder: Path, relative_path: str) -> tuple[PhotoFile, Video]:
    path = folder / relative_path
    video, width, height = describe_video(path)
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            fingerprint = _fingerprint(file, status.st_size)
    except OSError as error:
        raise unreadable_file(path, error, "video") from error
    return PhotoFile(relative_path, fingerprint, status.st_size, status.st_mtime_ns, width, height), video


def _require_reachable(folder: Path) -> None:
    """When the drive has gone, the rest of its photos must not be listed as unreadable."""
    try:
        os.scandir(folder).close()
    except OSError as error:
        raise QuadratError(f"Could not open the photo folder {folder}: {os_reason(error)}.") from error


def _fingerprint(file: BinaryIO, size: int) -> str:
    """Of the length, start, middle and end. Projects store it, so the recipe must never change."""
    digest = hashlib.sha256(size.to_bytes(8))
    if size <= 3 * _SAMPLE_BYTES:
        starts = [0, _SAMPLE_BYTES, 2 * _SAMPLE_BYTES]
    else:
        starts = [0, (size - _SAMPLE_BYTES) // 2, size - _SAMPLE_BYTES]
    for start in starts:
        file.seek(start)
        digest.update(file.read(_SAMPLE_BYTES))
    return digest.hexdigest()[:32]


def _unchanged(folder: Path, photo: PhotoFile | None) -> PhotoFile | None:
    if photo is None:
        return None
    try:
        status = os.stat(f"{folder}/{photo.path}")  # noqa: PTH116  (pathlib would double a rescan's time)
    except OSError:
        return None
    return photo if (status.st_size, status.st_mtime_ns) == (photo.size, photo.modified_ns) else None


def _photo_paths(folder: Path, left_out: list[LeftOut], progress: Progress, only: str) -> list[str]:
    paths = []
    alone = (
        (entry.name, entry)
        for entry in (_entries(folder, "", left_out) if only else ())
        if entry.name == only
    )
    for path, entry in alone if only else _files(folder, left_out, progress):
        if reason := why_unsupported(entry.name):
            left_out.append(LeftOut(_printable(path), reason))
        elif not (is_photo_name(entry.name) or is_video_name(entry.name)):
            continue
        elif _printable(path) != path:
            left_out.append(LeftOut(_printable(path), "its name is not valid text; rename it"))
        elif not _is_file(entry):
            left_out.append(LeftOut(path, "it is a link that leads nowhere, or not an ordinary file"))
        else:
            paths.append(path)
        if len(paths) > MAX_PHOTOS:
            raise QuadratError(f"{folder} holds more than {MAX_PHOTOS:,} photos. Choose a smaller folder.")
    return paths


def _files(
    folder: Path, left_out: list[LeftOut], progress: Progress
) -> Iterator[tuple[str, os.DirEntry[str]]]:
    waiting, visited = deque([""]), set()
    while waiting:
        prefix = waiting.popleft()
        progress(0, 0)
        real_path = os.path.realpath(folder / prefix)
        if real_path in visited:
            continue
        visited.add(real_path)
        for entry in _entries(folder, prefix, left_out):
            if not _is_folder(entry):
                yield prefix + entry.name, entry
            elif not entry.is_symlink():
                waiting.appendleft(f"{prefix}{entry.name}/")
            elif not folder.resolve().is_relative_to(os.path.realpath(entry)):
                # Links wait until last, so that a folder reached both ways keeps its own name.
                waiting.append(f"{prefix}{entry.name}/")


def _entries(folder: Path, prefix: str, left_out: list[LeftOut]) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder / prefix) as entries:
            return sorted((entry for entry in entries if not _is_hidden(entry)), key=lambda entry: entry.name)
    except OSError as error:
        _require_reachable(folder)
        left_out.append(LeftOut(_printable(prefix), f"the folder cannot be opened: {os_reason(error)}"))
        return []


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    if is_clutter(entry.name):
        return True
    if os.name != "nt":
        return False
    return bool(
        getattr(entry.stat(follow_symlinks=False), "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    )


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_file(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_file()
    except OSError:
        return False


def _printable(path: str) -> str:
    """A name in an old encoding reaches Python with stand-in characters that no file or screen accepts."""
    return path if path.isascii() else path.encode(errors="replace").decode()
