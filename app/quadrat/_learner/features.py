"""A photo's features: a vector for each cell of a grid, and a summary of the cells."""

import math
import threading
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._core import ModelError
from quadrat._learner.backbone import Backbone
from quadrat._learner.packing import (
    Codes,
    Floats,
    Packed,
    RecordReader,
    as_record,
    one_to_a_byte,
    two_to_a_byte,
)
from quadrat._media import Rgb, resized

if TYPE_CHECKING:
    from quadrat._inference import Network

PARTS = 32

# Each band is brought to the brightness and contrast of the pictures that the backbone was trained on.
USUAL_LEVEL = 0.46
USUAL_CONTRAST = 0.22
CONTRAST_FLOOR = 0.02

_GROUPING_ROUNDS = 3
_LEVELS = np.arange(256, dtype=np.float32) / 255

_loading = threading.Lock()

Grid = tuple[int, int]
"""Rows and columns of cells."""
Share = tuple[float, float]
"""A tile's width and height over those of a full tile, which differ only at a picture's edge."""
FULL: Share = (1.0, 1.0)


@dataclass(frozen=True, eq=False)
class FeatureSummary:
    """The cells in `PARTS` groups of like appearance. It is all that the estimates need of a photo."""

    parts: Packed
    """Each part's mean vector."""
    part_of_cell: Codes
    area: float = 1.0
    """As a share of a full tile's."""

    @classmethod
    def read(cls, backbone: Backbone, record: bytes, share: Share = FULL) -> "FeatureSummary":
        reader = RecordReader(record)
        rows, columns = reader.codes(1, 2)[0].tolist()
        scales = reader.scales(backbone.width)
        return cls(
            Packed(reader.codes(PARTS, backbone.width), scales), reader.codes(rows, columns), math.prod(share)
        )

    @property
    def grid(self) -> Grid:
        return self.part_of_cell.shape[0], self.part_of_cell.shape[1]


