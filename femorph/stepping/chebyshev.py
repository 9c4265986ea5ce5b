"""Chebyshev iteration for (I + c L) x = r, in single precision.

The unknown is only the correction to an extrapolated guess, so a few digits suffice. The answer
is a polynomial in L applied to r. It needs no inner products, treats every eigenmode by itself,
and leaves untouched what is far from any change. One root of the error polynomial is put on the
uniform mode, so that mode, and with it the amount, is solved exactly.
"""

import math
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.compiled import inner
from femorph.stepping.bands import Bands, block_product
from femorph.stepping.lanes import WIDTH, load, spread, store

LARGEST_CONDITION = 5e4
"""Beyond this condition number, single precision has too few digits."""

ITERATION = np.dtype(
    [
        ("condition", "f8"),  # the spectrum lies between 1 and this
        ("reduction", "f8"),  # of the error
        ("terms", "i8"),  # the degree of the error polynomial; all but the first cost a sweep
        ("centre", "f8"),  # of the interval on which that polynomial is small
        ("radius", "f8"),
        ("ratio", "f8"),  # of the last two Chebyshev polynomials at zero
        ("gain", "f8"),  # the weight of the residual in this sweep
        ("momentum", "f8"),  # the weight of the last change
    ]
)


@inner
def plan(iteration: Any, condition: float, reduction: float) -> None:
    """Find the lowest degree that reduces every mode's error enough, and start the recurrence."""
    if condition != iteration.condition or reduction != iteration.reduction:
        iteration.condition, iteration.reduction = condition, reduction
        needed = math.acosh(1 / reduction)
        top = condition + 1e-14
        terms = max(1, int(needed / math.acosh((top + 1) / (top - 1))))
        while True:
            cosine = math.cos(math.pi / (2 * terms))
            radius = (top - 1) / (1 + cosine)  # puts the lowest root at 1
            centre = top - radius
            if centre > radius and terms * math.acosh(centre / radius) >= needed:
                break
            terms += 1
        iteration.terms, iteration.centre, iteration.radius = terms, centre, radius
    iteration.ratio = iteration.radius / iteration.centre


@inner
def next_term(iteration: Any) -> None:
    """Advance the three-term recurrence (Saad, 2003, algorithm 12.1)."""
    ratio = 1 / (2 * iteration.centre / iteration.radius - iteration.ratio)
    iteration.gain = 2 * ratio / iteration.radius
    iteration.momentum = ratio * iteration.ratio
    iteration.ratio = ratio


@inner
def sweep(
    iteration: Any,
    bands: Bands,
    matrix: int,
    c: float,
    r: Floats,
    x: Floats,
    older: Floats,
    start: int,
    stop: int,
) -> None:
    """Overwrite rows `start` to `stop` of the iterate before `x` with the one after it."""
    weights = bands.single[matrix]
    factor, gain, momentum = spread(x, c), spread(x, iteration.gain), spread(x, iteration.momentum)
    for block in range(start // WIDTH, (stop + WIDTH - 1) // WIDTH):
        row = WIDTH * block
        own = load(x, row)
        diffused = block_product(bands.first, bands.column, weights, x, block)
        residual = load(r, row) - own - factor * diffused
        store(older, row, own + momentum * (own - load(older, row)) + gain * residual)
