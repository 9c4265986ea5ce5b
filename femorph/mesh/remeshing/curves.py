"""New segments for a curve: each stretch between nodes that must stay is divided evenly."""

from collections.abc import Iterator

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.features import CORNER, ON_LINE, Features, bends
from femorph.mesh.mesh import Mesh
from femorph.mesh.orders import quadratic_cells
from femorph.mesh.sites import Sites


def redivided(mesh: Mesh, features: Features, movable: Bools, spacing: float) -> tuple[Sites, Ints]:
    """Return the places of the new nodes in the mesh, and the new cells."""
    edges, count = features.edges, len(mesh.points)
    ends, lengths = edges.ravel(), geometry.edge_lengths(mesh.points, edges, mesh.periods)
    spacing = min([spacing, *(mesh.periods[mesh.periods > 0] / 4)])
    loose, soft = (movable & (features.ranks == rank) for rank in (ON_LINE, CORNER))
    stretches = list(_stretches(edges, loose))
    while crowded := _crowded(stretches, ends, lengths / spacing, soft & ~loose):
        loose[crowded] = True
        stretches = list(_stretches(edges, loose))
    limits = [(ends[stretch[0]], ends[stretch[-1] ^ 1]) for stretch in stretches]
    staying = np.unique(limits)
    corners, middles = [Sites.of_nodes(mesh.cells, count, 1)[staying]], []
    cells, total, joined = [], len(staying), set()
    for stretch, (start, end) in zip(stretches, limits, strict=True):
        arcs = np.r_[0, np.cumsum(lengths[stretch // 2])]
        pieces = 1
        if movable[edges[stretch // 2]].any():
            least = 3 if start == end else 2 if frozenset((start, end)) in joined else 1
            pieces = max(round(arcs[-1] / spacing), least)
            pieces += arcs[-1] / pieces > 1.35 * spacing
        joined.add(frozenset((start, end)))
        places = np.interp(np.linspace(0, arcs[-1], 2 * pieces + 1), arcs, np.arange(len(arcs)))
        places = np.round(places[1:-1], 9)  # so that a node that need not move does not
        within = np.minimum(places.astype(np.int64), len(stretch) - 1)
        shares = abs(stretch[within] % 2 - (places - within))
        sites = Sites(stretch[within] // 2, np.column_stack([1 - shares, shares]))
        corners.append(sites[np.arange(1, len(places), 2)])
        middles.append(sites[np.arange(0, len(places), 2)])
        first, last = np.searchsorted(staying, [start, end])
        nodes = np.r_[first, total + np.arange(pieces - 1), last]
        cells.append(np.column_stack([nodes[:-1], nodes[1:]])[:, :: 1 - 2 * (stretch[0] % 2)])
        total += pieces - 1
    segments = np.concatenate(cells)
    if mesh.order == 2:
        corners += middles
        segments = quadratic_cells(segments, np.arange(len(segments))[:, None], total)
    homes = np.concatenate([sites.cells for sites in corners])
    return Sites(homes, np.concatenate([sites.shares for sites in corners])), segments


def _crowded(stretches: list[Ints], ends: Ints, lengths: Floats, soft: Bools) -> list[int]:
    """Return one of each two corners that are too close together, as on a traced outline."""
    crowded: list[int] = []
    settled: set[int] = set()
    for stretch in stretches:
        pair = ends[stretch[0]], ends[stretch[-1] ^ 1]
        if lengths[stretch // 2].sum() < 0.6 and settled.isdisjoint(pair):
            crowded += [int(node) for node in pair if soft[node]][:1]
            settled.update(pair)
    return crowded


def _stretches(edges: Ints, loose: Bools) -> Iterator[Ints]:
    """Yield each run of segments through `loose` nodes, as 2 * segment + the end it enters by."""
    one, other = bends(edges, len(loose))
    across = np.full(edges.size, -1)
    across[one], across[other] = other, one
    across[~loose[edges.ravel()]] = -1
    onward, seen = across.tolist(), [False] * len(edges)
    for end in [*np.flatnonzero(across < 0).tolist(), *range(0, edges.size, 2)]:
        stretch = []
        while end >= 0 and not seen[end // 2]:
            seen[end // 2] = True
            stretch.append(end)
            end = onward[end ^ 1]
        if stretch:
            yield np.array(stretch)
