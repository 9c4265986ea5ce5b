"""The compiled loop over steps.

The leader decides which stage comes next, and all threads share that stage. Where a step needs
Python, the loop returns, and a later call goes on from the same stage.
"""

import math
from typing import Any

from femorph.arrays import Floats, Ints
from femorph.compiled import entry, inlined, inner
from femorph.stepping import chebyshev, control, schemes, stages, team
from femorph.stepping.state import State

# Stages. The threads work on those from PREDICT on.
PROPOSE, WEIGH, PLAN, ITERATE, SOLVED, CONCLUDE = range(6)
PREDICT, RESIDUAL, SWEEP, SUBSTITUTE, GATHER, FINISH, COMPARE = range(6, 13)

# Why the loop returns. The first three happen only if `clock.pauses` has their bit.
PROPOSED, PREDICTED, UNSOLVED = 1, 2, 4
ARRIVED, NEEDS_SERIES, NEEDS_FACTORS, NOT_FINITE, STALLED = range(8, 13)
_WORK = 0


@inner
def _chebyshev_sum(series: Floats, x: float) -> float:
    """Evaluate a Chebyshev series by Clenshaw's recurrence."""
    ahead = behind = 0.0
    for k in range(len(series) - 1, 0, -1):
        ahead, behind = series[k] + 2 * x * ahead - behind, ahead
    return series[0] + x * ahead - behind


@inner
def _choose_solvers(clock: Any, species: Any, iterations: Any, bounds: Floats) -> bool:
    """Plan each species' solve. Return whether any is by factors."""
    # The next guess magnifies what the solver leaves by up to 2^(order + 1) - 1.
    reduction = min(clock.reduction, 0.6 / 2 ** (clock.order + 1))
    if clock.depth == 1 or clock.family != schemes.BACKWARD:
        reduction = min(reduction, 1e-3 if clock.depth > 1 else 1e-5)  # the guess is the old value
    any_direct, clock.terms = False, 0
    for s in range(len(species)):
        one, iteration = species[s], iterations[s]
        stiffness = clock.gamma * one.diffusivity / clock.scale**2 * bounds[one.matrix]
        one.direct = stiffness > chebyshev.LARGEST_CONDITION
        if stiffness == 0:
            iteration.terms, iteration.condition = 0, 0.0
        elif not one.direct:
            ringing = 0.1 / stiffness if clock.family == schemes.TRAPEZOID else 1.0
            chebyshev.plan(iteration, 1 + stiffness, min(reduction, ringing))
            one.direct = iteration.terms > clock.most_terms
        any_direct |= one.direct != 0
        clock.terms = max(clock.terms, 0 if one.direct else iteration.terms)
        clock.sweeps += clock.most_terms if one.direct else iteration.terms
    return any_direct


@inner
def _refunds(species: Any, parts: Ints, sums: Floats) -> None:
    """Replace each segment's lost amount by the share of its changes that makes up its part's."""
    for s in range(len(species)):
        first = 0
        missing = moved = 0.0
        for segment in range(len(parts)):
            missing += sums[segment, 8 * s]
            moved += sums[segment, 8 * s + 1]
            if segment + 1 == len(parts) or parts[segment + 1] != parts[segment]:
                closed = not species[s].held and abs(missing) < moved
                for member in range(first, segment + 1):
                    sums[member, 8 * s] = missing / moved if closed else 0.0
                first = segment + 1
                missing = moved = 0.0


@inlined
def _judge(w: State) -> int:
    """Weigh the error of the step, or of another order. Return the next stage, or -1."""
    clock = w.clock[0]
    fastest = clock.reaction_rate + 1 / (clock.stop - clock.time)
    for s in range(len(w.species) if clock.depth == 1 else 0):
        one = w.species[s]
        fastest += one.diffusivity / clock.scale**2 * w.bands.bound[one.matrix]
    norm = control.error_norm(clock, w.species, w.sums)
    if clock.stage == FINISH:
        if norm == math.inf:
            return -1
        if clock.tolerance == 0:
            return CONCLUDE
        clock.best_order = clock.order
        clock.best_factor = control.step_factor(clock, w.times, clock.order, norm, fastest)
        if clock.error > 1:
            control.reject(clock)
            return PROPOSE
        if clock.since_compared <= clock.order or clock.depth <= clock.order:
            return CONCLUDE
        clock.since_compared, clock.compared = 0, clock.order - 2
    else:
        error = clock.error
        factor = control.step_factor(clock, w.times, clock.compared, norm, fastest)
        clock.error = error
        if factor > clock.best_factor:
            clock.best_order, clock.best_factor = clock.compared, factor
    for order in (clock.order - 1, clock.order + 1):
        if clock.compared < order and 2 <= order <= min(clock.highest, clock.depth - 1):
            clock.compared = order
            schemes.extrapolate(w.times, order + 1, clock.proposed, w.weights[schemes.GUESS])
            return COMPARE
    return CONCLUDE


