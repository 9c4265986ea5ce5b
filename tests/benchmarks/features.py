"""What noise, stiff binding, uniform growth and curved elements cost, beside a plain run."""

import time

import numpy as np
from workloads import MODEL

import femorph as fm


def best(*calls, repeats=5):
    """Return the least time of each call, and its result. They take turns, after one run each."""
    results, times = [call() for call in calls], [np.inf] * len(calls)
    for _ in range(repeats):
        for k, call in enumerate(calls):
            start = time.perf_counter()
            call()
            times[k] = min(times[k], time.perf_counter() - start)
    return times, results


def per_step(name, mesh, model=MODEL, **options):
    def run(model, **options):
        return lambda: fm.simulate(model, mesh, 100, dt=0.05, frames=2, seed=1, **options)

    (plain, other), _ = best(run(MODEL), run(model, **options))
    print(
        f"{name}, {len(mesh.points):,} nodes: {other / plain:.2f} times a plain step (at most 1.5)"
    )


def binding(mesh):
    reactions = {
        "u": "20 - u - 4*u*v/(1 + u^2) - k*(30*u - c)",
        "v": "0.8*(u - u*v/(1 + u^2))",
        "c": "k*(30*u - c)",
    }
    models = [fm.Model(reactions, {"u": 1, "v": 1}, {"k": k}) for k in (1, 1000)]
    calls = [lambda m=m: fm.simulate(m, mesh, 2000, frames=2, seed=1) for m in models]
    (slow, fast), _ = best(*calls, repeats=2)
    print(f"binding 1,000 times as fast, {mesh}: {fast / slow:.2f} times {slow:.2f} s (at most 3)")


def curved():
    """The time to an error of 1e-4 in the decay of a harmonic of degree 3."""
    model, times = fm.Model({"u": "0"}, {"u": 1}), []
    for order in (1, 2):
        for spacing in 0.5 * 0.9 ** np.arange(50):

            def run(spacing=spacing, order=order):
                mesh = fm.sphere(1, spacing=spacing, order=order)
                return fm.simulate(model, mesh, 0.1, initial={"u": "x*y*z"}, rtol=3e-5, frames=2)

            final = run().final
            mass = fm.mass_matrix(final.mesh).diagonal()
            exact = final.mesh.points.prod(axis=1) * np.exp(-1.2)
            if mass @ (final["u"] - exact) ** 2 < 1e-8 * (mass @ exact**2):
                break
        times += best(run, repeats=2)[0]
        print(f"order {order}: {len(mass):,} nodes, {times[-1]:.3f} s")
    print(f"order 2 reaches 1e-4 {times[0] / times[1]:.1f} times sooner (at least 5)")


if __name__ == "__main__":
    noisy = fm.Model(MODEL.reactions, MODEL.diffusion, MODEL.parameters, noise={"u": 0.01})
    for mesh in (fm.sphere(15, spacing=0.57), fm.ring(500, spacing=0.5)):
        per_step("noise", mesh, noisy)
        per_step("uniform growth", mesh, growth=fm.UniformGrowth("1 + t/100"), remesh=False)
    binding(fm.interval(4 * np.pi, spacing=0.05))
    binding(fm.sphere(5, spacing=0.4))
    curved()
