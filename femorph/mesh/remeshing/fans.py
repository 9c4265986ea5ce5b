"""What the triangles around a node are like. Lengths are in spacings."""

import numpy as np

from femorph.compiled import inlined, inner
from femorph.mesh.features import FREE
from femorph.mesh.remeshing.vectors import Vector, add, between, cross, dot, quality, too_far
from femorph.mesh.remeshing.web import Records, others, place, wide

_IDEAL_AREA = 0.42
"""Of a triangle, in a good irregular mesh whose mean edge is 1."""
_FLAT = 0.86
"""The mean cosine between a node's triangles and its normal, on a tube with six nodes around."""


@inlined
def spokes(nodes: Records, corners: Records, corner: int, periods: Vector) -> tuple[Vector, Vector]:
    """Return the two sides that leave a corner."""
    one, other = others(corner)
    hub = place(nodes[corners[corner].node])
    return (
        between(hub, place(nodes[corners[one].node]), periods),
        between(hub, place(nodes[corners[other].node]), periods),
    )


@inner
def measure(nodes: Records, corners: Records, node: int, periods: Vector) -> Vector:
    """Note a node's room and whether it is bent. Return the way to the centre of its triangles."""
    moment = normal = (0.0, 0.0, 0.0)
    count, total, at = 0, 0.0, wide(nodes[node].first)
    while at >= 0:
        u, v = spokes(nodes, corners, at, periods)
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
def room_at(nodes: Records, corners: Records, corner: int, periods: Vector) -> tuple[float, bool]:
    """Return the mean room at the ends of an edge, and whether either is bent."""
    room, bent = 0.0, False
    for end in others(corner):
        node = wide(corners[end].node)
        if nodes[node].room == 0:
            measure(nodes, corners, node, periods)
        room, bent = room + nodes[node].room / 2, bent | nodes[node].bent
    return room, bent


@inner
def survey(
    nodes: Records, corners: Records, node: int, partner: int, target: Vector, periods: Vector
) -> tuple[float, float, float]:
    """Return the worst quality before and after a node moves, and its longest edge after, squared.

    Triangles that hold `partner` are about to vanish. A fold has the quality -1.
    """
    shift = between(place(nodes[node]), target, periods)
    before, after, longest = 1.0, 1.0, 0.0
    at = wide(nodes[node].first)
    while at >= 0:
        u, v = spokes(nodes, corners, at, periods)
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
def wake(nodes: Records, corners: Records, node: int, until: int) -> None:
    nodes[node].awake, nodes[node].room = until, 0
    at = wide(nodes[node].first)
    while at >= 0:
        for corner in others(at):
            neighbour = nodes[corners[corner].node]
            neighbour.awake, neighbour.room = until, 0
        at = corners[at].link
