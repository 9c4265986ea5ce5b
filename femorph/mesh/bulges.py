"""How far the smooth shape through a mesh's nodes stands off the middle of each straight edge.

The bulge is a weighted sum of the nodes nearby, fitted to quadratics. So the same weights serve
for the points, for any other placing of them, and for the values of a field.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, vstack

from femorph.arrays import Floats, Ints
from femorph.compiled import compiled, inlined
from femorph.mesh import geometry
from femorph.mesh.features import FREE, ON_LINE, Features, bends, fans
from femorph.mesh.mesh import Mesh
from femorph.mesh.transfer import displacements

_RIDGE = np.diag([1e-11, 1e-11, 3e-3, 6e-3, 3e-3])
"""Holds back the quadratic terms of a fit where the neighbours do not determine them."""
_STEEPEST = 0.7
"""The sine of the greatest angle between an edge and the tangent plane at a smooth node."""
_GREATEST = 0.2
"""The greatest bulge, against the height of the triangles on the edge, lest a sliver balloon."""


def bulges(mesh: Mesh, features: Features, amounts: csr_array) -> csr_array:
    """Return the weights, (p, n), for sums of `amounts`, (p, e), of the edges' bulges."""
    vectors = geometry.edge_vectors(mesh.points, features.edges, mesh.periods)
    periodic = mesh.periods > 0
    if (abs(vectors[:, periodic]) > 0.24 * mesh.periods[periodic]).any():
        return csr_array((amounts.shape[0], len(mesh.points)))  # two edges could span the period
    limits = np.full(len(vectors), np.inf)
    if mesh.dim == 1:
        return amounts @ _along_lines(mesh, features, limits)
    np.minimum.at(limits, features.sides.ravel(), np.repeat(geometry.norms(features.normals), 3))
    limits *= _GREATEST / geometry.norms(vectors)
    mixtures, ingredients = _over_surface(mesh, features, limits)
    weights = amounts @ mixtures @ ingredients
    if features.lines.any():
        weights += amounts @ _along_lines(mesh, features, limits)
    return weights


