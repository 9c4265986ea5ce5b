"""Sparse L D U of a matrix whose entries are small blocks, one row and column for each species.

It pivots only within a node's block. Each size of block is compiled by itself, which makes it
several times as fast as SuperLU on the same matrix.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import compiled
from femorph.stepping.block_products import subtract
from femorph.stepping.blocks import gauss_jordan
from femorph.stepping.direct import Factors


@cache
def kernels(size: int) -> tuple[Callable[..., bool], Callable[..., None]]:
    """Return the factorisation and the substitution for blocks of a size."""
    area = size * size

    @compiled
    def factor(
        f: Factors, indptr: Ints, indices: Ints, entries: Floats, both: Floats, pivots: Floats
    ) -> bool:
        """Fill `both` with L and with Uᵀ, by columns, and `pivots` with -D⁻¹. False if singular.

        `entries` is (2, entries, area): the matrix and its transpose, on one pattern. Both
        triangles then follow the same recurrence, each with the other's past columns.
        """
        count, lower, upper = len(f.order), both[0], both[1]
        x, y, table = np.zeros((count, area)), np.zeros((count, area)), np.empty((size, 2 * size))
        filled = f.column_start[:-1].astype(np.uint64)
        for row in range(count):
            node = f.order[row]
            for entry in range(indptr[node], indptr[node + 1]):
                other = f.rank[indices[entry]]
                for k in range(area if other <= row else 0):
                    x[other, k], y[other, k] = entries[0, entry, k], entries[1, entry, k]
            for entry in range(f.row_start[row], f.row_start[row + 1]):
                column = f.row_columns[entry]
                last = filled[column]
                for above in range(np.uint64(f.column_start[column]), last):
                    place = f.column_rows[above]
                    subtract("ABt", size, x, place, x, column, upper, above)
                    subtract("ABt", size, y, place, y, column, lower, above)
                for k in range(area):
                    lower[last, k] = upper[last, k] = 0
                subtract("AB", size, lower, last, x, column, pivots, column)
                subtract("ABt", size, upper, last, y, column, pivots, column)
                subtract("ABt", size, x, row, lower, last, y, column)
                for k in range(area):
                    x[column, k] = y[column, k] = 0
                filled[column] += np.uint64(1)
            for k in range(area):
                table[k // size, k % size] = x[row, k]
                x[row, k] = y[row, k] = 0
            if abs(gauss_jordan(table)) != 1:
                return False
            for k in range(area):
                pivots[row, k] = -table[k // size, size + k % size]
        return True

    @compiled
    def solve(f: Factors, both: Floats, pivots: Floats, values: Floats) -> None:
        """Overwrite the right-hand side `values`, (size, n), with the solution."""
        count, lower, upper = len(f.order), both[0], both[1]
        x, y, sums = np.empty((count, size)), np.zeros((count, size)), np.zeros((4, size))
        for row in range(count):
            for a in range(size):
                x[row, a] = values[a, f.order[row]]
        for row in range(count):
            for entry in range(np.uint64(f.column_start[row]), np.uint64(f.column_start[row + 1])):
                subtract("Av", size, x, f.column_rows[entry], lower, entry, x, row)
            subtract("Av", size, y, row, pivots, row, x, row)
        for row in range(count - 1, -1, -1):
            for above in range(f.column_start[row + 1] - 1, f.column_start[row] - 1, -1):
                place = f.column_rows[np.uint64(above)]
                subtract("Atv", size, sums, above & 3, upper, above, y, place)  # four at once
            for a in range(size):
                y[row, a] += sums[0, a] + sums[1, a] + sums[2, a] + sums[3, a]
                sums[0, a] = sums[1, a] = sums[2, a] = sums[3, a] = 0
                values[a, f.order[row]] = y[row, a]

    return factor, solve
