"""Cutting polygons into triangles, whether or not they are convex or flat."""

import numpy as np

from femorph.arrays import Floats, Ints

_FANS = 4  # how many corners are tried as the hub of a fan


def triangles(points: Floats, polygons: Ints) -> Ints:
    """Return the triangles of (m, k) polygons: a fan where that does not fold, otherwise ears."""
    size = polygons.shape[1]
    if size == 3:
        return polygons
    fan = np.column_stack([np.zeros(size - 2, int), np.arange(1, size - 1), np.arange(2, size)])
    pieces = []
    for _ in range(_FANS):
        arms = points[polygons[:, 1:]] - points[polygons[:, :1]]
        normals = np.cross(arms[:, :-1], arms[:, 1:])
        total = normals.sum(axis=1)
        shares = np.einsum("mkx,mx->mk", normals, total)
        cells = polygons[:, fan]
        is_void = (cells == np.roll(cells, 1, axis=2)).any(axis=2)  # a corner was given twice
        is_upright = shares > 1e-7 * shares.sum(axis=1, keepdims=True) / size
        is_sound = (is_upright | is_void).all(axis=1)
        pieces.append(cells[is_sound].reshape(-1, 3))
        polygons = np.roll(polygons[~is_sound], -1, axis=1)
    return np.concatenate(pieces + [nodes[_ears(points[nodes])] for nodes in polygons])


def _ears(corners: Floats) -> Ints:
    """Cut off one convex corner after another that holds no other corner (Meisters 1975)."""
    corners = corners - corners[0]
    normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
    axis = int(np.abs(normal).argmax())
    flat = corners[:, axis - 2] + 1j * corners[:, axis - 1] * (1 if normal[axis] > 0 else -1)

    def is_ear(a: complex, b: complex, c: complex, others: np.ndarray) -> bool:
        if ((b - a).conjugate() * (c - b)).imag <= 1e-9 * abs(b - a) * abs(c - b):
            return False
        others = others[(others != a) & (others != b) & (others != c)]
        for start, end in (c, a), (a, b), (b, c):
            side = end - start
            others = others[(side.conjugate() * (others - start)).imag >= -1e-12 * abs(side) ** 2]
        return not len(others)

    left, found, at, failures = np.arange(len(corners)), [], 0, 0
    while len(left) > 3 and failures < len(left):
        at %= len(left)
        ear = left.take([at - 1, at, at + 1], mode="wrap")
        a, b, c = flat[ear]
        if a == b or is_ear(a, b, c, flat[left]):
            found.append(ear)
            left, failures = np.delete(left, at), 0
        else:
            failures += 1
        at += 1
    # What has no ear crosses itself or has no area, and a fan does as well as anything.
    return np.array(found + [left[[0, k, k + 1]] for k in range(1, len(left) - 1)])
