"""The table [mesh]: a shape, a file or a list of points, and what is then done to it."""

from collections.abc import Callable
from typing import Any

import numpy as np

import femorph
from femorph import checks
from femorph.cases.catalogue import mesh_path
from femorph.cases.node_sets import node_set
from femorph.cases.reader import Noted, Reader, entry, parameters_of
from femorph.cases.text import Table
from femorph.errors import InputError
from femorph.expressions.parsing import parse
from femorph.mesh.mesh import Mesh

SHAPES = ("sphere", "torus", "cylinder", "shoot", "rectangle", "disk", "interval", "ring")
NAMES = ("boundaries", "regions", "fields")
SCALES = {"scale": "factor", "size": "size", "area": "area"}
STEPS = {"largest_part": "bool", "warp": "Any", "spacing": "float", "order": "int"}
STEPS |= dict.fromkeys(SCALES, "float")

MeshFiles = dict[tuple[str, bool], Mesh]
"""The meshes that have been read, by file and by whether they were repaired."""


def read_mesh_table(reader: Reader, given: Any, files: MeshFiles, seed: int) -> Mesh:
    """Return the mesh of a case. `files` is asked before the disk, and keeps what is read."""
    if given is None:
        raise InputError('There is no [mesh]. Add one, with shape = "sphere" or a file under it.')
    sources = [key for key in ("shape", "file", "points") if entry(given, key) is not None]
    table = reader.table(given, "mesh", sources)
    if len(sources) != 1:
        slips = [f" Is {k!r} a slip?" for k in table if checks.nearest(k, ["shape", "file"])]
        raise InputError(
            f"mesh needs exactly one of shape, file and points. The shapes are {', '.join(SHAPES)}."
            + "".join(slips * (not sources))
        )

    def from_file(file: str, repair: bool = True) -> Mesh:
        if not isinstance(file, str) or not isinstance(repair, bool):
            raise InputError("file must be a name in quotes, and repair true or false.")
        if (file, repair) not in files:
            files[file, repair] = femorph.read_mesh(mesh_path(file), repair=repair)
        return files[file, repair]

    build: Callable[..., Mesh] = from_file if "file" in sources else Mesh
    if "shape" in sources:
        build = getattr(femorph, reader.choice(table.pop("shape"), SHAPES, "shape", "mesh.shape"))
    slots = {name: slot for name, slot in parameters_of(build).items() if name not in NAMES}
    table = reader.keys(table, [*slots, *(k for k in STEPS if k not in slots), *NAMES], "mesh")
    steps = {k: reader.value(v, f"mesh.{k}", STEPS[k]) for k, v in table.items() if k in STEPS}
    arguments = reader.arguments(slots, {k: v for k, v in table.items() if k in slots}, "mesh")
    with reader.attempt("mesh"):
        mesh = _shaped(reader, build(**arguments), {k: steps[k] for k in steps if k not in slots})
        return _named(reader, mesh, table, seed)
    raise Noted


def _shaped(reader: Reader, mesh: Mesh, steps: Table) -> Mesh:
    if not isinstance(steps.get("largest_part", False), bool):
        raise InputError("mesh.largest_part must be true or false.")
    if steps.get("largest_part"):
        mesh = mesh.largest_part()
    if scales := {name: steps[key] for key, name in SCALES.items() if key in steps}:
        if len(scales) > 1:
            raise InputError("give only one of scale, size and area.")
        mesh = mesh.scaled(**scales)
    if "warp" in steps:
        mesh = _warped(reader, mesh, steps["warp"])
    if "spacing" in steps:
        mesh = mesh.remeshed(steps["spacing"])
    return mesh.with_order(steps["order"]) if "order" in steps else mesh


def _warped(reader: Reader, mesh: Mesh, formulas: Any) -> Mesh:
    if not isinstance(formulas, list) or len(formulas) != 3:
        raise InputError('mesh.warp must be the new x, y and z, as in ["x", "y", "2*z"].')
    points = np.column_stack([_field(reader, mesh, one, "mesh.warp") for one in formulas])
    for axis, period, moved in zip("xyz", mesh.periods, (points != mesh.points).T, strict=True):
        if period and moved.any():
            raise InputError(
                f'mesh.warp cannot change {axis}, along which the mesh is periodic. Write "{axis}" '
                "in its place."
            )
    names = {name: getattr(mesh, name) for name in NAMES}
    return Mesh(points, mesh.cells, periods=mesh.periods, order=mesh.order, **names)


def _named(reader: Reader, mesh: Mesh, table: Table, seed: int) -> Mesh:
    """Add the boundaries, regions and fields, each of which may use those above it."""
    complete = True
    for kind in [key for key in table if key in NAMES]:
        named = reader.table(table[kind], f"mesh.{kind}")
        # A region may well be called seed, but it is never a single number.
        meant = [name for name, given in named.items() if not isinstance(given, int | float)]
        for name, given in reader.without_strays(named, f"mesh.{kind}", meant).items():
            if kind == "fields" and not complete:
                break  # it may use the name that has failed
            where, before = f"mesh.{kind}.{name}", mesh
            with reader.attempt(where):
                if kind == "fields":
                    mesh = mesh.with_field(name, _field(reader, mesh, given, where))
                else:
                    add = mesh.with_region if kind == "regions" else mesh.with_boundary
                    mesh = add(name, node_set(reader, mesh, given, where, seed))
            complete &= mesh is not before
    if not complete:
        raise Noted
    return mesh


def _field(reader: Reader, mesh: Mesh, given: Any, where: str) -> Any:
    """Return a value per node, from a list or from a formula in the place and the mesh's names."""
    given = reader.value(given, where)
    if isinstance(given, list):
        return given
    if reader.constants is None:
        raise Noted
    variables = dict(reader.constants) | dict(zip("xyz", mesh.points.T, strict=True))
    variables |= {name: 1.0 * mesh.select(name) for name in (*mesh.regions, *mesh.boundaries)}
    variables |= mesh.fields
    return np.broadcast_to(parse(given, where, variables).evaluate(variables), len(mesh.points))
