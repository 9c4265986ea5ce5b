"""Sparse LU of M + c K in its symmetric form, L D Lᵀ, factored and applied in compiled code."""

from typing import NamedTuple

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.compiled import compiled, inner
from femorph.stepping.dissection import elimination_order


class Factors(NamedTuple):
    """A factorisation for each species, on one pattern. Rows count in the order of elimination."""

    order: Ints  # (n,) the node of each row
    rank: Ints  # (n,) the row of each node
    row_start: Ints  # (n + 1,) L by rows, each sorted so that a column follows those it needs
    row_columns: Ints
    column_start: Ints  # (n + 1,) L by columns
    column_rows: Ints
    lower: Floats  # (species, entries) by columns, without the unit diagonal
    inverse_pivots: Floats  # (species, n)
    scratch: Floats  # (species, n)
    filled: Ints  # (species, n) scratch: where each column's next entry goes


def no_factors() -> Factors:
    """Return a placeholder, for runs that have not needed to factor yet."""
    start, none = np.zeros(1, np.int64), np.zeros(0, np.uint32)
    return _allocate(start[:0], 0, start, none, start, none)


def analyse(indptr: Ints, indices: Ints, species: int) -> Factors:
    """Return room for the factors of matrices on a symmetric CSR pattern."""
    order = elimination_order(indptr, indices)
    return _allocate(order, species, *_pattern(indptr, indices, order, np.argsort(order)))


def _allocate(order: Ints, species: int, *pattern: Ints) -> Factors:
    row_start, row_columns, column_start, column_rows = pattern
    nodal = (species, len(order))
    return Factors(
        order,
        np.argsort(order),
        row_start,
        row_columns,
        column_start,
        column_rows,
        np.zeros((species, len(column_rows))),
        np.zeros(nodal),
        np.zeros(nodal),
        np.zeros(nodal, np.int64),
    )


@compiled
def _pattern(indptr: Ints, indices: Ints, order: Ints, rank: Ints) -> tuple[Ints, ...]:
    """Find each row of L as a subtree of the elimination tree (Liu, 1990): count, then fill."""
    count = len(order)
    parent, seen, path = np.zeros(count, np.int64), np.zeros(count, np.int64), rank.copy()
    row_start, column_start = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    row_columns = column_rows = np.zeros(0, np.uint32)
    for filling in (False, True):
        cursor = column_start.copy()
        for row in range(count):
            seen[row] = row
            end = row_start[row + 1]
            for entry in range(indptr[order[row]], indptr[order[row] + 1]):
                column, length = rank[indices[entry]], 0
                while column < row and seen[column] != row:
                    seen[column] = row
                    path[length] = column
                    length += 1
                    if filling:
                        column_rows[cursor[column]] = row
                        cursor[column] += 1
                    else:
                        row_start[row + 1] += 1
                        column_start[column + 1] += 1
                        if parent[column] == 0:
                            parent[column] = row
                    column = parent[column]
                if filling:
                    end -= length
                    for step in range(length):
                        row_columns[end + step] = path[step]
        if not filling:
            for row in range(count):
                row_start[row + 1] += row_start[row]
                column_start[row + 1] += column_start[row]
            row_columns = np.zeros(row_start[count], np.uint32)
            column_rows = np.zeros(row_start[count], np.uint32)
    return row_start, row_columns, column_start, column_rows


@inner
def factor(
    f: Factors,
    species: int,
    indptr: Ints,
    indices: Ints,
    stiffness: Floats,
    mass: Floats,
    c: float,
    free: Bools,
) -> None:
    """Factor M + c K row by row. Nodes that are not `free` keep only their diagonal."""
    lower, inverse_pivots = f.lower[species], f.inverse_pivots[species]
    x, filled = f.scratch[species], f.filled[species]
    for row in range(len(mass)):
        node = f.order[row]
        x[row] = mass[node]
        filled[row] = f.column_start[row]
        for entry in range(indptr[node], indptr[node + 1]):
            other = indices[entry]
            if f.rank[other] <= row and free[node] and free[other]:
                x[f.rank[other]] += c * stiffness[entry]
        pivot = x[row]
        x[row] = 0
        for entry in range(f.row_start[row], f.row_start[row + 1]):
            column = f.row_columns[entry]
            value = x[column]
            x[column] = 0
            for above in range(np.uint64(f.column_start[column]), np.uint64(filled[column])):
                x[f.column_rows[above]] -= lower[above] * value
            lower[filled[column]] = value * inverse_pivots[column]
            filled[column] += 1
            pivot -= value * value * inverse_pivots[column]
        inverse_pivots[row] = 1 / pivot


@inner
def solve(f: Factors, species: int, mass: Floats, r: Floats, out: Floats) -> None:
    """Set `out` to the solution of (M + c K) x = M r."""
    lower, inverse_pivots, x = f.lower[species], f.inverse_pivots[species], f.scratch[species]
    for row in range(len(mass)):
        node = np.uint64(f.order[row])
        x[row] = mass[node] * r[node]
    for row in range(len(mass)):
        value = x[row]
        for entry in range(np.uint64(f.column_start[row]), np.uint64(f.column_start[row + 1])):
            x[f.column_rows[entry]] -= lower[entry] * value
    for row in range(len(mass) - 1, -1, -1):
        value = x[row] * inverse_pivots[row]
        for entry in range(np.uint64(f.column_start[row]), np.uint64(f.column_start[row + 1])):
            value -= lower[entry] * x[f.column_rows[entry]]
        x[row] = value
        out[np.uint64(f.order[row])] = value
