"""The one way in which femorph's loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        jit: Any = numba.njit
        try:
            return jit(cache=True, nogil=True, error_model="numpy", **options)(function)
        except RuntimeError:  # no folder is writable, so every process compiles for itself
            return jit(nogil=True, error_model="numpy", **options)(function)

    return decorate


compiled = _compiler()
"""Compile a function with Numba, and keep the machine code on disk."""

vectorised = _compiler(fastmath={"reassoc", "contract", "nsz"})
"""As `compiled`, but sums may be reordered to fill vector registers. NaN still propagates."""
