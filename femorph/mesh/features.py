"""The lines and corners of a mesh, which curving and remeshing must not round off.

A turn is sharp if it is more than 75°, or more than 30° where the shape beside it is much flatter.
So a chamfer keeps its edges, while a tube with five nodes around is still taken to be round.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import mask

FREE, ON_LINE, CORNER, PINNED = range(4)
"""The ranks of a node. A corner may merge with another close by; a pinned node always stays."""

_ALWAYS_SHARP, _NEVER_SHARP, _SHARP_TIP = np.radians([75, 30, 240])


@dataclass(frozen=True, eq=False)
class Features:
    """What must be kept of a mesh. On a curve, each segment is an edge and a line.

    Attributes
    ----------
    edges : (e, 2) array
    sides : (m, 3) or (m, 1) array
        The edges of each cell.
    rim, lines : (e,) bool arrays
        The edges of one triangle only; and those with the creases, the edges where three sheets
        meet, and the outlines of named boundaries.
    ranks : (n,) array
    hinges : (h, 2) array
        The pairs of sides, as 3 * cell + side, across which the surface curves smoothly.
    normals : (m, 3) array
        As long as twice the area of each triangle.
    """

    edges: Ints
    sides: Ints
    rim: Bools
    lines: Bools
    ranks: Ints
    hinges: Ints
    normals: Floats

    def only_on_rim(self, nodes: Ints) -> bool:
        """Return whether `nodes` name a part of the rim, and so not the chords between them."""
        count = len(self.ranks)
        uses = np.bincount(self.edges.ravel(), minlength=count)
        outer = uses == 1 if self.sides.shape[1] == 1 else mask(self.edges[self.rim], count)
        return bool((outer | (uses == 0))[nodes].all())


def find_features(mesh: Mesh, shortest: float = 0.0) -> Features:
    """Return the features of a mesh. Creases shorter than `shortest` count as roughness."""
    if mesh.dim == 2:
        return _of_surface(mesh, shortest)
    edges, count = mesh.cells[:, :2], len(mesh.points)
    lines, sides = np.ones(len(edges), bool), np.arange(len(edges))[:, None]
    ranks = _ranks(mesh, edges, lines)
    for nodes in mesh.boundaries.values():
        named = mask(nodes, count)
        ends = edges[~named[edges].all(axis=1)]
        ranks[ends[named[ends]]] = PINNED
    return Features(edges, sides, ~lines, lines, ranks, np.empty((0, 2), int), np.empty((0, 3)))


def bends(edges: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the two ends, as 2 * edge + end, that meet at each node that has exactly two."""
    ends = edges.ravel()
    paired = np.flatnonzero(np.bincount(ends, minlength=count)[ends] == 2)
    paired = paired[np.argsort(ends[paired], kind="stable")]
    return paired[::2], paired[1::2]


def _of_surface(mesh: Mesh, shortest: float) -> Features:
    cells, count = mesh.cells[:, :3], len(mesh.points)
    edges, sides = geometry.sides(cells)
    uses = np.bincount(sides.ravel())
    first, second = np.empty((2, len(edges)), np.int64)
    second[sides.ravel()] = np.arange(sides.size)
    first[:] = np.bincount(sides.ravel(), np.arange(sides.size)) - second
    first = np.where(uses == 2, first, second)

    vectors = geometry.edge_vectors(mesh.points, edges, mesh.periods)
    lengths = geometry.norms(vectors)
    signs = np.where(cells[:, 0] < cells[:, 1], 1, -1) * np.where(cells[:, 1] < cells[:, 2], 1, -1)
    normals = np.cross(vectors.take(sides[:, 0], 0), vectors.take(sides[:, 1], 0)) * signs[:, None]
    areas = geometry.norms(normals)
    agree = cells.ravel()[first] != cells.ravel()[second]
    left, right = first // 3, second // 3
    cosines = geometry.dots(normals.take(left, 0), normals.take(right, 0))
    cosines *= np.where(agree, 1, -1) / (areas[left] * areas[right])
    turns = np.where(uses == 2, np.arccos(np.clip(cosines, -1, 1)), np.pi)

    creases = (uses == 2) & (turns > _NEVER_SHARP) & (mesh._shape is None)
    if creases.any():
        flattest = turns[sides].min(axis=1)
        beside = np.maximum(flattest[left], flattest[right])
        creases &= (turns > _ALWAYS_SHARP) | (turns > 10 * beside)
    # Where a wide facet meets narrow ones, as a plane meets a fillet, it takes none of their curve.
    abrupt = (turns > 0.02) & (abs(np.log(areas[left] / areas[right])) > np.log(5))
    smooth = (uses == 2) & agree & ~creases & ~abrupt
    if creases.any():
        chains = geometry.components(edges[creases], count)[edges[creases, 0]]
        creases[creases] = np.bincount(chains, lengths[creases])[chains] >= shortest

    lines, ranks = uses != 2, np.zeros(count, np.int64)
    hinges = np.column_stack([first[smooth], second[smooth]])
    features = Features(edges, sides, uses == 1, lines, ranks, hinges, normals)
    pinned = _add_names(mesh, features)
    essential = lines.copy()
    lines |= creases
    ranks[:] = _ranks(mesh, edges[lines], essential[lines])
    if mesh._shape is None:
        squares = lengths[sides] ** 2
        twice_dots = squares + squares[:, [2, 0, 1]] - squares[:, [1, 2, 0]]
        angles = np.bincount(
            cells.ravel(), np.arctan2(2 * areas[:, None], twice_dots).ravel(), count
        )
        ranks[(ranks == FREE) & (angles < _SHARP_TIP)] = CORNER
        touching = _pinched(cells, first[uses == 2], second[uses == 2], count)
        pinned |= touching & ~mask(edges[uses > 2], count)
    ranks[pinned] = PINNED
    return features


