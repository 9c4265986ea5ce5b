"""Writing files so that a crash, a full disk or a second writer does no harm."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femorph.errors import InputError
from femorph.paths import rename

if TYPE_CHECKING:
    from filelock import BaseFileLock

LOCK = ".femorph.lock"
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)  # on Windows


def locked(folder: Path) -> "BaseFileLock":
    """Make a folder if need be, and hold it until the lock is released or this process ends."""
    from filelock import FileLock, Timeout

    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        refuse_links(folder, [LOCK])
        lock = FileLock(folder / LOCK, timeout=0, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or choose another folder."
            ) from None
    return lock


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Say in plain words why a folder cannot be written to."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder}: {error.strerror or error}. Mend that, or "
            "choose another folder."
        ) from None


def is_plain_name(name: object) -> bool:
    """Return whether `name` is that of a visible file, with no folder, on every system."""
    return (
        isinstance(name, str)
        and name.isprintable()
        and len(name.encode()) <= 200
        and re.fullmatch(r'[^<>:"/\\|?*]+', name) is not None
        and name == name.strip(". ")
        and not _DEVICE.fullmatch(name)
    )


def refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    """Make sure that writing under these names replaces nothing."""
    if taken := sorted(name for name in names if os.path.lexists(folder / name)):
        raise InputError(
            f"{folder} already holds {', '.join(taken)}, which femorph did not write and will not "
            "replace. Choose another folder, or move that away."
        )


def refuse_links(folder: Path, names: Iterable[str]) -> None:
    """Make sure that writing under these names stays inside the folder."""
    for name in names:
        if (folder / name).is_symlink():
            raise InputError(f"{folder / name} is a link to another place. Remove the link.")


def write_new(path: Path, pieces: Iterable[bytes | memoryview], *, sync: bool = False) -> None:
    """Write a file in place of any that has its name, or leave none if that fails."""
    path.unlink(missing_ok=True)
    try:
        with path.open("xb") as file:
            file.writelines(pieces)
            if sync:
                file.flush()
                os.fsync(file.fileno())
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def replace(path: Path, data: bytes) -> None:
    """Write a file in a `locked` folder so that it is always the old one or the whole new one."""
    draft = path.with_name(".femorph-draft")  # one name, so that crashes leave no litter
    write_new(draft, [data], sync=True)
    rename(draft, path)


def write_json(path: Path, value: Any) -> None:
    replace(path, json.dumps(value, indent=1).encode() + b"\n")


def read_header(path: Path, kind: str, version: int) -> dict[str, Any]:
    """Return the JSON file that marks a folder as holding a `kind`, in a format that we know."""
    try:
        header = json.loads(path.read_bytes())
        if header["format"] != f"femorph {kind}":
            raise ValueError("it belongs to another program")
        newer = header["version"] > version
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path} does not describe a femorph {kind} ({error}). Choose another folder, or "
            "restore the file from a copy."
        ) from None
    if newer:
        raise InputError(
            f"{path.parent} is in format version {header['version']}, but this femorph reads "
            f"only up to version {version}. Upgrade it with: pip install --upgrade femorph"
        )
    return header
