"""What holds at a boundary, other than zero flux."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from femorph.arrays import Floats


@dataclass(frozen=True)
class Dirichlet:
    """Holds a species at a value.

    Parameters
    ----------
    value : number, expression or function
        An expression may use the parameters, `x`, `y`, `z` and `t`. A function is given the
        boundary's (b, 3) points and the time.
    """

    value: float | str | Callable[[Floats, float], ArrayLike]


@dataclass(frozen=True)
class Flux:
    """Feeds a species through a boundary: the amount per unit of time and of boundary length.

    Parameters
    ----------
    inward : number or expression
        Positive when the species enters. An expression may use the species too, so that
        ``"k*(1 - u)"`` is a leaky wall.
    """

    inward: float | str
