"""Reading and repairing a million triangles, against PyVista. Run it on a quiet machine."""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pyvista

import femorph as fm


def save(path, triangles, binary=True):
    mesh = fm.sphere(1, spacing=np.sqrt(16 * np.pi / 3**0.5 / triangles))
    pyvista.PolyData.from_regular_faces(mesh.points.astype("f4"), mesh.cells).save(
        path, binary=binary
    )
    return path


def seconds(read, path):
    times = []
    for _ in range(2):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    return min(times)


def gigabytes(path):
    """Return the most memory that a new process and its children hold while it reads the file."""
    reader = multiprocessing.get_context("spawn").Process(target=fm.read_mesh, args=[path])
    reader.start()
    process, most = psutil.Process(reader.pid), 0
    while reader.is_alive():
        try:
            most = max(most, sum(p.memory_info().rss for p in [process, *process.children()]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.01)
    return most / 1e9


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for kind in "stl", "ply", "vtp", "vtk":
            path = save(Path(folder, f"large.{kind}"), 1e6)
            ours = seconds(fm.read_mesh, path)
            theirs = seconds(lambda path: pyvista.read(path).clean(), path)
            print(
                f"binary {kind}: {ours:.2f} s, {ours / theirs:.1f} times PyVista (target 3); "
                f"{gigabytes(path):.2f} GB (target 1.5)"
            )
        for kind in "obj", "ply", "stl":
            few, many = (
                seconds(fm.read_mesh, save(Path(folder, f"text.{kind}"), count, binary=False))
                for count in (3e4, 3e5)
            )
            print(f"text {kind}: 10 times the size, {many / few:.1f} times the time (target 10)")
