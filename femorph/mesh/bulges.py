"""How far the smooth shape through a mesh's nodes stands off the middle of each straight edge.

The bulge is a weighted sum of the nodes nearby, exact for quadratics. So the same weights serve
for the points, for any other placing of them, and for the values of a field.
"""

import numpy as np
from scipy.sparse import csr_array

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.features import FREE, ON_LINE, Features, bends, fans
from femorph.mesh.mesh import Mesh

_RIDGE = np.diag([1e-13, 1e-13, 3e-3, 6e-3, 3e-3])
"""Holds back the quadratic terms of a fit where the neighbours do not determine them."""
_STEEPEST = 0.7
"""The sine of the greatest angle between an edge and the tangent plane at a smooth node."""


def bulges(mesh: Mesh, features: Features) -> csr_array:
    """Return the weights, (e, n), that give the bulge of each edge of a mesh of order 1."""
    weights = _along_lines(mesh, features)
    return weights if mesh.dim == 1 else weights + _over_surface(mesh, features)


def _along_lines(mesh: Mesh, features: Features) -> csr_array:
    """Return the mean bulge of the parabolas through a line's edge and the node at either end."""
    which, count = np.flatnonzero(features.lines), len(mesh.points)
    lines = features.edges[which]
    ends, lengths = lines.ravel(), geometry.edge_lengths(mesh.points, lines, mesh.periods)
    one, other = bends(lines, count)
    own, beside = np.r_[one, other], np.r_[other, one]
    smooth = features.ranks[ends[own]] == ON_LINE
    smooth &= lengths[own // 2] < 5 * lengths[beside // 2]
    own, beside = own[smooth], beside[smooth]
    near, far = lengths[own // 2], lengths[beside // 2]
    scale = -(near**2) / (4 * (near + far) * np.bincount(own // 2)[own // 2])
    values = np.r_[scale / near, scale / far, -scale / near - scale / far]
    nodes = ends[np.r_[own ^ 1, beside ^ 1, own]]
    return csr_array((values, (np.tile(which[own // 2], 3), nodes)), (len(features.edges), count))


def _over_surface(mesh: Mesh, features: Features) -> csr_array:
    """Return the bulges of the other edges, from a quadratic fitted to each fan of triangles.

    A parabola from a to b that starts with the slope g has the bulge (g - (b - a)) / 4.
    """
    nodes, hinges, count = mesh.cells.ravel(), features.hinges, len(mesh.points)
    fan_of = fans(mesh.cells, *hinges.T)
    sides = np.delete(np.arange(len(nodes)), hinges[:, 1])
    starts, ends = np.r_[sides, geometry.following(sides)], np.r_[geometry.following(sides), sides]
    edge = np.tile(features.sides.ravel()[sides], 2)
    fan, spokes = fan_of[starts], np.column_stack([nodes[starts], nodes[ends]])
    vectors = geometry.edge_vectors(mesh.points, spokes, mesh.periods)
    lengths = geometry.norms(vectors)

    normals = np.column_stack([np.bincount(fan_of, np.repeat(x, 3)) for x in features.normals.T])
    u, v = (geometry.dots(axis.take(fan, 0), vectors) for axis in _tangents(normals))
    steep = u**2 + v**2 < (1 - _STEEPEST**2) * lengths**2
    slope_u, slope_v = _slopes(fan, u, v, lengths)

    # A whole fan sees the curvature from all sides, so it is trusted above a part of one.
    whole = np.bincount(fan) == np.bincount(fan_of)
    trust = np.where(whole[fan] & (features.ranks[spokes[:, 0]] == FREE), 1, 1e-3)
    trust *= (np.bincount(fan, steep) == 0)[fan] & ~features.lines[edge]
    shares = trust / (4 * np.maximum(np.bincount(edge, trust)[edge], 1e-3))

    def differences(values: Floats, rows: Ints, height: int) -> csr_array:
        entries = np.column_stack([-values, values]).ravel()
        return csr_array((entries, (np.repeat(rows, 2), spokes.ravel())), (height, count))

    shape = len(features.edges), len(normals)
    gradients = differences(slope_u, fan, shape[1]), differences(slope_v, fan, shape[1])
    weights = differences(-shares, edge, shape[0])
    for along, gradient in zip((u, v), gradients, strict=True):
        weights = weights + csr_array((shares * along, (edge, fan)), shape) @ gradient
    return weights


def _tangents(normals: Floats) -> tuple[Floats, Floats]:
    """Return two unit vectors at right angles to each normal (Duff and others, 2017)."""
    x, y, z = normals.T / np.maximum(geometry.norms(normals), 1e-300)
    sign = np.copysign(1, z)
    a = -1 / (sign + z)
    first = np.column_stack([1 + sign * x * x * a, sign * x * y * a, -sign * x])
    return first, np.column_stack([x * y * a, sign + y * y * a, -y])


def _slopes(fan: Ints, u: Floats, v: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Return what each spoke's rise adds to the two slopes of its fan's least-squares quadratic."""
    size = (np.bincount(fan, lengths) / np.bincount(fan))[fan]
    terms = np.array([u, v, u * u / size, 2 * u * v / size, v * v / size]) / lengths
    gram = np.empty((fan.max() + 1, 5, 5))
    for i, j in zip(*np.triu_indices(5), strict=True):
        gram[:, i, j] = gram[:, j, i] = np.bincount(fan, terms[i] * terms[j])
    rows = np.linalg.solve(gram + _RIDGE, np.eye(5)[None, :, :2])
    slopes = np.einsum("ski,ks->is", rows.take(fan, 0), terms) / lengths
    return slopes[0], slopes[1]
