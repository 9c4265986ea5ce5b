"""The time that pictures and measures take. `femorph run spots` may take 3 s in all."""

import tempfile
import time
from pathlib import Path

import numpy as np

import femorph as fm
from femorph.view import renderer


def timed(label, target, work, repeats=1):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(f"{label:<58}{min(seconds):6.2f} s   {target}")


def waves(mesh, phase=0.0):
    return np.cos(0.5 * mesh.points + phase).sum(axis=1)


with tempfile.TemporaryDirectory() as name:
    folder, small, large = Path(name), fm.sphere(15, 0.6), fm.sphere(60, 0.7)
    timed("OpenGL loads, in a second process", "(hidden behind the run)", renderer.has_screen)
    for mesh, target in [(small, "(a small part of 3 s)"), (large, "(no target)")]:
        size, values = f"{len(mesh.points):,} nodes", waves(mesh)
        arguments = mesh, values, "u", folder / "u.png"
        timed(f"PNG, {size}", target, lambda a=arguments: fm.plot(*a), 2)
        timed(f"pattern, {size}", target, lambda a=arguments: fm.pattern(*a[:2]), 2)
    run = fm.Result([fm.Frame(k, small, {"u": waves(small, k / 10)}) for k in range(30)])
    for film in ("u.gif", "u.mp4"):
        timed(f"30 frames as {film}", "(no target)", lambda f=film: run.animate("u", folder / f))
