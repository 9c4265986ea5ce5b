"""The schemes, as weights on the past values.

All advance d(M u)/dt + K u = M f(u, t) in one way. From the past amounts they form a guess of
the new u, its slope, and the point at which f is taken. The correction δ to the guess solves

    (I + γ M⁻¹K) δ = gain · (f - M⁻¹K guess - slope).

Backward differentiation of order q extrapolates the guess and the slope from q + 1 values, and
the point of f from q, with gain = γ. On equal steps that is SBDFq (Ascher, Ruuth and Wetton, 1995)
with f taken at an extrapolated point, which keeps the order and the linear stability.
"""

from typing import Any

from femorph.arrays import Floats
from femorph.compiled import inner

BACKWARD, FORWARD_EULER, TRAPEZOID = range(3)
HIGHEST_ORDER = 4
DEPTH = HIGHEST_ORDER + 1
"""How many past values are kept."""

GUESS, POINT, SLOPE = range(3)
"""The rows of the table of weights."""

SCHEMES = {
    "auto": (BACKWARD, HIGHEST_ORDER),
    "sbdf2": (BACKWARD, 2),
    "euler": (BACKWARD, 1),
    "forward-euler": (FORWARD_EULER, 1),
}
"""The family and the highest order of each scheme that users can name."""


@inner
def extrapolate(times: Floats, count: int, t: float, weights: Floats) -> None:
    """Set the Lagrange weights of the first `count` past values at time `t`, and zero the rest."""
    for j in range(DEPTH):
        above, below = 1.0 * (j < count), 1.0
        for k in range(count if j < count else 0):
            if k != j:
                above *= t - times[k]
                below *= times[j] - times[k]
        weights[j] = above / below


@inner
def weigh(clock: Any, times: Floats, weights: Floats) -> None:
    """Set the weights, γ, the gain and the time of f for the step that the clock proposes."""
    t, step = clock.proposed, clock.proposed - clock.time
    if clock.family == BACKWARD:
        count = min(clock.order + 1, clock.depth)
        extrapolate(times, count, t, weights[GUESS])
        extrapolate(times, clock.order, t, weights[POINT])
        total = leading = 0.0
        for j in range(count):
            total += 1 / (t - times[j])
            if j < clock.order:
                # With a value to spare, any γ keeps the order. That of equal steps changes only
                # once when the step does (Jackson and Sacks-Davis, 1980), and so do the factors.
                leading += 1 / ((j + 1) * step if count > clock.order else t - times[j])
        for j in range(DEPTH):
            slope = weights[GUESS, j] * (total - 1 / (t - times[j])) if j < count else 0.0
            weights[SLOPE, j] = slope
        gamma, lag = 1 / leading, 0.0
    else:
        # The trapezoid rule gives each mode of a noisy field its exact variance. It hardly damps
        # short waves, so two implicit Euler steps smooth the start (Rannacher, 1984).
        settled = clock.family == TRAPEZOID and clock.depth > 2
        lag = 0.5 if settled else 1.0
        gamma = 0.0 if clock.family == FORWARD_EULER else lag * step
        extrapolate(times, 1, t, weights[GUESS])
        extrapolate(times, 2 if settled else 1, t - lag * step, weights[POINT])
        extrapolate(times, 0, t, weights[SLOPE])
    if abs(gamma - clock.gamma) > 1e-9 * gamma:  # rounding in the times must not cost new factors
        clock.gamma = gamma
    clock.gain = clock.gamma if clock.family == BACKWARD else step
    margin = 1e-15 * abs(t) + 1e-300  # keeps f on this step's side of a switch such as t < 5
    clock.rate_time = min(max(t - lag * step, clock.time + margin), t - margin)
