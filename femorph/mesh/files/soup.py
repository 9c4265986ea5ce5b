"""What a file holds, before it is made into a mesh."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.errors import InputError

DIMENSIONS = {"vertex": 0, "line": 1, "polygon": 2}
DIMENSIONS |= dict.fromkeys(["tetra", "pyramid", "wedge", "hexahedron"], 3)
CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}
CORNERS |= {"tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_QUADRATIC_PIECES = {
    ("line", 3): [[0, 2], [2, 1]],
    ("triangle", 6): [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    ("triangle", 7): [[0, 3, 6], [3, 1, 6], [1, 4, 6], [4, 2, 6], [2, 5, 6], [5, 0, 6]],
    ("quad", 8): [[0, 4, 7], [1, 5, 4], [2, 6, 5], [3, 7, 6], [4, 5, 6], [4, 6, 7]],
    ("quad", 9): [[0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3]],
}
_MOST_TAGS = 1000  # more than this are serial numbers, not groups


@dataclass
class Soup:
    """Nodes, straight cells of any kind, groups and fields.

    Attributes
    ----------
    points : (n, 2) or (n, 3) array
    blocks : list of (kind, (m, k) nodes), where the kind is a key of `DIMENSIONS`
    solid : list of the nodes of volumes, with those that `blocks` leaves out of curved ones
    groups : list of (name, dimension, nodes)
        The dimension is that of the group's cells, or None for a bare set of nodes.
    fields : dict of name to (n,) array
    notes : list of lines for the report
    doubts : list of signs that cells are missing, which matter only if the mesh has holes
    """

    points: Floats
    blocks: list[tuple[str, Ints]] = field(default_factory=list)
    solid: list[Ints] = field(default_factory=list)
    groups: list[tuple[str, int | None, Ints]] = field(default_factory=list)
    fields: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def add(self, kind: str, cells: Ints) -> int:
        """Add (m, k) cells of a kind as meshio names it, corners first. Return their dimension."""
        shape = re.sub(r"^vtk_lagrange_|rilateral|(?<=tetra)hedron|\d+$", "", kind.lower())
        shape = shape.replace("curve", "line")
        if cells.ndim != 2 or (shape not in CORNERS and shape != "polygon"):
            raise InputError(f"its cells of the kind {kind!r} cannot be read. Export triangles.")
        self.check(cells)
        corners = CORNERS.get(shape, max(3, cells.shape[1]))
        if cells.shape[1] < corners:
            raise InputError(
                f"a {shape} has only {cells.shape[1]} nodes. The file is cut off or damaged."
            )
        if DIMENSIONS.get(shape) == 3:
            self.solid.append(cells.ravel())
        if pieces := _QUADRATIC_PIECES.get((shape, cells.shape[1])):
            cells = cells[:, pieces].reshape(-1, len(pieces[0]))
            self.notes.append("Cut curved cells into straight ones through their nodes.")
        elif cells.shape[1] > corners:
            cells = cells[:, :corners]
            self.notes.append("Kept only the corners of higher-order cells.")
        shape = shape if shape in DIMENSIONS else "polygon"
        if len(cells):
            self.blocks.append((shape, cells.astype(np.int64, copy=False)))
        return DIMENSIONS[shape]

    def in_space(self) -> Floats:
        """Return the points as (n, 3) doubles."""
        if self.points.ndim != 2 or not 1 <= self.points.shape[1] <= 3:
            raise InputError("its points do not have two or three coordinates. Export it again.")
        points = np.require(self.points, float, ["C", "W", "A"])
        return np.pad(points, [(0, 0), (0, 3 - points.shape[1])]) if points.shape[1] < 3 else points

    def check(self, nodes: Ints) -> None:
        """Refuse node indices that are out of range."""
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(self.points):
            wrong = nodes.min() if nodes.min() < 0 else nodes.max()
            raise InputError(
                f"a cell has the node index {wrong} (counting from 0), which is out of range: "
                f"there are {len(self.points):,} nodes. The file is damaged; export it again."
            )

    def add_faces(self, nodes: Ints, sizes: Ints) -> None:
        """Add polygons, given end to end. One of two nodes is a line, and one of one a point."""
        for _, cells in by_size(nodes, sizes):
            self.add({1: "vertex", 2: "line"}.get(cells.shape[1], "polygon"), cells)

    def add_chains(self, nodes: Ints, sizes: Ints, width: int) -> None:
        """Add polylines (`width` 2) or triangle strips (3), given end to end."""
        ends = np.repeat(np.cumsum(sizes), sizes)
        first = np.flatnonzero(np.arange(len(nodes)) + width <= ends)
        cells = nodes[first[:, None] + np.arange(width)]
        if width == 3:
            odd = (first - (ends - np.repeat(sizes, sizes))[first]) % 2 == 1
            cells[odd] = cells[odd][:, [1, 0, 2]]
        self.add("line" if width == 2 else "polygon", cells)

    def add_tags(self, dim: int, cells: Ints, tags: Ints, names: Mapping[int, str]) -> None:
        """Make a group of the cells of each tag but 0. One without a name is `surface_7` or so."""
        distinct = np.unique(tags)
        for tag in distinct[distinct != 0].tolist():
            if tag in names or len(distinct) <= _MOST_TAGS:
                default = f"{('point', 'line', 'surface', 'volume')[dim]}_{tag}"
                self.groups.append((names.get(tag) or default, dim, cells[tags == tag].ravel()))

    def add_field(self, name: str, values: Floats) -> None:
        """Add values on the nodes. The columns of a vector become `name_0`, `name_1` and so on."""
        if len(values) != len(self.points):
            raise InputError(
                f"its field {name!r} has {len(values):,} values for {len(self.points):,} nodes. "
                "The file is cut off or damaged."
            )
        if values.dtype.kind in "biuf" and values.size:
            columns = values.reshape(len(values), -1).T
            name = name or "field"
            for k, column in enumerate(columns):
                self.fields[f"{name}_{k}" if len(columns) > 1 else name] = column

    def add_cell_field(self, name: str, values: Floats, nodes: Ints, sizes: Ints) -> None:
        """Move a number on each cell to its nodes: the mean, or for whole numbers the greatest."""
        if name in self.fields or values.shape != sizes.shape or values.dtype.kind not in "iuf":
            return
        count, spread = len(self.points), np.repeat(values.astype(float), sizes)
        if values.dtype.kind == "f":
            shares = np.bincount(nodes, minlength=count)
            self.add_field(name, np.bincount(nodes, spread, count) / np.maximum(shares, 1))
        else:
            greatest = np.full(count, spread.min(initial=0))
            np.maximum.at(greatest, nodes, spread)
            self.add_field(name, greatest)


def by_size(nodes: Ints, sizes: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Yield, for each size of the cells given end to end, which have it and their (m, k) nodes."""
    if len(sizes) and sizes.min() == sizes.max() > 0:
        yield np.arange(len(sizes)), nodes.reshape(len(sizes), -1)
        return
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes[sizes > 0]):
        which = np.flatnonzero(sizes == size)
        yield which, nodes[starts[which, None] + np.arange(size)]


def runs(starts: Ints, sizes: Ints) -> Ints:
    """Return the ranges from each start, of each size, end to end."""
    return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def joined(parts: list[tuple[str, Soup]]) -> Soup:
    """Return the parts of a scene as one. Where there are several, each name becomes a region."""
    if len(parts) == 1:
        return parts[0][1]
    parts = [(name, part) for name, part in parts if len(part.points)]
    whole, start = Soup(np.concatenate([np.empty((0, 3))] + [p.in_space() for _, p in parts])), 0
    for name, part in parts:
        whole.blocks += [(kind, cells + start) for kind, cells in part.blocks]
        whole.solid += [nodes + start for nodes in part.solid]
        whole.groups += [(group, dim, nodes + start) for group, dim, nodes in part.groups]
        if name:
            whole.groups.append((name, None, start + np.arange(len(part.points))))
        whole.notes += part.notes
        start += len(part.points)
    for name in dict.fromkeys(name for _, part in parts for name in part.fields):
        if all(name in part.fields for _, part in parts):
            whole.fields[name] = np.concatenate([part.fields[name] for _, part in parts])
        else:
            whole.notes.append(f"Left out the field {name!r}, which only some parts have.")
    return whole
