"""One run of a sweep: what a worker is sent, and what it sends back. It needs no shared disk."""

import hashlib
import json
import tempfile
import threading
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import femorph
from femorph.cases.case import Case, built
from femorph.cases.mesh_table import MeshFiles
from femorph.cases.reader import ABOUT
from femorph.cases.text import Table
from femorph.errors import FemorphError, FemorphWarning
from femorph.results.frame_files import mesh_arrays
from femorph.results.result import Result

_TILE = 320
_HEARD = threading.local()
_DRAWING = threading.Lock()  # a worker may have several threads, and Matplotlib cannot


@dataclass(frozen=True)
class Point:
    """The `values` that tell a run from the others, its seed among them, and its whole case."""

    values: Table
    document: Table
    mesh_digest: str
    version: str = femorph.__version__

    @cached_property
    def key(self) -> str:
        """A name for all that decides the outcome, wherever the mesh file lies."""
        case = {key: value for key, value in self.document.items() if key not in ABOUT}
        case["mesh"] = {k: v for k, v in case["mesh"].items() if k.lower() != "file"}
        text = json.dumps([_as_floats(case), self.mesh_digest], default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Meshes:
    """The mesh files of a sweep, read once and sent once to each worker."""

    files: MeshFiles


@dataclass(frozen=True)
class Outcome:
    """The measures and the PNG picture of a run, or the `reason` why it failed, and its warnings.

    An outcome that is not `final` may come out otherwise next time, as when a worker dies.
    """

    measures: Table = field(default_factory=dict)
    reason: str = ""
    notes: str = ""
    picture: bytes | None = None
    final: bool = True


def digest(mesh: femorph.Mesh) -> str:
    summed = hashlib.sha256()
    for name, array in mesh_arrays(mesh).items():
        summed.update(name.encode(errors="replace") + array.tobytes())
    return summed.hexdigest()


def outcome_of(point: Point, meshes: Meshes) -> Outcome:
    """Run a point. Whatever goes wrong becomes the reason in its row.

    It takes over the process's warnings, since `catch_warnings` cannot be used from threads.
    """
    if point.version != femorph.__version__:
        reason = f"The worker has femorph {femorph.__version__}, and not {point.version}."
        return Outcome(reason=reason, final=False)
    warnings.simplefilter("always", FemorphWarning)
    warnings.showwarning, _HEARD.notes = _note, {}
    try:
        case = built(point.document, "", dict(meshes.files), "")
        result = case.run(progress=False)
        columns, notes = _columns(case, result), " ".join(_HEARD.notes)
        return Outcome(columns, notes=notes, picture=_picture(case, result))
    except FemorphError as error:
        return Outcome(reason=" ".join(str(error).split()))
    except Exception as error:
        return Outcome(reason=f"{type(error).__name__}: {error}", final=False)


def _note(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, FemorphWarning) and hasattr(_HEARD, "notes"):
        _HEARD.notes[" ".join(str(message).split())] = None


def _columns(case: Case, result: Result) -> Table:
    """Return the time reached, and the measures under names such as u.count."""
    columns: Table = {"time": result.final.time}
    for number, measure in enumerate(case._report.measures, 1):
        for name, value in measure.of(result).summary().items():
            column = f"{measure.subject}.{name}"
            value = value.item() if isinstance(value, np.generic) else value
            value = None if value != value else value
            columns[column if columns.get(column, value) == value else f"{column}.{number}"] = value
    return columns


def _picture(case: Case, result: Result) -> bytes | None:
    """Return the case's first picture, small, or its last frame if that is a film."""
    if not case._report.pictures:
        return None
    picture = case._report.pictures[0]
    picture = replace(picture, file="tile.png", times=picture.times[-1:])
    if picture.type in ("plot", "animate", "space_time"):
        options = {name: value for name, value in picture.options.items() if name != "fps"}
        kind = "plot" if picture.type == "animate" else picture.type
        picture = replace(picture, type=kind, options=options | {"size": _TILE, "title": ""})
    with _DRAWING, tempfile.TemporaryDirectory() as scratch:
        return picture.draw(result, Path(scratch)).read_bytes()


def _as_floats(value: Any) -> Any:
    """Return a value in which 40 and 40.0 are the same."""
    if isinstance(value, dict):
        return {key: _as_floats(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_as_floats(member) for member in value]
    return float(value) if type(value) is int and abs(value) < 2**53 else value
