"""Turing's conditions for two species."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femorph.analysis.dispersion import Dispersion


class Condition(NamedTuple):
    """One condition for a Turing instability: `value` has the sign that `formula` asks for."""

    meaning: str
    formula: str
    value: float
    holds: bool


def turing_conditions(dispersion: Dispersion, species: Sequence[str]) -> tuple[Condition, ...]:
    """Return the four conditions, from det(J - k² D) = det D k⁴ - h k² + det J."""
    (fu, fv), (gu, gv) = dispersion.jacobian.tolist()
    (d11, d12), (d21, d22) = dispersion.diffusion.tolist()
    trace, determinant = fu + gv, fu * gv - fv * gu
    h = d22 * fu + d11 * gv - d12 * gu - d21 * fv
    margin = h**2 - 4 * (d11 * d22 - d12 * d21) * determinant
    u, v = species
    terms = f"D{v} J11 + D{u} J22" + " - D12 J21" * bool(d12) + " - D21 J12" * bool(d21)
    return (
        Condition("no uniform oscillation grows", "trace J < 0", trace, trace < 0),
        Condition("no uniform switch", "det J > 0", determinant, determinant > 0),
        Condition("diffusion works against stability", f"h = {terms} > 0", h, h > 0),
        Condition("and strongly enough", "h^2 - 4 det D det J > 0", margin, margin > 0),
    )


def critical_ratio(dispersion: Dispersion) -> tuple[int, float] | None:
    """Return the activator's place, and how many times faster the other must diffuse.

    None if no ratio gives a Turing instability, or if the species move each other.
    """
    jacobian, diffusion = dispersion.jacobian, dispersion.diffusion
    activator = int(jacobian.diagonal().argmax())
    gain, determinant = jacobian[activator, activator], np.linalg.det(jacobian)
    if diffusion[0, 1] or diffusion[1, 0] or min(gain, determinant, -jacobian.trace()) <= 0:
        return None
    # The larger root d of (d fu + gv)² = 4 d det J.
    coupling = -jacobian[0, 1] * jacobian[1, 0]
    return activator, float((math.sqrt(determinant) + math.sqrt(coupling)) / gain) ** 2


def in_phase(dispersion: Dispersion) -> bool | None:
    """Return whether both species peak together in the fastest wave, if it is a stationary one."""
    if dispersion.case != "d":
        return None
    rates, vectors = np.linalg.eig(dispersion.matrices(dispersion.fastest[0]))
    product = vectors[:, rates.real.argmax()].real.prod()
    return bool(product > 0) if product else None
