"""From what a user gave to `Equations`."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.expressions.graph import ZERO, apply, number
from femorph.models.coefficients import Anisotropic
from femorph.models.equations import Equations
from femorph.models.functions import Function, species_of
from femorph.models.names import Names, read_names
from femorph.models.reactions import Reaction, net_rates, read_network, read_reaction, species_in
from femorph.models.soundness import check_coefficients

if TYPE_CHECKING:
    from femorph.models.model import Model

MOST_SPECIES = 100


def read_equations(model: Model) -> Equations:
    """Parse and check all that a model says."""
    given = model.reactions
    network = read_network(given) if isinstance(given, str | tuple) else []
    names = read_names(_species(model, network), _table(model.parameters, "parameters"))
    fluxes = [reaction.flux(names) for reaction in network]
    changes = np.reshape([r.change(names.species) for r in network], (-1, len(names.species))).T
    rates, function = None, None
    if isinstance(given, Mapping) and not any(map(callable, given.values())):
        rates = tuple(names.coefficient(rate, where) for _, rate, where in _rows(model, names))
    elif isinstance(given, Mapping) or callable(given):
        function = Function(given, names)
    else:
        rates = net_rates(fluxes, changes)
    equations = Equations(
        **vars(names),
        rates=rates,
        function=function,
        **_transport(model, names),
        **_noise(model, names, fluxes, changes),
        limits=_limits(model.stop_at_zero, names),
        levels=_levels(model, names),
    )
    check_coefficients(equations, equations.constants)
    for name, values in equations.nodal.items():
        if isinstance(values, np.ndarray):
            check_coefficients(equations, {**equations.constants, name: values})
    return equations


def _species(model: Model, network: Sequence[Reaction]) -> list[str]:
    given, parameters = model.reactions, _table(model.parameters, "parameters")
    if callable(given):
        species = species_of(given, parameters, _table(model.diffusion, "diffusion"))
    else:
        species = list(given) if isinstance(given, Mapping) else species_in(network, parameters)
    if not species:
        raise InputError(
            'reactions: there is no species. Give each its rate, as in {"u": "a - u*v", "v": 0}.'
        )
    if len(species) > MOST_SPECIES:
        raise InputError(
            f"reactions: there are {len(species):,} species, and the limit is {MOST_SPECIES}."
        )
    return species


def _table(value: Any, where: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(
            f'{where} must give each value with its name, as in {{"u": 1}}, not '
            f"{reprlib.repr(value)}."
        )
    return value or {}


def _rows(model: Model, names: Names, field: str = "reactions") -> Iterator[tuple[int, Any, str]]:
    """Yield the species' number, the value and its place, for a field that is keyed by species."""
    for name, value in _table(getattr(model, field), field).items():
        yield names.index(name, field), value, f"{field}.{name}"


def _pairs(model: Model, names: Names, field: str) -> dict[tuple[int, int], Expression]:
    pairs = {}
    for row, columns, where in _rows(model, names, field):
        if not isinstance(columns, Mapping):
            raise InputError(
                f"{where} must name the species whose gradient moves it, as in "
                f'{{"{names.species[row]}": {{"{names.species[row - 1]}": 0.5}}}}.'
            )
        for name, value in columns.items():
            column = names.index(name, where)
            if column == row:
                raise InputError(
                    f"{where}.{name}: a species that follows its own gradient diffuses. "
                    "Give that coefficient under 'diffusion'."
                )
            pairs[row, column] = names.coefficient(value, f"{where}.{name}")
    return pairs


def _transport(model: Model, names: Names) -> dict[str, Any]:
    diffusion, anisotropy = _pairs(model, names, "cross_diffusion"), {}
    for row, value, where in _rows(model, names, "diffusion"):
        if isinstance(value, Anisotropic):
            anisotropy[row] = (
                names.coefficient(value.along, f"{where}.along"),
                names.coefficient(value.across, f"{where}.across"),
                names.vector(value.direction, f"{where}.direction"),
            )
        else:
            diffusion[row, row] = names.coefficient(value, where)
    chemotaxis = _pairs(model, names, "chemotaxis")
    flows = _rows(model, names, "advection")
    return {
        "diffusion": {pair: term for pair, term in diffusion.items() if term.root is not ZERO},
        "anisotropy": anisotropy,
        "chemotaxis": {pair: term for pair, term in chemotaxis.items() if term.root is not ZERO},
        "advection": {row: names.vector(value, where) for row, value, where in flows},
    }


def _noise(
    model: Model, names: Names, fluxes: Sequence[Expression], changes: Floats
) -> dict[str, Any]:
    count, sources = len(names.species), []
    for row, value, where in _rows(model, names, "noise"):
        amplitude = names.coefficient(value, where)
        if names.constants.keys() >= amplitude.names:
            if not checks.non_negative(amplitude.evaluate(names.constants), where):
                continue
        elif isinstance(value, np.ndarray):
            checks.non_negative(value.min(), where)
        sources.append((amplitude, np.eye(count)[row]))
    level = names.parse(model.molecular_noise, "molecular_noise")
    if varying := sorted(level.names - names.constants.keys()):
        raise InputError(f"molecular_noise must be one number, but varies with {varying[0]}.")
    crossings = checks.non_negative(level.evaluate(names.constants), "molecular_noise")
    if crossings and not fluxes:
        raise InputError(
            "molecular_noise needs each reaction on its own. Write the model with fm.network, or "
            "give each species an amplitude under 'noise'."
        )
    for flux, change in zip(fluxes, changes.T, strict=True) if crossings else ():
        root = apply("*", level.root, apply("sqrt", apply("max", flux.root, number(0))))
        sources.append((Expression(flux.text, root), change))
    return {
        "amplitudes": tuple(amplitude for amplitude, _ in sources),
        "stoichiometry": np.reshape([change for _, change in sources], (-1, count)).T.copy(),
        "crossings": crossings,
    }


def _limits(given: Any, names: Names) -> dict[int, Floats]:
    where, limits = "stop_at_zero", {}
    for text in given if isinstance(given, tuple) else () if given is None else [given]:
        if not isinstance(text, str):
            raise InputError(
                f'{where} takes species or reactions, as in ["Y"] or ["Y -> X"], not '
                f"{reprlib.repr(text)}."
            )
        if any(sign in text for sign in ">→⟶⇒⟹"):
            (reaction,) = read_reaction(text, where, rated=False)
            for name in (*reaction.used, *reaction.made):
                names.parse(name, where)
            change = reaction.change(names.species)
        else:
            change = 0.0 - np.eye(len(names.species))[names.index(text.strip(), where)]
        if change.min() >= 0:
            raise InputError(f'{where}: "{text}" uses up no species. Put one on its left side.')
        for row in np.flatnonzero(change < 0).tolist():
            if row in limits:
                raise InputError(
                    f"{where}: two reactions stop when {names.species[row]} runs out. Keep one."
                )
            limits[row] = change
    return limits


def _levels(model: Model, names: Names) -> dict[str, Expression]:
    levels = {}
    calm = {} if "random" in names.constants else {"random": Expression("0", ZERO)}
    for row, start, where in _rows(model, names, "initial"):
        if isinstance(start, str | Number):
            level = names.parse(start, where, ["random"]).substituted(calm)  # type: ignore[arg-type]
            if level.names <= {*names.constants, *names.nodal}:
                levels[names.species[row]] = level
    return levels
