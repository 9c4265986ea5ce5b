"""Rough costs of the solvers, in nanoseconds.

Solvers are chosen by these estimates and never by a clock, so that a run can be repeated exactly.
"""

import math
from dataclasses import dataclass

PYTHON = 100_000.0
"""A step's visit to Python."""


@dataclass(frozen=True)
class Costs:
    """For one species."""

    pointwise: float  # all of a step but its solve
    sweep: float  # of the Chebyshev iteration
    substitution: float
    factorisation: float

    @classmethod
    def of(cls, nodes: int, entries: int, bands: int) -> "Costs":
        """Estimate the costs from the size of a matrix, and the fill that is usual for it."""
        curve = entries <= 4 * nodes
        fill = 2.0 if curve else max(4.0, 4.5 * math.log2(nodes) - 24)
        return cls(
            pointwise=300 + 6 * nodes,
            sweep=15 + 0.25 * nodes + 0.6 * bands,
            substitution=nodes * (5 + 1.3 * fill),
            factorisation=nodes * (15 + 2 * fill**2),
        )

    def most_terms(self, steps_per_factorisation: float) -> float:
        """Return the number of sweeps that costs as much as a solve by factors."""
        return (self.substitution + self.factorisation / steps_per_factorisation) / self.sweep

    def coupled_product(self, species: int) -> float:
        """Return the cost of half a BiCGStab iteration on all species."""
        return 30_000 + species * (2 * self.sweep + self.pointwise * (0.5 + 0.1 * species))

    def coupled_substitution(self, species: int) -> float:
        return self.coupled_product(species) + 0.7 * species**2 * self.substitution

    def coupled_factorisation(self, species: int) -> float:
        return PYTHON / 2 + 4 * species**2 * self.pointwise + 0.3 * species**3 * self.factorisation

    def factors_each_step(self, species: int) -> bool:
        """Tell whether factoring is so cheap, as on a curve, that iterating cannot pay."""
        return self.coupled_factorisation(species) < 4 * self.coupled_substitution(species)

    def coupled_step(self, species: int, stiffness: float) -> float:
        """Return the cost of a step with all species coupled, given the largest rate of γ M⁻¹K."""
        iterated = (2 + 4 * math.sqrt(stiffness)) * self.coupled_product(species)
        solve, factor = self.coupled_substitution(species), self.coupled_factorisation(species)
        cheapest = min(iterated, 4 * solve + factor / 8, solve + factor)
        return self.coupled_overhead(species) + cheapest

    def coupled_overhead(self, species: int) -> float:
        return 2 * PYTHON + 4 * species**2 * self.pointwise
