"""The equations of a small wave on a uniform state."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.models.equations import Equations

MOST_COMPOUNDED = 16
"""With more species than this, bands of oscillating waves are left to a search on a grid."""


def diffusion_matrix(
    equations: Equations, variables: Mapping[str, Any], across: bool = False
) -> Floats:
    """Return D, (..., species, species), with which a wave obeys dw/dt = (J - k² D) w.

    Chemotaxis adds -χ times the level of the cells. Where diffusion is anisotropic, the wave runs
    along the direction, or `across` it.
    """
    species = equations.species
    matrix = np.zeros((*np.shape(variables[species[0]]), len(species), len(species)))
    for (row, column), term in equations.diffusion.items():
        matrix[..., row, column] = term.evaluate(variables)
    for row, terms in equations.anisotropy.items():
        matrix[..., row, row] = (terms[1] if across else terms[0]).evaluate(variables)
    for (row, column), term in equations.chemotaxis.items():
        matrix[..., row, column] -= term.evaluate(variables) * variables[species[row]]
    return matrix


def leading_rates(matrices: Floats) -> Any:
    """Return the eigenvalue of greatest real part of each (..., k, k) matrix; Im is positive."""
    if matrices.shape[-1] == 2:
        (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
        half, root = (a + d) / 2, np.sqrt(((a - d) / 2) ** 2 + b * c + 0j)
        # Where half + root would cancel, the product of the two eigenvalues gives it.
        cancels = (half < 0) & (root.imag == 0)
        return np.where(cancels, (a * d - b * c) / np.where(cancels, half - root, 1), half + root)
    rates = np.linalg.eigvals(matrices)
    best = np.take_along_axis(rates, rates.real.argmax(axis=-1)[..., None], axis=-1)[..., 0]
    return best.real + 1j * np.abs(best.imag)


def wave_numbers(jacobian: Floats, diffusion: Floats, per_decade: int) -> Floats:
    """Return values of k², evenly spaced in log, well beyond where diffusion rivals reaction."""
    rates, speeds = np.abs(jacobian[jacobian != 0]), np.abs(diffusion[diffusion != 0])
    if not len(rates) or not len(speeds):
        return np.logspace(-2, 2, 4 * per_decade)
    slowest = max(min(rates.min(), np.abs(np.linalg.eigvals(jacobian)).min()), 1e-9 * rates.max())
    low, high = np.log10(slowest / speeds.max()) - 3, np.log10(rates.max() / speeds.min()) + 4
    return np.logspace(low, high, int(per_decade * min(high - low, 30)))


def neutral_rate(jacobians: Floats) -> Any:
    """Return the growth rate below which rounding hides the sign, for (..., k, k) Jacobians."""
    rows = np.abs(jacobians).max(axis=-1)
    fastest = rows.max(axis=-1)
    slowest = np.where(rows > 0, rows, fastest[..., None]).min(axis=-1)
    return 1e-10 * slowest + 1e-14 * fastest + 1e-200  # fast binding must not hide a slow pattern


def crossings(jacobians: Floats, diffusions: Floats) -> Floats:
    """Return each k² > 0 at which a rate can change its sign, ascending and padded with NaN.

    A real rate passes zero where J - k² D is singular. A complex pair does so where two rates add
    up to zero, which is where the second additive compound of J - k² D is singular (Fuller 1968).
    Both are eigenvalue problems in k², so no band is too narrow to be found.

    Parameters
    ----------
    jacobians, diffusions : (n, k, k) arrays
    """
    count = jacobians.shape[-1]
    shifted = jacobians - neutral_rate(jacobians)[:, None, None] * np.eye(count)
    found = [_singular_at(shifted, diffusions)]
    if 1 < count <= MOST_COMPOUNDED:
        found.append(_singular_at(_compound(shifted), _compound(diffusions)))
    k2 = np.hstack(found)
    slowest = np.where(diffusions != 0, np.abs(diffusions), np.inf).min(axis=(1, 2))
    rounding = 1e6 * np.abs(jacobians).max(axis=(1, 2)) / slowest  # from immobile species
    return np.sort(np.where((k2 > 0) & (k2 < rounding[:, None]), k2, np.nan), axis=1)


def _singular_at(a: Floats, b: Floats) -> Floats:
    """Return the real s with det(a - s b) = 0, and NaN for the others, (n, k)."""
    with np.errstate(all="ignore"):
        if a.shape[-1] == 1:
            return a[:, 0] / b[:, 0]
        if a.shape[-1] == 2:
            (a0, a1, a2, a3), (b0, b1, b2, b3) = a.reshape(-1, 4).T, b.reshape(-1, 4).T
            constant, square = a0 * a3 - a1 * a2, b0 * b3 - b1 * b2
            half = (a0 * b3 + a3 * b0 - a1 * b2 - a2 * b1) / 2
            larger = half + np.copysign(np.sqrt(half**2 - square * constant), half)
            return np.stack([constant / larger, larger / square], axis=1)
        # Either matrix may be singular, so the problem is inverted about an arbitrary shift.
        shift = -0.6180339887 * np.abs(a).max(axis=(1, 2)) / np.abs(b).max(axis=(1, 2))
        shift = np.nan_to_num(shift, posinf=0, neginf=0)[:, None]
        inverses = np.linalg.eigvals(np.linalg.solve(a - shift[..., None] * b, b))
        return np.where(inverses.imag == 0, shift + 1 / inverses.real, np.nan)


def _compound(matrices: Floats) -> Floats:
    """Return the matrices whose eigenvalues are the sums of two eigenvalues of `matrices`."""
    r, s = np.triu_indices(matrices.shape[-1], 1)
    p, q = r[:, None], s[:, None]
    return (
        matrices[:, p, r] * (q == s)
        + matrices[:, q, s] * (p == r)
        - matrices[:, p, s] * (q == r)
        - matrices[:, q, r] * (p == s)
    )


def probes(edges: Floats) -> Floats:
    """Return a k² inside each stretch that (n, c) `crossings` end or begin, (n, c + 1), or NaN."""
    before, after = edges, np.hstack([edges[:, 1:], np.full((len(edges), 1), np.nan)])
    inside = np.where(np.isnan(after), 2 * before, np.sqrt(before * after))
    return np.hstack([edges[:, :1] / 2, inside])
