"""Split, collapse, flip and smooth, after Botsch and Kobbelt (2004). Lengths are in spacings.

Each operation first checks that it folds no triangle and keeps the lines and the topology. An
edge is named by the corner opposite to it.
"""

import numpy as np

from femorph.arrays import Ints
from femorph.compiled import entry, inlined, inner
from femorph.mesh.features import CORNER, FREE, ON_LINE
from femorph.mesh.remeshing.vectors import Vector, add, between, cross, dot, quality, too_far
from femorph.mesh.remeshing.web import Records, along, attach, others, place, project

_GOOD, _POOR, _BAD = (np.sin(np.radians([32, 26, 15])) ** 2).tolist()
"""Qualities of triangles, from their least angles."""
_IDEAL_AREA = 0.42
"""Of a triangle, in a good irregular mesh whose mean edge is 1."""
_FLAT = 0.86
"""The mean cosine between a node's triangles and its normal, on a tube with six nodes around."""


@inlined
def _spokes(
    nodes: Records, corners: Records, corner: int, periods: Vector
) -> tuple[Vector, Vector]:
    """Return the two sides that leave a corner."""
    one, other = others(corner)
    hub = place(nodes[corners[corner].node])
    return (
        between(hub, place(nodes[corners[one].node]), periods),
        between(hub, place(nodes[corners[other].node]), periods),
    )


@inner
def _measure(nodes: Records, corners: Records, node: int, periods: Vector) -> Vector:
    """Note a node's room and whether it is bent. Return the way to the centre of its triangles."""
    moment = normal = (0.0, 0.0, 0.0)
    count, total, at = 0, 0.0, np.int64(nodes[node].first)
    while at >= 0:
        u, v = _spokes(nodes, corners, at, periods)
        own = cross(u, v)
        area = np.sqrt(dot(own, own)) / 2
        normal = add(normal, own, 0.5 if dot(normal, own) >= 0 else -0.5)
        moment = add(moment, add(u, v, 1.0), area / 2)
        count, total, at = count + 1, total + area, corners[at].link
    nodes[node].room = total / (count * _IDEAL_AREA)
    nodes[node].bent = nodes[node].rank == FREE and dot(normal, normal) < (_FLAT * total) ** 2
    tangential = add(moment, normal, -dot(moment, normal) / dot(normal, normal))
    return add((0.0, 0.0, 0.0), tangential, 1 / total)


@inlined
def _room(nodes: Records, corners: Records, corner: int, periods: Vector) -> tuple[float, bool]:
    """Return the mean room at the ends of an edge, and whether either is bent."""
    room, bent = 0.0, False
    for end in others(corner):
        node = np.int64(corners[end].node)
        if nodes[node].room == 0:
            _measure(nodes, corners, node, periods)
        room, bent = room + nodes[node].room / 2, bent | nodes[node].bent
    return room, bent


@inner
def _survey(
    nodes: Records, corners: Records, node: int, partner: int, target: Vector, periods: Vector
) -> tuple[float, float, float]:
    """Return the worst quality before and after a node moves, and its longest edge after, squared.

    Triangles that hold `partner` are about to vanish. A fold has the quality -1.
    """
    shift = between(place(nodes[node]), target, periods)
    before, after, longest = 1.0, 1.0, 0.0
    at = np.int64(nodes[node].first)
    while at >= 0:
        u, v = _spokes(nodes, corners, at, periods)
        was = quality(u, v)
        before = min(before, was)
        one, other = others(at)
        if corners[one].node != partner and corners[other].node != partner:
            old = cross(u, v)
            u, v = add(u, shift, -1.0), add(v, shift, -1.0)
            new = cross(u, v)
            after, longest = min(after, quality(u, v)), max(longest, dot(u, u), dot(v, v))
            # The normal of a sliver means little, so it may turn further.
            turn, least = dot(old, new), 0.5 if was > 0.01 else 0.0
            folds = turn <= 0 or turn * turn < least * dot(old, old) * dot(new, new)
            if (folds and was > 1e-8) or too_far(u, periods) or too_far(v, periods):
                return before, -1.0, longest
        at = corners[at].link
    return before, after, longest


