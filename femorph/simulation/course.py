"""A run under way: it steps, follows the growth, and starts the stepper afresh where it must."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.errors import warn
from femorph.results.frame import Frame
from femorph.results.recorder import Checkpoint
from femorph.simulation import scaling
from femorph.simulation.discretisation import Discretisation
from femorph.simulation.experiments import SetParameter, on_a_frame, perform
from femorph.simulation.failures import explained
from femorph.simulation.problem import Problem
from femorph.simulation.setup import Setup
from femorph.simulation.stopping import SteadyState
from femorph.simulation.tissue import Tissue
from femorph.stepping.breakdown import Breakdown
from femorph.stepping.stepper import Stepper, under

STEPPER_VERSION = 2
"""Names the layout of the stepper's part of a checkpoint. From any other, a run starts afresh."""


class Course:
    """Takes a run from its start, or from a frame and its checkpoint, to later and later times."""

    def __init__(self, setup: Setup, resumed: tuple[Frame, Checkpoint] | None = None) -> None:
        self._setup = setup
        self._motion = setup.motion(resumed[0] if resumed and not resumed[1] else None)
        self._pending = [on_a_frame(one, setup.frames) for one in setup.experiments]
        self._stepper: Any = None
        self._warned = setup.scheme == "forward-euler"  # of which the advice has spoken
        if resumed is None:
            self._restart(self._after_experiments(setup.tissue))
        else:
            self._resume(*resumed)

    @property
    def time(self) -> float:
        return float(self._stepper.time)

    @property
    def steps(self) -> int:
        return int(self._stepper.steps)

    @property
    def largest_eigenvalue(self) -> float:
        return float(self._stepper.largest_eigenvalue)

    @property
    def noisy(self) -> bool:
        return self._discretisation.problem.noisy

    @property
    def tissue(self) -> Tissue:
        """The tissue now."""
        tissue = self._discretisation.problem.tissue
        if self.time == tissue.time:
            return tissue
        values = self._discretisation.in_mesh_order(self._stepper.values)
        return self._placed(replace(tissue, time=self.time, values=values))

    def drifts(self) -> Iterator[Floats]:
        """Yield the last step's rates of change, and those that later times would bring about.

        They are infinite while growth or a jump is still to come. In a model slower than 0.01 they
        count per hundredth of its own time scale, so that slow is not taken for settled.
        """
        stepper, built, until = self._stepper, self._discretisation, self._setup.until
        if self._moving or self._break <= until or stepper.fresh:
            yield np.full(built.values.shape, np.inf)
            return
        unit = 1 / np.clip(100 * stepper.pace, 1e-100, 1)
        yield unit * stepper.slopes
        if "t" in built.problem.built_in:
            times = self.time + (until - self.time) * np.append(0, np.geomspace(1, 1e-6, 500))
            yield from (unit * one for one in built.forcing(stepper.values, times, stepper.pace))

    def bookmark(self) -> Callable[[], None]:
        """Return a function that takes the run back to the present moment."""
        tissue, pending, motion = self.tissue, list(self._pending), self._motion
        state = {k: np.array(v) for k, v in motion.checkpoint().items()} if motion else {}

        def rewind() -> None:
            self._pending = pending
            if motion:
                motion.restore(tissue.mesh, tissue.time, state)
            self._restart(tissue)

        return rewind

    def advance(self, target: float, most_steps: float = math.inf) -> None:
        """Take some steps toward the time `target`."""
        stop = self._stop = min(target, self._break)
        if stop - self.time < 1e-12 * abs(stop):  # two times that differ only by rounding
            self._restart(self._after_experiments(replace(self.tissue, time=stop)))
            return
        problem, motion = self._discretisation.problem, self._moving
        longest = math.inf
        if not self._setup.dt:
            if problem.noisy or "t" in problem.built_in or motion:
                longest = (target - self._setup.start) / 100  # lest a step pass over a pulse
            if motion and not self._discretisation.only_scales:
                longest = min(longest, motion.longest(self.time))
            if isinstance(self._setup.stop, SteadyState):
                longest = min(longest, self._stepper.calm_step)
        try:
            self._stepper.advance(stop, longest, most_steps)
        except Breakdown as breakdown:
            raise explained(breakdown, self.tissue, self._setup.dt) from None
        if self._stepper.unstable and not self._warned:
            self._warned = True
            warn(
                f"At t = {self.time:.6g} the fixed step, dt = {self._setup.dt:g}, is too long for "
                "the reactions: the values swing from step to step. Shorten it, or leave it out."
            )
        grown = self._follow_motion()
        if grown or self.time == self._break:
            self._restart(self._after_experiments(grown or self.tissue))

    def _follow_motion(self) -> Tissue | None:
        """Bring the motion up to the stepper's time. Return the tissue if it has new cells."""
        motion = self._moving
        if not motion:
            return None
        if self._discretisation.only_scales:
            motion.propose(self.time, dict, 0.0)
            motion.accept(self.time)
            self._discretisation.rescale(motion.mesh)
            self._stepper.rebase()
        else:
            motion.accept(self.time)
        mesh = motion.mesh
        transfer = motion.renew()
        if transfer is None:
            return None
        tissue = replace(self.tissue, mesh=mesh, tip=None)
        return self._placed(tissue.grown(transfer, motion.dilutes, motion.lays_tissue))

    def _placed(self, tissue: Tissue) -> Tissue:
        """Return the tissue on the mesh where the motion has brought it."""
        if self._motion is None:
            return tissue
        mesh = self._motion.mesh
        return replace(tissue, mesh=mesh, tip=self._motion.tip(mesh.points, tissue.time))

    def _after_experiments(self, tissue: Tissue) -> Tissue:
        while self._pending and self._pending[0].time <= tissue.time:
            tissue, transfer = perform(self._pending.pop(0), tissue)
            if transfer and self._motion:
                self._motion.carry(transfer)
                tissue = self._placed(tissue)
        return tissue

    def _restart(self, tissue: Tissue) -> None:
        """Start a new stepper, since the past is no guide after a jump or on other nodes."""
        setup, motion, time = self._setup, self._motion, tissue.time
        problem = Problem(tissue, setup.boundary)
        breaks = [float(experiment.time) for experiment in self._pending[:1]]
        breaks += problem.switch_times((setup.start, setup.until))
        breaks += motion.switch_times(setup.until) if motion else []
        self._break = min((one for one in breaks if one > time), default=math.inf)
        end = min(self._break, max(setup.until, time + 1e-9 * abs(time)))
        self._moving = motion if motion and motion.moves(time, end) else None
        built = Discretisation(problem, self._moving, setup.method.tolerance, setup.start)
        self._discretisation = built
        if built.only_scales:
            built.system.scales = self._series
        self.close()
        self._stepper = Stepper(built.system, setup.method, built.values, time, self._stepper)

    def _series(self, start: float, least: float) -> tuple[float, Floats]:
        motion: Any = self._moving
        most = min(self._stop, start + motion.longest(start))
        return scaling.series(motion.scale, start, least, most)

    def close(self) -> None:
        if self._stepper:
            self._stepper.close()

    def checkpoint(self) -> Checkpoint:
        """Return what is needed, beside the present frame, to go on to the same numbers."""
        kept = {"version": STEPPER_VERSION, "steps": self.steps}
        kept |= {f"stepper.{name}": value for name, value in self._stepper.checkpoint().items()}
        if self._motion:
            kept |= {f"motion.{name}": value for name, value in self._motion.checkpoint().items()}
        return {name: np.asarray(value) for name, value in kept.items()}

    def _resume(self, frame: Frame, kept: Mapping[str, Any]) -> None:
        setup, model = self._setup, self._setup.model
        while self._pending and self._pending[0].time <= frame.time:
            experiment = self._pending.pop(0)
            model = experiment._applied(model) if isinstance(experiment, SetParameter) else model
        if self._motion and kept:
            self._motion.restore(frame.mesh, frame.time, under("motion", kept))
        values = np.array([frame[name] for name in model.species])
        tissue = Tissue(model, frame.mesh, frame.time, setup.seed, values, frame.parameters, None)
        self._restart(self._placed(tissue))
        if kept.get("version") == STEPPER_VERSION:
            self._stepper.restore(under("stepper", kept))
        else:
            self._stepper.skip_to(int(kept.get("steps", 0)))
