"""The steady state and its stability at every point of a grid of parameter values, all at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from femorph.analysis import dispersion
from femorph.arrays import Floats, Ints
from femorph.models import linear
from femorph.models.equations import Equations
from femorph.models.roots import distinct, newton, spread_starts
from femorph.models.steady import keeps_signs

NO_STATE = "no steady state"
ILL_POSED = "ill-posed"
KINDS = (
    dispersion.STATIONARY,
    dispersion.TRAVELLING,
    dispersion.SHORTEST,
    ILL_POSED,
    dispersion.STABLE,
    dispersion.OSCILLATION,
    dispersion.UNIFORM,
    NO_STATE,
)
"""Where there are several steady states, the one whose kind comes first here stands for them."""

_SEEDS = 144  # about so many points are searched from many starts; the others follow from them
_STARTS = 24
_MOST_STATES = 4


@dataclass(frozen=True, eq=False)
class Landscape:
    """For n points: places in `KINDS`, (n,), and J and D, each (n, species, species)."""

    kinds: Ints
    jacobians: Floats
    diffusions: Floats


def survey(
    equations: Equations,
    setting: Mapping[str, float],
    grids: Mapping[str, Floats],
    first: Mapping[str, float] | None,
) -> Landscape:
    """Survey the (rows, columns) `grids` of some parameters, in row-major order.

    Species that the `setting` names are held. `first` is one known steady state, if there is one.
    """
    shape = np.shape(next(iter(grids.values())))
    search = _Search(equations, setting, {name: grid.ravel() for name, grid in grids.items()})
    places = np.arange(np.prod(shape)).reshape(shape)
    each = round(_SEEDS ** (1 / max(1, sum(length > 1 for length in shape))))
    strides = [max(1, length // each) for length in shape]
    seeds = places[strides[0] // 2 :: strides[0], strides[1] // 2 :: strides[1]]
    cell = [
        np.minimum(np.arange(length) // stride, count - 1)
        for length, stride, count in zip(shape, strides, seeds.shape, strict=True)
    ]
    seeded = search.states_at(seeds.ravel(), first)
    counts = np.isfinite(seeded[:, 0]).sum(axis=0)

    def seed_at(step: tuple[int, ...]) -> Ints:
        rows, columns = ((c + s).clip(0, c[-1]) for c, s in zip(cell, step, strict=True))
        return (rows[:, None] * seeds.shape[1] + columns).ravel()

    # Each point starts from the nearest seed. A seed beside it with more states lies across a
    # fold, and the point may lie on that side.
    for step in product((0, -1, 1), repeat=2):
        seed = seed_at(step)
        (points,) = np.nonzero((counts[seed] > counts[seed_at((0, 0))]) | (step == (0, 0)))
        for states in seeded:
            search.improve(points, states[:, seed[points]])

    across = np.array([places[:, :-1].ravel(), places[:, 1:].ravel()])
    pairs = np.hstack([across, [places[:-1].ravel(), places[1:].ravel()]])
    source, target = np.hstack([pairs, pairs[::-1]])
    search.spread(places.ravel(), source, target)
    # Past a fold the neighbours' state is gone, but one that is far from it may remain.
    blank = search.kinds == KINDS.index(NO_STATE)
    shore = np.unique(target[blank[target] & ~blank[source]])
    if len(shore := shore[:: 1 + len(shore) // (4 * _SEEDS)]):
        for states in search.states_at(shore, first):
            search.spread(search.improve(shore, states), source, target)
    return Landscape(search.kinds, *search.matrices(places.ravel(), search.levels))


class _Search:
    """The best state so far at each point."""

    def __init__(
        self, equations: Equations, setting: Mapping[str, float], values: Mapping[str, Floats]
    ) -> None:
        self._equations, self._setting, self._values = equations, setting, values
        species, count = equations.species, len(next(iter(values.values())))
        self._free = [i for i, name in enumerate(species) if name not in setting]
        self._starts, self._positive = spread_starts(len(species), _STARTS)
        self._signed = not keeps_signs(equations, setting, np.abs(self._starts))
        self.kinds = np.full(count, KINDS.index(NO_STATE))
        self.levels = np.full((len(species), count), np.nan)

    def _variables(self, points: Ints) -> dict[str, Any]:
        return {**self._setting, **{name: grid[points] for name, grid in self._values.items()}}

    def _solved(self, points: Ints, starts: Floats, positive: Any, iterations: int) -> Floats:
        variables, starts = self._variables(points), starts.copy()
        for row, name in enumerate(self._equations.species):
            starts[row] = variables.get(name, starts[row])
        if not self._free:
            return starts
        found = newton(self._equations, variables, self._free, starts, positive, iterations)
        return found if self._signed else np.where((found < 0).any(axis=0), np.nan, found)

    def states_at(self, points: Ints, first: Mapping[str, float] | None) -> Floats:
        """Return (states, species, points), padded with NaN."""
        starts = self._starts.copy()
        if first:
            starts[:, 2] = list(first.values())
        positive = np.tile(self._positive, len(points))
        found = self._solved(points.repeat(_STARTS), np.tile(starts, len(points)), positive, 60)
        states = np.full((_MOST_STATES, len(starts), len(points)), np.nan)
        for place, roots in enumerate(np.split(found, len(points), axis=1)):
            roots = distinct(roots)[:, :_MOST_STATES]
            states[: roots.shape[1], :, place] = roots.T
        return states

    def improve(self, points: Ints, starts: Floats) -> Ints:
        """Solve from the starts, keep what is better, and return where that was."""
        usable = np.isfinite(starts).all(axis=0)
        points, starts = points[usable], starts[:, usable]
        if not len(points):
            return points
        levels = self._solved(points, starts, (starts > 0).all(axis=0) & (not self._signed), 20)
        jacobians, diffusions = self.matrices(points, levels)
        with np.errstate(all="ignore"):  # one of a continuum would be an arbitrary choice
            own = jacobians[:, self._free][..., self._free]
            own = own / np.abs(own).max(axis=2, keepdims=True, initial=1e-300)
            jacobians[np.abs(np.linalg.det(own)) < 1e-14] = np.nan
        kinds = classify(jacobians, diffusions)
        better = kinds < self.kinds[points]
        self.kinds[points[better]] = kinds[better]
        self.levels[:, points[better]] = levels[:, better]
        return points[better]

    def spread(self, changed: Ints, source: Ints, target: Ints) -> None:
        """Try each changed state at those neighbours for which it would be the better one."""
        while len(changed):
            hopeful = np.isin(source, changed) & (self.kinds[source] < self.kinds[target])
            targets, once = np.unique(target[hopeful], return_index=True)
            changed = self.improve(targets, self.levels[:, source[hopeful][once]])

    def matrices(self, points: Ints, levels: Floats) -> tuple[Floats, Floats]:
        """Return J and D, each (points, species, species). J is NaN where there is no state."""
        equations = self._equations
        variables = self._variables(points) | dict(zip(equations.species, levels, strict=True))
        jacobians = np.moveaxis(equations.linearise(variables)[1], -1, 0)
        jacobians[np.isnan(levels).any(axis=0)] = np.nan
        return jacobians, linear.diffusion_matrix(equations, variables)


def classify(jacobians: Floats, diffusions: Floats) -> Ints:
    """Return the place in `KINDS` of each state. One that is unstable at k = 0 counts as that."""
    kinds = np.full(len(jacobians), KINDS.index(NO_STATE))
    (points,) = np.nonzero(np.isfinite(jacobians + diffusions).all(axis=(1, 2)))
    uniform, neutral = linear.leading_rates(jacobians[points]), linear.neutral_rate(jacobians)
    kinds[points] = np.where(
        uniform.imag > 0, KINDS.index(dispersion.OSCILLATION), KINDS.index(dispersion.UNIFORM)
    )
    points = points[uniform.real <= neutral[points]]
    kinds[points] = KINDS.index(dispersion.STABLE)
    # The first probe lies below all crossings, where the state is known to be stable.
    k2 = linear.probes(linear.crossings(jacobians[points], diffusions[points]))[:, 1:]
    rows, columns = np.nonzero(np.isfinite(k2))
    at = points[rows]
    rates = linear.leading_rates(jacobians[at] - k2[rows, columns, None, None] * diffusions[at])
    grows = rates.real > neutral[at]
    kinds[at[grows]] = KINDS.index(dispersion.TRAVELLING)
    kinds[at[grows & (rates.imag == 0)]] = KINDS.index(dispersion.STATIONARY)
    endless = at[grows & (columns == np.isfinite(k2).sum(axis=1)[rows] - 1)]
    backwards = linear.leading_rates(-diffusions[endless]).real
    ill = backwards > linear.neutral_rate(diffusions[endless])
    kinds[endless] = np.where(ill, KINDS.index(ILL_POSED), KINDS.index(dispersion.SHORTEST))
    return kinds
