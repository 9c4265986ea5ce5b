"""Split, collapse, flip and smooth, after Botsch and Kobbelt (2004). Lengths are in spacings.

Each operation first checks that it folds no triangle and keeps the lines and the topology. An
edge is named by the corner opposite to it.
"""

import numpy as np

from femorph.arrays import Ints
from femorph.compiled import inlined, inner
from femorph.mesh.features import CORNER, FREE, ON_LINE
from femorph.mesh.remeshing.fans import measure, spokes, survey
from femorph.mesh.remeshing.vectors import Vector, add, between, cross, dot, quality, too_far
from femorph.mesh.remeshing.web import Records, along, attach, others, place, project, wide

_GOOD, _BAD = (np.sin(np.radians([32, 15])) ** 2).tolist()
"""A move may lower a triangle's quality as far as the first, and a collapse as the second."""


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
    point, home, _, _ = project(nodes, corners, wide(home), point, periods)
    return point, home


@inner
def split(nodes: Records, corners: Records, corner: int, used: Ints, periods: Vector) -> int:
    """Put a node in the middle of an edge. Return it, or -1."""
    one, other = others(corner)
    a, b, new = wide(corners[one].node), wide(corners[other].node), used[0]
    point, home = _middle(nodes, corners, corner, periods)
    shift, needed = between(place(nodes[a]), point, periods), used[1]
    at, _, apex = along(corners, wide(nodes[a].first), b)
    while at >= 0:
        u = between(place(nodes[a]), place(nodes[b]), periods)
        v = between(place(nodes[a]), place(nodes[corners[apex].node]), periods)
        whole, half = cross(u, v), cross(shift, v)
        rest = cross(add(u, shift, -1.0), add(v, shift, -1.0))
        if min(dot(whole, half), dot(whole, rest)) < 0.05 * dot(whole, whole):
            return -1
        needed += 3
        at, _, apex = along(corners, wide(corners[at].link), b)
    if new == len(nodes) or needed > len(corners):
        return -1

    on_line = corners[corner].line >= 0
    _put(nodes[new], point, home)
    nodes[new].first, nodes[new].movable = -1, True
    nodes[new].rank = ON_LINE if on_line else FREE
    at, end, apex = along(corners, wide(nodes[a].first), b)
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
        at, end, apex = along(corners, wide(corners[at].link), b)
    used[0] += 1
    return new


@inner
def _keeps_topology(nodes: Records, corners: Records, a: int, b: int) -> bool:
    """Return whether the neighbours that a and b share are just the tips of their triangles."""
    at = wide(nodes[a].first)
    while at >= 0:
        one, other = others(at)
        if corners[one].node == b or corners[other].node == b:
            end = one if corners[one].node == b else other
            if corners[at].line >= 0 and corners[end].line >= 0:  # two lines would become one
                return False
        else:
            for here, there in ((one, other), (other, one)):
                neighbour = wide(corners[here].node)
                shared, _, third = along(corners, wide(nodes[b].first), neighbour)
                is_tip = shared < 0
                while shared >= 0:
                    if corners[third].node == corners[there].node:  # a tetrahedron
                        return False
                    is_tip |= corners[third].node == a
                    shared, _, third = along(corners, wide(corners[shared].link), neighbour)
                if not is_tip:
                    return False
        at = corners[at].link
    return True


@inner
def collapse(nodes: Records, corners: Records, corner: int, length: float, periods: Vector) -> int:
    """Merge the ends of an edge. Return the node that is left, or -1."""
    one, other = others(corner)
    a, b = wide(corners[one].node), wide(corners[other].node)
    if not nodes[a].movable or (nodes[b].movable and nodes[a].rank > nodes[b].rank):
        a, b = b, a
    rank = nodes[a].rank
    if not nodes[a].movable or rank > min(nodes[b].rank, CORNER if length < 0.4 else ON_LINE):
        return -1
    if rank != FREE and corners[corner].line < 0:
        return -1
    meet = nodes[b].movable and rank == nodes[b].rank and rank != CORNER
    point, home = place(nodes[b]), wide(nodes[b].home)
    if meet:
        point, home = _middle(nodes, corners, corner, periods)
    before, after, longest = survey(nodes, corners, a, b, point, periods)
    if meet:
        also = survey(nodes, corners, b, a, point, periods)
        before, after, longest = min(before, also[0]), min(after, also[1]), max(longest, also[2])
    if after < max(min(before, _BAD), 1e-12) or (longest > 1.55**2 and length > 0.5):
        return -1
    if not _keeps_topology(nodes, corners, a, b):
        return -1

    at, end, apex = along(corners, wide(nodes[a].first), b)
    while at >= 0:
        tip, line = wide(corners[apex].node), max(corners[at].line, corners[end].line)
        for old in (at, end, apex):
            attach(nodes, corners, old, wide(-1))
        for node in (a, b):
            side, _, third = along(corners, wide(nodes[node].first), tip)
            while side >= 0:
                corners[third].line = line
                side, _, third = along(corners, wide(corners[side].link), tip)
        at, end, apex = along(corners, wide(nodes[a].first), b)
    while nodes[a].first >= 0:
        attach(nodes, corners, wide(nodes[a].first), b)
    if meet:
        _put(nodes[b], point, home)
    return b


@inner
def flip(nodes: Records, corners: Records, corner: int, periods: Vector) -> int:
    """Turn an edge whose opposite angles exceed 180° together. Return one of its ends, or -1."""
    at, end = others(corner)
    a, b = wide(corners[at].node), wide(corners[end].node)
    far_at, far_end, far = along(corners, wide(nodes[a].first), b)
    if far_at == at:
        far_at, far_end, far = along(corners, wide(corners[at].link), b)
    if corners[corner].line >= 0 or far < 0:
        return -1
    c, d = wide(corners[corner].node), wide(corners[far].node)
    to_b, to_c = spokes(nodes, corners, at, periods)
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
    if along(corners, wide(nodes[c].first), d)[0] >= 0:
        return -1
    corners[corner].line, corners[far].line = corners[far_end].line, corners[at].line
    corners[at].line = corners[far_end].line = -1
    attach(nodes, corners, end, d)
    attach(nodes, corners, far_at, c)
    return c


@inlined
def smooth(nodes: Records, corners: Records, node: int, periods: Vector) -> float:
    """Move a node toward the centre of its triangles, or of its line. Return how far, squared."""
    if nodes[node].rank == FREE:
        total, shift = 1.0, measure(nodes, corners, node, periods)
    else:
        total, shift, at = 0.0, (0.0, 0.0, 0.0), wide(nodes[node].first)
        while at >= 0:
            u, v = spokes(nodes, corners, at, periods)
            one, other = others(at)
            if corners[other].line >= 0:
                shift, total = add(shift, u, 1.0), total + 1
            if corners[one].line >= 0:
                shift, total = add(shift, v, 1.0), total + 1
            at = corners[at].link
    distance = dot(shift, shift) / total**2
    if not distance > 0.12**2:
        return 0.0
    for share in (1.0, 0.4):
        point = add(place(nodes[node]), shift, share / total)
        point, home, _, _ = project(nodes, corners, wide(nodes[node].home), point, periods)
        before, after, _ = survey(nodes, corners, node, wide(-1), point, periods)
        if after >= max(min(before, _GOOD), 1e-12):
            _put(nodes[node], point, home)
            return distance * share**2
    return 0.0
