"""Triangles that are flat to within rounding. Their stiffness would swamp that of the others.

A needle has one edge of no length, whose ends are welded. A cap has a node on its longest edge.
Dropping it would leave a slit, so the triangles across that edge are first split at that node.
"""

import math
from collections import defaultdict

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.compiled import compiled
from femorph.mesh import geometry
from femorph.mesh.repair.cracks import scale_of

_FLAT = 1e-6  # height over length
_ALMOST_FLAT = 1e-4  # which counts as flat where single precision cannot resolve the height
_SINGLE_PRECISION = 2e-7
_NEEDLE = 4  # the shortest edge, in heights that count as nothing

Triangle = tuple[int, int, int]


def find(points: Floats, cells: Ints) -> tuple[Ints, Ints]:
    """Return the short edges of the needles, (p, 2), and which of (m, 3) cells are caps."""
    nowhere, is_thin = np.zeros(3), np.empty(len(cells), bool)
    _mark_thin(points, cells, is_thin)
    suspects = np.flatnonzero(is_thin)
    sides = cells[suspects][:, [[0, 1], [1, 2], [2, 0]]]
    lengths = geometry.edge_lengths(points, sides.reshape(-1, 2), nowhere).reshape(-1, 3)
    longest = lengths.max(axis=1)
    nothing = np.clip(_SINGLE_PRECISION * scale_of(points), _FLAT * longest, _ALMOST_FLAT * longest)
    is_flat = 2 * geometry.cell_measures(points, cells[suspects], nowhere) <= nothing * longest
    is_needle = is_flat & (lengths.min(axis=1) <= _NEEDLE * nothing)
    return sides[is_needle, lengths[is_needle].argmin(axis=1)], suspects[is_flat & ~is_needle]


@compiled
def _mark_thin(points: Floats, cells: Ints, is_thin: Bools) -> None:
    """Mark all triangles that are almost flat, and a few more, from two of their edges u and v.

    The area is sqrt(u.u v.v - (u.v)^2) / 2, and no edge's square is over 2 (u.u + v.v).
    """
    for cell in range(len(cells)):
        uu = vv = uv = 0.0
        for k in range(3):
            u = points[cells[cell, 1], k] - points[cells[cell, 0], k]
            v = points[cells[cell, 2], k] - points[cells[cell, 0], k]
            uu, vv, uv = uu + u * u, vv + v * v, uv + u * v
        is_thin[cell] = uu * vv - uv * uv <= (2 * _ALMOST_FLAT * (uu + vv)) ** 2


def without_caps(points: Floats, cells: Ints, caps: Ints) -> Ints:
    """Return the triangles with the `caps` taken out, and their neighbours split to fit."""
    is_near = np.isin(cells, cells[caps]).sum(axis=1) >= 2
    alive: dict[Triangle, None] = {}  # a set that keeps its order
    by_edge = defaultdict[frozenset[int], list[Triangle]](list)

    def add(triangle: Triangle) -> None:
        alive[triangle] = None
        for node in triangle:
            by_edge[frozenset(triangle) - {node}].append(triangle)

    def opposite(triangle: Triangle, node: int) -> float:
        return math.dist(*(points[other] for other in triangle if other != node))

    for a, b, c in cells[is_near].tolist():
        add((a, b, c))
    listed = [(a, b, c) for a, b, c in cells[caps].tolist()]
    # The longest go first, so that a stack of caps is taken off from its sound side.
    for cap in sorted(listed, key=lambda cap: -max(opposite(cap, node) for node in cap)):
        if cap not in alive:
            continue
        del alive[cap]
        apex = max(cap, key=lambda node: opposite(cap, node))
        edge = frozenset(cap) - {apex}
        for neighbour in by_edge.pop(edge):
            if neighbour in alive and apex not in neighbour:
                del alive[neighbour]
                for end in sorted(edge):
                    a, b, c = (apex if node == end else node for node in neighbour)
                    add((a, b, c))
    return np.concatenate([cells[~is_near], np.array(list(alive), np.int64).reshape(-1, 3)])
