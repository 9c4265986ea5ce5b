"""Finding what is the same: points, cells, and the edges or ends at which cells meet."""

from dataclasses import dataclass

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.compiled import compiled

_MIXER = 0x61C8864680B583EB  # 2^64 over the square of the golden ratio, as in Fibonacci hashing


@compiled
def _look_up(rows: Ints, slots: Ints, first: Ints) -> None:
    """Fill `first` through a hash table with a power of two of `slots`, which start as -1."""
    for row in range(len(rows)):
        key = 0
        for k in range(rows.shape[1]):
            key = (key ^ rows[row, k] ^ (rows[row, k] >> 32)) * _MIXER
            key ^= key >> 32
        # The first try keeps the cells round a node close together in memory.
        slot, step = 8 * rows[row, 0] + (key & 7), (key >> 3) | 1
        while True:
            slot &= len(slots) - 1
            if slots[slot] < 0:
                slots[slot] = row
            other, is_same = slots[slot], True
            for k in range(rows.shape[1]):
                is_same &= rows[other, k] == rows[row, k]
            if is_same:
                first[row] = other
                break
            slot += step


def first_alike(rows: Ints) -> Ints:
    """Return, for each of (n, k) rows of integers, the first row that equals it."""
    slots = np.full(2 ** (3 * len(rows) // 2).bit_length(), -1, np.int32)
    first = np.empty(len(rows), np.int64)
    _look_up(np.require(rows, np.int64, ["C", "W"]), slots, first)
    return first


def first_at_same_place(points: Floats) -> Ints:
    """Return, for each of (n, 3) points, the first with exactly its coordinates."""
    return first_alike((points + 0.0).view(np.int64))  # adding 0 turns -0 into 0


def first_on_same_nodes(cells: Ints) -> Ints:
    """Return, for each of (m, k) cells, the first with the same nodes in any order."""
    return first_alike(np.sort(cells, axis=1))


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
            keys, forward = start[:, None], np.tile([False, True], len(cells))
        else:
            end = cells.take([1, 2, 0], axis=1).ravel()
            keys, forward = np.empty((len(start), 2), np.int64), start < end
            np.minimum(start, end, out=keys[:, 0])
            np.maximum(start, end, out=keys[:, 1])
        first = first_alike(keys)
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
