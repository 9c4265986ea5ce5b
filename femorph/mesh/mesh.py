"""The mesh: nodes, cells and the names attached to them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.arrays import Bools, Floats, Ints
from femorph.errors import InputError
from femorph.mesh import geometry, validation

if TYPE_CHECKING:
    import pyvista

Where = str | ArrayLike | Callable[[Floats], ArrayLike]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Mesh:
    """An immutable curve or surface.

    Parameters
    ----------
    points : (n, 2) or (n, 3) array
        The nodes, whose order is kept.
    cells : (m, 3) or (m, 2) array
        Triangles or segments. At order 2, a triangle lists its corners, the middles of its edges
        01, 12 and 20, and its centre; a segment lists its ends and its middle.
    boundaries, regions : dict of name to node indices, optional
    fields : dict of name to (n,) array, optional
    periods : three numbers, optional
        The length after which the mesh repeats along x, y and z; 0 where it does not. Each node
        is stored once, and a cell joins the nearest images of its nodes.
    order : 1 or 2
    """

    points: Floats
    cells: Ints
    boundaries: Mapping[str, Ints]
    regions: Mapping[str, Ints]
    fields: Mapping[str, Floats]
    periods: Floats
    order: int
    repairs: tuple[str, ...] = ()
    """What `read_mesh` mended, a line each."""
    _shape: tuple[str, tuple[float, ...]] | None = field(default=None)
    """The name and lengths of the built-in shape that the nodes lie on exactly."""

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike,
        *,
        boundaries: Mapping[str, ArrayLike] | None = None,
        regions: Mapping[str, ArrayLike] | None = None,
        fields: Mapping[str, ArrayLike] | None = None,
        periods: ArrayLike = (0, 0, 0),
        order: int = 1,
    ) -> None:
        nodes = validation.points(points)
        order = validation.element_order(order)
        self._set(
            points=nodes,
            cells=validation.cells(cells, len(nodes), order),
            boundaries=validation.node_sets(boundaries, len(nodes), "boundaries"),
            regions=validation.node_sets(regions, len(nodes), "regions"),
            fields=validation.fields(fields, len(nodes)),
            periods=validation.periods(periods),
            order=order,
        )
        validation.cells_have_size(self.linear.points, self.linear.cells, self.periods)

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            is_mapping = isinstance(value, Mapping)
            for array in value.values() if is_mapping else [value]:
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False
            object.__setattr__(self, name, MappingProxyType(dict(value)) if is_mapping else value)

    def __getstate__(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return {k: dict(v) if isinstance(v, Mapping) else v for k, v in values.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def _replace(self, **changes: Any) -> Mesh:
        """Return a copy with trusted changes. The copy takes over the arrays and freezes them."""
        changed = copy.copy(self)
        changed._set(**({"_shape": None} if "points" in changes else {}) | changes)
        return changed

    def __repr__(self) -> str:
        cells, measure = ("segments", "length") if self.dim == 1 else ("triangles", "area")
        return (
            f"<Mesh of {len(self.points):,} nodes and {len(self.cells):,} {cells}, "
            f"{measure} {self.measure:.6g}>"
        )

    @property
    def dim(self) -> int:
        """1 for a curve, 2 for a surface."""
        return 1 if self.cells.shape[1] == self.order + 1 else 2

    @property
    def linear(self) -> Mesh:
        """The mesh of straight cells through all the nodes, for femorph's own use."""
        if self.order == 1:
            return self
        return self._replace(cells=geometry.subdivided(self.cells), order=1)

    @cached_property
    def _node_measures(self) -> Floats:
        """The length or area that belongs to each node: the lumped mass, (n,)."""
        return geometry.node_measures(self.points, self.cells, self.periods, self.order)

    @property
    def measure(self) -> float:
        """The area of a surface, or the length of a curve."""
        return float(self._node_measures.sum())

    @cached_property
    def spacing(self) -> float:
        """The mean length of the edges, from corner to corner."""
        edges = geometry.edges(self.cells[:, : self.dim + 1])
        return float(geometry.edge_lengths(self.points, edges, self.periods).mean())

    def select(self, where: Where) -> Bools:
        """Return which nodes are meant, (n,).

        `where` is the name of a boundary or region, a condition such as ``"z < 0.1"``, a function
        of the points, a mask or node indices.
        """
        from femorph.mesh.selection import select

        return select(self, where)

    def with_boundary(self, name: str, where: Where) -> Mesh:
        """Return a copy on which the nodes `where` (see `select`) are the boundary `name`."""
        return self._replace(boundaries={**self.boundaries, **self._named(name, where)})

    def with_region(self, name: str, where: Where) -> Mesh:
        """Return a copy on which the nodes `where` (see `select`) are the region `name`."""
        return self._replace(regions={**self.regions, **self._named(name, where)})

    def _named(self, name: str, where: Where) -> dict[str, Ints]:
        nodes = np.flatnonzero(self.select(where))
        if not len(nodes):
            raise InputError(f"{name!r} would hold no nodes. Widen its condition.")
        return validation.node_sets({name: nodes}, len(self.points), "names")

    def with_field(self, name: str, values: ArrayLike) -> Mesh:
        """Return a copy that carries `values`, one per node, as the field `name`."""
        added = validation.fields({name: values}, len(self.points))
        return self._replace(fields={**self.fields, **added})

    def scaled(
        self, factor: float | None = None, *, size: float | None = None, area: float | None = None
    ) -> Mesh:
        """Return a copy scaled about the origin.

        Give one of `factor`, `size` (the longest side of the bounding box) or `area`.
        """
        if [factor, size, area].count(None) != 2:
            raise InputError("scaled needs exactly one of factor, size and area.")
        if size is not None:
            extent = np.maximum(np.ptp(self.points, axis=0), self.periods).max()
            factor = checks.positive(size, "size") / extent
        elif area is not None:
            if self.dim == 1:
                raise InputError("A curve has no area. Scale it by a factor or to a size.")
            factor = (checks.positive(area, "area") / self.measure) ** 0.5
        scale = checks.positive(factor, "The scale factor")
        shape = self._shape and (self._shape[0], tuple(scale * x for x in self._shape[1]))
        points = validation.points(scale * self.points)
        return self._replace(points=points, periods=scale * self.periods, _shape=shape)

    def largest_part(self) -> Mesh:
        """Return the connected part of greatest area or length."""
        from femorph.mesh.parts import largest_part

        return largest_part(self)

    def remeshed(self, spacing: float) -> Mesh:
        """Return the same shape in well-shaped cells whose edges are about `spacing` long."""
        from femorph.mesh.remeshing import remeshed

        return remeshed(self, spacing)

    def with_order(self, order: int) -> Mesh:
        """Return the mesh with straight (1) or curved quadratic (2) cells."""
        from femorph.mesh.orders import with_order

        return with_order(self, order)

    def to_pyvista(self) -> pyvista.DataSet:
        """Return the mesh and its fields as a PyVista data set."""
        from femorph.mesh.export import to_pyvista

        return to_pyvista(self)

    def write(self, path: str | PathLike[str]) -> None:
        """Write the mesh in the format that the extension of `path` names."""
        from femorph.mesh.files.writing import write_mesh

        write_mesh(self, path)


def checked_mesh(mesh: object, where: str) -> Mesh:
    """Return `mesh`, if it is one."""
    if not isinstance(mesh, Mesh):
        raise InputError(
            f"{where} needs a mesh, such as fm.sphere(5, spacing=0.5) or fm.read_mesh(path), "
            f"not a {type(mesh).__name__}."
        )
    return mesh
