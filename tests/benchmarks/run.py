"""Every row of docs/performance.md: python tests/benchmarks/run.py [ROW...].

It needs the extra "benchmark". Each timing has a process of its own, so that the peak memory is
its own too. A short run first keeps imports and compiling out of the time, which is the least of
up to three.
"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import peers
from features import best
from workloads import MODEL, WORKLOADS, Workload, icosphere

import femorph as fm

TOLERANCE = 1e-3
RTOLS = (1e-2, 5e-3, 3e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4)
STEPS = (0.15, 0.125, 0.1, 0.08, 0.0625, 0.05)


@dataclass
class Timing:
    seconds: float
    megabytes: float
    u: np.ndarray
    steps: int


def peak_megabytes():
    """Linux's own count, since getrusage would include the peak of the parent process."""
    status = Path("/proc/self/status")
    words = status.read_text().split() if status.exists() else ["VmHWM:", "nan"]
    return float(words[words.index("VmHWM:") + 1]) / 1024


def _time(program, work, setting):
    def ours(work, rtol):
        result = work.simulate(rtol=rtol)
        ours.steps = result.steps
        return result.final["u"]

    solve = ours if program == "femorph" else peers.named(program)
    solve(replace(work, until=0.05 if solve is ours else 2 * setting), setting)
    times = []
    while len(times) < 3 and sum(times) < 6:
        start = time.perf_counter()
        u = solve(work, setting)
        times.append(time.perf_counter() - start)
    steps = getattr(solve, "steps", round(work.until / setting))
    return Timing(min(times), peak_megabytes(), u, steps)


def timed(program, work, setting, converged=None):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        timing = pool.submit(_time, program, work, setting).result()
    error = np.nan if converged is None else work.error(timing.u, converged)
    print(
        f"  {program} at {setting:g}: {timing.seconds:.3f} s, {timing.steps} steps, "
        f"error {error:.1e}, {timing.megabytes:.0f} MB",
        flush=True,
    )
    return timing, error


def accurate(program, work, settings, converged):
    """Return the time at the loosest setting that meets the tolerance, and that setting."""
    for setting in settings:
        timing, error = timed(program, work, setting, converged)
        if error < TOLERANCE:
            return timing.seconds, setting
    print(f"  {program} misses the tolerance, and is counted at its last setting")
    return timing.seconds, setting


def race(name, rivals, steps):
    work = WORKLOADS[name]()
    converged = work.simulate(rtol=1e-6).final["u"]
    ours, times = accurate("femorph", work, RTOLS, converged)[0], []
    for rival in rivals:
        seconds, step = accurate(rival, work, steps, converged)
        times, steps = [*times, seconds], [step]  # the rivals share a scheme
    return f"{min(times) / ours:.1f} times as fast as {rivals[np.argmin(times)]}"


def fipy():
    timing, _ = timed("fipy", replace(WORKLOADS["square"](), until=0.03), 0.0015)
    return f"{timing.seconds / timing.steps:.3f} s for each of py-pde's first-order steps"


def accuracy():
    work = WORKLOADS["fixed"]()
    converged = work.simulate(rtol=1e-8).final["u"]
    errors = [timed("femorph", work, rtol, converged)[1] for rtol in 10.0 ** -np.arange(2, 7)]
    return f"errors down to {errors[-1]:.0e}"


def growth():
    work = WORKLOADS["fixed"]()
    laws = None, fm.UniformGrowth("1 + t/30")
    times, results = best(*(lambda law=law: work.simulate(growth=law) for law in laws))
    fixed, growing = (t / result.steps for t, result in zip(times, results, strict=True))
    return f"{growing / fixed:.2f} times a fixed step"


