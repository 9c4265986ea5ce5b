"""The work of a step, stage by stage, on one chunk of the nodes."""

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import inlined, inner
from femorph.stepping import bands, chebyshev, direct, noise
from femorph.stepping.native import call
from femorph.stepping.schemes import DEPTH, GUESS, POINT, SLOPE
from femorph.stepping.state import State


@inner
def _combine(
    history: Floats, slots: Ints, count: int, weights: Floats, s: int, start: int, out: Floats
) -> None:
    """Set `out` to the weighted sum of the past values' distances from the latest.

    Weights that add up to one only nearly would otherwise leak a little amount in every step.
    """
    latest, stop = history[slots[0], s, start:], start + len(out)
    a = history[slots[1 if count > 1 else 0], s, start:stop]
    b = history[slots[2 if count > 2 else 0], s, start:stop]
    c = history[slots[3 if count > 3 else 0], s, start:stop]
    d = history[slots[4 if count > 4 else 0], s, start:stop]
    wa, wb, wc, wd = weights[1], weights[2], weights[3], weights[4]
    for i in range(len(out)):
        x = latest[i]
        out[i] = wa * (a[i] - x) + wb * (b[i] - x) + wc * (c[i] - x) + wd * (d[i] - x)


@inlined
def predict(w: State, start: int, stop: int) -> None:
    """Extrapolate the guess, its slope and the point of the rates, and evaluate the rates."""
    clock = w.clock[0]
    count = min(clock.depth, max(clock.order + 1, 2))
    for s in range(len(w.species)):
        guess, point = w.guess[s, start:stop], w.point[s, start:stop]
        slope, volume = w.residual[s, start:stop], w.volume[start:stop]
        _combine(w.history, w.slots, count, w.weights[GUESS], s, start, guess)
        row = GUESS if clock.implicit else POINT
        _combine(w.history, w.slots, count, w.weights[row], s, start, point)
        _combine(w.history, w.slots, count, w.weights[SLOPE], s, start, slope)
        latest, inflation = w.history[w.slots[0], s, start:stop], clock.inflation
        for i in range(len(guess)):
            dilution = 1 / (volume[i] * inflation)
            guess[i] = (latest[i] + guess[i]) * dilution
            point[i] = (latest[i] + point[i]) * dilution
            slope[i] *= dilution
        if w.species[s].held:
            free, prescribed = w.free[s, start:stop], w.prescribed[s, start:stop]
            for i in range(len(guess)):
                if not free[i]:
                    guess[i] = point[i] = prescribed[i]
        floor = w.species[s].floor
        for i in range(len(point) if floor < 0 else 0):
            if floor < point[i] < 0:
                point[i] = 0
    t, n = clock.rate_time, len(w.mass)
    address, fields, constants = w.kernel
    if address:
        call(address, (w.point, fields, constants, t, w.rates, n, start, stop))
    address, fields, constants = w.noise_kernel
    if address:
        call(address, (w.guess, fields, constants, t, w.noise.amplitudes, n, start, stop))


@inner
def _run_back(
    limited: Ints, stopped: Floats, guess: Floats, change: Floats, start: int, stop: int
) -> None:
    """Undo as much of a reaction as would take its limited species below zero."""
    for k in range(len(limited)):
        s = limited[k]
        for i in range(start, stop):
            shortfall = guess[s, i] + change[s, i]
            if shortfall < 0:
                for other in range(len(change)):
                    change[other, i] -= stopped[k, other] * shortfall / stopped[k, s]
                change[s, i] = -guess[s, i]


@inlined
def residual(w: State, start: int, stop: int) -> None:
    """Find the residual of the guess, and the first iterate."""
    clock = w.clock[0]
    gain, key = clock.gain, noise.mix(np.uint64(clock.seed), clock.steps)
    for s in range(len(w.species)):
        one = w.species[s]
        diffusivity = one.diffusivity / clock.scale**2
        if diffusivity > 0:
            bands.product(w.bands, one.matrix, w.guess[s], w.diffused[s], start, stop)
        r, rates = w.residual[s, start:stop], w.rates[s, start:stop]
        diffused = w.diffused[s, start:stop]
        for i in range(len(r)):
            r[i] = gain * (rates[i] - diffusivity * diffused[i] - r[i])
    if len(w.noise.quantiles):
        step = gain / clock.scale**clock.dim
        noise.add_sources(w.noise, key, step, w.mass, w.residual, start, stop)
        for s in range(len(w.species) if clock.crossings > 0 else 0):
            one = w.species[s]
            noise.add_crossings(
                w.noise.quantiles,
                noise.mix(key, -2 - s),
                clock.crossings**2 * step * one.diffusivity / clock.scale**2,
                w.indptr,
                w.indices,
                w.stiffness[one.matrix],
                w.mass,
                w.guess[s],
                w.residual[s],
                start,
                stop,
            )
    # Limiting the residual as well as the answer keeps a steady state independent of the step.
    _run_back(w.limited, w.stopped, w.guess, w.residual, start, stop)
    for s in range(len(w.species)):
        r, free = w.residual[s, start:stop], w.free[s, start:stop]
        for i in range(len(r) if w.species[s].held else 0):
            r[i] = r[i] if free[i] else 0.0
        if w.iterations[s].terms and not w.species[s].direct:
            right, older = w.single[0, s, start:stop], w.single[1, s, start:stop]
            first = w.single[2, s, start:stop]
            scale, weight = 1 / _unit(w, s), np.float32(1 / w.iterations[s].centre)
            for i in range(len(r)):
                right[i] = r[i] * scale
                older[i] = 0
                first[i] = right[i] * weight


