"""The triangles while they are being changed, and the old surface that guides them.

Triangle t has the corners 3t, 3t + 1 and 3t + 2, and each node keeps a linked list of its corners.
Nothing is assumed of orientation, or of how many triangles share an edge. The guide comes first
in the same arrays: the old triangles, then the old lines as triangles (a, b, b) on nodes of their
own. Each working node lies on the guide, in the triangle that is its home.
"""

from typing import Any

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import entry, inlined, inner
from femorph.mesh.remeshing.vectors import Vector, add, between, cross, dot

Records = Any
wide: Any = np.int64
"""Widens an index, so that each function is compiled for one type only."""

NODE = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("z", "f8"),
        ("room", "f4"),  # the mean area of its triangles, against the ideal; 0 if not known
        ("first", "i4"),  # its first corner, or -1
        ("home", "i4"),
        ("awake", "i2"),  # the last sweep that must look at it
        ("rank", "i1"),
        ("movable", "?"),
        ("moved", "?"),
        ("bent", "?"),  # whether larger triangles would wear the surface away; known with room
    ],
    align=True,
)
CORNER = np.dtype(
    [
        ("node", "i4"),  # -1 once the triangle is gone
        ("link", "i4"),  # the node's next corner, or -1
        ("line", "i4"),  # a line of the guide under the opposite side, or -1
        ("seed", "i4"),  # a triangle of the guide near this one
    ],
    align=True,
)


@inlined
def place(node: Records) -> Vector:
    return node.x, node.y, node.z


@inlined
def others(corner: int) -> tuple[int, int]:
    """Return the next corner of the same triangle, and the one after."""
    k = np.uint32(corner) % np.uint32(3)
    return corner + (-2 if k == 2 else 1), corner + (2 if k == 0 else -1)


@inner
def attach(nodes: Records, corners: Records, corner: int, node: int) -> None:
    """Give a corner to a node, or to none (-1), and take it from the one that had it."""
    old = corners[corner].node
    if old >= 0:
        at = nodes[old].first
        if at == corner:
            nodes[old].first = corners[corner].link
        else:
            while corners[at].link != corner:
                at = corners[at].link
            corners[at].link = corners[corner].link
    corners[corner].node = node
    if node >= 0:
        corners[corner].link = nodes[node].first
        nodes[node].first = corner


@inlined
def along(corners: Records, corner: int, node: int) -> tuple[int, int, int]:
    """Search a list from `corner` on for a triangle that also holds `node`.

    Return its corner in the list, its corner at `node` and its third; or -1 three times.
    """
    while corner >= 0:
        one, other = others(corner)
        if corners[one].node == node:
            return corner, one, other
        if corners[other].node == node:
            return corner, other, one
        corner = wide(corners[corner].link)
    return -1, -1, -1


@inlined
def _nearest(
    nodes: Records, corners: Records, cell: int, point: Vector, periods: Vector
) -> tuple[Vector, float, float]:
    """Return the way from a point to a triangle, and the shares there of its last two corners."""
    origin = place(nodes[corners[3 * cell].node])
    u = between(origin, place(nodes[corners[3 * cell + 1].node]), periods)
    v = between(origin, place(nodes[corners[3 * cell + 2].node]), periods)
    w = between(point, origin, periods)
    normal = cross(u, v)
    s = dot(cross(v, w), normal) / dot(normal, normal)
    t = dot(cross(w, u), normal) / dot(normal, normal)
    is_line = corners[3 * cell + 1].node == corners[3 * cell + 2].node
    if not is_line and s > 0 and t > 0 and s + t < 1:
        return add(add(w, u, s), v, t), s, t
    s, t = min(max(-dot(w, u) / dot(u, u), 0.0), 1.0), 0.0
    best = add(w, u, s)
    if not is_line:
        share = min(max(-dot(w, v) / dot(v, v), 0.0), 1.0)
        way = add(w, v, share)
        if dot(way, way) < dot(best, best):
            best, s, t = way, 0.0, share
        w, v = add(w, u, 1.0), add(v, u, -1.0)
        share = min(max(-dot(w, v) / dot(v, v), 0.0), 1.0)
        way = add(w, v, share)
        if dot(way, way) < dot(best, best):
            best, s, t = way, 1 - share, share
    return best, s, t


@inner
def project(
    nodes: Records, corners: Records, cell: int, point: Vector, periods: Vector
) -> tuple[Vector, int, float, float]:
    """Return the nearest point of the guide, its triangle, and the shares as in `_nearest`.

    The search walks from `cell`, so it never jumps to a sheet that merely lies close.
    """
    best, s, t, least = point, 0.0, 0.0, np.inf
    trial, corner, improved = cell, -1, False
    while True:
        way, trial_s, trial_t = _nearest(nodes, corners, trial, point, periods)
        if dot(way, way) < least:
            best, s, t, cell, improved = way, trial_s, trial_t, trial, True
            least = dot(way, way) * (1 - 1e-9)
            if s > 0 and t > 0 and s + t < 1 - 1e-12:
                break
        if corner < 0:
            if not improved:
                break
            heaviest = 0 if 1 - s - t >= max(s, t) else 1 if s >= t else 2
            corner, improved = nodes[corners[3 * cell + heaviest].node].first, False
        trial, corner = corner // 3, corners[corner].link
    return add(point, best, 1.0), cell, s, t


@entry
def weave(nodes: Records, corners: Records, cells: Ints) -> None:
    """Give each corner to its node, (corners,)."""
    for corner in range(len(cells)):
        corners[corner].node = -1
        attach(nodes, corners, corner, cells[corner])


@entry
def locate(
    nodes: Records, corners: Records, points: Floats, homes: Ints, shares: Floats, periods: Vector
) -> None:
    """Move `points`, (p, 3), to the guide, and fill in their `homes` and `shares`, (p, 3)."""
    for k in range(len(points)):
        point = points[k, 0], points[k, 1], points[k, 2]
        point, homes[k], s, t = project(nodes, corners, homes[k], point, periods)
        points[k, 0], points[k, 1], points[k, 2] = point
        shares[k, 0], shares[k, 1], shares[k, 2] = 1 - s - t, s, t
