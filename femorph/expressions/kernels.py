"""Generated source, compiled by Numba into C functions that are kept on disk."""

import hashlib
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import platformdirs

_HEADER = "import math\nfrom math import inf, nan\n\nimport numpy as np\n\n\n"
_SIGNATURE = "void({0}, {0}, {0}, float64, {0}, int64, int64, int64)".format("CPointer(float64)")


@cache
def compiled_kernel(source: str) -> Any:
    """Return the function `kernel` of the source that `Formulas` made, as a Numba cfunc."""
    text = _HEADER + source
    name = f"femorph_kernel_{hashlib.sha256(text.encode()).hexdigest()[:32]}"
    root = os.environ.get("FEMORPH_CACHE") or platformdirs.user_cache_dir("femorph")
    path = Path(root, name, f"{name}.py")
    # The text in memory is what runs. Numba wants the file only as a place and a date for its
    # cache, and the module so that it can load from there.
    module = sys.modules[name] = ModuleType(name)
    exec(compile(text, path, "exec"), module.__dict__)
    options: Any = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
    try:
        _write_once(path, text)
        return numba.cfunc(_SIGNATURE, cache=True, **options)(module.kernel)
    except Exception:  # the cache is unwritable or damaged, in any of the ways that pickle reports
        shutil.rmtree(path.parent / "__pycache__", ignore_errors=True)
        return numba.cfunc(_SIGNATURE, **options)(module.kernel)


def _write_once(path: Path, text: str) -> None:
    """Make the file appear whole, also if another process is doing the same."""
    if path.exists():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
        file.write(text)
    Path(file.name).replace(path)
