"""Why the steps cannot go on."""

import numpy as np

from femorph.arrays import Floats
from femorph.stepping.state import State


class Breakdown(Exception):
    """The steps cannot go on. `cause` is "blow-up", "undefined" or "stall"."""

    def __init__(self, cause: str, species: int) -> None:
        super().__init__(cause)
        self.cause, self.species = cause, species


def diagnosed(state: State, values: Floats, start_size: float) -> Breakdown:
    """Return the likeliest cause, given the values after the last good step."""
    clock, sizes = state.clock[0], np.abs(values).max(axis=1)
    newest, oldest = np.abs(state.history[state.slots[[0, clock["depth"] - 1]]]).max(axis=(1, 2))
    if sizes.max() > 1e5 * start_size and newest > 1.01 * oldest:
        return Breakdown("blow-up", int(sizes.argmax()))
    undefined = ~np.isfinite(state.rates).all(axis=1)
    if undefined.any():
        return Breakdown("undefined", int(undefined.argmax()))
    worst = int(state.species["error"].argmax())
    return Breakdown("stall" if clock["tolerance"] else "blow-up", worst)
