"""How far one step deforms the cells, and whether it ruins any."""

import math
from typing import Any

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import inlined, vectorised
from femorph.errors import SimulationError
from femorph.mesh import geometry
from femorph.mesh.geometry import offset
from femorph.mesh.mesh import Mesh
from femorph.mesh.transfer import Transfer

_FEWEST_CORNERS = {1: 5, 2: 9}
"""A part with fewer corners has no shape from which to take normals, by dimension."""


@inlined
def _sides(points: Floats, periods: Floats, i: Any, j: Any, k: Any, periodic: bool) -> tuple:
    """Return the vectors from node `i` to the nodes `j` and `k`."""
    if periodic:
        return offset(points, i, j, periods) + offset(points, i, k, periods)
    x, y, z = points[i, 0], points[i, 1], points[i, 2]
    first = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
    return (*first, points[k, 0] - x, points[k, 1] - y, points[k, 2] - z)


@inlined
def _squares(ax: float, ay: float, az: float, bx: float, by: float, bz: float) -> float:
    """Return half of the sum of the squares of a, b and a - b."""
    return ax * (ax - bx) + ay * (ay - by) + az * (az - bz) + bx * bx + by * by + bz * bz


@vectorised
def deformation(
    old: Floats, old_periods: Floats, new: Floats, new_periods: Floats, cells: Ints, least: float
) -> tuple[float, int]:
    """Return the largest strain of a cell, and a ruined cell or -1.

    The strain is the change of a cell's sides over their length, both as root mean squares. A
    straight cell is ruined if it turns over, or shrinks to a length or area under `least`.
    """
    largest, ruined, last = 0.0, -1, cells.shape[1] - 1
    periodic = old_periods[0] + old_periods[1] + old_periods[2] > 0
    floor = (last * least) ** 2
    for cell in range(len(cells)):
        i, j, k = np.uint64(cells[cell, 0]), np.uint64(cells[cell, 1]), np.uint64(cells[cell, last])
        ax, ay, az, bx, by, bz = _sides(old, old_periods, i, j, k, periodic)
        cx, cy, cz, dx, dy, dz = _sides(new, new_periods, i, j, k, periodic)
        change = _squares(cx - ax, cy - ay, cz - az, dx - bx, dy - by, dz - bz)
        length = _squares(ax, ay, az, bx, by, bz)
        if change > largest * length:
            largest = change / length
        if last == 2:  # compare the normals of triangles, as the tangents of segments
            ax, ay, az = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
            cx, cy, cz = cy * dz - cz * dy, cz * dx - cx * dz, cx * dy - cy * dx
        if not (ax * cx + ay * cy + az * cz > 0 and cx * cx + cy * cy + cz * cz >= floor):
            ruined = cell
    return math.sqrt(largest), ruined


def ruin(time: float, corners: Floats, flows: bool, hasty: bool = False) -> SimulationError:
    """Return the error for a ruined cell, in normal growth if it `flows`, after a `hasty` step."""
    kind = "curve" if len(corners) == 2 else "surface"
    fate = "folds over or shrinks to nothing"
    remedy = "Change the motion so that no two points meet, or stop it before that time."
    if flows:
        fate = "pinches off or folds over"
        remedy = (
            "Stop the growth before that time. If it is a sharp bud or crease, give the speed a "
            'stronger tension such as "- 0.1*H", or use a finer mesh.'
        )
    remedy += " A shorter dt may also help." * hasty
    message = f"At t = {time:.6g} the {kind} {fate} near {spoken(corners[0])}. {remedy}"
    return SimulationError(message, time)


def refuse_remnant(transfer: Transfer, time: float) -> None:
    """Raise if remeshing has left too little of a shrinking part for normal growth to go on."""
    mesh = transfer.mesh
    corners, node = _smallest_part(mesh)
    if corners < _FEWEST_CORNERS[mesh.dim] and corners < _smallest_part(transfer.source)[0]:
        raise SimulationError(
            f"At t = {time:.6g} the tissue near {spoken(mesh.points[node])} shrinks to nothing: it "
            "is no wider than a cell. Stop the growth before that time, or use a finer mesh.",
            time,
        )


def _smallest_part(mesh: Mesh) -> tuple[int, int]:
    """Return the number of corners in the connected part that has fewest, and one of them."""
    edges = geometry.edges(mesh.cells[:, : mesh.dim + 1])
    corners = np.unique(edges)
    parts = geometry.components(edges, len(mesh.points))[corners]
    sizes = np.bincount(parts)[parts]
    return int(sizes.min()), int(corners[sizes.argmin()])


def spoken(point: Floats) -> str:
    """Return a point as it stands in a message."""
    return f"({', '.join(f'{x:.3g}' for x in point.round(12) + 0.0)})"
