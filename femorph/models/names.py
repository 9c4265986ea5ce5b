"""The names that a model's texts may use, and what each stands for."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from numbers import Number
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.expressions.graph import variable
from femorph.expressions.parsing import parse
from femorph.expressions.tokens import is_name, plain
from femorph.models.coefficients import FrozenNoise, MeshField

BUILT_IN = {"x": "coordinate", "y": "coordinate", "z": "coordinate", "t": "time", "tip": "distance"}

Nodal = Floats | FrozenNoise | MeshField
Triple = tuple[Expression, Expression, Expression]


@dataclass(frozen=True, eq=False)
class Names:
    """The species and the parameters, sorted by kind."""

    species: tuple[str, ...]
    constants: dict[str, float]
    nodal: dict[str, Nodal]
    definitions: dict[str, Expression]
    """The parameters that are expressions, in terms of the other names alone."""

    def parse(self, source: str | float, where: str, extra: Collection[str] = ()) -> Expression:
        """Parse a text in these names, x, y, z, t, tip and `extra`, and put in the definitions."""
        parameters = [*self.constants, *filter(is_name, self.nodal), *self.definitions]
        kinds = dict.fromkeys(self.species, "species") | dict.fromkeys(parameters, "parameter")
        kinds |= {n: BUILT_IN.get(n, "name") for n in (*BUILT_IN, *extra) if n not in kinds}
        return parse(source, where, kinds).substituted(self.definitions)

    def coefficient(self, value: Any, where: str) -> Expression:
        """Parse a number or a text. Values per node become a parameter that is named `where`."""
        if isinstance(value, str | Number):
            return self.parse(value, where)  # type: ignore[arg-type]
        self.nodal[where] = _per_node(value, where)
        return Expression(where, variable(where))

    def vector(self, value: Any, where: str) -> Triple:
        """Parse two or three coefficients, or an array with as many columns."""
        if isinstance(value, np.ndarray):
            value = tuple(value.T)
        if not isinstance(value, tuple) or not 1 <= len(value) <= 3:
            raise InputError(
                f"{where} must be a vector, not {reprlib.repr(value)}. Give its x, y and z parts, "
                'as in ("-y", "x", 0), or an array of shape (nodes, 3).'
            )
        parts = dict(zip("xyz", (*value, 0, 0), strict=False))
        x, y, z = (self.coefficient(part, f"{where}.{axis}") for axis, part in parts.items())
        return x, y, z

    def index(self, name: object, where: str) -> int:
        """Return the place of a species."""
        return self.species.index(checks.one_of(name, self.species, "species", where))


def read_names(species: Sequence[str], parameters: Mapping[str, Any]) -> Names:
    """Check the names, and sort the parameters into numbers, values per node and definitions."""
    _check_spelling(species, parameters)
    names = Names(tuple(species), {}, {}, {})
    texts = {name: value for name, value in parameters.items() if isinstance(value, str)}
    for name, value in parameters.items():
        if isinstance(value, str):
            names.definitions[name] = Expression(name, variable(name))
        elif isinstance(value, Number):
            names.constants[name] = checks.finite(value, f"parameters.{name}")
        else:
            names.nodal[name] = _per_node(value, f"parameters.{name}")
    parsed = {name: names.parse(text, f"parameters.{name}") for name, text in texts.items()}
    uses = {name: sorted(parsed[name].names & parsed.keys()) for name in parsed}
    try:
        for name in TopologicalSorter(uses).static_order():
            names.definitions[name] = parsed[name].substituted(names.definitions)
    except CycleError as error:
        circle = error.args[1][::-1]
        raise InputError(
            f"parameters.{circle[0]} is defined by itself: {' uses '.join(circle)}. "
            "Give one of these a number."
        ) from None
    return names


def _check_spelling(species: Sequence[str], parameters: Collection[str]) -> None:
    seen: set[str] = set()
    for where, names in (("reactions", species), ("parameters", parameters)):
        for name in names:
            if not is_name(name):
                raise InputError(
                    f"{where}: {reprlib.repr(name)} cannot be a name. Use letters, digits and _, "
                    "and begin with a letter."
                )
            if plain(name) in seen:
                raise InputError(
                    f"{where}: {name!r} is already the name of a species or a parameter. "
                    "Rename one of the two."
                )
            seen.add(plain(name))


def _per_node(value: Any, where: str) -> Nodal:
    if isinstance(value, FrozenNoise | MeshField):
        return value
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.ndim != 1 or not array.size:
        given = f"an array of shape {array.shape}" if array.ndim > 1 else reprlib.repr(value)
        remedy = " Call the function on mesh.points, and give its result." * callable(value)
        raise InputError(
            f"{where} must be a number, an expression or one number per node, not {given}.{remedy}"
        )
    if not np.isfinite(array).all():
        node = int(np.argmin(np.isfinite(array)))
        raise InputError(f"{where} is {array[node]} at node {node}. Give finite numbers.")
    return array.astype(float)
