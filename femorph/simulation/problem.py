"""The equations and boundary conditions of a run together, and what they depend on."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.expressions.graph import ZERO, apply, variable
from femorph.simulation import boundaries
from femorph.simulation.boundaries import Fed, Held
from femorph.simulation.tissue import Tissue
from femorph.simulation.transport import check_transport, coefficients


class Problem:
    """What is to be solved on a tissue, for as long as its model and its cells stay the same."""

    def __init__(self, tissue: Tissue, conditions: boundaries.Conditions | None) -> None:
        self.equations = tissue.model.equations
        parsed = list(boundaries.parsed(conditions, tissue))
        self.held = [condition for condition in parsed if isinstance(condition, Held)]
        # No name of a user's holds a space.
        self.fed = {f"wall {k}": one for k, one in enumerate(parsed) if isinstance(one, Fed)}
        if self.held:
            variables, values = tissue.variables(), tissue.values.copy()
            for held in self.held:
                there = {k: v[held.nodes] if np.ndim(v) else v for k, v in variables.items()}
                points = tissue.mesh.points[held.nodes]
                values[held.species, held.nodes] = held.values(there, points, tissue.time)
            tissue = replace(tissue, values=values)
        self.tissue = tissue

    @cached_property
    def rates(self) -> list[Expression]:
        """The reactions that are text, with each boundary flux as a source at its nodes."""
        rates = list(self.equations.rates or [Expression("0", ZERO)] * len(self.equations.species))
        for name, fed in self.fed.items():
            exposure, rate = variable(name), rates[fed.species]
            source = apply("where", exposure, apply("*", exposure, fed.value.root), ZERO)
            rates[fed.species] = Expression(rate.text, apply("+", rate.root, source))
        return rates

    @cached_property
    def expressions(self) -> list[Expression]:
        held = [one.value for one in self.held if isinstance(one.value, Expression)]
        return [*self.rates, *self.equations.amplitudes, *coefficients(self.equations), *held]

    @cached_property
    def built_in(self) -> frozenset[str]:
        """Which of x, y, z, t and tip it uses. A Python function may use any."""
        names = frozenset().union(*(expression.names for expression in self.expressions))
        if self.equations.function or any(callable(one.value) for one in self.held):
            names |= {"x", "y", "z", "t"} | ({"tip"} if self.tissue.tip is not None else set())
        own = {*self.equations.species, *self.equations.constants, *self.equations.nodal}
        return names & {"x", "y", "z", "t", "tip"} - own

    @property
    def noisy(self) -> bool:
        return bool(self.equations.amplitudes or self.equations.crossings)

    def switch_times(self, span: tuple[float, float]) -> list[float]:
        """Return the times at which a condition on t flips."""
        if "t" not in self.built_in:
            return []
        constants = self.equations.constants
        return [time for one in self.expressions for time in one.switch_times(constants, span)]

    def check(self) -> None:
        """Raise what can be seen to be wrong at the start."""
        self.tissue.require_tip(self.built_in, "The model")
        check_transport(self.tissue)
        if self.equations.function:
            self.equations.function(self.tissue.variables())
        variables = self.tissue.variables()
        for amplitude in self.equations.amplitudes:
            if amplitude.names.isdisjoint(self.equations.species) and (
                np.min(amplitude.evaluate(variables)) < 0
            ):
                raise InputError(f'noise: the amplitude "{amplitude.text}" must not be negative.')
