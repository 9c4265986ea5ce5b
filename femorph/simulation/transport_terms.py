"""Transport beyond constant diffusion: each term's matrix, assembled again only when it changes.

Chemotaxis is linear in the cells and in the attractant, and a step can take only one of them as
unknown. That is the cells, unless they move the attractant in turn: the gradients that then feed
back on each other would limit the step like explicit diffusion.
"""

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
from femorph.simulation.transport_checks import Coefficients, Collapse, dependence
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
        self._values, self._collapse = Coefficients(equations, space), Collapse(equations, space)
        self._scratch = self._blank()
        self._points: Floats | None = None  # where the matrices were last assembled
        self._changing = {*equations.species, *{"t"} - {*equations.constants, *equations.nodal}}
        self._fills: list[tuple[Callable[[], None], bool]] = []  # with whether each step needs it
        self.couplings: list[Coupling] = []
        self._add_stiffness()
        self._stiffness_varies = any(varies for _, varies in self._fills)
        for (row, column), term in equations.diffusion.items():
            if row != column:
                self._add([term], self._diffusion, row, column, self._coupling(row, column))
        unbounded = {one.row for one in self.couplings}  # what cross-diffusion or noise moves
        unbounded.update(np.flatnonzero(equations.stoichiometry.any(axis=1)))
        self._parts: dict[int, list[Floats]] = {}  # of each species' drift
        self._mutual: list[tuple[int, Floats]] = []  # the parts that act through the attractant
        self._add_drifts()
        self._drifts = {row: self._coupling(row, row) for row in self._parts}
        self.non_negative = tuple(row for row in self._drifts if row not in unbounded)
        self.varies = bool(self._drifts) or any(varies for _, varies in self._fills)

    def _add_stiffness(self) -> None:
        own = [self._stiffness[matrix] for matrix in self._matrix]
        for (row, column), term in self._equations.diffusion.items():
            if row == column and self._matrix[row]:
                self._add([term], self._diffusion, row, column, own[row])
        for row, (along, across, direction) in self._equations.anisotropy.items():
            self._add([along, across, *direction], self._anisotropic, row, own[row])

    def _add_drifts(self) -> None:
        for row, velocity in self._equations.advection.items():
            self._add(velocity, self._flow, row, self._part(row))
        depends = dependence(self._equations)
        for row, column in self._equations.chemotaxis:
            part, mutual = self._part(row), None
            if depends[column, row]:
                mutual = self._coupling(row, column)
                self._mutual.append((row, part))
            self._fills.append((partial(self._taxis, row, column, part, mutual), True))

    def _add(self, terms: Iterable[Expression], fill: Callable[..., None], *arguments: Any) -> None:
        varies = any(term.names & self._changing for term in terms)
        self._fills.append((partial(fill, *arguments), varies))

    def _blank(self) -> Floats:
        return np.zeros(self._stiffness.shape[1])

    def _coupling(self, row: int, column: int) -> Floats:
        self.couplings.append(Coupling(row, column, self._blank()))
        return self.couplings[-1].data

    def _part(self, row: int) -> Floats:
        self._parts.setdefault(row, []).append(self._blank())
        return self._parts[row][-1]

    def update(self, variables: Mapping[str, Any], time: float, accepted: Floats) -> bool:
        """Assemble what has changed. Return whether any of the stiffness has."""
        space, diffusion = self._space, self._scratch
        self._u = [variables[name] for name in self._equations.species]
        moved, self._points = space.points is not self._points, space.points
        if moved:
            self._forms.place(space.points, space.periods)
            self._stiffness[0] = space.stiffness
        self._values.take_up(variables, time)
        for fill, varies in self._fills:
            if moved or varies:
                fill()
        for row, drift in self._drifts.items():
            drift[:] = self._parts[row][0]
            for part in self._parts[row][1:]:
                drift += part
            np.multiply(self._diffusivity[row], self._stiffness[self._matrix[row]], out=diffusion)
            u = self._u[row]
            self._limiter.limit(drift, diffusion, space.stiffness, u, signed(accepted[row]))
            self._collapse.watch(row, u, drift, diffusion, time)
        for row, part in self._mutual:
            self._drifts[row] -= part  # and what the limiter has added stays
        return moved or self._stiffness_varies

    def _diffusion(self, row: int, column: int, out: Floats) -> None:
        self._forms.diffusion(self._values.diffusion(row, column), out)

    def _anisotropic(self, row: int, out: Floats) -> None:
        missing = self._forms.anisotropic(*self._values.anisotropy(row), out)
        self._values.check_direction(row, *missing)

    def _flow(self, row: int, out: Floats) -> None:
        self._forms.flow(self._values.velocity(row), out)

    def _taxis(self, row: int, column: int, out: Floats, mutual: Floats | None) -> None:
        sensitivity = self._values.sensitivity(row, column)
        self._forms.taxis(sensitivity, self._u[column], out)
        if mutual is not None:
            self._forms.attraction(sensitivity, self._u[row], mutual)
