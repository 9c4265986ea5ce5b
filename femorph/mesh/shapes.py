"""The built-in shapes.

`spacing` is the mean length of the edges, met within 15%. A shape that is too small or too thin
for that gets a finer mesh. At ``order=2`` the cells are curved, and every node lies on the shape.
"""

import math
from collections.abc import Callable

import numpy as np

from femorph import checks
from femorph.arrays import Ints
from femorph.errors import InputError
from femorph.mesh import lattices, validation
from femorph.mesh.lattices import NODE_DENSITY, ROW_HEIGHT
from femorph.mesh.mesh import Mesh

_LEAST_AROUND = 5
"""The fewest nodes around a tube."""


def sphere(radius: float, spacing: float, *, order: int = 1) -> Mesh:
    """Return a sphere centred on the origin, with edges about `spacing` long."""
    radius, spacing = _lengths(radius=radius, spacing=spacing)
    _afford(4 * math.pi * (radius / spacing) * (radius / spacing), spacing, order)
    # The mean edge of a geodesic sphere is 1.2 radii over its frequency.
    frequency = _count(1.2 * radius / spacing)
    points, cells = lattices.geodesic(frequency)
    mesh = Mesh(radius * points, cells)

    def in_rings(step: float) -> Mesh:
        angles = np.linspace(0, np.pi, _count(np.pi * radius / (ROW_HEIGHT * step), 3) + 1)
        radii = radius * np.sin(angles)
        counts = np.r_[1, _around(radii[1:-1], step), 1]
        return Mesh(*lattices.rings(radii, -radius * np.cos(angles), counts))

    if _miss(mesh, spacing) > 0.14 and spacing < radius:  # between two of the lowest frequencies
        mesh = _fitted(in_rings, spacing)
    return _finished(mesh, order, "sphere", radius)


def torus(major_radius: float, minor_radius: float, spacing: float, *, order: int = 1) -> Mesh:
    """Return a torus about the z axis, centred on the origin, with edges about `spacing` long."""
    major, minor, spacing = _lengths(
        major_radius=major_radius, minor_radius=minor_radius, spacing=spacing
    )
    if minor >= major:
        raise InputError(
            f"minor_radius ({minor:g}) must be less than major_radius ({major:g}), "
            "or the torus has no hole."
        )
    step = min(spacing, 1.25 * minor)
    _afford(4 * math.pi**2 * (major / step) * (minor / step), spacing, order)

    def build(step: float) -> Mesh:
        count = _count(2 * np.pi * minor / (ROW_HEIGHT * step), _LEAST_AROUND)
        angles = 2 * np.pi * np.arange(count) / count
        radii = major + minor * np.cos(angles)
        heights = minor * np.sin(angles)
        return Mesh(*lattices.rings(radii, heights, _around(radii, step), closed=True))

    return _finished(_fitted(build, step), order, "torus", major, minor)


def cylinder(radius: float, height: float, spacing: float, *, order: int = 1) -> Mesh:
    """Return an open tube along z from 0, with the boundaries ``bottom`` and ``top``."""
    radius, height, spacing = _lengths(radius=radius, height=height, spacing=spacing)
    step = min(spacing, 1.25 * radius, 2 * height)
    _afford(2 * math.pi * (radius / step) * (height / step + 1), spacing, order)

    def build(step: float) -> Mesh:
        heights = np.linspace(0, height, _count(height / (ROW_HEIGHT * step)) + 1)
        radii = np.full(len(heights), radius)
        points, cells = lattices.rings(radii, heights, _around(radii, step))
        z = points[:, 2]
        ends = {"bottom": np.flatnonzero(z == 0), "top": np.flatnonzero(z == height)}
        return Mesh(points, cells, boundaries=ends)

    return _finished(_fitted(build, step), order, "cylinder", radius, height)


def shoot(radius: float, height: float, spacing: float, *, order: int = 1) -> Mesh:
    """Return a tube along z from 0 to `height`, closed by a hemisphere on top of that.

    Its open end is the boundary ``bottom``, and the hemisphere is the region ``dome``.
    """
    radius, height, spacing = _lengths(radius=radius, height=height, spacing=spacing)
    step = min(spacing, 1.25 * radius, 2 * height)
    _afford(2 * math.pi * (radius / step) * ((height + radius) / step), spacing, order)

    def build(step: float) -> Mesh:
        rise = ROW_HEIGHT * step
        stem = np.linspace(0, height, _count(height / rise) + 1)[:-1]
        angles = np.linspace(0, np.pi / 2, _count(np.pi / 2 * radius / rise, 2) + 1)[:-1]
        radii = np.r_[np.full(len(stem), radius), radius * np.cos(angles)]
        heights = np.r_[stem, height + radius * np.sin(angles), height + radius]
        points, cells = lattices.rings(np.r_[radii, 0], heights, np.r_[_around(radii, step), 1])
        bottom, dome = np.flatnonzero(points[:, 2] == 0), np.flatnonzero(points[:, 2] >= height)
        return Mesh(points, cells, boundaries={"bottom": bottom}, regions={"dome": dome})

    return _finished(_fitted(build, step), order, "shoot", radius, height)


