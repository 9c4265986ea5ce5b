"""Lengths, areas and edges of cells given as plain arrays, periodic ones included."""

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import compiled, inlined

# Nodal quadrature that keeps the mass of quadratic cells diagonal: Simpson's rule on a segment,
# and on a triangle the weights of Cohen, Joly, Roberts and Tordjman (2001). Keyed by node count.
NODAL_WEIGHTS = {3: np.array([1, 1, 4]) / 6, 7: np.array([3, 3, 3, 8, 8, 8, 27]) / 60}
REFERENCE_NODES = {
    3: np.array([[0], [1], [1 / 2]]),
    7: np.array([[0, 0], [6, 0], [0, 6], [3, 0], [3, 3], [0, 3], [2, 2]]) / 6,
}
_STRAIGHT_PIECES = {
    3: [[0, 2], [2, 1]],
    7: [[0, 3, 6], [3, 1, 6], [1, 4, 6], [4, 2, 6], [2, 5, 6], [5, 0, 6]],
}


def nearest_image(offsets: Floats, periods: Floats) -> Floats:
    """Return the shortest of the vectors that differ from `offsets`, (..., 3), by whole periods."""
    if not periods.any():
        return offsets
    return offsets - periods * np.rint(offsets / np.where(periods > 0, periods, np.inf))


def wrapped(points: Floats, others: Floats, periods: Floats) -> Floats:
    """Return the images of `points` that lie in the same period as `others`."""
    if not periods.any():
        return points
    lowest = others.min(axis=0)
    lowest[(lowest >= 0) & (others.max(axis=0) <= periods)] = 0
    return points - periods * np.floor(
        (points - lowest) / np.where(periods > 0, periods, np.inf) + 1e-12
    )


def cell_points(points: Floats, cells: Ints, periods: Floats) -> Floats:
    """Return the nodes of each cell, (m, k, 3), on one side of any periodic edge."""
    nodes = points[cells]
    if not periods.any():
        return nodes
    return nodes[:, :1] + nearest_image(nodes - nodes[:, :1], periods)


def edges(cells: Ints) -> Ints:
    """Return each edge of straight cells once, (e, 2), with the lower node first."""
    pairs = cells if cells.shape[1] == 2 else cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    first, second = pairs.T.astype(np.int64)
    keys = np.sort(np.minimum(first, second) << 32 | np.maximum(first, second))
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def sides(cells: Ints) -> tuple[Ints, Ints]:
    """Return the edges of triangles, (e, 2), and which are each one's sides 01, 12, 20, (m, 3)."""
    first = cells[:, :3].astype(np.int64)
    second = first[:, [1, 2, 0]]
    keys = np.minimum(first, second) << 32 | np.maximum(first, second)
    keys, index = np.unique(keys, return_inverse=True)
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), index.reshape(-1, 3)


def components(pairs: Ints, count: int) -> Ints:
    """Return a label from 0 for each of `count` things, the same where `pairs` link them."""
    return _joined(np.array(pairs, np.int64).reshape(-1, 2), np.arange(count))


@compiled
def _joined(pairs: Ints, labels: Ints) -> Ints:
    """Union-find: ten times as fast as SciPy's search, which must first sort the links."""
    for k in range(len(pairs)):
        a, b = pairs[k, 0], pairs[k, 1]
        while labels[a] != labels[b]:
            if labels[a] < labels[b]:
                a, b = b, a
            above, labels[a] = labels[a], labels[b]
            a = above
    count = 0
    for k in range(len(labels)):
        is_root = labels[k] == k
        labels[k] = count if is_root else labels[labels[k]]
        count += is_root
    return labels


