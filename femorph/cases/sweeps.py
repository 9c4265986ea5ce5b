"""Running a case over a grid of values and seeds."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from femorph import checks
from femorph.cases import sweep_folder, text
from femorph.cases.case import Case, read_case
from femorph.cases.catalogue import default_folder
from femorph.cases.grid import Grid, axes_of
from femorph.cases.points import Meshes, Outcome, Point
from femorph.cases.sweep_folder import SHEET, TABLE, SweepFolder
from femorph.cases.workers import run_points
from femorph.errors import InputError
from femorph.paths import File
from femorph.results.folder import folder_path
from femorph.tables import write_csv


@dataclass(frozen=True)
class Sweep:
    """The outcome of a sweep. ``sweep["u.count"]`` is a column, as a list.

    Attributes
    ----------
    rows : list of dict
        For each run its values, "seed", "status" ("ok" or "failed"), the "time" that it reached,
        its measures under names such as "u.count", the "reason" why it failed, and its warnings
        as "notes".
    table, sheet : Path
        The rows as CSV, and the contact sheet of pictures.
    computed : int
        How many of the runs were missing, and so were done this time.
    """

    rows: list[dict[str, Any]] = field(repr=False)
    table: Path
    sheet: Path
    computed: int

    def __getitem__(self, column: str) -> list[Any]:
        checks.one_of(column, self.rows[0], "column", "sweep")
        return [row[column] for row in self.rows]


def sweep(
    case: Case | File,
    values: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: int | Iterable[int] | None = None,
    output: File | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Sweep:
    """Run a case with every combination of some values and seeds, and tabulate its measures.

    Started again, with the same values or with more, a sweep does only the runs that are missing.

    Parameters
    ----------
    case : Case, path or the name of a bundled case
    values : dict of name to list, optional
        The names are those that `read_case` can change: ``{"a": [0.1, 0.2], "radius": [5, 10]}``.
    seeds : int or list of int, optional
        A count n means the seeds 1 to n. By default the case's seed, or 1 if it has none.
    output : path, optional
        The folder, by default runs/NAME-sweep.
    scheduler : str, optional
        The address of a Dask scheduler. Its workers need femorph, but no shared disk.
    workers : int, optional
        Without a scheduler: how many processes to start, by default one for each core. With 1, the
        runs are done in this process, and Dask is not needed.
    overwrite : bool
        Whether to discard the sweep that the folder holds.
    progress : bool, optional
        Whether to show a progress bar. By default it shows in a terminal or a notebook.
    """
    from tqdm import tqdm

    case = case if isinstance(case, Case) else read_case(case)
    count = _worker_count(workers, scheduler)
    axes, grid = axes_of(case, values, seeds), Grid(case)
    points, case_key = grid.points(axes), grid.point({"seed": 0}).key
    path = folder_path(default_folder(f"{case.name}-sweep") if output is None else output)
    with sweep_folder.opened(path, case_key, text.written(case._document), overwrite) as folder:
        outcomes = {point.key: folder.outcome(point.key) for point in points}
        missing = list({p.key: p for p in points if outcomes[p.key] is None}.values())

        def record(point: Point, outcome: Outcome) -> None:
            if outcome.final:
                folder.keep(point.key, point.values, outcome)
            outcomes[point.key] = replace(outcome, picture=None)
            bar.update()

        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        hidden = not (watched if progress is None else progress)
        with tqdm(total=len(missing), unit="run", disable=hidden or not missing) as bar:
            run_points(missing, Meshes(grid.files), record, scheduler, count)
        rows = _rows(points, [outcomes[point.key] or Outcome() for point in points])
        table = write_csv(path / TABLE, {name: [row[name] for row in rows] for name in rows[0]})
        return Sweep(rows, table, _sheet(folder, points, axes, outcomes), len(missing))


def _worker_count(workers: int | None, scheduler: str | None) -> int:
    if scheduler is not None and (workers is not None or not isinstance(scheduler, str)):
        raise InputError("Give either the address of a scheduler, as text, or a number of workers.")
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return cores if workers is None else min(checks.whole(workers, "workers", 1), cores)


def _rows(points: Sequence[Point], outcomes: Sequence[Outcome]) -> list[dict[str, Any]]:
    """Return rows that all have the same columns."""
    blank = dict.fromkeys(name for outcome in outcomes for name in outcome.measures)
    rows = []
    for point, outcome in zip(points, outcomes, strict=True):
        found = {"status": "failed" if outcome.reason else "ok", **blank, **outcome.measures}
        found |= {"reason": outcome.reason, "notes": outcome.notes}
        # A parameter may well be called time.
        rows.append({f"{k} (set)" if k in found else k: v for k, v in point.values.items()} | found)
    return rows


def _sheet(
    folder: SweepFolder,
    points: Sequence[Point],
    axes: Mapping[str, list[Any]],
    outcomes: Mapping[str, Outcome | None],
) -> Path:
    """Draw the runs in rows, along which the last name that varies does so."""
    from femorph.view.sheet import contact_sheet

    varied = [name for name, values in axes.items() if len(values) > 1] or list(axes)
    labels = []
    for point in points:
        values = [(name, point.values[name]) for name in varied]
        lines = [f"{k} = {v:g}" if isinstance(v, float) else f"{k} = {v}" for k, v in values]
        outcome = outcomes[point.key]
        labels.append("\n".join(lines + ["failed"] * bool(outcome and outcome.reason)))
    last = len(axes[varied[-1]])
    columns = last if last <= (40 if len(varied) > 1 else 5) else None
    pictures = [folder.picture(point.key) for point in points]
    return contact_sheet(pictures, labels, folder.path / SHEET, columns)
