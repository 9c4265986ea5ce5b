"""The matrices of transport with coefficients that vary, cell by cell.

Each is ∫ -flux·∇φ, so its columns sum to zero and the amount is conserved. Coefficients are given
at the nodes. Vectors and tensors are worked in an orthonormal frame of each tangent plane.
"""

import math
from typing import NamedTuple

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.compiled import entry, inlined, vectorised
from femorph.fem.assembler import QUADRATURE, Assembler, read_only
from femorph.mesh import geometry
from femorph.mesh.geometry import offset


class _Cells(NamedTuple):
    """m cells of k nodes, with q points of quadrature. On a curve the second axis is zero."""

    corners: tuple[int, ...]  # of length k, which the compiler then knows
    nodes: Ints  # (m, k)
    places: Ints  # (m, k, k) the entry of each pair of nodes
    shapes: Floats  # (q, k)
    weights: Floats  # (m, q)
    frames: Floats  # (m, q, 2, 3)
    slopes: Floats  # (m, q, k, 2) the gradients of the shape functions, in the frame


class Forms:
    """Fills the entries `out` on an assembler's pattern, for the nodes where they were placed."""

    def __init__(self, assembler: Assembler, dim: int) -> None:
        count, size = assembler.cells.shape
        if size == dim + 1:
            self._rule: Floats = np.array([1 / dim])
            shapes: Floats = np.full((1, size), 1 / size)
            gradients: Floats = np.vstack([-np.ones(dim), np.eye(dim)])[None]
        else:
            at, self._rule = QUADRATURE[size]
            shapes = geometry.shape_values(np.column_stack([1 - at.sum(axis=1), at]))
            gradients = geometry.shape_gradients(at)
        self._gradients = np.pad(gradients, [(0, 0), (0, 0), (0, 2 - dim)])
        room = (np.zeros((count, len(shapes), *tail)) for tail in ((), (2, 3), (size, 2)))
        self._cells = _Cells((0,) * size, assembler.cells, assembler.places, shapes, *room)
        self._tensors = np.zeros((count, len(shapes), 3))

    def place(self, points: Floats, periods: Floats) -> None:
        """Move the nodes to `points`, (n, 3)."""
        _measure(self._cells, read_only(points), read_only(periods), self._gradients, self._rule)

    def diffusion(self, coefficient: Floats, out: Floats) -> None:
        """∫ D ∇u·∇φ. It is positive semi-definite if D, (n,), is nowhere negative."""
        self._isotropic(self._inside(coefficient), out)

    def attraction(self, sensitivity: Floats, u: Floats, out: Floats) -> None:
        """The form of `taxis` as a matrix that acts on the attractant, for given cells u, (n,)."""
        self._isotropic(-self._inside(sensitivity, False) * self._inside(u, False), out)

    def _isotropic(self, inside: Floats, out: Floats) -> None:
        self._tensors[..., 0] = self._tensors[..., 1] = inside
        self._tensors[..., 2] = 0
        _stiffness(self._cells, self._tensors, out)

    def anisotropic(self, along: Floats, across: Floats, direction: Floats, out: Floats) -> Bools:
        """∫ ∇u·(across I + (along - across) d dᵀ) ∇φ, for the unit tangent d of a (3, n) direction.

        Return two masks of the cells, (2, m): where the direction has no tangent part, and where
        those of the nodes cancel, as they do if it is the normal of a curved mesh.
        """
        lengths = np.sqrt((direction**2).sum(axis=0))
        units = direction / np.where(lengths > 0, lengths, 1)
        along, across = self._inside(along), self._inside(across)
        missing = _orient(self._cells, along, across, units, self._tensors)
        _stiffness(self._cells, self._tensors, out)
        return missing

    def flow(self, velocity: Floats, out: Floats) -> None:
        """-∫ u v·∇φ, for the tangent part of a (3, n) velocity v."""
        _flow(self._cells, velocity, out)

    def taxis(self, sensitivity: Floats, attractant: Floats, out: Floats) -> None:
        """-∫ u χ ∇c·∇φ, for a sensitivity χ and an attractant c, both (n,)."""
        _taxis(self._cells, sensitivity, attractant, out)

    def _inside(self, values: Floats, keep_sign: bool = True) -> Floats:
        """Interpolate to the points of quadrature. What is nowhere negative can be kept so."""
        inside = values.take(self._cells.nodes) @ self._cells.shapes.T
        return np.maximum(inside, 0) if keep_sign and values.min() >= 0 else inside


@vectorised
def _measure(c: _Cells, points: Floats, periods: Floats, gradients: Floats, rule: Floats) -> None:
    """Factor the Jacobian as Q R: Q is the frame, and R⁻ᵀ takes the reference's gradients."""
    for cell in range(len(c.nodes)):
        for q in range(len(rule)):
            ax = ay = az = bx = by = bz = 0.0
            for a in range(1, len(c.corners)):
                x, y, z = offset(points, c.nodes[cell, 0], c.nodes[cell, a], periods)
                r, s = gradients[q, a, 0], gradients[q, a, 1]
                ax, ay, az = ax + r * x, ay + r * y, az + r * z
                bx, by, bz = bx + s * x, by + s * y, bz + s * z
            length = math.sqrt(ax * ax + ay * ay + az * az)
            ax, ay, az = ax / length, ay / length, az / length
            skew = ax * bx + ay * by + az * bz
            bx, by, bz = bx - skew * ax, by - skew * ay, bz - skew * az
            height = math.sqrt(bx * bx + by * by + bz * bz)
            height = height if height > 0 else 1.0  # a curve
            for axis, (first, second) in enumerate(((ax, bx), (ay, by), (az, bz))):
                c.frames[cell, q, 0, axis], c.frames[cell, q, 1, axis] = first, second / height
            c.weights[cell, q] = rule[q] * length * height
            for a in range(len(c.corners)):
                c.slopes[cell, q, a, 0] = slope = gradients[q, a, 0] / length
                c.slopes[cell, q, a, 1] = (gradients[q, a, 1] - skew * slope) / height


