"""The share of a growing run that goes into remeshing, and the cost of remeshing a node."""

import time

import numpy as np

import femorph as fm
from femorph.mesh import remeshing
from femorph.mesh.transfer import Transfer

spent = []


def clock(owner, name):
    function = getattr(owner, name)

    def timed(*arguments):
        start = time.perf_counter()
        result = function(*arguments)
        spent.append(time.perf_counter() - start)
        return result

    setattr(owner, name, timed)


def stretch(start, t):
    return start * np.exp(np.array([0, 0.01, 0.03]) * t)


RUNS = {
    "sphere, tenfold in 575": (fm.sphere(8, 0.6), 575, fm.UniformGrowth("exp(0.002*t)")),
    "sphere, tenfold in 115": (fm.sphere(8, 0.6), 115, fm.UniformGrowth("exp(0.01*t)")),
    "sphere to ellipsoid": (fm.sphere(15, 0.57), 20, fm.MappedGrowth(stretch)),
    "shoot with a zone": (fm.shoot(5, 5, 0.6), 100, fm.ApicalGrowth(0.3, zone=3)),
    "budding sphere": (fm.sphere(8, 0.6), 100, fm.NormalGrowth("0.04*u - 0.02*H")),
}

if __name__ == "__main__":
    for name in ("remesh", "needs_remeshing"):
        clock(remeshing, name)
    for name in ("conserve", "positions"):
        clock(Transfer, name)
    model = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)
    fm.sphere(2, 0.6).remeshed(0.4)
    for name, (mesh, until, growth) in RUNS.items():
        fm.simulate(model, mesh, 1, growth=growth, progress=False)  # loads the compiled code
        spent.clear()
        start = time.perf_counter()
        result = fm.simulate(model, mesh, until, growth=growth, seed=1, progress=False)
        total, nodes = time.perf_counter() - start, len(result.final.mesh.points)
        print(
            f"{name}: {sum(spent) / total:.0%} of {total:.1f} s, {nodes} nodes (target: under 33%)"
        )
    start = time.perf_counter()
    nodes = len(fm.sphere(50, 0.7).remeshed(0.5).points)
    print(f"remeshed: {1e6 * (time.perf_counter() - start) / nodes:.1f} µs a node, {nodes} nodes")
