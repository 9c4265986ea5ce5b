"""Writing a run folder, in an order that leaves it whole at every moment.

A frame counts once the index lists it. Its file and its checkpoint are written before that, and
the previous checkpoint is deleted after it.
"""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from femorph.errors import InputError, SimulationError
from femorph.results import checkpoints, index, storage
from femorph.results import folder as layout
from femorph.results.folder import FRAMES, HEADER, INDEX
from femorph.results.frame import Frame
from femorph.results.frame_files import Arrays, FrameEncoder
from femorph.results.recorder import Checkpoint
from femorph.results.result import Result

_FRAME_FILE = re.compile(r"([0-9]{6,})\.(vtu|checkpoint)")
_SETUP_FILE = re.compile(r"setup-[0-9a-f]{12}\.npz")

Files = Mapping[str, bytes | None]
"""What a run folder holds beside the frames, by name. None is for a file that comes later."""


class RunWriter:
    """Holds the lock of a run folder, and records frames in it. Call `start` or `reopen` first."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.header: dict[str, Any] = {}
        self._count = 0
        self._encoder = FrameEncoder()
        self._lock = storage.locked(folder)

    def start(
        self, header: Mapping[str, Any], arrays: Arrays, files: Files, overwrite: bool
    ) -> None:
        """Begin a run. Nothing is deleted before all is checked."""
        if (self.folder / HEADER).exists():
            self.header = layout.read_header(self.folder)
            if not overwrite:
                raise InputError(
                    f"{self.folder} already holds a run. Choose another folder, resume that run, "
                    "or replace it with overwrite=True (on the command line, --overwrite)."
                )
        old = self.own_files()
        fixed = [] if self.header else [HEADER, INDEX, FRAMES]
        storage.refuse_foreign(self.folder, [*fixed, *(set(files) - set(old))])
        storage.refuse_links(self.folder, [FRAMES])
        with storage.writing_to(self.folder):
            if self.header:
                self._keep_frames([])
                self.update(finished=False)
            for name in old:
                (self.folder / name).unlink(missing_ok=True)
            self.header = {"format": "femorph run", "version": layout.FORMAT_VERSION}
            self._describe({"finished": False, "files": list(files), **header}, arrays)
            self._keep_frames([])
            for name, data in files.items():
                if data is not None:
                    storage.replace(self.folder / name, data)

    def reopen(self) -> None:
        """Take up a run, and clear away what was being written when it broke off."""
        self.header = layout.read_header(self.folder)
        storage.refuse_links(self.folder, [FRAMES])
        with storage.writing_to(self.folder):
            self._keep_frames(layout.finished_times(self.folder))

    def own_files(self) -> list[str]:
        """Return the names of the further files that belong to the run."""
        listed = self.header.get("files")
        return list(filter(storage.is_plain_name, listed)) if isinstance(listed, list) else []

    def _keep_frames(self, times: list[float]) -> None:
        index.write(self.folder / INDEX, times)
        self._count = len(times)
        (self.folder / FRAMES).mkdir(exist_ok=True)
        for path in (self.folder / FRAMES).iterdir():
            if ours := _FRAME_FILE.fullmatch(path.name):
                later = int(ours[1]) - (self._count - 1)
                if later > 0 or (later < 0 and ours[2] == "checkpoint"):
                    path.unlink()

    def continue_with(self, changes: Mapping[str, Any], arrays: Arrays) -> None:
        """Note that the run goes on, perhaps to another end."""
        with storage.writing_to(self.folder):
            self._describe({**changes, "finished": False}, arrays)

    def _describe(self, changes: Mapping[str, Any], arrays: Arrays) -> None:
        """Change the header and the arrays that it refers to, in one step."""
        data = _packed(arrays)
        name = f"setup-{hashlib.sha256(data).hexdigest()[:12]}.npz"
        storage.replace(self.folder / name, data)
        self.update(**changes, arrays=name)
        for path in self.folder.iterdir():
            if _SETUP_FILE.fullmatch(path.name) and path.name != name:
                path.unlink()

    def update(self, **changes: Any) -> None:
        self.header |= changes
        storage.write_json(self.folder / HEADER, self.header)

    def arrays(self) -> Arrays:
        """Return the arrays that the header refers to."""
        name = str(self.header.get("arrays"))
        arrays = layout.read_arrays(self.folder / name) if _SETUP_FILE.fullmatch(name) else None
        if arrays is None:
            raise InputError(
                f"{self.folder / name} is missing or damaged. Restore it from a copy of the run."
            )
        return arrays

    def checkpoint(self) -> Checkpoint:
        """Return the last frame's checkpoint, or an empty one if this release cannot use it."""
        return checkpoints.read(self.folder / layout.checkpoint_name(self._count - 1))

    def claim(self, files: Collection[str]) -> None:
        """Note further files as the run's own, unless someone else's already have their names."""
        own = self.own_files()
        if new := [name for name in files if name not in own]:
            storage.refuse_foreign(self.folder, new)
            with storage.writing_to(self.folder):
                self.update(files=own + new)

    def add(self, frame: Frame, checkpoint: Callable[[], Checkpoint], steps: int) -> None:
        number = self._count
        kept = checkpoints.pieces(checkpoint())
        try:
            pieces = self._encoder.pieces(frame, steps)
            storage.write_new(self.folder / index.frame_name(number), pieces)
            storage.write_new(self.folder / layout.checkpoint_name(number), kept)
            index.append(self.folder / INDEX, number, frame.time)
        except OSError as error:
            raise SimulationError(
                f"The frame at t = {frame.time:g} could not be written to {self.folder}: "
                f"{error.strerror}. The {number} frames before it are safe. Make room on the "
                "disk, and resume the run.",
                frame.time,
            ) from None
        self._count += 1
        with suppress(OSError):  # Windows keeps a file that a virus scanner has open
            (self.folder / layout.checkpoint_name(number - 1)).unlink()

    def result(self) -> Result:
        return layout.load(self.folder)

    def close(self, finished: bool) -> None:
        if finished:
            with suppress(OSError):  # all frames are there, so resuming only writes this note
                self.update(finished=True)
        self._lock.release()

    @contextmanager
    def closing(self, *, always: bool = True) -> Iterator[RunWriter]:
        """Release the folder after a block: always, or only if the block fails."""
        try:
            yield self
        except BaseException:
            self._lock.release()
            raise
        if always:
            self._lock.release()


def _packed(arrays: Mapping[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()
