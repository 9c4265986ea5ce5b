"""Where cases and their meshes are found: in the user's files, or bundled with femorph."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

from femorph import checks
from femorph.errors import InputError, warn
from femorph.paths import from_home
from femorph.results.storage import is_plain_name

CASE_FILE = "case.toml"
"""The name of the case in the folder of a run or a sweep."""
BUNDLED = Path(__file__).with_name("bundled")
TEMPLATE = Path(__file__).with_name("template.toml")
GROUPS = ("Start here", "Turing", "Maini", "Hariharan", "Koch")
"""How the first groups begin, in the order in which they are listed."""

_MESHES = (Path(__file__).with_name("meshes"), Path(__file__).parents[2] / "meshes")
_ESCAPES = str.maketrans({"\\": "/", "\t": "/t", "\n": "/n", "\r": "/r", "\b": "/b", "\f": "/f"})


@dataclass(frozen=True)
class Entry:
    """What a bundled case says of itself."""

    name: str
    title: str
    group: str
    description: str


def bundled_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}


def entries() -> list[Entry]:
    """Return the bundled cases, by group and then by name."""
    found = []
    for path in bundled_cases().values():
        about = tomllib.loads(path.read_text("utf-8"))
        description = " ".join(about["description"].split())
        found.append(Entry(path.stem, about["title"], about["group"], description))

    def rank(entry: Entry) -> tuple[int, str, str]:
        starts = [entry.group.startswith(group) for group in GROUPS]
        return [*starts, True].index(True), entry.group, entry.name

    return sorted(found, key=rank)


def case_path(source: object) -> Path:
    """Return the file of a case, given its path, its run folder or the name of a bundled one."""
    if not isinstance(source, str | os.PathLike) or not str(source).strip() or "\0" in str(source):
        raise InputError(f"A case is given by its file or its name, not as {source!r}.")
    path, name = from_home(source), str(source).strip().lower().replace("_", "-")
    bundled = bundled_cases()
    files = [path, bundled.get(name), f"{path}.toml", f"{path}.txt", path / CASE_FILE]
    found = [Path(file) for file in files if file and os.path.isfile(file)]  # noqa: PTH113
    if found[1:] and found[0] == bundled.get(name) and found[1].name != CASE_FILE:
        message = f"{name} is the bundled case. To use your own copy, give its file, {found[1]}."
        warn(message)
    if found:
        return found[0]
    guess = checks.nearest(name.removesuffix(".toml"), bundled)
    hint = f" Did you mean {guess!r}?" if guess else ""
    raise InputError(
        f"There is no case file or bundled case {str(source)!r}.{hint} "
        "`femorph list` shows the bundled cases."
    )


def default_folder(name: str) -> Path:
    """Return where the output of a case goes if the user does not say."""
    return Path("runs", name if is_plain_name(name) else "case")


def bundled_meshes() -> dict[str, Path]:
    """Return the meshes that come with femorph: in the package, or beside it in a checkout."""
    folder = next((folder for folder in _MESHES if folder.is_dir()), _MESHES[0])
    paths = sorted(path for path in folder.glob("*.*") if path.suffix not in (".md", ".py"))
    return {path.name.partition(".")[0]: path for path in paths}


def located(file: str, folder: Path) -> str:
    """Return the name of a bundled mesh as it is, and any other as a full path from `folder`.

    A Windows path in double quotes reaches here with ``\\t`` as a tab, which is undone.
    """
    path = folder / from_home(file.strip(" ").translate(_ESCAPES))
    is_bundled = file in bundled_meshes() and not path.is_file()
    return file if is_bundled else os.path.abspath(path)  # noqa: PTH100 (links stay as typed)


def mesh_path(file: str) -> Path:
    """Return the file of a mesh that has been `located`."""
    bundled = bundled_meshes()
    if file not in bundled and not os.path.isfile(file):  # noqa: PTH113
        raise InputError(
            f"there is no file {file!r}. A path in a case is relative to the case file. "
            f"The bundled meshes are {', '.join(bundled)}."
        )
    return bundled.get(file, Path(file))