@inner
def _wake(nodes: Records, corners: Records, node: int, until: int) -> None:
    nodes[node].awake, nodes[node].room = until, 0
    at = np.int64(nodes[node].first)
    while at >= 0:
        for corner in others(at):
            neighbour = nodes[corners[corner].node]
            neighbour.awake, neighbour.room = until, 0
        at = corners[at].link


@inlined
def _put(node: Records, point: Vector, home: int) -> None:
    node.x, node.y, node.z = point
    node.home, node.moved = home, True


@inner
def _middle(nodes: Records, corners: Records, corner: int, periods: Vector) -> tuple[Vector, int]:
    """Return the point of the guide at the middle of an edge, and its home."""
    one, other = others(corner)
    a, b = nodes[corners[one].node], nodes[corners[other].node]
    home = corners[corner].line
    if home < 0:
        home = a.home if a.rank == FREE else b.home if b.rank == FREE else corners[corner].seed
    point = add(place(a), between(place(a), place(b), periods), 0.5)
    point, home, _, _ = project(nodes, corners, np.int64(home), point, periods)
    return point, home


@inner
def _split(nodes: Records, corners: Records, corner: int, used: Ints, periods: Vector) -> int:
    """Put a node in the middle of an edge. Return it, or -1."""
    one, other = others(corner)
    a, b, new = np.int64(corners[one].node), np.int64(corners[other].node), used[0]
    point, home = _middle(nodes, corners, corner, periods)
    shift, needed = between(place(nodes[a]), point, periods), used[1]
    at, _, apex = along(corners, np.int64(nodes[a].first), b)
    while at >= 0:
        u = between(place(nodes[a]), place(nodes[b]), periods)
        v = between(place(nodes[a]), place(nodes[corners[apex].node]), periods)
        whole, half = cross(u, v), cross(shift, v)
        rest = cross(add(u, shift, -1.0), add(v, shift, -1.0))
        if min(dot(whole, half), dot(whole, rest)) < 0.05 * dot(whole, whole):
            return -1
        needed += 3
        at, _, apex = along(corners, np.int64(corners[at].link), b)
    if new == len(nodes) or needed > len(corners):
        return -1

    on_line = corners[corner].line >= 0
    _put(nodes[new], point, home)
    nodes[new].first, nodes[new].movable = -1, True
    nodes[new].rank = ON_LINE if on_line else FREE
    at, end, apex = along(corners, np.int64(nodes[a].first), b)
    while at >= 0:
        step = used[1] - at // 3 * 3
        corners[apex].line = home if on_line else -1
        for old in (at, end, apex):
            if not on_line:
                corners[old].seed = home
            twin = corners[old + step]
            twin.node, twin.line, twin.seed = -1, corners[old].line, corners[old].seed
            attach(nodes, corners, old + step, new if old == at else corners[old].node)
        attach(nodes, corners, end, new)
        corners[at].line = corners[end + step].line = -1
        used[1] += 3
        at, end, apex = along(corners, np.int64(corners[at].link), b)
    used[0] += 1
    return new


@inner
def _keeps_topology(nodes: Records, corners: Records, a: int, b: int) -> bool:
    """Return whether the neighbours that a and b share are just the tips of their triangles."""
    at = np.int64(nodes[a].first)
    while at >= 0:
        one, other = others(at)
        if corners[one].node == b or corners[other].node == b:
            end = one if corners[one].node == b else other
            if corners[at].line >= 0 and corners[end].line >= 0:  # two lines would become one
                return False
        else:
            for here, there in ((one, other), (other, one)):
                neighbour = np.int64(corners[here].node)
                shared, _, third = along(corners, np.int64(nodes[b].first), neighbour)
                is_tip = shared < 0
                while shared >= 0:
                    if corners[third].node == corners[there].node:  # a tetrahedron
                        return False
                    is_tip |= corners[third].node == a
                    shared, _, third = along(corners, np.int64(corners[shared].link), neighbour)
                if not is_tip:
                    return False
        at = corners[at].link
    return True


