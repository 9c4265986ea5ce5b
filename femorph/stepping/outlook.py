"""What the past values and the rates foretell of the next steps."""

import math

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.stepping import blocks
from femorph.stepping.state import State
from femorph.stepping.system import System


def predicted(state: State, volumes: list[Floats]) -> Floats:
    """Return the values extrapolated to the end of the proposed step, given the past volumes."""
    clock = state.clock[0]
    times, t = state.times[: min(clock["depth"], 3)].tolist(), float(clock["proposed"])
    total = np.zeros(state.guess.shape)
    for slot, time, volume in zip(state.slots, times, volumes, strict=False):
        weight = math.prod((t - other) / (time - other) for other in times if other != time)
        total += weight / volume * state.history[slot]
    return total


def expected_sizes(
    system: System, values: Floats, start: float, stop: float, reaction_rate: float
) -> Floats:
    """Return roughly how large each species that is zero at `start` will become by `stop`."""
    absent, sizes = ~values.any(axis=1, keepdims=True), np.zeros(len(values))
    horizon = 1 / (reaction_rate + 1 / (stop - start))
    for time in start + (stop - start) * np.array([0.01, 0.11, 0.37, 0.61, 0.99]):
        if system.prescribe:
            system.prescribe(time)
        ahead = np.where(absent, sizes[:, None], values)  # one may feed the next
        change = np.where(system.free, horizon * system.rates(ahead, time), system.prescribed)
        change = np.abs(change).max(axis=1, initial=0, where=np.isfinite(change))
        sizes = np.maximum(sizes, change)
    return sizes


def driven_sizes(jacobian: Floats, sizes: Floats, rate: float) -> Floats:
    """Return how large the terms of each species' rate are, as a concentration."""
    return np.abs(jacobian).max(axis=2) @ sizes / rate if rate else np.zeros(len(sizes))


def switch_sizes(system: System, state: State, values: Floats) -> Floats:
    """Return for each species a peak beside which a jump in its rate, just ahead, is rounding.

    No step can meet a switch more closely than the rounding of the time allows. Rates that are
    already huge belong to a pole or a blow-up instead, and give zero.
    """
    time, peak = float(state.clock[0]["time"]), state.clock[0]["peak"]
    before = system.rates(values, time)
    afters = np.array([state.rates, system.rates(values, time * (1 + 1e-11))])
    jumps = np.abs(afters - before).max(axis=(0, 2))
    calm = np.abs(before).max() * abs(time) < 1e6 * peak
    peaks = 10 * abs(time) * jumps
    return np.where(calm & np.isfinite(peaks) & (peaks > 2 * state.species["peak"]), peaks, 0)


def telling_nodes(jacobian: Floats) -> Ints:
    """Return some 200 nodes, with the one at which the reactions seem fastest."""
    roughly = np.abs(jacobian).sum(axis=(0, 1))
    return np.append(np.arange(0, len(roughly), 1 + len(roughly) // 200), roughly.argmax())


def stable_step(system: System, values: Floats, time: float, step: float) -> float:
    """Halve a step until explicit reactions bear it where its next three would lead."""
    rates = system.rates(values, time)
    if (3 * step * np.abs(rates).max(axis=1) <= 0.5 * np.abs(values).max(axis=1)).all():
        return step  # the values will hardly move
    for _ in range(60):
        jacobian = blocks.differences(system.rates, values + 3 * step * rates, time)
        if not step * blocks.spectral_radii(jacobian[:, :, telling_nodes(jacobian)]).max() > 2:
            break
        step /= 2
    return step


def resolving_step(system: System, values: Floats, time: float, step: float, stop: float) -> float:
    """Halve a step until the rates and the held values are nearly straight in time within it."""

    def driven(when: float) -> Floats:
        if system.prescribe:
            system.prescribe(when)
        rates = np.where(system.free, system.rates(values, when), 0)
        return np.concatenate([rates, np.where(system.free, 0, system.prescribed)])

    for _ in range(20 if system.timed else 0):
        starts = time + min(100 * step, stop - time - step) * np.array([0.013, 0.29, 0.53, 0.97])
        samples = np.array([[driven(t + step * x) for t in starts] for x in (0.01, 0.5, 0.99)])
        bends = np.abs(samples[0] - 2 * samples[1] + samples[2]).max(axis=(0, 2))
        rounding = 1e-12 * np.abs(values).max() / step
        if not (bends > 2e-3 * np.abs(samples).max(axis=(0, 1, 3)) + rounding).any():
            break
        step /= 2
    return step