def _along_lines(mesh: Mesh, features: Features, limits: Floats) -> csr_array:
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
    values = np.column_stack([scale / near, scale / far, -scale / near - scale / far])
    nodes = ends[np.column_stack([own ^ 1, beside ^ 1, own])]
    weights = _summed(which[own // 2], nodes, values, (len(limits), count))
    sizes = geometry.norms(displacements(weights, mesh.points, features.edges[:, 0], mesh.periods))
    weights.data /= np.repeat(np.maximum(sizes / limits, 1), np.diff(weights.indptr))
    return weights


def _over_surface(mesh: Mesh, features: Features, limits: Floats) -> tuple[csr_array, csr_array]:
    """Return the bulges of the other edges, from a quadratic fitted to each fan of triangles.

    A parabola from a to b that starts with the slope g has the bulge (g - (b - a)) / 4. The first
    factor returned gives this from the nodes and the fans' slopes, which the second gives.
    """
    nodes, hinges, count = mesh.cells.ravel(), features.hinges, len(mesh.points)
    fan_of = fans(mesh.cells, *hinges.T)
    sides = np.delete(np.arange(len(nodes)), hinges[:, 1])
    ends = np.column_stack([sides, geometry.following(sides)])
    ends = np.concatenate([ends, ends[:, ::-1]])
    edge, fan, spokes = np.tile(features.sides.ravel()[sides], 2), fan_of[ends[:, 0]], nodes[ends]
    vectors = geometry.edge_vectors(mesh.points, spokes, mesh.periods)
    lengths = geometry.norms(vectors)

    normals = np.array([np.bincount(fan_of, np.repeat(x, 3)) for x in features.normals.T], float).T
    u, v, heights = (geometry.dots(axis.take(fan, 0), vectors) for axis in _frames(normals))
    sizes = np.bincount(fan, lengths) / np.bincount(fan)
    slopes = np.zeros((2, len(fan)))
    _fit(fan, u, v, lengths, sizes, np.tile(_RIDGE, (len(sizes), 1, 1)), slopes)

    # A whole fan sees the curvature from all sides, so it is trusted above a part of one.
    whole = np.bincount(fan) == np.bincount(fan_of)
    trust = np.where(whole[fan] & (features.ranks[spokes[:, 0]] == FREE), 1, 1e-3)
    trust *= (np.bincount(fan, abs(heights) > _STEEPEST * lengths) == 0)[fan] & ~features.lines[
        edge
    ]
    shares = trust / (4 * np.maximum(np.bincount(edge, trust)[edge], 1e-3))
    tilt_u, tilt_v = (np.bincount(fan, slope * heights)[fan] for slope in slopes)
    drops = abs(tilt_u * u + tilt_v * v - heights)
    shares /= np.maximum(np.bincount(edge, shares * drops) / limits, 1)[edge]

    width = count + 2 * len(sizes)
    columns = np.column_stack([spokes, count + fan, count + len(sizes) + fan])
    values = np.column_stack([shares, -shares, shares * u, shares * v])
    gradients = [
        _summed(fan, spokes, np.column_stack([-x, x]), (len(sizes), count)) for x in slopes
    ]
    ingredients = vstack([eye_array(count, format="csr"), *gradients], format="csr")
    return _summed(edge, columns, values, (len(limits), width)), ingredients


def _summed(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> csr_array:
    """Return the matrix with (s, k) entries added into the `rows`, (s,), with no sorting."""
    sorter = csc_array(
        (np.ones(len(rows), bool), rows, np.arange(len(rows) + 1)), (shape[0], len(rows))
    ).tocsr()
    entries = values.take(sorter.indices, 0).ravel(), columns.take(sorter.indices, 0).ravel()
    return csr_array((*entries, columns.shape[1] * sorter.indptr), shape)


def _frames(normals: Floats) -> tuple[Floats, Floats, Floats]:
    """Return two unit tangents and the unit normal for each normal (Duff and others, 2017)."""
    x, y, z = normals.T / np.maximum(geometry.norms(normals), 1e-300)
    sign = np.copysign(1, z)
    a = -1 / (sign + z)
    first = np.column_stack([1 + sign * x * x * a, sign * x * y * a, -sign * x])
    return first, np.column_stack([x * y * a, sign + y * y * a, -y]), np.column_stack([x, y, z])


@compiled
def _fit(
    fan: Ints, u: Floats, v: Floats, lengths: Floats, sizes: Floats, grams: Floats, slopes: Floats
) -> None:
    """Find what each spoke's rise adds to the two slopes of its fan's least-squares quadratic."""
    for k in range(len(fan)):
        terms = _terms(u[k], v[k], lengths[k], sizes[fan[k]])
        for i in range(5):
            for j in range(5):
                grams[fan[k], i, j] += terms[i] * terms[j]
    for f in range(len(grams)):  # Gauss-Jordan inversion in place; they are positive definite
        for i in range(5):
            scale, grams[f, i, i] = 1 / grams[f, i, i], 1.0
            for j in range(5):
                grams[f, i, j] *= scale
            for row in range(5):
                if row != i:
                    factor, grams[f, row, i] = grams[f, row, i], 0.0
                    for j in range(5):
                        grams[f, row, j] -= factor * grams[f, i, j]
    for k in range(len(fan)):
        terms = _terms(u[k], v[k], lengths[k], sizes[fan[k]])
        for i in range(2):
            for j in range(5):
                slopes[i, k] += grams[fan[k], i, j] * terms[j] / lengths[k]


@inlined
def _terms(u: float, v: float, length: float, size: float) -> tuple[float, ...]:
    x, y = u / length, v / length
    return x, y, x * u / size, 2 * x * v / size, y * v / size
