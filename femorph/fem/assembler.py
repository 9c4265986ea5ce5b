"""The lumped mass and the stiffness in compiled loops: the twin of `matrices` that runs use."""

import math

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import compiled
from femorph.mesh import geometry
from femorph.mesh.geometry import offset

# Points and weights exact to degree 4, for quadratic cells by their number of nodes: Gauss's rule
# on a segment, and the six-point rule of Dunavant (1985) on a triangle.
_A, _B = 0.445948490915965, 0.091576213509771
QUADRATURE = {
    3: (0.5 + math.sqrt(0.15) * np.array([[-1.0], [0], [1]]), np.array([5, 8, 5]) / 18),
    7: (
        np.array([p for s in (_A, _B) for p in ([s, s], [s, 1 - 2 * s], [1 - 2 * s, s])]),
        np.repeat([0.223381589678011, 0.109951743655322], 3) / 2,
    ),
}


def pattern(cells: Ints, count: int) -> tuple[Ints, Ints]:
    """Return `indptr` and `indices` of the pairs of nodes that share a cell, with sorted rows."""
    return _pattern(np.ascontiguousarray(cells, np.uint32), count)[:2]


class Assembler:
    """Assembles on fixed cells, as often as their nodes move.

    Attributes
    ----------
    indptr, indices : int32 arrays
        The CSR pattern of the stiffness.
    cells : (m, k) array
    places : (m, k, k) array
        The entry of each pair of a cell's nodes.
    """

    def __init__(self, cells: Ints, count: int, order: int) -> None:
        self.cells = np.ascontiguousarray(cells, np.uint32)
        self.indptr, self.indices, self.places = _pattern(self.cells, count)
        size = cells.shape[1]
        self._rules: tuple[Floats, ...] = ()
        if order == 1:
            self._kernel = _segments if size == 2 else _triangles
        else:
            at, weights = QUADRATURE[size]
            nodal = geometry.NODAL_WEIGHTS[size] * weights.sum()
            gradients = geometry.shape_gradients(np.vstack([geometry.REFERENCE_NODES[size], at]))
            padded = np.zeros((*gradients.shape[:2], 2))
            padded[:, :, : at.shape[1]] = gradients
            self._kernel, self._rules = _curved, (padded, np.append(nodal, weights))  # type: ignore[assignment]

    def assemble(self, points: Floats, periods: Floats, mass: Floats, stiffness: Floats) -> None:
        """Fill the lumped `mass`, (n,), and the entries of the `stiffness`, in place."""
        mass[:] = 0
        stiffness[:] = 0
        points, periods = read_only(points), read_only(periods)
        self._kernel(points, periods, self.cells, self.places, mass, stiffness, *self._rules)


def read_only(array: Floats) -> Floats:
    """Return a view of the one type for which kernels are compiled, that of a mesh's arrays."""
    view = np.ascontiguousarray(array, float).view()
    view.flags.writeable = False
    return view


