"""The tables [[pictures]]: what is drawn of a run."""

from dataclasses import dataclass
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
            from femorph.view.strip import strip

            strip([result.at(time) for time in self.times], self.species, path, **self.options)
        elif self.times:
            result.at(self.times[0]).plot(self.species, path, **self.options)
        else:
            getattr(result, self.type)(self.species, path, **self.options)
        return path
