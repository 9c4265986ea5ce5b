"""Regular arrangements of nodes and triangles, from which the shapes are made."""

from itertools import combinations

import numpy as np

from femorph.arrays import Floats, Ints

ROW_HEIGHT = 3**0.5 / 2
"""The height of an equilateral triangle of side 1."""
NODE_DENSITY = {(1, 1): 1, (1, 2): 2, (2, 1): 1 / ROW_HEIGHT, (2, 2): 6 / ROW_HEIGHT}
"""The nodes in a length or a square of one spacing, by dimension and order."""


def geodesic(frequency: int) -> tuple[Floats, Ints]:
    """Return the unit sphere as an icosahedron whose edges are each cut into `frequency`."""
    golden = (1 + 5**0.5) / 2
    corners = np.array(
        [np.roll([0, a, b * golden], k) for k in range(3) for a in (-1, 1) for b in (-1, 1)]
    )
    faces = np.array(
        [
            face if np.linalg.det(corners[list(face)]) > 0 else face[::-1]
            for face in combinations(range(12), 3)
            if all(corners[a] @ corners[b] > 0 for a, b in combinations(face, 2))
        ]
    )
    steps = np.arange(frequency + 1)
    inside = steps[:, None] + steps <= frequency
    i, j = np.nonzero(inside)
    index = np.cumsum(inside).reshape(inside.shape) - 1
    here, right, up, far = index[:-1, :-1], index[1:, :-1], index[:-1, 1:], index[1:, 1:]
    pieces = np.concatenate(
        [
            np.stack([here, right, up], axis=2)[inside[1:, :-1]],
            np.stack([right, far, up], axis=2)[inside[1:, 1:]],
        ]
    )
    weights = np.column_stack([frequency - i - j, i, j])
    # Faces share nodes. On an icosahedron with whole coordinates these are found without rounding.
    codes = np.rint(2 * corners).astype(np.int64) @ (8 * frequency) ** np.arange(3, dtype=np.int64)
    _, first, nodes = np.unique(codes[faces] @ weights.T, return_index=True, return_inverse=True)
    # Sines of the weights divide each edge of the icosahedron into equal arcs.
    points = (np.sin(np.arctan(2) * weights / frequency) @ corners[faces]).reshape(-1, 3)[first]
    cells = nodes.reshape(20, -1)[:, pieces].reshape(-1, 3)
    return points / np.linalg.norm(points, axis=1, keepdims=True), cells


def rings(
    radii: Floats, heights: Floats, counts: Ints, *, staggered: bool = True, closed: bool = False
) -> tuple[Floats, Ints]:
    """Return a surface of revolution about z, through rings of `counts` nodes each.

    A ring of one node is a pole. `staggered` turns every other ring by half an edge, and `closed`
    joins the last ring to the first. Triangles face outward where the rings ascend.
    """
    starts = np.cumsum(counts) - counts
    turns = np.arange(len(counts)) % 2 * staggered
    ring = np.repeat(np.arange(len(counts)), counts)
    count, place = counts[ring], np.arange(len(ring)) - starts[ring]
    angles = np.pi * (2 * place + turns[ring]) / count
    points = np.column_stack(
        [radii[ring] * np.cos(angles), radii[ring] * np.sin(angles), heights[ring]]
    )
    ends = np.column_stack([np.arange(len(ring)), starts[ring] + (place + 1) % count])
    cells = []
    for side in (1, -1):
        # Each edge joins the node of the next ring that is nearest to its middle. The sum is in
        # whole numbers, so that the two rings break a tie in opposite ways.
        other = (ring + side) % len(counts)
        middle = (2 * place + turns[ring] + 1) * counts[other] + (1 - turns[other]) * count
        apex = starts[other] + (middle - (side < 0)) // (2 * count) % counts[other]
        wanted = (count > 1) & (closed | (other == ring + side))
        cells.append(np.column_stack([ends[:, ::side], apex])[wanted])
    joined = np.concatenate(cells)
    return points, joined[np.argsort(joined[:, 0], kind="stable")]


def grid(columns: int, rows: int, wraps: tuple[bool, bool]) -> tuple[Ints, Ints]:
    """Return the nodes of a grid of squares, as [row, column], and two triangles to a square."""
    shape = (rows + 1 - wraps[1], columns + 1 - wraps[0])
    nodes = np.arange(shape[0] * shape[1]).reshape(shape)
    padded = np.pad(nodes, ((0, int(wraps[1])), (0, int(wraps[0]))), mode="wrap")
    a, b, c, d = padded[:-1, :-1], padded[:-1, 1:], padded[1:, 1:], padded[1:, :-1]
    return nodes, np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)
