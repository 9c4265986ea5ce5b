"""The concentrations at the start."""

import reprlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Bools, Floats
from femorph.errors import InputError, warn
from femorph.mesh import validation
from femorph.models.coefficients import FrozenNoise, MeshField
from femorph.results.frame import Frame
from femorph.simulation import calls, chance
from femorph.simulation.tissue import Tissue

Initial = Mapping[str, Any]
DEFAULT_PERTURBATION = 0.01


def starting_tissue(blank: Tissue, initial: Initial | None, perturbation: float | None) -> Tissue:
    """Return the tissue with its parameters and concentrations."""
    model, count = blank.model, len(blank.mesh.points)
    tissue = blank.with_model(model, _parameters_of(initial, blank))
    for name in initial or {}:
        checks.one_of(name, model.species, "species", "initial")
    given = dict(model.initial or {}) | dict(initial or {})
    steady = cache(lambda: _steady_state(tissue))
    random = False
    for name in [*(name for name in model.species if name not in given), *given]:
        where, source = f"initial.{name}", given.get(name)
        if name not in given:
            source = steady()[name]
        elif isinstance(source, str):
            used = tissue.parse(source, where, _extra_names(tissue)).names
            random |= "random" in used and "random" not in tissue.variables()
            later = list(given)[list(given).index(name) + 1 :]
            if waiting := used.intersection(later):
                raise InputError(f"{where} uses {min(waiting)!r}. Give that species first.")
            if name in used:
                tissue.values[model.species.index(name)] = steady()[name]
        tissue.values[model.species.index(name)] = field(source, tissue, where)
    all_zero = not tissue.values.any()
    unit = min(np.abs(tissue.values).max() or 1, 1)  # of the noise on a species that is zero
    for name, values in zip(model.species, tissue.values, strict=True):
        size = DEFAULT_PERTURBATION * (name not in given) if perturbation is None else perturbation
        if size:
            absolute = all_zero or (name not in given and not values.any())
            noise = size * chance.uniform(count, tissue.seed, "start", name, tissue.time)
            values += noise * (unit if absolute else values)
            random = True
    return replace(tissue, random=random)


def field(source: Any, tissue: Tissue, where: str, chosen: Bools | bool = True) -> Floats:
    """Return a value per node from a number, an array, an expression or a function of points.

    An expression need be defined only at the `chosen` nodes.
    """
    mesh = tissue.mesh
    count = len(mesh.points)
    if isinstance(source, MeshField):
        source = mesh.fields[checks.one_of(source.name, mesh.fields, "field", where)]
    elif isinstance(source, str):
        expression = tissue.parse(source, where, _extra_names(tissue))
        variables = {**mesh.fields, **tissue.variables()}
        if "random" in expression.names and "random" not in variables:
            variables["random"] = chance.uniform(count, tissue.seed, where, tissue.time)
        source = np.where(chosen, expression.evaluate(variables), 0)
    elif callable(source):
        calls.check_arguments(source, "points", where)
        source = source(mesh.points)
    if source is None:
        raise InputError(f"{where} must be a number, an array, an expression or a function.")
    values = validation.numbers(source, where)
    return validation.nodal(values, count, where) if values.ndim else np.full(count, values)


def _extra_names(tissue: Tissue) -> tuple[str, ...]:
    return tuple(name for name in ("random", *tissue.mesh.fields) if name not in tissue.variables())


def _parameters_of(initial: Initial | None, blank: Tissue) -> Mapping[str, Floats]:
    """Return the parameters per node that a frame brings along."""
    if not isinstance(initial, Mapping | None):
        raise InputError(
            'initial must map species to values, as in {"u": 1, "v": "0.9 + 0.01*random"}, or be '
            f"a frame such as result.final, not {reprlib.repr(initial)}."
        )
    if not isinstance(initial, Frame):
        return {}
    count = len(blank.mesh.points)
    if len(initial.mesh.points) != count:
        raise InputError(
            f"initial: the frame has {len(initial.mesh.points)} nodes, but the mesh has {count}. "
            "To go on from a frame, give its own mesh, frame.mesh."
        )
    if not np.allclose(initial.mesh.measure, blank.mesh.measure, rtol=1e-6, atol=0):
        warn(
            f"initial: the frame lies on a mesh of size {initial.mesh.measure:.6g}, but the run is "
            f"on one of {blank.mesh.measure:.6g}. To go on from a frame, give its own mesh, "
            "frame.mesh; to use only its values, give initial=dict(frame)."
        )
    given = blank.model.equations.nodal
    return {k: v for k, v in initial.parameters.items() if _stems_from(v, given.get(k))}


def _stems_from(carried: Floats, given: Any) -> bool:
    """Tell whether a frame's values of a parameter can be what became of those in the model.

    A mesh carries its own fields, and an array that fits the mesh is meant for it.
    """
    if isinstance(given, FrozenNoise):
        given = given.mean * (1 + given.amplitude * np.array([-1, 1]))
    elif not isinstance(given, np.ndarray) or given.shape == carried.shape:
        return False
    margin = 0.25 * np.ptp(given) + 1e-9 * np.abs(given).max()  # quadratic cells overshoot
    return bool(given.min() - margin <= carried.min() and carried.max() <= given.max() + margin)


def _steady_state(tissue: Tissue) -> dict[str, float]:
    """Return the uniform steady state, with whatever varies over the mesh taken at its mean."""
    from femorph.models.steady import steady_states

    equations = tissue.model.equations
    means = {
        name: float(np.mean(value))
        for name, value in tissue.variables().items()
        if name not in equations.species and name not in equations.constants
    }
    try:
        return steady_states(equations, means)[0]
    except InputError as error:
        example = ", ".join(f'"{name}": ...' for name in equations.species)
        raise InputError(
            f"initial: there is no default start. {error} To run it, give initial={{{example}}}."
        ) from None
