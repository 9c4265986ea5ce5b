"""Where a mesh has edges of the wrong length, or angles that are too small."""

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.compiled import compiled
from femorph.mesh.geometry import offset
from femorph.mesh.mesh import Mesh


def needs_remeshing(mesh: Mesh, spacing: float, where: Bools | None = None) -> bool:
    """Return whether the cells at the nodes `where` are close to the limits of a good mesh.

    These are that 95% of the edges are within a factor of 1.5 of `spacing`, and that no angle is
    under 20°. A shape with sharper corners or finer details than that never meets them.
    """
    _, edges, stray, severe = _faults(mesh, spacing, where, (0.675, 1.44), 23)
    return bool(severe or stray > 0.03 * edges)


def untidy(mesh: Mesh, spacing: float, where: Bools | None) -> Bools:
    """Return the nodes of cells that are worth mending, once the mesh is changed at all, (n,)."""
    return _faults(mesh, spacing, where, (0.7, 1.3), 28)[0]


def overlong(mesh: Mesh, spacing: float) -> Bools:
    """Return the nodes of cells that have an edge much longer than `spacing`, (n,)."""
    return _faults(mesh, spacing, None, (0, 1.65), 0)[0]


def _faults(
    mesh: Mesh, spacing: float, where: Bools | None, band: tuple[float, float], angle: float
) -> tuple[Bools, int, int, int]:
    marked = np.zeros(len(mesh.points), bool)
    chosen = ~marked if where is None else np.array(where, bool)
    spacing = float(spacing)
    limits = *((spacing * x) ** 2 for x in (*band, 2.0)), np.cos(np.radians(angle)) ** 2
    return marked, *_scan(mesh.points, mesh.cells, mesh.dim, mesh.periods, chosen, limits, marked)


@compiled
def _scan(
    points: Floats,
    cells: Ints,
    dim: int,
    periods: Floats,
    chosen: Bools,
    limits: tuple[float, ...],
    marked: Bools,
) -> tuple[int, int, int]:
    """Mark the nodes at faults. Count the sides, those out of the band, and the severe faults."""
    low, high, highest, cosine = limits
    edges = stray = severe = 0
    for cell in range(len(cells)):
        a, b, c = cells[cell, 0], cells[cell, 1], cells[cell, dim]
        if not (chosen[a] or chosen[b] or chosen[c]):
            continue
        u, v = offset(points, a, b, periods), offset(points, a, c, periods)
        ab, ac = u[0] ** 2 + u[1] ** 2 + u[2] ** 2, v[0] ** 2 + v[1] ** 2 + v[2] ** 2
        bc = (u[0] - v[0]) ** 2 + (u[1] - v[1]) ** 2 + (u[2] - v[2]) ** 2
        before = stray + severe
        for side in range(2 * dim - 1):
            square = ab if side == 0 else ac if side == 1 else bc
            if chosen[a if side < 2 else b] or chosen[b if side == 0 else c]:
                edges += 1
                stray += (square < low) | (square > high)
                severe += square > highest
        least = min(ab, ac, bc)
        if dim == 2 and (ab + ac + bc - 2 * least) ** 2 * least > 4 * cosine * ab * ac * bc:
            severe += 1  # by the law of cosines
        if stray + severe > before:
            marked[a] = marked[b] = marked[c] = True
    return edges, stray, severe
