"""Reasons to end a run before its time."""

import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.results.frame import Frame
from femorph.simulation import calls
from femorph.simulation.tissue import Tissue


@dataclass(frozen=True)
class SteadyState:
    """Ends a run once it has settled, and no growth, experiment or change in t is still to come.

    Parameters
    ----------
    tolerance : float
        The largest change per unit of time, relative to the range of each species over the mesh.
        A faint pattern that is still growing is therefore not taken for a steady state. In a model
        whose rates are all below 0.01, the unit of time is a hundredth of its own time scale.
    """

    tolerance: float = 1e-5

    def __post_init__(self) -> None:
        checks.positive(self.tolerance, "The tolerance of a steady state")


Stop = SteadyState | str | Callable[[Frame], bool]
Watcher = Callable[[Tissue, Iterable[Floats]], bool]
"""Tells whether to stop, given the tissue and its rates of change now and later."""


def _settled(tolerance: float) -> Watcher:
    peak = 0.0

    def watch(now: Tissue, drifts: Iterable[Floats]) -> bool:
        nonlocal peak
        sizes = np.abs(now.values).max(axis=1)
        peak = max(peak, sizes.max())
        flat = 1e-6 * sizes + 1e-7 * sizes.max() + 1e-12 * peak
        allowed = tolerance * (np.ptp(now.values, axis=1) + flat)
        return all((np.abs(drift).max(axis=1) <= allowed).all() for drift in drifts)

    return watch


def _met(text: str, tissue: Tissue) -> Watcher:
    model, condition = tissue.model, tissue.parse(text, "stop")
    calls.holds(condition, tissue.variables(), "stop")

    def watch(now: Tissue, _: Iterable[Floats]) -> bool:
        nonlocal model, condition
        if now.model is not model:  # an experiment has changed a parameter
            model, condition = now.model, now.parse(text, "stop")
        return bool(calls.holds(condition, now.variables(), "stop").any())

    return watch


def watcher(stop: Stop | None, tissue: Tissue) -> Watcher | None:
    """Return the test that `stop` stands for."""
    if stop is None:
        return None
    if isinstance(stop, SteadyState):
        return _settled(stop.tolerance)
    if isinstance(stop, str):
        return _met(stop, tissue)
    if callable(stop) and not isinstance(stop, type):
        calls.check_arguments(stop, "frame", "stop")
        return lambda now, _: bool(np.any(stop(now.frame())))
    raise InputError(
        'stop must be fm.SteadyState(), a condition such as "u > 5", or a function of a frame, '
        f"not {reprlib.repr(stop)}."
    )
