"""Opening a run folder. docs/results.md describes its format."""

import os
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from femorph.errors import InputError
from femorph.paths import File, from_home
from femorph.results import index, storage, vtu
from femorph.results.frame import Frame
from femorph.results.frame_files import Arrays, FrameDecoder
from femorph.results.result import LazyFrames, Result

FORMAT_VERSION = 1
HEADER, INDEX, FRAMES = "run.json", "run.pvd", "frames"


def load(folder: File) -> Result:
    """Open a run folder, whether its run is finished, broken off or still going.

    Frames are read from the disk when they are asked for.
    """
    path = find_run(folder)
    seed, times = read_header(path).get("seed"), finished_times(path)
    files = _FrameFiles(path, _birth(path))
    steps = files.read(len(times) - 1)[1] if times else 0
    frames = LazyFrames(files, range(len(times)))
    result = Result(frames, seed=seed, steps=steps, times=times, folder=path)
    result._reload = partial(load, path)
    return result


@dataclass(frozen=True)
class _FrameFiles:
    folder: Path
    birth: int | None
    decoder: FrameDecoder = field(default_factory=FrameDecoder)

    def read(self, number: int) -> tuple[Frame, int]:
        return self.decoder.read(self.folder / index.frame_name(number))

    def __call__(self, number: int) -> Frame:
        if _birth(self.folder) != self.birth:
            raise InputError(
                f"The run in {self.folder} has been replaced or removed since it was opened. "
                "Open it again with fm.load."
            )
        return self.read(number)[0]


def _birth(folder: Path) -> int | None:
    """Return when the first frame was written, which tells one run in a folder from the next."""
    first = folder / index.frame_name(0)
    return first.stat().st_mtime_ns if first.exists() else None


def folder_path(folder: File) -> Path:
    """Return a folder's full path, which still holds if the working directory changes."""
    if not isinstance(folder, str | os.PathLike) or not str(folder).strip() or "\0" in str(folder):
        raise InputError(f"A folder must be given by its path, not as {folder!r}.")
    return from_home(folder).absolute()


def find_run(folder: File) -> Path:
    """Return the run folder, given itself or its PVD or JSON file."""
    path = folder_path(folder)
    if path.name in (HEADER, INDEX) and path.is_file():
        path = path.parent
    if not (path / HEADER).is_file():
        cause = f"holds no run: it has no {HEADER}" if path.exists() else "does not exist"
        inside = sorted(run.parent.name for run in path.glob(f"*/{HEADER}"))
        remedy = f"one of the runs inside it, such as {inside[0]}" if inside else "a run's output"
        raise InputError(f"{path} {cause}. Give the folder of {remedy}.")
    return path


def read_header(folder: Path) -> dict[str, Any]:
    return storage.read_header(folder / HEADER, "run", FORMAT_VERSION)


def finished_times(folder: Path) -> list[float]:
    """Return the times of the frames that are whole. A power cut can spoil the last few."""
    if not (folder / INDEX).exists() and not (folder / FRAMES).exists():
        return []
    try:
        times = index.read(folder / INDEX)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{folder / INDEX} is missing or damaged ({error}). Restore it from a copy of the run."
        ) from None
    while times and not _is_whole(folder / index.frame_name(len(times) - 1)):
        times.pop()
    return times


def _is_whole(path: Path) -> bool:
    if not path.exists():
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2 * len(vtu.END), 0))
        return file.read().rstrip().endswith(vtu.END.rstrip())


def checkpoint_name(number: int) -> str:
    return f"{FRAMES}/{number:06}.checkpoint"


def read_arrays(path: Path) -> Arrays | None:
    """Return the arrays of an NPZ file, or None if it is missing or damaged."""
    try:
        with path.open("rb") as file:
            return dict(np.load(file, allow_pickle=False))
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        return None
