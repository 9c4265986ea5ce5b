"""The equations of a small wave on a uniform state."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.models.equations import Equations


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
