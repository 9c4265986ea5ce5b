"""Step control: the size of an error, and the step and order that follow from it."""

import math
from typing import Any

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import inner
from femorph.stepping.schemes import DEPTH


@inner
def propose(clock: Any) -> None:
    """Set the end of the next step, so that equal steps lead exactly to the stop."""
    remaining = clock.stop - clock.time
    steps = np.ceil(remaining / min(clock.step, clock.longest) * (1 - 1e-12) - 1e-6)
    clock.proposed = clock.stop if steps <= 1 else clock.time + remaining / steps


@inner
def _mean_and_spread(sums: Floats, column: int, origin: float) -> tuple[float, float]:
    total = first = second = 0.0
    for segment in range(len(sums)):
        total += sums[segment, column]
        first += sums[segment, column + 1]
        second += sums[segment, column + 2]
    return origin + first / total, math.sqrt(abs(second / total - (first / total) ** 2))


@inner
def error_norm(clock: Any, species: Any, sums: Floats) -> float:
    """Return the size of the correction relative to the tolerance; infinite if it is not finite.

    A pattern starts as a tiny departure from a uniform state, which a norm relative to the values
    cannot see. So the correction's uneven part is held against the unevenness of the values, and
    its mean against how far their mean has ever moved.
    """
    largest = 0.0
    for s in range(len(species)):
        one = species[s]
        one.mean, one.spread = _mean_and_spread(sums, 8 * s + 2, one.value)
        even, uneven = _mean_and_spread(sums, 8 * s + 5, one.change)
        size = math.sqrt(one.mean**2 + one.spread**2)
        travelled = max(one.highest_mean, one.mean) - min(one.lowest_mean, one.mean)
        rounding = 1e-12 * size + 1e-13 * one.peak
        one.error = math.sqrt(
            (even / (clock.tolerance * min(size, travelled + one.spread) + rounding)) ** 2
            + (uneven / (clock.tolerance * one.spread + rounding + 1e-5 * abs(even))) ** 2
        )
        if not size < 1e100 or not one.error < math.inf:
            one.error = math.inf
        largest = max(largest, one.error)
    return largest


@inner
def step_factor(clock: Any, times: Floats, order: int, norm: float, fastest: float) -> float:
    """Set the error of a step of this order (Milne's estimate); return the step that it allows."""
    step = clock.proposed - clock.time
    if clock.depth > order:
        clock.error = norm * max(step / (clock.proposed - times[order]), 1 / (order + 1))
    else:  # the first correction is the whole change, and bends no faster than the fastest rate
        clock.error = norm * min(1.0, step * fastest) / 2
    clock.error = max(clock.error, clock.motion_error)
    return 0.8 * (clock.error + 1e-12) ** (-1 / (order + 1))


@inner
def reject(clock: Any) -> None:
    clock.step = (clock.proposed - clock.time) * min(max(clock.best_factor, 0.1), 0.8)
    clock.rejections += 1
    clock.failures += 1
    clock.since_compared = clock.since_changed = 0
    if clock.rejections > 3:  # the past is a poor guide here
        clock.order = max(1, clock.order - 1)


@inner
def accept(clock: Any, species: Any, times: Floats, slots: Ints) -> None:
    """Move on to the end of the step, and choose the next."""
    step, factor = clock.proposed - clock.time, clock.best_factor
    newest, costly = slots[DEPTH], False
    for j in range(DEPTH, 0, -1):
        slots[j] = slots[j - 1]
        if j < DEPTH:
            times[j] = times[j - 1]
    slots[0] = newest
    times[0] = clock.time = clock.proposed
    clock.accepted_inflation = clock.inflation
    clock.depth = min(clock.depth + 1, DEPTH)
    clock.steps += 1
    for s in range(len(species)):
        one = species[s]
        one.size = math.sqrt(one.mean**2 + one.spread**2)
        one.lowest_mean = min(one.lowest_mean, one.mean)
        one.highest_mean = max(one.highest_mean, one.mean)
        one.peak = max(one.peak, one.size)
        clock.peak = max(clock.peak, one.size)
        costly |= one.direct != 0
    if clock.tolerance == 0:
        clock.order = clock.highest
        return
    clock.order = max(clock.best_order, min(2, clock.highest, clock.depth - 1))
    clock.since_compared += 1
    clock.since_changed += 1
    # Each change disturbs the estimates of the next few steps, so a small gain must wait for them.
    calm = not clock.rejections and (clock.since_changed > clock.order or factor > 2)
    if factor < 0.97:
        clock.step, clock.since_changed = step * (min(factor, 0.75) if costly else factor), 0
    elif factor > (1.6 if costly else 1.3) and calm:
        clock.step, clock.since_changed = step * min(factor, 4.0 if clock.error < 1e-3 else 2.0), 0
    else:
        clock.step = min(clock.step, 2 * step)
    clock.rejections = 0
