"""The problems that are timed: Schnakenberg's kinetics from a smooth ripple, or from 1% noise."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import femorph as fm

A, B, DIFFUSION = 0.1, 0.9, (1.0, 40.0)
MODEL = fm.models.schnakenberg(a=A, b=B, Du=DIFFUSION[0], Dv=DIFFUSION[1])


def kinetics(u, v):
    made = u * u * v
    return np.array([A - u + made, B - made])


@cache
def icosphere(level, radius):
    """Return the 10 · 4^level + 2 points, and the triangles."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersModeling import vtkLinearSubdivisionFilter
    from vtkmodules.vtkFiltersSources import vtkPlatonicSolidSource

    solid, finer = vtkPlatonicSolidSource(), vtkLinearSubdivisionFilter()
    solid.SetSolidTypeToIcosahedron()
    finer.SetInputConnection(solid.GetOutputPort())
    finer.SetNumberOfSubdivisions(level)
    finer.Update()
    points = vtk_to_numpy(finer.GetOutput().GetPoints().GetData()).astype(float)
    cells = vtk_to_numpy(finer.GetOutput().GetPolys().GetConnectivityArray()).astype(np.int64)
    return radius * points / np.linalg.norm(points, axis=1)[:, None], cells.reshape(-1, 3)


@dataclass(frozen=True)
class Workload:
    """A surface whose axes grow as exp(rates · t)."""

    points: np.ndarray
    cells: np.ndarray
    until: float
    rates: tuple = (0, 0, 0)
    periods: tuple = (0, 0, 0)
    noisy: bool = False

    def start(self):
        ripple = np.cos(0.6 * self.points + np.arange(3)).sum(axis=1)
        if self.noisy:
            ripple = np.random.default_rng(0).uniform(-0.1, 0.1, len(ripple))
        return np.array([A + B + ripple / 10, B / (A + B) ** 2 + 0 * ripple])

    def stretch(self, t):
        return np.exp(np.array(self.rates) * t)

    def error(self, u, converged):
        """Return the relative L2 error on the final surface."""
        mesh = fm.Mesh(self.points * self.stretch(self.until), self.cells, periods=self.periods)
        mass = fm.mass_matrix(mesh).diagonal()
        return float(np.sqrt(mass @ (u - converged) ** 2 / (mass @ converged**2)))

    def simulate(self, **options):
        """Run femorph from the bare arrays, so that all its set-up is counted."""
        if any(self.rates):
            options["growth"] = fm.MappedGrowth(lambda start, t: start * self.stretch(t))
        mesh = fm.Mesh(self.points, self.cells, periods=self.periods)
        initial = dict(zip("uv", self.start(), strict=True))
        return fm.simulate(
            MODEL, mesh, self.until, initial=initial, frames=2, remesh=False, **options
        )


def square():
    """A periodic square of side 128, whose right triangles give the five-point stencil."""
    here = np.arange(256**2).reshape(256, 256)
    east, north = np.roll(here, -1, 0), np.roll(here, -1, 1)
    across = np.roll(east, -1, 1)
    cells = np.stack([here, east, across, here, across, north], axis=-1).reshape(-1, 3)
    points = np.column_stack([here.ravel() // 2**8, here.ravel() % 2**8, 0 * here.ravel()]) / 2
    return Workload(points, cells, 30, periods=(128, 128, 0), noisy=True)


def animal():
    """An irregular mesh: the bundled body, remeshed."""
    file = Path(__file__).parents[2] / "meshes" / "body.ply"
    mesh = fm.read_mesh(file).scaled(area=11_000).remeshed(0.57)
    return Workload(np.array(mesh.points), np.array(mesh.cells), 30)


WORKLOADS = {
    "fixed": lambda: Workload(*icosphere(6, 30), 30),
    "stretch": lambda: Workload(*icosphere(5, 15), 20, rates=(0, 0.01, 0.03)),
    "settled": lambda: Workload(*icosphere(5, 15), 3000, noisy=True),
    "square": square,
    "animal": animal,
}
