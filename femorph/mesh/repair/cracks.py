"""Cracks: nodes on open edges that differ only by rounding."""

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.repair.matching import Joints

_ROUNDING = 5e-6  # of the mesh's scale: numbers are often written with six digits
_LOCAL_SHARE = 0.01  # of a node's edges, so that fine detail is never taken for a crack
_NEIGHBOURS = 8


def scale_of(points: Floats) -> float:
    """Return the length to which errors of rounding in (n, 3) points are proportional."""
    low, high = np.array([(x.min(), x.max()) for x in points.T]).T
    return float(max(np.linalg.norm(high - low), -low.min(), high.max()))


def across_cracks(points: Floats, joints: Joints) -> Ints:
    """Return the pairs of nodes, (p, 2), that face each other across a crack."""
    is_open = joints.sharing == 1
    if not is_open.any():
        return np.empty((0, 2), np.int64)
    from scipy.spatial import KDTree

    edges = joints.rim if joints.cells.shape[1] == 3 else joints.cells[np.flatnonzero(is_open) // 2]
    nodes = np.unique(joints.rim)
    lengths = np.repeat(geometry.edge_lengths(points, edges, np.zeros(3)), 2)
    typical = np.bincount(edges.ravel(), lengths)[nodes] / np.bincount(edges.ravel())[nodes]
    reach = np.minimum(_ROUNDING * scale_of(points[nodes]), _LOCAL_SHARE * typical)
    distances, found = KDTree(points[nodes], balanced_tree=False).query(
        points[nodes], _NEIGHBOURS, distance_upper_bound=reach.max()
    )
    one, rank = np.nonzero(distances <= reach[:, None])
    other = found[one, rank]
    is_crack = (one != other) & (distances[one, rank] <= reach[other])
    return nodes[np.column_stack([one, other])[is_crack]]
