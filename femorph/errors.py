"""The errors and the warning that femorph raises."""

import sys
import warnings
from typing import Any


class FemorphError(Exception):
    """The base of every error that femorph raises on purpose."""


class InputError(FemorphError, ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


class SimulationError(FemorphError):
    """A run that could not go on.

    Attributes
    ----------
    time : float or None
        How far the run came.
    species : str or None
        The species at fault, if one is.
    result : Result or None
        The frames so far.
    """

    def __init__(self, message: str, time: float | None = None, species: str | None = None) -> None:
        super().__init__(message)
        self.time = time
        self.species = species
        self.result: Any = None


class FemorphWarning(UserWarning):
    """Something that femorph can do, but that is probably not what was meant."""


def warn(message: str) -> None:
    """Issue a `FemorphWarning` that points at the user's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("femorph."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FemorphWarning, stacklevel=level)
