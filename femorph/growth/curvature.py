"""Outward normals and mean curvature at the nodes, both exact on a sphere and on a circle."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from femorph.arrays import Floats, Ints
from femorph.compiled import compiled
from femorph.errors import InputError
from femorph.mesh import geometry
from femorph.mesh.geometry import offset
from femorph.mesh.mesh import Mesh


def outward_cells(mesh: Mesh, like: Floats | None = None) -> Ints:
    """Return the straight cells of an order-1 mesh, all wound so that their normals point out.

    Out is away from the inside of a closed part or a tube. A sheet has no inside: there it is the
    side of +z, or of +y for a curve; failing that, of the next axis. Normals, (n, 3), that are
    given as `like` overrule this.
    """
    cells, parts = _wound_alike(mesh.cells, len(mesh.points))
    corners = geometry.cell_points(mesh.points, cells, mesh.periods)
    side = corners[:, 1] - corners[:, 0]
    normals = np.cross(side, [0, 0, 1] if mesh.dim == 1 else corners[:, 2] - corners[:, 0])
    sizes, centres = np.linalg.norm(normals, axis=1), corners.mean(axis=1)

    def by_part(values: Floats) -> Floats:
        return np.column_stack([np.bincount(parts, column) for column in values.T])

    measures, facing = by_part(sizes[:, None]), by_part(normals)
    middles = by_part(sizes[:, None] * centres) / measures
    volumes = np.bincount(parts, ((centres - middles[parts]) * normals).sum(axis=1))
    axis = 2 - np.argmax(np.abs(facing[:, ::-1]) > 0.1 * np.abs(facing).max(axis=1)[:, None], 1)
    upward = facing[np.arange(len(facing)), axis]
    # The normals of a hemisphere add up to half of its area, and those of a semicircle to 2/π.
    flat = np.linalg.norm(facing, axis=1) > (0.55 if mesh.dim == 2 else 0.7) * measures[:, 0]
    sheet = flat | (np.count_nonzero(mesh.periods) >= mesh.dim)
    inward = np.where(sheet, upward, volumes) < 0
    if like is not None:
        inward = np.bincount(parts, (like[cells[:, 0]] * normals).sum(axis=1)) < 0
    return np.where(inward[parts, None], cells[:, ::-1], cells)


def _wound_alike(cells: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the cells wound as their neighbours are, and the connected part of each."""
    if cells.shape[1] == 2:
        keys, forward = cells.ravel(), np.tile([True, False], len(cells))
    else:
        following = cells[:, [1, 2, 0]]
        keys = (np.minimum(cells, following) * count + np.maximum(cells, following)).ravel()
        forward = (cells < following).ravel()
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    first, second = order[shared], order[shared + 1]
    # Number 2c stands for cell c as it is, and 2c + 1 for it reversed. Link those that agree.
    pairs = 2 * (np.column_stack([first, second]) // cells.shape[1])
    pairs[:, 1] += forward[first] == forward[second]
    labels = geometry.components(np.vstack([pairs, pairs ^ 1]), 2 * len(cells)).reshape(-1, 2)
    if (labels[:, 0] == labels[:, 1]).any() or (np.diff(shared) == 1).any():
        raise InputError(
            "NormalGrowth needs an outside, and this mesh has none: it branches, or has one side "
            "like a Möbius strip. Use MappedGrowth."
        )
    parts = np.unique(labels.min(axis=1), return_inverse=True)[1]
    return np.where(labels[:, :1] > labels[:, 1:], cells[:, ::-1], cells), parts


def from_inside(cells: Ints, count: int) -> csr_array:
    """Return the matrix that gives each node on a rim the mean value of its inner neighbours.

    Curvature cannot be measured from one side. Taken from inside, it makes a rim keep its slope.
    """
    pairs, inner = cells, np.bincount(cells.ravel()) > 1
    if cells.shape[1] == 3:
        pairs, sides = geometry.sides(cells)
        inner[:] = True
        inner[pairs[np.bincount(sides.ravel()) == 1]] = False
    rows, columns = np.vstack([pairs, pairs[:, ::-1]]).T
    matrix = diags_array(np.ones(count), format="csr")
    for _ in range(2):  # a corner may have neighbours only on the rim
        inward = ~inner[rows] & inner[columns]
        numbers = np.bincount(rows[inward], minlength=count)
        means = csr_array(
            (1 / numbers[rows[inward]], (rows[inward], columns[inward])), matrix.shape
        )
        matrix = (means + diags_array(1.0 * (numbers == 0))) @ matrix
        inner |= numbers > 0
    return matrix


@compiled
def normals_at_nodes(points: Floats, periods: Floats, cells: Ints) -> Floats:
    """Return unit normals, (n, 3), by the weights of Max (1999). A curve lies in a plane of z."""
    normals, size = np.zeros(points.shape), cells.shape[1]
    for cell in range(len(cells)):
        for corner in range(size):
            node = cells[cell, corner]
            if size == 2:
                ax, ay, az = offset(points, cells[cell, 0], cells[cell, 1], periods)
                bx, by, bz = 0.0, 0.0, 1.0
            else:
                ax, ay, az = offset(points, node, cells[cell, (corner + 1) % 3], periods)
                bx, by, bz = offset(points, node, cells[cell, (corner + 2) % 3], periods)
            weight = 1 / ((ax * ax + ay * ay + az * az) * (bx * bx + by * by + bz * bz))
            normals[node, 0] += weight * (ay * bz - az * by)
            normals[node, 1] += weight * (az * bx - ax * bz)
            normals[node, 2] += weight * (ax * by - ay * bx)
    for node in range(len(points)):
        length = np.sqrt(normals[node, 0] ** 2 + normals[node, 1] ** 2 + normals[node, 2] ** 2)
        for axis in range(3):
            normals[node, axis] /= length
    return normals


@compiled
def bending(
    points: Floats, periods: Floats, normals: Floats, indptr: Ints, indices: Ints, stiffness: Floats
) -> tuple[Floats, Floats]:
    """Return n·Kx at each node, and -Σⱼ Kᵢⱼ |xⱼ - xᵢ|², which is 2·dim times its Voronoi cell.

    Since -Δx = H n, the first over the Voronoi cell is the sum H of the principal curvatures
    (Meyer, Desbrun, Schröder and Barr, 2003).
    """
    pull, spread = np.zeros(len(points)), np.zeros(len(points))
    for node in range(len(points)):
        for entry in range(indptr[node], indptr[node + 1]):
            x, y, z = offset(points, node, indices[entry], periods)
            height = x * normals[node, 0] + y * normals[node, 1] + z * normals[node, 2]
            pull[node] += stiffness[entry] * height
            spread[node] -= stiffness[entry] * (x * x + y * y + z * z)
    return pull, spread
