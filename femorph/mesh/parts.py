"""The connected parts of a mesh."""

from collections.abc import Mapping

import numpy as np

from femorph.arrays import Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh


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
    keep = labels == np.bincount(labels, mesh._node_measures).argmax()
    number = np.cumsum(keep) - 1

    def within(sets: Mapping[str, Ints]) -> dict[str, Ints]:
        return {name: number[x[keep[x]]] for name, x in sets.items() if keep[x].any()}

    return mesh._replace(
        points=mesh.points[keep],
        cells=number[mesh.cells[keep[mesh.cells[:, 0]]]],
        boundaries=within(mesh.boundaries),
        regions=within(mesh.regions),
        fields={name: values[keep] for name, values in mesh.fields.items()},
    )
