"""Turning cells so that neighbours agree, and closed parts face outward."""

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.compiled import compiled
from femorph.mesh.repair.matching import Joints


def misturned(points: Floats, joints: Joints) -> tuple[Bools, int]:
    """Return which cells to reverse, (m,), and how many parts are one-sided, like a Möbius band.

    An open part keeps the side that most of its cells have. A closed curve runs anticlockwise.
    """
    count, size = joints.cells.shape
    part, turn, clash = np.full(count, -1), np.zeros(count, bool), np.zeros(count, bool)
    partners, queue = np.full(count * size, -1), np.empty(count, np.int64)
    _spread(joints.first, joints.sharing, joints.forward, partners, queue, part, turn, clash)
    votes = np.bincount(part, 1 - 2 * turn)
    is_closed = np.ones(len(votes), bool)
    is_closed[part[np.flatnonzero(joints.sharing == 1) // size]] = False
    if is_closed.any():
        cones = np.empty(count)
        _cones(points, joints.cells, part, cones)
        volumes = np.bincount(part, np.where(turn, -cones, cones))
        is_clear = np.abs(volumes) > 1e-9 * np.bincount(part, np.abs(cones))
        votes = np.where(is_closed & is_clear, volumes, votes)
    is_one_sided = np.bincount(part, clash) > 0
    return (turn ^ (votes < 0)[part]) & ~is_one_sided[part], int(is_one_sided.sum())


@compiled
def _spread(
    first: Ints,
    sharing: Ints,
    forward: Bools,
    partners: Ints,
    queue: Ints,
    part: Ints,
    turn: Bools,
    clash: Bools,
) -> None:
    """Walk from cell to cell. Note each one's first cell, and whether it disagrees with that."""
    size, taken, added = len(first) // len(part), 0, 0
    for joint in range(len(first)):
        if sharing[joint] == 2 and first[joint] != joint:
            partners[joint], partners[first[joint]] = first[joint], joint
    for seed in range(len(part)):
        if part[seed] < 0:
            part[seed], queue[added], added = seed, seed, added + 1
        while taken < added:
            cell, taken = queue[taken], taken + 1
            for joint in range(size * cell, size * cell + size):
                if partners[joint] >= 0:
                    other = partners[joint] // size
                    wanted = turn[cell] != (forward[joint] == forward[partners[joint]])
                    if part[other] < 0:
                        part[other], turn[other], queue[added] = seed, wanted, other
                        added += 1
                    clash[cell] |= turn[other] != wanted


@compiled
def _cones(points: Floats, cells: Ints, part: Ints, cones: Floats) -> None:
    """Find a multiple of the signed volume, or area in x and y, seen from a node of the part."""
    for cell in range(len(cells)):
        apex, a, b, c = cells[part[cell], 0], cells[cell, 0], cells[cell, 1], cells[cell, -1]
        cones[cell] = 0
        for k in range(3):
            cross = (points[a, k - 2] - points[apex, k - 2]) * (
                points[b, k - 1] - points[apex, k - 1]
            )
            cross -= (points[a, k - 1] - points[apex, k - 1]) * (
                points[b, k - 2] - points[apex, k - 2]
            )
            height = points[c, k] - points[apex, k] if cells.shape[1] == 3 else 1.0 * (k == 2)
            cones[cell] += cross * height