def following(corners: Ints) -> Ints:
    """Return the next corner of the same triangle, where corners are numbered 3 * cell + k."""
    return corners + 1 - 3 * (corners // 3 * 3 + 2 == corners)


def dots(a: Floats, b: Floats) -> Floats:
    """Return the scalar products of two arrays of vectors, (..., 3)."""
    return np.einsum("...x,...x->...", a, b)


def norms(vectors: Floats) -> Floats:
    """Return the lengths of vectors, (..., 3)."""
    return np.sqrt(dots(vectors, vectors))


def edge_vectors(points: Floats, edges: Ints, periods: Floats) -> Floats:
    """Return the vector from the first node of each edge to the second, (e, 3)."""
    return nearest_image(points.take(edges[:, 1], 0) - points.take(edges[:, 0], 0), periods)


def edge_lengths(points: Floats, edges: Ints, periods: Floats) -> Floats:
    """Return the length of each edge, (e,)."""
    return norms(edge_vectors(points, edges, periods))


@inlined
def offset(points: Floats, start: int, end: int, periods: Floats) -> tuple[float, float, float]:
    """Return the vector from node `start` to the nearest image of node `end`."""
    x = points[end, 0] - points[start, 0]
    y = points[end, 1] - points[start, 1]
    z = points[end, 2] - points[start, 2]
    if periods[0] > 0:
        x -= periods[0] * np.rint(x / periods[0])
    if periods[1] > 0:
        y -= periods[1] * np.rint(y / periods[1])
    if periods[2] > 0:
        z -= periods[2] * np.rint(z / periods[2])
    return x, y, z


def cell_measures(points: Floats, cells: Ints, periods: Floats) -> Floats:
    """Return the length or area of each straight cell, (m,)."""
    if cells.shape[1] == 2:
        return edge_lengths(points, cells, periods)
    origin = points.take(cells[:, 0], axis=0)
    a, b = (nearest_image(points.take(cells[:, k], axis=0) - origin, periods).T for k in (1, 2))
    return np.sqrt(sum((a[k - 1] * b[k] - a[k] * b[k - 1]) ** 2 for k in range(3))) / 2


def subdivided(cells: Ints) -> Ints:
    """Return quadratic cells cut into straight ones: two to a segment, six to a triangle."""
    pieces = np.array(_STRAIGHT_PIECES[cells.shape[1]])
    return cells[:, pieces].reshape(-1, pieces.shape[1])


def shape_values(weights: Floats) -> Floats:
    """Return the quadratic shape functions, (q, k), at barycentric `weights`, (q, dim + 1)."""
    if weights.shape[1] == 2:
        return np.column_stack([weights * (2 * weights - 1), 4 * weights.prod(axis=1)])
    bubble = weights.prod(axis=1, keepdims=True)
    corners = weights * (2 * weights - 1) + 3 * bubble
    return np.hstack([corners, 4 * weights * weights[:, [1, 2, 0]] - 12 * bubble, 27 * bubble])


def shape_gradients(at: Floats) -> Floats:
    """Return the gradients of the nodal quadratic shape functions, (q, k, dim).

    `at` holds (q, dim) points of the reference segment or triangle. A triangle's functions
    include the cubic bubble, so that each is 1 at one of the seven nodes and 0 at the others.
    """
    if at.shape[1] == 1:
        return np.stack([4 * at - 3, 4 * at - 1, 4 - 8 * at], axis=1)
    weight = np.column_stack([1 - at.sum(axis=1), at])[:, :, None]
    slope = np.array([[-1.0, -1], [1, 0], [0, 1]])
    following, last = [1, 2, 0], [2, 0, 1]
    bubble = (slope * weight[:, following] * weight[:, last]).sum(axis=1, keepdims=True)
    corners = (4 * weight - 1) * slope + 3 * bubble
    middles = 4 * (slope * weight[:, following] + weight * slope[following]) - 12 * bubble
    return np.concatenate([corners, middles, 27 * bubble], axis=1)


def densities(nodes: Floats) -> Floats:
    """Return the vector of length or area at the `nodes`, (m, k, 3), of quadratic cells."""
    gradients = shape_gradients(REFERENCE_NODES[nodes.shape[1]])
    tangents = np.einsum("mkx,qkd->dmqx", nodes, gradients, optimize=True)
    return tangents[0] if len(tangents) == 1 else np.cross(*tangents) / 2


def node_measures(points: Floats, cells: Ints, periods: Floats, order: int) -> Floats:
    """Return the length or area that nodal quadrature gives to each node, (n,)."""
    size = cells.shape[1]
    if order == 1:
        shares = np.repeat(cell_measures(points, cells, periods) / size, size)
    else:
        shares = (
            norms(densities(cell_points(points, cells, periods))) * NODAL_WEIGHTS[size]
        ).ravel()
    return np.asarray(np.bincount(cells.ravel(), shares, len(points)), float)
