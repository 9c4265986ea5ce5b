"""The connected parts of a mesh."""

import numpy as np

from femorph.arrays import Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import part


def part_labels(mesh: Mesh) -> Ints:
    """Return the part of each node, (n,), numbered from 0. Parts that share a node are one."""
    cells = mesh.cells
    pairs = np.column_stack([np.repeat(cells[:, 0], cells.shape[1] - 1), cells[:, 1:].ravel()])
    return geometry.components(pairs, len(mesh.points))


def largest_part(mesh: Mesh) -> Mesh:
    """Return the connected part of greatest area or length, with its names and fields."""
    labels = part_labels(mesh)
    if not labels.any():
        return mesh
    largest = np.bincount(labels, mesh._node_measures).argmax()
    return part(mesh, mesh.cells[labels[mesh.cells[:, 0]] == largest])[0]
