"""The frames of a run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, overload

import numpy as np

from femorph import checks
from femorph.errors import InputError
from femorph.paths import File
from femorph.results.frame import Frame, Species


class LazyFrames(Sequence[Frame]):
    """Frames that are fetched by their numbers when they are asked for, and not kept."""

    def __init__(self, fetch: Callable[[int], Frame], numbers: range) -> None:
        self._fetch, self._numbers = fetch, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return LazyFrames(self._fetch, self._numbers[index])
        return self._fetch(self._numbers[index])


class Result(Sequence[Frame]):
    """The frames of a run, in order of time. A slice such as ``result[::5]`` is a result too.

    Attributes
    ----------
    times : (k,) array
    seed : int or None
        The seed that repeats the run.
    steps : int or None
        How many time steps led to the run's last frame.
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
        self._reload: Callable[[], Result] | None = None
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
        if isinstance(index, slice):
            frames, times = self._frames[index], self.times[index].tolist()
            return Result(frames, seed=self.seed, steps=self.steps, times=times, folder=self.folder)
        if isinstance(index, str):
            raise InputError(f"A result holds frames. Pick one, as in result.final[{index!r}].")
        if not -len(self) <= index < len(self):
            raise IndexError(f"There is no frame {index}: this result has {len(self)} frames.")
        return self._frames[index]

    def __repr__(self) -> str:
        span = f", t = {self.times[0]:g} to {self.times[-1]:g}" if len(self) else ""
        place = f", in {self.folder}" if self.folder else ""
        return f"<Result of {len(self)} frames{span}{place}>"

    @property
    def final(self) -> Frame:
        """The last frame."""
        if not len(self):
            raise InputError("This run has no frames yet. Wait for the first one, or resume it.")
        return self[-1]

    @property
    def species(self) -> tuple[str, ...]:
        """The names of the species, in order."""
        return tuple(self.final)

    def at(self, time: float) -> Frame:
        """Return the frame that is nearest to a time."""
        gaps = abs(self.times - checks.finite(time, "time"))
        return self[int(gaps.argmin())] if len(self) else self.final

    def plot(self, species: Species = None, file: File | None = None, **options: Any) -> Any:
        """Show a species (by default the first) in the last frame, or save the picture in `file`.

        The options are those of `femorph.plot`.
        """
        return self.final.plot(species, file, **options)

    def animate(self, species: Species = None, file: File | None = None, **options: Any) -> Any:
        """Save a film of a species as GIF or MP4, at one camera and colour range."""
        from femorph.view.film import animate

        if file is None:
            raise InputError('animate needs a file, as in result.animate("u", "film.gif").')
        return animate(self, species, file, **options)

    def space_time(self, species: Species = None, file: File | None = None, **options: Any) -> Any:
        """Show a species on a curve against place and time, or save the picture in `file`."""
        from femorph.view.space_time import space_time

        return space_time(self, species, file, **options)

    def view(self, species: str | None = None, **options: Any) -> None:
        """Open a window with a time slider. It follows a run folder that is still being written."""
        from femorph.view.viewer import view

        view(self, species, reload=self._reload, **options)