@compiled
def _pattern(cells: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Also return the entry of each pair of a cell's nodes, (m, k, k).

    The columns are visited in turn, so each row comes out sorted.
    """
    size = cells.shape[1]
    first = np.zeros(count + 2, np.uint32)
    for cell in range(len(cells)):
        for b in range(size):
            first[cells[cell, b] + 2] += 1
    for node in range(count):
        first[node + 2] += first[node + 1]
    around, corner = np.empty(cells.size, np.uint32), np.empty(cells.size, np.uint8)
    for cell in range(len(cells)):
        for b in range(size):
            place = first[cells[cell, b] + 1]
            around[place], corner[place] = cell, b
            first[cells[cell, b] + 1] += 1

    indptr, latest = np.zeros(count + 1, np.int32), np.zeros(count, np.int32)
    for column in range(count):
        length = 0
        for place in range(first[column], first[column + 1]):
            for a in range(size):
                row = cells[around[place], a]
                length += latest[row] != column + 1
                latest[row] = column + 1
        indptr[column + 1] = indptr[column] + length

    indices = np.empty(indptr[count], np.int32)
    places = np.empty((len(cells), size, size), np.uint32)
    end = np.empty(count, np.uint32)
    for row in range(count):
        end[row], latest[row] = indptr[row], -1
    for column in range(count):
        for place in range(first[column], first[column + 1]):
            for a in range(size):
                row = cells[around[place], a]
                end[row] += latest[row] != column
                latest[row] = column
                entry = np.uint32(end[row] - 1)
                indices[entry] = column
                places[around[place], a, corner[place]] = entry
    return indptr, indices, places


@compiled
def _segments(
    points: Floats, periods: Floats, cells: Ints, places: Ints, mass: Floats, stiffness: Floats
) -> None:
    for cell in range(len(cells)):
        x, y, z = offset(points, cells[cell, 0], cells[cell, 1], periods)
        length = math.sqrt(x * x + y * y + z * z)
        for a in range(2):
            mass[cells[cell, a]] += length / 2
            stiffness[places[cell, a, a]] += 1 / length
            stiffness[places[cell, a, 1 - a]] -= 1 / length


@compiled
def _triangles(
    points: Floats, periods: Floats, cells: Ints, places: Ints, mass: Floats, stiffness: Floats
) -> None:
    """The entry of an edge is minus half the cotangent of the angle across from it."""
    periodic = periods[0] + periods[1] + periods[2] > 0
    for cell in range(len(cells)):
        i, j, k = cells[cell, 0], cells[cell, 1], cells[cell, 2]
        if periodic:
            ax, ay, az = offset(points, i, j, periods)
            bx, by, bz = offset(points, i, k, periods)
        else:
            x, y, z = points[i, 0], points[i, 1], points[i, 2]
            ax, ay, az = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
            bx, by, bz = points[k, 0] - x, points[k, 1] - y, points[k, 2] - z
        nx, ny, nz = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
        twice_area = math.sqrt(nx * nx + ny * ny + nz * nz)
        scale, share = 0.5 / twice_area, twice_area * (1 / 6)
        ab = ax * bx + ay * by + az * bz
        jk = -ab * scale
        ik = (ab - (ax * ax + ay * ay + az * az)) * scale
        ij = (ab - (bx * bx + by * by + bz * bz)) * scale
        mass[i] += share
        mass[j] += share
        mass[k] += share
        stiffness[places[cell, 0, 0]] -= ij + ik
        stiffness[places[cell, 0, 1]] += ij
        stiffness[places[cell, 0, 2]] += ik
        stiffness[places[cell, 1, 0]] += ij
        stiffness[places[cell, 1, 1]] -= ij + jk
        stiffness[places[cell, 1, 2]] += jk
        stiffness[places[cell, 2, 0]] += ik
        stiffness[places[cell, 2, 1]] += jk
        stiffness[places[cell, 2, 2]] -= ik + jk


@compiled
def _curved(
    points: Floats,
    periods: Floats,
    cells: Ints,
    places: Ints,
    mass: Floats,
    stiffness: Floats,
    gradients: Floats,
    weights: Floats,
) -> None:
    """Integrate ∇φ·G⁻¹∇ψ √det G, with the metric G = [[e, f], [f, g]].

    The first points of the rule are the cell's nodes, and give the mass.
    """
    size = cells.shape[1]
    nodes, local = np.empty((size, 3)), np.zeros((size, size))
    for cell in range(len(cells)):
        for a in range(size):
            nodes[a, 0], nodes[a, 1], nodes[a, 2] = offset(
                points, cells[cell, 0], cells[cell, a], periods
            )
        for q in range(len(weights)):
            e, f, g = 0.0, 0.0, 1.0 if size == 3 else 0.0
            for axis in range(3):
                along = across = 0.0
                for a in range(size):
                    along += nodes[a, axis] * gradients[q, a, 0]
                    across += nodes[a, axis] * gradients[q, a, 1]
                e, f, g = e + along * along, f + along * across, g + across * across
            density = math.sqrt(e * g - f * f)
            if q < size:
                mass[cells[cell, q]] += weights[q] * density
                continue
            scale = weights[q] / density
            for a in range(size):
                r = scale * (g * gradients[q, a, 0] - f * gradients[q, a, 1])
                s = scale * (e * gradients[q, a, 1] - f * gradients[q, a, 0])
                for b in range(a):
                    local[a, b] += r * gradients[q, b, 0] + s * gradients[q, b, 1]
        for a in range(size):
            for b in range(a):
                stiffness[places[cell, a, b]] += local[a, b]
                stiffness[places[cell, b, a]] += local[a, b]
                stiffness[places[cell, a, a]] -= local[a, b]
                stiffness[places[cell, b, b]] -= local[a, b]
                local[a, b] = 0
