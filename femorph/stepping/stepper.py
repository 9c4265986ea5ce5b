"""Drives the compiled loop, and does for it what needs Python."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from femorph.arrays import Floats
from femorph.stepping import bands, blocks, direct, march, outlook, schemes, team
from femorph.stepping.breakdown import diagnosed
from femorph.stepping.costs import Costs
from femorph.stepping.entry import entry_for
from femorph.stepping.review import Review, rings
from femorph.stepping.state import allocate
from femorph.stepping.system import System

if TYPE_CHECKING:
    from femorph.stepping.coupled import CoupledSolver

SOLVERS = ("auto", "lu", "chebyshev")
_LOCAL_SHARE = 0.1  # of rtol that a single step may spend
_EXPLICIT_LIMIT = 1.25  # of step times rate; SBDF2 turns unstable at 4/3


@dataclass(frozen=True)
class Method:
    """How to step. The steps are adaptive unless `dt` is given."""

    scheme: str = "auto"
    solver: str = "auto"
    rtol: float = 1e-3
    dt: float | None = None

    @property
    def tolerance(self) -> float:
        """The error that one step may make; 0 for fixed steps."""
        return 0.0 if self.dt else _LOCAL_SHARE * self.rtol


class Stepper:
    """Advances a system from the given values. `before` is the stepper that this one relieves."""

    def __init__(
        self,
        system: System,
        method: Method,
        values: Floats,
        time: float,
        before: "Stepper | None" = None,
    ) -> None:
        self.system, self.method = system, method
        self._state, self._places = state, _ = allocate(system)
        self._clock = clock = state.clock[0]
        self._costs = Costs.of(len(system.mass), len(system.indices), len(state.bands.column))
        self._review: Review = before._review if before else Review()
        self._helpers: team.Helpers | None = None
        self._moves = bool(system.move or system.scales)
        self._may_be_implicit = method.scheme == "auto" and not (system.noise or system.limits)
        self.unstable = False
        """Whether fixed steps have proved too long for reactions that must stay explicit."""
        self._configure()
        self.rebase()
        state.history[0] = values * state.volume
        self._volumes = [state.volume.copy()]  # of the past values, while `move` needs them
        state.times[0] = clock["time"] = time
        species, weights = state.species, system.mass / system.mass.sum()
        species["mean"] = mean = (values * weights).sum(axis=1)
        species["spread"] = np.sqrt(((values - mean[:, None]) ** 2 * weights).sum(axis=1))
        species["size"] = np.hypot(mean, species["spread"])
        species["lowest_mean"] = species["highest_mean"] = mean
        clock["peak"] = species["size"].max() or 1.0
        self._start_size: float = before._start_size if before else float(clock["peak"])
        if before:
            for name in ("steps", "failures", "implicit"):
                clock[name] = before._clock[name]
            if before._state.species["size"].any():
                clock["peak"] = max(before._clock["peak"], species["size"].max())
            for name in ("lowest_mean", "highest_mean", "floor"):
                species[name] = before._state.species[name]
            species["peak"] = before._state.species["peak"] * (before._state.species["size"] > 0)
        self._look_at_rates()
        if clock["tolerance"]:
            cautious = 1e-3 / (clock["reaction_rate"] + 1e-300)
            clock["step"] = before._clock["step"] / 16 if before and before.steps else cautious
        elif method.dt and self._may_be_implicit:
            clock["implicit"] = method.dt * clock["reaction_rate"] > _EXPLICIT_LIMIT
        wait = 8 if method.dt else max(self._review.due - self.steps, 12) if before else 40
        self._review.note(state, 0.0, wait)

    def _configure(self) -> None:
        system, method, clock = self.system, self.method, self._clock
        clock["family"], clock["highest"] = schemes.SCHEMES[method.scheme]
        if system.noise:
            clock["seed"], clock["crossings"] = system.noise.seed, system.noise.crossings
            if method.scheme == "auto":
                clock["family"], clock["highest"] = schemes.TRAPEZOID, 1
        if method.dt or system.noise:
            clock["highest"], clock["reduction"] = min(clock["highest"], 2), 1e-3
            clock["step"] = method.dt or math.inf
        else:
            clock["tolerance"], clock["reduction"] = method.tolerance, 0.1
        changes = self._moves or (system.transport and len(system.stiffness) > 1)
        clock["most_terms"] = self._costs.most_terms(1 if changes else 100 if method.dt else 10)
        if method.solver == "chebyshev":
            clock["most_terms"] = 1e4
        elif method.solver == "lu" or method.scheme == "euler":  # only exact solves keep the sign
            clock["most_terms"] = 0
        clock["order"] = clock["depth"] = 1
        clock["dim"], clock["dilutes"] = system.dim, system.dilutes

    @property
    def time(self) -> float:
        return float(self._clock["time"])

    @property
    def steps(self) -> int:
        return int(self._clock["steps"])

    @property
    def values(self) -> Floats:
        """The values at `time`, (species, n)."""
        state = self._state
        volume = self._volumes[0] if self.system.move else state.volume
        return state.history[state.slots[0]] / (volume * self._clock["accepted_inflation"])

    @property
    def fresh(self) -> bool:
        """Whether it has yet to take a step."""
        return bool(self._clock["depth"] == 1)

    @property
    def slopes(self) -> Floats:
        """The change per unit of time in the last step, on a mesh at rest, (species, n)."""
        history, slots, times = self._state.history, self._state.slots, self._state.times
        return (history[slots[0]] - history[slots[1]]) / (times[0] - times[1])

    @property
    def largest_eigenvalue(self) -> float:
        """A bound on the spectrum of M⁻¹K, for the first of the system's matrices."""
        return float(self._state.bands.bound[0])

    @property
    def pace(self) -> float:
        """The rate of the fastest reaction, plus that of diffusion across the whole mesh."""
        species, nodes = self._state.species, len(self.system.mass)
        shortest = species["diffusivity"] * self._state.bands.bound[species["matrix"]]
        return float(self._clock["reaction_rate"] + shortest.max() / nodes ** (2 / self.system.dim))

    @property
    def calm_step(self) -> float:
        """A step at which the values come to rest. At the edge of stability they never quite do."""
        clock, rate = self._clock, self._clock["reaction_rate"]
        return 0.5 / rate if not clock["implicit"] and 0 < clock["step"] * rate < 3 else math.inf

    def skip_to(self, steps: int) -> None:
        """Count on from this many steps, so that no noise is drawn a second time."""
        self._clock["steps"] = steps
        self._review.note(self._state, 0.0, 40)

    def rebase(self) -> None:
        """Take up the system's mass and stiffness, as those of a mesh at scale 1."""
        system, state, clock = self.system, self._state, self._clock
        self._fill_bands()
        if not (system.move or system.transport):
            for matrix, stiffness in enumerate(system.stiffness):
                bound = bands.tighter_bound(system.indptr, system.indices, stiffness, system.mass)
                state.bands.bound[matrix] = bound
        clock["scale"] = clock["inflation"] = clock["accepted_inflation"] = 1

    def _fill_bands(self) -> None:
        system, state = self.system, self._state
        for matrix, stiffness in enumerate(system.stiffness):
            bands.fill(state.bands, matrix, self._places, system.indptr, stiffness, system.mass)
        state.species["factored"] = -1
        self._fill_volume()

    def _fill_volume(self) -> None:
        system = self.system
        if self._moves and system.dilutes:
            undiluted = 1.0 if system.undiluted is None else system.undiluted
            np.divide(system.mass, undiluted, out=self._state.volume)

    def advance(self, stop: float, longest: float = math.inf, most_steps: float = math.inf) -> None:
        """Take some steps toward `stop`, none longer than `longest`; on a moving mesh, just one."""
        system, clock, first = self.system, self._clock, self.steps
        if reviews := first >= self._review.due:
            self._hold_review()
        if reviews or self.fresh or not self._state.species["size"].any():
            self._look_ahead(stop, longest)
        batch = 1 if system.move else min(1 + 4_000_000 // system.free.size, most_steps)
        clock["stop"], clock["longest"] = stop, longest
        if first == 0 and clock["tolerance"]:
            clock["step"] = min(clock["step"], 1e-3 * max(stop - self.time, 1e-6 * abs(stop)))
        clock["last_step"] = min(first + batch, self._review.due)
        clock["series_stop"] = -math.inf if system.scales else math.inf
        clock["pauses"] = self._pauses()
        with np.errstate(all="ignore"):
            while (reason := self._march()) != march.ARRIVED:
                if reason == march.NEEDS_SERIES and self.steps > first:
                    clock["stage"] = march.PROPOSE
                    break
                self._attend_to(reason)
        if system.move:
            self._volumes = [self._state.volume.copy(), *self._volumes[: schemes.DEPTH - 1]]

    def _look_ahead(self, stop: float, longest: float) -> None:
        system, clock, species = self.system, self._clock, self._state.species
        with np.errstate(all="ignore"):
            if clock["tolerance"] and (absent := species["size"] == 0).any():
                # Errors far below the peak count as rounding, so it must suit the user's units.
                rate = clock["reaction_rate"]
                sizes = outlook.expected_sizes(system, self.values, self.time, stop, rate)
                if absent.all():
                    clock["peak"] = np.clip(sizes.max() or 1, 1e-40, 1)
                sizes = np.where(sizes > 0, sizes, np.inf).clip(1e-40, clock["peak"])
                species["peak"][absent] = sizes[absent]
            elif system.noise and not self.method.dt:
                wish, now = min(clock["step"], longest, stop - self.time), (self.values, self.time)
                if (stable := outlook.stable_step(system, *now, wish)) < wish:
                    self._review.due = self.steps + 2
                if (step := outlook.resolving_step(system, *now, stable, stop)) < wish:
                    clock["step"] = step

    def _pauses(self) -> int:
        system = self.system
        coupled = bool(self._clock["implicit"] or system.couplings)
        in_python = not system.kernel.address or (system.noise and not system.noise.kernel.address)
        return (
            march.PROPOSED * bool(system.move or system.prescribe)
            + march.PREDICTED * bool(in_python or system.transport or system.couplings)
            + march.UNSOLVED * coupled
        )

    def _march(self) -> int:
        if self._helpers is None:
            state = self._state
            self._entry = entry = entry_for(state)
            self._helpers = team.Helpers(state.board, lambda number: entry(state, number))
        self._helpers.wake()
        return int(self._entry(self._state, 0))

    def close(self) -> None:
        """Let the helper threads go."""
        if self._helpers:
            self._helpers.dismiss()
        self._helpers = None

    def _attend_to(self, reason: int) -> None:
        system, state, clock = self.system, self._state, self._clock
        if reason == march.PROPOSED:
            if system.move:
                predicted = partial(outlook.predicted, state, self._volumes)
                clock["motion_error"] = system.move(float(clock["proposed"]), predicted)
                if not system.transport:
                    self._fill_bands()
                else:
                    self._fill_volume()
            if system.prescribe:
                system.prescribe(float(clock["proposed"]))
        elif reason == march.PREDICTED:
            self._evaluate(float(clock["rate_time"]))
        elif reason == march.UNSOLVED:
            self._solve_coupled()
        elif reason == march.NEEDS_SERIES and system.scales:
            clock["series_start"] = self.time
            clock["series_stop"], state.series[:] = system.scales(self.time, clock["proposed"])
        elif reason == march.NEEDS_FACTORS:
            self.close()
            factors = direct.analyse(system.indptr, system.indices, len(state.species))
            board = team.new_board(len(state.chunks) - 1)
            self._state = state._replace(factors=factors, board=board)
        elif reason == march.NOT_FINITE:
            self._recover()
        elif (peaks := outlook.switch_sizes(system, state, self.values)).any():
            state.species["peak"] = np.maximum(state.species["peak"], peaks)
            clock["peak"] = max(clock["peak"], peaks.max())
            clock["step"], clock["rejections"] = 1e-13 * abs(self.time), 0
        else:
            raise diagnosed(state, self.values, self._start_size)

    def _evaluate(self, t: float) -> None:
        system, state = self.system, self._state
        if system.transport and system.transport(state.point, t, state.history[state.slots[0]]):
            self._fill_bands()
        if not system.kernel.address:
            state.rates[:] = system.rates(state.point, t)
        if system.noise and not system.noise.kernel.address:
            state.noise.amplitudes[:] = system.noise.amplitudes(state.guess, t)
        if system.couplings:
            state.rates[:] += self._coupled.transport(state.guess)

    @cached_property
    def _coupled(self) -> "CoupledSolver":
        from femorph.stepping.coupled import CoupledSolver

        return CoupledSolver(self.system, self._costs, exact=self._clock["most_terms"] == 0)

    def _solve_coupled(self) -> None:
        system, state, clock = self.system, self._state, self._clock
        jacobian = None
        if clock["implicit"]:
            flat = system.jacobian(state.point, float(clock["rate_time"]))
            jacobian = np.where(np.isfinite(flat), flat, 0).reshape(-1, *state.point.shape)
        if not self._coupled.solve(state, jacobian):
            state.correction[:] = np.nan

    def _recover(self) -> None:
        """Try a step again that gave values that are not finite, if anything can be changed."""
        state, clock, species = self._state, self._clock, self._state.species
        state.single[:] = state.diffused[:] = 0
        floor = -1e-2 * species["size"] - 1e-9 * clock["peak"]
        undershot = (self.values.min(axis=1) > floor) & (state.point.min(axis=1) < 0)
        undershot &= species["floor"] == 0
        if undershot.any() and np.isnan(state.rates).any():  # a root or logarithm, just below zero
            species["floor"][undershot] = floor[undershot]
        elif clock["tolerance"] and clock["rejections"] < 12:
            clock["step"] = 0.2 * (clock["proposed"] - clock["time"])
            clock["rejections"] += 1
        else:
            raise diagnosed(state, self.values, self._start_size)
        state.guess[:] = 0

    def _look_at_rates(self) -> None:
        """Estimate how fast the reactions are. With noise, that sets the step."""
        system, clock, u = self.system, self._clock, self.values
        jacobian = blocks.differences(system.rates, u, self.time)
        sample = outlook.telling_nodes(jacobian)
        radii = blocks.spectral_radii(jacobian[:, :, sample])
        clock["reaction_rate"], species = radii.max(), self._state.species
        driven = outlook.driven_sizes(jacobian[:, :, sample], species["size"], radii.max())
        species["peak"] = np.maximum(
            species["peak"], species["size"] + driven.clip(1e-100, clock["peak"])
        )
        if system.noise and not self.method.dt:
            slopes = blocks.differences(system.noise.amplitudes, u, self.time)[:, :, sample]
            spreading = (slopes**2).sum(axis=(0, 1)) / system.mass[sample]
            rate = max(np.median(radii + spreading), radii.max() / 6, 1e-300)
            clock["step"] = min(1.5 * math.sqrt(self.method.rtol), 0.1) / rate

    def _hold_review(self) -> None:
        state, clock, review = self._state, self._clock, self._review
        cost = self._coupled.cost if "_coupled" in vars(self) else 0.0
        if dt := self.method.dt:
            if not clock["implicit"] and rings(state):
                self._look_at_rates()
                limit = 2 if self.method.scheme == "euler" else _EXPLICIT_LIMIT
                too_long = bool(dt * clock["reaction_rate"] > limit)
                clock["implicit"] = too_long and self._may_be_implicit
                self.unstable = too_long and not self._may_be_implicit
            wait = min(8 + self.steps // 8, 500)
        else:
            if review.stalls(state):
                raise diagnosed(state, self.values, self._start_size)
            self._look_at_rates()
            if clock["tolerance"] and self._may_be_implicit:
                clock["implicit"] = review.pays_to_be_implicit(state, self._costs, cost)
            wait = 100 if self.system.noise else min(100 + self.steps // 10, 1000)
        review.note(state, cost, 15 if clock["implicit"] and not dt else wait)

    def checkpoint(self) -> dict[str, Any]:
        """Return all that a new stepper of the same system needs to go on to the same numbers."""
        state = self._state
        kept: dict[str, Any] = {
            "times": state.times.copy(),
            "history": state.history[state.slots[: self._clock["depth"]]],
            "volumes": np.array(self._volumes),
            "start_size": self._start_size,
        }
        for prefix, records in (("clock", state.clock), ("species", state.species)):
            kept |= {f"{prefix}.{name}": records[name].copy() for name in records.dtype.names}
        kept |= {f"review.{name}": value for name, value in asdict(self._review).items()}
        if "_coupled" in vars(self):
            kept |= {f"coupled.{name}": x for name, x in self._coupled.checkpoint().items()}
        return kept

    def restore(self, kept: Mapping[str, Any]) -> None:
        state = self._state
        state.times[:] = kept["times"]
        state.history[: len(kept["history"])] = kept["history"]
        self._volumes, self._start_size = list(kept["volumes"]), float(kept["start_size"])
        for prefix, records in (("clock", state.clock), ("species", state.species)):
            for name, value in under(prefix, kept).items():
                records[name] = value
        state.species["factored"], state.species["matrix"] = -1, self.system.matrix
        self._clock["stage"] = march.PROPOSE
        self._review = Review(**{k: np.asarray(v).item() for k, v in under("review", kept).items()})
        if coupled := under("coupled", kept):
            self._coupled.restore(coupled)


def under(prefix: str, kept: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries of a checkpoint that are named ``prefix.name``, by their `name`."""
    start = f"{prefix}."
    return {key.removeprefix(start): kept[key] for key in kept if key.startswith(start)}
