"""A case: all that one file says of a run."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from femorph import checks
from femorph.cases import catalogue, text
from femorph.cases.catalogue import CASE_FILE
from femorph.cases.changes import changed, locate_mesh
from femorph.cases.mesh_table import MeshFiles, read_mesh_table
from femorph.cases.model_table import read_model
from femorph.cases.reader import ABOUT, TOP_LEVEL, Reader
from femorph.cases.report import Report, read_report
from femorph.cases.run_table import checked, read_arguments
from femorph.cases.text import Table
from femorph.errors import InputError
from femorph.mesh.mesh import Mesh
from femorph.models.model import Model
from femorph.paths import File
from femorph.results.folder import folder_path
from femorph.results.recorder import MemoryRecorder
from femorph.results.result import Result
from femorph.simulation.output import open_recorder
from femorph.simulation.run import run
from femorph.simulation.setup import Setup


@dataclass(frozen=True, eq=False)
class Case:
    """A checked case file. `read_case` makes one.

    Attributes
    ----------
    name, title, group, description : str
    model : Model
    mesh : Mesh
    until : float
    seed : int
        The file's, or else one that was drawn.
    arguments : dict
        The other keywords of `simulate` that the file gives, and the seed.
    """

    name: str
    title: str
    group: str = field(repr=False)
    description: str = field(repr=False)
    model: Model = field(repr=False)
    mesh: Mesh
    until: float
    seed: int
    arguments: Mapping[str, Any] = field(repr=False)
    _document: Table = field(repr=False)
    _files: MeshFiles = field(repr=False)
    _setup: Setup = field(repr=False)
    _report: Report = field(repr=False)

    def run(
        self, output: File | None = None, overwrite: bool = False, progress: bool | None = None
    ) -> Result:
        """Simulate the case. A run folder also gets the case itself, with its seed."""
        if output is None:
            return run(self._setup, MemoryRecorder(self.seed), progress)
        document = {"seed": self.seed} | self._document
        files = {CASE_FILE: text.written(document)} | dict.fromkeys(self._report.files)
        return run(self._setup, open_recorder(self._setup, output, overwrite, files), progress)

    def measure(self, result: Result, folder: File | None = None) -> dict[str, Any]:
        """Return the case's measures, under names such as "pattern of u".

        With a folder, those that have a `file` are written into it.
        """
        return self._report.measure(result, None if folder is None else folder_path(folder))

    def draw(self, result: Result, folder: File) -> list[Path]:
        """Write the case's pictures and films into a folder, and return their paths."""
        return [picture.draw(result, folder_path(folder)) for picture in self._report.pictures]


def read_case(
    source: File, changes: Mapping[str, Any] | None = None, *, mesh: File | None = None
) -> Case:
    """Read a case file or a bundled case, and check all of it.

    Parameters
    ----------
    source : path or str
        A TOML file, a run folder that a case wrote, or a name that `femorph list` shows.
    changes : dict, optional
        Other values, as in ``{"a": 0.2, "mesh.radius": 10}``. None removes a key.
    mesh : path, optional
        A mesh file, or the name of a bundled mesh, in place of the case's own.

    Raises
    ------
    InputError
        With all the faults of the file.
    """
    path = catalogue.case_path(source)
    label = path.stem if path.parent == catalogue.BUNDLED else str(path)
    document, faults = text.read(path)
    reader = Reader(faults)
    if not document:
        reader.finish(label)
        raise InputError(f"{label} is empty. `femorph new` writes a case to start from.")
    locate_mesh(document, path.parent)
    document = changed(document, {} if mesh is None else {"mesh.file": mesh}, Path())
    document = changed(document, {} if changes is None else changes, Path())
    name = path.absolute().parent.name if path.name == CASE_FILE else path.stem
    return built(document, name, {}, label, reader)


def built(
    document: Table, name: str, files: MeshFiles, label: str, reader: Reader | None = None
) -> Case:
    """Return the case that some tables describe. A message calls it `label`."""
    reader = reader or Reader()
    document = reader.keys(document, TOP_LEVEL, "the top of the file")
    about = {key: document.get(key, "") for key in ABOUT}
    for key in [key for key in ABOUT if not isinstance(about[key], str)]:
        reader.note(f"{key} must be text in quotes.")
    model = model_with_constants(reader, document)
    mesh, seed = None, secrets.randbits(31)
    with reader.attempt():
        seed = checks.whole(reader.value(document.get("seed", seed), "seed", "int"), "seed")
    with reader.attempt():
        mesh = read_mesh_table(reader, document.get("mesh"), files, seed)
    arguments = read_arguments(reader, document, model, mesh) | {"seed": seed}
    times: tuple[float, ...] = ()
    with reader.attempt():
        setup = checked(reader, model, mesh, arguments)
        times = setup.frames
    report = read_report(reader, document, model, mesh, times)
    reader.finish(label)
    del arguments["until"]
    title, group, description = (" ".join(about[key].split()) for key in ABOUT)
    run = (setup.model, setup.mesh, setup.until, seed, arguments)
    return Case(name, title, group, description, *run, document, files, setup, report)


def model_with_constants(reader: Reader, document: Table) -> Model | None:
    """Return the model, if it is sound, and let later formulas use its parameters."""
    model = None
    with reader.attempt():
        model = read_model(reader, document)
    reader.constants = model.equations.constants if model else None
    return model
