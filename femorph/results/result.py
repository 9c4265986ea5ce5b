"""The frames of a run."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, overload

import numpy as np

from femorph.results.frame import Frame


class Result(Sequence[Frame]):
    """The frames of a run, in order of time.

    Attributes
    ----------
    times : (k,) array
    seed : int or None
        The seed that repeats the run.
    steps : int or None
        How many time steps led to the last frame.
    folder : Path or None
        The run folder, if there is one. Frames are then read from it on demand.
    """

    def __init__(
        self,
        frames: Sequence[Frame],
        *,
        seed: int | None = None,
        steps: int | None = None,
        times: Sequence[float] | None = None,
        folder: Path | None = None,
    ) -> None:
        self._frames = frames
        self.times = np.array([frame.time for frame in frames] if times is None else times, float)
        self.seed = seed
        self.steps = steps
        self.folder = folder

    def __len__(self) -> int:
        return len(self.times)

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> Result: ...
    def __getitem__(self, index: int | slice) -> Frame | Result:
        return self._frames[index]

    @property
    def final(self) -> Frame:
        """The last frame."""
        return self[-1]

    @property
    def species(self) -> tuple[str, ...]:
        return tuple(self.final)
