"""The tables [[measures]]: the numbers that are taken from a run."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import femorph
from femorph.cases.reader import parameters_of
from femorph.cases.text import Table
from femorph.results.result import Result
from femorph.tables import write_csv

MEASURES = (
    "pattern",
    "peaks",
    "wavelength",
    "spectrum",
    "phyllotaxis",
    "history",
    "integral",
    "values",
)
CHARTS = ("spectrum", "phyllotaxis", "history")
"""The measures that can draw themselves."""


@dataclass(frozen=True)
class Numbers:
    """A measure that Python gives as a number or an array, in the manner of the others."""

    numbers: dict[str, float]
    columns: dict[str, Any] | None = None

    def __str__(self) -> str:
        return ", ".join(
            f"{name} {'undefined' if math.isnan(number) else format(number, '.6g')}"
            for name, number in self.numbers.items()
        )

    def summary(self) -> dict[str, float]:
        return self.numbers

    def to_csv(self, path: Path) -> Path:
        return write_csv(path, self.columns or {k: [v] for k, v in self.numbers.items()})


@dataclass(frozen=True)
class Measure:
    """One of `MEASURES`, of a species in the frame nearest to `time`, or else in the last."""

    type: str
    species: str
    time: float | None
    file: str | None
    options: Table

    @property
    def subject(self) -> str:
        return self.species if self.time is None else f"{self.species} at t = {self.time:g}"

    def of(self, result: Result) -> Any:
        """Return an object with a one-line `str`, `summary()` and `to_csv(path)`."""
        if self.type == "history":
            return femorph.history(result, self.species, **self.options)
        frame = result.final if self.time is None else result.at(self.time)
        values = frame[self.species]
        if self.type == "integral":
            return Numbers({"integral": frame.integral(self.species)})
        if self.type == "values":
            mean = frame.integral(self.species) / frame.mesh.measure
            levels = {"minimum": float(values.min()), "mean": mean, "maximum": float(values.max())}
            columns = dict(zip("xyz", frame.mesh.points.T, strict=True)) | {"value": values}
            return Numbers(levels, columns)
        found = getattr(femorph, self.type)(frame.mesh, values, **self.options)
        if self.type == "peaks":
            return Numbers({"peaks": len(found)}, dict(zip("xyz", found.T, strict=True)))
        return Numbers({"wavelength": float(found)}) if self.type == "wavelength" else found


def options_of(kind: str) -> dict[str, inspect.Parameter]:
    """Return the parameters of a measure's function, after the two that say what is measured."""
    function: Callable[..., Any] | None = getattr(femorph, kind, None)
    return dict(list(parameters_of(function).items())[2:]) if function else {}
