"""The one way in which femorph's loops are compiled."""

import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_stamps: dict[str, int] = {}


def _stamp(name: str) -> int:
    """Return a checksum of the compiled code in a module and in those it imports; 0 if none."""
    if name not in _stamps:
        module = sys.modules[name]
        imported = {
            one.__name__ if isinstance(one, ModuleType) else str(getattr(one, "__module__", ""))
            for one in vars(module).values()
        }
        ours = sorted(one for one in imported - {name, __name__} if one.startswith("femorph."))
        source = Path(getattr(module, "__file__", None) or __file__).read_bytes()
        _stamps[name] = 0
        if __name__.encode() in source or b"numba" in source:
            _stamps[name] = zlib.crc32(source + repr([*filter(None, map(_stamp, ours))]).encode())
    return _stamps[name]


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        jit: Any = numba.njit
        # Numba's cache watches only a function's own file, though its callees are compiled into it.
        # The cache goes by name, so a stamp in the name keeps an update from running stale code.
        sizes = "".join(f"_{cell.cell_contents}" for cell in function.__closure__ or ())
        function.__qualname__ += f"{sizes}_{_stamp(function.__module__):08x}"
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
