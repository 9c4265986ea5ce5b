"""The memory that the compiled loop works in."""

from typing import Any, NamedTuple

import numpy as np

from femorph.arrays import Bools, Floats, Ints
from femorph.stepping import chebyshev, direct, noise, team
from femorph.stepping.bands import Bands, lay_out
from femorph.stepping.lanes import WIDTH, with_margin
from femorph.stepping.schemes import DEPTH
from femorph.stepping.system import NO_KERNEL, Kernel, System


def _record(floats: str, integers: str) -> np.dtype[Any]:
    return np.dtype([(x, "f8") for x in floats.split()] + [(x, "i8") for x in integers.split()])


CLOCK = _record(
    "time step proposed "  # the last accepted time, the step wished for, the end of the one tried
    "gamma gain rate_time "  # see schemes.py
    "stop longest tolerance reduction "  # no tolerance means fixed steps; the solver's reduction
    "reaction_rate "  # the largest spectral radius of the Jacobian
    "peak "  # the greatest size of any species so far
    "error motion_error best_factor "  # of the step tried, relative to the tolerance
    "scale inflation accepted_inflation "  # of lengths and amounts, when the mesh is only scaled
    "series_start series_stop "  # where the series of that scale holds
    "most_terms crossings sweeps",  # above which to factor; see Sources; the work so far
    "family highest order best_order compared "  # see schemes.py
    "depth steps last_step since_compared since_changed "
    "rejections failures "  # in a row, and in all
    "stage term terms pauses implicit dim dilutes seed",
)
SPECIES = _record(
    "diffusivity "
    "factored "  # the c in M + c K that the factors belong to
    "value change "  # at the first node; sums are taken relative to these, against cancellation
    "size spread "  # root mean square of the values, and of their distance from the mean
    "peak "  # its greatest size so far, or that to which the others' rounding could drive it
    "lowest_mean highest_mean mean error "
    "floor",  # rates take a value between this and zero as zero
    "matrix direct held",  # whether it is solved by factors, and has prescribed values
)


class State(NamedTuple):
    """Nodal arrays are (species, n) unless noted; those marked wide are rounded up to a block."""

    clock: Any
    species: Any
    iterations: Any
    times: Floats  # (DEPTH,) of the past values, the latest first
    slots: Ints  # (DEPTH + 1,) where in the history they lie; the last is for the next step
    weights: Floats  # (3, DEPTH)
    history: Floats  # (DEPTH + 1, species, n) values times volume
    volume: Floats  # (n,) the mass if it changes and dilutes, and otherwise 1
    series: Floats  # of the scale
    guess: Floats
    point: Floats
    rates: Floats
    residual: Floats
    correction: Floats
    diffused: Floats  # wide
    single: Floats  # (3, species, wide) in float32: the residual and two iterates
    chunks: Ints  # (chunks + 1,) the first node of each piece of work
    first_segment: Ints  # (chunks + 1,) a segment is what a chunk has of one connected part
    segments: Ints  # (segments + 1,) the first node of each
    parts: Ints  # (segments,)
    sums: Floats  # (segments, 8 species) and so a cache line each
    board: Ints
    mass: Floats
    indptr: Ints
    indices: Ints
    stiffness: Floats
    bands: Bands
    factors: direct.Factors
    free: Bools
    prescribed: Floats
    limited: Ints  # (limits,)
    stopped: Floats  # (limits, species)
    kernel: Kernel
    noise_kernel: Kernel
    noise: noise.Noise


SERIES_TERMS = 13


def _chunks(count: int) -> Ints:
    """Cut the nodes into whole blocks that fit the cache, whatever the number of threads."""
    pieces = 1 if count < 3000 else 2 if count < 6000 else 4 * -(-count // 12_000)
    return np.append(np.arange(pieces) * count // (pieces * WIDTH) * WIDTH, count)


def allocate(system: System) -> tuple[State, Ints]:
    """Return the state for a system, and the place of each matrix entry in its bands."""
    shape = species, count = system.free.shape
    wide = (species, -(-count // WIDTH) * WIDTH)
    chunks = _chunks(count)
    segments = np.union1d(chunks, system.part_starts)
    changes = system.move is not None or system.transport is not None
    sizes = np.abs(system.stiffness)
    typical = np.quantile(sizes[:, :: 1 + sizes.size // 500], 0.75, axis=1, method="lower")
    used = (sizes > 1e-12 * typical[:, None]).any(axis=0) | changes  # right angles couple nothing
    bands, places = lay_out(system.indptr, system.indices, used, len(system.stiffness))
    sources = system.noise
    stoichiometry = sources.stoichiometry if sources else np.zeros((species, 0))
    state = State(
        clock=np.zeros(1, CLOCK),
        species=np.zeros(species, SPECIES),
        iterations=np.zeros(species, chebyshev.ITERATION),
        times=np.zeros(DEPTH),
        slots=np.arange(DEPTH + 1),
        weights=np.zeros((3, DEPTH)),
        history=np.zeros((DEPTH + 1, *shape)),
        volume=np.ones(count),
        series=np.zeros(SERIES_TERMS),
        guess=with_margin(shape),
        point=np.zeros(shape),
        rates=np.zeros(shape),
        residual=np.zeros(shape),
        correction=np.zeros(shape),
        diffused=with_margin(wide),
        single=with_margin((3, *wide), np.float32),
        chunks=chunks,
        first_segment=np.searchsorted(segments, chunks),
        segments=segments,
        parts=np.searchsorted(system.part_starts, segments[:-1], side="right") - 1,
        sums=np.zeros((len(segments) - 1, 8 * species)),
        board=team.new_board(len(chunks) - 1),
        mass=system.mass,
        indptr=system.indptr,
        indices=system.indices,
        stiffness=system.stiffness,
        bands=bands,
        factors=direct.no_factors(),
        free=system.free,
        prescribed=system.prescribed,
        limited=np.array(list(system.limits), np.int64),
        stopped=np.array(list(system.limits.values()), float).reshape(-1, species),
        kernel=system.kernel,
        noise_kernel=sources.kernel if sources else NO_KERNEL,
        noise=noise.Noise(
            np.zeros((stoichiometry.shape[1], count)),
            np.ascontiguousarray(stoichiometry, float),
            noise.quantiles() if sources else np.zeros(0),
        ),
    )
    state.species["matrix"] = system.matrix
    state.species["diffusivity"] = system.diffusivity
    state.species["held"] = ~system.free.all(axis=1)
    return state, places
