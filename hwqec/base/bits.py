"""Handles shots as packed bits, as in Stim's b8: one row a shot, with bit i in byte i // 8 at position i % 8."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Packed = NDArray[np.uint8]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Points = NDArray[np.complex64]
Ints = NDArray[np.int64]
Words = NDArray[np.uint64]

_CHUNK_BYTES = 2**21
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def byte_count(bits: int) -> int:
    return (bits + 7) // 8


def chunk_shots(bits: int, pack: int = 1) -> int:
    """Return how many shots of this many bits to hold in memory at once."""
    return whole_packs(max(256, _CHUNK_BYTES // max(byte_count(bits), 16)), pack)


def whole_packs(shots: int, pack: int) -> int:
    """Round a number of shots up to whole executions."""
    return -(-shots // pack) * pack


def pack(bits: Bools) -> Packed:
    return np.packbits(bits, axis=1, bitorder="little")


def unpack(packed: Packed, bits: int) -> Bools:
    return np.unpackbits(packed, axis=1, count=bits, bitorder="little").view(np.bool_)


def parity(packed: Packed, positions: Iterable[int]) -> Packed:
    """Return, for each shot, the xor of the bits at `positions`."""
    total = np.zeros(len(packed), np.uint8)
    for position in positions:
        total ^= packed[:, position // 8] >> position % 8
    total &= 1
    return total


def all_zero(packed: Packed) -> Bools:
    """Find the shots in which no bit is set. Going by words is several times faster than going by bytes."""
    union = np.zeros(len(packed), np.uint64)
    for column in as_words(packed).T:
        union |= column
    return np.asarray(union == 0)


def column_sums(packed: Packed, bits: int) -> Ints:
    """Count the shots that have each bit set. Counting byte values is several times faster than unpacking."""
    bits_of_byte = unpack(np.arange(256, dtype=np.uint8)[:, None], 8).astype(np.int64)
    sums = [np.bincount(column, minlength=256) @ bits_of_byte for column in packed.T]
    return np.array(sums, np.int64).ravel()[:bits]


def as_words(packed: Packed) -> Words:
    return np.pad(np.ascontiguousarray(packed), ((0, 0), (0, -packed.shape[1] % 8))).view(np.uint64)


def row_hashes(words: Words) -> Words:
    hashes = np.zeros(len(words), np.uint64)
    for column in words.T:
        hashes = (hashes ^ hashes >> 29 ^ column) * _ODD_MULTIPLIER
    return hashes


def distinct_rows(packed: Packed) -> tuple[Packed, Ints]:
    """Return the distinct rows, and for each shot the index of its row among them.

    Sorting hashes is far faster than sorting rows. If two different rows share a hash, every row is returned.
    """
    words = as_words(packed)
    inverse = np.unique(row_hashes(words), return_inverse=True)[1].astype(np.int64)
    chosen = np.empty(inverse.max(initial=-1) + 1, np.int64)
    chosen[inverse] = np.arange(len(words))
    if (words[chosen[inverse]] != words).any():  # two rows share a hash
        return packed, np.arange(len(words))
    return packed[chosen], inverse


def row_counts(rows: Packed) -> Counter[bytes]:
    if rows.shape[1] == 1:  # far faster than sorting
        distinct, counts = np.arange(256, dtype=np.uint8)[:, None], np.bincount(rows[:, 0], minlength=256)
    else:
        distinct, inverse = distinct_rows(rows)
        counts = np.bincount(inverse)
    counter: Counter[bytes] = Counter()
    for index in np.flatnonzero(counts):
        counter[distinct[index].tobytes()] += int(counts[index])
    return counter
