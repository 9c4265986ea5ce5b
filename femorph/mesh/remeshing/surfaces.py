"""New triangles for a surface."""

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.features import FREE, ON_LINE, Features
from femorph.mesh.mesh import Mesh
from femorph.mesh.orders import centres, quadratic_cells
from femorph.mesh.remeshing import web
from femorph.mesh.remeshing.sweep import sweep
from femorph.mesh.sites import Sites

_MOST_SWEEPS, _CALM_SWEEPS = 80, 8


def retriangulated(
    mesh: Mesh, features: Features, movable: Bools, spacing: float
) -> tuple[Sites, Ints]:
    """Return the places of the new nodes in the mesh, and the new cells."""
    work = _Work(mesh, features, movable, spacing)
    work.improve()
    return work.result()


class _Work:
    """The arrays of `web`, and the way into and out of them."""

    def __init__(self, mesh: Mesh, features: Features, movable: Bools, spacing: float) -> None:
        self.mesh, self.features, self.spacing = mesh, features, spacing
        self.periods = tuple((mesh.periods / spacing).tolist())
        cells, count, lines = mesh.cells[:, :3], len(mesh.points), np.flatnonzero(features.lines)
        # Each line of the guide is a side of some old triangle: 3 * cell + side.
        self.side_of = np.empty(len(features.edges), np.int64)
        self.side_of[features.sides.ravel()] = np.arange(cells.size)
        self.line_sides = self.side_of[lines]
        ends = geometry.following(self.line_sides)
        segments = cells.ravel()[np.column_stack([self.line_sides, ends, ends])]
        everything = np.concatenate([cells, segments + count, cells + 2 * count]).ravel()
        self.guide = np.array([2 * count, cells.size + segments.size])
        self.used = np.array([3 * count, len(everything)])
        self.nodes, self.corners = np.zeros(3 * count, web.NODE), np.zeros(self.used[1], web.CORNER)

        for name, values in zip("xyz", mesh.points.T / spacing, strict=True):
            self.nodes[name] = np.tile(values, 3)
        self.nodes["first"] = -1
        web.weave(self.nodes, self.corners, everything)
        nodes, corners = self.nodes[self.guide[0] :], self.corners[self.guide[1] :]
        nodes["rank"], nodes["movable"], nodes["awake"] = features.ranks, movable, movable
        twins = np.arange(count) + count * (features.ranks == ON_LINE)
        nodes["home"] = self.nodes["first"][twins] // 3
        line_of = np.where(features.lines, len(cells) + np.cumsum(features.lines) - 1, -1)
        corners["line"] = line_of[features.sides[:, [1, 2, 0]]].ravel()
        corners["seed"] = np.arange(cells.size) // 3

    def improve(self) -> None:
        """Sweep until all is quiet. The last sweeps only flip and smooth."""
        calm = 0
        for number in range(1, _MOST_SWEEPS):
            self._make_room()
            state = self.nodes, self.corners, self.guide, self.used
            changes = sweep(*state, number, calm < _CALM_SWEEPS, self.periods)
            # A few edges may be split and collapsed by turns for ever.
            calm += (
                changes < 0.003 * (self.used[0] - self.guide[0]) + 5 or number > _MOST_SWEEPS - 20
            )
            if not changes or calm > _CALM_SWEEPS + 1:
                break

    def _make_room(self) -> None:
        """Leave room for a sweep to double the mesh. If it runs out, the next goes on."""
        grown = []
        for array, guide, used in zip(
            (self.nodes, self.corners), self.guide, self.used, strict=True
        ):
            if len(array) < 2 * used - guide + 30:
                larger = np.zeros(3 * used - 2 * guide + 60, array.dtype)
                larger[:used].view(np.uint8)[:] = array[:used].view(np.uint8)
                array = larger
            grown.append(array)
        self.nodes, self.corners = grown

    def result(self) -> tuple[Sites, Ints]:
        mesh, count = self.mesh, len(self.mesh.points)
        nodes = self.nodes[self.guide[0] : self.used[0]]
        corners = self.corners[self.guide[1] : self.used[1]].reshape(-1, 3)
        alive, kept = nodes["first"] >= 0, np.flatnonzero(corners["node"][:, 0] >= 0)
        which = np.flatnonzero(alive)
        cells = (np.cumsum(alive) - 1)[corners["node"][kept] - self.guide[0]]
        points = np.column_stack([nodes[name][which] for name in "xyz"])
        old = Sites.of_nodes(mesh.cells, count, 2)
        origins = np.where(nodes["moved"][which], -1, which)
        sites = self._located(points, nodes["home"][which], old, origins)
        if mesh.order == 1:
            return sites, cells

        edges, sides = geometry.sides(cells)
        periods, opposite = np.array(self.periods), corners[kept][:, [2, 0, 1]]
        free = nodes["rank"][which][cells] == FREE
        seeds = np.where(free, nodes["home"][which][cells], opposite["seed"])
        homes = np.empty(len(edges), np.int64)
        homes[sides] = np.where(opposite["line"] >= 0, opposite["line"], seeds)
        middles = points[edges[:, 0]] + geometry.edge_vectors(points, edges, periods) / 2
        sites += self._located(middles, homes, old, self._old_middles(origins[edges]))
        cells = quadratic_cells(cells, sides, len(points))
        inner = centres(geometry.cell_points(np.vstack([points, middles]), cells[:, :6], periods))
        before = mesh.cells[np.minimum(kept, len(mesh.cells) - 1)]
        same = (before[:, :3] == origins[cells[:, :3]]).all(axis=1)
        seeds = seeds[np.arange(len(cells)), free.argmax(axis=1)]
        return sites + self._located(inner, seeds, old, np.where(same, before[:, 6], -1)), cells

    def _old_middles(self, ends: Ints) -> Ints:
        """Return the old node in the middle of each pair of old nodes, or -1."""
        keys = self.features.edges @ [1 << 32, 1]
        wanted = np.sort(ends, axis=1) @ [1 << 32, 1]
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        middles = self.mesh.cells[:, 3:6].ravel()[self.side_of[found]]
        return np.where(keys[found] == wanted, middles, -1)

    def _located(self, points: Floats, homes: Ints, old: Sites, origins: Ints) -> Sites:
        """Move `points` to the guide and return their sites, or the `old` ones of their origins."""
        homes, shares = homes.astype(np.int64), np.empty((len(points), 3))
        web.locate(self.nodes, self.corners, points, homes, shares, self.periods)
        on_line = np.flatnonzero(homes >= len(self.mesh.cells))
        sides = self.line_sides[homes[on_line] - len(self.mesh.cells)]
        homes[on_line] = sides // 3
        shares[on_line] = shares[on_line[:, None], (np.arange(3) - sides[:, None]) % 3]
        shares[shares < 1e-10] = 0
        shares /= (shares @ np.ones(3))[:, None]
        same = origins >= 0
        homes[same], shares[same] = old.cells[origins[same]], old.shares[origins[same]]
        return Sites(homes, shares)