@inner
def _collapse(nodes: Records, corners: Records, corner: int, length: float, periods: Vector) -> int:
    """Merge the ends of an edge. Return the node that is left, or -1."""
    one, other = others(corner)
    a, b = np.int64(corners[one].node), np.int64(corners[other].node)
    if not nodes[a].movable or (nodes[b].movable and nodes[a].rank > nodes[b].rank):
        a, b = b, a
    rank = nodes[a].rank
    if not nodes[a].movable or rank > min(nodes[b].rank, CORNER if length < 0.4 else ON_LINE):
        return -1
    if rank != FREE and corners[corner].line < 0:
        return -1
    meet = nodes[b].movable and rank == nodes[b].rank and rank != CORNER
    point, home = place(nodes[b]), np.int64(nodes[b].home)
    if meet:
        point, home = _middle(nodes, corners, corner, periods)
    before, after, longest = _survey(nodes, corners, a, b, point, periods)
    if meet:
        also = _survey(nodes, corners, b, a, point, periods)
        before, after, longest = min(before, also[0]), min(after, also[1]), max(longest, also[2])
    if after < max(min(before, _BAD), 1e-12) or (longest > 1.55**2 and length > 0.5):
        return -1
    if not _keeps_topology(nodes, corners, a, b):
        return -1

    at, end, apex = along(corners, np.int64(nodes[a].first), b)
    while at >= 0:
        tip, line = np.int64(corners[apex].node), max(corners[at].line, corners[end].line)
        for old in (at, end, apex):
            attach(nodes, corners, old, np.int64(-1))
        for node in (a, b):
            side, _, third = along(corners, np.int64(nodes[node].first), tip)
            while side >= 0:
                corners[third].line = line
                side, _, third = along(corners, np.int64(corners[side].link), tip)
        at, end, apex = along(corners, np.int64(nodes[a].first), b)
    while nodes[a].first >= 0:
        attach(nodes, corners, np.int64(nodes[a].first), b)
    if meet:
        _put(nodes[b], point, home)
    return b


@inner
def _flip(nodes: Records, corners: Records, corner: int, periods: Vector) -> int:
    """Turn an edge whose opposite angles exceed 180° together. Return one of its ends, or -1."""
    at, end = others(corner)
    a, b = np.int64(corners[at].node), np.int64(corners[end].node)
    far_at, far_end, far = along(corners, np.int64(nodes[a].first), b)
    if far_at == at:
        far_at, far_end, far = along(corners, np.int64(corners[at].link), b)
    if corners[corner].line >= 0 or far < 0:
        return -1
    c, d = np.int64(corners[corner].node), np.int64(corners[far].node)
    to_b, to_c = _spokes(nodes, corners, at, periods)
    to_d = between(place(nodes[a]), place(nodes[d]), periods)
    near_normal, far_normal = cross(to_b, to_c), cross(to_d, to_b)
    near_area, far_area = (
        np.sqrt(dot(near_normal, near_normal)),
        np.sqrt(dot(far_normal, far_normal)),
    )
    b_to_c, b_to_d = add(to_c, to_b, -1.0), add(to_d, to_b, -1.0)
    if dot(to_c, b_to_c) / near_area + dot(to_d, b_to_d) / far_area > -1e-6:  # the cotangents
        return -1
    left, right = cross(to_d, to_c), cross(b_to_c, b_to_d)
    was = dot(near_normal, far_normal) / (near_area * far_area)
    if not dot(left, right) > min(was, 0.3) * np.sqrt(dot(left, left) * dot(right, right)):
        return -1
    if min(quality(to_c, to_d), quality(b_to_c, b_to_d)) < 1e-12:
        return -1
    if too_far(add(to_c, to_d, -1.0), periods) or c == d:
        return -1
    if along(corners, np.int64(nodes[c].first), d)[0] >= 0:
        return -1
    corners[corner].line, corners[far].line = corners[far_end].line, corners[at].line
    corners[at].line = corners[far_end].line = -1
    attach(nodes, corners, end, d)
    attach(nodes, corners, far_at, c)
    return c


