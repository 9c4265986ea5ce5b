"""Takes out the part of a mesh that needs new cells, and puts it back with them."""

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from femorph import checks
from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import exact, geometry, validation
from femorph.mesh.features import find_features
from femorph.mesh.lattices import NODE_DENSITY
from femorph.mesh.mesh import Mesh
from femorph.mesh.orders import untangled
from femorph.mesh.remeshing.curves import redivided
from femorph.mesh.remeshing.faults import overlong, untidy
from femorph.mesh.remeshing.surfaces import retriangulated
from femorph.mesh.selection import mask, part
from femorph.mesh.sites import Sites
from femorph.mesh.transfer import Transfer, combined, heaviest


def remeshed(mesh: Mesh, spacing: float) -> Mesh:
    """Return the same shape in well-shaped cells whose edges are about `spacing` long."""
    spacing = checks.positive(spacing, "spacing")
    spacing = min(spacing, 10 * (np.ptp(mesh.points, axis=0).max() + mesh.periods.max()))
    movable = np.ones(len(mesh.points), bool)
    # Edges are sized on the flat facets, so those on a coarse mesh's bulges can come out too long.
    for _ in range(3):
        transfer = _renewed(mesh, spacing, movable) if movable.any() else None
        if transfer is None:
            break
        mesh = transfer.mesh
        movable = _widened(mesh, overlong(mesh, spacing), 3)
    return mesh


def remesh(mesh: Mesh, spacing: float, where: Bools | None = None) -> Transfer | None:
    """Mend the cells that stray from `spacing` or are ill-shaped. Return None if nothing changed.

    Only the nodes of the mask `where` may move or vanish, and only their cells change.
    """
    movable = _widened(mesh, untidy(mesh, spacing, where), 2)
    if where is not None:
        movable &= where
        if mesh._shape and mesh._shape[0] == "ring":  # whose exact length would move every node
            mesh = mesh._replace(_shape=None)
    if not movable.any():
        return None
    # Growth will go on as it has, so the new cells start a little on the other side of `spacing`.
    edges = mesh.cells[_touching(mesh, movable)][:, :2]
    stretch = geometry.edge_lengths(mesh.points, edges, mesh.periods).mean() / spacing
    return _renewed(mesh, spacing * np.clip(stretch**-0.4, 0.93, 1.05), movable)


def _touching(mesh: Mesh, nodes: Bools) -> Bools:
    """Return which cells have a corner among `nodes`."""
    return np.logical_or.reduce([nodes[mesh.cells[:, k]] for k in range(mesh.dim + 1)])


def _widened(mesh: Mesh, nodes: Bools, rings: int) -> Bools:
    for _ in range(rings):
        nodes = mask(mesh.cells.compress(_touching(mesh, nodes), axis=0), len(nodes))
    return nodes


