"""Opening a run folder for a new run."""

import platform
from collections.abc import Collection
from importlib import metadata
from typing import Any

from femorph import __version__
from femorph.results.folder import folder_path
from femorph.results.frame_files import Arrays
from femorph.results.result import File
from femorph.results.writer import RunWriter
from femorph.simulation.description import arguments_of, describe
from femorph.simulation.setup import Setup


def open_recorder(
    setup: Setup, output: File, overwrite: bool, files: Collection[str] = ()
) -> RunWriter:
    """Start a run folder. `files` are the names of what the caller will add to it."""
    header, arrays = described(setup)
    header["versions"] = [versions(None)]
    with RunWriter(folder_path(output)).closing(always=False) as writer:
        writer.start(header, arrays, files, overwrite)
    return writer


def described(setup: Setup) -> tuple[dict[str, Any], Arrays]:
    """Return what the header of a run folder says of the run, and the arrays that it refers to."""
    arrays: Arrays = {}
    arguments = {name: describe(value, arrays) for name, value in arguments_of(setup).items()}
    return {"seed": int(setup.seed), "setup": arguments}, arrays


def versions(after: float | None) -> dict[str, Any]:
    """Return the software that computes the frames after a time, or from the start."""
    found = {"after": after, "femorph": __version__, "python": platform.python_version()}
    return found | {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
