"""The part of a mosaic that holds data, found without decoding more of a large file than is needed.

The file is judged in cells, which are its own blocks if it is tiled. Blocks with the same bytes are decoded
once, which makes short work of a mask band. Where emptiness is stored among the colours of a large file, the
overviews or the blocks' sizes say where to look, and a random sample of the other blocks checks them.
"""

import os
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import chain, product
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._core import Progress, no_progress
from quadrat._media import tiff
from quadrat._media.opening import opened
from quadrat._media.orientation import Rectangle, stored_rectangle, upright_pixels
from quadrat._media.outlines import Rings, outline_of
from quadrat._media.raster import Dataset, gdal, open_dataset, shown_bands, window_of

Cell = tuple[int, int]
Mask = NDArray[np.bool_]

EMPTY, FULL, MIXED = range(3)

SPECK_PIXELS = 256
"""Glints and shadows can have just the no-data value. Patches of it up to this size count as data."""
_SPECK_MARGIN = 32
_CELL_SIDE = 256
_MOST_READ_IN_FULL = 250_000_000
_COARSEST_OVERVIEW = 8
_PLAIN_BYTES_A_PIXEL = 1 / 16
"""A block that compresses this well may be one of many with the same bytes."""
_MOST_PLAIN_KINDS = 64
"""Calm water compresses as well as emptiness does, but its blocks differ."""
_SMALLER_THAN_NEIGHBOURS = 0.85
_MOST_SMALL_PIXELS = 60_000_000
_SAMPLED_CELLS = 150
"""If none of so many has a gap, then with 95% confidence fewer than one in fifty of the rest has one."""
_CROSSING_PIXELS = 8
_CORNER_SIDE = 16
_THREADS = min(4, os.cpu_count() or 1)
_CELLS_AT_ONCE = 64


def data_outlines(
    path: Path, rectangles: Sequence[Rectangle], progress: Progress = no_progress
) -> list[Rings | None]:
    """For each rectangle of a GeoTIFF, the outline of its part with data: None for all, () for none."""
    with opened(path) as (_, header), ExitStack() as stack:
        if header.tags is None or not tiff.is_georeferenced(header.tags):
            return [None] * len(rectangles)
        stack.enter_context(gdal())
        marks = _Marks(path, stack.enter_context(open_dataset(path)), stack)
        if not marks.bands:
            return [None] * len(rectangles)
        cells = _Cells(marks, stack)
        cells.classify(progress)
        outlines: list[Rings | None] = []
        for rectangle in rectangles:
            found = cells.within(stored_rectangle(rectangle, header.width, header.height, header.orientation))
            if isinstance(found, np.ndarray):
                progress(1, 1)
                outlines.append(outline_of(upright_pixels(found, header.orientation)))
            else:
                outlines.append(None if found else ())
        return outlines


def no_data_notes(path: Path, dataset: Dataset) -> tuple[list[str], str]:
    """What the user should know of how a mosaic's empty part is found, and any unmarked margin's colour."""
    with ExitStack() as stack:
        marks = _Marks(path, dataset, stack)
        if not marks.bands and (colour := _plain_corner(dataset)):
            return [
                f"A corner is plain {colour}, but the file marks no part as empty, so all of it counts as "
                "ground until you leave the margin out, on the Overview page or with --exclude margin."
            ], colour
        if marks.bands and marks.is_screened and not marks.overview_factor:
            return [
                "It has no overviews, so gaps inside it were sought in a sample of its blocks, and a few "
                "small ones may count as ground. With overviews, every gap 16 pixels across is found."
            ], ""
    return [], ""


def _plain_corner(dataset: Dataset) -> str:
    side = min(_CORNER_SIDE, dataset.width, dataset.height)
    for top, left in product((0, dataset.height - side), (0, dataset.width - side)):
        values = dataset.read(shown_bands(dataset), window=window_of((left, top, side, side)))
        if not values.any():
            return "black"
        if values.dtype.kind == "u" and (values == np.iinfo(values.dtype).max).all():
            return "white"
    return ""


