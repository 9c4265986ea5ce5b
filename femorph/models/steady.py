"""The uniform states at which all reactions balance."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from femorph.arrays import Bools, Floats
from femorph.errors import InputError
from femorph.models.coefficients import FrozenNoise
from femorph.models.equations import Equations
from femorph.models.linear import diffusion_matrix, leading_rates, wave_numbers
from femorph.models.roots import distinct, newton, spread_starts

_SEARCHES = ((96, 25), (1024, 150))  # starts and iterations; the second if the first finds nothing
_MANY = 6  # so many distinct singular states are a continuum


class ContinuumError(InputError):
    """The steady states are not isolated."""


def steady_states(
    equations: Equations, variables: Mapping[str, float] | None = None, *, pick: bool = True
) -> list[dict[str, float]]:
    """Return the steady states that can be found, the most useful first.

    First comes a state that only diffusion makes unstable, then a stable one. Negative levels come
    last if the reactions cannot lead to them.

    Parameters
    ----------
    variables : dict of name to number, optional
        Values for x, y, z, t, tip and the parameters per node. A species that is named here is
        held at that level, and its own rate need not vanish.
    pick : bool
        Whether the model's own start may pick a state out of a continuum.
    """
    known = uniform_variables(equations) | dict(variables or {})
    if missing := sorted(equations.reaction_names - {*known, *equations.species}):
        raise InputError(
            f"The reactions vary with {', '.join(missing)}, so they have no single steady state."
        )
    try:
        return _named_states(equations, known)
    except ContinuumError:
        levels = {k: v.evaluate(known) for k, v in equations.levels.items() if v.names <= {*known}}
        if not (pick and levels):
            raise
        states = _named_states(equations, levels | known)
        if not is_steady(equations, known | states[0]):
            raise
        return states


def is_steady(equations: Equations, variables: Mapping[str, float], slack: float = 1e-6) -> bool:
    """Return whether changing the levels by the fraction `slack` could cancel each rate."""
    rates, jacobian = equations.linearise(as_node(equations, variables))
    levels = np.abs([variables[name] for name in equations.species])
    return bool((np.abs(rates[:, 0]) <= np.abs(jacobian[..., 0]) @ (slack * levels + 1e-13)).all())


def as_node(equations: Equations, variables: Mapping[str, float]) -> dict[str, Any]:
    """Return the variables with each species as an array, which is what users' functions expect."""
    return {**variables, **{name: np.full(1, variables[name]) for name in equations.species}}


def _named_states(equations: Equations, known: Mapping[str, float]) -> list[dict[str, float]]:
    used = {*equations.reaction_names, *equations.transport_names, *equations.species}
    states = _states(equations, tuple((k, float(v)) for k, v in known.items() if k in used))
    return [dict(zip(equations.species, state, strict=True)) for state in states.T.tolist()]


def uniform_variables(equations: Equations) -> dict[str, float]:
    """Return the parameters that are numbers, and the mean of each that is frozen noise."""
    means = {k: v.mean for k, v in equations.nodal.items() if isinstance(v, FrozenNoise)}
    return equations.constants | means


@lru_cache(maxsize=8)
def _states(equations: Equations, items: tuple[tuple[str, float], ...]) -> Floats:
    variables, species = dict(items), equations.species
    free = [i for i, name in enumerate(species) if name not in variables]
    if not free:
        return np.array([[variables[name]] for name in species])
    for count, iterations in _SEARCHES:
        starts, positive = spread_starts(len(species), count)
        for name in variables.keys() & species:
            starts[species.index(name)] = variables[name]
        roots = distinct(newton(equations, variables, free, starts, positive, iterations))
        rates, jacobian = equations.linearise(variables | dict(zip(species, roots, strict=True)))
        valid = np.isfinite(rates).all(axis=0)
        roots, jacobian = roots[:, valid], np.moveaxis(jacobian[..., valid], -1, 0)
        singular = _singular(jacobian[:, free][..., free])
        if singular.sum() >= _MANY:
            roots, jacobian = roots[:, ~singular], jacobian[~singular]
            if not (roots >= 0).all(axis=0).any():
                raise ContinuumError(
                    "The reactions have a continuum of steady states, as when an amount is "
                    "conserved, so the levels depend on the start."
                )
        if roots.shape[1] == 1 and roots.min() >= 0:
            return roots
        hopeless: Any = (roots < 0).any(axis=0) & keeps_signs(equations, variables, np.abs(starts))
        if not hopeless.all():
            break
    if not roots.size:
        raise InputError(
            "The reactions have no steady state that femorph can find: some species is always "
            "made or always lost. Check their signs."
        )
    ranks = [
        (hopeless[i], *_rank(equations, variables, roots[:, i], jacobian[i]), i)
        for i in range(roots.shape[1])
    ]
    return roots[:, [rank[-1] for rank in sorted(ranks)]]


def _singular(jacobians: Floats) -> Bools:
    scaled = np.nan_to_num(jacobians, posinf=0, neginf=0)
    for axis in (2, 1):
        scaled = scaled / np.maximum(np.abs(scaled).max(axis=axis, keepdims=True), 1e-300)
    return np.linalg.svd(scaled, compute_uv=False)[:, -1] < 1e-8


def keeps_signs(equations: Equations, variables: Mapping[str, Any], samples: Floats) -> bool:
    """Return whether no species is consumed where it is absent."""
    known = {**variables, **dict(zip(equations.species, samples, strict=True))}
    return not any(
        (equations.react({**known, name: 0 * samples[row]})[row] < 0).any()
        for row, name in enumerate(equations.species)
        if row not in equations.limits
    )


def _rank(
    equations: Equations, variables: Mapping[str, float], state: Floats, jacobian: Floats
) -> Sequence[Any]:
    ties = (state < 0).any(), (state == 0).any() and state.any(), np.abs(state).sum()
    if not np.isfinite(jacobian).all() or leading_rates(jacobian).real >= 0:
        return 2, not state.any(), *ties
    known = {**variables, **dict(zip(equations.species, state, strict=True))}
    if known.keys() >= equations.transport_names:
        diffusion = np.nan_to_num(diffusion_matrix(equations, known))
        k2 = wave_numbers(jacobian, diffusion, 20)
        if leading_rates(jacobian - k2[:, None, None] * diffusion).real.max() > 0:
            return 0, *ties
    return 1, *ties
