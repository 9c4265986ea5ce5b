"""Reactions that are given as Python functions, whose arguments are found by name."""

import inspect
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.models.names import BUILT_IN, Names


def _arguments(function: Callable[..., Any], where: str) -> list[inspect.Parameter]:
    try:
        found = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        found = None
    if found is None or any(a.kind not in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY) for a in found):
        raise InputError(
            f"{where}: the function must name each species and parameter that it needs, as in "
            "lambda u, v, a: a - u*v."
        )
    return found


def species_of(
    function: Callable[..., Any], parameters: Collection[str], mobile: Collection[str]
) -> list[str]:
    """Return the species of one function for all the rates: its arguments that are nothing else."""
    return [
        argument.name
        for argument in _arguments(function, "reactions")
        if argument.name in mobile
        or not (argument.name in (*parameters, *BUILT_IN) or argument.default is not argument.empty)
    ]


class Function:
    """The rates from one function for all species, or from a function or text for each."""

    def __init__(self, reactions: Callable[..., Any] | Mapping[str, Any], names: Names) -> None:
        self._scope = names
        self._used: set[str] = set()
        self._whole = self._bound(reactions, "reactions") if callable(reactions) else None
        self._each = [
            self._bound(rate, f"reactions.{name}")
            for name, rate in (() if callable(reactions) else reactions.items())
        ]
        self.names = frozenset(self._used)

    def _bound(self, rate: Any, where: str) -> Callable[[Mapping[str, Any]], Any]:
        scope = self._scope
        if not callable(rate):
            expression = scope.coefficient(rate, where)
            self._used |= expression.names
            return expression.evaluate
        known = [*scope.species, *scope.constants, *scope.nodal, *scope.definitions, *BUILT_IN]
        # Evaluating an argument copies it, so the function may change what it is given.
        arguments = {
            a.name: scope.parse(checks.one_of(a.name, known, "argument", where), where)
            for a in _arguments(rate, where)
            if a.name in known or a.default is a.empty
        }
        self._used.update(*(argument.names for argument in arguments.values()))
        return lambda variables: rate(**{k: a.evaluate(variables) for k, a in arguments.items()})

    def __call__(self, variables: Mapping[str, Any]) -> Floats:
        """Return the rates, (species, n), from the variables by name."""
        species = self._scope.species
        with np.errstate(all="ignore"):
            if self._whole is None:
                rows = [rate(variables) for rate in self._each]
            else:
                rows = self._rows(self._whole(variables), np.ndim(variables[species[0]]))
        out = np.empty((len(species), *np.shape(variables[species[0]])))
        for place, row in enumerate(map(np.asarray, rows)):
            if row.dtype.kind not in "biuf" or row.shape not in ((), out.shape[1:]):
                given = f"{row.dtype} of shape {row.shape}" if row.ndim else reprlib.repr(row[()])
                raise InputError(
                    f"reactions.{species[place]}: the function must return real numbers in the "
                    f"shape of its arguments, {out.shape[1:]}, but gave {given}. Values per node "
                    "belong among the parameters."
                )
            out[place] = row
        return out

    def _rows(self, result: Any, dimensions: int) -> list[Any]:
        species = self._scope.species
        if isinstance(result, Mapping):
            rows = [result[name] for name in species] if set(result) == set(species) else []
        elif isinstance(result, list | tuple) or np.ndim(result) > dimensions:
            rows = list(result)
        else:
            rows = [result]
        if len(rows) != len(species):
            raise InputError(
                f"reactions: the function must return one rate for each of {', '.join(species)}, "
                "in that order or as a dict. If one of these is no species, give its value under "
                "'parameters'."
            )
        return rows
