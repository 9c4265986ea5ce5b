"""The PVD file, which lists the finished frames for ParaView and for femorph alike."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from femorph.results import storage

_START = (
    b'<?xml version="1.0"?>\n'
    b'<VTKFile type="Collection" version="1.0" byte_order="LittleEndian">\n<Collection>\n'
)
_END = b"</Collection>\n</VTKFile>\n"
_ENTRY = re.compile(rb'<DataSet timestep="([-+.e0-9]+)" file="frames/([0-9]+)\.vtu"/>')


def frame_name(number: int) -> str:
    return f"frames/{number:06}.vtu"


def _entry(number: int, time: float) -> bytes:
    return f'<DataSet timestep="{float(time)!r}" file="{frame_name(number)}"/>\n'.encode()


def read(path: Path) -> list[float]:
    """Return the times of the frames. An entry that was cut short does not count."""
    entries = _ENTRY.findall(path.read_bytes())
    if [int(number) for _, number in entries] != list(range(len(entries))):
        raise ValueError("its frames are not numbered in order")
    return [float(time) for time, _ in entries]


def write(path: Path, times: Sequence[float]) -> None:
    storage.replace(path, b"".join([_START, *(_entry(*item) for item in enumerate(times)), _END]))


def append(path: Path, number: int, time: float) -> None:
    """Add an entry in one write, whose cost does not grow with the number of frames."""
    text = _entry(number, time) + _END
    with path.open("r+b", buffering=0) as file:
        end = file.seek(-len(_END), os.SEEK_END)
        try:
            written = 0
            while written < len(text):
                written += file.write(text[written:])
        except OSError:  # the old ending fits in the space that it had
            file.truncate(end + len(_END))
            file.seek(end)
            file.write(_END)
            raise
