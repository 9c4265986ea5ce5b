"""The solve for several species at once: stiff reactions, cross-diffusion, chemotaxis, advection.

BiCGStab (van der Vorst, 1992) solves (I + γ M⁻¹K - γ J) δ = r. It is preconditioned by each node's
own block while that converges quickly, and otherwise by a sparse LU that is kept over many steps.
Both conserve whatever the equations conserve, and so then does every iterate.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import entry, vectorised
from femorph.stepping import bands, blocks
from femorph.stepping.costs import Costs
from femorph.stepping.coupled_factors import CoupledFactors
from femorph.stepping.lanes import WIDTH, with_margin
from femorph.stepping.state import State
from femorph.stepping.system import System, signed

Operator = Callable[[Floats], Floats]
_MOST_UNDERSHOOT = 0.05  # of the amount; more than this means that the step is too long


class _Terms(NamedTuple):
    """Blocks of M⁻¹K, each of which takes the species of a column to that of a row."""

    matrices: bands.Bands
    places: Ints  # (terms, 3) the row, the column and the matrix
    row_sums: Floats  # (matrices, n) which the bands leave out


@entry
def _add_products(terms: _Terms, factors: Floats, x: Floats, scratch: Floats, out: Floats) -> None:
    for k in range(len(factors)):
        row, column, matrix = terms.places[k]
        total, values, sums, factor = out[row], x[column], terms.row_sums[matrix], factors[k]
        bands.product(terms.matrices, matrix, values, scratch, 0, len(values))
        for i in range(len(total)):
            total[i] += factor * (scratch[i] + sums[i] * values[i])


@entry
def _sum_rows(indptr: Ints, data: Floats, mass: Floats, out: Floats) -> None:
    for row in range(len(out)):
        total = 0.0
        for place in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            total += data[place]
        out[row] = total / mass[row]


@vectorised
def _dot(x: Floats, y: Floats, weights: Floats) -> float:
    """Return a weighted inner product; that of BLAS would depend on the number of threads."""
    total = 0.0
    for s in range(len(x)):
        left, right, part = x[s], y[s], 0.0
        for i in range(len(left)):
            part += left[i] * right[i]
        total += weights[s] * part
    return total


def bicgstab(
    operator: Operator, b: Floats, weights: Floats, reduction: float, limit: float
) -> tuple[Floats | None, int]:
    """Solve from the guess `b`. Return x, or None after `limit` products, and their number."""
    x = b.copy()
    r = b - operator(x)
    shadow, direction, products = r, r, 1
    rho = size = _dot(r, r, weights)
    while not size <= reduction**2 * _dot(x, x, weights) < np.inf:
        if products > limit or not np.isfinite(size) or rho == 0:
            return None, products
        image = operator(direction)
        alpha = np.float64(rho) / _dot(shadow, image, weights)
        x += alpha * direction
        r = r - alpha * image
        if _dot(r, r, weights) <= reduction**2 * _dot(x, x, weights) < np.inf:
            return x, products + 1
        smoothed = operator(r)
        products += 2
        omega = np.float64(_dot(smoothed, r, weights)) / _dot(smoothed, smoothed, weights)
        x += omega * r
        r = r - omega * smoothed
        rho, before, size = _dot(shadow, r, weights), rho, _dot(r, r, weights)
        direction = r + rho / before * alpha / omega * (direction - omega * image)
    return x, products


class CoupledSolver:
    """Solves each step's system, and counts what that costs.

    With a Jacobian it solves for all species. Without one the compiled loop has solved for
    diffusion alone, and only the species that the couplings move are solved for again.
    """

    def __init__(self, system: System, costs: Costs, exact: bool) -> None:
        self.cost = self._waste = 0.0
        self._system, self._costs, self._exact = system, costs, exact
        self._too_stiff = np.inf  # the γ at which the nodes' own blocks last failed
        self._x = with_margin(system.free.shape)
        self._scratch = with_margin((len(system.mass) + WIDTH,))
        self._filled = False
        self._moved = sorted({one.row for one in system.couplings})
        self._choose(len(system.free))

    def _choose(self, count: int) -> None:
        """Solve for this many species from now on: all, or those that the couplings move."""
        system, couplings = self._system, self._system.couplings
        self._members = members = self._moved if count == len(self._moved) else list(range(count))
        self._mobile = [s for s in members if system.diffusivity[s] > 0]
        self._inside = [k for k, one in enumerate(couplings) if one.column in members]
        terms = [(s, s, system.matrix[s]) for s in self._mobile]
        terms += [(couplings[k].row, couplings[k].column, k) for k in self._inside]
        self._pairs = [(members.index(row), members.index(column)) for row, column, _ in terms]
        places = [(*pair, term[2]) for pair, term in zip(self._pairs, terms, strict=True)]
        self._places = np.array(places, np.int64).reshape(-1, 3)
        self._factors = CoupledFactors(system, members, self._pairs)

    @cached_property
    def _couplings(self) -> tuple[_Terms, Ints]:
        """The couplings among all species, and the place of each entry in their bands."""
        system, count = self._system, len(self._system.couplings)
        used = np.ones(len(system.indices), bool)
        matrices, entries = bands.lay_out(system.indptr, system.indices, used, count)
        places = np.array([(one.row, one.column, k) for k, one in enumerate(system.couplings)])
        return _Terms(matrices, places, np.zeros((count, len(system.mass)))), entries

    def transport(self, u: Floats) -> Floats:
        """Take up the couplings as they now are, and return their rates, -M⁻¹K u."""
        system, (terms, entries) = self._system, self._couplings
        if system.transport or not self._filled:
            for k, (_, _, data) in enumerate(system.couplings):
                bands.fill(terms.matrices, k, entries, system.indptr, data, system.mass)
                _sum_rows(system.indptr, data, system.mass, terms.row_sums[k])
            self._filled = True
        return self._rates(u)

    def _rates(self, u: Floats) -> Floats:
        terms, rates = self._couplings[0], np.zeros(u.shape)
        self._x[:] = u
        _add_products(terms, np.full(len(terms.places), -1.0), self._x, self._scratch, rates)
        return rates

    def solve(self, state: State, jacobian: Floats | None) -> bool:
        """Set the state's correction. Return False if the step is too long to have one."""
        count = len(self._moved) if jacobian is None else len(jacobian)
        if count != len(self._members):
            self._choose(count)
        members = self._members
        x: Any = state.residual[members]
        if gamma := state.clock[0]["gamma"]:
            if len(self._inside) < len(self._system.couplings):  # the others' change is known
                state.correction[members] = 0
                x += gamma * (self._rates(state.correction) * self._system.free)[members]
            x = self._solve(state, x, jacobian) if np.isfinite(x).all() else None
        if x is None:
            return False
        state.correction[members] = x
        state.sums[:, 8 * np.array(members)] = 0  # no amount is lost that needs a refund
        return all(self._keep_sign(state, s) for s in self._system.non_negative)

    def _solve(self, state: State, r: Floats, jacobian: Floats | None) -> Floats | None:
        system, clock, costs, count = self._system, state.clock[0], self._costs, len(r)
        gamma, free = float(clock["gamma"]), system.free[self._members]
        c = gamma * system.diffusivity[self._mobile] / clock["scale"] ** 2
        self.cost += costs.coupled_overhead(count)
        own = inverses = None
        if jacobian is not None:
            own = -gamma * jacobian
            if not free.all():
                own *= free * free[:, None]
            own[range(count), range(count)] += 1
            inverses, positive = blocks.invert(own)
            if not positive and clock["tolerance"] == 0:
                return None  # the step would pass through the pole of a growing mode
        operator = self._operator(state, own, c, gamma)
        species = state.species[self._members]
        sizes = species["spread"] + 1e-6 * species["size"] + 1e-12 * clock["peak"]
        reduction = 2e-3 if clock["tolerance"] and clock["depth"] > 1 else 1e-7

        def iterate(by: Operator, strength: float, cost: float, budget: float) -> Floats | None:
            limit = min(strength * reduction, 0.03), budget / cost
            x, products = bicgstab(lambda x: by(operator(x)), by(r), sizes**-2.0, *limit)
            self.cost += (products + 1) * cost
            return x

        x, factors = None, self._factors
        substitution = costs.coupled_substitution(count)
        factorisation = costs.coupled_factorisation(count)
        iterates = not (self._exact or costs.factors_each_step(count))
        if iterates and gamma < self._too_stiff / 2:
            budget = 10 * substitution + factorisation / 3
            x = iterate(lambda x: _times(inverses, x), 1, costs.coupled_product(count), budget)
            self._too_stiff = gamma if x is None else self._too_stiff
        # Old factors are replaced once the iterations that they caused have cost as much.
        usable = 0.2 < factors.gamma / gamma < 5 and self._waste < factorisation
        if x is None and iterates and usable:
            spent = self.cost
            x = iterate(factors.solve, 10, substitution, 4 * substitution + factorisation / 3)
            self._waste += max(self.cost - spent - 3 * substitution, 0)
        if x is None:
            self._waste = 0.0
            self.cost += substitution + factorisation
            spatial = [*(c[:, None] * system.stiffness[system.matrix[self._mobile]])]
            spatial += [gamma * system.couplings[k].data for k in self._inside]
            x = factors.solve(r) if factors.factor(own, spatial, gamma) else None
        return x

    def _operator(self, state: State, own: Floats | None, c: Floats, gamma: float) -> Operator:
        """Return the product with the step's matrix."""
        system, padded = self._system, self._x[: len(self._members)]
        free = system.free[self._members]
        held, no_sums = not free.all(), np.zeros((len(system.stiffness), len(system.mass)))
        parts = [(_Terms(state.bands, self._places[: len(c)], no_sums), c)]
        if self._inside:
            terms = self._couplings[0]._replace(places=self._places[len(c) :])
            parts.append((terms, np.full(len(self._inside), gamma)))

        def operator(x: Floats) -> Floats:
            padded[:] = x
            out = _times(own, x)
            for terms, factors in parts:
                _add_products(terms, factors, padded, self._scratch, out)
            return out * free if held else out

        return operator

    def _keep_sign(self, state: State, s: int) -> bool:
        """Fill what extrapolation in time has taken below zero, from the rest of the same part."""
        system, clock = self._system, state.clock[0]
        values = state.guess[s] + state.correction[s]
        if not values.min() < 0 or signed(state.history[state.slots[0], s]):
            return True
        below, point = values < 0, state.point.copy()
        point[s] = kept = np.maximum(values, 0)
        used_up = system.rates(point, float(clock["rate_time"]))[s, below].min() * clock["gain"]
        if used_up < -1e-9 * kept.max() or not system.free[s, below].all():
            return True  # the model itself goes negative
        starts, weights = system.part_starts, system.mass * system.free[s]
        have, due = (np.add.reduceat(weights * x, starts[:-1]) for x in (kept, values))
        kept *= np.repeat(np.maximum(due, 0) / np.where(have > 0, have, 1), np.diff(starts))
        state.correction[s] = np.where(system.free[s], kept - state.guess[s], 0)
        return bool(due.sum() >= (1 - _MOST_UNDERSHOOT) * have.sum())

    def checkpoint(self) -> dict[str, Any]:
        kept = {"cost": self.cost, "too_stiff": self._too_stiff, "waste": self._waste}
        kept["count"] = len(self._members)
        renewed = self._exact or self._costs.factors_each_step(len(self._members))
        return kept if renewed else kept | self._factors.checkpoint()

    def restore(self, kept: Mapping[str, Any]) -> None:
        self.cost, self._too_stiff = float(kept["cost"]), float(kept["too_stiff"])
        self._waste = float(kept["waste"])
        self._choose(int(kept["count"]))
        self._factors.restore(kept)


def _times(matrices: Floats | None, x: Floats) -> Floats:
    """Return the product with each node's block, where None is the identity."""
    if matrices is None:
        return x.copy()
    out = np.zeros(x.shape)
    blocks.multiply(matrices, x, out)
    return out
