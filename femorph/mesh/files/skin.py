"""The surface of a volume mesh."""

import numpy as np

from femorph.arrays import Ints
from femorph.mesh.repair.matching import first_on_same_nodes

_FACES = {
    "tetra": [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
    "pyramid": [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    "wedge": [[0, 2, 1], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    "hexahedron": [
        *([0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4]),
        *([1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]),
    ],
}


def skin(volumes: dict[str, Ints]) -> list[Ints]:
    """Return the triangles, (t, 3), and quads, (q, 4), that belong to only one cell."""
    faces: dict[int, list[Ints]] = {size: [np.empty((0, size), np.int64)] for size in (3, 4)}
    for kind, cells in volumes.items():
        for corners in _FACES[kind]:
            faces[len(corners)].append(cells[:, corners])
    # Some programs write every cell as a hexahedron, with corners given twice.
    quads = np.concatenate(faces[4])
    is_new = quads != np.roll(quads, 1, axis=1)
    count = is_new.sum(axis=1)
    faces[3].append(quads[count == 3][is_new[count == 3]].reshape(-1, 3))
    return [_single(np.concatenate(faces[3])), _single(quads[count == 4])]


def _single(faces: Ints) -> Ints:
    first = first_on_same_nodes(faces)
    return faces[np.bincount(first)[first] == 1]
