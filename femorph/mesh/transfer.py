"""Carrying values from a mesh to the one that replaces it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import mask


@dataclass(frozen=True, eq=False)
class Transfer:
    """A new mesh, and how values on the old one reach it.

    Attributes
    ----------
    mesh : Mesh
        The new mesh, with the boundaries, regions and fields of the old.
    fresh : (n_new,) bool array
        The nodes that did not exist before.
    weights : (n_new, n_old) sparse array
        Each new node as a combination of old ones. Rows add up to 1; entries may be negative.
    source : Mesh
        The old mesh.
    lossless : bool
        False if tissue was removed, and took its contents with it.
    """

    mesh: Mesh
    fresh: Bools
    weights: csr_array
    source: Mesh
    lossless: bool = True

    @classmethod
    def between(cls, old_mesh: Mesh, new_mesh: Mesh, weights: csr_array, fresh: Bools) -> Transfer:
        """Return the transfer by `weights`, adding the names and fields that `new_mesh` lacks.

        A node is on a boundary if all the nodes that it comes from are, and in a region if the
        one with the greatest weight is. A name that is left with no nodes is dropped.
        """
        weights = csr_array(weights, dtype=float, copy=True)
        weights.sum_duplicates()
        weights.eliminate_zeros()
        count = len(old_mesh.points)
        boundaries = {
            name: np.flatnonzero(abs(weights) @ ~mask(nodes, count) < 1e-9)
            for name, nodes in old_mesh.boundaries.items()
            if name not in new_mesh.boundaries
        }
        nearest = heaviest(weights) if old_mesh.regions else np.empty(0, int)
        regions = {k: np.flatnonzero(mask(v, count)[nearest]) for k, v in old_mesh.regions.items()}
        fields = {name: _bounded(weights, values) for name, values in old_mesh.fields.items()}
        mesh = new_mesh._replace(
            boundaries={k: v for k, v in boundaries.items() if len(v)} | dict(new_mesh.boundaries),
            regions={k: v for k, v in regions.items() if len(v)} | dict(new_mesh.regions),
            fields=fields | dict(new_mesh.fields),
        )
        return cls(mesh, np.asarray(fresh, dtype=bool), weights, old_mesh)

    def interpolate(self, values: Floats) -> Floats:
        """Return `values`, (k, n_old), at the new nodes, (k, n_new), with no new extremes."""
        return _bounded(self.weights, np.asarray(values, dtype=float))

    def positions(self, points: Floats, periods: Floats) -> Floats:
        """Return another placing of the old nodes, (n_old, 3), for the new nodes, (n_new, 3).

        Unlike `interpolate`, this lets a curved shape bulge between its nodes, and follows it
        across the edges of `periods`.
        """
        return combined(self.weights, points, periods)

    def conserve(self, values: Floats) -> Floats:
        """Return `values`, (k, n_old), at the new nodes, (k, n_new), with the same amounts.

        Each connected patch of changed cells keeps its own amount: what interpolation gains or
        loses there, which is of second order, is made up in proportion to the values. So signs
        are kept, and nodes whose cells did not change keep their values.
        """
        values = np.asarray(values, dtype=float)
        result = self.interpolate(values)
        if not self.lossless:
            return result
        before, after = self._patches
        for old, new in zip(np.atleast_2d(values), np.atleast_2d(result), strict=True):
            amounts, sizes = before @ old, after @ np.abs(new)
            missing = amounts - after @ new
            patch = np.repeat(np.arange(len(sizes)), np.diff(after.indptr))
            changed = new[after.indices]
            held = sizes[patch] > 0
            shares = np.where(held, np.abs(changed), 1.0)
            shares /= np.where(held, sizes[patch], after.sum(axis=1)[patch])
            # Rounding must not turn a patch that is emptied negative.
            floor = 0.0 if old.min() >= 0 else -np.inf
            new[after.indices] = np.maximum(changed + missing[patch] * shares, floor)
        return result

    @cached_property
    def _patches(self) -> tuple[csr_array, csr_array]:
        """The matrices that give the amount in each patch, from old and from new values."""
        old, new, weights = self.source, self.mesh, self.weights
        count, origin = len(old.points), heaviest(self.weights)
        copied = (np.diff(weights.indptr) == 1) & ~self.fresh
        # Two nodes have the same cells if they have the same sum of products of random marks.
        marks = np.random.default_rng(0).uniform(1, 2, count)
        prints = _fingerprints(new.cells, np.where(copied, marks[origin], 3.0))
        same = copied & np.isclose(prints, _fingerprints(old.cells, marks)[origin], 1e-12, 0)
        same &= np.isclose(new._node_measures, old._node_measures[origin], 1e-14, 0)
        same &= np.bincount(origin[same], minlength=count)[origin] == 1
        changed = ~np.concatenate([mask(origin[same], count), same])
        nodes, heirs = np.flatnonzero(changed), np.arange(len(origin)) + count
        links = [(origin, heirs), *_spokes(old.cells), *_spokes(new.cells + count)]
        starts, ends = (np.concatenate(side) for side in zip(*links, strict=True))
        pairs = np.column_stack([starts, np.where(changed[starts] & changed[ends], ends, starts)])
        labels = geometry.components(pairs, len(changed))
        patches, labels = np.unique(labels[nodes], return_inverse=True)
        masses = np.concatenate([old._node_measures, new._node_measures])[nodes]
        amounts = csr_array((masses, (labels, nodes)), shape=(len(patches), len(changed)))
        return amounts[:, :count], amounts[:, count:]


def combined(weights: csr_array, points: Floats, periods: Floats) -> Floats:
    """Return the weighted means of points, each beside its heaviest, across periodic edges."""
    anchors = heaviest(weights)
    return points.take(anchors, 0) + displacements(weights, points, anchors, periods)


def displacements(weights: csr_array, points: Floats, anchors: Ints, periods: Floats) -> Floats:
    """Return the weighted sums, (rows, 3), of the vectors from each row's anchor to the points."""
    starts = np.repeat(points.take(anchors, 0), np.diff(weights.indptr), axis=0)
    offsets = geometry.nearest_image(points.take(weights.indices, 0) - starts, periods)
    shape = len(anchors), weights.nnz
    return csr_array((weights.data, np.arange(weights.nnz), weights.indptr), shape) @ offsets


