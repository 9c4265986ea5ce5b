"""The eigenvalues and modes of the Laplacian: K v = λ M v, with the lumped mass that runs use."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array, diags_array, eye_array

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import FemorphError, InputError
from femorph.fem.matrices import assembled
from femorph.mesh.mesh import Mesh, Where, checked_mesh

MOST_MODES = 2000
MOST_ENTRIES = 200_000_000
"""The limit on modes times nodes. The solver needs about 30 bytes for each."""

_SPARE = 4  # modes beyond those asked for, which speed up the last ones


def eigenmodes(mesh: Mesh, count: int, *, held: Where | None = None) -> tuple[Floats, Floats]:
    """Return the lowest eigenvalues k² of -Δ, (count,), and their modes, (n, count).

    The values ascend, and a repeated one appears as often as it is repeated. The modes are
    orthonormal in the lumped mass. Boundaries have zero flux, so the first value is 0.

    Parameters
    ----------
    mesh : Mesh
    count : int
    held : optional
        Nodes at which the modes are zero instead, such as the name of a boundary; see
        `Mesh.select`.
    """
    nodes = len(checked_mesh(mesh, "eigenmodes").points)
    free = np.arange(nodes) if held is None else np.flatnonzero(~mesh.select(held))
    count = checks.whole(count, "eigenmodes: count", 1)
    most = min(len(free), MOST_MODES, MOST_ENTRIES // nodes)
    if count > most:
        raise InputError(
            f"eigenmodes: count is {count:,}, but on a mesh with {len(free):,} free nodes the "
            f"limit is {most:,}. Ask for fewer modes."
        )
    mass, stiffness = assembled(mesh)
    # In w = √M v the problem is symmetric; and in this unit the lowest values are near 1.
    unit = mass.sum() ** (-2 / mesh.dim)
    root = diags_array((mass * unit) ** -0.5)
    matrix = root @ stiffness @ root
    values, vectors = _lowest(csc_array(matrix)[free][:, free], count)
    values[values < 1e-15 * matrix.diagonal().max()] = 0
    modes = np.zeros((nodes, count))
    modes[free] = vectors / np.sqrt(mass[free, None])
    modes *= np.sign(modes[np.abs(modes).argmax(axis=0), np.arange(count)])
    return values * unit, modes


def _lowest(matrix: csc_array, count: int) -> tuple[Floats, Floats]:
    """Return the lowest eigenpairs of a symmetric matrix that has none below zero.

    Lanczos's method can miss members of a repeated value. So the values are counted by another
    way, and any that are missing are sought at right angles to those found.
    """
    size = matrix.shape[0]
    if size <= max(300, 5 * count):
        from scipy.linalg import eigh

        return eigh(matrix.toarray(), subset_by_index=(0, count - 1))
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import LinearOperator, eigsh

    # SuperLU's minimum degree is quick only if it starts from a banded order.
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    matrix = matrix[order][:, order]
    solve, chance = _factors(matrix, -1).solve, np.random.default_rng(0)
    values, vectors = np.zeros(0), np.zeros((size, 0))

    def deflated(x: Floats) -> Floats:
        y = solve(x - vectors @ (x @ vectors))
        return y - vectors @ (y @ vectors)

    wanted = count + _SPARE
    for _ in range(count):
        operator = LinearOperator(matrix.shape, deflated, dtype=float)
        room = min(max(wanted * 8 // 5, wanted + 30), size - len(values))
        inverses, found = eigsh(operator, wanted, v0=chance.normal(size=size), ncv=room, tol=1e-10)
        values = np.append(values, 1 / inverses - 1)
        ascending = np.argsort(values)[: count + _SPARE]
        values, vectors = values[ascending], np.hstack([vectors, found])[:, ascending]
        if not (missing := _missing(matrix, values[:count])):
            return values[:count], vectors[np.argsort(order), :count]
        wanted = min(missing, count) + _SPARE
    raise FemorphError(
        "eigenmodes did not converge. Improve the cells with mesh.remeshed(spacing)."
    )


def _missing(matrix: csc_array, values: Floats) -> int:
    """Return how many values under the last are not among them."""
    lower = values[values < values[-1] - 1e-6 * (values[-1] + 1)]
    if not len(lower) and values[-1] < 1e-6:
        return 0
    shift = (values[-1] + (lower[-1] if len(lower) else 0)) / 2
    return max(count_below(matrix, shift) - len(lower), 0)


def count_below(matrix: Any, shift: float) -> int:
    """Return how many eigenvalues of a banded symmetric matrix lie under `shift`.

    By Sylvester's law of inertia, they are as many as the negative pivots.
    """
    return int((_factors(matrix, shift).U.diagonal() < 0).sum())


def _factors(matrix: csc_array, shift: float) -> Any:
    """Return L and U = D Lᵀ of the matrix less `shift`."""
    from scipy.sparse.linalg import splu

    shifted = csc_array(matrix - shift * eye_array(matrix.shape[0]))
    return splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
