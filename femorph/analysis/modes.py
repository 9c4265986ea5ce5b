"""The modes of a mesh that grow."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from femorph.analysis.dispersion import Dispersion
from femorph.arrays import Floats, Ints
from femorph.fem.matrices import assembled
from femorph.fem.modes import count_below, eigenmodes
from femorph.mesh.mesh import Mesh

if TYPE_CHECKING:
    from femorph.analysis.walls import Walls

_DENSE = 600  # unknowns up to which all the eigenvalues are found at once


@dataclass(frozen=True, eq=False)
class Mode:
    """A shape that grows as exp(rate · t).

    Attributes
    ----------
    index : int or None
        Its place in the mesh's spectrum, from 0. None where the species have different boundary
        conditions, and so do not share the Laplacian's modes.
    k2 : float
        Its eigenvalue of -∇², or without an index the mean of that over the shape.
    rate, frequency : float
        The real and imaginary parts of its growth rate.
    shape : (n,) array
    """

    index: int | None
    k2: float
    rate: float
    frequency: float
    shape: Floats = field(repr=False)

    @property
    def wavelength(self) -> float:
        return 2 * math.pi / math.sqrt(self.k2) if self.k2 > 0 else math.inf


def weyl_count(mesh: Mesh, k2: float, most: int | None = None) -> float:
    """Return about how many modes lie below `k2`, by Weyl's law; at most `most`, or one a node."""
    count = math.sqrt(k2) / math.pi if mesh.dim == 1 else k2 / (4 * math.pi)
    return min(mesh.measure * count, most or len(mesh.points))


def lowest_modes(mesh: Mesh, count: int, held: Ints | None = None) -> tuple[Floats, Floats]:
    """Return the first eigenvalues and eigenvectors; all of them, if there are fewer."""
    if held is None or not len(held):
        values, vectors = eigenmodes(mesh, min(count, len(mesh.points)))
    elif free := len(mesh.points) - len(held):
        values, vectors = eigenmodes(mesh, min(count, free), held=held)
    else:
        return np.zeros(0), np.zeros((len(held), 0))
    return np.where(values > 1e-8 * mesh.measure ** (-2 / mesh.dim), values, 0.0), vectors


def modes_below(mesh: Mesh, k2: float, held: Ints | None = None) -> tuple[Floats, Floats]:
    """Return the eigenvalues and eigenvectors below `k2`, and at least one that is not uniform."""
    count = len(mesh.points) if k2 == math.inf else Laplacian(mesh, held).count_below(k2) + 1
    while True:
        values, vectors = lowest_modes(mesh, count, held)
        if len(values) < count or values[-1] > 0:
            return values, vectors
        count *= 2


class Laplacian:
    """The mass and stiffness of a mesh, for questions that need no eigenvectors."""

    def __init__(self, mesh: Mesh, held: Ints | None = None) -> None:
        self.mass, self.stiffness = assembled(mesh)
        self._held = () if held is None else held

    def count_below(self, k2: float) -> int:
        """Return how many eigenvalues lie below `k2`, by Sylvester's law of inertia."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        order = reverse_cuthill_mckee(self.stiffness, symmetric_mode=True)
        order = order[~np.isin(order, self._held)]
        if not (k2 and len(order)):
            return 0
        root = sparse.diags_array(self.mass**-0.5)
        matrix = (root @ self.stiffness @ root).tocsr()[order][:, order]
        return count_below(matrix, k2)


def growing(dispersion: Dispersion, values: Floats, vectors: Floats) -> list[Mode]:
    """Return those of the Laplacian's modes that grow."""
    rates = dispersion.leading(values)
    return [
        Mode(i, float(values[i]), float(rates[i].real), abs(float(rates[i].imag)), vectors[:, i])
        for i in np.flatnonzero(rates.real > dispersion.neutral).tolist()
    ]


def coupled(dispersion: Dispersion, mesh: Mesh, walls: Walls, most: int) -> list[Mode] | None:
    """Return the growing eigenvectors of J - D M⁻¹K + M⁻¹ leaks, or None if there are too many."""
    mass, stiffness = assembled(mesh)
    local = dispersion.jacobian[..., None] + walls.leaks / mass
    operator = sparse.block_array([[sparse.diags_array(entry) for entry in row] for row in local])
    operator -= sparse.kron(dispersion.diffusion, sparse.diags_array(1 / mass) @ stiffness)
    free = np.flatnonzero(~walls.held)
    operator = sparse.csc_array(operator)[free][:, free]
    if len(free) <= _DENSE:
        rates, vectors = np.linalg.eig(operator.toarray())
    elif found := _rightmost(operator, *_disc(dispersion, mesh, walls), most):
        rates, vectors = found
    else:
        return None
    modes = []
    for i in np.flatnonzero(rates.real > 1e3 * dispersion.neutral):
        waves = np.zeros(walls.held.shape, complex)
        waves.flat[free] = vectors[:, i]
        wave = waves[np.abs(waves).max(axis=1).argmax()]
        shape = (wave / wave[np.abs(wave).argmax()]).real
        shape /= math.sqrt(shape @ (mass * shape))
        if rates[i].imag >= -1e3 * dispersion.neutral:  # one of each conjugate pair
            k2 = float(shape @ (stiffness @ shape))
            modes.append(Mode(None, k2, float(rates[i].real), abs(float(rates[i].imag)), shape))
    return modes


def _disc(dispersion: Dispersion, mesh: Mesh, walls: Walls) -> tuple[float, float]:
    """Return the centre and the radius of a disc that should hold all growing rates."""
    from scipy.linalg import matrix_balance

    jacobian, speeds = dispersion.jacobian, dispersion.diffusion.diagonal()
    # With plain diffusion, nothing grows faster than the symmetric part of J allows.
    balanced = matrix_balance(jacobian, permute=False)[0]
    fastest = max(np.linalg.eigvalsh(balanced + balanced.T)[-1] / 2, dispersion.fastest[1].real, 0)
    drains = np.eye(len(speeds), dtype=bool)[..., None] & (walls.leaks < 0)
    if (feeds := np.where(drains, 0, walls.leaks)).any():
        # A wall that feeds g·u adds up to g²/D, and a corner twice that.
        slope = np.abs(feeds).max() / mesh.spacing ** (mesh.dim - 1)
        fastest += 4 * slope**2 / speeds[speeds > 0].min(initial=np.inf)
    turning = np.abs(np.linalg.eigvals(jacobian).imag).max() * bool(dispersion.grows(0))
    centre = fastest + 1e-6 * np.abs(jacobian).max() + 1e-12
    return centre, math.hypot(centre, 1.2 * max(turning, abs(dispersion.fastest[1].imag)))


def _rightmost(operator: Any, centre: float, radius: float, most: int) -> tuple[Any, Any] | None:
    from scipy.sparse.linalg import ArpackError, eigs

    count, start = 12, np.random.default_rng(0).standard_normal(operator.shape[0])
    while count <= min(2 * most, operator.shape[0] - 2):
        try:
            rates, vectors = eigs(operator, count, sigma=centre, v0=start, tol=1e-10, maxiter=300)
            if np.abs(rates - centre).max() > radius:
                return rates, vectors
        except ArpackError:  # a cluster lies across the end of the wanted ones
            pass
        count *= 2
    return None
