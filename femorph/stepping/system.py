"""What the stepper is asked to solve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from femorph.arrays import Bools, Floats, Ints

Pointwise = Callable[[Floats, float], Floats]
"""A function of the (species, n) values and the time, with n columns."""


class Kernel(NamedTuple):
    """A compiled `Pointwise`. With address 0 there is none, and Python must be asked."""

    address: int  # void (u, fields, constants, t, out, n, start, stop)
    fields: Floats  # (inputs, n)
    constants: Floats


NO_KERNEL = Kernel(0, np.zeros((0, 0)), np.zeros(0))


class Coupling(NamedTuple):
    """A block of K that is not symmetric, or that joins two species. Its columns sum to zero."""

    row: int
    column: int
    data: Floats  # on the system's pattern


def signed(values: Floats) -> bool:
    """Tell whether a species is further below zero than remeshing could have taken it."""
    return bool(values.min() < -1e-3 * values.max())


@dataclass(frozen=True)
class Sources:
    """White noise, in the sense of Itô."""

    seed: int
    stoichiometry: Floats  # (species, sources)
    amplitudes: Pointwise
    kernel: Kernel
    crossings: float = 0.0  # the amplitude of the noise in diffusion


@dataclass
class System:
    """d(M u)/dt + K u = M f(u, t) for each species, with a diagonal M.

    The nodes are in the order of `bands.spiral_order`. What changes with time is changed in place
    by the hooks, which cost a return to Python in each step.
    """

    indptr: Ints
    indices: Ints
    part_starts: Ints  # (parts + 1,) the first node of each connected part
    mass: Floats  # (n,)
    stiffness: Floats  # (matrices, entries), each symmetric
    matrix: Ints  # (species,) a species' K is its diffusivity times this matrix
    diffusivity: Floats  # (species,)
    rates: Pointwise
    jacobian: Pointwise  # (species², n)
    kernel: Kernel  # of the rates
    free: Bools  # (species, n); False where the value is prescribed
    prescribed: Floats  # (species, n)
    noise: Sources | None = None
    limits: dict[int, Floats] = field(default_factory=dict)
    """For a species that stops a reaction when it runs out, the reaction's stoichiometry."""
    non_negative: tuple[int, ...] = ()
    """Species whose transport keeps their sign, and which the time steps must not undershoot."""
    timed: bool = False
    """Whether the rates or the prescribed values may depend on the time."""
    dilutes: bool = True
    """If not, the equation is M du/dt + K u = M f."""
    undiluted: Floats | None = None
    """(n,) the factor by which growth without dilution has enlarged each mass, beside the rest."""
    move: Callable[[float, Callable[[], Floats]], float] | None = None
    """Set the mass and stiffness for a time, given the values predicted for it. Returns the
    motion's own error, relative to its tolerance."""
    prescribe: Callable[[float], None] | None = None
    """Set `prescribed` for a time."""
    transport: Callable[[Floats, float, Floats], bool] | None = None
    """Set the stiffness and `couplings` for the given values and time. The last accepted amounts
    follow, for their signs. Returns whether the stiffness has changed."""
    couplings: list[Coupling] = field(default_factory=list)
    scales: Callable[[float, float], tuple[float, Floats]] | None = None
    """For a mesh that only changes its size: given the start and the end of a step, return a time
    at or after that end, and the Chebyshev series of the scale from the start up to it."""
    dim: int = 2
