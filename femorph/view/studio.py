"""One camera and one colour range for all the pictures of a run."""

from collections.abc import Iterable, Iterator

import numpy as np
from PIL import Image

from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.view import colours, layout, renderer
from femorph.view.camera import camera_axes, is_flat
from femorph.view.patches import Patches, band_patches, cell_patches, smooth_patches
from femorph.view.scene import Scene, unit
from femorph.view.style import Style
from femorph.view.subject import Subject, Subjects, limits_of, shades_of
from femorph.view.surfaces import Surface, opened, surface_of

_RELIEF = 0.04
"""The usual height of a relief, as a share of the root of the area."""
_WALL = 0.022
"""Half the thickness of the wall in a cutaway, as a share of the root of the area over pi."""


class Studio:
    """Draws any of `subjects` so that all of them fit, in space and in colour."""

    def __init__(self, subjects: Subjects | list[Subject], style: Style) -> None:
        renderer.warm_up()
        last = subjects[-1]
        self.style, self.names = style, last.names
        self.tables = colours.tables(style.cmap, len(last.names))
        self.raised = last.mesh.dim == 2 and bool(style.relief or style.relief_by)
        self.height = float(style.relief)
        if isinstance(style.relief, bool):
            self.height = _RELIEF * _breadth(last) * self.raised

        shown = surface_of(last.mesh, style).points.reshape(-1, 3)
        if not len(shown):
            raise InputError("where: no whole cell of the mesh lies there. Widen the condition.")
        self.axes = camera_axes(last.mesh, shown, last.values[0], self.raised, style)
        self.band = 0.0
        if last.mesh.dim == 1:
            extent = np.ptp(shown, axis=0).max()
            self.band = np.clip(last.mesh.linear.spacing / 2, extent / 50, extent / 4)
        elif style.cutaway:
            self.band = _WALL * (last.mesh.measure / np.pi) ** 0.5

        self._extremes: list[tuple[Floats, Floats]] = []
        self.include(subjects)

    def include(self, subjects: Iterable[Subject]) -> None:
        """Widen the view and the colour range, so that these fit as well."""
        self._extremes += self._survey(subjects)
        ends, corners = zip(*self._extremes, strict=True)
        self.limits = limits_of((end[:-1] for end in ends), self.style.limits)
        self.relief_limits = limits_of(end[-1:] for end in ends)
        low, high = np.min(corners, axis=(0, 1)), np.max(corners, axis=(0, 1))
        self.centre = (low + high) / 2
        extent = (high - low)[:2] + 2 * (abs(self.height) + 1.2 * self.band)
        self.scale = (self.style.size - 8) / extent.max()
        width, height = (2 * int(side * self.scale / 2) + 8 for side in extent)
        self.size = (width, height)

    def fit_colours(self, subject: Subject) -> None:
        """Let the colours span the values of this subject alone, if any of it is shown."""
        for ends, _ in self._survey([subject]):
            self.limits = limits_of([ends[:-1]], self.style.limits)

    def _survey(self, subjects: Iterable[Subject]) -> Iterator[tuple[Floats, Floats]]:
        """Yield the extremes of each subject's values and heights, and of its points."""
        mesh = None
        for subject in subjects:
            if subject.mesh is not mesh:
                mesh = subject.mesh
                points, nodes = mesh.points, slice(None)
                if self.style.where is not None:
                    nodes = mesh.select(self.style.where)  # type: ignore[assignment]
                if mesh.periods.any():
                    kept = np.zeros(len(points), bool)
                    kept[nodes] = True
                    points = opened(mesh, mesh.cells[kept[mesh.cells].all(axis=1)]).reshape(-1, 3)
                else:
                    points = points[nodes]
                seen = points @ self.axes.T
            if len(seen):
                fields = np.vstack([subject.values, subject.heights])[:, nodes]
                ends = np.column_stack([fields.min(axis=1), fields.max(axis=1)])
                yield ends, np.array([seen.min(axis=0), seen.max(axis=0)])

    @property
    def bars(self) -> list[layout.Bar]:
        """The colour bars of the legend."""
        return list(zip(self.names, self.tables, self.limits, strict=True)) * self.style.legend

    def picture(self, subject: Subject, title: str) -> Image.Image:
        """Return the finished picture, with its title and legend."""
        return layout.compose(renderer.render(self.scene(subject)), title, self.bars, self.scale)

    def scene(self, subject: Subject) -> Scene:
        lift = None
        if self.raised:
            lift = self.height * shades_of(subject.heights[None], self.relief_limits)[0]
        surface = surface_of(subject.mesh, self.style, lift)
        points = surface.points @ self.axes.T - self.centre
        values = subject.values[:, surface.cells]
        if subject.mesh.dim == 1:
            across = self.band * _across(points, surface.cells)
            parts = [(band_patches(points, across, values, self.style.cells), True)]
        else:
            parts = self._surface_parts(surface, points, values)
        lit = subject.mesh.dim == 2 and len(points) > 0 and not is_flat(points.reshape(-1, 3))
        return self._assemble(parts, lit)

    def _surface_parts(
        self, surface: Surface, points: Floats, values: Floats
    ) -> list[tuple[Patches, bool]]:
        """Return the patches, each with whether its lines are drawn."""
        cut = cell_patches if self.style.cells else smooth_patches
        normals = surface.normals @ self.axes.T
        if not self.style.cutaway or not len(points):
            return [(cut(points, normals, values), self.style.edges)]
        depth = (points[..., 2].min() + points[..., 2].max()) / 2
        kept = points[..., 2].min(axis=1) <= depth
        behind = cut(points[kept], normals[kept], values[:, kept])
        whole = smooth_patches(points[kept], normals[kept], values[:, kept])
        return [(behind, self.style.edges), (_section(whole, depth, self.band), True)]

    def _assemble(self, parts: list[tuple[Patches, bool]], lit: bool) -> Scene:
        triangles, start = [], 0
        lines: list[Floats] = [np.empty((0, 2, 3))]
        for patches, outlined in parts:
            count, each, _ = patches.points.shape
            firsts = start + each * np.arange(count)[:, None, None]
            triangles.append((firsts + patches.triangles).reshape(-1, 3))
            start += count * each
            if outlined:
                lines.append(patches.points[:, patches.lines].reshape(-1, 2, 3))
        points = np.vstack([patches.points.reshape(-1, 3) for patches, _ in parts])
        normals = np.vstack([patches.normals.reshape(-1, 3) for patches, _ in parts])
        values = np.hstack([patches.values.reshape(len(self.tables), -1) for patches, _ in parts])
        shades = shades_of(values, self.limits)
        shades = shades[0] if len(shades) == 1 else colours.blend(shades, self.tables)
        return Scene(
            points=(self.scale * points).astype(np.float32),
            normals=normals.astype(np.float32) if lit else None,
            triangles=np.vstack(triangles),
            shades=shades.clip(-1e6, 1e6).astype(np.float32),
            table=self.tables[0],
            lines=(self.scale * np.vstack(lines)).astype(np.float32),
            size=self.size,
        )


