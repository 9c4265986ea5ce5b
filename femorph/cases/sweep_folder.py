"""The folder of a sweep, which keeps each finished run. docs/results.md describes its format."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from femorph import __version__
from femorph.cases.catalogue import CASE_FILE
from femorph.cases.points import Outcome
from femorph.errors import InputError
from femorph.results import storage

FORMAT_VERSION = 1
HEADER, TABLE, SHEET, POINTS = "sweep.json", "sweep.csv", "sweep.png", "points"
_POINT_FILE = re.compile(r"[0-9a-f]{20}\.(json|png)")


@dataclass(frozen=True)
class SweepFolder:
    path: Path

    def picture(self, key: str) -> Path | None:
        path = self.path / POINTS / f"{key}.png"
        return path if path.is_file() else None

    def outcome(self, key: str) -> Outcome | None:
        """Return the outcome of a finished run, without its picture."""
        try:
            kept = json.loads((self.path / POINTS / f"{key}.json").read_bytes())
            return Outcome(dict(kept["measures"]), str(kept["reason"]), str(kept["notes"]))
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def keep(self, key: str, values: dict[str, object], outcome: Outcome) -> None:
        """Write an outcome. Its JSON file comes last, and marks it as finished."""
        kept = {"values": values, "measures": outcome.measures, "reason": outcome.reason}
        kept |= {"notes": outcome.notes, "femorph": __version__}
        with storage.writing_to(self.path):
            if outcome.picture:
                storage.replace(self.path / POINTS / f"{key}.png", outcome.picture)
            storage.write_json(self.path / POINTS / f"{key}.json", kept)


@contextmanager
def opened(path: Path, case_key: str, case: bytes, overwrite: bool) -> Iterator[SweepFolder]:
    """Hold the folder for the sweeps of one case."""
    lock = storage.locked(path)
    try:
        if (path / HEADER).exists():
            header = storage.read_header(path / HEADER, "sweep", FORMAT_VERSION)
            if header.get("case") != case_key and not overwrite:
                raise InputError(
                    f"{path} holds a sweep of another case, or of this one before it was changed. "
                    "Choose another folder, or replace that sweep with overwrite=True (on the "
                    "command line, --overwrite)."
                )
        else:
            storage.refuse_foreign(path, [HEADER, TABLE, SHEET, POINTS, CASE_FILE])
        storage.refuse_links(path, [POINTS])
        with storage.writing_to(path):
            header = {"format": "femorph sweep", "version": FORMAT_VERSION, "case": case_key}
            if overwrite:
                old = [
                    file for file in path.glob(f"{POINTS}/*") if _POINT_FILE.fullmatch(file.name)
                ]
                for file in [*old, path / TABLE, path / SHEET]:
                    file.unlink(missing_ok=True)
            storage.write_json(path / HEADER, header)
            storage.replace(path / CASE_FILE, case)
            (path / POINTS).mkdir(exist_ok=True)
        yield SweepFolder(path)
    finally:
        lock.release()