@inlined
def _decide(w: State) -> int:
    """Go on from the clock's stage to the next that needs the threads, or to a reason to return."""
    clock = w.clock[0]
    while True:
        stage = clock.stage
        if stage == PROPOSE:
            if clock.time >= clock.stop or clock.steps >= clock.last_step:
                return ARRIVED
            control.propose(clock)
            if clock.step < 1e-14 * abs(clock.time) or clock.rejections > 40:
                return STALLED
            clock.stage = WEIGH
            if clock.pauses & PROPOSED:
                return PROPOSED
        elif stage == WEIGH:
            if clock.series_stop < math.inf:
                if clock.proposed > clock.series_stop:
                    return NEEDS_SERIES
                span = clock.series_stop - clock.series_start
                x = 2 * (clock.proposed - clock.series_start) / span - 1
                clock.scale = _chebyshev_sum(w.series, x)
                clock.inflation = clock.scale**clock.dim if clock.dilutes else 1.0
            schemes.weigh(clock, w.times, w.weights)
            clock.stage = PREDICT
            return _WORK
        elif stage == PREDICT:
            clock.stage = PLAN
            if clock.pauses & PREDICTED:
                return PREDICTED
        elif stage == PLAN:
            solves = not clock.implicit
            if solves and _choose_solvers(clock, w.species, w.iterations, w.bands.bound):
                if not len(w.factors.order):
                    return NEEDS_FACTORS
                clock.stage = RESIDUAL
                clock.term = -1
                return _WORK
            clock.stage, clock.term = RESIDUAL, 0
            return _WORK
        elif stage == RESIDUAL:
            if clock.implicit:
                clock.stage = SOLVED
                return UNSOLVED
            clock.stage = SUBSTITUTE if clock.term < 0 else ITERATE
            clock.term = 0
            if clock.stage == SUBSTITUTE:
                return _WORK
        elif stage in (ITERATE, SUBSTITUTE, SWEEP):
            clock.term += 1
            if clock.term >= clock.terms or (stage == SWEEP and len(w.chunks) == 2):
                clock.stage = GATHER
                return _WORK
            for s in range(len(w.species)):
                chebyshev.next_term(w.iterations[s])
            clock.stage = SWEEP
            return _WORK
        elif stage in (GATHER, SOLVED):
            if stage == GATHER and clock.pauses & UNSOLVED:  # for the species that have couplings
                clock.stage = SOLVED
                return UNSOLVED
            _refunds(w.species, w.parts, w.sums)
            for s in range(len(w.species)):
                w.species[s].change = w.correction[s, 0]
                w.species[s].value = w.guess[s, 0] + w.correction[s, 0]
            clock.stage = FINISH
            return _WORK
        elif stage == CONCLUDE:
            control.accept(clock, w.species, w.times, w.slots)
            clock.stage = PROPOSE
        else:
            following = _judge(w)
            clock.stage = max(following, PROPOSE)
            if following < 0:
                return NOT_FINITE
            if following == COMPARE:
                return _WORK


@inlined
def _work(w: State, chunk: int) -> None:
    stage, start, stop = w.clock[0].stage, w.chunks[chunk], w.chunks[chunk + 1]
    if stage == SWEEP:
        stages.sweep(w, start, stop)
    elif stage == PREDICT:
        stages.predict(w, start, stop)
    elif stage == RESIDUAL:
        stages.residual(w, start, stop)
    elif stage == SUBSTITUTE:
        stages.substitute(w, chunk)
    else:
        for segment in range(w.first_segment[chunk], w.first_segment[chunk + 1]):
            if stage == GATHER:
                stages.gather(w, segment)
            elif stage == FINISH:
                stages.finish(w, segment)
            else:
                stages.compare(w, segment)


@entry
def march(w: State, worker: int) -> int:
    """Take steps as worker 0, and return why they stopped; as any other, help while there are."""
    chunks, round_ = len(w.chunks) - 1, 0
    while True:
        if worker == 0:
            reason = _decide(w)
            if reason != _WORK:
                return reason
            round_ = team.announce(w.board)
        else:
            round_ = team.await_round(w.board, round_)
            if round_ < 0:
                return ARRIVED
        finished = turn = 0
        while True:
            chunk, turn = team.claim(w.board, worker, round_, turn, chunks)
            if chunk < 0:
                break
            _work(w, chunk)
            finished += 1
        team.report(w.board, worker, round_, finished, chunks)
