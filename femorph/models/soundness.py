"""Whether a model's coefficients of transport make a problem that has a solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.models.equations import Equations


def check_coefficients(
    equations: Equations, variables: Mapping[str, Any], mesh: Mesh | None = None
) -> None:
    """Refuse negative diffusion, an ill-posed diffusion matrix and a direction that vanishes.

    Only the terms whose variables are all given, as numbers or (n,) arrays, are checked.
    """
    species = equations.species

    def value(term: Expression, where: str, least: float = -np.inf) -> Floats | None:
        if not variables.keys() >= term.names:
            return None
        values = np.atleast_1d(term.evaluate(variables))
        if (bad := ~np.isfinite(values) | (values < least)).any():
            node = int(bad.argmax())
            rule = "must not be negative" if values[node] < least else "must be a finite number"
            remedy = f' Check "{term.text}".' if term.names and term.text != where else ""
            place = f" at node {node}" * (len(values) > 1)
            raise InputError(f"{where} {rule}, but is {values[node]:g}{place}.{remedy}")
        return values

    matrices: list[dict[tuple[int, int], Floats | None]] = [{}, {}]  # along, across
    for (row, column), term in equations.diffusion.items():
        if row == column:
            entry = value(term, f"diffusion.{species[row]}", 0)
        else:
            entry = value(term, f"cross_diffusion.{species[row]}.{species[column]}")
        matrices[0][row, column] = matrices[1][row, column] = entry
    for row, (along, across, direction) in equations.anisotropy.items():
        where = f"diffusion.{species[row]}"
        matrices[0][row, row] = value(along, f"{where}.along", 0)
        matrices[1][row, row] = value(across, f"{where}.across", 0)
        parts = [p for term in direction if (p := value(term, f"{where}.direction")) is not None]
        if len(parts) == 3:
            _check_direction(np.stack(np.broadcast_arrays(*parts), axis=1), where, mesh)
    for row, velocity in equations.advection.items():
        for term in velocity:
            value(term, f"advection.{species[row]}")
    for (row, column), term in equations.chemotaxis.items():
        chi = value(term, f"chemotaxis.{species[row]}.{species[column]}")
        cells = variables.get(species[row])
        for matrix in matrices:
            entry = matrix.get((row, column), np.zeros(1))
            if chi is None or cells is None or entry is None:
                matrix[row, column] = None
            else:
                matrix[row, column] = entry - chi * cells
    for matrix in matrices[: 1 + bool(equations.anisotropy)]:
        check_matrix(matrix, species)


def check_matrix(entries: Mapping[tuple[int, int], Any], species: tuple[str, ...]) -> None:
    """With an eigenvalue of negative real part, a wave grows the faster the shorter it is."""
    is_triangular = all(i <= j for i, j in entries) or all(i >= j for i, j in entries)
    if is_triangular or any(entry is None for entry in entries.values()):
        return
    matrices = np.zeros((max(map(len, entries.values())), len(species), len(species)))
    for (row, column), entry in entries.items():
        matrices[:, row, column] = entry
    least = np.linalg.eigvals(matrices).real.min(axis=1)
    if (bad := least < -1e-7 * np.abs(matrices).max(axis=(1, 2))).any():
        node = int(bad.argmax())
        involved = ", ".join(species[i] for i in sorted({i for i, j in entries if i != j}))
        raise InputError(
            f"The diffusion matrix of {involved} has an eigenvalue with real part {least[node]:.3g}"
            f"{f' at node {node}' * (len(least) > 1)}. That is diffusion backwards in time, so the "
            "problem is ill-posed. Weaken the cross_diffusion or chemotaxis, or raise 'diffusion'."
        )


def _check_direction(direction: Floats, where: str, mesh: Mesh | None) -> None:
    """Every field on a sphere vanishes somewhere, so only more than single cells are refused."""
    lengths = np.linalg.norm(direction, axis=1)
    if not lengths.any():
        raise InputError(f"{where}.direction is zero. Give a direction such as (1, 0, 0).")
    if mesh is None:
        return
    corners = mesh.cells[:, : mesh.dim + 1]
    points = geometry.cell_points(mesh.points, corners, mesh.periods)
    sides = points[:, 1:] - points[:, :1]
    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    at_corners = np.broadcast_to(direction, mesh.points.shape)[corners]
    tangent = np.abs(np.einsum("mck,msk->mcs", at_corners, sides)).max(axis=(1, 2))
    lost = corners[tangent <= 1e-9 * np.abs(at_corners).max(axis=(1, 2))]
    if len(np.unique(lost)) < lost.size:
        place = ", ".join(f"{coordinate:.4g}" for coordinate in mesh.points[lost[0, 0]])
        raise InputError(
            f"{where}.direction vanishes, or points straight out of the mesh, on {len(lost):,} "
            f"cells, the first at ({place}). Give a direction that runs along the mesh there; "
            "for no preference, make 'along' and 'across' equal."
        )
