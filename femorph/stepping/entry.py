"""The way into the compiled loop."""

from typing import Any

import numba
import numpy as np

from femorph.stepping import march
from femorph.stepping.state import State

_entries: dict[Any, Any] = {}


def entry_for(state: State) -> Any:
    """Return the compiled loop. Numba would take milliseconds to type sixty arrays at each call."""

    def kind(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            return part.dtype, part.ndim, part.flags.c_contiguous, part.flags.writeable
        return tuple(map(kind, part)) if isinstance(part, tuple) else type(part)

    if (key := kind(state)) not in _entries:
        _entries[key] = march.march.compile((numba.typeof(state), numba.int64))  # type: ignore[attr-defined]
    return _entries[key]
