"""Uniform growth: every length is multiplied by the same function of time."""

import math
from dataclasses import dataclass

import numpy as np

from femorph.arrays import Floats
from femorph.errors import InputError, SimulationError, warn
from femorph.growth.law import Law, Mover, OfTime, Schedule, Variables, require_of_time
from femorph.mesh.mesh import Mesh
from femorph.models.names import Names

SMALLEST_SCALE = 1e-3
"""A scale that falls under this share of its first value counts as zero."""
LARGEST_SCALE = 1e30

_STRETCH = 0.1  # the change of scale after which the mesh is looked at again
_AHEAD = 2.0 ** np.arange(-30, 40, 0.5)


@dataclass(frozen=True)
class UniformGrowth(Law):
    """Scales the mesh about the origin: x(t) = x(t₀) s(t) / s(t₀), where growth starts at t₀.

    Parameters
    ----------
    scale : expression in t, function of t, or a list of them for x, y and z
        The factor s on lengths, such as ``"exp(0.01*t)"``. It may fall. Expressions may use the
        model's parameters. An axis that is left out keeps its size.
    dilution : bool
        If False, new tissue copies its surroundings.
    start, stop : float, optional
        The mesh rests before and after these times. `t` is always the run's own time.
    """

    scale: OfTime | tuple[OfTime, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.scale, list | tuple) or np.ndim(self.scale):  # type: ignore[arg-type]
            object.__setattr__(self, "scale", tuple(self.scale))  # type: ignore[arg-type]
        axes = self.scale if isinstance(self.scale, tuple) else (self.scale,)
        if not 1 <= len(axes) <= 3:
            raise InputError(
                f"UniformGrowth takes one scale, or one for each of x, y and z, not {len(axes)}."
            )
        for scale in axes:
            require_of_time(scale, "UniformGrowth: scale", '"exp(0.01*t)"')

    def _mover(self, scope: Names, mesh: Mesh, time: float) -> Mover:
        return Scaling(self, scope, time)


class Scaling(Mover):
    """`UniformGrowth` at work."""

    def __init__(self, law: UniformGrowth, scope: Names, time: float) -> None:
        super().__init__(law, scope, time)
        given = {"scale": law.scale}
        if isinstance(law.scale, tuple):
            given = {f"scale of {a}": s for a, s in zip("xyz", (*law.scale, 1, 1), strict=False)}
        remedy = "For growth that varies in space, use MappedGrowth or NormalGrowth."
        self._axes = [
            Schedule(scale, f"UniformGrowth: {name}", scope, remedy)  # type: ignore[arg-type]
            for name, scale in given.items()
        ]
        self.isotropic = len(self._axes) == 1
        self.expressions = [one for axis in self._axes for one in axis.expressions]
        self._first = self._values(np.array([self.start]))[0]
        self._check_start()

    def _check_start(self) -> None:
        for axis, value in zip(self._axes, self._first, strict=True):
            if not 0 < value < math.inf:
                raise InputError(
                    f"{axis.where} is {value:g} at t = {self.start:g}, where growth starts. "
                    'It must be positive, as in "1 + 0.01*t".'
                )
            if abs(value - 1) < 1e-9:
                continue
            if any("t" not in one.names for one in axis.expressions):
                raise InputError(
                    f"{axis.where} does not depend on t, so nothing would grow. It is the factor "
                    'on lengths: for a rate of 0.01, write "exp(0.01*t)".'
                )
            if self.start == 0:
                warn(
                    f"{axis.where} is {value:g} at t = 0. The mesh starts at its own size, and "
                    f"follows the scale divided by {value:g}. Give a factor on lengths that starts "
                    'at 1, such as "exp(0.01*t)".'
                )

    def _values(self, times: Floats) -> Floats:
        return np.column_stack([axis(times) for axis in self._axes])

    def factors(self, times: Floats) -> Floats:
        """Return the scale since the start, (times, axes). The first time has been reached."""
        factors = self._values(times) / self._first
        sound = _sound(factors).all(axis=1)
        if not sound.all():
            raise self._failure(times[0], times[~sound].min())
        return factors

    def _failure(self, good: float, bad: float) -> SimulationError:
        for _ in range(50):
            middle = (good + bad) / 2
            sound = _sound(self._values(np.array([middle])) / self._first).all()
            good, bad = (middle, bad) if sound else (good, middle)
        factors = self._values(np.array([bad]))[0] / self._first
        axis = int(np.argmin(_sound(factors)))
        fate = "is not a number" if np.isnan(factors[axis]) else "grows without bound"
        if factors[axis] < SMALLEST_SCALE:
            fate = f"reaches zero (it is under {SMALLEST_SCALE:g} of its first value)"
        return SimulationError(
            f"{self._axes[axis].where} {fate} at t = {bad:.6g}. End the run before that, or give "
            "the growth a stop time.",
            float(bad),
        )

    def longest(self, time: float, horizon: float) -> float:
        """Return how long the scale takes to change by a tenth, if it does so before `horizon`."""
        ahead = np.append(0, _AHEAD[min(horizon, self.stop) - time > _AHEAD])
        values = self._values(time + ahead)
        with np.errstate(all="ignore"):
            near = (np.abs(np.log(values / values[0])) <= _STRETCH).all(axis=1)
        return math.inf if near.all() else float(ahead[max(int(np.argmin(near)) - 1, 1)])

    def refuse_jump(self, time: float) -> None:
        """Raise if the scale is not continuous at `time`."""
        before, after = self._values(time + np.array([-1e-12, 1e-12]) * max(abs(time), 1))
        if (np.abs(after - before) > 1e-6 * np.abs(self._first + before)).any():
            raise InputError(
                f"UniformGrowth: the scale jumps at t = {time:g}, and tissue cannot. To begin "
                f"growing at that time, give start={time:g}."
            )

    def move(
        self, points: Floats, periods: Floats, start: float, end: float, variables: Variables
    ) -> tuple[Floats, Floats]:
        before, after = self.factors(np.array([start, end]))
        return points * (after / before), periods * (after / before)


def _sound(factors: Floats) -> np.ndarray:
    return (factors >= SMALLEST_SCALE) & (factors <= LARGEST_SCALE)