def size():
    costs, million = {}, fm.sphere(150, spacing=0.56)
    surfaces = [icosphere(level, 30 * 2.0 ** (level - 6)) for level in (4, 5, 6, 7, 8)]
    for points, cells in [*surfaces, (np.array(million.points), np.array(million.cells))]:
        timing, _ = timed("femorph", Workload(points, cells, 30), 3e-3)
        costs[len(points)] = timing.seconds / timing.steps / len(points)
        print(f"    {len(points):,} nodes: {1e9 * costs[len(points)]:.1f} ns a node and step")
    return f"655,362 nodes cost {costs[655_362] / costs[40_962]:.2f} times 40,962, a node and step"


def traffic():
    """Hold a run against the time that copying the least bytes that it must touch would take."""
    from femorph.simulation.course import Course
    from femorph.simulation.setup import prepare

    halves = np.ones((2, 2, 30_000_000))
    with ThreadPoolExecutor(2) as pool:
        (copying,), _ = best(lambda: list(pool.map(lambda pair: np.copyto(*pair), halves)))
    work = Workload(*icosphere(8, 120), 30)
    start, mesh = dict(zip("uv", work.start(), strict=True)), fm.Mesh(work.points, work.cells)
    course = Course(prepare(MODEL, mesh, 30, initial=start, rtol=3e-3))
    begun = time.perf_counter()
    while course.time < 30:
        course.advance(30)
    seconds, state = time.perf_counter() - begun, course._stepper._state
    clock, nodes, bands = state.clock[0], len(work.points), len(state.bands.column)
    # A sweep reads float32 bands and three vectors, and writes one. The rest of a step reads
    # float64 bands and five past values, and writes and reads six vectors, for each species.
    tries = clock["steps"] + clock["failures"]
    touched = clock["sweeps"] * (36 * bands + 16 * nodes) + 2 * tries * (68 * bands + 136 * nodes)
    rate = halves.nbytes / copying
    return f"steps move {touched / seconds / 1e9:.1f} GB/s, and a plain copy {rate / 1e9:.1f} GB/s"


def ring():
    mesh = fm.ring(100, spacing=1)
    first = fm.simulate(MODEL, mesh, 0.01, seed=1)[0]

    def ours(scheme):
        return lambda: fm.simulate(MODEL, mesh, 1e4, dt=0.01, scheme=scheme, frames=2, seed=1)

    (euler, second), results = best(ours("forward-euler"), ours("auto"), repeats=2)
    begun = time.perf_counter()
    u = peers.numpy_ring(first["u"], first["v"], 0.01, 10**6)
    theirs = time.perf_counter() - begun
    gaps = [np.abs(result.final["u"] - u).max() for result in results]
    print(f"  NumPy {theirs:.2f} s; the same scheme {euler:.2f} s; the default {second:.2f} s")
    print(f"  they differ from NumPy by {gaps[0]:.0e} and {gaps[1]:.0e}")
    return f"{theirs / euler:.1f} and {theirs / second:.1f} times as fast as NumPy"


def command():
    def run():
        with tempfile.TemporaryDirectory() as folder:
            line = [sys.executable, "-m", "femorph", "run", "spots"]
            subprocess.run(line, cwd=folder, check=True, capture_output=True)

    return f"{best(run, repeats=3)[0][0]:.1f} s"


ROWS = {
    "fixed": lambda: race("fixed", ["ngsolve", "scipy"], STEPS),
    "stretch": lambda: race("stretch", ["ngsolve", "scipy"], STEPS),
    "animal": lambda: race("animal", ["ngsolve"], STEPS),
    "square": lambda: race("square", ["py-pde", "py-pde on two threads"], [0.0015, 0.001, 0.0005]),
    "fipy": fipy,
    "growth": growth,
    "size": size,
    "settled": lambda: race("settled", ["ngsolve"], [0.2]),  # about its longest stable step
    "ring": ring,
    "command": command,
    "accuracy": accuracy,
    "traffic": traffic,
}

if __name__ == "__main__":
    for row in sys.argv[1:] or ROWS:
        print(row, flush=True)
        print(f"  => {ROWS[row]()}", flush=True)