class _Marks:
    """How a file marks its empty pixels: by a mask, by an alpha band or by a value."""

    def __init__(self, path: Path, dataset: Dataset, stack: ExitStack) -> None:
        with path.open("rb") as file:
            pictures = list(tiff.pictures(file))
        self.path, self.dataset, self.tags = path, dataset, pictures[0]
        self._prefix = ""
        self.bands = [1]
        self.by_value = False
        kinds = [kind.name for kind in dataset.colorinterp]
        masks = [
            number
            for number, tags in enumerate(pictures)
            if tiff.colour_model(tags) == tiff.MASK and tiff.stored_size(tags) == dataset.shape[::-1]
        ]
        if masks:
            self.tags = pictures[masks[0]]
            self._prefix = f"GTIFF_DIR:{masks[0] + 1}:"
            self.dataset = stack.enter_context(self.reopened())
        elif (beside := path.with_name(f"{path.name}.msk")).is_file():
            with opened(beside) as (_, header):
                if header.tags is None or (header.height, header.width) != dataset.shape:
                    raise ValueError("the mask of another picture")
                self.path, self.tags = beside, header.tags
                self.dataset = stack.enter_context(self.reopened())
        elif "alpha" in kinds:
            self.bands = [kinds.index("alpha") + 1]
        else:
            self.by_value = True
            marked = dataset.nodata is not None or dataset.dtypes[0].startswith("float")
            self.bands = shown_bands(dataset) if marked else []
        self.stored_apart = self.dataset is not dataset or (tiff.is_planar(self.tags) and not self.by_value)

    def reopened(self) -> Dataset:
        return open_dataset(self.path, self._prefix)

    @property
    def overview_factor(self) -> int:
        return max((by for by in self.dataset.overviews(1) if by <= _COARSEST_OVERVIEW), default=0)

    @property
    def is_screened(self) -> bool:
        """Whether only some blocks are decoded."""
        large = self.dataset.width * self.dataset.height > _MOST_READ_IN_FULL
        telling = self.overview_factor > 0 or tiff.compression(self.tags) != tiff.UNCOMPRESSED
        return large and telling and tiff.is_tiled(self.tags) and not self.stored_apart

    def has_data(self, dataset: Dataset, rectangle: Rectangle) -> Mask:
        values: NDArray[Any] = dataset.read(self.bands, window=window_of(rectangle))
        if not self.by_value:
            return np.asarray(values[0] > 0)
        valid = np.isfinite(values) if values.dtype.kind == "f" else True
        if self.dataset.nodata is not None:
            valid = valid & (values != np.array(self.dataset.nodata).astype(values.dtype))
        return np.asarray(np.any(valid, axis=0))


