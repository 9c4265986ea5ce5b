"""New nodes, given as places in the cells of an old mesh."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.bulges import bulges
from femorph.mesh.features import Features
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import mask


@dataclass(frozen=True, eq=False)
class Sites:
    """Places in a mesh: a cell for each, (p,), and the shares of its corners, (p, dim + 1)."""

    cells: Ints
    shares: Floats

    @classmethod
    def of_nodes(cls, cells: Ints, count: int, dim: int) -> Sites:
        """Return the places of the `count` nodes of `cells`, which may be quadratic."""
        size, at = cells.shape[1], geometry.REFERENCE_NODES[3 if dim == 1 else 7]
        shares = np.column_stack([1 - at.sum(axis=1), at])
        place = np.zeros(count, np.int64)
        place[cells.ravel()] = np.arange(cells.size)
        return cls(place // size, shares[place % size])

    def __getitem__(self, chosen: Ints | Bools) -> Sites:
        return Sites(self.cells[chosen], self.shares[chosen])

    def __add__(self, other: Sites) -> Sites:
        return Sites(np.r_[self.cells, other.cells], np.vstack([self.shares, other.shares]))

    def linear_weights(self, mesh: Mesh) -> csr_array:
        """Return the weights, (p, n), that interpolate linearly in a mesh of order 1."""
        return _rows(self.shares, mesh.cells.take(self.cells, 0), len(mesh.points))

    def weights(self, mesh: Mesh, features: Features) -> csr_array:
        """Return the weights, (p, n), that interpolate the mesh's nodes to second degree."""
        if mesh.order == 2:
            values = geometry.shape_values(self.shares)
            values[abs(values) < 1e-14] = 0
            values /= values.sum(axis=1, keepdims=True)
            return _rows(values, mesh.cells.take(self.cells, 0), len(mesh.points))
        sides = features.sides.take(self.cells, 0)
        bubbles = 4 * (self.shares * np.roll(self.shares, -1, axis=1))[:, : sides.shape[1]]
        curved = bulges(mesh, features, _rows(bubbles, sides, len(features.edges)))
        return self.linear_weights(mesh) + curved

    def boundaries(self, mesh: Mesh, features: Features) -> dict[str, Bools]:
        """Return which sites are on each boundary: those that lie between its nodes."""
        if not mesh.boundaries:
            return {}
        corners, unused = mesh.cells[self.cells, : mesh.dim + 1], self.shares == 0
        on_rim = unused.sum(axis=1) == mesh.dim
        if mesh.dim == 2:
            on_rim |= (features.rim[features.sides[self.cells]] & unused[:, [2, 0, 1]]).any(axis=1)
        return {
            name: (mask(nodes, len(mesh.points))[corners] | unused).all(axis=1)
            & (on_rim | (not features.only_on_rim(nodes)))
            for name, nodes in mesh.boundaries.items()
        }


def _rows(values: Floats, columns: Ints, width: int) -> csr_array:
    starts = np.arange(0, values.size + 1, values.shape[1])
    matrix = csr_array((values.flatten(), columns.flatten(), starts), (len(values), width))
    matrix.eliminate_zeros()
    return matrix
