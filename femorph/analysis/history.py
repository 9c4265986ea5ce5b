"""A pattern's measures over the frames of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from femorph import checks
from femorph.analysis.field import FLAT, PROMINENCE
from femorph.analysis.patterns import pattern
from femorph.analysis.peaks import counted
from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.paths import File
from femorph.tables import write_csv


@dataclass(frozen=True, eq=False)
class History:
    """The measures of one species, each with an entry for every frame.

    Attributes
    ----------
    times : (k,) array
    size : (k,) array
        The area of the surface, or the length of the curve.
    peaks, spacing : (k,) arrays
        The number of peaks, and the mean distance from each to the nearest.
    kinds, count, coverage, wavelength, minimum, mean, maximum : (k,) arrays
        As `pattern` gives them.
    """

    times: Floats
    size: Floats
    kinds: Any
    count: Ints
    coverage: Floats
    wavelength: Floats
    peaks: Ints
    spacing: Floats
    minimum: Floats
    mean: Floats
    maximum: Floats

    def __str__(self) -> str:
        found = [
            "noise" if k == "grainy" else counted(n, "peak")
            for k, n in zip(self.kinds, self.peaks, strict=True)
        ]
        first, last = (f"{found[k]} at t = {self.times[k]:g}" for k in (0, -1))
        return f"from {first} to {last}"

    def __repr__(self) -> str:
        return f"<History: {self}>"

    def _columns(self) -> dict[str, Any]:
        singular = {"times": "time", "kinds": "kind"}
        return {singular.get(f.name, f.name): getattr(self, f.name) for f in fields(self)}

    def summary(self) -> dict[str, float | str]:
        """Return the figures of the last frame."""
        return {name: column[-1].item() for name, column in self._columns().items()}

    def to_csv(self, path: File) -> Path:
        """Write a row for each frame."""
        return write_csv(path, self._columns())

    def plot(self, file: File | None = None) -> Path | None:
        """Show the peaks, their spacing and the range of the values over time, or save that."""
        from femorph.view.graphs import time_courses

        shown = np.where(self.kinds == "grainy", np.nan, 1)  # the peaks of noise would dwarf all
        panels: dict[str, dict[str, Floats]] = {
            "peaks": {"peaks": shown * self.peaks},
            "length": {"spacing": shown * self.spacing, "wavelength": shown * self.wavelength},
            "value": {"maximum": self.maximum, "mean": self.mean, "minimum": self.minimum},
        }
        return time_courses(self.times, panels, file)


def history(
    result: Sequence[Any],
    species: str | None = None,
    *,
    level: float | str | None = None,
    prominence: float = PROMINENCE,
    flat: float = FLAT,
) -> History:
    """Measure the pattern of a species, by default the first, in each frame of a run.

    The options are those of `pattern`. Here `flat` is a share of the greatest size that the
    species has had so far, so that one which dies out ends as uniform.
    """
    if not isinstance(result, Sequence) or not len(result) or not hasattr(result[0], "time"):
        raise InputError("history needs the result of a run, with at least one frame.")
    flat, rows, greatest = checks.non_negative(flat, "flat"), [], 0.0
    for frame in result:
        values = frame[next(iter(frame)) if species is None else species]
        size = float(abs(values).max())
        greatest = max(greatest, size)
        share = 2.0 if size <= flat * greatest / 2 else flat * greatest / size
        found = pattern(frame.mesh, values, level=level, prominence=prominence, flat=share)
        rows.append({"times": frame.time, "size": frame.mesh.measure} | found.summary())
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return History(kinds=columns.pop("kind"), **columns)
