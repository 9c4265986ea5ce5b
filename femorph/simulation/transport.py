"""How the species move through the tissue, as the stepper's matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from femorph.expressions.expression import Expression
from femorph.models.equations import Equations
from femorph.simulation.space import Space
from femorph.simulation.tissue import Tissue
from femorph.stepping.system import Coupling


def coefficients(equations: Equations) -> list[Expression]:
    """Return every expression that transport depends on."""
    return list(equations.diffusion.values())


def check_transport(tissue: Tissue) -> None:
    """Raise what is wrong with the coefficients on this tissue."""


class Transport:
    """The fields of `System` that describe transport, in the order of a `Space`.

    Attributes
    ----------
    plain : bool
        Whether all transport is diffusion with constant coefficients. `stiffness` is then the
        space's own, and `update` is never called.
    varies : bool
        Whether it depends on the species or on the time, so that each step needs an `update`.
    """

    def __init__(self, equations: Equations, space: Space) -> None:
        count = len(equations.species)
        self.stiffness = space.stiffness[None]
        self.matrix = np.zeros(count, np.int64)
        self.diffusivity = np.zeros(count)
        for (row, column), coefficient in equations.diffusion.items():
            assert row == column
            self.diffusivity[row] = coefficient.evaluate(equations.constants)
        self.couplings: list[Coupling] = []
        self.non_negative: tuple[int, ...] = ()
        self.plain, self.varies = True, False

    def update(self, variables: Mapping[str, Any]) -> None:
        """Fill `stiffness` and `couplings` in place, for the space where it now lies."""
