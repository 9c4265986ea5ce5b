"""Vectors as tuples, which compiled code keeps in registers."""

import numpy as np

from femorph.compiled import inlined

Vector = tuple[float, float, float]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def add(a: Vector, b: Vector, times: float) -> Vector:
    """Return a + times * b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inlined
def between(start: Vector, end: Vector, periods: Vector) -> Vector:
    """Return the vector from `start` to the nearest image of `end`."""
    x, y, z = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    if periods[0] + periods[1] + periods[2] > 0:
        x -= periods[0] * np.rint(x / max(periods[0], 1e-100))
        y -= periods[1] * np.rint(y / max(periods[1], 1e-100))
        z -= periods[2] * np.rint(z / max(periods[2], 1e-100))
    return x, y, z


@inlined
def too_far(edge: Vector, periods: Vector) -> bool:
    """Return whether an edge is so long that it could be mistaken for one to another image."""
    return (
        (0 < periods[0] < 2.2 * abs(edge[0]))
        | (0 < periods[1] < 2.2 * abs(edge[1]))
        | (0 < periods[2] < 2.2 * abs(edge[2]))
    )


@inlined
def quality(a: Vector, b: Vector) -> float:
    """Return the squared sine of the least angle of the triangle with the sides a and b."""
    aa, bb, ab = dot(a, a), dot(b, b), dot(a, b)
    cc = aa + bb - 2 * ab
    return (aa * bb - ab * ab) * min(aa, bb, cc) / max(aa * bb * cc, 1e-300)
