"""Values for parameters and coefficients that are more than a number or a formula."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from femorph import checks
from femorph.errors import InputError
from femorph.models.frozen import freeze_fields


@dataclass(frozen=True)
class FrozenNoise:
    """A random parameter, mean · (1 + amplitude · r), with r uniform in [-1, 1].

    It is drawn from the run's seed, rides with the tissue, and is drawn afresh on new tissue.

    Parameters
    ----------
    mean, amplitude : float
    grain : float
        The width of the patches that share one draw.
    """

    mean: float
    amplitude: float
    grain: float = 1

    def __post_init__(self) -> None:
        checks.finite(self.mean, "FrozenNoise: mean")
        checks.non_negative(self.amplitude, "FrozenNoise: amplitude")
        checks.positive(self.grain, "FrozenNoise: grain")
        freeze_fields(self)


@dataclass(frozen=True)
class MeshField:
    """A parameter whose values are the field `name` of the mesh, such as a painted weight."""

    name: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError("MeshField takes the name of one of the mesh's fields, as text.")


Coefficient = float | str | ArrayLike | FrozenNoise | MeshField
"""A number, an expression, or a value per node."""

Vector = Sequence[Coefficient] | ArrayLike
"""Two or three coefficients, or an (n, 2) or (n, 3) array."""


@dataclass(frozen=True)
class Anisotropic:
    """Diffusion at one rate along a direction, and at another across it.

    Parameters
    ----------
    along, across : number, expression or (n,) array
    direction : three numbers or expressions, or (n, 3) array
        It is projected onto the surface, and its length does not matter.
    """

    along: Coefficient
    across: Coefficient
    direction: Vector

    def __post_init__(self) -> None:
        freeze_fields(self)
