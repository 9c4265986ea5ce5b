"""Space-time white noise, as increments of the nodal values.

Each random number is a hash of the seed, the step and its place. So it does not depend on the
number of threads, and a resumed run needs no generator's state.
"""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import inner

_BITS = 11


class Noise(NamedTuple):
    """Independent sources, each of which moves the species in fixed proportions."""

    amplitudes: Floats  # (sources, n)
    stoichiometry: Floats  # (species, sources)
    quantiles: Floats


@cache
def quantiles() -> Floats:
    """Return equally likely values of a normal variable with a variance of exactly one half."""
    levels = (np.arange(2**_BITS) + 0.5) / 2**_BITS
    values = np.array([NormalDist().inv_cdf(level) for level in levels])
    return values / np.sqrt(2 * np.mean(values**2))


@inner
def mix(key: np.uint64, index: int) -> np.uint64:
    """Return output `index` of the SplitMix64 stream `key` (Steele, Lea and Flood, 2014)."""
    z = key + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inner
def _normal(table: Floats, key: np.uint64, index: int) -> float:
    bits = mix(key, index)
    return table[bits >> np.uint64(64 - _BITS)] + table[bits & np.uint64(2**_BITS - 1)]


@inner
def add_sources(
    noise: Noise, key: np.uint64, step: float, mass: Floats, out: Floats, start: int, stop: int
) -> None:
    """Add amplitude · √(step / mass) · N(0, 1) from each source to nodes `start` to `stop`."""
    masses = mass[start:stop]
    for source in range(len(noise.amplitudes)):
        stream, amplitudes = mix(key, source), noise.amplitudes[source, start:stop]
        for species in range(len(out)):
            share, values = noise.stoichiometry[species, source], out[species, start:stop]
            for i in range(len(values) if share != 0 else 0):
                size = share * amplitudes[i] * math.sqrt(step / masses[i])
                values[i] += size * _normal(noise.quantiles, stream, start + i)


@inner
def add_crossings(
    table: Floats,
    key: np.uint64,
    variance: float,
    indptr: Ints,
    indices: Ints,
    stiffness: Floats,
    mass: Floats,
    u: Floats,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    """Add the noise of molecules that cross each edge both ways, at the rate -Kᵢⱼ (uᵢ + uⱼ).

    Both ends draw the same number with opposite signs, so the amount is conserved.
    """
    for i in range(start, stop):
        moved = 0.0
        for entry in range(indptr[i], indptr[i + 1]):
            j = indices[entry]
            rate = -stiffness[entry] * (max(u[i], 0.0) + max(u[j], 0.0))
            if j != i and rate > 0:
                draw = _normal(table, key, min(i, j) * len(mass) + max(i, j))
                moved += math.sqrt(variance * rate) * (draw if i < j else -draw)
        out[i] += moved / mass[i]