def read_cells(backbone: Backbone, record: bytes, only: NDArray[np.integer] | None = None) -> Floats:
    """The cells' vectors from their record: rows x columns x the backbone's width.

    With `only`, which numbers cells row by row, it is a table of just those.
    """
    reader = RecordReader(record)
    rows, columns = reader.codes(1, 2)[0].tolist()

    def layer(count: int, width: int, wanted: NDArray[np.integer] | None = None) -> Floats:
        scales, pairs = reader.scales(width), reader.codes(count, width // 2)
        return Packed(one_to_a_byte(pairs if wanted is None else pairs[wanted]), scales).values()

    fine, deep = (
        layer(rows * columns, backbone.fine_width, only),
        layer(rows * columns // 4, backbone.deep_width),
    )
    if only is None:
        return _joined(fine, deep, (rows, columns)).reshape(rows, columns, -1)
    return np.hstack(
        [fine, _doubled_at(deep.reshape(rows // 2, columns // 2, -1), *np.divmod(only, columns))]
    )


def describe(backbone: Backbone, pixels: Rgb, share: Share = FULL) -> tuple[bytes, bytes]:
    """The records of a photo's summary and of its cells. Raises `ModelError` if the backbone is unusable."""
    grid = grid_for(backbone, pixels.shape[1], pixels.shape[0], share)
    size = grid[1] * backbone.cell, grid[0] * backbone.cell
    bilinear = backbone.bilinear and share == FULL
    pixels = cast(Rgb, cv2.resize(pixels, size)) if bilinear else resized(pixels, *size)
    fine, deep = (Packed.of(layer, 16) for layer in _layers(backbone, pixels))
    codes = _joined(fine.codes.astype(np.float32), deep.codes.astype(np.float32), grid)
    part_of_cell = _grouped(codes)
    low, step = np.hstack([fine.scales, deep.scales]).astype(np.float32)
    parts = Packed.of(_means(codes, part_of_cell) * step + low, 256)
    header = np.array(grid, np.uint8)
    return (
        as_record(header, parts.scales, parts.codes, part_of_cell),
        as_record(header, fine.scales, two_to_a_byte(fine.codes), deep.scales, two_to_a_byte(deep.codes)),
    )


def joined_layers(backbone: Backbone, pixels: Rgb) -> Floats:
    """As `read_cells`, but straight from pixels in whole blocks, at their own size."""
    grid = pixels.shape[0] // backbone.cell, pixels.shape[1] // backbone.cell
    return _joined(*_layers(backbone, pixels), grid).reshape(*grid, -1)


def grid_for(backbone: Backbone, width: int, height: int, share: Share = FULL) -> Grid:
    """The grid of a photo of this size: about as many cells for each, in nearly its proportions.

    A tile at an edge has its share of a full tile's grid, so that an animal is the same size in both.
    """
    if share != FULL:
        rows, columns = grid_for(backbone, round(width / share[0]), round(height / share[1]))
        return 2 * max(1, round(rows / 2 * share[1])), 2 * max(1, round(columns / 2 * share[0]))
    elongation = max(width, height) / min(width, height)
    short = max(4, round(math.sqrt(backbone.most_blocks / elongation)))
    long = min(backbone.most_blocks // short, round(short * elongation))
    return (2 * short, 2 * long) if height <= width else (2 * long, 2 * short)


def _layers(backbone: Backbone, pixels: Rgb) -> tuple[Floats, Floats]:
    """The fine features of each cell and the deep ones of each block, for pixels in whole blocks."""
    grid_size = pixels.shape[1] // backbone.cell, pixels.shape[0] // backbone.cell
    colour, squares = (
        cv2.resize(cv2.LUT(pixels, table), grid_size, interpolation=cv2.INTER_AREA).reshape(-1, 3)
        for table in (_LEVELS, _LEVELS * _LEVELS)
    )
    level = colour.mean(axis=0)
    gain = USUAL_CONTRAST / (np.sqrt(np.maximum(squares.mean(axis=0) - level**2, 0)) + CONTRAST_FLOOR)
    levelled = np.empty((3, *pixels.shape[:2]), np.float32)
    for band, plane, g, b in zip(cv2.split(pixels), levelled, gain, USUAL_LEVEL - level * gain, strict=True):
        cv2.LUT(band, _LEVELS * g + b, plane)
    with _loading:  # or each of the pass's workers would load a copy
        network = _network(backbone)
    maps = network.run({"image": levelled[None]})
    fine = [_pooled(maps[f"stride{stride}"][0], backbone.cell // stride) for stride in backbone.fine_strides]
    spread = np.sqrt(np.maximum(squares - colour * colour, 0))
    return np.hstack([colour, spread, *fine]), _pooled(maps[f"stride{2 * backbone.cell}"][0], 1)


@cache
def _network(backbone: Backbone) -> "Network":
    # Imported late, because a survey whose features are cached never needs onnxruntime.
    from quadrat._inference import Network, file_sha256

    if file_sha256(backbone.path) != backbone.sha256:
        raise ModelError(f"The bundled model {backbone.path} is damaged. Install Quadrat again.")
    # An accelerator would round differently, and the estimates would then depend on where features were made.
    return Network(backbone.path, threads=1, accelerate=False)


def _pooled(planes: Floats, factor: int) -> Floats:
    channels, rows, columns = planes.shape
    size = columns // factor, channels * rows // factor
    stacked = cv2.resize(planes.reshape(-1, columns), size, interpolation=cv2.INTER_AREA)
    return np.ascontiguousarray(stacked.reshape(channels, -1).T, np.float32)


def _joined(fine: Floats, deep: Floats, grid: Grid) -> Floats:
    planes = deep.reshape(grid[0] // 2, grid[1] // 2, -1)
    return np.hstack([fine, _doubled(_doubled(planes).swapaxes(0, 1)).swapaxes(0, 1).reshape(len(fine), -1)])


def _doubled(planes: Floats) -> Floats:
    """Linear interpolation to twice the rows. OpenCV doesn't take this many channels."""
    near, far = (
        planes * np.float32(0.75),
        np.concatenate([planes[:1], planes, planes[-1:]]) * np.float32(0.25),
    )
    return np.stack([near + far[:-2], near + far[2:]], axis=1).reshape(-1, *planes.shape[1:])


def _doubled_at(planes: Floats, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> Floats:
    """What `_doubled` gives in both directions, at some places alone."""
    (row, far_row), (column, far_column) = (
        (along // 2, np.clip(along // 2 + along % 2 * 2 - 1, 0, count - 1))
        for along, count in zip((rows, columns), planes.shape, strict=False)
    )
    near, far = (
        planes[row, each] * np.float32(0.75) + planes[far_row, each] * np.float32(0.25)
        for each in (column, far_column)
    )
    return np.asarray(near * np.float32(0.75) + far * np.float32(0.25))


def _grouped(codes: Floats) -> Codes:
    """k-means. Every sum is exact in float32, so the groups don't depend on how the products are added up."""
    points = codes * 2
    np.rint(points, out=points)
    points -= 15
    centres = points[np.linspace(0, len(points) - 1, PARTS).astype(int)]
    for round_number in range(_GROUPING_ROUNDS):
        nearest: Codes = (
            (points @ centres.T - (centres * centres).sum(axis=1) / 2).argmax(axis=1).astype(np.uint8)
        )
        if round_number < _GROUPING_ROUNDS - 1:
            centres = np.rint(_means(points, nearest) * 4) / 4
    return nearest


def _means(points: Floats, groups: Codes) -> Floats:
    """The mean of each group. An empty one gets the first point, and later a weight of zero."""
    members = (groups == np.arange(PARTS)[:, None]).astype(np.float32)
    members[~members.any(axis=1), 0] = 1
    return np.asarray(members @ points / members.sum(axis=1, keepdims=True), np.float32)
