"""The cells of a mesh as they are drawn: opened at periodic edges, cropped, raised in relief."""

from dataclasses import dataclass

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.view.scene import unit
from femorph.view.style import Style

_CREASE = np.cos(np.radians(55))


@dataclass(frozen=True)
class Surface:
    """The `cells`, (m, k), that are shown, and the `points` and `normals`, (m, k, 3), of each."""

    cells: Ints
    points: Floats
    normals: Floats


def surface_of(mesh: Mesh, style: Style, lift: Floats | None = None) -> Surface:
    """Return the surface with each node moved outward by `lift`, (n,)."""
    if style.cells or mesh.dim == 1:
        mesh = mesh.linear
    cells = mesh.cells
    if style.where is not None:
        cells = cells[mesh.select(style.where)[cells].all(axis=1)]
    points = opened(mesh, cells)
    if mesh.dim == 1:
        return Surface(cells, points, np.zeros_like(points))
    normals = _node_normals(mesh, mesh.points)
    if lift is not None:
        shift = lift[:, None] * normals
        points = points + shift[cells]
        normals = _node_normals(mesh, mesh.points + shift)
    faces = unit(np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]))[:, None]
    normals = normals[cells]
    agreement = (normals * faces).sum(axis=2, keepdims=True)
    # The painters light both sides of a face, and tell them apart by the order of its corners.
    normals = np.where(abs(agreement) > _CREASE, np.sign(agreement) * normals, faces)
    return Surface(cells, points, normals)


def opened(mesh: Mesh, cells: Ints) -> Floats:
    """Return the nodes of `cells`, (m, k, 3), laid out over one period."""
    points = geometry.cell_points(mesh.points, cells, mesh.periods)
    if not mesh.periods.any():
        return points
    start = mesh.points.min(axis=0)
    turns = (points.mean(axis=1) - start) // np.where(mesh.periods > 0, mesh.periods, np.inf)
    return points - (turns.clip(-1, 1) * mesh.periods)[:, None]


def _node_normals(mesh: Mesh, points: Floats) -> Floats:
    """Return the unit normals, (n, 3): outward, or upward on a flat sheet."""
    cells = mesh.linear.cells
    corners = geometry.cell_points(points, cells, mesh.periods)
    faces = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    if np.ptp(mesh.points[:, 2]) == 0:
        faces *= np.sign(faces[:, 2:])
    elif (faces * (corners[:, 0] - points.mean(axis=0))).sum() < 0:
        faces = -faces
    sums = [np.bincount(cells.ravel(), part.repeat(3), len(points)) for part in faces.T]
    return unit(np.column_stack(sums))
