"""Speed of the command line, of writing frames and of sweeps. Run it on a quiet machine."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time

import femorph as fm
from femorph.results.writer import RunWriter


def seconds(*words, **settings):
    start = time.perf_counter()
    command = [sys.executable, "-m", "femorph", *words]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | settings)
    return time.perf_counter() - start


def commands():
    print(f"femorph --help: {min(seconds('--help') for _ in range(3)):.2f} s (target 0.5)")
    print(f"femorph run spots: {min(seconds('run', 'spots') for _ in range(3)):.2f} s (target 3)")


def frames():
    """Time the writer itself within one run, so that noise between two runs does not count."""
    add, spent = RunWriter.add, []

    def timed(*arguments):
        start = time.perf_counter()
        add(*arguments)
        spent.append(time.perf_counter() - start)

    RunWriter.add = timed
    mesh, start = fm.sphere(45, spacing=0.6), time.perf_counter()
    fm.simulate(fm.models.schnakenberg(), mesh, 1000, frames=100, seed=1, output="frames")
    solving = time.perf_counter() - start - sum(spent)
    print(
        f"100 frames of {len(mesh.points):,} nodes add {sum(spent):.2f} s to {solving:.1f} s: "
        f"{sum(spent) / solving:.1%} (target 10% of half a minute)"
    )


def sweeps(runs=16):
    words = ["sweep", "spots", "--seeds", str(runs), "--set", "radius=25", "--overwrite"]
    one = seconds(*words, "--workers", "1", FEMORPH_THREADS="1", LP_NUM_THREADS="1")
    two = seconds(*words, "--workers", "2")
    print(
        f"{runs} runs: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} (target 1.7)"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name in sys.argv[1:] or ["commands", "frames", "sweeps"]:
            globals()[name]()
