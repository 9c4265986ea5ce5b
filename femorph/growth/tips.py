"""The growing ends of a mesh: where each lies, which way it faces, and how deep a node is."""

from dataclasses import dataclass

import numpy as np

from femorph import checks
from femorph.arrays import Bools, Floats, Ints
from femorph.errors import InputError
from femorph.growth.curvature import outward_cells
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.mesh.selection import mask

WHERE = "ApicalGrowth: tip"
_USUAL = ("top", "dome", "right", "rim")


@dataclass(frozen=True, eq=False)
class Tip:
    """A boundary that advances, or a region that rides on the end as a cap.

    Its base is the plane across `direction` through its hindmost corner, less `slack`. All that
    lies beyond the base moves as one piece.
    """

    name: str
    corners: Ints
    """Its nodes that are corners of cells."""
    direction: Floats
    """A unit vector, or zero for a round rim, which advances away from its centre."""
    cap: bool
    slack: float

    @classmethod
    def on(
        cls, mesh: Mesh, name: str, direction: Floats | None = None, slack: float = 0.0
    ) -> "Tip":
        """Return the tip `name`. Its direction is found from the mesh, unless it is given."""
        cap = name not in mesh.boundaries
        named = mesh.regions.get(name, np.zeros(0, int)) if cap else mesh.boundaries[name]
        corners = np.intersect1d(named, mesh.cells[:, : mesh.dim + 1])
        if not len(corners):
            raise InputError(
                f"{WHERE} {name!r} has been removed. End the run before that, and start another "
                "from its last frame, without this law."
            )
        if direction is not None:
            return cls(name, corners, direction, cap, slack)
        inside = mask(corners, len(mesh.points))
        found = (_cap_direction if cap else _edge_direction)(mesh, inside)
        if found is None or not (tip := cls(name, corners, found, cap, 0.0))._is_an_end(mesh):
            raise InputError(
                f"{WHERE} {name!r} is not an end that can advance. It must be a boundary that "
                "faces one way, the round rim of a flat disk, or a region that caps a tube, and "
                "nothing else may lie ahead of it. For other shapes use MappedGrowth."
            )
        return tip

    @property
    def radial(self) -> bool:
        return not self.direction.any()

    def depths(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each node's depth behind the base, (n,), and the way forward, (3,) or (n, 3)."""
        forward, heights = self.direction, points @ self.direction
        if self.radial:
            forward = points - _centre(points[self.corners])
            heights = np.linalg.norm(forward, axis=1)
            forward /= np.maximum(heights, 1e-300)[:, None]
            if np.ptp(heights[self.corners]) > 0.1 * heights.max():
                raise InputError(
                    f"{WHERE} {self.name!r} is not round, so it has no centre to grow from. "
                    "Use MappedGrowth or NormalGrowth."
                )
        depths = heights[self.corners].min() - self.slack - heights
        depths[np.abs(depths) < 1e-11 * np.abs(points[self.corners]).max()] = 0
        return depths, forward

    def distances(self, points: Floats) -> Floats:
        """Return the distance from the tip, (n,). That of a cap is from its apex, over the cap."""
        depths = self.depths(points)[0]
        if not self.cap:
            return np.maximum(depths, 0)
        from scipy.special import ellipeinc

        # The cap counts as half of a spheroid, whose meridian is an ellipse.
        ahead = depths <= 0
        across = points[ahead] - np.outer(points[ahead] @ self.direction, self.direction)
        radii = np.linalg.norm(across - across[depths[ahead].argmin()], axis=1)
        width, height = radii.max(), -depths.min()
        angles = np.append(np.arctan2(radii / width, -depths[ahead] / height), np.pi / 2)
        arcs = width * ellipeinc(angles, 1 - (height / width) ** 2)
        distances = depths + arcs[-1]
        distances[ahead] = arcs[:-1]
        return distances

    def _is_an_end(self, mesh: Mesh) -> bool:
        """Return whether all that lies beyond the base hangs on the tip, and some lies behind."""
        ahead = self.depths(mesh.points)[0] <= 0
        edges = geometry.edges(mesh.linear.cells)
        pieces = geometry.components(edges[ahead[edges].all(axis=1)], len(ahead))
        joined = np.isin(pieces[ahead], pieces[self.corners]).all()
        return bool(joined and not ahead.all() and not (self.direction * mesh.periods).any())


def named(mesh: Mesh, name: str | None) -> str:
    """Return the boundary or region that a user's name for a tip means."""
    known = [*mesh.boundaries, *mesh.regions]
    if not known:
        raise InputError(
            f"{WHERE}: this mesh has no named boundary or region that could grow. Use fm.shoot, "
            'fm.cylinder or fm.disk, or name a cap, as in mesh.with_region("dome", "z > 4").'
        )
    if name is None:
        name = next((usual for usual in _USUAL if usual in known), "top")
    if name == "top" and "top" not in known and "dome" in known:
        return "dome"
    return checks.one_of(name, known, "boundary or region", WHERE)


def facets(mesh: Mesh, inside: Bools) -> tuple[Ints, Ints]:
    """Return the sides at which cells leave the nodes `inside`, and each cell's other corner.

    A side is a node of a curve, or an edge in its triangle's direction: (f, 1), (f, 2) or, at
    order 2 with its middle last, (f, 3).
    """
    size = mesh.dim + 1
    cells = mesh.cells[inside[mesh.cells[:, :size]].sum(axis=1) == mesh.dim]
    outer = np.argmin(inside[cells[:, :size]], axis=1)[:, None]
    places = (outer + np.arange(1, size)) % size
    if mesh.dim == mesh.order == 2:
        places = np.column_stack([places, places[:, 0] + 3])
    return np.take_along_axis(cells, places, 1), np.take_along_axis(cells, outer, 1)[:, 0]


def _edge_direction(mesh: Mesh, inside: Bools) -> Floats | None:
    """Return the mean outward conormal of a boundary; zero for the rim of a flat disk."""
    sides, behind = facets(mesh, inside)
    if not len(sides):
        return None
    points = mesh.points
    outward = geometry.nearest_image(points[sides[:, 0]] - points[behind], mesh.periods)
    lengths = np.ones((len(sides), 1))
    if mesh.dim == 2:
        along = geometry.nearest_image(points[sides[:, 1]] - points[sides[:, 0]], mesh.periods)
        lengths = np.linalg.norm(along, axis=1, keepdims=True)
        outward -= along * (along * outward).sum(axis=1, keepdims=True) / lengths**2
    outward *= lengths / (np.linalg.norm(outward, axis=1, keepdims=True) * lengths.sum())
    mean, offsets = outward.sum(axis=0), points[inside] - points[inside].mean(axis=0)
    if len(offsets) > 2:
        _, spreads, axes = np.linalg.svd(offsets, full_matrices=False)
        planar = spreads[2] < 1e-6 * spreads[1] and spreads[1] > 1e-6 * spreads[0]
        if planar and abs(axes[2] @ mean) > 0.3:  # the level end of a tube
            return _unit(axes[2] * (axes[2] @ mean))
        away = (outward * (points[sides[:, 0]] - points[inside].mean(axis=0))).sum()
        if planar and np.linalg.norm(mean) < 0.01 and away > 0:
            flat = np.ptp(points @ axes[2]) < 1e-6 * np.ptp(offsets)
            return np.zeros(3) if flat else None
    return _unit(mean) if np.linalg.norm(mean) > 0.5 else None


def _cap_direction(mesh: Mesh, inside: Bools) -> Floats | None:
    """Return the normal of the loop that bounds a cap, toward the cap."""
    sides = facets(mesh, inside)[0]
    if mesh.dim == 1 or not len(sides):
        return None
    cells = outward_cells(mesh._replace(cells=mesh.cells[:, :3], order=1))
    a, b, c = mesh.points[cells[inside[cells].all(axis=1)]].swapaxes(0, 1)
    areas = np.cross(b - a, c - a)
    total = np.linalg.norm(areas, axis=1).sum()
    if not 0.05 * total < np.linalg.norm(areas.sum(axis=0)) < 0.999 * total:
        return None
    direction = _unit(areas.sum(axis=0))
    rise = mesh.points[inside].mean(axis=0) - mesh.points[sides[:, 0]].mean(axis=0)
    direction *= np.sign(direction @ rise)
    # The ragged edge of a region tilts its loop by a few degrees.
    return np.rint(direction) if np.abs(direction).max() > np.cos(np.radians(5)) else direction


def _unit(vector: Floats) -> Floats:
    vector = np.where(np.abs(vector) < 1e-9 * np.abs(vector).max(), 0, vector)
    return vector / np.linalg.norm(vector)


def _centre(rim: Floats) -> Floats:
    """Return the centre of the circle through the points, by least squares."""
    mean = rim.mean(axis=0)
    squares = ((rim - mean) ** 2).sum(axis=1)
    return mean + np.linalg.lstsq(2 * (rim - mean), squares - squares.mean(), 1e-2)[0]
