"""Which nodes are the tops of hills, and where between the nodes each summit lies."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from femorph.analysis.field import Field
from femorph.arrays import Floats, Ints


@dataclass(frozen=True)
class Hills:
    """The `tops` (p,) of hills, their `prominences` (p,), and each node's hill or -1, (n,)."""

    tops: Ints
    prominences: Floats
    owners: Ints


def hills(values: Floats, edges: Ints, least: float) -> Hills:
    """Return the hills from which one must descend more than `least` to reach a higher one.

    This is the persistence of Edelsbrunner, Letscher and Zomorodian (2002). The highest hill of a
    connected part has that part's range.
    """
    by_height = np.argsort(values, kind="stable")
    rank = np.argsort(by_height)
    uphill = rank.copy()
    np.maximum.at(uphill, edges.ravel(), rank[edges[:, ::-1]].ravel())
    tops, basins = np.unique(_roots(uphill[by_height])[rank], return_inverse=True)
    tops = by_height[tops]  # in rising order, so of two basins the later is the higher

    edges = edges[basins[edges[:, 0]] != basins[edges[:, 1]]]
    passes = values[edges].min(axis=1)
    order = np.argsort(-passes, kind="stable")
    pairs = np.sort(basins[edges[order]], axis=1)
    highest = np.sort(np.unique(pairs @ [len(tops), 1], return_index=True)[1])

    floors = np.full(len(tops), np.inf)
    np.minimum.at(floors, basins, values)
    joined, absorbed = list(range(len(tops))), np.arange(len(tops))
    prominences = np.full(len(tops), np.nan)
    for pair, level in zip(pairs[highest].tolist(), passes[order[highest]], strict=True):
        low, high = sorted(_root(joined, basin) for basin in pair)
        if low != high:
            joined[low], floors[high] = high, min(floors[low], floors[high])
            prominences[low] = values[tops[low]] - level
            if prominences[low] <= least:
                absorbed[low] = high
    prominences = np.where(np.isnan(prominences), values[tops] - floors, prominences)
    kept = prominences > least
    numbers = np.where(kept, kept.cumsum() - 1, -1)
    return Hills(tops[kept], prominences[kept], numbers[_roots(absorbed)][basins])


def _root(parents: list[int], item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item


def _roots(parents: Ints) -> Ints:
    while ((further := parents[parents]) != parents).any():
        parents = further
    return parents


def summits(field: Field, found: Hills) -> tuple[Floats, Floats]:
    """Return the summits, (p, 3), and the directions along the mesh there, (p, 3, dim).

    A summit is the top of a quadratic, fitted to the nodes that noise could have made the highest
    and to their neighbours. One on the rim moves only along the rim.
    """
    dim, tops = field.mesh.dim, found.tops
    smooth, noise = field.denoised
    floors = smooth[tops] - np.minimum(20 * noise + 1e-12, 0.3 * found.prominences)
    caps = np.flatnonzero((found.owners >= 0) & (smooth >= floors[found.owners]))
    patches = _links(found.owners[caps], caps, (len(tops), len(smooth)))
    first, second = field.edges.T
    neighbours = _links(np.r_[first, second], np.r_[second, first], (len(smooth),) * 2)
    patches = patches + patches @ neighbours
    few = np.flatnonzero(np.diff(patches.indptr) < 3 * dim)  # fewer than a quadratic's terms
    patches = patches + _links(few, few, (len(tops),) * 2) @ patches @ neighbours
    hill, node = patches.nonzero()

    shifts, tangents = _fitted(field, tops, hill, node, dim)
    on_rim = field.on_rim[tops]
    shifts[on_rim] = 0
    if dim == 2 and on_rim.any():
        along = on_rim[hill] & field.on_rim[node]
        numbers = on_rim.cumsum() - 1
        shifts[on_rim] = _fitted(field, tops[on_rim], numbers[hill[along]], node[along], 1)[0]
    return field.mesh.points[tops] + shifts, tangents


def _links(rows: Ints, columns: Ints, shape: tuple[int, ...]) -> csr_array:
    return csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)


def _fitted(field: Field, tops: Ints, hill: Ints, node: Ints, dim: int) -> tuple[Floats, Floats]:
    """Return the way from each top to its summit, and the tangents, given (hill, node) pairs."""
    gather = _links(hill, np.arange(len(hill)), (len(tops), len(hill))).astype(float)

    def moments(left: Floats, right: Floats) -> Floats:
        products = (left[:, :, None] * right[:, None]).reshape(len(hill), -1)
        return (gather @ products).reshape(len(tops), left.shape[1], -1)

    offsets, sizes = field.offsets(tops[hill], node), np.bincount(hill)[:, None]
    middles = gather @ offsets / sizes
    spreads, axes = np.linalg.eigh(moments(*[offsets - middles[hill]] * 2) / sizes[:, None])
    spreads, tangents = spreads[:, ::-1], axes[:, :, ::-1][:, :, :dim]
    reach = np.sqrt(np.maximum(spreads[:, :1], 1e-300))
    terms = _quadratic(np.einsum("qx,qxd->qd", offsets, tangents[hill]) / reach[hill])
    # Fitting the places as well as the values keeps the summit on a curved mesh.
    data = np.column_stack([field.deviations[node], offsets])
    fit = np.linalg.pinv(moments(terms, terms), 1e-10, hermitian=True) @ moments(terms, data)

    slope, hessian = fit[:, 1 : dim + 1, 0], fit[:, dim + 1 :, 0].reshape(-1, dim, dim)
    bends, ways = np.linalg.eigh(-2 * hessian)
    bends = np.where(bends > np.maximum(0.02 * bends[:, -1:], 1e-12), bends, np.inf)  # or a ridge
    step = np.einsum("pde,pe->pd", ways, np.einsum("pde,pd->pe", ways, slope) / bends)
    shifts = np.einsum("pk,pkx->px", _quadratic(step), fit[:, :, 1:])
    within = np.linalg.norm(shifts - middles, axis=1) <= 1.5 * reach[:, 0]
    smooth = spreads[:, dim] <= 0.25 * spreads[:, 0]  # not at a corner
    return np.where((within & smooth)[:, None], shifts, 0.0), tangents


def _quadratic(places: Floats) -> Floats:
    squares = (places[:, :, None] * places[:, None]).reshape(len(places), -1)
    return np.column_stack([np.ones(len(places)), places, squares])