def heaviest(weights: csr_array) -> Ints:
    """Return the column of the greatest entry of each row. No row may be empty."""
    starts = weights.indptr[:-1]
    greatest = np.repeat(np.maximum.reduceat(weights.data, starts), np.diff(weights.indptr))
    columns = np.where(weights.data == greatest, weights.indices, weights.shape[1])
    return np.minimum.reduceat(columns, starts).astype(np.int64)


def _bounded(weights: csr_array, values: Floats) -> Floats:
    """Return the weighted sums of `values`, (..., n_old), kept within the range of their terms."""
    result = np.empty((*values.shape[:-1], weights.shape[0]))
    starts = weights.indptr[:-1]
    for old, new in zip(np.atleast_2d(values), np.atleast_2d(result), strict=True):
        terms = old[weights.indices]
        low, high = np.minimum.reduceat(terms, starts), np.maximum.reduceat(terms, starts)
        np.clip(weights @ old, low, high, out=new)
    return result


def _fingerprints(cells: Ints, marks: Floats) -> Floats:
    products = np.repeat(marks[cells.T].prod(axis=0), cells.shape[1])
    return np.asarray(np.bincount(cells.ravel(), products), float)


def _spokes(cells: Ints) -> list[tuple[Ints, Ints]]:
    """Return pairs that link each node of a cell to the next."""
    return [(cells[:, k - 1], cells[:, k]) for k in range(cells.shape[1])]
