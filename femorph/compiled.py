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

inner = _compiler(fastmath={"reassoc", "contract", "nsz"}, _nrt=False, no_cpython_wrapper=True)
"""As `vectorised`, for functions that allocate nothing and are called only by compiled code.

They count no references, which would cost more than a step on a small mesh.
"""

inlined = _compiler(
    fastmath={"contract", "nsz"}, _nrt=False, no_cpython_wrapper=True, forceinline=True
)
"""As `inner`, for functions with one caller, whose many arguments would be slow to pass."""

entry = _compiler(_nrt=False)
"""For functions that Python calls, and that hand their arrays on to `inner` ones."""
