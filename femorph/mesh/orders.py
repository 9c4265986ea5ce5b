"""Straight cells to curved quadratic ones, and back."""

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import exact, geometry, validation
from femorph.mesh.features import find_features
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import mask, part
from femorph.mesh.sites import Sites
from femorph.mesh.transfer import Transfer, combined

_LEAST_DENSITY = 0.3
"""How far a curved cell may be squeezed at any node, against the straight cell."""


def with_order(mesh: Mesh, order: int) -> Mesh:
    """Return the mesh with straight (1) or curved quadratic (2) cells on the same corners.

    New nodes come after the old. They lie exactly on a built-in shape, and otherwise on a smooth
    shape through the old nodes that keeps their creases and corners.
    """
    if validation.element_order(order) == mesh.order:
        return mesh
    return _lowered(mesh) if order == 1 else _raised(mesh)


def quadratic_cells(corners: Ints, sides: Ints, count: int) -> Ints:
    """Return cells whose middles, then centres, are numbered on from the `count` corners."""
    cells = np.hstack([corners, count + sides])
    if corners.shape[1] == 2:
        return cells
    return np.column_stack([cells, cells.max() + 1 + np.arange(len(cells))])


def centres(nodes: Floats) -> Floats:
    """Return the centre, (m, 3), of the quadratic triangles through six nodes, (m, 6 or 7, 3)."""
    offsets = nodes[:, :6] - nodes[:, :1]
    return nodes[:, 0] + np.array([-1, -1, -1, 4, 4, 4]) / 9 @ offsets


def untangled(points: Floats, cells: Ints, periods: Floats, movable: Bools) -> Floats:
    """Return the points, with the `movable` edges straightened in cells that nearly fold."""
    points, suspects = points.copy(), cells[movable[cells].any(axis=1)]
    pairs = [(0, 1, 2)] if cells.shape[1] == 3 else [(0, 1, 3), (1, 2, 4), (2, 0, 5)]
    curved = movable.copy()
    while len(suspects):
        nodes = geometry.cell_points(points, suspects, periods)
        flat = nodes[:, 1] - nodes[:, 0]
        if len(pairs) == 3:
            flat = np.cross(flat, nodes[:, 2] - nodes[:, 0]) / 2
        least = geometry.dots(geometry.densities(nodes), flat[:, None]).min(axis=1)
        folded = suspects[least < _LEAST_DENSITY * geometry.dots(flat, flat)]
        changed = mask(folded[:, -1], len(points)) & curved
        for start, end, middle in pairs:
            edges = folded[curved[folded[:, middle]]][:, [start, end, middle]]
            halves = geometry.edge_vectors(points, edges, periods) / 2
            points[edges[:, 2]], changed[edges[:, 2]] = points[edges[:, 0]] + halves, True
        curved &= ~changed
        suspects = cells[changed[cells].any(axis=1)]
        if len(pairs) == 3:
            points[suspects[:, 6]] = centres(geometry.cell_points(points, suspects, periods))
    return points


def _raised(mesh: Mesh) -> Mesh:
    features, count, shape = find_features(mesh), len(mesh.points), mesh._shape
    cells = quadratic_cells(mesh.cells, features.sides, count)
    sites = Sites.of_nodes(cells, total := int(cells.max()) + 1, mesh.dim)
    weights = sites.linear_weights(mesh) if shape else sites.weights(mesh, features)
    added = np.arange(total) >= count
    points = combined(weights, mesh.points, mesh.periods)
    if shape:
        rim = mask(count + np.flatnonzero(features.rim), total)
        points[added] = exact.projected(shape, points, rim)[added]
        if mesh.dim == 2:
            inner = centres(geometry.cell_points(points, cells, mesh.periods))
            points[cells[:, 6]] = exact.projected(shape, inner, np.zeros(len(cells), bool))
    else:
        points = untangled(points, cells, mesh.periods, added)
    points[added] = geometry.wrapped(points[added], mesh.points, mesh.periods)
    if shape and mesh.fields:
        weights = sites.weights(mesh, features)
    boundaries = {k: np.flatnonzero(v) for k, v in sites.boundaries(mesh, features).items()}
    raised = mesh._replace(
        points=points, cells=cells, order=2, boundaries=boundaries, regions={}, fields={}
    )
    return exact.as_shape(Transfer.between(mesh, raised, weights, added).mesh, shape)


def _lowered(mesh: Mesh) -> Mesh:
    lowered, _ = part(mesh, mesh.cells[:, : mesh.dim + 1])
    return exact.as_shape(lowered._replace(order=1), mesh._shape)
