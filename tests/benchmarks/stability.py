"""The speed of the linear analysis, in CPU time. Run it on a quiet machine."""

import time
import warnings

from scipy.sparse.linalg import eigsh

import femorph as fm
from femorph.analysis import advice


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def share_of_advice(mesh, until):
    """Return the time of the advice within a run, and that of the run."""
    spent, advise = [], advice.advise
    advice.advise = lambda *a, **k: spent.append(seconds(lambda: advise(*a, **k), 1))
    whole = seconds(lambda: fm.simulate(fm.models.schnakenberg(), mesh, until, seed=1))
    advice.advise = advise
    return min(spent), whole


def main():
    warnings.simplefilter("ignore", fm.FemorphWarning)
    model = fm.models.schnakenberg()
    report = seconds(lambda: str(fm.stability(fm.models.schnakenberg())))
    print(f"A report: {1e3 * report:.1f} ms (target: milliseconds)")
    for name, ranges in [
        ("schnakenberg", {"a": (0, 0.5), "b": (0, 3)}),
        ("gray_scott", {"k": (0.03, 0.07), "F": (0.001, 0.12)}),
        ("turing_chemotaxis", {"a": (0, 0.5), "b": (0, 3)}),
    ]:
        one = getattr(fm.models, name)()
        taken = seconds(lambda one=one, ranges=ranges: fm.turing_space(one, ranges), 1)
        print(f"A Turing space of 200 x 200, {name}: {taken:.2f} s (target: under 2)")

    for label, mesh in [
        ("spots on a sphere", fm.sphere(15, spacing=0.6)),
        ("a small sphere that patterns", fm.sphere(2.5, spacing=0.1)),
        ("a sphere that stays uniform", fm.sphere(1, spacing=0.04)),
        ("an interval", fm.interval(60, spacing=0.25)),
    ]:
        spent, whole = share_of_advice(mesh, 300)
        print(
            f"Advice, {label}, {len(mesh.points):,} nodes: {1e3 * spent:.1f} ms, "
            f"{spent / whole:.1%} of the run (target: under 2%)"
        )

    mesh = fm.sphere(16.2, spacing=0.31)
    counted = seconds(lambda: str(fm.stability(model, mesh.scaled(5))))
    print(f"Counting thousands of modes: {1e3 * counted:.0f} ms (target: at once)")
    count = max(
        mode.index for mode in fm.stability(model, fm.sphere(16.2, spacing=1)).unstable_modes
    )
    ours = seconds(lambda: fm.stability(model, mesh).unstable_modes, 1)
    stiffness, mass = fm.stiffness_matrix(mesh), fm.mass_matrix(mesh)
    theirs = seconds(lambda: eigsh(stiffness, 200, mass, sigma=-0.01), 1)
    print(
        f"The unstable among {count + 1} modes on {len(mesh.points):,} nodes: {ours:.1f} s "
        f"(target: no more than eigsh for 200, {theirs:.1f} s)"
    )


if __name__ == "__main__":
    main()
