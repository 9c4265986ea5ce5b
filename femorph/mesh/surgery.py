"""Cutting a mesh in two, and taking a piece away. Both follow the edges of its cells."""

from dataclasses import replace

import numpy as np
from scipy.sparse import eye_array

from femorph.arrays import Bools, Floats, Ints
from femorph.errors import InputError
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh, Where
from femorph.mesh.selection import mask
from femorph.mesh.transfer import Transfer


def cut(mesh: Mesh, where: Where) -> Transfer:
    """Part the piece `where` from the rest. Both new rims are the boundary ``cut``."""
    piece, count = _piece(mesh, where), len(mesh.points)
    seam = _seam(mesh, piece)
    if not seam.any():
        raise InputError("its region is already apart from the rest, so there is nothing to cut.")
    twins = np.where(seam, count + np.cumsum(seam) - 1, np.arange(count))
    cells = np.where(piece[:, None], twins[mesh.cells], mesh.cells)
    return _transfer(mesh, cells, np.r_[np.arange(count), np.flatnonzero(seam)], seam)


def remove(mesh: Mesh, where: Where) -> Transfer:
    """Take away the piece `where`. The new rim is the boundary ``cut``."""
    piece = _piece(mesh, where)
    origins, cells = np.unique(mesh.cells[~piece], return_inverse=True)
    cells = cells.reshape(-1, mesh.cells.shape[1])
    return replace(_transfer(mesh, cells, origins, _seam(mesh, piece)), lossless=False)


def _piece(mesh: Mesh, where: Where) -> Bools:
    """Return the cells whose centres meet a condition, or all of whose corners are chosen."""
    corners = mesh.cells[:, : mesh.dim + 1]
    piece = np.asarray(mesh.select(where)[corners].all(axis=1))
    if isinstance(where, str) or callable(where):
        piece = _at_centres(mesh, corners).select(where)
    if not piece.any():
        raise InputError("its region holds no whole cell. Widen it, or use a finer mesh.")
    if piece.all():
        raise InputError("its region is the whole mesh. Narrow it, so that some tissue is left.")
    return piece


def _at_centres(mesh: Mesh, corners: Ints) -> Mesh:
    """Return a stand-in for selecting cells, which has a node at the centre of each."""

    def mean(values: Floats) -> Floats:  # exact where the values agree, as those of a label do
        return values[:, 0] + (values - values[:, :1]).mean(axis=1)

    points = mean(geometry.cell_points(mesh.points, corners, mesh.periods))
    boundaries, regions = (
        {k: np.flatnonzero(mask(v, len(mesh.points))[corners].all(axis=1)) for k, v in sets.items()}
        for sets in (mesh.boundaries, mesh.regions)
    )
    return mesh._replace(
        points=geometry.wrapped(points, mesh.points, mesh.periods),
        boundaries=boundaries,
        regions=regions,
        fields={name: mean(values[corners]) for name, values in mesh.fields.items()},
    )


def _seam(mesh: Mesh, piece: Bools) -> Bools:
    count = len(mesh.points)
    return mask(mesh.cells[piece], count) & mask(mesh.cells[~piece], count)


def _transfer(mesh: Mesh, cells: Ints, origins: Ints, seam: Bools) -> Transfer:
    """Return the transfer to `cells`, whose nodes are copies of the old nodes `origins`."""
    if "cut" in mesh.boundaries:
        seam = seam | mesh.select("cut")
    rim = np.flatnonzero(seam[origins])
    new = mesh._replace(
        points=mesh.points[origins],
        cells=cells,
        boundaries={"cut": rim} if len(rim) else {},
        regions={},
        fields={},
    )
    weights = eye_array(len(mesh.points), format="csr")[origins]
    return Transfer.between(mesh, new, weights, np.zeros(len(origins), bool))
