"""A model as the solver and the analysis see it: parsed, checked, and numbered by species."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.expressions.expression import Expression
from femorph.expressions.graph import Program
from femorph.models.functions import Function
from femorph.models.names import Names, Triple

_DIFFERENCE = 6e-6  # the cube root of the machine's precision, which suits a central difference


@dataclass(frozen=True, eq=False)
class Equations(Names):
    """The terms of ∂u/∂t + div(flux) = rates + noise.

    The expressions hold only species, constants, nodal names and x, y, z, t and tip. A species or
    a parameter of one of those five names hides the built-in one.
    """

    rates: tuple[Expression, ...] | None
    """None where `function` gives them."""
    function: Function | None
    diffusion: dict[tuple[int, int], Expression]
    """For (row, column), the flux of row is -D grad(column). What is absent is zero."""
    anisotropy: dict[int, tuple[Expression, Expression, Triple]]
    """Along, across and direction. Such a species has no diagonal entry in `diffusion`."""
    chemotaxis: dict[tuple[int, int], Expression]
    """For (row, column), the flux of row is χ · row · grad(column)."""
    advection: dict[int, Triple]
    amplitudes: tuple[Expression, ...]
    """Those of the independent sources of white noise."""
    stoichiometry: Floats
    """(species, sources)"""
    crossings: float
    """The amplitude of the noise in each crossing between cells (Turing 1952, section 10)."""
    limits: dict[int, Floats]
    """For a species that stops a reaction when it runs out, the reaction's stoichiometry."""
    levels: dict[str, Expression]
    """The model's own starts that are uniform but for chance, with the chance left out."""

    @cached_property
    def reaction_names(self) -> frozenset[str]:
        """The variables that the reactions use."""
        if self.function is not None:
            return self.function.names
        return frozenset(self._rates.names)

    @cached_property
    def transport_names(self) -> frozenset[str]:
        """The variables that the coefficients of transport use."""
        terms = [*self.diffusion.values(), *self.chemotaxis.values()]
        for along, across, direction in self.anisotropy.values():
            terms += [along, across, *direction]
        terms += [part for velocity in self.advection.values() for part in velocity]
        return frozenset().union(*(term.names for term in terms))

    @cached_property
    def derivatives(self) -> tuple[Expression, ...]:
        """The exact Jacobian of `rates`, row by row."""
        return tuple(rate.derivative(name) for rate in self.rates or () for name in self.species)

    @cached_property
    def _rates(self) -> Program:
        return Program([rate.root for rate in self.rates or ()])

    @cached_property
    def _rates_and_derivatives(self) -> Program:
        return Program([term.root for term in (*(self.rates or ()), *self.derivatives)])

    def react(self, variables: Mapping[str, Any]) -> Floats:
        """Return the rates, (species, n), from the variables by name; the species are (n,)."""
        if self.function is not None:
            return self.function(variables)
        return self._stacked(self._rates(variables), variables)

    def linearise(self, variables: Mapping[str, Any]) -> tuple[Floats, Floats]:
        """Return the rates and their Jacobian, (species, species, n)."""
        count = len(self.species)
        if self.function is None:
            both = self._stacked(self._rates_and_derivatives(variables), variables)
            return both[:count], both[count:].reshape(count, count, *both.shape[1:])
        size = np.max([np.abs(variables[name]) for name in self.species], axis=0)
        least = np.where(size > 0, 1e-3 * size, 1e-3)
        columns = []
        for name in self.species:
            step = _DIFFERENCE * np.maximum(np.abs(variables[name]), least)
            above, below = (
                self.function({**variables, name: variables[name] + shift})
                for shift in (step, -step)
            )
            with np.errstate(all="ignore"):
                columns.append((above - below) / (2 * step))
        return self.function(variables), np.stack(columns, axis=1)

    def _stacked(self, rows: Sequence[Any], variables: Mapping[str, Any]) -> Floats:
        out = np.empty((len(rows), *np.shape(variables[self.species[0]])))
        for place, row in enumerate(rows):
            out[place] = row
        return out
