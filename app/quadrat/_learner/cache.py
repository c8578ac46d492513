"""Photos' features on the disk. Any entry may be missing, damaged or unwritable, and is then made again."""

import hashlib
import itertools
import os
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from quadrat._core import cache_folder
from quadrat._learner.backbone import Backbone
from quadrat._learner.features import FULL, FeatureSummary, Share, describe, read_cells
from quadrat._learner.packing import Floats, checksum_matches
from quadrat._media import Rgb

_RECIPE = "1"
"""Raise it whenever `features` would give other bytes for the same backbone."""
_FIRST_BACKBONE = "c98c44b05d962745fec8ec3c4a305fc85eacf148445cd8d268cd7e5ad4ae4de7"
"""Its entries are named without its hash, as in the caches that users already have."""

_SUMMARIES, _CELLS = "summaries", "cells"
# Cells are only needed of photos that are annotated or about to be, so a large survey doesn't keep them all.
_MOST_BYTES = {_SUMMARIES: 2 * 10**9, _CELLS: 10**9}
_MOST_BYTES_IN_MEMORY = 120 * 10**6
_WRITES_BETWEEN_TRIMS = 500


class FeatureCache:
    """One backbone's features, by each unit's content key, so that surveys share them.

    Safe on any thread, and beside other processes.
    """

    def __init__(self, backbone: Backbone, edge_tiles: Callable[[], Mapping[str, Share]] = dict) -> None:
        """`edge_tiles` gives the shares of the tiles that are not full, by their keys."""
        self.backbone = backbone
        self._edge_tiles = edge_tiles
        self._prefix = _RECIPE if backbone.sha256 == _FIRST_BACKBONE else f"{_RECIPE} {backbone.sha256}"
        self._folder = cache_folder() / "features"
        self._remembered: dict[str, bytes] = {}
        self._writes = itertools.count()

    def has(self, key: str) -> bool:
        return key in self._remembered or os.path.isfile(self._file_name(_SUMMARIES, key))  # noqa: PTH113

    def add(self, key: str, pixels: Rgb, *, keep_cells: bool = True) -> None:
        """Compute and keep the features of a unit, read at the backbone's `long_side`."""
        self._add(key, pixels, keep_cells=keep_cells)

    def summary(self, key: str, decode: Callable[[], Rgb]) -> FeatureSummary:
        record = self._remembered.get(key)
        if record is None:
            record = self._read(_SUMMARIES, key) or self._add(key, decode())[0]
            self._remember(key, record)
        return FeatureSummary.read(self.backbone, record, self._share(key))

    def cells(self, key: str, decode: Callable[[], Rgb], only: NDArray[np.integer] | None = None) -> Floats:
        """Rows x columns x width; or a table of `only` some cells, which are numbered row by row."""
        if record := self._read(_CELLS, key):
            with suppress(OSError):
                os.utime(self._file_name(_CELLS, key))
        return read_cells(self.backbone, record or self._add(key, decode())[1], only)

    def trim(self, in_use: Iterable[str]) -> None:
        """Delete the oldest summaries beyond the limit. Those of the photos in use always stay."""
        self._trim(_SUMMARIES, set(map(self._entry_name, in_use)))

    def _add(self, key: str, pixels: Rgb, *, keep_cells: bool = True) -> tuple[bytes, bytes]:
        summary, cells = describe(self.backbone, pixels, self._share(key))
        if keep_cells:
            self._write(_CELLS, key, cells)
        if not self._write(_SUMMARIES, key, summary):
            self._remember(key, summary)
        if keep_cells and next(self._writes) % _WRITES_BETWEEN_TRIMS == 0:
            self._trim(_CELLS, set())
        return summary, cells

    def _remember(self, key: str, summary: bytes) -> None:
        # First come, first kept: a refit reads every photo in turn, which would defeat any recency rule.
        if len(self._remembered) * len(summary) < _MOST_BYTES_IN_MEMORY:
            self._remembered[key] = summary

    def _share(self, key: str) -> Share:
        return self._edge_tiles().get(key, FULL)

    def _entry_name(self, key: str) -> str:
        # The same rectangle may be a full tile in one survey, and at the edge in another.
        if (share := self._share(key)) != FULL:
            key = f"{key} {share}"
        # Hashed, because a key comes from a project file and must never be taken for a path.
        return hashlib.blake2b(f"{self._prefix} {key}".encode(errors="replace"), digest_size=16).hexdigest()

    def _path(self, kind: str, key: str) -> Path:
        return Path(self._file_name(kind, key))

    def _file_name(self, kind: str, key: str) -> str:
        """A refit reads many thousands of entries, and making a `Path` takes as long as reading one."""
        name = self._entry_name(key)
        return f"{self._folder}/{kind}/{name[:2]}/{name}"

    def _read(self, kind: str, key: str) -> bytes | None:
        try:
            with open(self._file_name(kind, key), "rb", buffering=0) as file:  # noqa: PTH123
                record = file.readall()
        except OSError:
            return None
        return record if checksum_matches(record) else None

    def _write(self, kind: str, key: str, record: bytes) -> bool:
        """Write an entry, if possible. There is no fsync: after a power cut the checksum tells."""
        path = self._path(kind, key)
        scratch = path.with_name(f"{uuid.uuid4().hex}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(record)
            scratch.replace(path)
        except OSError:
            with suppress(OSError):
                scratch.unlink()
            return False
        return True

    def _trim(self, kind: str, spared: set[str]) -> None:
        entries = []
        for folder, _, names in os.walk(self._folder / kind):
            for name in names:
                with suppress(OSError):
                    status = Path(folder, name).stat()
                    entries.append((status.st_mtime_ns, status.st_size, folder, name))
        excess = sum(size for _, size, _, _ in entries) - _MOST_BYTES[kind]
        for _, size, folder, name in sorted(entries):
            if excess > 0 and name not in spared:
                with suppress(OSError):
                    Path(folder, name).unlink()
                    excess -= size
