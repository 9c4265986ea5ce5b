"""How the species move through the tissue, as the stepper's matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.models.equations import Equations
from femorph.models.soundness import check_coefficients
from femorph.simulation.space import Space
from femorph.simulation.tissue import Tissue
from femorph.stepping.system import Coupling


def coefficients(equations: Equations) -> list[Expression]:
    """Return every expression that transport depends on."""
    terms = [*equations.diffusion.values(), *equations.chemotaxis.values()]
    for along, across, direction in equations.anisotropy.values():
        terms += [along, across, *direction]
    return terms + [part for velocity in equations.advection.values() for part in velocity]


def check_transport(tissue: Tissue) -> None:
    """Raise what is wrong with the coefficients on this tissue."""
    equations = tissue.model.equations
    if equations.crossings and equations.anisotropy:
        raise InputError(
            "molecular_noise cannot be combined with Anisotropic diffusion, for which the "
            "crossings between nodes have no rate. Give amplitudes under 'noise' instead."
        )
    if not _is_plain(equations):  # if it is, the model has checked it
        check_coefficients(equations, tissue.variables(), tissue.mesh)


def _is_plain(equations: Equations) -> bool:
    return (
        not (equations.anisotropy or equations.chemotaxis or equations.advection)
        and all(row == column for row, column in equations.diffusion)
        and equations.constants.keys() >= equations.transport_names
    )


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
        count, constants = len(equations.species), equations.constants
        self.matrix, self.diffusivity = np.zeros(count, np.int64), np.zeros(count)
        uneven = list(equations.anisotropy)
        for (row, column), term in equations.diffusion.items():
            if row == column and constants.keys() >= term.names:
                self.diffusivity[row] = term.evaluate(constants)
            elif row == column:
                uneven.append(row)
        self.matrix[uneven], self.diffusivity[uneven] = 1 + np.arange(len(uneven)), 1
        self.stiffness = space.stiffness[None]
        self.couplings: list[Coupling] = []
        self.non_negative: tuple[int, ...] = ()
        self.plain, self.varies = _is_plain(equations), False
        if not self.plain:
            from femorph.simulation.transport_terms import Terms

            self.stiffness = np.zeros((1 + len(uneven), len(space.stiffness)))
            terms = Terms(equations, space, self.stiffness, self.matrix, self.diffusivity)
            self.couplings, self.non_negative = terms.couplings, terms.non_negative
            self._terms, self.varies = terms, terms.varies

    def update(self, variables: Mapping[str, Any], time: float, accepted: Floats) -> bool:
        """Fill `stiffness` and `couplings` in place, for the space where it now lies.

        `accepted`, (species, n), has the signs of the last step's values. Return whether the
        stiffness has changed.
        """
        return self._terms.update(variables, time, accepted)
