"""One pass over the triangles and nodes, choosing the operations. Lengths are in spacings."""

import numpy as np

from femorph.arrays import Ints
from femorph.compiled import entry, inlined
from femorph.mesh.features import ON_LINE
from femorph.mesh.remeshing.fans import room_at, spokes, wake
from femorph.mesh.remeshing.operations import collapse, flip, smooth, split
from femorph.mesh.remeshing.vectors import Vector, dot, quality
from femorph.mesh.remeshing.web import Records, others

_POOR = float(np.sin(np.radians(26)) ** 2)


@inlined
def _mend(
    nodes: Records, corners: Records, first: int, used: Ints, resize: bool, periods: Vector
) -> int:
    """Do what one triangle needs most. Return a node in the midst of the change, or -1.

    Edges of middling length are judged by the room around them, so that the mean comes out right
    even in a regular mesh, where all edges would pass a threshold at once.
    """
    u, v = spokes(nodes, corners, first, periods)
    squares = dot(u, u) + dot(v, v) - 2 * dot(u, v), dot(v, v), dot(u, u)
    most, least = max(squares), min(squares)
    long = first + (0 if squares[0] == most else 1 if squares[1] == most else 2)
    short = first + (0 if squares[0] == least else 1 if squares[1] == least else 2)
    one, other = others(long)
    changed = -1
    if nodes[corners[one].node].movable or nodes[corners[other].node].movable:
        if 2 * most > squares[0] + squares[1] + squares[2]:
            changed = flip(nodes, corners, long, periods)
        length = np.sqrt(most)
        if changed < 0 and resize and length > 1.1:
            needed = 1.27 if length < 1.4 else 1.05
            if length > 1.6 or room_at(nodes, corners, long, periods)[0] > needed:
                changed = split(nodes, corners, long, used, periods)
    length = np.sqrt(max(least, 0.0))
    if changed < 0 and resize and length < 0.9:
        wanted = length < 0.25 or (length < 0.7 and quality(u, v) < _POOR)
        if not wanted:
            room, bent = room_at(nodes, corners, short, periods)
            wanted = not bent and (length < 0.68 or room < 0.73)
        if wanted:
            changed = collapse(nodes, corners, short, length, periods)
    return changed


@entry
def sweep(
    nodes: Records,
    corners: Records,
    guide: Ints,
    used: Ints,
    number: int,
    resize: bool,
    periods: Vector,
) -> int:
    """Mend each triangle, then smooth each node, that is awake. Return the count of changes.

    `guide` and `used` count the nodes and corners of the guide, and of all.
    """
    changes = 0
    for first in range(guide[1], used[1], 3):
        if corners[first].node < 0:
            continue
        a, b, c = corners[first].node, corners[first + 1].node, corners[first + 2].node
        if max(nodes[a].awake, nodes[b].awake, nodes[c].awake) >= number:
            changed = _mend(nodes, corners, first, used, resize, periods)
            if changed >= 0:
                wake(nodes, corners, changed, number + 1)
                changes += 1
    for index in range(guide[0], used[0]):
        node = nodes[index]
        if node.awake >= number and node.movable and node.rank <= ON_LINE and node.first >= 0:
            distance = smooth(nodes, corners, index, periods)
            if distance > 0.22**2:
                wake(nodes, corners, index, number + 1)
            elif distance > 0:
                node.awake = number + 1
    return changes
