"""The order among points on a cylinder: spirals, whorls, and the rows that the eye follows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femorph.arrays import Floats, Ints

_LARGEST_WHORL = 12
_OUT_OF_TURN = 2
_SCATTER = 18.0
"""The most that regular steps scatter, in degrees out of 360 for each member of a whorl."""


@dataclass(frozen=True)
class Lattice:
    """Points in whorls of j, from the base up; a single point is a whorl of one.

    Attributes
    ----------
    members : (w, j) array of indices of points
    angles : (w - 1,) array
        The turn from each whorl to the next, in degrees between -180/j and 180/j.
    rises : (w - 1,) array
    """

    members: Ints
    angles: Floats
    rises: Floats

    @property
    def whorl(self) -> int:
        return self.members.shape[1]

    @property
    def alternates(self) -> bool:
        """Whether each whorl stands in the gaps of the one before, so that there is no hand."""
        return bool(self.whorl * abs(self.angles).mean() > 165)

    @property
    def scatter(self) -> float:
        """The standard deviation of the turns."""
        return float((abs(self.angles) if self.alternates else self.angles).std())

    @property
    def is_regular(self) -> bool:
        return self.whorl * self.scatter <= _SCATTER

    def parastichies(self, girth: float) -> tuple[int, int]:
        """Return the numbers of rows in the two families that join the nearest neighbours."""
        if self.alternates:
            return self.whorl, self.whorl
        sector, steps = girth / self.whorl, np.arange(1, 400).repeat(2)
        # The whorl so many steps up has a member to the right and one to the left.
        turns = (steps * self.angles.mean() * self.whorl / 360) % 1 - np.arange(len(steps)) % 2
        vectors = sector * turns + 1j * steps * self.rises.mean()
        order = np.argsort(abs(vectors), kind="stable")
        across = abs((vectors[order] / vectors[order[0]]).imag) > 1e-9
        low, high = sorted(self.whorl * steps[[order[0], order[across.argmax()]]])
        return int(low), int(high)


def folded(angles: Floats, period: float = 360) -> Floats:
    """Return angles in degrees as the shorter way round."""
    return (angles + period / 2) % period - period / 2


def lattice_of(azimuths: Floats, heights: Floats, last: int) -> Lattice:
    """Return the regular order of the `last` steps, or else the points simply by height.

    The points, of which there are at least two, come in rising order.
    """
    lattices = (_lattice(m, azimuths, heights) for m in _candidates(azimuths, heights, last))
    plain = _lattice(np.arange(len(heights))[-last - 1 :, None], azimuths, heights)
    return next((lattice for lattice in lattices if lattice.is_regular), plain)


def _lattice(members: Ints, azimuths: Floats, heights: Floats) -> Lattice:
    whorl = members.shape[1]
    phases = np.angle(np.exp(1j * whorl * np.radians(azimuths[members])).sum(axis=1), deg=True)
    return Lattice(members, folded(np.diff(phases)) / whorl, np.diff(heights[members].mean(axis=1)))


def _candidates(azimuths: Floats, heights: Floats, last: int) -> Iterator[Ints]:
    count = len(heights)
    for whorl in range(2, _LARGEST_WHORL + 1):
        for spare in range(whorl):  # the youngest whorl may be incomplete
            whorls = min((count - spare) // whorl, max(last // whorl, 2) + 1)
            members = np.arange(count - spare - whorls * whorl, count - spare).reshape(-1, whorl)
            if whorls >= 3 and _are_whorls(azimuths[members], heights[members]):
                yield members
    yield np.arange(count)[-last - 1 :, None]
    # In a dense spiral a small error in height puts two leaves out of turn. Then follow the
    # commonest step down from the top.
    steps = folded(np.diff(azimuths[-last - 1 :]))
    common = steps[(abs(folded(steps[:, None] - steps)) < _SCATTER).sum(axis=1).argmax()]
    for start in range(count - 1, count - 4, -1) if count >= 12 else ():
        chain, waiting = [start], list(range(start))
        while len(waiting) > 2 and len(chain) <= last:
            misses = abs(folded(azimuths[chain[-1]] - azimuths[waiting[-3:]] - common))
            chain.append(waiting.pop(int(misses.argmin()) - 3))
        # A leaf that is passed over must be taken up soon, or the chain picks what suits it.
        late = np.array(chain) - (start - np.arange(len(chain)))
        if len(chain) >= 8 and max(late.max(), waiting[-1] - (start - len(chain))) <= _OUT_OF_TURN:
            yield np.array(chain[::-1])[:, None]


def _are_whorls(azimuths: Floats, heights: Floats) -> bool:
    """Return whether each row of points is level, and evenly spread round the axis."""
    sector = 360 / azimuths.shape[1]
    gaps = np.diff(np.sort(azimuths % 360, axis=1), axis=1)
    is_level = np.ptp(heights, axis=1).mean() < 0.25 * np.diff(heights.mean(axis=1)).mean()
    return bool(is_level and (abs(gaps - sector) < 0.25 * sector).all())
