"""Paths as users give them, and files that appear whole or not at all."""

import os
import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from femorph.errors import InputError

File = str | PathLike[str]


def from_home(path: File) -> Path:
    """Return a path in which ~ or ~name/ is a home folder. A file such as ~old.csv stays itself."""
    path = Path(path)
    is_home = len(path.parts) > 1 or path.name == "~"
    return Path(os.path.expanduser(path)) if is_home else path  # noqa: PTH111 (Path's may raise)


def file_path(file: File, suffixes: Collection[str] = ()) -> Path:
    """Return `file` as a path, if it ends in one of `suffixes` (or in anything, without them)."""
    if not isinstance(file, str | PathLike) or not Path(file).name or "\0" in str(file):
        raise InputError(f"file must be the name of a file, not {file!r:.60}.")
    path = from_home(file)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(
            f"Cannot tell what to write from the name {path.name!r}. "
            f"End it in one of {', '.join(suffixes)}."
        )
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft, with the same suffix, that takes the place of `path` if all goes well."""
    draft = path.with_name(f".draft-{uuid.uuid4().hex[:8]}{path.suffix.lower()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        rename(draft, path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Cannot write {path}: {cause}. Choose another place, or close the file if another "
            "program has it open."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def rename(draft: Path, path: Path) -> None:
    """Put `draft` in the place of `path`.

    Windows refuses while either is open, as it is for a moment in a viewer or a virus scanner.
    """
    for pause in (0.01, 0.03, 0.1, 0.3, 0.6):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)
