"""A checkpoint as a line of JSON and raw arrays.

One is written with every frame, and is several times its size. The copying and the CRC of an NPZ
file would cost more than all the rest of the writing.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femorph import __version__
from femorph.results.recorder import Checkpoint


def pieces(arrays: Mapping[str, NDArray[Any]]) -> list[bytes | memoryview]:
    """Return the contents of the file, which share their memory with the arrays."""
    raw = {name: np.ravel(array).view(np.uint8) for name, array in arrays.items()}
    listed = [(k, a.dtype.str, a.shape, raw[k].size, _sum(raw[k])) for k, a in arrays.items()]
    header = json.dumps({"femorph": __version__, "arrays": listed}).encode() + b"\n"
    return [header, *(data.data for data in raw.values())]


def read(path: Path) -> Checkpoint:
    """Return a checkpoint, or an empty one if it is missing, damaged or from another release."""
    arrays = {}
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline())
            for name, kind, shape, size, total in header["arrays"]:
                data = np.frombuffer(bytearray(file.read(size)), np.uint8)
                if _sum(data) != total or header["femorph"] != __version__:
                    return {}
                arrays[name] = data.view(kind).reshape(shape)  # NumPy refuses objects here
    except (OSError, ValueError, LookupError, TypeError):
        return {}
    return arrays


def _sum(data: NDArray[np.uint8]) -> int:
    """Return a checksum that notices the blocks of zeros that a power cut leaves."""
    whole = data.size - data.size % 8
    return int(data[:whole].view("<u8").sum()) + int(data[whole:].sum())
