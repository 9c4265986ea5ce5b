"""The nodes of a curve in order, as if it were laid out straight."""

from dataclasses import dataclass

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh


@dataclass(frozen=True)
class Chain:
    """The `nodes` of one piece of a curve in order, and their `positions` along the whole.

    A closed chain ends with its first node again.
    """

    nodes: Ints
    positions: Floats


def is_branched(mesh: Mesh) -> bool:
    return bool(np.bincount(mesh.linear.cells.ravel()).max() > 2)


def chains(mesh: Mesh) -> list[Chain]:
    """Return the pieces of a curve, laid end to end.

    Positions are x on a curve along that axis, and otherwise lengths of arc. A ring starts on the
    positive x side and runs anticlockwise, however its nodes are numbered.
    """
    if mesh.dim != 1 or is_branched(mesh):
        raise InputError("This needs a curve without branches, such as an interval or a ring.")
    neighbours: list[list[int]] = [[] for _ in mesh.points]
    for first, second in mesh.linear.cells.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    straight = not np.ptp(mesh.points[:, 1:], axis=0).any()
    x, y, _ = mesh.points.T
    rank = x if straight else (np.arctan2(y - y.mean(), x - x.mean()) + 1e-9) % (2 * np.pi)
    is_inner = np.array([len(pair) == 2 for pair in neighbours])

    found, seen, reached = [], np.zeros(len(x), bool), 0.0
    for start in np.lexsort((rank, is_inner)).tolist():
        if seen[start]:
            continue
        nodes = [start, min(neighbours[start], key=rank.__getitem__)]
        while nodes[-1] != start and is_inner[nodes[-1]]:
            nodes.append(sum(neighbours[nodes[-1]]) - nodes[-2])
        seen[nodes] = True
        steps = geometry.edge_lengths(mesh.points, np.c_[nodes[:-1], nodes[1:]], mesh.periods)
        positions = (x[start] if straight else reached) + np.append(0, steps.cumsum())
        reached = positions[-1]
        found.append(Chain(np.array(nodes), positions))
    return found