@inlined
def _smooth(nodes: Records, corners: Records, node: int, periods: Vector) -> float:
    """Move a node toward the centre of its triangles, or of its line. Return how far, squared."""
    if nodes[node].rank == FREE:
        total, shift = 1.0, _measure(nodes, corners, node, periods)
    else:
        total, shift, at = 0.0, (0.0, 0.0, 0.0), np.int64(nodes[node].first)
        while at >= 0:
            u, v = _spokes(nodes, corners, at, periods)
            one, other = others(at)
            if corners[other].line >= 0:
                shift, total = add(shift, u, 1.0), total + 1
            if corners[one].line >= 0:
                shift, total = add(shift, v, 1.0), total + 1
            at = corners[at].link
    distance = dot(shift, shift) / total**2
    if not distance > 0.09**2:
        return 0.0
    for share in (1.0, 0.4):
        point = add(place(nodes[node]), shift, share / total)
        point, home, _, _ = project(nodes, corners, np.int64(nodes[node].home), point, periods)
        before, after, _ = _survey(nodes, corners, node, np.int64(-1), point, periods)
        if after >= max(min(before, _GOOD), 1e-12):
            _put(nodes[node], point, home)
            return distance * share**2
    return 0.0


@inlined
def _mend(
    nodes: Records, corners: Records, first: int, used: Ints, resize: bool, periods: Vector
) -> int:
    """Do what one triangle needs most. Return a node in the midst of the change, or -1.

    Edges of middling length are judged by the room around them, so that the mean comes out right
    even in a regular mesh, where all edges would pass a threshold at once.
    """
    u, v = _spokes(nodes, corners, first, periods)
    squares = dot(u, u) + dot(v, v) - 2 * dot(u, v), dot(v, v), dot(u, u)
    most, least = max(squares), min(squares)
    long = first + (0 if squares[0] == most else 1 if squares[1] == most else 2)
    short = first + (0 if squares[0] == least else 1 if squares[1] == least else 2)
    one, other = others(long)
    changed = -1
    if nodes[corners[one].node].movable or nodes[corners[other].node].movable:
        if 2 * most > squares[0] + squares[1] + squares[2]:
            changed = _flip(nodes, corners, long, periods)
        length = np.sqrt(most)
        if changed < 0 and resize and length > 1.1:
            needed = 1.2 if length < 1.35 else 0.9
            if length > 1.6 or _room(nodes, corners, long, periods)[0] > needed:
                changed = _split(nodes, corners, long, used, periods)
    length = np.sqrt(max(least, 0.0))
    if changed < 0 and resize and length < 0.9:
        wanted = length < 0.25 or (length < 0.7 and quality(u, v) < _POOR)
        if not wanted:
            room, bent = _room(nodes, corners, short, periods)
            wanted = not bent and (length < 0.55 or room < (0.8 if length > 0.7 else 1.0))
        if wanted:
            changed = _collapse(nodes, corners, short, length, periods)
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
                _wake(nodes, corners, changed, number + 1)
                changes += 1
    for index in range(guide[0], used[0]):
        node = nodes[index]
        if node.awake >= number and node.movable and node.rank <= ON_LINE and node.first >= 0:
            distance = _smooth(nodes, corners, index, periods)
            if distance > 0.15**2:
                _wake(nodes, corners, index, number + 1)
            elif distance > 0:
                node.awake = number + 1
    return changes
