"""From the tables of a case to the arguments of Python's functions, with every fault noted.

A table's keys are those of the function's signature, so the two interfaces cannot drift apart.
"""

import datetime
import inspect
import re
import reprlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import femorph
from femorph import checks
from femorph.cases.text import UNREAD, Table, number_in
from femorph.errors import InputError
from femorph.expressions.parsing import parse
from femorph.expressions.tokens import plain
from femorph.simulation.description import COEFFICIENTS

ABOUT = ("title", "group", "description")
SETTINGS = ("until", "seed", "frames", "rtol", "dt", "remesh", "perturbation", "scheme", "solver")
TABLES = ("model", "mesh", "initial", "boundary", "growth", "experiments", "measures", "pictures")
TOP_LEVEL = (*ABOUT, *SETTINGS, "stop", *TABLES)
_MOST_LISTED = 30


class Noted(Exception):
    """Gives up a part of the case whose fault has been noted."""


def folded(name: object) -> str:
    """Return a name without its letter case, spaces, hyphens and underscores."""
    return re.sub(r"[-_ ]", "", plain(str(name)).casefold())


def spelling(name: Any, known: Collection[str]) -> Any:
    """Return the one known name that differs from `name` only in its writing, or else `name`."""
    if not isinstance(name, str) or name in known:
        return name
    alike = [one for one in known if folded(one) == folded(name)]
    return alike[0] if len(alike) == 1 else name


def entry(table: Any, key: str) -> Any:
    """Return the value of a key in any letter case, or None."""
    return table.get(spelling(key, table)) if isinstance(table, dict) else None


