"""A frame as one VTU file, which ParaView shows and from which the frame comes back exactly."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femorph.errors import InputError
from femorph.mesh.mesh import Mesh
from femorph.results import vtu
from femorph.results.frame import Frame

Arrays = dict[str, NDArray[Any]]

_CELL_TYPES = {(1, 2): 3, (1, 3): 5, (2, 3): 21, (2, 7): 34}  # VTK's, by order and node count


def mesh_arrays(mesh: Mesh) -> Arrays:
    """Return all that makes a mesh, as named arrays."""
    arrays: Arrays = {"points": mesh.points, "cells": mesh.cells, "periods": mesh.periods}
    arrays["order"] = np.array([mesh.order], np.int64)
    shape = {mesh._shape[0]: np.array(mesh._shape[1], float)} if mesh._shape else {}
    named = {"boundary": mesh.boundaries, "region": mesh.regions, "field": mesh.fields}
    for kind, members in (named | {"shape": shape}).items():
        arrays |= _prefixed(kind, members)
    return arrays


def mesh_from(arrays: Mapping[str, NDArray[Any]]) -> Mesh:
    """Return the mesh that `mesh_arrays` took apart."""
    mesh = Mesh(
        arrays["points"],
        arrays["cells"],
        boundaries=_members("boundary", arrays),
        regions=_members("region", arrays),
        fields=_members("field", arrays),
        periods=arrays["periods"],
        order=int(arrays["order"][0]),
    )
    for name, lengths in _members("shape", arrays).items():
        mesh = mesh._replace(_shape=(name, tuple(lengths.tolist())))
    return mesh


def _prefixed(kind: str, members: Mapping[str, Any]) -> Arrays:
    return {f"{kind}:{name}": array for name, array in members.items()}


def _members(kind: str, arrays: Mapping[str, NDArray[Any]]) -> Arrays:
    return {k.partition(":")[2]: v for k, v in arrays.items() if k.startswith(f"{kind}:")}


class FrameEncoder:
    """Turns frames into files. What has not changed since the last frame is not encoded again."""

    def __init__(self) -> None:
        self._last: dict[tuple[str, str], tuple[NDArray[Any], bytes]] = {}

    def pieces(self, frame: Frame, steps: int) -> Iterator[bytes]:
        sections = _sections(frame, steps)
        elements = {
            tag: [self._element(tag, *item) for item in arrays.items()]
            for tag, arrays in sections.items()
        }
        points, cells = sections["Points"]["points"], sections["Cells"]["types"]
        return vtu.pieces(elements, len(points), len(cells))

    def _element(self, tag: str, name: str, array: NDArray[Any]) -> bytes:
        last = self._last.get((tag, name))
        if last is None or not np.array_equal(last[0], array):
            last = self._last[tag, name] = array.copy(), vtu.element(name, array)
        return last[1]


def _sections(frame: Frame, steps: int) -> vtu.Sections:
    mesh = frame.mesh
    rest = mesh_arrays(mesh) | {"TimeValue": np.array([frame.time])}
    rest["steps"] = np.array([steps], np.int64)
    nodal = dict(frame) | _prefixed("parameter", frame.parameters)
    nodal |= {name: rest.pop(name) for name in _prefixed("field", mesh.fields)}
    if mesh.periods.any():  # drawn as stored, the cells at a periodic edge would cross the mesh
        from femorph.mesh.export import unwrapped

        points, cells, rest["nodes"] = unwrapped(mesh)
        nodal = {name: np.asarray(values)[rest["nodes"]] for name, values in nodal.items()}
        kind = _CELL_TYPES[1, cells.shape[1]]
    else:
        points, cells = rest.pop("points"), rest.pop("cells")
        kind = _CELL_TYPES[mesh.order, cells.shape[1]]
    count, size = cells.shape
    return {
        "FieldData": rest,
        "Points": {"points": points},
        "Cells": {
            "connectivity": cells.astype(np.int32).ravel(),
            "offsets": np.arange(size, size * count + 1, size, dtype=np.int32),
            "types": np.full(count, kind, np.uint8),
        },
        "PointData": {name: np.asarray(values, float) for name, values in nodal.items()},
    }


class FrameDecoder:
    """Reads frames. Those that follow each other on an unchanged mesh share one `Mesh`."""

    def __init__(self) -> None:
        self._last: Mesh | None = None

    def read(self, path: Path) -> tuple[Frame, int]:
        """Return a frame, and the number of steps that led to it."""
        try:
            return self._frame(vtu.read(path))
        except (OSError, ValueError, LookupError) as error:
            raise InputError(
                f"{path} is missing or damaged ({error}). Restore it from a copy of the run."
            ) from None

    def _frame(self, sections: vtu.Sections) -> tuple[Frame, int]:
        arrays, nodal = sections["FieldData"], sections["PointData"]
        time, steps = arrays.pop("TimeValue")[0], int(arrays.pop("steps")[0])
        if "nodes" in arrays:
            first = np.unique(arrays.pop("nodes"), return_index=True)[1]
        else:
            cells = sections["Cells"]
            arrays["points"] = sections["Points"]["points"]
            arrays["cells"] = cells["connectivity"].reshape(len(cells["types"]), -1)
            first = np.arange(len(arrays["points"]))
        nodal = {name: values[first] for name, values in nodal.items()}
        mesh = self._mesh(arrays | _prefixed("field", _members("field", nodal)))
        species = {name: values for name, values in nodal.items() if ":" not in name}
        return Frame(time, mesh, species, _members("parameter", nodal)), steps

    def _mesh(self, arrays: Arrays) -> Mesh:
        mesh = self._last
        last = mesh_arrays(mesh) if mesh else {}
        same = last.keys() == arrays.keys() and all(
            np.array_equal(last[k], arrays[k]) for k in last
        )
        if mesh is None or not same:
            mesh = self._last = mesh_from(arrays)
        return mesh
