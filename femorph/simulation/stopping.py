"""Reasons to end a run before its time."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.results.frame import Frame
from femorph.simulation.tissue import Tissue


@dataclass(frozen=True)
class SteadyState:
    """Ends a run once it has settled, and no growth or experiment is still to come.

    Parameters
    ----------
    tolerance : float
        The largest change per unit of time, relative to the range of each species over the mesh.
        A faint pattern that is still growing is therefore not taken for a steady state.
    """

    tolerance: float = 1e-5

    def __post_init__(self) -> None:
        checks.positive(self.tolerance, "The tolerance of a steady state")

    def _holds(self, values: Floats, slopes: Floats) -> bool:
        sizes = np.abs(values).max(axis=1)
        flat = 1e-6 * sizes + 1e-7 * sizes.max() + 1e-12
        changes = np.abs(slopes).max(axis=1)
        return bool((changes <= self.tolerance * (np.ptp(values, axis=1) + flat)).all())


Stop = SteadyState | str | Callable[[Frame], bool]
Watcher = Callable[[Tissue, Floats | None], bool]
"""Tells whether to stop, given the tissue and, if nothing else is to come, its rates of change."""


def watcher(stop: Stop | None, tissue: Tissue) -> Watcher | None:
    """Return the test that `stop` stands for."""
    if stop is None:
        return None
    if isinstance(stop, SteadyState):
        return lambda now, slopes: slopes is not None and stop._holds(now.values, slopes)
    if isinstance(stop, str):
        condition = tissue.parse(stop, "stop")
        return lambda now, _: bool(np.any(np.abs(condition.evaluate(now.variables())) > 0))
    if callable(stop) and not isinstance(stop, type):
        return lambda now, _: bool(np.any(stop(now.frame())))
    raise InputError(
        'stop must be fm.SteadyState(), a condition such as "u > 5", or a function of a frame, '
        f"not {reprlib.repr(stop)}."
    )
