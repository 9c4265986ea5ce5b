"""The solve for all species at once: stiff reactions, cross-diffusion, chemotaxis and advection.

BiCGStab (van der Vorst, 1992) solves (I + γ M⁻¹K - γ J) δ = r. It is preconditioned by each node's
own block while that converges quickly, and otherwise by a sparse LU that is kept over many steps.
Both conserve whatever the equations conserve, and so then does every iterate.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import splu

from femorph.arrays import Floats, Ints
from femorph.compiled import entry, vectorised
from femorph.stepping import bands, blocks, direct
from femorph.stepping.costs import Costs
from femorph.stepping.lanes import with_margin
from femorph.stepping.state import State
from femorph.stepping.system import System

Operator = Callable[[Floats], Floats]


@entry
def _add_diffusion(
    matrices: bands.Bands, matrix: Ints, c: Floats, x: Floats, scratch: Floats, out: Floats
) -> None:
    for s in range(len(x)):
        if c[s] > 0:
            bands.product(matrices, matrix[s], x[s], scratch, 0, x.shape[1])
            total, factor = out[s], c[s]
            for i in range(len(total)):
                total[i] += factor * scratch[i]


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
    while not size <= reduction**2 * _dot(x, x, weights):
        if products > limit or not np.isfinite(size) or rho == 0:
            return None, products
        image = operator(direction)
        alpha = np.float64(rho) / _dot(shadow, image, weights)
        x += alpha * direction
        r = r - alpha * image
        if _dot(r, r, weights) <= reduction**2 * _dot(x, x, weights):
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
    """Solves each step's system, and counts what that costs."""

    def __init__(self, system: System, costs: Costs, exact: bool) -> None:
        self.cost = 0.0
        self._system, self._costs = system, costs
        self._species = species = len(system.free)
        self._exact = exact or costs.coupled_factorisation(species) < 12 * costs.coupled_product(1)
        self._too_stiff = np.inf  # the γ at which the nodes' own blocks last failed
        self._matrix: csc_array | None = None  # that was factored, and its mass and γ
        self._mass, self._gamma = system.mass, 0.0
        self._factors: Any = None
        self._x = with_margin(system.free.shape)

    def transport(self, u: Floats) -> Floats:
        """Return the rates -M⁻¹K u of the couplings."""
        system, rates = self._system, np.zeros(u.shape)
        for row, column, data in system.couplings:
            self._block.data = data
            rates[row] -= self._block @ u[column] / system.mass
        return rates

    def solve(self, state: State, jacobian: Floats | None) -> bool:
        """Set the state's correction. Return False if the step is too long to have one."""
        system, clock, species = self._system, state.clock[0], self._species
        gamma, r = float(clock["gamma"]), state.residual
        c = gamma * system.diffusivity / clock["scale"] ** 2
        self.cost += self._costs.coupled_overhead(species)
        own = np.zeros((species, *r.shape)) if jacobian is None else -gamma * jacobian
        own *= system.free * system.free[:, None]
        own[range(species), range(species)] += 1
        inverses, positive = blocks.invert(own)
        if not positive and clock["tolerance"] == 0:
            return False  # the step would pass through the pole of a growing mode

        def operator(x: Floats) -> Floats:
            out = -gamma * self.transport(x) if system.couplings else np.zeros(x.shape)
            self._x[:] = x
            _add_diffusion(state.bands, system.matrix, c, self._x, state.diffused[0], out)
            blocks.multiply(own, x, out)
            return out * system.free if state.species["held"].any() else out

        def by_nodes(x: Floats) -> Floats:
            out = np.zeros(x.shape)
            blocks.multiply(inverses, x, out)
            return out

        sizes = state.species["spread"] + 1e-6 * state.species["size"] + 1e-12 * clock["peak"]
        reduction = 2e-3 if clock["tolerance"] and clock["depth"] > 1 else 1e-7

        def iterate(by: Operator, strength: float, cost: float, budget: float) -> Floats | None:
            limit = min(strength * reduction, 0.03), budget / cost
            x, products = bicgstab(lambda x: by(operator(x)), by(r), sizes**-2.0, *limit)
            self.cost += (products + 1) * cost
            return x

        x, costs = None, self._costs
        substitution = costs.coupled_substitution(species)
        factorisation = costs.coupled_factorisation(species)
        if not self._exact and gamma < self._too_stiff / 2:
            budget = 10 * substitution + factorisation / 3
            x = iterate(by_nodes, 1, costs.coupled_product(species), budget)
            self._too_stiff = gamma if x is None else self._too_stiff
        if x is None and not self._exact and 0.2 < self._gamma / gamma < 5:
            x = iterate(self._by_factors, 10, substitution, 4 * substitution + factorisation / 3)
        if x is None:
            self.cost += factorisation + substitution
            try:
                self._factor(self._assemble(own, c, gamma), system.mass.copy(), gamma)
            except RuntimeError:  # singular
                return False
            x = self._by_factors(r)
        state.correction[:] = x
        return True

    @cached_property
    def _block(self) -> csr_array:
        return csr_array((self._system.stiffness[0], self._system.indices, self._system.indptr))

    @cached_property
    def _unknowns(self) -> Ints:
        """The row of each species and node, in the order of elimination."""
        rank = np.argsort(direct.elimination_order(self._system.indptr, self._system.indices))
        return self._species * rank + np.arange(self._species)[:, None]

    def _assemble(self, own: Floats, c: Floats, gamma: float) -> csc_array:
        """Return M times the step's matrix."""
        system, unknowns = self._system, self._unknowns
        rows = np.repeat(np.arange(len(system.mass)), np.diff(system.indptr))
        spatial = [(s, s, c[s] * system.stiffness[system.matrix[s]]) for s in np.flatnonzero(c)]
        spatial += [(s, other, gamma * data) for s, other, data in system.couplings]
        pieces = [(own * system.mass, *np.broadcast_arrays(unknowns[:, None], unknowns[None]))]
        for s, other, data in spatial:
            free = system.free[s, rows] & system.free[other, system.indices]
            pieces.append((data * free, unknowns[s, rows], unknowns[other, system.indices]))
        data, i, j = (np.concatenate([x.ravel() for x in xs]) for xs in zip(*pieces, strict=True))
        used = data != 0
        return csc_array((data[used], (i[used], j[used])), shape=(unknowns.size, unknowns.size))

    def _factor(self, matrix: csc_array, mass: Floats, gamma: float) -> None:
        self._factors = splu(matrix, "NATURAL", 1e-6, options={"SymmetricMode": True})
        self._matrix, self._mass, self._gamma = matrix, mass, gamma

    def _by_factors(self, r: Floats) -> Floats:
        """Apply the factors. The ratio of the masses keeps the amount on a mesh that has moved."""
        mass, amounts = self._system.mass, np.empty(r.size)
        amounts[self._unknowns] = mass * r
        return self._factors.solve(amounts)[self._unknowns] * (self._mass / mass)

    def checkpoint(self) -> dict[str, Any]:
        kept: dict[str, Any] = {"cost": self.cost, "too_stiff": self._too_stiff}
        if self._matrix is not None and not self._exact:
            kept |= {name: getattr(self._matrix, name) for name in ("data", "indices", "indptr")}
            kept |= {"mass": self._mass, "gamma": self._gamma}
        return kept

    def restore(self, kept: Mapping[str, Any]) -> None:
        self.cost, self._too_stiff = float(kept["cost"]), float(kept["too_stiff"])
        if "data" in kept:
            matrix = csc_array((kept["data"], kept["indices"], kept["indptr"]))
            matrix.check_format()
            self._factor(matrix, kept["mass"], float(kept["gamma"]))
