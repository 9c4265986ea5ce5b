"""Turning cells so that neighbours agree, and closed parts face outward."""

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.repair.matching import Joints


def misturned(points: Floats, joints: Joints) -> tuple[Bools, int]:
    """Return which cells to reverse, (m,), and how many parts are one-sided, like a Möbius band.

    An open part keeps the side that most of its cells have. A closed curve runs anticlockwise.
    """
    count, size = joints.cells.shape
    second = np.flatnonzero((joints.sharing == 2) & (joints.first != np.arange(count * size)))
    first = joints.first.take(second)
    pairs = np.stack([first // size, second // size]).T
    disagree = joints.forward.take(first) == joints.forward.take(second)
    turn, one_sided = np.zeros(count, bool), 0
    if disagree.any():
        # Each cell stands for its two sides. A two-sided part then falls into two pieces.
        fronts = pairs + np.outer(disagree, [0, count])
        sides = geometry.components(np.vstack([fronts, (fronts + count) % (2 * count)]), 2 * count)
        front, back = sides[:count], sides[count:]
        part, turn = np.minimum(front, back), back < front
        one_sided = len(np.unique(part[front == back]))
    else:
        part = geometry.components(pairs, count)
    votes = np.bincount(part, 1 - 2 * turn)
    is_closed = np.ones(len(votes), bool)
    is_closed[part[np.flatnonzero(joints.sharing == 1) // size]] = False
    if is_closed.any():
        cones = _cones(points, joints.cells, part)
        volumes = np.bincount(part, np.where(turn, -cones, cones))
        is_clear = np.abs(volumes) > 1e-9 * np.bincount(part, np.abs(cones))
        votes = np.where(is_closed & is_clear, volumes, votes)
    return turn ^ (votes < 0)[part], one_sided


def _cones(points: Floats, cells: Ints, part: Ints) -> Floats:
    """Return a multiple of the signed volume, or area in x and y, from a point of each part."""
    anchors = np.zeros(part.max() + 1, np.int64)
    anchors[part] = cells[:, 0]
    origin = points.take(anchors.take(part), axis=0)
    a, b, *rest = ((points.take(nodes, axis=0) - origin).T for nodes in cells.T)
    if not rest:
        return a[0] * b[1] - a[1] * b[0]
    return sum(rest[0][k - 2] * (a[k - 1] * b[k] - a[k] * b[k - 1]) for k in range(3))
