"""Opening a run folder for a new run."""

import platform
from typing import Any

import numba
import numpy
import scipy

from femorph import __version__
from femorph.paths import File
from femorph.results.folder import folder_path
from femorph.results.frame_files import Arrays
from femorph.results.writer import Files, RunWriter
from femorph.simulation.description import arguments_of, describe
from femorph.simulation.setup import Setup


def open_recorder(
    setup: Setup, output: File, overwrite: bool, files: Files | None = None
) -> RunWriter:
    """Start a run folder."""
    header, arrays = described(setup)
    header["versions"] = [versions(None)]
    with RunWriter(folder_path(output)).closing(always=False) as writer:
        writer.start(header, arrays, files or {}, overwrite)
    return writer


def described(setup: Setup) -> tuple[dict[str, Any], Arrays]:
    """Return what the header of a run folder says of the run, and the arrays that it refers to."""
    arrays: Arrays = {}
    given = arguments_of(setup)
    if any(map(callable, (setup.initial or {}).values())):  # its values serve as well as its code
        values = dict(zip(setup.model.species, setup.tissue.values, strict=True))
        given |= {"initial": values, "perturbation": None}
    arguments = {name: describe(value, arrays) for name, value in given.items()}
    return {"seed": int(setup.seed), "setup": arguments}, arrays


def versions(after: float | None) -> dict[str, Any]:
    """Return the software that computes the frames after a time, or from the start."""
    found = {"after": after, "femorph": __version__, "python": platform.python_version()}
    return found | {library.__name__: library.__version__ for library in (numpy, scipy, numba)}