def mentions(value: Any, name: str) -> bool:
    """Return whether any text within `value` holds `name` as a word."""
    if isinstance(value, dict):
        return any(mentions(v, name) for k, v in value.items() if folded(k) not in ABOUT)
    if isinstance(value, list):
        return any(mentions(member, name) for member in value)
    return isinstance(value, str) and plain(name) in re.findall(r"\w+", plain(value))


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Return the named parameters of a function or a class."""
    found = inspect.signature(function).parameters.items()
    return {k: p for k, p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


class Reader:
    """Collects the faults of one case.

    Attributes
    ----------
    constants : dict
        The model's parameters, which a formula in the place of a number may use.
    """

    def __init__(self, faults: Collection[str] = ()) -> None:
        self.faults = list(faults)
        self.constants: Mapping[str, float] | None = {}

    def note(self, message: str, where: str = "") -> None:
        placed = message if message.startswith(where) else f"{where}: {message}"
        if placed not in self.faults and UNREAD not in placed:
            self.faults.append(placed)

    @contextmanager
    def attempt(self, where: str = "") -> Iterator[None]:
        """Note what goes wrong in a block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.note(str(error), where)
        except Noted:
            pass

    def finish(self, source: str) -> None:
        """Raise all the faults at once, if there are any."""
        if len(self.faults) == 1:
            raise InputError(f"{source}: " * bool(source) + self.faults[0])
        if self.faults:
            lines = [f"  - {fault}" for fault in self.faults[:_MOST_LISTED]]
            lines += ["  - ..."] * (len(self.faults) > _MOST_LISTED)
            raise InputError(
                "\n".join([f"{source or 'It'} has {len(self.faults)} faults:", *lines])
            )

    def table(self, given: Any, where: str, known: Collection[str] = ()) -> Table:
        """Return a table, with those keys that are `known` in their right spelling."""
        if not isinstance(given, dict):
            raise InputError(
                f"{where} must be a table of names and values, as under a heading [{where}], "
                f"not {reprlib.repr(given)}."
            )
        table: Table = {}
        for key, value in given.items():
            if (name := spelling(key, known)) in table:
                self.note(f"{name!r} is given twice, in two spellings. Keep one.", where)
            table[name] = value
        return table

    def without_strays(self, table: Table, where: str, meant: Collection[str]) -> Table:
        """Return a table without the settings that fell into it by standing below its heading."""
        strays = [key for key in table if folded(key) in TOP_LEVEL and key not in meant]
        for key in strays:
            self.note(f"{key!r} belongs at the top of the file, above all headings.", where)
        return {key: value for key, value in table.items() if key not in strays}

    def keys(self, given: Any, known: Collection[str], where: str) -> Table:
        """Return a table that has only known keys. A slip is noted, and then read as meant."""
        table = self.without_strays(self.table(given, where, known), where, known)
        for key in [key for key in table if key not in known][: _MOST_LISTED + 1]:
            guess = checks.nearest(key, known)
            with self.attempt():
                checks.one_of(key, known, "key", where)
            if guess and guess not in table:
                table[guess] = table[key]
        return {key: value for key, value in table.items() if key in known}

    def choice(self, given: Any, known: Collection[str], kind: str, where: str) -> str:
        if given is None:
            raise InputError(f"{where} needs a {kind}. Choose from {', '.join(map(repr, known))}.")
        name = given.strip() if isinstance(given, str) else given
        return checks.one_of(spelling(name, known), known, kind, where)

    def arguments(self, slots: Mapping[str, inspect.Parameter], given: Any, where: str) -> Table:
        """Return a table as the keyword arguments for some parameters of a function."""
        table, arguments = self.keys(given, slots, where), {}
        for key, value in table.items():
            with self.attempt():
                kind = "str" if key == "where" else slots[key].annotation
                arguments[key] = self.value(value, f"{where}.{key}", kind)
        missing = [k for k, slot in slots.items() if slot.default is slot.empty and k not in table]
        if missing:
            self.note(f"{where} needs {' and '.join(missing)}.")
        if missing or len(arguments) < len(table):
            raise Noted
        return arguments

    def typed(self, given: Any, types: Collection[str], where: str) -> Any:
        """Return the object that a table such as ``{type = "Dirichlet", value = 0}`` stands for."""
        if not isinstance(given, dict):
            raise InputError(
                f"{where} must be a table with a type, one of {', '.join(map(repr, types))}, "
                f'as in {{ type = "{next(iter(types))}", ... }}, not {reprlib.repr(given)}.'
            )
        table = self.table(given, where, ["type"])
        build = getattr(femorph, self.choice(table.pop("type", None), types, "type", where))
        arguments = self.arguments(parameters_of(build), table, where)
        with self.attempt(where):
            return build(**arguments)
        raise Noted

    def each(self, given: Any, where: str) -> Iterator[tuple[Any, str]]:
        """Yield one table, or each of a list of them, with its place."""
        if isinstance(given, list):
            yield from ((item, f"{where}.{number}") for number, item in enumerate(given, 1))
        else:
            yield given, where

    def value(self, given: Any, where: str, annotation: Any = "Any") -> Any:
        """Return a value as Python would be given it. The annotation says what text can mean."""
        name = annotation.__name__ if isinstance(annotation, type) else str(annotation)
        kinds = set(re.findall(r"\w+", name)) - {"None", "collections", "abc", "Sequence", "tuple"}
        if given == UNREAD:
            raise Noted
        if isinstance(given, datetime.date | datetime.time):
            raise InputError(f"{where}: {given} is a date or a time of day. Give a number.")
        if isinstance(given, list):
            if len({len(member) if isinstance(member, list) else -1 for member in given}) > 1:
                raise InputError(f"{where}: the rows of this list differ in length.")
            return [self.value(member, where, annotation) for member in given]
        if isinstance(given, dict):
            return self.typed(given, COEFFICIENTS, where)
        if not isinstance(given, str) or kinds == {"str"}:
            return given
        if "bool" in kinds and folded(given) in ("true", "false"):
            return folded(given) == "true"
        if (number := number_in(given)) is not None:
            return number
        if re.fullmatch(r"\s*[-+−]?\d+,\d+\s*", given):
            raise InputError(f"{where}: write {given!r} with a decimal point and no commas.")
        return self._formula(given, where) if kinds <= {"int", "float"} else given

    def _formula(self, text: str, where: str) -> float:
        if self.constants is None:  # the model is faulty, so its parameters are unknown
            raise Noted
        return float(parse(text, where, self.constants).evaluate(self.constants))
