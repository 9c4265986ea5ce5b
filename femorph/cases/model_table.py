"""The table [model]: a named model, or one's own equations."""

from collections.abc import Callable
from typing import Any

from femorph import checks, models
from femorph.cases.reader import Noted, Reader, entry, mentions, parameters_of, spelling
from femorph.cases.text import Table
from femorph.errors import InputError
from femorph.models.model import Model
from femorph.simulation.description import arguments_of

_BY_PAIR = ("cross_diffusion", "chemotaxis")
_BY_SPECIES = ("diffusion", "noise", "advection", "initial", *_BY_PAIR)


def named_model(table: Any) -> Callable[..., Model] | None:
    """Return the function in `femorph.models` that a table names, if it names one."""
    name = spelling(entry(table, "name"), models.__all__)
    return getattr(models, name) if name in models.__all__ else None


def read_model(reader: Reader, document: Table) -> Model:
    """Return the model of a case."""
    given = document.get("model")
    if given is None:
        raise InputError('There is no [model]. Add one, such as name = "schnakenberg" under it.')
    given = {"name": given} if isinstance(given, str) else given
    build = named_model(given)
    own = parameters_of(build) if build else {}
    if not build and entry(given, "name") is not None:
        reader.choice(entry(given, "name"), models.__all__, "model", "model.name")
    table = reader.keys(given, ["name", *own, *parameters_of(Model)], "model")
    table.pop("name", None)
    parameters = reader.table(table.pop("parameters", {}), "model.parameters", own)
    for name in [name for name in own if name in table]:
        if name in parameters:
            raise InputError(f"model: the parameter {name!r} is given twice. Keep one.")
        parameters[name] = table.pop(name)
    used = [*own, *(name for name in parameters if mentions(document, name))]
    parameters = reader.without_strays(parameters, "model.parameters", used)
    parameters = _values(reader, parameters, "model.parameters")
    base = _named(reader, build, parameters, document) if build else {"parameters": parameters}
    arguments = _with_terms(reader, base, table)
    try:
        return Model(**arguments)
    except InputError as error:
        reader.note(_placed(error))
        _note_other_faults(reader, arguments)
        raise Noted from None


def _named(reader: Reader, build: Callable[..., Model], given: Table, document: Table) -> Table:
    """Return a named model's arguments, with further parameters if the case uses them."""
    own = parameters_of(build)
    arguments: Table = {}
    with reader.attempt("model"):
        arguments = arguments_of(build(**{k: v for k, v in given.items() if k in own}))
    known = {**own, **arguments.get("parameters", {})}
    further = {name: value for name, value in given.items() if name not in own}
    for name in further:
        if not mentions(document, name):
            with reader.attempt():
                checks.one_of(name, known, "parameter", "model.parameters")
    if not arguments:
        raise Noted
    return arguments | {"parameters": {**arguments["parameters"], **further}}


def _with_terms(reader: Reader, base: Table, table: Table) -> Table:
    """Return the arguments of `Model`: those of `base`, and over them those of the table."""
    if "reactions" not in base and "reactions" not in table:
        raise InputError("model needs reactions, or the name of a model.")
    arguments = dict(base)
    for key in sorted(table, key=lambda key: key != "reactions"):
        where, value, old = f"model.{key}", table[key], arguments.get(key)
        rates = arguments.get("reactions")
        species = rates if isinstance(rates, dict) else ()
        if key in _BY_SPECIES or (key == "reactions" and isinstance(value, dict)):
            rows = reader.table(value, where, species if key in _BY_SPECIES else ())
            used = [*species, *(name for name in rows if mentions(table, name))]
            rows = reader.without_strays(rows, where, used)
            rows = _values(reader, rows, where, by_pair=key in _BY_PAIR)
            arguments[key] = {**old, **rows} if isinstance(old, dict) else rows
        else:
            arguments[key] = reader.value(value, where, "Any" if "noise" in key else "str")
    return arguments


def _values(reader: Reader, table: Table, where: str, by_pair: bool = False) -> Table:
    """Return a table's values. One that is faulty is noted, and stands in as 1."""
    values: Table = {name: {} if by_pair else 1 for name in table}
    for name, value in table.items():
        place = f"{where}.{name}"
        with reader.attempt():
            values[name] = (
                _values(reader, reader.table(value, place), place)
                if by_pair
                else reader.value(value, place)
            )
    return values


def _placed(error: InputError) -> str:
    return f"model{'.' if str(error).startswith(tuple(parameters_of(Model))) else ': '}{error}"


def _note_other_faults(reader: Reader, arguments: Table) -> None:
    """Try each term alone, since a model stops at its first fault."""
    rates, parameters = arguments["reactions"], arguments["parameters"]
    blank = dict.fromkeys(rates, 0) if isinstance(rates, dict) else rates
    bare: Table = {"reactions": blank, "parameters": dict.fromkeys(parameters, 1)}
    trials = [bare | {"parameters": bare["parameters"] | {k: v}} for k, v in parameters.items()]
    for key, rows in arguments.items():
        if key != "parameters" and isinstance(rows, dict):
            rest = blank if key == "reactions" else {}
            trials += [bare | {key: rest | {name: value}} for name, value in rows.items()]
    for trial in trials[:200]:
        try:
            Model(**trial)
        except InputError as error:
            if _holds_with_true_values(trial, parameters, error):
                reader.note(_placed(error))


def _holds_with_true_values(trial: Table, parameters: Table, error: InputError) -> bool:
    """Tell whether a fault is the term's own, and not that of the stand-in parameters."""
    arguments: Table = trial | {"parameters": parameters}
    try:
        Model(**arguments)
    except InputError as other:
        return str(other) == str(error) or str(other).startswith("parameters")
    return False
