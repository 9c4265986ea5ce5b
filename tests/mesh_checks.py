"""Plain NumPy measures of a mesh, and awkward meshes, for the tests of mesh/."""

import numpy as np

import femorph as fm
from femorph.mesh import geometry

SHAPES = {
    "sphere": lambda spacing, **more: fm.sphere(3, spacing, **more),
    "torus": lambda spacing, **more: fm.torus(5, 2, spacing, **more),
    "cylinder": lambda spacing, **more: fm.cylinder(2, 7, spacing, **more),
    "shoot": lambda spacing, **more: fm.shoot(2, 5, spacing, **more),
    "disk": lambda spacing, **more: fm.disk(4, spacing, **more),
    "rectangle": lambda spacing, **more: fm.rectangle(8, 6, spacing, **more),
    "periodic": lambda spacing, **more: fm.rectangle(8, 6, spacing, periodic=True, **more),
    "interval": lambda spacing, **more: fm.interval(12, spacing, **more),
    "ring": lambda spacing, **more: fm.ring(12, spacing, **more),
}
MEASURES = {"sphere": 36 * np.pi, "torus": 40 * np.pi**2, "cylinder": 28 * np.pi}
MEASURES |= {"shoot": 28 * np.pi, "disk": 16 * np.pi, "rectangle": 48, "periodic": 48}
MEASURES |= {"interval": 12, "ring": 12}


def plain(mesh, stretch=1.0):
    """Return the mesh as a user would give it, with no knowledge of its exact shape."""
    return fm.Mesh(
        mesh.points * stretch,
        mesh.cells,
        boundaries=mesh.boundaries,
        regions=mesh.regions,
        fields=mesh.fields,
        periods=mesh.periods * stretch,
        order=mesh.order,
    )


def lengths(mesh):
    edges = geometry.edges(mesh.cells[:, : mesh.dim + 1])
    return geometry.edge_lengths(mesh.points, edges, mesh.periods)


def in_band(mesh, spacing):
    """Return the share of the edges that are within a factor of 1.5 of the spacing."""
    return np.mean(abs(np.log(lengths(mesh) / spacing)) < np.log(1.5))


def least_angles(mesh):
    if mesh.dim == 1:
        return np.array([180.0])
    corners = geometry.cell_points(mesh.points, mesh.cells[:, :3], mesh.periods)
    u, v = np.roll(corners, 1, axis=1) - corners, np.roll(corners, -1, axis=1) - corners
    sines = np.linalg.norm(np.cross(u, v), axis=2)
    return np.degrees(np.arctan2(sines, (u * v).sum(axis=2))).min(axis=1)


def normals(mesh):
    a, b, c = geometry.cell_points(mesh.points, mesh.cells[:, :3], mesh.periods).swapaxes(0, 1)
    return np.cross(b - a, c - a)


def topology(mesh):
    """Return the Euler characteristic and the number of parts."""
    straight = mesh.linear
    edges, count = geometry.edges(straight.cells), len(mesh.points)
    faces = len(straight.cells) if mesh.dim == 2 else 0
    return count - len(edges) + faces, geometry.components(edges, count).max() + 1


def rim(mesh):
    """Return the nodes on edges that have one triangle only."""
    edges, sides = geometry.sides(mesh.linear.cells)
    return np.unique(edges[np.bincount(sides.ravel()) == 1])


def cube():
    points = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    squares = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    return fm.Mesh(points, np.array(squares)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def welded(*parts):
    """Return one mesh from pairs of points and cells, joined where their points coincide."""
    starts = np.cumsum([0] + [len(points) for points, _ in parts])
    cells = np.vstack([cells + start for (_, cells), start in zip(parts, starts, strict=False)])
    points = np.vstack([points for points, _ in parts]).round(12) + 0.0
    points, numbers = np.unique(points, axis=0, return_inverse=True)
    return fm.Mesh(points, numbers.ravel()[cells])
