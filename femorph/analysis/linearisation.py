"""The state that a model is linearised about, and its dispersion relation there."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from femorph import checks
from femorph.analysis.dispersion import Dispersion
from femorph.errors import InputError
from femorph.models import steady
from femorph.models.equations import Equations
from femorph.models.linear import diffusion_matrix
from femorph.models.model import Model
from femorph.models.names import BUILT_IN
from femorph.models.soundness import check_coefficients

_ANGLES = range(0, 91, 5)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """A model at one uniform state.

    `angle` is that between the fastest wave's vector and the direction of anisotropy, in degrees.
    """

    equations: Equations
    variables: dict[str, float]
    dispersion: Dispersion
    angle: float | None

    @property
    def state(self) -> dict[str, float]:
        return {name: self.variables[name] for name in self.equations.species}


def checked_model(model: object, where: str) -> Model:
    """Return `model`, if it is one whose small waves are those of the Laplacian."""
    if not isinstance(model, Model):
        raise InputError(
            f"{where} needs a model, such as fm.models.schnakenberg(), not {reprlib.repr(model)}."
        )
    if model.equations.advection:
        raise InputError(
            f"{where} does not take advection into account. For the tissue at rest, analyse "
            "dataclasses.replace(model, advection=None)."
        )
    return model


def uniform_setting(equations: Equations, state: Mapping[str, Any] | None) -> dict[str, float]:
    """Return a number for all that the equations use, and for the species that `state` names."""
    if not isinstance(state, Mapping | None):
        raise InputError(
            f'state must give levels by name, as in {{"u": 1}}, not {reprlib.repr(state)}.'
        )
    own = [*equations.species, *equations.nodal]
    names = own + [name for name in BUILT_IN if name not in (*own, *equations.constants)]
    known = steady.uniform_variables(equations)
    for name, value in (state or {}).items():
        if name in equations.constants or name in equations.definitions:
            raise InputError(f"state: {name!r} is a parameter. Use model.with_parameters for it.")
        known[checks.one_of(name, names, "name", "state")] = checks.finite(value, f"state.{name}")
    used = equations.reaction_names | equations.transport_names
    if varying := sorted(used - {*known, *equations.species}):
        example = ", ".join(f'"{name}": ...' for name in varying)
        raise InputError(
            f"The model varies in space or time, with {', '.join(varying)}, so it has no one "
            f"uniform steady state. Say where to linearise it, with state={{{example}}}."
        )
    return known


def states_in(equations: Equations, setting: Mapping[str, float]) -> list[dict[str, float]]:
    """Return the steady states, with the species that the setting names held at their levels."""
    try:
        return steady.steady_states(equations, setting)
    except InputError as error:
        example = ", ".join(f'"{name}": ...' for name in equations.species)
        some = " A species that is left out is solved for." * (len(equations.species) > 1)
        raise InputError(
            f"{error} Give the levels to linearise about, with state={{{example}}}.{some}"
        ) from None


def linearise(equations: Equations, variables: Mapping[str, float]) -> Linearisation:
    """Return the linearisation where each species and all else has the given value."""
    jacobian = equations.linearise(steady.as_node(equations, variables))[1][..., 0]
    if not np.isfinite(jacobian).all():
        row = equations.species[int(np.isfinite(jacobian).all(axis=1).argmin())]
        levels = ", ".join(f"{name} = {variables[name]:.4g}" for name in equations.species)
        raise InputError(
            f"reactions.{row} has no finite slope at {levels}, so it cannot be linearised there. "
            "Give other levels, with state={...}."
        )
    check_coefficients(equations, variables)
    along = diffusion_matrix(equations, variables)
    if not equations.anisotropy:
        return Linearisation(equations, dict(variables), Dispersion(jacobian, along), None)
    _require_one_direction(equations, variables)
    across = diffusion_matrix(equations, variables, across=True)
    by_angle = {
        angle: Dispersion(jacobian, along + np.sin(np.radians(angle)) ** 2 * (across - along))
        for angle in _ANGLES
    }
    angle = max(by_angle, key=lambda angle: by_angle[angle].fastest[1].real)
    return Linearisation(equations, dict(variables), by_angle[angle], angle)


def _require_one_direction(equations: Equations, variables: Mapping[str, float]) -> None:
    directions = [[p.evaluate(variables) for p in d] for _, _, d in equations.anisotropy.values()]
    if np.linalg.matrix_rank(directions) > 1:
        raise InputError(
            "The linear analysis needs one direction of anisotropy for all species. Give each the "
            "same, and exchange 'along' and 'across' for one that runs at right angles."
        )
