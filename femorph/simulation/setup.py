"""The arguments of a run, checked before any work is done."""

import reprlib
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.growth.motion import Motion, begin
from femorph.mesh import validation
from femorph.mesh.mesh import Mesh
from femorph.models.model import Model
from femorph.results.frame import Frame
from femorph.simulation import boundaries, stopping
from femorph.simulation.experiments import Cut, Experiment, Remove, in_order, rehearse
from femorph.simulation.initial import Initial, starting_tissue
from femorph.simulation.problem import Problem
from femorph.simulation.tissue import Tissue
from femorph.stepping.review import MOST_STEPS
from femorph.stepping.schemes import SCHEMES
from femorph.stepping.stepper import SOLVERS, Method

DEFAULT_FRAMES = 51
MOST_FRAMES = 100_000


@dataclass(frozen=True, eq=False)
class Setup:
    """The arguments of `simulate`, with the frames as times and the seed drawn."""

    model: Model
    mesh: Mesh
    until: float
    initial: Initial | None
    boundary: boundaries.Conditions | None
    growth: Any
    remesh: bool
    rtol: float
    dt: float | None
    frames: tuple[float, ...]
    seed: int
    perturbation: float | None
    experiments: tuple[Experiment, ...]
    stop: stopping.Stop | None
    scheme: str
    solver: str

    @property
    def start(self) -> float:
        """The time at which the run starts."""
        return _start(self.initial)

    @property
    def method(self) -> Method:
        return Method(self.scheme, self.solver, self.rtol, self.dt)

    def motion(self, since: Frame | None = None) -> Motion | None:
        """Return the mesh's motion from the start, or from a frame, if it grows."""
        if self.growth is None:
            return None
        mesh, time = (self.mesh, self.start) if since is None else (since.mesh, since.time)
        return begin(self.growth, mesh, time, self.model.equations, self.remesh)

    @cached_property
    def tissue(self) -> Tissue:
        """The tissue at the start."""
        motion = self.motion()
        tip = motion.tip(self.mesh.points, self.start) if motion else None
        blank = Tissue.blank(self.model, self.mesh, self.start, self.seed, tip)
        return starting_tissue(blank, self.initial, self.perturbation)


def prepare(
    model: Model,
    mesh: Mesh,
    until: float,
    *,
    initial: Initial | None = None,
    boundary: boundaries.Conditions | None = None,
    growth: Any = None,
    remesh: bool = True,
    rtol: float = 1e-3,
    dt: float | None = None,
    frames: int | ArrayLike | None = None,
    seed: int | None = None,
    perturbation: float | None = None,
    experiments: Sequence[Experiment] = (),
    stop: stopping.Stop | None = None,
    scheme: str = "auto",
    solver: str = "auto",
) -> Setup:
    """Return the checked arguments of `simulate`, or raise the first fault that can be known."""
    _require(model, Model, "model", "fm.Model(...) or fm.models.schnakenberg()")
    _require(mesh, Mesh, "mesh", "fm.sphere(15, spacing=0.6) or fm.read_mesh(path)")
    if not isinstance(remesh, bool | np.bool_):
        raise InputError(f"remesh must be True or False, not {reprlib.repr(remesh)}.")
    start, until = _start(initial), checks.finite(until, "until")
    if until <= start:
        raise InputError(f"until must be later than the start, t = {start:g}, but is {until:g}.")
    dt = None if dt is None else _step(dt, until - start)
    if perturbation is not None:
        perturbation = checks.non_negative(perturbation, "perturbation")
    setup = Setup(
        model=model,
        mesh=mesh,
        until=until,
        initial=dict(initial) if isinstance(initial, dict) else initial,
        boundary=boundary,
        growth=growth,
        remesh=bool(remesh),
        rtol=_tolerance(rtol),
        dt=dt,
        frames=_times(frames, start, until, dt),
        seed=secrets.randbits(31) if seed is None else checks.whole(seed, "seed"),
        perturbation=perturbation,
        experiments=in_order(experiments, start, until),
        stop=stop,
        scheme=checks.one_of(scheme, SCHEMES, "scheme", "scheme"),
        solver=checks.one_of(solver, SOLVERS, "solver", "solver"),
    )
    _check_together(setup)
    return setup


def _check_together(setup: Setup) -> None:
    if setup.scheme == "forward-euler" and setup.dt is None:
        raise InputError("The scheme 'forward-euler' takes fixed steps. Give dt as well.")
    if setup.model.equations.amplitudes or setup.model.equations.crossings:
        if setup.scheme == "sbdf2":
            raise InputError("The scheme 'sbdf2' cannot take noise. Use 'auto' or 'euler'.")
        if isinstance(setup.stop, stopping.SteadyState):
            raise InputError("stop: a model with noise never reaches a steady state.")
    cuts = any(isinstance(experiment, Cut | Remove) for experiment in setup.experiments)
    boundaries.check(setup.boundary, setup.tissue, ["cut"] * cuts)
    Problem(setup.tissue, setup.boundary).check()
    stopping.watcher(setup.stop, setup.tissue)
    rehearse(setup.experiments, setup.tissue, setup.growth, setup.remesh)


def _require(value: object, kind: type, name: str, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(
            f"{name} must be a {kind.__name__}, such as {example}, not {reprlib.repr(value)}."
        )


def _start(initial: Mapping[str, Any] | None) -> float:
    return initial.time if isinstance(initial, Frame) else 0.0


def _tolerance(rtol: float) -> float:
    if not 1e-12 <= checks.finite(rtol, "rtol") <= 0.5:
        raise InputError(f"rtol must lie between 1e-12 and 0.5, not at {rtol:g}. Try 1e-3.")
    return float(rtol)


def _step(dt: float, span: float) -> float:
    if span / checks.positive(dt, "dt") > MOST_STEPS:
        raise InputError(
            f"dt = {dt:g} would take {span / dt:.1e} steps, and the limit is {MOST_STEPS:.0e}. "
            "Make it longer, or leave it out to get adaptive steps."
        )
    return float(dt)


def _times(frames: Any, start: float, until: float, dt: float | None) -> tuple[float, ...]:
    """Return the times of the frames."""
    times: Floats
    if frames is None:
        times = np.linspace(start, until, DEFAULT_FRAMES)
        if dt is not None:
            steps = start + dt * np.rint((times - start) / dt)
            times = np.append(steps[steps < until - 1e-6 * min(dt, until - start)], until)
        return tuple(np.unique(times).tolist())
    is_count = not isinstance(frames, Sequence) and np.ndim(frames) == 0
    count = checks.whole(frames, "frames, as a count,", 2) if is_count else len(frames)
    if not 0 < count <= MOST_FRAMES:
        raise InputError(f"frames: a run keeps 1 to {MOST_FRAMES:,} frames, not {count:,}.")
    if is_count:
        return tuple(np.linspace(start, until, count).tolist())
    times = validation.numbers(frames, "frames")
    if times.ndim != 1:
        raise InputError("frames must be a count or a flat list of times.")
    rounding = 1e-7 * max(abs(start), abs(until))  # the times may be in single precision
    for time in (times.min(), times.max()):
        if not start - rounding <= time <= until + rounding:
            raise InputError(
                f"frames: the time {time:g} lies outside the run, from {start:g} to {until:g}. "
                "Leave it out, or change until."
            )
    return tuple(np.unique(times.clip(start, until)).tolist())
