"""Reading what a case wants measured and drawn, and checking it before the run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from inspect import Parameter
from pathlib import Path
from typing import Any

import numpy as np

from femorph import checks
from femorph.cases.measures import CHARTS, MEASURES, Measure, options_of
from femorph.cases.pictures import PICTURES, Picture
from femorph.cases.reader import Noted, Reader, mentions, parameters_of, spelling
from femorph.cases.text import Table
from femorph.errors import InputError
from femorph.mesh.mesh import Mesh
from femorph.models.model import Model
from femorph.paths import file_path
from femorph.results import storage
from femorph.results.frame import Frame
from femorph.results.result import Result
from femorph.view.style import SPACE_TIME_OPTIONS, Style

_SUFFIXES = {"animate": (".gif", ".mp4"), "measure": (".csv",)}
_STILLS = (".png", ".jpg", ".jpeg", ".pdf")
_MOST = 100


@dataclass(frozen=True)
class Report:
    """The measures and pictures of a case."""

    measures: tuple[Measure, ...]
    pictures: tuple[Picture, ...]

    @property
    def files(self) -> list[str]:
        names = [one.file for one in self.pictures] + [one.file for one in self.measures]
        return [name for name in names if name]

    def measure(self, result: Result, folder: Path | None = None) -> dict[str, Any]:
        """Return each measure under a name such as "pattern of u", and write its file."""
        found: dict[str, Any] = {}
        for number, measure in enumerate(self.measures, 1):
            name = f"{measure.type} of {measure.subject}"
            found[f"{name} ({number})" if name in found else name] = value = measure.of(result)
            if folder and measure.file:
                value.to_csv(folder / measure.file)
        return found


@dataclass(frozen=True)
class _Scope:
    """What the tables are checked against. None stands for a part of the case that is faulty."""

    reader: Reader
    model: Model | None
    mesh: Mesh | None
    times: Sequence[float]

    def species(self, given: Any, where: str, fields: bool = False) -> str:
        if not self.model or (fields and not self.mesh):
            return str(given)
        known = [*self.model.species, *(self.mesh.fields if self.mesh and fields else ())]
        name = known[0] if given is None else spelling(given, known)
        return checks.one_of(name, known, "species", where)

    def frame_time(self, given: Any, where: str) -> float:
        time = checks.non_negative(given, where)
        nearest = min(self.times, key=lambda other: abs(other - time), default=time)
        if abs(nearest - time) > 1e-6 * time:
            raise InputError(
                f"{where}: no frame is kept at t = {time:g}. The nearest is at {nearest:.7g}. "
                "Use that, or change frames."
            )
        return time


def read_report(
    reader: Reader, document: Table, model: Model | None, mesh: Mesh | None, times: Sequence[float]
) -> Report:
    """Return what a case asks for: by default, the pattern and a plot of the first species."""
    scope = _Scope(reader, model, mesh, times)

    def read(key: str, one: Callable[[_Scope, Any, str], Any]) -> list[Any]:
        tables, items = list(reader.each(document.get(key, {}), key)), []
        if len(tables) > _MOST:
            reader.note(f"{key}: a case has at most {_MOST}, not {len(tables):,}.")
        for table, where in tables[:_MOST]:
            with reader.attempt(where):
                items.append(
                    one(scope, {"type": table} if isinstance(table, str) else table, where)
                )
        return items

    report = Report(tuple(read("measures", _measure)), tuple(read("pictures", _picture)))
    taken = [name.casefold() for name in report.files]
    for name in {name for name in taken if taken.count(name) > 1}:
        reader.note(f"Two pictures or measures have the file {name!r}. Rename one.")
    pictures = [one if one.file else _with_file(one, taken) for one in report.pictures]
    return replace(report, pictures=tuple(pictures))


def _slots(**annotations: str) -> dict[str, Parameter]:
    return {
        name: Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in annotations.items()
    }


def _measure(scope: _Scope, given: Any, where: str) -> Measure:
    table = scope.reader.table(given, where, ["type"])
    kind = scope.reader.choice(table.pop("type", MEASURES[0]), MEASURES, "type", where)
    slots = _slots(species="str", file="str", **{} if kind == "history" else {"time": "float"})
    options = scope.reader.arguments(slots | options_of(kind), table, where)
    species = scope.species(options.pop("species", None), f"{where}.species")
    time = scope.frame_time(options.pop("time"), f"{where}.time") if "time" in options else None
    file = _file(options.pop("file"), "measure", where) if "file" in options else None
    _rehearse(scope, kind, options)
    return Measure(kind, species, time, file, options)


def _rehearse(scope: _Scope, kind: str, options: Table) -> None:
    """Try a measure's options on a blank field, so that they do not fail after a long run."""
    if scope.mesh and (kind == "phyllotaxis" or options):
        blank = Frame(0, scope.mesh, {"u": np.zeros(len(scope.mesh.points))})
        Measure(kind, "u", None, None, options).of(Result([blank]))


