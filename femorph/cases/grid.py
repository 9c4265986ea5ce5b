"""The points of a sweep: every combination of some values and seeds."""

import itertools
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import femorph
from femorph import checks
from femorph.cases.case import Case, built
from femorph.cases.catalogue import mesh_path
from femorph.cases.changes import as_toml, changed, place_of
from femorph.cases.mesh_table import MeshFiles
from femorph.cases.points import Point, digest
from femorph.cases.reader import Reader, entry
from femorph.cases.text import Table
from femorph.errors import InputError

MOST_POINTS = 10_000


def axes_of(case: Case, values: Any, seeds: Any) -> dict[str, list[Any]]:
    """Return the values of each name that varies, and last the seeds."""
    if not isinstance(values, Mapping | None):
        raise InputError('values must give a list for each name, as in {"a": [0.1, 0.2]}.')
    axes = {str(name): _listed(given, str(name)) for name, given in (values or {}).items()}
    places = {name: place_of(name, case._document, [*axes.values()]) for name in axes}
    if ("seed",) in places.values() or "seed" in axes:
        raise InputError("Give the seeds of a sweep as seeds (on the command line, --seeds).")
    if len(set(places.values())) < len(places):
        raise InputError(f"Two of {', '.join(axes)} are names of the same value. Keep one.")
    if seeds is None:
        seeds = [case.seed if "seed" in case._document else 1]
    elif not isinstance(seeds, Iterable):
        seeds = range(1, checks.whole(seeds, "seeds, as a count,", 1) + 1)
    axes["seed"] = [checks.whole(seed, "A seed") for seed in _listed(seeds, "seeds")]
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(
            f"This sweep has {count:,} runs, and the limit is {MOST_POINTS:,}. Split it in parts."
        )
    return axes


def _listed(given: Any, name: str) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    values = as_toml(list(itertools.islice(given, MOST_POINTS + 1)) if several else [given], name)
    if not 0 < len(values) <= MOST_POINTS:
        raise InputError(f"{name}: give from 1 to {MOST_POINTS:,} values.")
    if len(set(map(repr, values))) < len(values):
        raise InputError(f"{name}: one of its values is given twice. Keep one.")
    return list(values)


class Grid:
    """Makes the points of a case, and reads each mesh file that they name once."""

    def __init__(self, case: Case) -> None:
        self._document = case._document
        self.files: MeshFiles = dict(case._files)
        self._digests: dict[tuple[str, bool], str] = {}

    def points(self, axes: Mapping[str, list[Any]]) -> list[Point]:
        rows = itertools.product(*axes.values())
        points = [self.point(dict(zip(axes, row, strict=True))) for row in rows]
        reader = Reader()
        with suppress(InputError):  # a bad value is a row of the table, but a bad name spoils all
            built(points[0].document, "", self.files, "", reader)
        if slips := [fault for fault in reader.faults if "unknown key" in fault]:
            raise InputError(slips[0])
        return points

    def point(self, values: Table) -> Point:
        changes = {name: value for name, value in values.items() if name != "seed"}
        document = changed(self._document, changes, Path()) | {"seed": values["seed"]}
        return Point(values, document, self._digest(document["mesh"]))

    def _digest(self, table: Table) -> str:
        if not isinstance(file := entry(table, "file"), str):
            return ""
        key = file, str(entry(table, "repair")).lower() != "false"
        if key not in self.files:
            self.files[key] = femorph.read_mesh(mesh_path(file), repair=key[1])
        if key not in self._digests:
            self._digests[key] = digest(self.files[key])
        return self._digests[key]
