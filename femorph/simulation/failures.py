"""Why a run broke down, in words."""

import numpy as np

from femorph.arrays import Floats
from femorph.errors import InputError, SimulationError
from femorph.models.soundness import check_coefficients
from femorph.simulation.tissue import Tissue
from femorph.stepping.breakdown import Breakdown


def explained(breakdown: Breakdown, tissue: Tissue, dt: float | None) -> SimulationError:
    """Return the error for a breakdown, given the tissue after the last good step."""
    name, values = tissue.model.species[breakdown.species], tissue.values[breakdown.species]
    when = f"at t = {tissue.time:.6g}"
    steps = (
        f" The fixed step, dt = {dt:g}, may be too long: shorten it, or leave it out." if dt else ""
    )
    if fault := _ill_posed(tissue):
        message = f"The run breaks down {when}. {fault}"
    elif amplitude := _undefined_noise(tissue):
        message = (
            f'The noise "{amplitude}" is not a finite number {when}, where {name} runs from '
            f"{values.min():.3g} to {values.max():.3g}. Noise can take a species below zero, so "
            f"write a root as sqrt(max({name}, 0))."
        )
    elif breakdown.cause == "blow-up" and dt and _drifts(breakdown.species, tissue):
        message = f"{name!r} cannot be kept bounded and non-negative {when}.{steps}"
    elif breakdown.cause == "blow-up":
        message = (
            f"{name!r} blows up {when}: it has reached {np.abs(values).max():.3g}. "
            f"Look for a wrong sign, or for a term that should saturate.{steps}"
        )
    elif breakdown.cause == "undefined":
        message = (
            f"The rate of {name!r} is not a finite number {when}, where {name} runs from "
            f"{values.min():.3g} to {values.max():.3g}. Look for a division by zero, or the root "
            f"or logarithm of a negative number.{steps}"
        )
    else:
        message = (
            f"The run stalls {when}: {name!r}, which runs from {values.min():.3g} to "
            f"{values.max():.3g}, allows only vanishing steps. Look for a division by nearly zero, "
            "or for a condition that flips to and fro; a steep Hill function can replace it."
        )
    return SimulationError(message, tissue.time, name)


def _undefined_noise(tissue: Tissue) -> str | None:
    for amplitude in tissue.model.equations.amplitudes:
        if np.isnan(amplitude.evaluate(tissue.variables())).any():
            return amplitude.text
    return None


def _drifts(species: int, tissue: Tissue) -> bool:
    equations = tissue.model.equations
    return species in equations.advection or any(row == species for row, _ in equations.chemotaxis)


def _ill_posed(tissue: Tissue) -> InputError | None:
    """Return what has gone wrong with cross-diffusion or chemotaxis, if anything has."""
    equations = tissue.model.equations
    if equations.chemotaxis or any(row != column for row, column in equations.diffusion):
        try:
            check_coefficients(equations, tissue.variables())
        except InputError as fault:
            return fault
    return None


def collapsed(name: str, height: float, point: Floats, time: float, dim: int) -> SimulationError:
    """Return the error for cells that chemotaxis has drawn into a single node."""
    fact = (
        f"at t = {time:.6g}: {name!r} has gathered into a single node, at {place(point)}, where it "
        f"has reached {height:.3g}"
    )
    if dim == 1:
        message = f"An aggregate is narrower than the mesh {fact}. Use a finer spacing."
    else:
        message = (
            f"Chemotactic blow-up, or an aggregate narrower than the mesh, {fact}. If that also "
            "happens with a finer spacing, the cells collapse to a point. Then use fewer cells, "
            f'weaker chemotaxis, or a saturating sensitivity such as "chi*(1 - {name}/capacity)".'
        )
    return SimulationError(message, time, name)


def place(point: Floats) -> str:
    """Return a point as a message gives it."""
    return f"({', '.join(f'{coordinate:.4g}' for coordinate in point)})"
