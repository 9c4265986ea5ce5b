"""Transport beyond constant diffusion: each term's matrix, assembled again only when it changes."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.expressions.expression import Expression
from femorph.fem.transport import Forms
from femorph.fem.transport_limiter import Limiter
from femorph.models.equations import Equations
from femorph.simulation.space import Space
from femorph.simulation.transport_checks import Coefficients, Collapse
from femorph.stepping.system import Coupling, signed


class Terms:
    """Keeps the given `stiffness`, and its own `couplings`, up to date. See `Transport`."""

    def __init__(
        self,
        equations: Equations,
        space: Space,
        stiffness: Floats,
        matrix: Ints,
        diffusivity: Floats,
    ) -> None:
        self._equations, self._space = equations, space
        self._stiffness, self._matrix, self._diffusivity = stiffness, matrix, diffusivity
        self._forms, self._limiter = Forms(space.assembler, space.dim), Limiter(space.assembler)
        self._values = Coefficients(equations, space)
        self._collapse = Collapse(equations, space)
        self._points: Floats | None = None  # where the matrices were last assembled
        self._changing = {*equations.species, *{"t"} - {*equations.constants, *equations.nodal}}
        self._fills: list[tuple[Callable[[], None], bool]] = []  # with whether each step needs it
        self._parts: dict[int, list[Floats]] = {}  # of each species' drift
        self.couplings: list[Coupling] = []
        for (row, column), term in equations.diffusion.items():
            if row == column and matrix[row]:
                self._add([term], self._diffusion, row, column, stiffness[matrix[row]])
        for row, (along, across, direction) in equations.anisotropy.items():
            self._add([along, across, *direction], self._anisotropic, row, stiffness[matrix[row]])
        self._stiffness_varies = any(varies for _, varies in self._fills)
        for (row, column), term in equations.diffusion.items():
            if row != column:
                self.couplings.append(Coupling(row, column, np.zeros(stiffness.shape[1])))
                self._add([term], self._diffusion, *self.couplings[-1])
        mixed = {one.row for one in self.couplings}
        for row, velocity in equations.advection.items():
            self._add(velocity, self._flow, row, self._new_part(row))
        for row, column in equations.chemotaxis:
            self._fills.append((partial(self._taxis, row, column, self._new_part(row)), True))
        self._drifts = [Coupling(row, row, np.zeros(stiffness.shape[1])) for row in self._parts]
        self.couplings += self._drifts
        self.non_negative = tuple(
            row
            for row in self._parts
            if row not in mixed and not equations.stoichiometry[row].any()
        )
        self.varies = bool(self._drifts) or any(varies for _, varies in self._fills)

    def _add(self, terms: Iterable[Expression], fill: Callable[..., None], *arguments: Any) -> None:
        varies = any(term.names & self._changing for term in terms)
        self._fills.append((partial(fill, *arguments), varies))

    def _new_part(self, row: int) -> Floats:
        self._parts.setdefault(row, []).append(np.zeros(self._stiffness.shape[1]))
        return self._parts[row][-1]

    def update(self, variables: Mapping[str, Any], time: float, accepted: Floats) -> bool:
        """Assemble what has changed. Return whether any of the stiffness has."""
        space, self._variables = self._space, variables
        moved, self._points = space.points is not self._points, space.points
        if moved:
            self._forms.place(space.points, space.periods)
            self._stiffness[0] = space.stiffness
        self._values.take_up(variables, time, accepted)
        for fill, varies in self._fills:
            if moved or varies:
                fill()
        for row, _, drift in self._drifts:
            drift[:] = self._parts[row][0]
            for part in self._parts[row][1:]:
                drift += part
            u = variables[self._equations.species[row]]
            diffusion = self._diffusivity[row] * self._stiffness[self._matrix[row]]
            self._limiter.limit(drift, diffusion, space.stiffness, u, signed(accepted[row]))
            self._collapse.watch(row, u, drift, diffusion, time)
        return moved or self._stiffness_varies

    def _diffusion(self, row: int, column: int, out: Floats) -> None:
        self._forms.diffusion(self._values.diffusion(row, column), out)

    def _anisotropic(self, row: int, out: Floats) -> None:
        lost = self._forms.anisotropic(*self._values.anisotropy(row), out)
        self._values.check_direction(row, lost)

    def _flow(self, row: int, out: Floats) -> None:
        self._forms.flow(self._values.velocity(row), out)

    def _taxis(self, row: int, column: int, out: Floats) -> None:
        attractant = self._variables[self._equations.species[column]]
        self._forms.taxis(self._values.sensitivity(row, column), attractant, out)
