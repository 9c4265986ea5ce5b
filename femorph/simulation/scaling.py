"""The scale of a uniformly growing mesh as a series, so that its steps need no Python."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from femorph.arrays import Floats
from femorph.stepping.state import SERIES_TERMS

_POINTS = chebyshev.chebpts2(SERIES_TERMS)
_FIT = np.linalg.inv(chebyshev.chebvander(_POINTS, SERIES_TERMS - 1))
_BETWEEN = np.linspace(-1, 1, 100)
_TRIAL = chebyshev.chebvander(_BETWEEN, SERIES_TERMS - 1)


def series(
    scale: Callable[[Floats], Floats], start: float, least: float, most: float
) -> tuple[float, Floats]:
    """Return a time from `least` to `most`, and the Chebyshev series of the scale up to it.

    The scale is relative to that at `start`. The series is exact at both ends, and in between too
    unless the time is `least`.
    """
    stop = max(least, most)
    while True:
        times = start + (stop - start) * (np.append(_POINTS, _BETWEEN) + 1) / 2
        factors = scale(times)
        factors = factors / factors[0]
        terms = _FIT @ factors[:SERIES_TERMS]
        if stop == least or np.abs(_TRIAL @ terms - factors[SERIES_TERMS:]).max() < 1e-12:
            return stop, terms
        stop = max(least, (start + stop) / 2 if stop - least > least - start else least)
