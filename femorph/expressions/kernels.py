"""Generated source, compiled by Numba into C functions that are kept on disk."""

import hashlib
import os
import shutil
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import platformdirs

from femorph.paths import replacing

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
        if not path.exists():
            with replacing(path) as draft:
                draft.write_bytes(text.encode())
        return numba.cfunc(_SIGNATURE, cache=True, **options)(module.kernel)
    except Exception:  # the cache is unwritable or damaged, in any of the ways that pickle reports
        shutil.rmtree(path.parent / "__pycache__", ignore_errors=True)
        return numba.cfunc(_SIGNATURE, **options)(module.kernel)