def disk(radius: float, spacing: float, *, order: int = 1) -> Mesh:
    """Return a disk in the plane z = 0, centred on the origin, with the boundary ``rim``."""
    radius, spacing = _lengths(radius=radius, spacing=spacing)
    _afford(math.pi * (radius / spacing) * (radius / spacing), spacing, order)

    def build(step: float) -> Mesh:
        rows = _count(radius / (0.88 * step))
        sectors = min(_count(6 * radius / (0.88 * step * rows), _LEAST_AROUND), 9)
        inward = np.arange(rows, -1, -1)
        counts = np.maximum(sectors * inward, 1)
        points, cells = lattices.rings(
            radius * inward / rows, 0.0 * inward, counts, staggered=False
        )
        return Mesh(points, cells, boundaries={"rim": np.arange(counts[0])})

    return _finished(_fitted(build, spacing), order, "disk", radius)


def rectangle(
    width: float, height: float, spacing: float, *, periodic: bool | str = False, order: int = 1
) -> Mesh:
    """Return a rectangle in the plane z = 0, with a corner at the origin.

    It is a grid of right triangles. Where `spacing` divides the sides, the squares have exactly
    that size, and diffusion is the five-point stencil. `periodic` is ``"x"``, ``"y"`` or True for
    both. The sides that are not periodic are the boundaries ``left``, ``right``, ``bottom`` and
    ``top``.
    """
    width, height, spacing = _lengths(width=width, height=height, spacing=spacing)
    if isinstance(periodic, bool | np.bool_):
        periodic = "xy" if periodic else ""
    elif not isinstance(periodic, str) or periodic not in ("x", "y", "xy"):
        raise InputError(f'periodic must be "x", "y", True or False, not {periodic!r}.')
    wraps = ("x" in periodic, "y" in periodic)
    # Nearest images are the right ones only with three cells or more to a period.
    least = [3 if wrap else 1 for wrap in wraps]
    step = min(spacing, 2 * width / least[0], 2 * height / least[1])
    _afford(ROW_HEIGHT * (width / step + 1) * (height / step + 1), spacing, order)

    def build(step: float) -> Mesh:
        columns = max(math.ceil(width / step * (1 - 1e-9)), least[0])
        rows = max(math.ceil(height / step * (1 - 1e-9)), least[1])
        nodes, cells = lattices.grid(columns, rows, wraps)
        x = np.linspace(0, width, columns + 1)[: nodes.shape[1]]
        y = np.linspace(0, height, rows + 1)[: nodes.shape[0]]
        sides = {} if wraps[0] else {"left": nodes[:, 0], "right": nodes[:, -1]}
        sides |= {} if wraps[1] else {"bottom": nodes[0], "top": nodes[-1]}
        points = np.stack(np.meshgrid(x, y), axis=2).reshape(-1, 2)
        periods = (width * wraps[0], height * wraps[1], 0)
        return Mesh(points, cells, boundaries=sides, periods=periods)

    return _finished(_fitted(build, step), order, "rectangle", width, height)


def interval(length: float, spacing: float, *, order: int = 1) -> Mesh:
    """Return a straight line along x from 0, with the boundaries ``left`` and ``right``."""
    length, spacing = _lengths(length=length, spacing=spacing)
    count = _segments(length, spacing, order, least=1)
    nodes = np.arange(count + 1)
    points = np.outer(np.linspace(0, length, count + 1), [1, 0])
    cells = np.column_stack([nodes[:-1], nodes[1:]])
    mesh = Mesh(points, cells, boundaries={"left": [0], "right": [count]})
    return _finished(mesh, order, "interval", length)


def ring(circumference: float, spacing: float, *, order: int = 1) -> Mesh:
    """Return a closed curve about the origin, whose equal cells add up to `circumference`."""
    circumference, spacing = _lengths(circumference=circumference, spacing=spacing)
    count = _segments(circumference, spacing, order, least=3)
    nodes = np.arange(count)
    radius = circumference / (2 * count * np.sin(np.pi / count))
    angles = 2 * np.pi * nodes / count
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    mesh = Mesh(points, np.column_stack([nodes, (nodes + 1) % count]))
    return _finished(mesh, order, "ring", circumference)


def _lengths(**given: float) -> list[float]:
    return [checks.positive(value, name) for name, value in given.items()]


def _count(ideal: float, least: int = 1) -> int:
    return max(math.floor(ideal + 0.5), least)


def _around(radii: np.ndarray, step: float) -> Ints:
    return np.maximum(np.rint(2 * np.pi * radii / step), _LEAST_AROUND).astype(np.int64)


def _segments(length: float, spacing: float, order: int, least: int) -> int:
    validation.node_count(validation.element_order(order) * length / spacing, spacing)
    count = _count(length / spacing, least)
    return count + (length / count > 1.15 * spacing)


def _afford(squares: float, spacing: float, order: int) -> None:
    """Refuse a surface whose area is too many `squares` of the length of an edge."""
    validation.node_count(NODE_DENSITY[2, validation.element_order(order)] * squares, spacing)


def _miss(mesh: Mesh, spacing: float) -> float:
    return abs(mesh.spacing / spacing - 1)


def _fitted(build: Callable[[float], Mesh], spacing: float) -> Mesh:
    """Return `build(spacing)`, or that of a step nearby where whole counts make it miss."""
    tried = []
    for factor in (1, 1.05, 0.95, 1.1, 0.9, 1.2, 0.85, 1.3, 0.8):
        tried.append(build(factor * spacing))
        if _miss(tried[-1], spacing) <= 0.14:
            break
    return min(tried, key=lambda mesh: _miss(mesh, spacing))


def _finished(mesh: Mesh, order: int, name: str, *lengths: float) -> Mesh:
    mesh = mesh._replace(_shape=(name, lengths))
    return mesh if order == 1 else mesh.with_order(order)
