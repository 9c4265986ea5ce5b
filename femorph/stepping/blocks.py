"""A small matrix at each node, stored as (species, species, n)."""

import numpy as np

from femorph.arrays import Floats
from femorph.compiled import compiled, inner, vectorised
from femorph.stepping.system import Pointwise


def differences(function: Pointwise, u: Floats, t: float) -> Floats:
    """Return a rough Jacobian by forward differences, with zeros where it is not finite."""
    with np.errstate(all="ignore"):
        base, columns = function(u, t), []
        for s, values in enumerate(u):
            moved = u.copy()
            step = 1e-6 * (np.abs(values).max() or np.abs(u).max() or 1)
            moved[s] += step
            columns.append((function(moved, t) - base) / step)
    jacobian = np.stack(columns, axis=1)
    jacobian[~np.isfinite(jacobian)] = 0
    return jacobian


@vectorised
def multiply(blocks: Floats, x: Floats, out: Floats) -> None:
    """Add the product of each node's block and values to `out`."""
    for row in range(len(x)):
        for column in range(len(x)):
            entries, values, total = blocks[row, column], x[column], out[row]
            for i in range(len(values)):
                total[i] += entries[i] * values[i]


def spectral_radii(blocks: Floats) -> Floats:
    """Return ‖J¹⁶‖^(1/16) at each node: a little above the largest rate, whatever the units."""
    sizes = np.abs(blocks).max(axis=(0, 1)) + 1e-300
    power = blocks / sizes
    for _ in range(4):
        power = np.einsum("ikn,kjn->ijn", power, power)
    return sizes * np.abs(power).max(axis=(0, 1)) ** (1 / 16)


@inner
def gauss_jordan(table: Floats) -> float:
    """Fill the right half with the inverse of the left; return the sign of its determinant."""
    size, sign = len(table), 1.0
    for row in range(size):
        for column in range(size):
            table[row, size + column] = row == column
    for k in range(size):
        best = k
        for row in range(k + 1, size):
            if abs(table[row, k]) > abs(table[best, k]):
                best = row
        pivot = table[best, k]
        sign *= np.sign(pivot) if best == k else -np.sign(pivot)
        inverse = 1 / pivot
        for column in range(k, 2 * size):
            scaled = table[best, column] * inverse
            table[best, column] = table[k, column]
            table[k, column] = scaled
        for row in range(size):
            multiple = table[row, k] if row != k else 0.0
            for column in range(k, 2 * size):
                table[row, column] -= multiple * table[k, column]
    return sign


@compiled
def invert(blocks: Floats) -> tuple[Floats, bool]:
    """Return the inverses, and whether all the determinants are positive."""
    size = len(blocks)
    inverses, table = np.empty(blocks.shape), np.empty((size, 2 * size))
    positive = True
    for i in range(blocks.shape[2]):
        for row in range(size):
            for column in range(size):
                table[row, column] = blocks[row, column, i]
        positive &= gauss_jordan(table) > 0
        for row in range(size):
            for column in range(size):
                inverses[row, column, i] = table[row, size + column]
    return inverses, positive
