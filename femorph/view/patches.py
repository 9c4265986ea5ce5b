"""How each cell of a mesh is cut into triangles to draw."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.view.scene import unit


@dataclass(frozen=True)
class Patches:
    """For each of m cells, q points that are joined in the same way.

    Attributes
    ----------
    points, normals : (m, q, 3) arrays
    values : (species, m, q) array
    triangles : (t, 3) array of indices below q
    lines : (l, 2) array of indices below q
    """

    points: Floats
    normals: Floats
    values: Floats
    triangles: Ints
    lines: Ints


def smooth_patches(points: Floats, normals: Floats, values: Floats) -> Patches:
    """Return cells of 3 or 7 nodes as their shape functions make them; the lines are the edges."""
    count, nodes, _ = points.shape
    cuts = 1 if nodes == 3 else int(np.clip((150_000 / (count + 1)) ** 0.5, 2, 8))
    weights, triangles, lines = _lattice(cuts)
    if nodes == 7:
        weights = geometry.shape_values(weights)
    return Patches(weights @ points, unit(weights @ normals), values @ weights.T, triangles, lines)


@cache
def _lattice(cuts: int) -> tuple[Floats, Ints, Ints]:
    """Return the barycentric points, triangles and rim of a triangle with its sides in `cuts`."""
    places = [(i, j) for j in range(cuts + 1) for i in range(cuts + 1 - j)]
    at = {place: index for index, place in enumerate(places)}
    rising = [(at[i, j], at[i + 1, j], at[i, j + 1]) for i, j in places if i + j < cuts]
    falling = [
        (at[i + 1, j], at[i + 1, j + 1], at[i, j + 1]) for i, j in places if i + j < cuts - 1
    ]
    rim = [at[place] for side in _sides(cuts) for place in side]
    weights = np.array([(cuts - i - j, i, j) for i, j in places]) / cuts
    return weights, np.array(rising + falling), np.column_stack([rim, np.roll(rim, -1)])


def _sides(cuts: int) -> list[list[tuple[int, int]]]:
    steps = range(cuts)
    return [[(k, 0) for k in steps], [(cuts - k, k) for k in steps], [(0, cuts - k) for k in steps]]


def cell_patches(points: Floats, normals: Floats, values: Floats) -> Patches:
    """Return straight triangles shared out among their nearest nodes; the lines are the walls."""
    opposite = ((points[:, [1, 2, 0]] - points[:, [2, 0, 1]]) ** 2).sum(axis=2)
    centre = (opposite * (opposite.sum(axis=1, keepdims=True) - 2 * opposite)).clip(0)
    centre /= centre.sum(axis=1, keepdims=True)  # the circumcentre, kept within the triangle
    corner = np.broadcast_to(np.eye(3), (len(points), 3, 3))
    ahead, behind = (corner + corner[:, [1, 2, 0]]) / 2, (corner + corner[:, [2, 0, 1]]) / 2
    kites = np.stack([corner, ahead, np.repeat(centre[:, None], 3, axis=1), behind], axis=2)
    weights = kites.reshape(-1, 12, 3)
    first = np.array([0, 4, 8])[:, None]
    triangles = np.vstack([first + np.array([0, 1, 2]), first + np.array([0, 2, 3])])
    walls = first + np.array([1, 2])
    return Patches(
        weights @ points, unit(weights @ normals), values.repeat(4, axis=2), triangles, walls
    )


def band_patches(ends: Floats, across: Floats, values: Floats, cells: bool) -> Patches:
    """Return segments, (m, 2, 3), widened by `across`, (m, 2, 3), to each side.

    With `cells`, each half has the value of its end, and a wall parts them.
    """
    along = np.array([[1, 0], [0.5, 0.5], [0.5, 0.5], [0, 1]]).repeat(2, axis=0)
    points = along @ ends + np.tile([-1, 1], 4)[:, None] * (along @ across)
    normals = np.broadcast_to([0.0, 0, 1], points.shape)
    triangles = np.array([[0, 2, 1], [1, 2, 3], [4, 6, 5], [5, 6, 7]])
    lines = np.array([[0, 2], [1, 3], [4, 6], [5, 7], [2, 3]])
    if cells:
        return Patches(points, normals, values.repeat(4, axis=2), triangles, lines)
    return Patches(points, normals, values @ along.T, triangles, lines[:4])
