"""The factors of a step's matrix for several species, kept for as long as they serve."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.stepping import block_lu, direct
from femorph.stepping.system import System


class CoupledFactors:
    """For some `members` of a system's species. `pairs` are the spatial blocks, among the members.

    Attributes
    ----------
    gamma : float
        The γ of the matrix that was last factored; 0 if there is none.
    """

    def __init__(
        self, system: System, members: Sequence[int], pairs: Sequence[tuple[int, int]]
    ) -> None:
        self._system, self._free, self._pairs = system, system.free[members], pairs
        self._rows = np.repeat(np.arange(len(system.mass)), np.diff(system.indptr))
        self.gamma = 0.0

    @cached_property
    def _storage(self) -> tuple[direct.Factors, Floats, Floats]:
        pattern = direct.analyse(self._system.indptr, self._system.indices, 0)
        area = len(self._free) ** 2
        triangles = np.empty((2, len(pattern.column_rows), area))
        return pattern, triangles, np.empty((len(pattern.order), area))

    @cached_property
    def _mirror(self) -> Ints:
        """The entry across the diagonal from each."""
        return np.argsort(self._system.indices, kind="stable")

    def factor(self, own: Floats | None, spatial: Sequence[Floats], gamma: float) -> bool:
        """Factor M times the nodes' `own` blocks (or I), plus the `spatial` ones, if regular."""
        size, columns, mass = len(self._free), self._system.indices, self._system.mass.copy()
        own = np.eye(size)[:, :, None] if own is None else own
        data = np.zeros((len(columns), size, size))
        data[self._rows == columns] = (own * mass).transpose(2, 0, 1)
        for (a, b), block in zip(self._pairs, spatial, strict=True):
            free = self._free.all() or self._free[a, self._rows] & self._free[b, columns]
            data[:, a, b] += block * free
        return self._decompose(data, mass, gamma)

    def _decompose(self, data: Floats, mass: Floats, gamma: float) -> bool:
        system, (pattern, *factors) = self._system, self._storage
        entries = np.empty((2, *data.shape))
        entries[0], entries[1] = data, data.take(self._mirror, axis=0).transpose(0, 2, 1)
        entries = entries.reshape(2, len(data), -1)
        factor = block_lu.kernels(len(self._free))[0]
        regular = factor(pattern, system.indptr, system.indices, entries, *factors)
        self._data, self._mass, self.gamma = data, mass, gamma * regular
        return regular

    def solve(self, r: Floats) -> Floats:
        """Apply the factors. The ratio of the masses keeps the amount on a mesh that has moved."""
        mass = self._system.mass
        values = mass * r
        block_lu.kernels(len(r))[1](*self._storage, values)
        return values * (self._mass / mass)

    def checkpoint(self) -> dict[str, Any]:
        """Return the matrix that was factored, since later steps may use its factors."""
        return {"data": self._data, "mass": self._mass, "gamma": self.gamma} if self.gamma else {}

    def restore(self, kept: Mapping[str, Any]) -> None:
        if "data" in kept:
            self._decompose(kept["data"], kept["mass"], float(kept["gamma"]))
