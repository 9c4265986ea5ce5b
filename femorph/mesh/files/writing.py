"""Writing a mesh to a file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError, warn
from femorph.mesh import export
from femorph.mesh.files import names
from femorph.mesh.mesh import Mesh
from femorph.mesh.repair.matching import Joints
from femorph.paths import File, file_path, replacing


def _ply(mesh: Mesh, path: Path) -> None:
    """Write binary PLY, with each column in the smallest type that holds it exactly."""

    def smallest(values: Floats) -> tuple[str, str]:
        types = ("uchar", "u1"), ("float", "<f4"), ("double", "<f8")
        with np.errstate(all="ignore"):
            return next(x for x in types if (values.astype(x[1]) == values).all())

    columns = {f"%{ord(k):X}" if k in {*"xyz"} else k: v for k, v in mesh.fields.items()}
    place = ("float", "<f4") if smallest(mesh.points)[0] != "double" else ("double", "<f8")
    types = dict.fromkeys("xyz", place) | {name: smallest(x) for name, x in columns.items()}
    layout = [(name, code) for name, (_, code) in types.items()]
    nodes = np.rec.fromarrays([*mesh.points.T, *columns.values()], layout)
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(nodes)}"]
    header += [f"property {kind} {name}" for name, (kind, _) in types.items()]
    cells = mesh.cells.astype("<i4", order="C").view("u1")
    if mesh.dim == 2:
        header += [f"element face {len(cells)}", "property list uchar int vertex_indices"]
        cells = np.insert(cells, 0, 3, axis=1)
    else:
        header += [f"element edge {len(cells)}", "property int vertex1", "property int vertex2"]
    path.write_bytes(
        "\n".join([*header, "end_header\n"]).encode() + nodes.tobytes() + cells.tobytes()
    )


def _obj(mesh: Mesh, path: Path) -> None:
    """meshio cannot write curves."""
    with path.open("wb") as file:
        np.savetxt(file, mesh.points, "v %.17g %.17g %.17g")
        np.savetxt(file, mesh.cells + 1, "f %d %d %d" if mesh.dim == 2 else "l %d %d")


def _vtp(mesh: Mesh, path: Path) -> None:
    mesh.to_pyvista().save(path)


def _by_meshio(form: str, mesh: Mesh, path: Path, **options: Any) -> None:
    import meshio

    cells = [("triangle" if mesh.dim == 2 else "line", mesh.cells.copy())]
    tags = [np.zeros(len(mesh.cells), int)]
    needed = {"gmsh22": ["gmsh:physical", "gmsh:geometrical"], "medit": ["medit:ref"]}
    cell_data = dict.fromkeys(needed.get(form, []), tags)
    data = meshio.Mesh(mesh.points.copy(), cells, dict(mesh.fields), cell_data)
    meshio.write(path, data, form, **options)


@dataclass(frozen=True)
class _Format:
    write: Callable[[Mesh, Path], None]
    holds_fields: bool = False
    holds_curves: bool = True
    safe: str = ""
    """The signs that a name may hold as they are, beside letters, digits and _.-~"""


_FORMATS = {
    ".vtu": _Format(partial(_by_meshio, "vtu"), holds_fields=True, safe=" ()/"),
    ".vtp": _Format(_vtp, holds_fields=True, safe=" ()/"),
    ".vtk": _Format(partial(_by_meshio, "vtk42"), holds_fields=True),
    ".ply": _Format(_ply, holds_fields=True),
    ".msh": _Format(partial(_by_meshio, "gmsh22", binary=True), holds_fields=True, safe=" ()/"),
    ".xdmf": _Format(partial(_by_meshio, "xdmf", data_format="XML"), holds_fields=True),
    ".obj": _Format(_obj),
    ".stl": _Format(partial(_by_meshio, "stl", binary=False), holds_curves=False),
    ".off": _Format(partial(_by_meshio, "off"), holds_curves=False),
    ".mesh": _Format(partial(_by_meshio, "medit")),
    ".inp": _Format(partial(_by_meshio, "abaqus")),
}


def check_extension(path: Path) -> str:
    """Return the extension of `path` in lower case, if a mesh can be written in that format."""
    return checks.one_of(path.suffix.lower(), _FORMATS, "extension for writing", str(path))


def write_mesh(mesh: Mesh, path: File) -> None:
    """Write the mesh in the format that the extension names, and warn of what that cannot hold.

    An older file of that name is replaced only once the new one is whole.
    """
    path = file_path(path)
    form = _FORMATS[check_extension(path)]
    if mesh.dim == 1 and not form.holds_curves:
        raise InputError(f"{path}: this format cannot hold a curve. Write .vtu, .ply or .obj.")
    points, cells, nodes = export.unwrapped(mesh)
    fields = names.as_fields(mesh, form.safe) if form.holds_fields else {}
    plain = Mesh(points, cells, fields={name: values[nodes] for name, values in fields.items()})
    with replacing(path) as draft:
        form.write(plain, draft)
    for loss in _losses(mesh, form):
        warn(f"{path}: {loss}")


def _losses(mesh: Mesh, form: _Format) -> list[str]:
    losses = []
    if not form.holds_fields:
        found_again = names.rims(mesh.points, Joints.of(mesh.linear.cells).rim)
        boundaries = [
            name
            for name, nodes in mesh.boundaries.items()
            if not np.array_equal(nodes, found_again.get(name, []))
        ]
        kinds = {"fields": [*mesh.fields], "boundaries": boundaries, "regions": [*mesh.regions]}
        if lost := [f"{kind} ({', '.join(x)})" for kind, x in kinds.items() if x]:
            losses.append(
                f"the {' and the '.join(lost)} are left out in this format. "
                "Write .vtu or .ply to keep them."
            )
    if mesh.order == 2:
        losses.append("curved cells are written as straight ones through the same nodes.")
    if mesh.periods.any():
        losses.append("a file cannot hold periodic edges, so they are written open.")
    return losses
