"""Meshes in the form in which they are drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh

if TYPE_CHECKING:
    import pyvista


def unwrapped(mesh: Mesh) -> tuple[Floats, Ints, Ints]:
    """Return straight cells for drawing, with periodic edges opened.

    Returns
    -------
    points : (p, 3) array
    cells : (c, 2) or (c, 3) array of rows of `points`
    nodes : (p,) array
        The node of the mesh that each point shows.
    """
    points, cells, periods = mesh.points, mesh.linear.cells, mesh.periods
    if not periods.any():
        return points, cells, np.arange(len(points))
    drawn = geometry.cell_points(points, cells, periods)
    lengths = np.where(periods > 0, periods, np.inf)
    outside = np.floor((drawn.mean(axis=1, keepdims=True) - points.min(axis=0)) / lengths)
    shifts = (np.rint((drawn - points[cells]) / lengths) - outside).astype(np.int64).reshape(-1, 3)
    columns = (cells.ravel(), *(shifts - shifts.min(axis=0)).T)
    keys = np.ravel_multi_index(columns, [column.max() + 1 for column in columns])
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    nodes = cells.ravel()[first]
    return points[nodes] + shifts[first] * periods, index.reshape(cells.shape), nodes


def to_pyvista(mesh: Mesh) -> pyvista.PolyData:
    """Return the mesh in straight cells, with its fields and one point for each node, in order.

    Cells that cross a periodic edge are left out, since they would be drawn across the mesh.
    """
    import pyvista

    cells = mesh.linear.cells
    if mesh.periods.any():
        spans = np.ptp(mesh.points[cells], axis=1)
        cells = cells[((spans <= mesh.periods / 2) | (mesh.periods == 0)).all(axis=1)]
    listed = np.column_stack([np.full(len(cells), mesh.dim + 1), cells]).ravel()
    lines, faces = (listed, None) if mesh.dim == 1 else (None, listed)
    data = pyvista.PolyData(mesh.points.copy(), faces=faces, lines=lines)
    for name, values in mesh.fields.items():
        data.point_data[name] = values.copy()
    return data
