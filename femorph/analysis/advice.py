"""Warnings before a run: of a start that will stay uniform, and of a mesh that will not do."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from femorph.analysis.dispersion import STATIONARY, TRAVELLING, Dispersion
from femorph.analysis.linearisation import linearise, uniform_setting
from femorph.analysis.modes import Laplacian, weyl_count
from femorph.arrays import Floats
from femorph.errors import FemorphError, warn
from femorph.mesh.mesh import Mesh
from femorph.models import steady
from femorph.models.equations import Equations
from femorph.models.model import Model

FEWEST_NODES = 5
"""With fewer nodes to a wavelength, linear elements get its k² wrong by more than 12%."""

_MOST_SPECIES = 12  # beyond which the dispersion relation is no longer cheap
_UNDECIDED = (FemorphError, ArithmeticError, np.linalg.LinAlgError, RuntimeError)  # last: SuperLU
_NEAR = 0.1  # how far a start may stray from a steady state for linear theory to speak of it


def advise(
    model: Model,
    mesh: Mesh,
    *,
    random_start: bool,
    boundary: Any,
    growth: Any,
    largest_eigenvalue: float,
    start: Floats | None = None,
    euler_step: float | None = None,
) -> None:
    """Warn of what linear theory shows to be amiss. Where it cannot tell, say nothing.

    Parameters
    ----------
    largest_eigenvalue : float
        The k² of the shortest wave on the mesh.
    start : (species, n) array, optional
        By default the start is taken to be near the first steady state.
    euler_step : float, optional
        The step, if the scheme is forward Euler.
    """
    equations = model.equations
    moves = equations.diffusion or equations.chemotaxis
    directed = equations.advection or equations.anisotropy
    if not moves or directed or len(equations.species) > _MOST_SPECIES:
        return
    undisturbed = not (boundary or growth or equations.nodal or equations.amplitudes)
    message = None
    with suppress(*_UNDECIDED), np.errstate(all="ignore"):
        setting = uniform_setting(equations, None)
        state, near = _state(equations, setting, start)
        dispersion = linearise(equations, setting | state).dispersion
        may_fade = random_start and near and undisturbed
        message = _overshoot(dispersion, largest_eigenvalue, euler_step) or next(
            _faults(dispersion, mesh, largest_eigenvalue, may_fade), None
        )
    if message:
        warn(message)


def _state(
    equations: Equations, setting: dict[str, float], start: Floats | None
) -> tuple[dict[str, float], bool]:
    """Return the steady state that the run starts near, or else the first one."""
    states = steady.steady_states(equations, setting)
    if start is None:
        return states[0], True
    for state in states:
        levels = np.array(list(state.values()))
        reach = _NEAR * np.where(levels == 0, 0.2, np.abs(levels))
        if (np.abs(start - levels[:, None]).max(axis=1) <= reach).all():
            return state, True
    return states[0], False


def _overshoot(dispersion: Dispersion, largest: float, step: float | None) -> str | None:
    """Tell of a wave that should fade, but whose factor |1 + p dt| in forward Euler is above 1."""
    if step is None:
        return None
    rates = np.linalg.eigvals(dispersion.matrices(np.linspace(0, largest, 65)))
    fading = rates[rates.real < -dispersion.neutral]
    longest = np.min(-2 * fading.real / np.abs(fading) ** 2, initial=math.inf)
    if step <= longest * (1 + 1e-9):
        return None
    return (
        f"Steps of forward Euler with dt = {step:g} can make waves grow that should fade, so any "
        f"pattern may be an artefact. Check it with dt below {longest:.4g}, or another scheme."
    )


def _faults(dispersion: Dispersion, mesh: Mesh, largest: float, may_fade: bool) -> Iterator[str]:
    bands = dispersion.bands
    if not bands:
        if may_fade:
            yield (
                "The steady state is stable to waves of every length, so this random start will "
                "stay uniform. print(fm.stability(model)) shows why, and fm.turing_space finds "
                "parameters that pattern."
            )
        return
    if bands[-1][1] == math.inf and largest > bands[-1][0]:
        yield (
            "Even the shortest waves grow in this model, so the pattern will depend on the mesh. "
            "Unless the nodes stand for cells, give every species some diffusion."
        )
    if dispersion.kind not in (STATIONARY, TRAVELLING):
        return
    wavelength, per_node = dispersion.wavelength, mesh.measure / len(mesh.points)
    gap = per_node if mesh.dim == 1 else math.sqrt(per_node * 2 / math.sqrt(3))
    refined = f".remeshed({wavelength / 10:.2g})"
    if wavelength < FEWEST_NODES * gap:
        yield (
            f"The pattern's wavelength is {wavelength:.3g}, but the nodes are {gap:.3g} apart, "
            "which is too coarse to show it faithfully. Use a spacing of at most "
            f"{wavelength / 10:.2g}, for example with mesh{refined}."
        )
    if may_fade and not dispersion.grows(0) and _no_mode_grows(dispersion, mesh):
        size = np.maximum(np.ptp(mesh.points, axis=0), mesh.periods).max()
        size = mesh.measure if mesh.dim == 1 else size
        extent = f"{size:.3g} {'long' if mesh.dim == 1 else 'across'}"
        cause = (
            f"this mesh is only {extent}"
            if size < wavelength
            else "no mode of this mesh is close enough to it"
        )
        factor = max(2, round(4 * wavelength / size))
        remedy = f"mesh.scaled({factor})" + refined * (
            wavelength < 1.5 * FEWEST_NODES * gap * factor
        )
        yield (
            f"The pattern's wavelength is {wavelength:.3g}, but {cause}, so it will stay uniform. "
            f"Scale it up, for example with {remedy}."
        )


def _no_mode_grows(dispersion: Dispersion, mesh: Mesh) -> bool:
    """Return whether it is certain. Cheap estimates spare the count of the modes where they can."""
    top = dispersion.bands[-1][1]
    expected = sum(weyl_count(mesh, high) - weyl_count(mesh, low) for low, high in dispersion.bands)
    if expected > 3 * mesh.dim or top == math.inf:
        return False
    laplacian = Laplacian(mesh)
    estimates = _ritz_values(mesh, laplacian)
    if (dispersion.grows(estimates) & dispersion.grows(estimates / 2)).any():  # they are too high
        return False
    below = laplacian.count_below
    return all(
        (count := below(high)) <= 1 or count == below(max(low, 1e-6 * high))
        for low, high in dispersion.bands
    )


def _ritz_values(mesh: Mesh, laplacian: Laplacian) -> Floats:
    """Return estimates of the first few eigenvalues, from cubic polynomials in x, y and z."""
    mass, stiffness, axes = laplacian.mass, laplacian.stiffness, []
    for along, period in zip(mesh.points.T, mesh.periods, strict=True):
        if period:
            axes += [wave(2 * np.pi * along / period) for wave in (np.cos, np.sin)]
        elif extent := np.ptp(along):
            axes.append((along - along.mean()) / extent)
    factors = combinations_with_replacement([np.ones(len(mass)), *axes], 3)
    trials = np.array([a * b * c for a, b, c in factors])
    weights, mixtures = np.linalg.eigh((trials * mass) @ trials.T)
    kept = weights > 1e-10 * weights[-1]
    unit = mixtures[:, kept] / np.sqrt(weights[kept])
    return np.linalg.eigvalsh(unit.T @ (trials @ (stiffness @ trials.T)) @ unit)[:9]
