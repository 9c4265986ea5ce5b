"""The cost of remeshing, of a step of apical growth, and of the modes: python growth.py [modes]."""

import sys
import time
from unittest.mock import patch

import numpy as np

import femorph as fm
from femorph.growth.motion import Motion
from femorph.simulation.course import Course
from femorph.simulation.tissue import Tissue

MODEL = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)


def timed(method, calls):
    def wrapper(*arguments):
        start = time.perf_counter()
        result = method(*arguments)
        calls.append(time.perf_counter() - start)
        return result

    return wrapper


def run(mesh, growth, until):
    """Return the seconds in all and in renewing the cells, the steps, and the last mesh.

    Renewing includes carrying the values over, and building the stepper for the new mesh.
    """
    renewing, steps = [], []
    with (
        patch.object(Motion, "renew", timed(Motion.renew, renewing)),
        patch.object(Tissue, "grown", timed(Tissue.grown, renewing)),
        patch.object(Course, "_restart", timed(Course._restart, renewing)),
        patch.object(Motion, "accept", timed(Motion.accept, steps)),
    ):
        start = time.perf_counter()
        result = fm.simulate(MODEL, mesh, until, growth=growth, seed=1, frames=2, progress=False)
        return time.perf_counter() - start, sum(renewing), len(steps), result.final.mesh


def remeshing():
    runs = {
        "uniform, tenfold area": (fm.sphere(7, 0.7), fm.UniformGrowth("exp(0.002*t)"), 600),
        "mapped": (fm.sphere(10, 0.7), fm.MappedGrowth(("x", "y", "z*(1 + 0.01*t)")), 200),
        "normal": (fm.sphere(9, 0.6), fm.NormalGrowth("0.02*u - 0.02*H"), 160),
        "apical": (fm.shoot(6, 20, 0.7), fm.ApicalGrowth(0.1), 200),
        "apical, with a zone": (fm.shoot(6, 20, 0.7), fm.ApicalGrowth(0.1, zone=5), 200),
    }
    for name, (mesh, growth, until) in runs.items():
        run(mesh, growth, until / 2)  # imports and compiles
        seconds, renewing, _, last = run(mesh, growth, until)
        print(
            f"{name}, to {len(last.points):,} nodes in {seconds:.1f} s: "
            f"remeshing takes {renewing / seconds:.0%} (target: under 33%)"
        )


def apical_steps():
    for zone in (0, 5):
        costs = []
        for height in (50, 200, 800):
            seconds, _, steps, last = run(
                fm.shoot(4, height, 0.7), fm.ApicalGrowth(0.1, zone=zone), 30
            )
            costs.append(f"{1e9 * seconds / steps / len(last.points):.0f} at {len(last.points):,}")
        print(f"apical, zone {zone}: ns per step and node: {', '.join(costs)} (target: no rise)")


def modes():
    from scipy.sparse.linalg import eigsh

    mesh, seconds = fm.sphere(1, 0.019), []
    fm.eigenmodes(fm.sphere(1, 0.2), 4)
    ours = timed(fm.eigenmodes, seconds)(mesh, 200)[0]
    matrices = fm.stiffness_matrix(mesh).tocsc(), 200, fm.mass_matrix(mesh).tocsc()
    theirs = timed(eigsh, seconds)(*matrices, -0.1)[0]
    print(
        f"200 modes on {len(mesh.points):,} nodes: {seconds[0]:.1f} s, and {seconds[1]:.1f} s by "
        f"SciPy (target: no slower); the values differ by {abs(ours - np.sort(theirs)).max():.0e}"
    )


if __name__ == "__main__":
    for measure in [modes] if "modes" in sys.argv else [remeshing, apical_steps]:
        measure()
