"""The exact geometry of the built-in shapes."""

import numpy as np

from femorph.arrays import Bools, Floats
from femorph.mesh.mesh import Mesh

Shape = tuple[str, tuple[float, ...]]


def projected(shape: Shape, points: Floats, on_boundary: Bools) -> Floats:
    """Return the points of a shape that are nearest to `points`, (n, 3)."""
    name, lengths = shape
    if name in ("rectangle", "interval"):
        return points
    # Each of the others is the set of points at one distance from a core.
    core, radius = np.zeros_like(points), lengths[0]
    if name == "torus":
        core[:, :2] = _at_distance(points[:, :2], lengths[0])
        radius = lengths[1]
    elif name == "cylinder":
        core[:, 2] = points[:, 2]
    elif name == "shoot":
        core[:, 2] = np.minimum(points[:, 2], lengths[1])
    elif name == "ring":
        radius = np.linalg.norm(points, axis=1).max()
    moved = on_boundary if name == "disk" else slice(None)
    result = points.copy()
    result[moved] = core[moved] + _at_distance((points - core)[moved], radius)
    return result


def as_shape(mesh: Mesh, shape: Shape | None) -> Mesh:
    """Return a mesh whose nodes lie on `shape`, marked as such. A ring gets its exact length."""
    if shape and shape[0] == "ring":
        mesh = mesh._replace(points=mesh.points * (shape[1][0] / mesh.measure))
    return mesh._replace(_shape=shape)


def _at_distance(vectors: Floats, length: float) -> Floats:
    return vectors * (length / np.linalg.norm(vectors, axis=1, keepdims=True))
