"""Where a run puts its frames."""

from collections.abc import Callable
from typing import Any, Protocol

from numpy.typing import NDArray

from femorph.results.frame import Frame
from femorph.results.result import Result

Checkpoint = dict[str, NDArray[Any]]
"""All that a run needs, beside its frame, to go on as if it had never stopped."""


class Recorder(Protocol):
    """Takes the frames of one run as they come."""

    def add(self, frame: Frame, checkpoint: Callable[[], Checkpoint], steps: int) -> None:
        """Keep a frame that took `steps` time steps from the start of the run."""

    def result(self) -> Result:
        """Return the frames so far."""

    def close(self, finished: bool) -> None:
        """Let go of all files. `finished` says whether the run reached its end."""


class MemoryRecorder:
    """Keeps the frames in a list."""

    def __init__(self, seed: int | None = None) -> None:
        self._frames: list[Frame] = []
        self._seed = seed
        self._steps = 0

    def add(self, frame: Frame, checkpoint: Callable[[], Checkpoint], steps: int) -> None:
        self._frames.append(frame)
        self._steps = steps

    def result(self) -> Result:
        return Result(list(self._frames), seed=self._seed, steps=self._steps)

    def close(self, finished: bool) -> None:
        """Do nothing, since no file is open."""
