"""The tables [[pictures]]: what is drawn of a run."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from femorph.cases.measures import CHARTS, Measure
from femorph.cases.text import Table
from femorph.results.result import Result

PICTURES = ("plot", "animate", "space_time", *CHARTS)


@dataclass(frozen=True)
class Picture:
    """One of `PICTURES`. A plot shows the frames nearest to `times`, or else the last."""

    type: str
    species: str | list[str]
    times: tuple[float, ...]
    file: str
    options: Table

    def draw(self, result: Result, folder: Path) -> Path:
        path = folder / self.file
        if self.type in CHARTS:
            time = self.times[0] if self.times else None
            Measure(self.type, str(self.species), time, None, self.options).of(result).plot(path)
        elif len(self.times) > 1:
            self._draw_strip(result, path)
        elif self.times:
            result.at(self.times[0]).plot(self.species, path, **self.options)
        else:
            getattr(result, self.type)(self.species, path, **self.options)
        return path

    def _draw_strip(self, result: Result, path: Path) -> None:
        from femorph.view.sheet import contact_sheet

        options = {"size": 420} | self.options | {"title": ""}
        labels = [f"t = {result.at(time).time:.6g}" for time in self.times]
        with tempfile.TemporaryDirectory() as scratch:
            tiles = [
                replace(self, times=(time,), file=f"{k}.png", options=options).draw(
                    result, Path(scratch)
                )
                for k, time in enumerate(self.times)
            ]
            contact_sheet(tiles, labels, path, len(tiles) if len(tiles) <= 4 else None)
