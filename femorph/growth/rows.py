"""New tissue at a level tip, laid a row of cells at a time, so that the mesh stays regular."""

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from femorph.arrays import Bools, Floats, Ints
from femorph.growth.tips import Tip, facets
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import mask
from femorph.mesh.transfer import Transfer

_DUE = 1.6
"""The last row is parted when it is this many rows high, which keeps its angles over 25°."""

# The quadratic along an edge at a third and at two thirds of it, from its ends and its middle.
_THIRDS = np.array([[2, -1, 8], [-1, 2, 8]]) / 9


def straightened(mesh: Mesh, values: Floats) -> Floats:
    """Return `values`, (n,), made linear in each cell between those at its corners."""
    if mesh.order == 1:
        return values
    values, cells = values.copy(), mesh.cells
    at_corners = values[cells[:, : mesh.dim + 1]]
    if mesh.dim == 2:
        values[cells[:, 3:6]] = (at_corners + at_corners[:, [1, 2, 0]]) / 2
    values[cells[:, -1]] = at_corners.mean(axis=1)
    return values


class Front:
    """The cells that join a tip to the tissue at rest.

    Attributes
    ----------
    level : bool
        Whether they meet the tip in one plane and in sides of like length, as rows need.
    """

    def __init__(self, mesh: Mesh, tip: Tip) -> None:
        self._tip, size = tip, mesh.dim + 1
        depths = tip.depths(mesh.points)[0]
        self._riding = straightened(mesh, 1.0 * (depths <= 0)) == 1
        riders = self._riding[mesh.cells[:, :size]]
        self._strip = riders.any(axis=1) & ~riders.all(axis=1)
        corners = mesh.cells[self._strip, :size]
        self._behind = np.unique(corners[~riders[self._strip]])
        self._sides = facets(mesh, self._riding)[0]
        self.level = not depths[corners[riders[self._strip]]].any()
        if mesh.dim == 2 and self.level:
            lengths = geometry.edge_lengths(mesh.points, self._sides, mesh.periods)
            self.level = bool(lengths.max() < 8 * lengths.min())

    def laid(self, mesh: Mesh, spacing: float) -> Transfer | None:
        """Return the mesh with one more row, if it is due. The new nodes copy the tip's values."""
        direction, count = self._tip.direction, len(mesh.points)
        gap = ((mesh.points[self._sides[0, 0]] - mesh.points[self._behind]) @ direction).min()
        row = spacing
        if mesh.dim == 2:  # square cells, unless their diagonals would be too long
            lengths = geometry.edge_lengths(mesh.points, self._sides, mesh.periods)
            width = float(np.median(lengths)) / spacing
            row *= max(min(width, max(1.35**2 - width**2, 0) ** 0.5), 0.75)
        if gap < _DUE * row:
            return None
        front = np.unique(self._sides)
        cells, copies, heights = _row(self._sides, front, count, mesh.order)
        weights = csr_array(vstack([eye_array(count), copies]))
        # The old front falls back to one row's height, and the new one takes its place.
        stretched = mask(mesh.cells[self._strip].ravel(), count)
        falls = np.append(stretched * straightened(mesh, 1.0 * self._riding), 1 - heights)
        fresh = np.arange(len(falls)) >= count
        points = Transfer(mesh, fresh, weights, mesh).positions(mesh.points, mesh.periods)
        points -= np.outer((gap - row) * falls, direction)
        renamed = np.arange(count)
        renamed[front] = count + np.arange(len(front))
        old = np.where(self._strip[:, None], mesh.cells, renamed[mesh.cells])
        grown = mesh._replace(
            points=points, cells=np.vstack([old, cells]), boundaries={}, regions={}, fields={}
        )
        grown = Transfer.between(mesh, grown, weights, fresh).mesh
        riding = (falls == 0) & np.append(self._riding, np.ones(len(heights), bool))
        return Transfer(self._with_names_on_tip(grown, mesh, riding), fresh, weights, mesh)

    def _with_names_on_tip(self, new: Mesh, old: Mesh, riding: Bools) -> Mesh:
        """Return `new`, with the names that were only on the tip kept off the tissue behind."""
        changes = {
            kind: {
                name: nodes[riding[nodes]]
                if name == self._tip.name or self._riding[getattr(old, kind)[name]].all()
                else nodes
                for name, nodes in getattr(new, kind).items()
            }
            for kind in ("boundaries", "regions")
        }
        return new._replace(**changes)


def _row(sides: Ints, front: Ints, count: int, order: int) -> tuple[Ints, csr_array, Floats]:
    """Return the cells on `sides`, and each new node's weights and height, from 0 to 1.

    The new nodes are numbered from `count`: a copy of the front, then at order 2 a copy at half
    height, and the centres of the triangles.
    """
    size = len(front)
    top = count + np.searchsorted(front, sides)
    half, heights = top + size, np.repeat([1, 0.5][:order], size)
    copies = csr_array(eye_array(count, format="csr")[np.tile(front, order)])
    if sides.shape[1] == 1:
        return np.hstack([sides, top, half][: order + 1]), copies, heights
    (a, b), (above_a, above_b) = sides.T[:2], top.T[:2]
    lower, upper = [b, a, above_a], [b, above_a, above_b]
    if order == 2:
        centres = count + 2 * size + np.arange(2 * len(sides))
        lower += [sides[:, 2], half[:, 0], half[:, 2], centres[::2]]
        upper += [half[:, 2], top[:, 2], half[:, 1], centres[1::2]]
        entries = np.tile(_THIRDS.ravel(), len(sides))
        columns, starts = np.tile(sides, 2).ravel(), np.arange(0, len(entries) + 1, 3)
        copies = vstack([copies, csr_array((entries, columns, starts), (len(centres), count))])
        heights = np.append(heights, np.tile([1 / 3, 2 / 3], len(sides)))
    return np.vstack([np.column_stack(lower), np.column_stack(upper)]), copies, heights
