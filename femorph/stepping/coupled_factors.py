"""LU factors of a step's matrix for several species: in a band on curves, and otherwise sparse."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.stepping import direct
from femorph.stepping.system import System

_WIDEST_BAND = 24  # unknowns on each side of the diagonal; up to here LAPACK beats any iteration


class CoupledFactors:
    """For some `members` of a system's species. `pairs` are the spatial blocks, among the members.

    Attributes
    ----------
    banded : bool
        Whether factoring is so cheap that each step can do it.
    gamma : float
        The γ of the matrix that was last factored; 0 if there is none.
    """

    def __init__(
        self, system: System, members: Sequence[int], pairs: Sequence[tuple[int, int]]
    ) -> None:
        self._system, self._free, self._pairs = system, system.free[members], pairs
        self._rows = np.repeat(np.arange(len(system.mass)), np.diff(system.indptr))
        self._width = len(members) * (int(np.abs(system.indices - self._rows).max()) + 1) - 1
        self.banded, self.gamma = self._width <= _WIDEST_BAND, 0.0

    @cached_property
    def _unknowns(self) -> Ints:
        """The row of each species and node, in the order of elimination."""
        system, count = self._system, len(self._free)
        rank = np.arange(len(system.mass))
        if not self.banded:
            rank = np.argsort(direct.elimination_order(system.indptr, system.indices))
        return count * rank + np.arange(count)[:, None]

    @cached_property
    def _layout(self) -> tuple[Ints, Ints]:
        """The place in storage of each entry given to `factor`, and the places' sorted keys.

        The entries of prescribed values go to one more place, which is dropped.
        """
        unknowns, columns, size = self._unknowns, self._system.indices, self._free.size
        own = np.broadcast_arrays(unknowns[:, None], unknowns[None], True)
        spatial = [
            (
                unknowns[a, self._rows],
                unknowns[b, columns],
                self._free[a, self._rows] & self._free[b, columns],
            )
            for a, b in self._pairs
        ]
        i, j, free = (np.concatenate(xs, axis=None) for xs in zip(own, *spatial, strict=True))
        if self.banded:  # LAPACK's storage, column by column, with room for pivoting
            height = 3 * self._width + 1
            keys, places = np.arange(size * height), j * height + 2 * self._width + i - j
        else:
            keys, places = np.unique(j * size + i, return_inverse=True)
        return np.where(free, places, len(keys)), keys

    def factor(self, own: Floats | None, spatial: Sequence[Floats], gamma: float) -> bool:
        """Factor M times the nodes' `own` blocks (or I), plus the `spatial` ones, if not singular."""
        (places, keys), mass = self._layout, self._system.mass.copy()
        own = np.eye(len(self._free))[:, :, None] if own is None else own
        entries = np.concatenate([own * mass, *spatial], axis=None)
        return self._decompose(np.bincount(places, entries, len(keys) + 1)[:-1], mass, gamma)

    def _decompose(self, data: Floats, mass: Floats, gamma: float) -> bool:
        size, width, self.gamma = self._free.size, self._width, 0.0
        if self.banded:
            from scipy.linalg.lapack import dgbtrf, dgbtrs

            lu, pivots, singular = dgbtrf(data.reshape(size, -1).T, width, width, overwrite_ab=True)
            if singular:
                return False
            self._substitute = lambda b: dgbtrs(lu, width, width, b, pivots)[0]
        else:
            from scipy.sparse import csc_array
            from scipy.sparse.linalg import splu

            columns, rows = np.divmod(self._layout[1][data != 0], size)
            starts = np.searchsorted(columns, np.arange(size + 1))
            matrix = csc_array((data[data != 0], rows, starts), shape=(size, size))
            try:
                factors = splu(matrix, "NATURAL", 1e-6, options={"SymmetricMode": True})
            except RuntimeError:
                return False
            self._substitute = factors.solve
        self._data, self._mass, self.gamma = data, mass, gamma
        return True

    def solve(self, r: Floats) -> Floats:
        """Apply the factors. The ratio of the masses keeps the amount on a mesh that has moved."""
        mass, amounts = self._system.mass, np.empty(r.size)
        amounts[self._unknowns] = mass * r
        return self._substitute(amounts)[self._unknowns] * (self._mass / mass)

    def checkpoint(self) -> dict[str, Any]:
        """Return the matrix that was factored, if later steps may use its factors."""
        if self.banded or not self.gamma:
            return {}
        return {"data": self._data, "mass": self._mass, "gamma": self.gamma}

    def restore(self, kept: Mapping[str, Any]) -> None:
        if "data" in kept:
            self._decompose(kept["data"], kept["mass"], float(kept["gamma"]))
