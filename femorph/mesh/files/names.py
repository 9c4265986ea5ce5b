"""Boundaries and regions: from a file's groups, from its rims, and stored as fields."""

from urllib.parse import quote

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh

BOUNDARY, REGION = "boundary:", "region:"
"""A field whose name begins so is 1 at the nodes of a boundary or a region, and 0 elsewhere."""

_MOST_RIMS = 20


def rims(points: Floats, rim: Ints) -> dict[str, Ints]:
    """Name the open edges, (e, 2), or ends, (e, 1), of a mesh that has no named boundaries.

    All edges are "rim", and where there are several loops the longest is "rim_1", and so on.
    All ends are "ends", and from left to right "end_1", "end_2" and so on.
    """
    nodes, pairs = np.unique(rim, return_inverse=True)
    if not len(nodes):
        return {}
    if rim.shape[1] == 1:
        ends = nodes[np.lexsort(points[nodes].T[::-1])][:_MOST_RIMS]
        return {"ends": nodes} | {f"end_{k + 1}": ends[k : k + 1] for k in range(len(ends))}
    pairs = pairs.reshape(rim.shape)
    loop = geometry.components(pairs, len(nodes))
    lengths = np.bincount(loop[pairs[:, 0]], geometry.edge_lengths(points, rim, np.zeros(3)))
    # Loops of one length, as on a tube, go from the lowest to the highest.
    centres = [np.bincount(loop, x) / np.bincount(loop) for x in points[nodes].T]
    places = np.round(np.array(centres) / lengths.max(), 5)
    order = np.lexsort([*places, -np.round(lengths / lengths.max(), 5)])
    loops = order[:_MOST_RIMS] if len(order) > 1 else order[:0]
    return {"rim": nodes} | {f"rim_{k}": nodes[loop == j] for k, j in enumerate(loops, 1)}


def as_fields(mesh: Mesh, safe: str) -> dict[str, Floats]:
    """Return the fields, boundaries and regions, with percent codes for signs that are not safe."""
    fields = dict(mesh.fields)
    for prefix, sets in (BOUNDARY, mesh.boundaries), (REGION, mesh.regions):
        for name, nodes in sets.items():
            fields[prefix + name] = np.bincount(nodes, minlength=len(mesh.points)).astype(float)
    return {quote(name, ":" + safe, errors="replace"): values for name, values in fields.items()}
