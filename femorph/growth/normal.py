"""Normal growth: the surface moves outward at a speed that the species and its curvature set."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.fem.assembler import Assembler, read_only
from femorph.growth import curvature
from femorph.growth.law import Law, Mover, Variables
from femorph.mesh.mesh import Mesh
from femorph.mesh.transfer import Transfer, heaviest
from femorph.models.names import Names

_WHERE = "NormalGrowth: speed"
_GAMMA = 1 + math.sqrt(0.5)


@dataclass(frozen=True)
class NormalGrowth(Law):
    """Moves each point along the outward normal: dx/dt = speed · n.

    Parameters
    ----------
    speed : expression or number
        It may use all that a reaction may, and `H`, the sum of the principal curvatures, which is
        2/r on a sphere. A term such as ``- 0.01*H`` is a surface tension, and keeps buds smooth.
    dilution : bool
        If False, new tissue copies its surroundings.
    start, stop : float, optional
        The mesh rests before and after these times.
    """

    speed: str | float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.speed, str):
            checks.finite(self.speed, f'{_WHERE}, unless an expression such as "0.4*u - 0.01*H",')

    def _mover(self, scope: Names, mesh: Mesh, time: float) -> Mover:
        return NormalFlow(self, scope, mesh, time)


class NormalFlow(Mover):
    """Steps by ROS2 (Verwer, Spee, Blom and Hundsdorfer, 1999), of order 2 with any Jacobian.

    Raising the surface by w changes H by M⁻¹K w, up to terms that are not stiff. So the Jacobian
    taken is (∂speed/∂H) M⁻¹K on the normal part, and curvature sets no limit on the step.

    The state holds the straight `cells`, wound outward, and as `past` the species and parameters
    that the speed used at the end of the last step.
    """

    def __init__(self, law: NormalGrowth, scope: Names, mesh: Mesh, time: float) -> None:
        super().__init__(law, scope, time)
        self._speed = speed = scope.parse(law.speed, _WHERE, ["H"])
        self.expressions = [speed]
        own = {*scope.species, *scope.constants, *scope.nodal}
        self._nodal = sorted(speed.names & own - set(scope.constants))
        self._built_in = speed.names - own
        self._slope = speed.derivative("H") if "H" in self._built_in else None
        self.needs_tip = "tip" in self._built_in
        self.tip: Callable[[Floats], Floats | None] = lambda points: None
        if mesh.dim == 1 and np.ptp(mesh.points[:, 2]) > 1e-9 * mesh.measure:
            raise InputError(
                "NormalGrowth needs an outside, so a curve must lie in a plane of constant z. "
                "Turn it into that plane, or use MappedGrowth."
            )
        self._dim = mesh.dim
        self._length = min(mesh.measure ** (1 / mesh.dim) / 30, 10 * mesh.spacing)
        self._assembler: Assembler | None = None

    def adopt(self, mesh: Mesh) -> None:
        if "cells" not in self.state:
            self.state["cells"] = curvature.outward_cells(mesh.linear)
        self._cells, self._assembler = np.array(self.state["cells"], np.int64, order="C"), None

    def restart(self) -> None:
        self.state.pop("past", None)

    def carry(self, transfer: Transfer, time: float) -> Transfer:
        old = transfer.source
        normals = curvature.normals_at_nodes(old.points, old.periods, self._cells)
        like = normals[heaviest(transfer.weights)] if self.start < time else None
        self.state = {"cells": curvature.outward_cells(transfer.mesh.linear, like)}
        return transfer

    def move(
        self, points: Floats, periods: Floats, start: float, end: float, variables: Variables
    ) -> tuple[Floats, Floats]:
        given = variables() if self._nodal else {}
        self._present = np.array([given[name] for name in self._nodal])
        past, step = self.state.get("past", self._present), end - start
        # Both times lie on this step's side of a switch such as t < 5.
        speed, normals, names = self._speeds(points, periods, past, np.nextafter(start, end))
        solve = self._solver(names, _GAMMA * step)
        first = solve(speed)[:, None] * normals
        speed, turned, _ = self._speeds(
            points + step * first, periods, self._present, np.nextafter(end, start)
        )
        if np.einsum("nx,nx->n", normals, turned).min() < 0:
            # The surface has passed through itself. A second stage would bring it back unseen.
            self._gap = self._length
            return points + step * first, periods
        second = speed[:, None] * turned - 2 * first
        along = np.einsum("nx,nx->n", second, normals)
        second += (solve(along) - along)[:, None] * normals
        self._gap = step / 2 * np.abs(first + second).max()
        return points + step * (1.5 * first + 0.5 * second), periods

    def error(self, tolerance: float) -> float:
        # The gap to the embedded step is of order 2 in the step, and the error of order 3.
        return float((self._gap / self._length) ** 1.5 / tolerance)

    def accept(self, start: float, end: float) -> None:
        self.state["past"] = self._present

    def _speeds(
        self, points: Floats, periods: Floats, nodal: Floats, time: float
    ) -> tuple[Floats, Floats, Mapping[str, Any]]:
        """Return the speed, (n,), the normals, (n, 3), and the value of each name."""
        points, periods = read_only(points), read_only(periods)
        normals = curvature.normals_at_nodes(points, periods, self._cells)
        names: dict[str, Any] = dict(zip("xyz", points.T, strict=True)) | {"t": time}
        if self.needs_tip:
            names["tip"] = self.tip(points)
        if self._slope:
            names["H"] = self._curvature(points, periods, normals)
        names |= self.constants | dict(zip(self._nodal, nodal, strict=True))
        speed = np.broadcast_to(self._speed.evaluate(names), len(points))
        if not np.isfinite(speed).all():
            raise InputError(
                f'{_WHERE}: "{self._speed.text}" is NaN or infinite at t = {time:.6g}. Look for a '
                "division by zero, or the root or logarithm of a negative number."
            )
        return speed, normals, names

    def _curvature(self, points: Floats, periods: Floats, normals: Floats) -> Floats:
        """Return H, (n,), and keep the matrices that gave it."""
        if self._assembler is None:
            self._assembler = Assembler(self._cells, len(points), 1)
            self._from_inside = curvature.from_inside(self._cells, len(points))
        assembler = self._assembler
        mass, self._stiffness = np.empty(len(points)), np.empty(len(assembler.indices))
        assembler.assemble(points, periods, mass, self._stiffness)
        pull, spread = curvature.bending(
            points, periods, normals, assembler.indptr, assembler.indices, self._stiffness
        )
        self._areas = np.maximum(spread / (2 * self._dim), mass / 2)  # among obtuse angles
        return self._from_inside @ (pull / self._areas)

    def _solver(self, names: Mapping[str, Any], step: float) -> Callable[[Floats], Floats]:
        """Return the function that solves (I + step β M⁻¹K) w = r, where β = -∂speed/∂H."""
        if not (self._slope and self._assembler):
            return lambda r: r
        from scipy.sparse.linalg import cg

        tension = -np.nan_to_num(self._slope.evaluate(names), posinf=0, neginf=0)
        if np.min(tension) < -1e-2 * max(np.max(tension), 0):
            raise InputError(
                f'{_WHERE}: "{self._speed.text}" rises with H, so the smallest bumps would grow '
                'the fastest. Give H a negative coefficient, as in "0.4*u - 0.01*H".'
            )
        # With S² = step β M⁻¹ and w = r + S y, the system (I + S K S) y = -S K r is symmetric.
        root = np.sqrt(step * np.maximum(tension, 0) / self._areas)
        indptr, indices = self._assembler.indptr, self._assembler.indices
        rows = np.repeat(np.arange(len(root)), np.diff(indptr))
        stiffness = csr_array((self._stiffness, indices, indptr))
        entries = self._stiffness * root[rows] * root[indices] + (rows == indices)
        matrix = csr_array((entries, indices, indptr))
        return lambda r: r + root * cg(matrix, -root * (stiffness @ r), rtol=1e-7)[0]
