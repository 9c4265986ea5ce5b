"""Why a run broke down, in words."""

import numpy as np

from femorph.errors import SimulationError
from femorph.simulation.tissue import Tissue
from femorph.stepping.stepper import Breakdown


def explained(breakdown: Breakdown, tissue: Tissue, dt: float | None) -> SimulationError:
    """Return the error for a breakdown, given the tissue after the last good step."""
    name, values = tissue.model.species[breakdown.species], tissue.values[breakdown.species]
    when = f"at t = {tissue.time:.6g}"
    steps = (
        f" The fixed step, dt = {dt:g}, may be too long: shorten it, or leave it out." if dt else ""
    )
    if breakdown.cause == "blow-up":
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
