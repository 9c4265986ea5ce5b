"""What several commands print."""

from __future__ import annotations

import os
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from femorph.errors import InputError, SimulationError

if TYPE_CHECKING:
    from femorph.cases.report import Report
    from femorph.results.result import Result


def say(text: str, stream: TextIO | None = None) -> None:
    """Print text. Control characters from a stranger's file must not reach the terminal."""
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text), file=stream, flush=True)


def shown(path: Path) -> str:
    """Return a path as the user would type it here."""
    path = path.absolute()
    text = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    if not re.search(r"[^\w./\\:+-]", text):
        return text
    return f'"{text}"' if os.name == "nt" else shlex.quote(text)


@contextmanager
def keeping(folder: Path) -> Iterator[None]:
    """Say what is left of a run if it does not reach its end."""
    try:
        yield
    except SimulationError as error:
        raise SimulationError(f"{error}\nThe frames so far are in {shown(folder)}.") from None
    except KeyboardInterrupt:
        if (folder / "run.json").exists():
            say(
                f"\nThe frames so far are safe. To go on: femorph resume {shown(folder)}",
                sys.stderr,
            )
        raise


def conclude(result: Result, report: Report, folder: Path) -> int:
    """Measure and draw a run, say what formed and where it is, and return the exit status."""
    faults = []
    say(f"Reached t = {result.final.time:g} in {result.steps:,} steps, with seed {result.seed}.")
    try:
        for name, measure in report.measure(result, folder).items():
            say(f"  {name}: {measure}")
    except InputError as error:
        faults.append(f"a measure failed: {error}")
    for picture in report.pictures:
        try:
            picture.draw(result, folder)
        except InputError as error:
            faults.append(f"{picture.file} could not be drawn: {error}")
    for path in [folder / name for name in report.files if (folder / name).exists()]:
        say(f"Wrote {shown(path)}")
    say(f"{len(result)} frames are in {shown(folder)}. To see them: femorph view {shown(folder)}")
    for fault in faults:
        say(f"femorph: {fault}", sys.stderr)
    return int(bool(faults))