@vectorised
def _stiffness(c: _Cells, tensors: Floats, out: Floats) -> None:
    """The symmetric `tensors`, (m, q, 3), are given as their entries 00, 11 and 01."""
    out[:] = 0
    for cell in range(len(c.nodes)):
        for a in range(len(c.corners)):
            for b in range(a):
                total = 0.0
                for q in range(len(c.shapes)):
                    x, y = c.slopes[cell, q, a, 0], c.slopes[cell, q, a, 1]
                    r = tensors[cell, q, 0] * x + tensors[cell, q, 2] * y
                    s = tensors[cell, q, 2] * x + tensors[cell, q, 1] * y
                    flux = r * c.slopes[cell, q, b, 0] + s * c.slopes[cell, q, b, 1]
                    total += c.weights[cell, q] * flux
                out[c.places[cell, a, b]] += total
                out[c.places[cell, b, a]] += total
                out[c.places[cell, a, a]] -= total
                out[c.places[cell, b, b]] -= total


@inlined
def _tangent(frame: Floats, vectors: Floats, node: int) -> tuple[float, float]:
    x, y, z = vectors[0, node], vectors[1, node], vectors[2, node]
    return (
        frame[0, 0] * x + frame[0, 1] * y + frame[0, 2] * z,
        frame[1, 0] * x + frame[1, 1] * y + frame[1, 2] * z,
    )


@vectorised
def _orient(c: _Cells, along: Floats, across: Floats, units: Floats, tensors: Floats) -> Bools:
    """Interpolate twice the direction's angle, which has no sign.

    Where the nodes' directions cancel, as around a pole, diffusion takes the mean rate.
    """
    missing = np.ones((2, len(c.nodes)), np.bool_)
    for cell in range(len(c.nodes)):
        for q in range(len(c.shapes)):
            cosine = sine = size = mean_x = mean_y = 0.0
            for a in range(len(c.corners)):
                node, agreement = c.nodes[cell, a], 0.0
                x, y = _tangent(c.frames[cell, q], units, node)
                for axis in range(3):
                    agreement += units[axis, node] * units[axis, c.nodes[cell, 0]]
                share = c.shapes[q, a] if agreement >= 0 else -c.shapes[q, a]
                mean_x, mean_y = mean_x + share * x, mean_y + share * y
                cosine += c.shapes[q, a] * (x * x - y * y)
                sine += c.shapes[q, a] * 2 * x * y
                size += x * x + y * y
            missing[0, cell] &= size < 1e-18
            missing[1, cell] &= mean_x * mean_x + mean_y * mean_y < 0.2 * size / len(c.corners)
            mean = (along[cell, q] + across[cell, q]) / 2
            half = (along[cell, q] - across[cell, q]) / 2
            half /= math.sqrt(cosine * cosine + sine * sine) + 1e-12 * size + 1e-30
            tensors[cell, q, 0], tensors[cell, q, 1] = mean + half * cosine, mean - half * cosine
            tensors[cell, q, 2] = half * sine
    return missing


@inlined
def _add_drift(c: _Cells, cell: int, q: int, x: float, y: float, out: Floats) -> None:
    """Add a point's share of -∫ u v·∇φ, where v is (x, y) in its frame."""
    for a in range(len(c.corners)):
        inflow = c.weights[cell, q] * (x * c.slopes[cell, q, a, 0] + y * c.slopes[cell, q, a, 1])
        for b in range(len(c.corners)):
            out[c.places[cell, a, b]] -= inflow * c.shapes[q, b]


@entry
def _flow(c: _Cells, velocity: Floats, out: Floats) -> None:
    out[:] = 0
    for cell in range(len(c.nodes)):
        for q in range(len(c.shapes)):
            x = y = 0.0
            for a in range(len(c.corners)):
                r, s = _tangent(c.frames[cell, q], velocity, c.nodes[cell, a])
                x, y = x + c.shapes[q, a] * r, y + c.shapes[q, a] * s
            _add_drift(c, cell, q, x, y, out)


@entry
def _taxis(c: _Cells, sensitivity: Floats, attractant: Floats, out: Floats) -> None:
    out[:] = 0
    for cell in range(len(c.nodes)):
        origin = attractant[c.nodes[cell, 0]]
        for q in range(len(c.shapes)):
            chi = x = y = 0.0
            for a in range(len(c.corners)):
                rise = attractant[c.nodes[cell, a]] - origin
                chi += c.shapes[q, a] * sensitivity[c.nodes[cell, a]]
                x, y = x + rise * c.slopes[cell, q, a, 0], y + rise * c.slopes[cell, q, a, 1]
            _add_drift(c, cell, q, chi * x, chi * y, out)