def _renewed(mesh: Mesh, spacing: float, movable: Bools) -> Transfer | None:
    # The margin holds the neighbours from which the curvature is judged.
    inside, count = _touching(mesh, _widened(mesh, movable, 2)), len(mesh.points)
    old, members = part(mesh, mesh.cells[inside])
    needed = NODE_DENSITY[mesh.dim, mesh.order] * old.measure / spacing
    needed /= spacing if mesh.dim == 2 else 1  # its square could underflow
    validation.node_count(count - len(members) + needed, spacing)

    features = find_features(old, shortest=2 * spacing)
    rework = redivided if mesh.dim == 1 else retriangulated
    sites, cells = rework(old, features, movable[members], spacing)
    local = sites.weights(old, features)
    copies = np.diff(local.indptr) == 1
    parents = members[heaviest(local)]
    if copies.all() and _same_cells(parents[cells], mesh.cells[inside]):
        return None
    points = combined(local, old.points, mesh.periods)
    if mesh._shape:
        points[~copies] = exact.projected(mesh._shape, points, _rim(old, cells) & ~copies)[~copies]
    elif mesh.order == 2:
        curved = mask(cells[~copies[cells].all(axis=1), mesh.dim + 1 :], len(points))
        points = untangled(points, cells, mesh.periods, curved)
    points[~copies] = geometry.wrapped(points[~copies], mesh.points, mesh.periods)

    outside = np.flatnonzero(~mask(members, count))
    order = np.argsort(np.r_[_turns(old, sites, members, parents), outside], kind="stable")
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(order))
    renumbered = np.empty(count, np.int64)
    renumbered[np.r_[parents[copies], outside]] = numbers[
        np.r_[copies, np.ones(len(outside), bool)]
    ]
    cells = np.concatenate([renumbered[mesh.cells[~inside]], numbers[cells]])
    named = sites.boundaries(old, features)
    boundaries = {
        name: np.r_[named.get(name, np.zeros_like(copies)), mask(nodes, count)[outside]][order]
        for name, nodes in mesh.boundaries.items()
    }
    new = mesh._replace(
        points=np.concatenate([points, mesh.points[outside]])[order],
        cells=cells[np.argsort(cells[:, 0], kind="stable")],
        boundaries={name: np.flatnonzero(on) for name, on in boundaries.items() if on.any()},
        regions={},
        fields={},
    )
    spread = csr_array((local.data, members[local.indices], local.indptr), (len(points), count))
    weights = vstack([spread, eye_array(count, format="csr")[outside]], format="csr")[order]
    fresh = np.r_[_fresh(local, parents), np.zeros(len(outside), bool)][order]
    new = exact.as_shape(_with_lost_names(mesh, new, weights), mesh._shape)
    return Transfer.between(mesh, new, weights, fresh)


def _same_cells(new: Ints, old: Ints) -> bool:
    return new.shape == old.shape and bool((np.unique(new, axis=0) == np.unique(old, axis=0)).all())


def _rim(old: Mesh, cells: Ints) -> Bools:
    """Return which nodes of the new cells are on the rim of a disk, the one shape that asks."""
    on_rim = np.zeros(cells.max() + 1, bool)
    if old._shape and old._shape[0] == "disk":
        edges, sides = geometry.sides(cells)
        single = np.bincount(sides.ravel()) == 1
        on_rim[edges[single]] = True
        if old.order == 2:
            on_rim[cells[:, 3:6][single[sides]]] = True
    return on_rim


def _turns(old: Mesh, sites: Sites, members: Ints, parents: Ints) -> Floats:
    """Return keys that put the new nodes in the order of the old, and in order along a curve."""
    if old.dim == 2 or old.order == 2:
        return parents.astype(float)
    steps = members[old.cells[sites.cells]] - parents[:, None]
    steps = np.where(abs(steps) > 1, -np.sign(steps), steps)  # where a ring closes
    return (parents + (steps * sites.shares).sum(axis=1)) % (members[-1] + 1)


def _fresh(weights: csr_array, parents: Ints) -> Bools:
    """Return which nodes are new. Of those from one old node, the nearest carries it on."""
    nearness = np.maximum.reduceat(weights.data, weights.indptr[:-1])
    nearness[np.diff(weights.indptr) == 1] = np.inf
    nearest = np.zeros(parents.max() + 1)
    np.maximum.at(nearest, parents, nearness)
    heirs = np.flatnonzero(nearness == nearest[parents])
    return ~mask(heirs[np.unique(parents[heirs], return_index=True)[1]], len(parents))


def _with_lost_names(old: Mesh, new: Mesh, weights: csr_array) -> Mesh:
    """Return the new mesh, where a name too small for it is kept on the nearest node."""

    def nearest(nodes: Ints) -> Ints:
        offsets = geometry.nearest_image(new.points - old.points[nodes[0]], old.periods)
        return np.array([geometry.norms(offsets).argmin()])

    parents = mask(heaviest(weights), len(old.points)) if old.regions else np.empty(0, bool)
    lost = {k: nearest(v) for k, v in old.boundaries.items() if len(v) and k not in new.boundaries}
    regions = {k: nearest(v) for k, v in old.regions.items() if len(v) and not parents[v].any()}
    return new._replace(boundaries={**new.boundaries, **lost}, regions=regions)
