"""The rest of a case: the other arguments of `simulate`."""

from collections.abc import Iterator
from typing import Any

from femorph.cases.reader import SETTINGS, Noted, Reader, folded, parameters_of
from femorph.cases.text import Table
from femorph.errors import InputError
from femorph.mesh import shapes
from femorph.mesh.mesh import Mesh
from femorph.models.model import Model
from femorph.simulation.description import CONDITIONS, EXPERIMENTS, GROWTH_LAWS
from femorph.simulation.setup import Setup, prepare

_FAR_OFF = 1e300


def read_arguments(
    reader: Reader, document: Table, model: Model | None, mesh: Mesh | None
) -> Table:
    """Return those arguments that can be read, beside the model and the mesh."""
    species = model.species if model else ()
    arguments: Table = {}
    if "until" not in document:
        reader.note("until is missing. Add the time at which the run ends, above all headings.")
    for key, given in document.items():
        with reader.attempt():
            if key in SETTINGS:
                kind = "float" if key == "frames" else parameters_of(prepare)[key].annotation
                value = reader.value(given, key, kind)
                arguments[key] = value.strip().lower() if isinstance(value, str) else value
            elif key == "stop":
                arguments[key] = _stop(reader, given)
            elif key == "initial":
                table = _by_species(reader, given, key, species)
                arguments[key] = {k: reader.value(v, f"{key}.{k}") for k, v in table.items()}
            elif key == "boundary":
                arguments[key] = _boundary(reader, given, species, mesh)
            elif key == "experiments":
                arguments[key] = _objects(reader, given, EXPERIMENTS, key)
            elif key == "growth" and (laws := _objects(reader, given, GROWTH_LAWS, key)):
                arguments[key] = laws if isinstance(given, list) else laws[0]
    return arguments


def _by_species(reader: Reader, given: Any, where: str, species: tuple[str, ...]) -> Table:
    return reader.without_strays(reader.table(given, where, species), where, species)


def _stop(reader: Reader, given: Any) -> Any:
    if isinstance(given, str) and folded(given) != "steadystate":
        return given
    table = {"type": given} if isinstance(given, str) else given
    return reader.typed(table, ["SteadyState"], "stop")


def _objects(reader: Reader, given: Any, types: tuple[str, ...], key: str) -> list[Any]:
    objects = []
    for table, where in reader.each(given, key):
        with reader.attempt():
            objects.append(reader.typed(table, types, where))
    return objects


def _boundary(reader: Reader, given: Any, species: tuple[str, ...], mesh: Mesh | None) -> Table:
    conditions: Table = {}
    places = [*mesh.boundaries, *mesh.regions, "cut"] if mesh else []
    for place, table in reader.table(given, "boundary", places).items():
        for name, condition in _by_species(reader, table, f"boundary.{place}", species).items():
            with reader.attempt():
                read = reader.typed(condition, CONDITIONS, f"boundary.{place}.{name}")
                conditions.setdefault(place, {})[name] = read
    return conditions


def checked(reader: Reader, model: Model | None, mesh: Mesh | None, arguments: Table) -> Setup:
    """Return the setup, or note all that is wrong with the arguments."""
    if model and mesh and not reader.faults:
        with reader.attempt():
            return prepare(model, mesh, **arguments)
    # `prepare` stops at its first fault, so each argument is tried alone.
    plain: Table = {"model": Model({"u": 0}), "mesh": shapes.interval(1, 1)}
    plain |= {"initial": {"u": 1}, "until": _FAR_OFF}
    for key in [key for key in SETTINGS if key in arguments]:
        with reader.attempt():
            needs = {"dt": plain["until"]} if key == "scheme" else {}
            if key != "dt" or plain["until"] != _FAR_OFF:
                prepare(**plain | needs | {key: arguments[key]})
            plain |= {key: arguments[key]} if key == "until" else {}
    if model and mesh:
        plain |= {"model": model, "mesh": mesh, "initial": dict.fromkeys(model.species, 1)}
        for trial in _trials(plain, arguments):
            try:
                prepare(**trial)
                plain |= {"growth": trial.get("growth")}
            except InputError as error:
                if str(error).startswith(("initial", "boundary", "experiments", "stop", "growth")):
                    reader.note(str(error))
    raise Noted


def _trials(plain: Table, arguments: Table) -> Iterator[Table]:
    """Yield the plain run with one part of the case at a time."""
    experiments = arguments.get("experiments", [])
    for key in ("growth", "stop"):
        yield plain | {key: arguments.get(key)}
    for name, value in arguments.get("initial", {}).items():
        others = {other: 1 for other in plain["initial"] if other != name}
        yield plain | {"initial": others | {name: value}}
    for place, conditions in arguments.get("boundary", {}).items():
        for name, condition in conditions.items():
            cuts = experiments if place == "cut" else []
            yield plain | {"boundary": {place: {name: condition}}, "experiments": cuts}
    cut_up = any(type(one).__name__ in ("Cut", "Remove") for one in experiments)
    for some in [experiments] if cut_up else experiments:
        yield plain | {"experiments": some}