def _picture(scope: _Scope, given: Any, where: str) -> Picture:
    table = scope.reader.table(given, where, ["type", "file"])
    is_film = str(table.get("file")).lower().endswith(_SUFFIXES["animate"])
    kind = scope.reader.choice(table.pop("type", PICTURES[is_film]), PICTURES, "type", where)
    options = scope.reader.arguments(_picture_slots(kind), table, where)
    named, place = options.pop("species", None), f"{where}.species"
    species: str | list[str]
    if isinstance(named, list) and named and kind not in CHARTS:
        species = [scope.species(name, place, fields=True) for name in named]
    else:
        species = scope.species(named, place, fields=kind not in CHARTS)
    moments = options.pop("time", [])
    moments = moments if isinstance(moments, list) else [moments]
    if len(moments) > (_MOST if kind == "plot" else 1):
        raise InputError(f"{where}.time: these are too many times for one picture.")
    times = tuple(checks.non_negative(time, f"{where}.time") for time in moments)
    file = _file(options.pop("file"), kind, where) if "file" in options else ""
    if kind in CHARTS:
        _rehearse(scope, kind, options)
    else:
        _check_style(scope, kind, options, where, len(species) if isinstance(species, list) else 1)
    return Picture(kind, species, times, file, options)


def _picture_slots(kind: str) -> dict[str, Parameter]:
    slots = _slots(species="str", file="str")
    if kind in ("plot", "spectrum", "phyllotaxis"):
        slots |= _slots(time="float")
    if kind in CHARTS:
        return slots | options_of(kind)
    style = parameters_of(Style) | _slots(cmap="str")
    if kind == "space_time":
        return slots | {name: style[name] for name in SPACE_TIME_OPTIONS}
    return slots | style | (_slots(fps="float") if kind == "animate" else {})


def _check_style(scope: _Scope, kind: str, options: Table, where: str, count: int) -> None:
    before = len(scope.reader.faults)
    for name, value in options.items():
        with scope.reader.attempt(where):
            if name == "fps":
                from femorph.view.film import check_fps

                check_fps(value)
                continue
            Style(**{name: value})
            if name == "cmap":
                from femorph.view import colours

                colours.tables(value, count)
            elif name == "where" and scope.mesh and not mentions(value, "cut"):  # which comes later
                scope.mesh.select(value)
            elif name == "relief_by":
                options[name] = scope.species(value, f"{where}.relief_by", fields=True)
    if kind == "space_time" and scope.mesh and scope.mesh.dim != 1:
        raise InputError('a space-time plot needs a curve. For a surface, use type = "animate".')
    if len(scope.reader.faults) > before:
        raise Noted


def _file(name: Any, kind: str, where: str) -> str:
    if not storage.is_plain_name(name):
        raise InputError(
            f"{where}.file: {name!r} is not a plain file name. A case writes only into its run "
            "folder, so give a name with no folder in it."
        )
    file_path(name, _SUFFIXES.get(kind, _STILLS))
    return str(name)


def _with_file(picture: Picture, taken: list[str]) -> Picture:
    """Name a picture after what it shows, and add the name to those `taken`."""
    species = picture.species if isinstance(picture.species, list) else [picture.species]
    words = [*species, *([] if picture.type in ("plot", "animate") else [picture.type])]
    stem = re.sub(r"[\W_]+", "-", "-".join(words))[:40].strip("-")
    stem = stem if storage.is_plain_name(stem) else "picture"
    suffix = _SUFFIXES.get(picture.type, _STILLS)[0]
    names = [f"{stem}{suffix}", *(f"{stem}-{k}{suffix}" for k in range(2, len(taken) + 3))]
    name = next(name for name in names if name.casefold() not in taken)
    taken.append(name.casefold())
    return replace(picture, file=name)
