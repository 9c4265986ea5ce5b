"""Finding what is the same: points, cells, and the edges or ends at which cells meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femorph.arrays import Bools, Floats, Ints

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, as in Fibonacci hashing


def first_alike(columns: Sequence[NDArray[Any]]) -> Ints:
    """Return, for each row of some columns of 64-bit integers, the first row that equals it.

    Each row's hash and number are packed into one integer, since NumPy sorts integers many times
    faster than it sorts rows. The few rows whose hashes collide are then compared exactly.
    """
    count = len(columns[0])
    keys = np.zeros(count, np.uint64)
    for column in columns:
        keys += column.view(np.uint64)
        keys ^= keys >> np.uint64(32)
        keys *= _MIXER
    bits = np.uint64(count.bit_length())
    keys >>= bits
    keys <<= bits
    keys |= np.arange(count, dtype=np.uint64)
    keys.sort()
    rows = (keys & np.uint64(2 ** int(bits) - 1)).view(np.int64)
    keys >>= bits
    is_new = np.ones(count, bool)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    starts = np.flatnonzero(is_new)
    first = np.empty(count, np.int64)
    first[rows] = np.repeat(rows[starts], np.diff(starts, append=count))
    wrong = np.flatnonzero(np.any([column.take(first) != column for column in columns], axis=0))
    if len(wrong):
        table = np.column_stack([column[wrong] for column in columns])
        _, index, inverse = np.unique(table, axis=0, return_index=True, return_inverse=True)
        first[wrong] = wrong[index[inverse.ravel()]]
    return first


def first_at_same_place(points: Floats) -> Ints:
    """Return, for each of (n, 3) points, the first with exactly its coordinates."""
    return first_alike([(x + 0.0).view(np.int64) for x in points.T])  # adding 0 turns -0 into 0


def first_on_same_nodes(cells: Ints) -> Ints:
    """Return, for each of (m, k) cells, the first with the same nodes in any order."""
    if cells.shape[1] != 3:
        return first_alike(list(np.sort(cells, axis=1).T))
    a, b, c = cells.T
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return first_alike([low << 32 | high, a + b + c])


def without_repeats(cells: Ints) -> Ints:
    """Return the (m, k) cells, keeping only the first of those on the same nodes."""
    is_first = first_on_same_nodes(cells) == np.arange(len(cells))
    return cells if is_first.all() else cells[is_first]


@dataclass(frozen=True)
class Joints:
    """Where cells meet: the sides of triangles, or the ends of segments.

    Joint `k * c + j` is side or end `j` of cell `c`, where a cell has `k` nodes.

    Attributes
    ----------
    cells : (m, k) array
    first : (m k,) array
        The first joint on the same nodes.
    sharing : (m k,) array
        How many cells meet there: 1 on a rim, and 2 inside a sheet or a curve.
    forward : (m k,) bool array
        Its direction. Neighbours that are oriented alike have opposite ones.
    """

    cells: Ints
    first: Ints
    sharing: Ints
    forward: Bools

    @classmethod
    def of(cls, cells: Ints) -> "Joints":
        start = cells.ravel()
        if cells.shape[1] == 2:
            keys, forward = start, np.tile([False, True], len(cells))
        else:
            end = cells.take([1, 2, 0], axis=1).ravel()
            keys, forward = np.minimum(start, end) << 32 | np.maximum(start, end), start < end
        first = first_alike([keys])
        return cls(cells, first, np.bincount(first).take(first), forward)

    def nodes(self, which: Bools) -> Ints:
        """Return the nodes of the chosen joints, each joint once: (j, 2), or (j, 1) on a curve."""
        chosen = np.flatnonzero(which)
        size = self.cells.shape[1]
        cell, side = np.divmod(chosen[self.first[chosen] == chosen], size)
        return self.cells[cell[:, None], (side[:, None] + np.arange(size - 1)) % size]

    @property
    def rim(self) -> Ints:
        """The edges or ends that belong to one cell only."""
        return self.nodes(self.sharing == 1)
