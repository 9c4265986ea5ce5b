"""M⁻¹K, stored so that eight rows are applied at once.

Numbered along a spiral, neighbouring nodes have neighbouring neighbours. Eight rows in a run
then touch only a few diagonals of the matrix, even on an irregular mesh, and each diagonal costs
one vector load instead of eight scattered ones.
"""

from typing import Any, NamedTuple

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.compiled import compiled, inner
from femorph.stepping.lanes import WIDTH, load, spread, store, with_margin


class Bands(NamedTuple):
    """Matrices on one pattern, without their diagonals. A block is a run of eight rows."""

    first: Ints  # (blocks + 1,) each block's first band
    column: Ints  # (bands,) the column of a band's first row
    double: Floats  # (matrices, 8 * bands)
    single: Floats  # the same in float32
    bound: Floats  # (matrices,) at least the largest eigenvalue


@compiled
def spiral_order(indptr: Ints, indices: Ints) -> tuple[Ints, Ints]:
    """Return the nodes breadth first along each front, and where each connected part starts."""
    count = len(indptr) - 1
    order = np.empty(count, np.int64)
    starts = np.empty(count + 1, np.int64)
    touched = np.zeros(count, np.int32)  # when a neighbour was last placed; -1 once placed itself
    placed = head = parts = root = 0
    while placed < count:
        node = -1
        if head == placed:
            while touched[root] < 0:
                root += 1
            node = root
            starts[parts] = placed
            parts += 1
        else:
            latest = -1
            for entry in range(indptr[order[head]], indptr[order[head] + 1]):
                if touched[indices[entry]] > latest:
                    node = indices[entry]
                    latest = touched[node]
        if node < 0:
            head += 1
            continue
        order[placed] = node
        placed += 1
        touched[node] = -1
        for entry in range(indptr[node], indptr[node + 1]):
            if touched[indices[entry]] >= 0:
                touched[indices[entry]] = placed
    starts[parts] = count
    return order, starts[: parts + 1]


def lay_out(indptr: Ints, indices: Ints, used: Bools, matrices: int) -> tuple[Bands, Ints]:
    """Return empty bands for the `used` entries of a CSR pattern, and each entry's place or -1."""
    first, column, places = _lay_out(indptr, indices, used)
    shape = (matrices, WIDTH * len(column))
    weights = with_margin(shape), with_margin(shape, np.float32)
    return Bands(first, column.copy(), *weights, np.zeros(matrices)), places


@compiled
def _lay_out(indptr: Ints, indices: Ints, used: Bools) -> tuple[Ints, Ints, Ints]:
    count = len(indptr) - 1
    first = np.zeros((count + WIDTH - 1) // WIDTH + 1, np.uint32)
    column = np.empty(len(indices), np.int32)
    places = np.empty(len(indices), np.int32)
    band_at = np.zeros(count + WIDTH, np.int32)  # one more than the last band at each column
    bands = 0
    for row in range(count):
        block, lane = divmod(row, WIDTH)
        for entry in range(indptr[row], indptr[row + 1]):
            places[entry] = -1
            if indices[entry] != row and used[entry]:
                start = indices[entry] - lane
                if band_at[start + WIDTH] <= first[block]:
                    column[bands] = start
                    bands += 1
                    band_at[start + WIDTH] = bands
                places[entry] = WIDTH * (band_at[start + WIDTH] - 1) + lane
        first[block + 1] = bands
    return first, column[:bands], places


@compiled
def fill(
    bands: Bands, matrix: int, places: Ints, indptr: Ints, stiffness: Floats, mass: Floats
) -> None:
    """Set one of the matrices to M⁻¹K, and bound its spectrum by Gershgorin's discs."""
    double, single = bands.double[matrix], bands.single[matrix]
    bound = 0.0
    for row in range(len(mass)):
        inverse, disc = 1 / mass[row], 0.0
        for entry in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            weight = stiffness[entry] * inverse
            disc += abs(weight)
            if places[entry] >= 0:
                double[np.uint64(places[entry])] = weight
                single[np.uint64(places[entry])] = weight
        bound = max(bound, disc)
    bands.bound[matrix] = bound


@compiled
def tighter_bound(indptr: Ints, indices: Ints, stiffness: Floats, mass: Floats) -> float:
    """Bound the spectrum of M⁻¹K by a few powers of its absolute value (Collatz, 1942)."""
    old, new = np.ones(len(mass)), np.ones(len(mass))
    bound = 0.0
    for _ in range(4):
        bound = 0.0
        for row in range(len(mass)):
            total = 0.0
            for entry in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
                total += abs(stiffness[entry]) * old[np.uint64(indices[entry])]
            new[row] = total / mass[row] + 1e-100
            bound = max(bound, new[row] / old[row])
        old, new = new, old
    return bound


@inner
def block_product(first: Ints, column: Ints, weights: Floats, x: Floats, block: int) -> Any:
    """Return Σⱼ Lᵢⱼ (xⱼ - xᵢ) for the rows i of a block: exactly zero for a uniform x."""
    own, total = load(x, WIDTH * block), spread(x, 0)
    for band in range(np.uint64(first[np.uint64(block)]), np.uint64(first[np.uint64(block + 1)])):
        total = total + load(weights, np.uint64(WIDTH) * band) * (load(x, column[band]) - own)
    return total


@inner
def product(bands: Bands, matrix: int, x: Floats, out: Floats, start: int, stop: int) -> None:
    """Set rows `start` to `stop` of `out` to those of M⁻¹K x. `x` needs a margin."""
    weights = bands.double[matrix]
    for block in range(start // WIDTH, (stop + WIDTH - 1) // WIDTH):
        store(out, WIDTH * block, block_product(bands.first, bands.column, weights, x, block))
