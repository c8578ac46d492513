"""Tables of features in 4 or 8 bits a value, and their bytes."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Codes = NDArray[np.uint8]

_CHECKSUM_BYTES = 4


@dataclass(frozen=True, eq=False)
class Packed:
    """A quantised table. A value is `low + step * code`, with a low and a step for each column."""

    codes: Codes
    scales: NDArray[np.float16]
    """The lows, then the steps."""

    @classmethod
    def of(cls, table: Floats, levels: int) -> "Packed":
        low = table.min(axis=0)
        scales = np.array([low, np.maximum((table.max(axis=0) - low) / (levels - 1), 1e-4)], np.float16)
        low, step = scales.astype(np.float32)
        return cls(np.rint((table - low) / step).clip(0, levels - 1).astype(np.uint8), scales)

    def values(self) -> Floats:
        low, step = self.scales.astype(np.float32)
        values = self.codes.astype(np.float32)
        values *= step
        values += low
        return values


def two_to_a_byte(codes: Codes) -> Codes:
    return np.asarray((codes[:, ::2] << 4) | codes[:, 1::2], np.uint8)


def one_to_a_byte(pairs: Codes) -> Codes:
    # Both halves are spread over a pair of bytes at once, which is quicker than interleaving two tables.
    wide = pairs.astype("<u2")
    return np.asarray((wide >> 4) | ((wide & 15) << 8), "<u2").view(np.uint8)


def as_record(*arrays: NDArray[np.generic]) -> bytes:
    """The arrays' bytes, followed by a checksum."""
    body = b"".join(array.tobytes() for array in arrays)
    return body + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES)


def checksum_matches(record: bytes) -> bool:
    body, checksum = memoryview(record)[:-_CHECKSUM_BYTES], record[-_CHECKSUM_BYTES:]
    return len(body) > 0 and zlib.crc32(body) == int.from_bytes(checksum)


class RecordReader:
    """A reader of the arrays in a record, in order and without copying."""

    def __init__(self, record: bytes) -> None:
        self._record = record
        self._offset = 0

    def codes(self, rows: int, columns: int) -> Codes:
        codes = np.frombuffer(self._record, np.uint8, rows * columns, self._offset)
        self._offset += codes.size
        return codes.reshape(rows, columns)

    def scales(self, columns: int) -> NDArray[np.float16]:
        return self.codes(2, 2 * columns).view(np.float16)
