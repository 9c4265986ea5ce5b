"""Triangles that are flat to within rounding. Their stiffness would swamp that of the others.

A needle has one edge of no length, whose ends are welded. A cap has a node on its longest edge.
Dropping it would leave a slit, so the triangles across that edge are first split at that node.
"""

import math
from collections import defaultdict

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.repair.cracks import scale_of

_FLAT = 1e-6  # height over length
_ALMOST_FLAT = 1e-4  # which counts as flat where single precision cannot resolve the height
_SINGLE_PRECISION = 2e-7
_NEEDLE = 4  # the shortest edge, in heights that count as nothing

Triangle = tuple[int, int, int]


def _negligible(length: Floats | float, scale: float) -> Floats:
    """Return the height that counts as nothing in a triangle of this length."""
    return np.clip(_SINGLE_PRECISION * scale, _FLAT * length, _ALMOST_FLAT * length)


def find(points: Floats, cells: Ints) -> tuple[Ints, Ints]:
    """Return the short edges of the needles, (p, 2), and which of (m, 3) cells are caps."""
    scale, nowhere = scale_of(points), np.zeros(3)
    areas = geometry.cell_measures(points, cells, nowhere)
    # Two edges together are at least as long as the third, which rules out most cells cheaply.
    suspects = np.flatnonzero(areas <= _ALMOST_FLAT * _spread(points, cells))
    sides = cells[suspects][:, [[0, 1], [1, 2], [2, 0]]]
    lengths = geometry.edge_lengths(points, sides.reshape(-1, 2), nowhere).reshape(-1, 3)
    longest = lengths.max(axis=1)
    nothing = _negligible(longest, scale)
    is_flat = 2 * areas[suspects] <= nothing * longest
    is_needle = is_flat & (lengths.min(axis=1) <= _NEEDLE * nothing)
    return sides[is_needle, lengths[is_needle].argmin(axis=1)], suspects[is_flat & ~is_needle]


def _spread(points: Floats, cells: Ints) -> Floats:
    """Return the sum of the squares of two edges: at least half the square of the longest."""
    middle = points.take(cells[:, 0], axis=0)
    arms = (points.take(cells[:, k], axis=0) - middle for k in (1, 2))
    return np.add(*(np.einsum("ij,ij->i", arm, arm) for arm in arms))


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
