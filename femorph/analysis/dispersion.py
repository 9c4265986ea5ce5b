"""The dispersion relation: how fast each wave grows on a uniform state."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femorph.arrays import Floats
from femorph.models import linear

STABLE = "stable"
UNIFORM = "uniform"
OSCILLATION = "uniform oscillation"
STATIONARY = "stationary waves"
TRAVELLING = "travelling waves"
SHORTEST = "shortest waves"

_ZOOM = np.linspace(0, 1, 129)


@dataclass(frozen=True, eq=False)
class Dispersion:
    """The rates p(k²), which are the eigenvalues of J - k² D."""

    jacobian: Floats
    diffusion: Floats

    def matrices(self, k2: ArrayLike) -> Floats:
        return self.jacobian - np.asarray(k2, float)[..., None, None] * self.diffusion

    def leading(self, k2: ArrayLike) -> Any:
        """Return the complex rate of greatest real part, in the shape of `k2`."""
        return linear.leading_rates(self.matrices(k2))[()]

    @cached_property
    def neutral(self) -> float:
        """A wave grows if its rate is above this."""
        return float(linear.neutral_rate(self.jacobian))

    def grows(self, k2: ArrayLike) -> Any:
        return self.leading(k2).real > self.neutral

    @cached_property
    def _crossings(self) -> Floats:
        return linear.crossings(self.jacobian[None], self.diffusion[None])

    @cached_property
    def _survey(self) -> tuple[Floats, Floats]:
        """Values of k², from 0 and with one in every band, and their growth rates."""
        inside = linear.probes(self._crossings)
        grid = linear.wave_numbers(self.jacobian, self.diffusion, 16)
        k2 = np.unique([0, *grid, *inside[np.isfinite(inside)]])
        return k2, self.leading(k2).real

    @cached_property
    def bands(self) -> tuple[tuple[float, float], ...]:
        """The ranges of k² that grow, ascending. The last may end at infinity."""
        k2, rates = self._survey
        growing = rates > self.neutral
        if growing.any() and rates[: growing.argmax() + 1].min() >= -self.neutral:
            growing[: growing.argmax()] = True  # a conserved amount is neutral only at k = 0
        changes = np.flatnonzero(np.diff(growing))
        inner = [self._edge(k2[i], k2[i + 1]) for i in changes]
        edges = [0.0] * bool(growing[0]) + inner + [math.inf] * bool(growing[-1])
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    def _edge(self, low: float, high: float) -> float:
        """Return where growth begins or ends between two k²."""
        for k2 in self._crossings[(low < self._crossings) & (self._crossings < high)]:
            if np.diff(self.grows([k2 * (1 - 1e-9), k2 * (1 + 1e-9)]))[0]:
                return float(k2)
        for _ in range(5):
            k2 = low + (high - low) * _ZOOM
            growing = self.grows(k2)
            first = max(int(np.argmax(growing != growing[0])), 1)
            low, high = k2[first - 1], k2[first]
        return float(low + high) / 2

    @cached_property
    def fastest(self) -> tuple[float, complex]:
        """The k² of the greatest growth rate, from 0 to infinity, and that complex rate."""
        k2, rates = self._survey
        middle = rates[1:-1]
        rises, falls = middle - rates[:-2], middle - rates[2:]
        (tops,) = np.nonzero((rises > 0) & (falls >= 0) & (rises + falls > 1e-3 * self.neutral))
        best = 0.0, complex(self.leading(0))
        for top in sorted(tops, key=lambda i: -middle[i])[:4]:
            place = self._summit(k2[top], k2[top + 2])
            if (rate := complex(self.leading(place))).real > best[1].real + self.neutral:
                best = place, rate
        if rates[-1] > best[1].real + self.neutral:
            # The rates of immobile species approach their limit as 1/k², which this removes.
            near, far = self.leading([k2[-1], 2 * k2[-1]])
            return math.inf, complex(2 * far - near)
        return best

    def _summit(self, low: float, high: float) -> float:
        for _ in range(4):
            k2 = low + (high - low) * _ZOOM
            top = int(self.leading(k2).real.argmax())
            low, high = k2[max(top - 1, 0)], k2[min(top + 1, len(k2) - 1)]
        return float(k2[top])

    @property
    def oscillates(self) -> bool:
        """Whether the fastest wave does."""
        return abs(self.fastest[1].imag) > 1e3 * self.neutral

    @property
    def case(self) -> str:
        """The letter of Turing (1952, section 8) for the fastest wave, whether or not it grows."""
        k2 = self.fastest[0]
        return ("ab" if k2 == 0 else "cf" if k2 == math.inf else "de")[self.oscillates]

    @property
    def kind(self) -> str:
        if not self.bands:
            return STABLE
        kinds = {"a": UNIFORM, "b": OSCILLATION, "d": STATIONARY, "e": TRAVELLING}
        return kinds.get(self.case, SHORTEST)

    @property
    def band(self) -> tuple[float, float] | None:
        """The band that holds the fastest wave."""
        return next((b for b in self.bands if self.fastest[0] <= b[1]), None)

    @property
    def wavelength(self) -> float:
        k2 = self.fastest[0]
        return 2 * math.pi / math.sqrt(k2) if k2 else math.inf

    def wave_numbers(self) -> Floats:
        """Return evenly spaced k, from 0 to past all that is worth seeing."""
        marks = [k2 for k2 in (self.fastest[0], *sum(self.bands, ())) if 0 < k2 < math.inf]
        speed = np.abs(self.diffusion).max()
        usual = np.abs(self.jacobian).max() / speed if speed and self.jacobian.any() else 1.0
        reach = 1.3 if self.bands and self.bands[-1][1] < math.inf else 3
        return np.linspace(0, reach * math.sqrt(max(marks, default=usual)), 601)