class _Cells:
    """Which cells of a file are empty, full or mixed, with the pixels of the mixed ones."""

    def __init__(self, marks: _Marks, stack: ExitStack) -> None:
        self._marks, self._stack = marks, stack
        self._tiled = tiff.is_tiled(marks.tags)
        self._height, self._width = marks.dataset.shape
        block: tuple[int, int] = marks.dataset.block_shapes[0] if self._tiled else (_CELL_SIDE, _CELL_SIDE)
        self._rows, self._columns = block
        shape = -(-self._height // self._rows), -(-self._width // self._columns)
        self._states = np.full(shape, FULL, np.uint8)
        self._known = np.zeros(shape, bool)
        self._mixed: dict[Cell, bytes] = {}
        self._progress: Progress = no_progress
        self._datasets = [marks.dataset]
        """One for each thread, since GDAL's cannot be shared."""
        self._pool = stack.enter_context(ThreadPoolExecutor(_THREADS))

    def classify(self, progress: Progress) -> None:
        self._progress = progress
        if not self._tiled:
            self._read_strips()
            return
        sizes = self._read_plain_blocks()
        if self._marks.is_screened:
            self._follow(self._doubtful_in_overview() if self._marks.overview_factor else self._small(sizes))
            if self._sample_agrees():
                return
        for _ in self._read(list(_where(~self._known))):
            pass

    def within(self, rectangle: Rectangle) -> Mask | bool:
        """Which of its pixels have data, or whether all have where all are alike."""
        left, top, width, height = rectangle
        states = self._states[self._span(rectangle)]
        if states.min() == states.max() != MIXED:
            return bool(states.max() == FULL)
        if not self._marks.by_value:
            return self._pixels(rectangle)
        x, y = max(0, left - _SPECK_MARGIN), max(0, top - _SPECK_MARGIN)
        right = min(self._width, left + width + _SPECK_MARGIN)
        bottom = min(self._height, top + height + _SPECK_MARGIN)
        around = _without_specks(self._pixels((x, y, right - x, bottom - y)))
        return around[top - y : top - y + height, left - x : left - x + width]

    def _span(self, rectangle: Rectangle) -> tuple[slice, slice]:
        left, top, width, height = rectangle
        return (
            slice(top // self._rows, (top + height - 1) // self._rows + 1),
            slice(left // self._columns, (left + width - 1) // self._columns + 1),
        )

    def _rectangle(self, cell: Cell) -> Rectangle:
        left, top = cell[1] * self._columns, cell[0] * self._rows
        return left, top, min(self._columns, self._width - left), min(self._rows, self._height - top)

    def _pixels(self, rectangle: Rectangle) -> Mask:
        left, top, width, height = rectangle
        rows, columns = self._span(rectangle)
        pixels = np.empty((height, width), bool)
        for cell in product(range(rows.start, rows.stop), range(columns.start, columns.stop)):
            x, y, across, down = self._rectangle(cell)
            part = pixels[max(0, y - top) : y - top + down, max(0, x - left) : x - left + across]
            if cell in self._mixed:
                packed = np.frombuffer(zlib.decompress(self._mixed[cell]), np.uint8)
                whole = np.unpackbits(packed, count=across * down).reshape(down, across)
                part[:] = whole[max(0, top - y) :, max(0, left - x) :][: part.shape[0], : part.shape[1]]
            else:
                part[:] = self._states[cell] == FULL
        return pixels

    def _keep(self, cell: Cell, pixels: Mask) -> None:
        self._known[cell] = True
        count = np.count_nonzero(pixels)
        self._states[cell] = FULL if count == pixels.size else MIXED if count else EMPTY
        if self._states[cell] == MIXED:
            self._mixed[cell] = zlib.compress(np.packbits(pixels).tobytes(), 1)

    def _read(self, cells: Sequence[Cell]) -> Iterator[tuple[Cell, Mask]]:
        """Decode and keep these cells, several at a time."""

        def decode(dataset: Dataset, share: Sequence[Cell]) -> list[tuple[Cell, Mask]]:
            with gdal():
                return [(cell, self._marks.has_data(dataset, self._rectangle(cell))) for cell in share]

        for start in range(0, len(cells), _CELLS_AT_ONCE):
            self._progress(start, len(cells))
            batch = cells[start : start + _CELLS_AT_ONCE]
            shares = [batch[number::_THREADS] for number in range(min(_THREADS, len(batch)))]
            while len(self._datasets) < len(shares):
                self._datasets.append(self._stack.enter_context(self._marks.reopened()))
            for cell, pixels in chain.from_iterable(list(self._pool.map(decode, self._datasets, shares))):
                self._keep(cell, pixels)
                yield cell, pixels

    def _read_strips(self) -> None:
        for row in range(len(self._states)):
            self._progress(row, len(self._states))
            _, top, _, height = self._rectangle((row, 0))
            pixels = self._marks.has_data(self._marks.dataset, (0, top, self._width, height))
            for column, left in enumerate(range(0, self._width, self._columns)):
                self._keep((row, column), pixels[:, left : left + self._columns])

    def _read_plain_blocks(self) -> NDArray[np.int64]:
        """Decode each distinct block among those that are left out or compress to little. Gives all sizes."""
        planes = [band - 1 for band in self._marks.bands] if tiff.is_planar(self._marks.tags) else [0]
        starts, lengths = (
            np.reshape(numbers, (-1, *self._states.shape))[planes]
            for numbers in tiff.pieces(self._marks.tags)
        )
        sizes: NDArray[np.int64] = lengths.sum(axis=0)
        plain = sizes <= _PLAIN_BYTES_A_PIXEL * self._rows * self._columns * len(planes)
        first: dict[object, Cell] = {}
        twins: defaultdict[Cell, list[Cell]] = defaultdict(list)
        with self._marks.path.open("rb", buffering=0) as file:
            for cell in _where(plain):
                content = b""
                for plane in range(len(planes)):
                    file.seek(starts[plane][cell])
                    content += file.read(lengths[plane][cell])
                twin = first.setdefault((hash(content), len(content), self._rectangle(cell)[2:]), cell)
                twins[twin].append(cell)
        distinct = sorted(twins, key=lambda twin: (-len(twins[twin]), sizes[twin]))
        for twin, _ in self._read(distinct[:_MOST_PLAIN_KINDS] if self._marks.is_screened else distinct):
            for cell in twins[twin]:
                self._known[cell], self._states[cell] = True, self._states[twin]
                if twin in self._mixed:
                    self._mixed[cell] = self._mixed[twin]
        return sizes

    def _doubtful_in_overview(self) -> Mask:
        """The cells in or beside which the overview has both data and none. Others take its word."""
        marks = self._marks
        level = marks.dataset.overviews(1).index(marks.overview_factor)
        overview = self._stack.enter_context(open_dataset(marks.path, OVERVIEW_LEVEL=level))
        doubtful = np.zeros(self._states.shape, bool)
        across = np.arange(self._states.shape[1] + 1) * self._columns * overview.width / self._width
        lefts = np.clip(across[:-1].astype(int) - 1, 0, None)
        rights = np.clip(across[1:].astype(int) + 2, None, overview.width)
        for row in range(len(doubtful)):
            self._progress(row, len(doubtful))
            top, bottom = (edge * self._rows * overview.height // self._height for edge in (row, row + 1))
            top, bottom = max(0, top - 1), min(overview.height, bottom + 2)
            pixels = marks.has_data(overview, (0, top, overview.width, bottom - top))
            running = np.concatenate([[0], np.count_nonzero(pixels, axis=0).cumsum()])
            counts = running[rights] - running[lefts]
            doubtful[row] = (counts > 0) & (counts < (rights - lefts) * (bottom - top))
            self._states[row, (counts == 0) & ~self._known[row]] = EMPTY
        return doubtful

    def _small(self, sizes: NDArray[np.int64]) -> Mask:
        """The cells on the edge of the file or of an empty part, and those that compress unusually well."""
        edges = ~_all_around(np.pad(self._states != EMPTY, 1))
        ratios = sizes / np.maximum(1, cv2.medianBlur(sizes.astype(np.float32), 3))
        ratios[edges | self._known] = 1
        most = min(ratios.size - 1, _MOST_SMALL_PIXELS // (self._rows * self._columns))
        return np.asarray(edges | (ratios < min(_SMALLER_THAN_NEIGHBOURS, np.sort(ratios, axis=None)[most])))

    def _follow(self, doubtful: Mask) -> None:
        """Decode these cells, and each neighbour into which a gap or an edge runs on."""
        while waiting := list(_where(doubtful & ~self._known)):
            for (row, column), pixels in self._read(waiting):
                sides = {
                    (row - 1, column): pixels[0],
                    (row + 1, column): pixels[-1],
                    (row, column - 1): pixels[:, 0],
                    (row, column + 1): pixels[:, -1],
                }
                for (y, x), side in sides.items():
                    if 0 <= y < doubtful.shape[0] and 0 <= x < doubtful.shape[1]:
                        unexpected = np.count_nonzero(side != (self._states[y, x] == FULL))
                        doubtful[y, x] |= unexpected >= (_CROSSING_PIXELS if self._marks.by_value else 1)

    def _sample_agrees(self) -> bool:
        unread = list(_where(~self._known))
        chosen = np.sort(np.random.default_rng(0).permutation(len(unread))[:_SAMPLED_CELLS])
        expected = self._states == FULL
        for cell, pixels in self._read([unread[index] for index in chosen]):
            if expected[cell] and self._marks.by_value:
                pixels = _without_specks(pixels)
            if np.count_nonzero(pixels != expected[cell]) > SPECK_PIXELS:
                return False
        return True


def _where(cells: Mask) -> Iterator[Cell]:
    return ((row, column) for row, column in np.argwhere(cells).tolist())


def _all_around(padded: Mask) -> Mask:
    """Where a cell and the four that share a side with it are all set."""
    return padded[1:-1, 1:-1] & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]


def _without_specks(has_data: Mask) -> Mask:
    if has_data.all():
        return has_data
    count, patches = cv2.connectedComponents((~has_data).view(np.uint8))
    if count == 2 and has_data.size - np.count_nonzero(has_data) > SPECK_PIXELS:
        return has_data
    specks = np.bincount(patches.ravel(), minlength=count) <= SPECK_PIXELS
    return np.asarray(has_data | specks[np.asarray(patches, np.int32)])
