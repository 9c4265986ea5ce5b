"""Reading a mesh from a file."""

import gzip
import zlib
from os import PathLike
from pathlib import Path

import numpy as np

from femorph import checks
from femorph.errors import InputError, warn
from femorph.mesh.files import (
    abaqus,
    decoding,
    formats,
    gltf,
    gmsh,
    libraries,
    medit,
    obj,
    off,
    ply,
    stl,
)
from femorph.mesh.files.building import build
from femorph.mesh.files.soup import Soup
from femorph.mesh.mesh import Mesh
from femorph.paths import from_home

_READERS = {".obj": obj.read, ".stl": stl.read, ".ply": ply.read, ".off": off.read}
_READERS |= {".msh": gmsh.read, ".mesh": medit.read}
_READERS_WITH_FOLDER = {".inp": abaqus.read, ".gltf": gltf.read, ".glb": gltf.read}
_MOST_UNPACKED = 2**30


def read_mesh(path: str | PathLike[str], *, repair: bool = True) -> Mesh:
    """Read a surface or a curve from a file, and repair it.

    Polygons are cut into triangles, a volume gives its skin, and a scene all its parts. Named
    groups become boundaries and regions, and data become fields. If the file names no boundary,
    its open edges are the boundary "rim", and the ends of a curve are "ends".

    Parameters
    ----------
    path : path
        OBJ, STL, PLY, OFF, VTK, VTU, VTP, Gmsh, Medit, Abaqus, XDMF, glTF or anything else that
        meshio reads, as told by the extension. It may be packed with gzip.
    repair : bool
        Weld seams and cracks, mend flat triangles, drop repeated ones and orient the rest. The
        surface does not move, and `mesh.repairs` says what was done. With False, only what no mesh
        can hold is dropped: unused nodes, and cells without size.
    """
    if not isinstance(path, str | PathLike) or "\0" in str(path):
        raise InputError(f"read_mesh takes the name of a file, not {path!r:.60}.")
    path = from_home(path)
    try:
        with np.errstate(all="ignore"):  # what overflows is refused by name
            mesh, doubts = _read(path, repair)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be opened ({error.strerror or error}).") from None
    for doubt in doubts:
        warn(f"{path}: {doubt} Look at the mesh for holes.")
    return mesh


def _read(path: Path, repair: bool) -> tuple[Mesh, list[str]]:
    data = _contents(path)
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    try:
        return build(_soup(data, path, extension), repair)
    except InputError as error:
        raise InputError(formats.mislabelled(data, extension) or str(error)) from None


def _contents(path: Path) -> bytes:
    if path.is_dir():
        raise InputError("it is a folder. Name a mesh file in it.")
    if not path.is_file():
        beside = [x.name for x in path.parent.iterdir()] if path.parent.is_dir() else []
        guess = checks.nearest(path.name, beside)
        hint = f"Did you mean {guess!r}?" if guess else "Check its name and its folder."
        raise InputError(f"there is no such file. {hint}")
    data = path.read_bytes()
    if path.suffix.lower() == ".gz":
        try:
            with gzip.open(path) as file:
                data = file.read(_MOST_UNPACKED)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError(f"it cannot be unpacked with gzip. {decoding.DAMAGED}") from None
        if len(data) == _MOST_UNPACKED:
            raise InputError("it unpacks to over 1 GB. Unpack it first.")
    if not data or data.isspace():
        raise InputError("it is empty. Copy or export it again.")
    return data


def _soup(data: bytes, path: Path, extension: str) -> Soup:
    if extension == ".msh" and decoding.plain(data[:200]).lstrip().startswith(b"("):  # Fluent's
        return libraries.read(data, path, extension)
    if extension in _READERS:
        return _READERS[extension](data)
    if extension in _READERS_WITH_FOLDER:
        return _READERS_WITH_FOLDER[extension](data, path.parent)
    if extension in (".xyz", ".pts", ".pcd", ".las"):
        raise InputError(f"it is a point cloud. {decoding.POINT_CLOUD}")
    if extension not in formats.BY_VTK:
        import meshio

        if extension == ".svg" or extension not in meshio.extension_to_filetypes:
            common = [*_READERS, *_READERS_WITH_FOLDER, ".vtk", ".vtu", ".vtp", ".xdmf"]
            raise InputError(
                f"the extension {extension!r} names no mesh format that can be read. "
                f"Export it as one of {', '.join(common)}."
            )
    return libraries.read(data, path, extension)
