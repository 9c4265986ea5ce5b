"""A problem on its mesh, as the system of equations that the stepper solves."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.growth.motion import Motion
from femorph.mesh.mesh import Mesh
from femorph.simulation import chance
from femorph.simulation.pointwise import Pointwise
from femorph.simulation.problem import Problem
from femorph.simulation.space import Space
from femorph.simulation.transport import Transport
from femorph.stepping import blocks
from femorph.stepping.system import NO_KERNEL, Sources, System


class Discretisation:
    """Builds the system, and keeps it up to date as the mesh moves and time passes.

    `motion` is None while the mesh rests. `tolerance` is what a step may spend on the motion.
    `start` is that of the run: one that goes on from a frame must not draw the same noise again.
    """

    def __init__(
        self, problem: Problem, motion: Motion | None, tolerance: float, start: float
    ) -> None:
        self.problem, self._motion, self._tolerance = problem, motion, tolerance
        tissue, equations = problem.tissue, problem.equations
        self._space = space = Space(tissue.mesh)
        self._species, count = equations.species, len(space.nodes)
        self._own = equations.constants | {k: v[space.nodes] for k, v in tissue.parameters.items()}
        self._look_around(tissue.mesh.points, tissue.tip)
        self._rates = Pointwise(problem.rates, self._species, self._inputs, count)
        self._amplitudes = Pointwise(equations.amplitudes, self._species, self._inputs, count)
        self._transport = transport = Transport(equations, space)
        self.values = tissue.values.take(space.nodes, axis=1)
        if not transport.plain:
            self._update_transport(self.values, tissue.time, self.values)
        in_python = equations.function is not None
        self.system = system = System(
            indptr=space.assembler.indptr,
            indices=space.assembler.indices,
            part_starts=space.part_starts,
            mass=space.mass,
            stiffness=transport.stiffness,
            matrix=transport.matrix,
            diffusivity=transport.diffusivity,
            rates=self._python_rates if in_python else self._rates,
            jacobian=self._python_jacobian if in_python else self._rates.jacobian,
            kernel=NO_KERNEL if in_python else self._rates.kernel,
            free=np.ones(self.values.shape, bool),
            prescribed=self.values.copy(),
            limits=equations.limits,
            non_negative=transport.non_negative,
            couplings=transport.couplings,
            timed="t" in problem.built_in,
            dilutes=motion.dilutes if motion else True,
            dim=space.dim,
        )
        if problem.noisy:
            kernel = self._amplitudes.kernel if equations.amplitudes else NO_KERNEL
            seed = chance.key(tissue.seed, "steps", *([start] if start else []))
            shares = equations.stoichiometry
            system.noise = Sources(seed, shares, self._amplitudes, kernel, equations.crossings)
        for held in problem.held:
            system.free[held.species, space.rank[held.nodes]] = False
        local = bool(problem.built_in - {"t"} or problem.fed or not transport.plain)
        self.only_scales = bool(motion and motion.scale and not local)
        if motion and not self.only_scales:
            system.move = self._move
            self._note_undiluted(motion)
        if problem.held and ("t" in problem.built_in or (motion and problem.built_in)):
            system.prescribe = self._prescribe
        if transport.varies or (motion and not transport.plain):
            system.transport = self._update_transport

    def in_mesh_order(self, values: Floats) -> Floats:
        return values.take(self._space.rank, axis=-1)

    def rescale(self, mesh: Mesh) -> None:
        """Take up a mesh that has only been scaled."""
        self._space.place(mesh.points, mesh.periods)

    def forcing(self, values: Floats, times: Floats, pace: float) -> Iterator[Floats]:
        """Yield the rates of change that each later time alone adds to those at the first.

        A held value that changes counts as being approached at the rate `pace`.
        """
        system, first = self.system, None
        for time in times.tolist():
            if system.prescribe:
                system.prescribe(time)
            rates = np.where(system.free, system.rates(values, time), pace * system.prescribed)
            first = rates if first is None else first
            yield rates - first

    def _look_around(self, points: Floats, tip: Floats | None) -> None:
        """Gather all that an expression may use but the species and the time."""
        space, problem = self._space, self.problem
        self._inputs: dict[str, Any] = dict(zip("xyz", space.points.T, strict=True))
        if tip is not None:
            self._inputs["tip"] = tip[space.nodes]
        if problem.fed:
            mesh = problem.tissue.mesh._replace(points=points.view(), periods=space.periods.view())
            self._inputs |= {k: fed.exposure(mesh)[space.nodes] for k, fed in problem.fed.items()}
        self._inputs |= self._own

    def _variables(self, values: Floats, time: float) -> dict[str, Any]:
        return {"t": time} | self._inputs | dict(zip(self._species, values, strict=True))

    def _users_variables(self, values: Floats, time: float) -> dict[str, Any]:
        """Return the variables in the mesh's order, which is the one that users' code expects."""
        variables = self._variables(values, time)
        return {k: self.in_mesh_order(v) if np.ndim(v) else v for k, v in variables.items()}

    def _python_rates(self, values: Floats, time: float) -> Floats:
        function: Any = self.problem.equations.function
        rates = function(self._users_variables(values, time)).take(self._space.nodes, axis=1)
        return rates + self._rates(values, time) if self.problem.fed else rates

    def _python_jacobian(self, values: Floats, time: float) -> Floats:
        return blocks.differences(self._python_rates, values, time).reshape(-1, values.shape[1])

    def _update_transport(self, values: Floats, time: float, accepted: Floats) -> bool:
        return self._transport.update(self._variables(values, time), time, accepted)

    def _prescribe(self, time: float) -> None:
        time = float(np.nextafter(time, -np.inf))  # on this step's side of a switch such as t < 5
        for held in self.problem.held:
            places = self._space.rank[held.nodes]
            there = {k: v[places] if np.ndim(v) else v for k, v in self._inputs.items()}
            values = held.values({"t": time} | there, self._space.points[places], time)
            self.system.prescribed[held.species, places] = values

    def _note_undiluted(self, motion: Motion) -> None:
        if motion.undiluted is not None:
            self.system.undiluted = motion.undiluted[self._space.nodes]

    def _move(self, time: float, predicted: Callable[[], Floats]) -> float:
        motion: Any = self._motion
        points, periods, error = motion.propose(
            time, lambda: self._users_variables(predicted(), time), self._tolerance
        )
        self._space.place(points, periods)
        self._note_undiluted(motion)
        tip = motion.tip(points, time) if "tip" in self.problem.built_in else None
        self._look_around(points, tip)
        self._rates.update(self._inputs)
        self._amplitudes.update(self._inputs)
        return float(error)
