"""The errors and the warning that femorph raises."""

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
