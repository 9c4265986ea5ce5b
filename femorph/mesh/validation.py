"""Checks of the arrays that make a mesh. Each returns a private copy in standard form."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.mesh import geometry

MAX_NODES = 5_000_000
"""The most nodes that a shape, a remeshing or a growing mesh may have."""

_NODES_PER_CELL = {1: (2, 3), 2: (3, 7)}


def numbers(values: ArrayLike, where: str) -> Floats:
    """Return an array of finite floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{where} must be an array of real numbers.") from None
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise InputError(f"{where} holds NaN or infinity, first in row {row}. Mend that value.")
    return array


def nodal(values: ArrayLike, count: int, where: str) -> Floats:
    """Return one finite value for each of `count` nodes."""
    array = numbers(values, where)
    if array.shape != (count,):
        raise InputError(
            f"{where} has shape {array.shape}, but the mesh has {count} nodes. "
            "Give one value for each row of mesh.points."
        )
    return array


def points(values: ArrayLike) -> Floats:
    array = numbers(values, "points")
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(f"points must have shape (n, 2) or (n, 3), not {array.shape}.")
    return array if array.shape[1] == 3 else np.column_stack([array, np.zeros(len(array))])


def indices(values: ArrayLike, count: int, where: str) -> Ints:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        array = values
    else:
        array = numbers(values, where)
        if (array % 1).any() or np.asarray(values).dtype == bool:
            raise InputError(f"{where} must hold node indices, which are whole numbers.")
    if array.size and not 0 <= array.min() <= array.max() < count:
        wrong = array.min() if array.min() < 0 else array.max()
        raise InputError(
            f"{where} refers to node {int(wrong)}, but the nodes are numbered 0 to {count - 1}."
        )
    return np.array(array, dtype=np.int64, order="C")


def cells(values: ArrayLike, count: int, order: int) -> Ints:
    array = indices(values, count, "cells")
    segment, triangle = _NODES_PER_CELL[order]
    if array.ndim != 2 or array.shape[1] not in (segment, triangle) or not len(array):
        raise InputError(
            f"cells must have shape (m, {triangle}) for triangles or (m, {segment}) for segments, "
            f"with at least one row, not {array.shape}."
        )
    unused = np.flatnonzero(np.bincount(array.ravel(), minlength=count) == 0)
    if len(unused):
        raise InputError(
            f"{len(unused)} of the points belong to no cell, first node {unused[0]}. "
            "Leave them out, or load the mesh with read_mesh, which does."
        )
    return array


def node_sets(sets: Mapping[str, ArrayLike] | None, count: int, where: str) -> dict[str, Ints]:
    return {
        name: np.unique(indices(nodes, count, f"{where}.{name}"))
        for name, nodes in _by_name(sets, where).items()
    }


def fields(values: Mapping[str, ArrayLike] | None, count: int) -> dict[str, Floats]:
    return {k: nodal(v, count, f"fields.{k}") for k, v in _by_name(values, "fields").items()}


def _by_name(values: Mapping[str, ArrayLike] | None, where: str) -> Mapping[str, ArrayLike]:
    if values is None:
        return {}
    if not isinstance(values, Mapping) or not all(isinstance(k, str) and k for k in values):
        raise InputError(f"{where} must be a dict whose keys are names.")
    return values


def periods(values: ArrayLike) -> Floats:
    array = numbers(values, "periods")
    if array.shape != (3,) or (array < 0).any():
        raise InputError("periods must be three lengths, with 0 for an axis that is not periodic.")
    return array


def without_size(points: Floats, cells: Ints, periods: Floats) -> Ints:
    """Return the straight cells whose length or area is lost in rounding."""
    measures = geometry.cell_measures(points, cells, periods)
    if cells.shape[1] == 2:
        return np.flatnonzero(measures == 0)
    suspects = np.flatnonzero(measures <= 1e-13 * (points.max() - points.min()) ** 2)
    sides = cells[suspects][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    longest = geometry.edge_lengths(points, sides, periods).reshape(-1, 3).max(axis=1)
    return suspects[measures[suspects] <= 1e-14 * longest**2]


def cells_have_size(points: Floats, cells: Ints, periods: Floats) -> None:
    flat = without_size(points, cells, periods)
    if len(flat):
        kind, measure = ("segment", "length") if cells.shape[1] == 2 else ("triangle", "area")
        raise InputError(
            f"cells: {kind} {flat[0]} (nodes {cells[flat[0]].tolist()}) has no {measure}; "
            f"{len(flat)} in all have none. Leave them out, or load the mesh with read_mesh, "
            "which mends them."
        )


def node_count(count: float, spacing: float) -> None:
    """Refuse a spacing that needs about `count` nodes, if that is too many."""
    if not count <= MAX_NODES:
        raise InputError(
            f"A spacing of {spacing:g} would need about {count:.2g} nodes, and the limit is "
            f"{MAX_NODES:,}. Choose a larger spacing or a smaller shape."
        )


def element_order(value: object) -> int:
    if isinstance(value, bool) or not np.isscalar(value) or value not in (1, 2):
        raise InputError(f"order must be 1 or 2, not {value!r}.")
    return 1 if value == 1 else 2