def _add_names(mesh: Mesh, features: Features) -> Bools:
    """Add the outlines of the boundaries to the lines. Return the nodes at which they end."""
    edges, sides, count = features.edges, features.sides, len(mesh.points)
    pinned = np.zeros(count, bool)
    for nodes in mesh.boundaries.values():
        named = mask(nodes, count)
        joined = named[edges[:, 0]] & named[edges[:, 1]]
        if features.only_on_rim(nodes):
            outline = joined = joined & features.rim
        else:
            outside = sides[~joined[sides].all(axis=1)]
            outline = joined & (mask(outside, len(edges)) | features.rim)
        features.lines[outline] = True
        degrees = np.bincount(edges[outline].ravel(), minlength=count)
        pinned |= named & (~mask(edges[joined], count) | ((degrees != 0) & (degrees != 2)))
    return pinned


def _ranks(mesh: Mesh, lines: Ints, essential: Bools) -> Ints:
    """Return the rank of each node from the lines through it. Only creases are not `essential`."""
    count, ends = len(mesh.points), lines.ravel()
    ranks = np.zeros(count, np.int64)
    ranks[ends] = CORNER
    ranks[lines[essential]] = PINNED
    one, other = bends(lines, count)
    before, after = (
        geometry.edge_vectors(mesh.points, np.column_stack([ends[k], ends[k ^ 1]]), mesh.periods)
        for k in (one, other)
    )
    cosines = -geometry.dots(before, after) / (geometry.norms(before) * geometry.norms(after))
    turns = np.full(count, np.pi)
    turns[ends[one]] = turn = np.arccos(np.clip(cosines, -1, 1))
    beside = np.minimum(turns[ends[one ^ 1]], turns[ends[other ^ 1]])
    sharp = (turn > _ALWAYS_SHARP) | ((turn > _NEVER_SHARP) & (turn > 4 * beside))
    alike = essential[one // 2] == essential[other // 2]
    sharp &= mesh.dim == 2 or mesh._shape is None  # a ring of three is still round
    ranks[ends[one[alike]]] = np.where(sharp, CORNER, ON_LINE)[alike]
    return ranks


def fans(cells: Ints, first: Ints, second: Ints) -> Ints:
    """Return a label for each corner, (3 m,), shared around a node across the paired sides."""
    nodes = cells.ravel()
    first_end, second_end = geometry.following(first), geometry.following(second)
    opposed = nodes[first] != nodes[second]
    starts = np.column_stack([first, np.where(opposed, second_end, second)])
    ends = np.column_stack([first_end, np.where(opposed, second, second_end)])
    return geometry.components(np.concatenate([starts, ends]), len(nodes))


def _pinched(cells: Ints, first: Ints, second: Ints, count: int) -> Bools:
    """Return the nodes at which separate fans of triangles touch."""
    labels = fans(cells, first, second)
    hubs = np.empty(labels.max() + 1, np.int64)
    hubs[labels] = cells.ravel()
    return np.bincount(hubs, minlength=count) > 1