def _breadth(subject: Subject) -> float:
    """Return the root of the area, but little more for a long mesh than for a piece of it."""
    middle_side = np.sort(np.ptp(subject.mesh.points, axis=0))[1]
    return float(min(subject.mesh.measure**0.5, 5 * middle_side or np.inf))


def _across(ends: Floats, segments: Ints) -> Floats:
    """Return directions, (m, 2, 3), across segments in the picture, that agree where they meet."""
    x, y, _ = (ends[:, 1] - ends[:, 0]).T
    normals = np.exp(1j * np.arctan2(x, -y))
    doubled = np.zeros(segments.max(initial=0) + 1, complex)  # blind to the sense of each segment
    np.add.at(doubled, segments, normals[:, None] ** 2)
    mitres = np.exp(0.5j * np.angle(doubled))[segments]
    own = normals[:, None]
    cosines = (mitres * own.conj()).real
    mitres = np.where((abs(cosines) > 0.7) & (abs(doubled[segments]) > 1e-6), mitres / cosines, own)
    return np.stack([mitres.real, mitres.imag, np.zeros(mitres.shape)], axis=2)


def _section(patches: Patches, depth: float, half_width: float) -> Patches:
    """Return a wall along the line where the patches meet the plane z = `depth`."""
    columns = np.dstack([patches.points, patches.normals, *patches.values])
    corners = columns[:, patches.triangles].reshape(-1, 3, columns.shape[2])
    following = corners[:, [1, 2, 0]]
    crossed = (corners[..., 2] > depth) != (following[..., 2] > depth)
    start, end = corners[crossed], following[crossed]
    share = (depth - start[:, 2:3]) / (end[:, 2:3] - start[:, 2:3])
    ends = (start + share * (end - start)).reshape(-1, 2, columns.shape[2])
    ends[..., 2] = patches.points[..., 2].max() + half_width / 10
    across = half_width * unit(ends[..., 3:6] * [1, 1, 0])
    facing = np.cross(ends[:, 1, :3] - ends[:, 0, :3], across[:, 0])[:, 2]
    across[facing < 0] *= -1  # or the light would fall on its back
    return band_patches(ends[..., :3], across, np.moveaxis(ends[..., 6:], 2, 0), cells=False)