@inlined
def _unit(w: State, s: int) -> float:
    """Return a size that brings a species into the range of single precision."""
    return w.species[s].size + 1e-12 * w.clock[0].peak


@inlined
def sweep(w: State, start: int, stop: int) -> None:
    """Take the next Chebyshev iterate of each species; with only one chunk, all of them."""
    clock = w.clock[0]
    for s in range(len(w.species)):
        one, iteration = w.species[s], w.iterations[s]
        c = clock.gamma * one.diffusivity / clock.scale**2
        last = 0 if one.direct else iteration.terms
        for term in range(clock.term, last if len(w.chunks) == 2 else min(last, clock.term + 1)):
            if term > clock.term:
                chebyshev.next_term(iteration)
            x, older = w.single[1 + term % 2, s], w.single[2 - term % 2, s]
            chebyshev.sweep(
                iteration, w.bands, one.matrix, c, w.single[0, s], x, older, start, stop
            )
            for i in range(start, stop if one.held else start):
                older[i] = older[i] if w.free[s, i] else 0


@inlined
def substitute(w: State, chunk: int) -> None:
    """Solve by the factors, making them if need be. The species are dealt out over the chunks."""
    clock, chunks = w.clock[0], len(w.chunks) - 1
    for s in range(len(w.species)):
        one = w.species[s]
        if one.direct and s * chunks // len(w.species) == chunk:
            c = clock.gamma * one.diffusivity / clock.scale**2
            if c != one.factored:
                stiffness = w.stiffness[one.matrix]
                direct.factor(w.factors, s, w.indptr, w.indices, stiffness, w.mass, c, w.free[s])
                one.factored = c
            direct.solve(w.factors, s, w.mass, w.residual[s], w.correction[s])


@inner
def _defect(mass: Floats, r: Floats, change: Floats, sums: Floats) -> None:
    missing = moved = 0.0
    for i in range(len(mass)):
        missing += mass[i] * (r[i] - change[i])
        moved += mass[i] * abs(change[i])
    sums[0], sums[1] = missing, moved


@inlined
def gather(w: State, segment: int) -> None:
    """Collect the corrections, and sum the amount that rounding in the solver has lost."""
    start, stop = w.segments[segment], w.segments[segment + 1]
    for s in range(len(w.species)):
        r, change = w.residual[s, start:stop], w.correction[s, start:stop]
        terms = w.iterations[s].terms
        if not w.species[s].direct:
            x, unit = w.single[1 + terms % 2, s, start:stop], _unit(w, s)
            for i in range(len(r)):
                change[i] = unit * x[i] if terms else r[i]
        _defect(w.mass[start:stop], r, change, w.sums[segment, 8 * s :])


@inner
def _moments(mass: Floats, values: Floats, origin: float, sums: Floats) -> None:
    total = first = second = 0.0
    for i in range(len(mass)):
        distance = values[i] - origin
        total += mass[i]
        first += mass[i] * distance
        second += mass[i] * distance * distance
    sums[0], sums[1], sums[2] = total, first, second


@inlined
def finish(w: State, segment: int) -> None:
    """Give back the lost amount where the values changed, store them, and sum for the norms."""
    start, stop = w.segments[segment], w.segments[segment + 1]
    for s in range(len(w.species)):
        change, refund = w.correction[s, start:stop], w.sums[segment, 8 * s]
        for i in range(len(change)):
            change[i] += refund * abs(change[i])
    _run_back(w.limited, w.stopped, w.guess, w.correction, start, stop)
    mass, volume, inflation = w.mass[start:stop], w.volume[start:stop], w.clock[0].inflation
    for s in range(len(w.species)):
        values, change = w.guess[s, start:stop], w.correction[s, start:stop]
        new = w.history[w.slots[DEPTH], s, start:stop]
        for i in range(len(new)):
            values[i] += change[i]
            new[i] = values[i] * (volume[i] * inflation)
        _moments(mass, values, w.species[s].value, w.sums[segment, 8 * s + 2 :])
        _moments(mass, change, w.species[s].change, w.sums[segment, 8 * s + 5 :])


@inlined
def compare(w: State, segment: int) -> None:
    """Sum the correction that the scheme of another order would have needed."""
    clock = w.clock[0]
    start, stop = w.segments[segment], w.segments[segment + 1]
    volume, inflation = w.volume[start:stop], clock.inflation
    for s in range(len(w.species)):
        change = w.correction[s, start:stop]
        _combine(w.history, w.slots, clock.compared + 1, w.weights[GUESS], s, start, change)
        new, latest = w.history[w.slots[DEPTH], s, start:stop], w.history[w.slots[0], s, start:stop]
        for i in range(len(change)):
            change[i] = (new[i] - latest[i] - change[i]) / (volume[i] * inflation)
        _moments(w.mass[start:stop], change, w.species[s].change, w.sums[segment, 8 * s + 5 :])
