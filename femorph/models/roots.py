"""Newton's method on the reactions, from many starts at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from femorph.arrays import Bools, Floats
from femorph.models.equations import Equations

NEGLIGIBLE = 1e-15
"""A level below this is zero."""


def solve(matrices: Floats, sides: Floats) -> Floats:
    """Solve (k, k, n) systems for (k, n) sides. Singular systems give large or small numbers."""
    scale = np.abs(matrices).max(axis=1)
    scale[scale == 0] = 1e-100
    scaled = matrices / scale[:, None] - 1.1e-13 * np.eye(len(sides))[..., None]
    sides = sides / scale
    if len(sides) == 2:  # by Cramer's rule, which is many times faster than LAPACK at this size
        (a, b), (c, d) = scaled
        determinant = a * d - b * c
        return np.array([d * sides[0] - b * sides[1], a * sides[1] - c * sides[0]]) / determinant
    broken = ~np.isfinite(scaled).all(axis=(0, 1))
    scaled[..., broken], sides[:, broken] = np.eye(len(sides))[..., None], np.nan
    return np.linalg.solve(scaled.transpose(2, 0, 1), sides.T[..., None])[..., 0].T


def newton(
    equations: Equations,
    variables: Mapping[str, Any],
    free: Sequence[int],
    starts: Floats,
    positive: Bools,
    iterations: int,
    dilution: Floats | None = None,
) -> Floats:
    """Return where the rates of the `free` species vanish, (species, n); NaN where that failed.

    Parameters
    ----------
    variables : dict of name to number or (n,) array
    starts : (species, n) array
    positive : (n,) array
        The starts whose levels change at most tenfold in a step, and so keep their signs.
    dilution : (n,) array, optional
        A further rate of loss, the same for all species.
    """
    found = np.full_like(starts, np.nan)
    active, values = np.arange(starts.shape[1]), starts.copy()
    arrays = {name: value for name, value in variables.items() if np.ndim(value)}
    rows: Any = slice(None) if len(free) == len(starts) else list(free)
    with np.errstate(all="ignore"):
        for _ in range(iterations):
            known = {**variables, **{name: array[active] for name, array in arrays.items()}}
            known.update(zip(equations.species, values, strict=True))
            rates, jacobian = equations.linearise(known)
            if dilution is not None:
                rates = rates - dilution[active] * values
                jacobian = jacobian - dilution[active] * np.eye(len(values))[..., None]
            step = solve(jacobian[rows][:, rows], rates[rows])
            step[:, ~rates[rows].any(axis=0)] = 0  # a root, though the slope there may be infinite
            old = values[rows]
            new, size = old - step, np.abs(old)
            done = (np.abs(step) <= 1e-9 * size + NEGLIGIBLE * (1 + size.max(axis=0))).all(axis=0)
            done[done] = _balanced(rates[rows][:, done], jacobian[rows][..., done], values[:, done])
            values[rows] = np.where(positive[active] & ~done, new.clip(old / 10, old * 10), new)
            found[:, active[done]] = values[:, done]
            going = ~done & (np.abs(values).max(axis=0) < 1e20)
            active, values = active[going], values[:, going]
            if not len(active):
                break
    found[np.abs(found) < 10 * NEGLIGIBLE] = 0.0
    return found


def _balanced(rates: Floats, jacobian: Floats, values: Floats) -> Bools:
    """Tell a root from a point far out, where the slopes are so steep that all steps are short."""
    slopes = np.abs(np.nan_to_num(jacobian))
    terms = (slopes * np.abs(values)).sum(axis=1)
    near_zero = 10 * NEGLIGIBLE * slopes.max(axis=1).clip(max=1e6)
    return (np.abs(rates) <= 1e-6 * terms + near_zero).all(axis=0)


def spread_starts(species: int, count: int) -> tuple[Floats, Bools]:
    """Return (species, count) starts over many orders of magnitude, and which stay positive."""
    random = np.random.default_rng(0)
    decades = np.linspace(0, 1, count) ** 2
    exponents = decades * (
        random.uniform(-7, 7, count) + random.uniform(-4, 4, (species, count))
    ) + random.uniform(-1, 1, (species, count))
    starts = 10**exponents
    kind = np.arange(count) % 4
    starts[:, kind == 1] *= random.choice([-1.0, 0.0, 1.0], (species, np.sum(kind == 1)))
    starts[:, 0], starts[:, 1] = 1.0, 0.0
    return starts, kind % 2 == 0


def distinct(roots: Floats) -> Floats:
    """Return each finite column of (species, n) roots once."""
    roots = roots[:, np.isfinite(roots).all(axis=0)]
    kept = []
    while roots.size:
        kept.append(first := roots[:, :1])
        roots = roots[:, (np.abs(roots - first) > 1e-6 * np.abs(first) + 1e-13).any(axis=0)]
    return np.hstack([roots, *kept])
