"""The connected regions in which a field is above a level, cut between the nodes."""

from dataclasses import dataclass

import numpy as np

from femorph.analysis.field import Field
from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import geometry


@dataclass(frozen=True)
class Regions:
    """The r regions on both sides of a level.

    Attributes
    ----------
    labels : (n,) array
        The region of each node.
    high : (r,) array
        Whether the region is above the level.
    areas : (r,) array
        Lengths, on a curve.
    centres : (r, 3) array
    outlines : (r,) array
        How many separate lines part it from other regions; 0 on a curve.
    borders, rims : (r,) arrays
        The length of those lines, and the length of the mesh's rim that it has.
    """

    labels: Ints
    high: Bools
    areas: Floats
    centres: Floats
    outlines: Ints
    borders: Floats
    rims: Floats


def regions(field: Field, excess: Floats) -> Regions:
    """Return the regions where `excess`, (n,), is positive and where it is not."""
    excess = _without_specks(field, excess)
    labels = _labels(field, excess > 0)
    count, mesh = labels.max() + 1, field.mesh
    high, anchors = np.zeros(count, bool), np.zeros(count, int)
    high[labels] = excess > 0
    by_size = np.argsort(abs(excess))
    anchors[labels[by_size]] = by_size

    def total(nodes: Ints, amounts: Floats) -> Floats:
        """Return the sum for each region of the amounts that belong to its nodes."""
        return np.bincount(labels[nodes].ravel(), amounts.ravel(), count).astype(float)

    # Turn each cell so that its first node is alone on its side of the level, if one is.
    above, size = excess[field.cells] > 0, mesh.dim + 1
    lone = (above == (above.sum(axis=1, keepdims=True) == 1)).argmax(axis=1)
    turn = (lone[:, None] + np.arange(size)) % size
    cells, cut = np.take_along_axis(field.cells, turn, 1), above.any(axis=1) & ~above.all(axis=1)
    reach = _share(excess[cells[:, :1]], excess[cells[:, 1:]])
    whole = geometry.cell_measures(mesh.points, cells, mesh.periods)
    whole *= mesh.measure / whole.sum()
    corner = whole * reach.prod(axis=1)
    areas = total(cells[:, :2], np.c_[corner, whole - corner])

    weights = field.weights * abs(excess) + 1e-300
    offsets = field.offsets(anchors[labels], np.arange(len(labels)))
    moments = np.column_stack([np.bincount(labels, weights * x, count) for x in offsets.T])
    centres = mesh.points[anchors] + moments / np.bincount(labels, weights, count)[:, None]
    if mesh.dim == 1:
        return Regions(labels, high, areas, centres, np.zeros(count, int), *np.zeros((2, count)))

    cells, reach = cells[cut], reach[cut]
    crossings = reach[:, :, None] * field.offsets(cells[:, :1], cells[:, 1:])
    pieces = np.linalg.norm(crossings[:, 0] - crossings[:, 1], axis=1)
    borders = total(cells[:, :2], pieces.repeat(2))
    crossed = np.take_along_axis(field.sides[1][cut], turn[cut][:, [0, 2]], 1)
    lines = geometry.components(crossed, len(field.edges))[crossed[:, 0]]
    one_each = np.unique(lines, return_index=True)[1]
    outlines = np.bincount(labels[cells[one_each, :2]].ravel(), minlength=count)
    rim = field.rim_edges
    rims = total(rim, field.lengths(rim).repeat(2) / 2)
    return Regions(labels, high, areas, centres, outlines, borders, rims)


def _share(start: Floats, end: Floats) -> Floats:
    """Return how much of the way from one value to another is on the first one's side of 0."""
    crosses = (start > 0) != (end > 0)
    return np.where(crosses, start / np.where(crosses, start - end, 1), 1)


def _labels(field: Field, high: Bools) -> Ints:
    first, second = high[field.edges.T]
    return geometry.components(field.edges[first == second], len(high))


def _without_specks(field: Field, excess: Floats) -> Floats:
    """Return `excess` with the regions that barely pass the level put on its other side."""
    for sign in (1, -1):
        labels = _labels(field, excess > 0)
        extremes = np.zeros(labels.max() + 1)
        np.maximum.at(extremes, labels, sign * excess)
        faint = extremes < field.prominence * extremes.max()
        speck = faint[labels] & ((excess > 0) == (sign > 0))
        excess = np.where(speck, -sign * np.maximum(abs(excess), 1e-300), excess)
    return excess
