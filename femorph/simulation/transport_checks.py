"""What can go wrong with transport only while a run is under way.

The species seen here are extrapolated to the end of a step, so they may overshoot a little.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from femorph.arrays import Bools, Floats
from femorph.errors import InputError, warn
from femorph.expressions.expression import Expression
from femorph.models.equations import Equations
from femorph.models.soundness import check_matrix
from femorph.simulation import failures
from femorph.simulation.space import Space

_UNDERSHOOT = 0.2  # of a species at a steep front, as a share of its greatest value
_SLACK = 0.02  # of a diffusivity below zero, as a share of its greatest value so far
_STRIDE = 16  # the eigenvalues at every node would cost several steps, so the nodes take turns


class Coefficients:
    """The coefficients at the nodes, each (n,) or (3, n), checked as they are evaluated."""

    def __init__(self, equations: Equations, space: Space) -> None:
        self._equations, self._space, self._species = equations, space, equations.species
        self._greatest: dict[str, float] = {}
        self._updates = 0
        depends = dependence(equations)
        self._triangular = (depends & depends.T).sum() == len(depends)

    def take_up(self, variables: Mapping[str, Any], time: float) -> None:
        """Go on to new values."""
        self._variables, self._time = variables, time
        self._updates += 1
        if not self._triangular:
            self._check_matrix()

    def diffusion(self, row: int, column: int) -> Floats:
        term, name = self._equations.diffusion[row, column], self._species[row]
        if row == column:
            return self._non_negative(term, f"diffusion.{name}")
        return self._finite(term, f"cross_diffusion.{name}.{self._species[column]}")

    def anisotropy(self, row: int) -> tuple[Floats, Floats, Floats]:
        along, across, direction = self._equations.anisotropy[row]
        where = f"diffusion.{self._species[row]}"
        return (
            self._non_negative(along, f"{where}.along"),
            self._non_negative(across, f"{where}.across"),
            np.array([self._finite(part, f"{where}.direction") for part in direction]),
        )

    def velocity(self, row: int) -> Floats:
        where = f"advection.{self._species[row]}"
        return np.array([self._finite(part, where) for part in self._equations.advection[row]])

    def sensitivity(self, row: int, column: int) -> Floats:
        where = f"chemotaxis.{self._species[row]}.{self._species[column]}"
        return self._finite(self._equations.chemotaxis[row, column], where)

    def check_direction(self, row: int, lost: Bools, cancelling: Bools) -> None:
        """Refuse a direction that is missing on more than poles; see `Forms.anisotropic`."""
        lost = cancelling if cancelling.sum() > max(len(lost) / 3, 8) else lost
        nodes = self._space.cells[lost].ravel()
        if len(np.unique(nodes)) < len(nodes):
            raise InputError(
                f"diffusion.{self._species[row]}.direction vanishes, or points straight out of the "
                f"mesh, on {lost.sum():,} cells {self._there(nodes[0])}. Give a direction that "
                "runs along the mesh there; for no preference, make 'along' and 'across' equal."
            )

    def _there(self, node: Any) -> str:
        return f"at {failures.place(self._space.points[node])} when t = {self._time:.6g}"

    def _finite(self, term: Expression, where: str, least: float = -np.inf) -> Floats:
        values = np.full(len(self._space.mass), term.evaluate(self._variables), float)
        if not values.min() >= least:  # an undershoot must not make u negative, or √u undefined
            raised = {
                name: np.maximum(u, 0)
                for name in self._species
                if (u := self._variables[name]).min() >= -_UNDERSHOOT * u.max()
            }
            values = np.where(values >= least, values, term.evaluate({**self._variables, **raised}))
        if not (finite := np.isfinite(values)).all():
            raise InputError(
                f"{where} must be a finite number, but is {values[finite.argmin()]:g} "
                f'{self._there(finite.argmin())}. Check "{term.text}".'
            )
        return values

    def _non_negative(self, term: Expression, where: str) -> Floats:
        values = self._finite(term, where, 0)
        greatest = self._greatest[where] = max(self._greatest.get(where, 0.0), values.max())
        if values.min() < -greatest * (1e-12 if term.names.isdisjoint(self._species) else _SLACK):
            raise InputError(
                f"{where} must not be negative, but is {values.min():.3g} "
                f'{self._there(values.argmin())}. Check "{term.text}", or use max(..., 0).'
            )
        return np.maximum(values, 0)

    def _check_matrix(self) -> None:
        equations = self._equations
        entries = {pair: self.diffusion(*pair) for pair in equations.diffusion}
        for row, column in equations.chemotaxis:
            taxis = self.sensitivity(row, column) * self._variables[self._species[row]]
            entries[row, column] = entries.get((row, column), 0) - taxis
        for side in range(1 + bool(equations.anisotropy)):
            entries |= {(row, row): self.anisotropy(row)[side] for row in equations.anisotropy}
            turn = slice(self._updates % min(_STRIDE, len(self._space.mass)), None, _STRIDE)
            try:
                check_matrix({k: v[turn] for k, v in entries.items()}, self._species)
            except InputError:  # again, so that the message names the mesh's own node
                check_matrix({k: v[self._space.rank] for k, v in entries.items()}, self._species)


class Collapse:
    """Watches for chemotactic blow-up, which on a mesh ends with all the cells at one node."""

    def __init__(self, equations: Equations, space: Space) -> None:
        self._species, self._space = equations.species, space
        depends = dependence(equations, reactions=True)
        self._watched = {row for row, column in equations.chemotaxis if depends[column, row]}

    def watch(self, row: int, u: Floats, drift: Floats, diffusion: Floats, time: float) -> None:
        """Raise if the highest peak is narrower than a cell and still drawing cells in."""
        if row not in self._watched:
            return
        space, peak = self._space, int(u.argmax())
        entries = slice(*space.assembler.indptr[peak : peak + 2])
        nodes = space.assembler.indices[entries]
        around = (u[nodes].sum() - u[peak]) / (len(nodes) - 1)
        if (
            u[peak] > 2.5 * around
            and u[peak] > 5 * np.average(np.abs(u), weights=space.mass)
            and (drift[entries] + diffusion[entries]) @ u[nodes] < 0
        ):
            error = failures.collapsed(
                self._species[row], u[peak], space.points[peak], time, space.dim
            )
            if space.dim == 2:
                raise error
            self._watched.remove(row)
            warn(str(error))


def dependence(equations: Equations, reactions: bool = False) -> Bools:
    """Return whether each row's species depends on each column's, directly or through others.

    Gradients count, and by choice the reactions too.
    """
    count = len(equations.species)
    direct = np.eye(count, dtype=bool)
    for pair in (*equations.diffusion, *equations.chemotaxis):
        direct[pair] = True
    if reactions and equations.rates:
        direct |= [[name in rate.names for name in equations.species] for rate in equations.rates]
    elif reactions:
        direct[:] = True  # a Python function may use any
    return np.linalg.matrix_power(direct, count)
