"""Prescribed motion: each point of the tissue goes where a function of its start says."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.fem.assembler import read_only
from femorph.growth.deformation import deformation, ruin, spoken
from femorph.growth.law import Law, Mover, Variables, called, parsed
from femorph.mesh.mesh import Mesh
from femorph.mesh.transfer import Transfer
from femorph.models.names import Names

_WHERE = "MappedGrowth"


@dataclass(frozen=True)
class MappedGrowth(Law):
    """Moves the tissue by a formula: x(t) = motion(x(0), t).

    Parameters
    ----------
    motion : function, or three expressions
        ``motion(start, t)`` takes the (n, 3) starting points and returns the (n, 3) points at
        time t; at t = 0 they are the same. Remeshing changes n, so it must treat each point on its
        own. Expressions give x, y and z from the starting `x`, `y`, `z`, and from `t` and the
        model's parameters, as in ``("x*(1 + 0.01*t)", "y", "z")``.
    dilution : bool
        If False, new tissue copies its surroundings.
    start, stop : float, optional
        The mesh rests before and after these times. If growth starts later than t = 0, the
        starting points are those that the motion takes to the mesh as it then stands.
    """

    motion: Callable[[Floats, float], ArrayLike] | tuple[str | float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.motion, list | tuple) and 1 <= len(self.motion) <= 3:
            object.__setattr__(self, "motion", tuple(self.motion))
        elif not callable(self.motion):
            raise InputError(
                f"{_WHERE} needs a function such as lambda start, t: start * (1 + 0.01*t), or "
                f'expressions such as ("x*(1 + 0.01*t)", "y", "z"), '
                f"not {reprlib.repr(self.motion)}."
            )

    def _mover(self, scope: Names, mesh: Mesh, time: float) -> Mover:
        return _Mapping(self, scope, mesh, time)


class _Mapping(Mover):
    """`MappedGrowth` at work.

    From its first step on, the state is the starting `points` and `periods`. Remeshing clears away
    the cells that a fold squeezes, and would hide it. So the first `cells` and their `nodes` are
    then kept as well, and watched.
    """

    def __init__(self, law: MappedGrowth, scope: Names, mesh: Mesh, time: float) -> None:
        super().__init__(law, scope, time)
        self._motion: Any = law.motion
        if isinstance(law.motion, tuple):
            remedy = "For growth that the species drive, use NormalGrowth."
            self.expressions = [
                parsed(text, f"{_WHERE}: {axis}", scope, "xyzt", remedy)
                for axis, text in zip("xyz", law.motion, strict=False)
            ]
            self._motion = self._evaluate
        self._known: dict[float, tuple[Floats, Floats]] = {}
        if self.start == time < self.stop:
            self._find_start(mesh.points, mesh.periods, time)

    def _evaluate(self, start: Floats, time: float) -> Floats:
        names = dict(zip("xyz", start.T, strict=True)) | {"t": time} | self.constants
        points = start.copy()
        for axis, expression in enumerate(self.expressions):
            points[:, axis] = expression.evaluate(names)
        return points

    def _image(self, start: Floats, time: float) -> Floats:
        # The function gets a copy, since many are written to change their argument.
        given = called(self._motion, _WHERE, start.copy(), float(time))
        try:
            points = np.asarray(given)
        except ValueError:
            points = np.asarray(None)
        if points.shape != start.shape or points.dtype.kind not in "iuf":
            gave = f"{points.dtype} of shape {points.shape}" if points.ndim else reprlib.repr(given)
            raise InputError(
                f"{_WHERE}: at t = {time:g} the motion gave {gave}. It must return real numbers "
                f"of the shape {start.shape} of the starting points, which remeshing changes."
            )
        if not np.isfinite(points).all():
            point = start[np.argmin(np.isfinite(points).all(axis=1))]
            raise InputError(
                f"{_WHERE}: at t = {time:g} the motion gave NaN or infinity for the starting point "
                f"{spoken(point)}. Look for a division by zero, or the "
                "root or logarithm of a negative number."
            )
        return np.array(points, float, order="C")  # the function may use its array again

    def _at(self, time: float) -> tuple[Floats, Floats]:
        """Return the points and the periods that the motion alone gives."""
        if time not in self._known:
            start, periods = self.state["points"], self.state["periods"].copy()
            points = self._image(start, time)
            for axis in np.flatnonzero(periods):
                unit = np.eye(3)[axis]
                shifts = self._image(start + periods[axis] * unit, time) - points
                periods[axis] = shifts[0, axis]
                if not np.abs(shifts - periods[axis] * unit).max() < 1e-8 * periods[axis]:
                    raise InputError(
                        f"{_WHERE}: at t = {time:g} the motion tears the periodic edge in "
                        f"{'xyz'[axis]}. Points a period apart must stay in line, all at one "
                        "distance. Change the motion, or use a mesh that is not periodic."
                    )
            self._known[time] = points, periods
        return self._known[time]

    def _find_start(self, points: Floats, periods: Floats, time: float) -> None:
        """Find the starting points that the motion takes to `points` at `time`."""
        close = 1e-11 * np.abs(points).max()
        if np.abs(self._image(points, time) - points).max() <= 1e3 * close:
            self.state = {"points": points, "periods": periods}
            return
        if time == 0:
            raise InputError(
                f"{_WHERE}: at t = 0 the motion must return the starting points as they are, but "
                "it moves them. Build that shape into the mesh, and give only the change in time."
            )
        # Continuation: the solution for one time is the first guess for the next.
        for stages in (1, 16):
            starts = [points] + [points + periods * unit for unit in np.eye(3)[periods > 0]]
            targets = list(starts)
            for stage in np.linspace(0, time, stages + 1)[1:]:
                starts = [
                    self._inverse(target, guess, stage, close)
                    for target, guess in zip(targets, starts, strict=True)
                ]
            if np.abs(self._image(starts[0], time) - points).max() <= 1e3 * close:
                first = sum((one[0] - starts[0][0] for one in starts[1:]), np.zeros(3))
                self.state = {"points": starts[0], "periods": np.where(periods > 0, first, 0)}
                return
        raise InputError(
            f"{_WHERE}: growth starts at t = {time:g}, and no starting points were found that the "
            "motion takes to the mesh as it then stands. Write the motion so that it returns its "
            f"starting points at that time, for example with t - {time:g} in place of t."
        )

    def _inverse(self, target: Floats, guess: Floats, time: float, close: float) -> Floats:
        """Solve motion(start, time) = target for each point, by Newton's method."""
        step = 1e4 * close
        for _ in range(20):
            image = self._image(guess, time)
            if np.abs(image - target).max() <= close:
                break
            slopes = [(self._image(guess + step * e, time) - image) / step for e in np.eye(3)]
            inverse = np.linalg.pinv(np.stack(slopes, axis=2), 1e-6)
            guess = guess + np.einsum("nij,nj->ni", inverse, target - image)
        return guess

    def adopt(self, mesh: Mesh) -> None:
        self._known = {}

    def accept(self, start: float, end: float) -> None:
        if "cells" in self.state:
            (old, before), (new, after) = (
                (read_only(self._image(self.state["nodes"], time)), read_only(self._at(time)[1]))
                for time in (start, end)
            )
            cells = self.state["cells"]
            if (ruined := deformation(old, before, new, after, cells, 0.0)[1]) >= 0:
                raise ruin(end, new[cells[ruined]], flows=False)

    def move(
        self, points: Floats, periods: Floats, start: float, end: float, variables: Variables
    ) -> tuple[Floats, Floats]:
        if not self.state:
            self._find_start(points, periods, start)
        before, after = self._at(start), self._at(end)
        self._known = {start: before, end: after}
        if np.array_equal(points, before[0]) and np.array_equal(periods, before[1]):
            return after
        # As a difference, so that it adds to what other laws have done.
        return points - before[0] + after[0], periods - before[1] + after[1]

    def carry(self, transfer: Transfer, time: float) -> Transfer:
        if not self.state or time >= self.stop:
            return transfer
        old, new = transfer.source, transfer.mesh
        size = np.abs(old.points).max()
        alone = np.abs(self._at(time)[0] - old.points).max() < 1e-7 * size
        periods = self.state["periods"]
        start = transfer.positions(self.state["points"], periods)
        if periods.any():  # take the same image of each node as the new mesh does
            apart = new.points - transfer.positions(old.points, old.periods)
            start += periods * np.rint(apart / np.where(periods > 0, old.periods, np.inf))
        first = {"nodes": self.state["points"], "cells": old.linear.cells} | self.state
        self.state = (first if transfer.lossless else {}) | {"points": start, "periods": periods}
        if not alone:
            return transfer
        exact = self._image(start, time)
        moved = np.abs(exact - new.points).max(axis=1, keepdims=True) > 1e-12 * size
        return replace(transfer, mesh=new._replace(points=np.where(moved, exact, new.points)))
