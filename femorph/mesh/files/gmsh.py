"""Gmsh 2 and 4. meshio fails when only some cells are in groups, and mixes up node data."""

import re
from collections.abc import Iterator

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED, Cursor, whole
from femorph.mesh.files.soup import Soup, by_size

_NODES_BY_CODE = {
    "vertex": {15: 1},
    "line": {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    "triangle": {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    "quad": {3: 4, 16: 8, 10: 9, 36: 16, 37: 25, 38: 36},
    "tetra": {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    "hexahedron": {5: 8, 17: 20, 12: 27, 92: 64, 93: 125},
    "wedge": {6: 6, 18: 15, 13: 18, 90: 40},
    "pyramid": {7: 5, 19: 13, 14: 14},
}
_KINDS = {code: (kind, n) for kind, codes in _NODES_BY_CODE.items() for code, n in codes.items()}
_BATCH = 2000

Block = tuple[str, Ints, list[Ints]]
"""A kind of cell, the (m, k) node tags, and any number of (m,) physical tags."""


def read(data: bytes) -> Soup:
    data = decoding.unmarked(data)
    header = re.search(rb"\$MeshFormat\s+([24]\S*)\s+([01])\s+([48])[ \t]*(?:\r\n?|\n)", data)
    if not header:
        raise InputError("it does not begin as a Gmsh file of version 2 or 4. Export it again.")
    order = None
    if header[2] == b"1":
        order = "<" if data[header.end() : header.end() + 1] == b"\1" else ">"
    listed = list(_sections(data if order else decoding.plain(data)))
    sections = dict(listed)
    if b"ParametricNodes" in sections:
        raise InputError("its nodes are parametric. Save it in version 4.1, or without them.")
    for name in b"Nodes", b"Elements":
        if name not in sections:
            raise InputError(f"it has no ${name.decode()} section. {DAMAGED}")
    if header[1].startswith(b"2"):
        tags, points = _nodes_2(sections[b"Nodes"], order)
        blocks = list(_elements_2(sections[b"Elements"], order))
    else:
        size, is_old = "u" + header[3].decode(), header[1] in (b"4", b"4.0")
        physical = _entities(Cursor(sections.get(b"Entities", b""), order), size, is_old)
        tags, points = _nodes_4(Cursor(sections[b"Nodes"], order), size, is_old)
        blocks = list(_elements_4(Cursor(sections[b"Elements"], order), size, is_old, physical))
    soup = Soup(points)
    _add_cells(soup, tags, blocks, sections.get(b"PhysicalNames", b""))
    if b"PartitionedEntities" in sections:
        soup.notes.append("Left out any groups, since the mesh is partitioned.")
    for name, body in listed:
        if name == b"NodeData":
            _add_field(soup, tags, body, order)
    return soup


def _sections(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    opening, at = re.compile(rb"\$(\w+)[ \t\r]*\n"), 0
    while found := opening.search(data, at):
        end = data.find(b"$End" + found[1], found.end())
        if end < 0:
            raise InputError(f"it ends within its ${found[1].decode()} section. {DAMAGED}")
        yield found[1], data[found.end() : end]
        at = end + 4


def _kind(code: int) -> tuple[str, int]:
    if code not in _KINDS:
        raise InputError(f"its elements of type {code} cannot be read. Mesh it at order 1 or 2.")
    return _KINDS[code]


def _counted(body: bytes) -> tuple[int, bytes]:
    """Return the number on the first line, and the rest."""
    line, _, rest = body.lstrip().partition(b"\n")
    return Cursor(line).integers(1, "i4")[0], rest


def _nodes_2(body: bytes, order: str | None) -> tuple[Ints, Floats]:
    count, rest = _counted(body)
    cursor = Cursor(rest, order)
    tags, points = cursor.table(count, [("i4", 1), ("f8", 3)], "nodes")
    cursor.finish()
    return whole(tags[:, 0]), points


def _elements_2(body: bytes, order: str | None) -> Iterator[Block]:
    count, rest = _counted(body)
    values, sizes = _binary_rows(Cursor(rest, order), count) if order else decoding.rows(rest)[::2]
    if len(sizes) != count or (sizes < 4).any():
        raise InputError(f"it does not hold the {count:,} elements that it promises. {DAMAGED}")
    for _, table in by_size(whole(values), sizes):  # number, type, count of tags, tags, nodes
        for code in np.unique(table[:, 1]).tolist():
            (kind, width), alike = _kind(code), table[table[:, 1] == code]
            tag_count = table.shape[1] - 3 - width
            if tag_count < 0 or (alike[:, 2] != tag_count).any():
                raise InputError(f"a {kind} does not have {width} nodes. {DAMAGED}")
            yield kind, alike[:, -width:], [alike[:, 3]] if tag_count else []


def _binary_rows(cursor: Cursor, count: int) -> tuple[Ints, Ints]:
    """Return binary elements laid out as the lines of a text file: all values, and row sizes."""
    values, sizes = [np.empty(0, int)], list[int]()
    while len(sizes) < count:
        code, length, tag_count = head = cursor.integers(3, "i4")
        columns = [("i4", 1), ("i4", tag_count), ("i4", _kind(code)[1])]
        if length == 1 and tag_count >= 0:  # Gmsh itself gives each element a head of its own
            cursor.at -= 12
            stride = 4 + tag_count + _kind(code)[1]
            ahead = np.frombuffer(
                cursor.data, cursor.type("i4"), (len(cursor.data) - cursor.at) // 4, cursor.at
            )
            heads = ahead[: len(ahead) // stride * stride].reshape(-1, stride)[:_BATCH, :3]
            length = max(1, int(np.append((heads == head).all(axis=1), False).argmin()))
            columns.insert(0, ("i4", 3))
        *_, number, tags, nodes = cursor.table(length, columns, "elements")
        table = np.hstack([number, np.full((length, 2), [code, tag_count]), tags, nodes])
        values.append(table.ravel())
        sizes += [table.shape[1]] * length
    cursor.finish()
    return np.concatenate(values), np.array(sizes, int)


def _entities(cursor: Cursor, size: str, is_old: bool) -> dict[tuple[int, int], list[int]]:
    """Return the physical tags of each entity, by its dimension and tag."""
    physical = {}
    for dim, count in enumerate(cursor.integers(4, size) if cursor.data else []):
        for _ in range(count):
            (tag,) = cursor.integers(1, "i4")
            cursor.take(6 if dim or is_old else 3, "f8")
            physical[dim, tag] = cursor.integers(cursor.integers(1, size)[0], "i4")
            if dim:
                cursor.take(cursor.integers(1, size)[0], "i4")
    return physical


def _block_heads(
    cursor: Cursor, size: str, is_old: bool, what: str
) -> Iterator[tuple[int, int, int, int]]:
    """Yield the dimension, entity, code and count of each block. Version 4.0 `is_old`."""
    blocks, total, *_ = cursor.integers(2 if is_old else 4, size)
    cursor.need(total, 8, what)
    for _ in range(blocks):
        first, second, code = cursor.integers(3, "i4")
        dim, entity = (second, first) if is_old else (first, second)
        yield dim, entity, code, cursor.integers(1, size)[0]
    cursor.finish()


def _nodes_4(cursor: Cursor, size: str, is_old: bool) -> tuple[Ints, Floats]:
    tags, points = [np.empty(0, int)], [np.empty((0, 3))]
    for dim, _, parametric, count in _block_heads(cursor, size, is_old, "nodes"):
        columns = [("f8", 3), ("f8", dim * bool(parametric))]
        if is_old:
            numbers, places, _ = cursor.table(count, [("i4", 1), *columns], "nodes")
        else:
            numbers = cursor.take(count, size, "nodes")
            places, _ = cursor.table(count, columns, "nodes")
        tags.append(whole(numbers.ravel()))
        points.append(places)
    return np.concatenate(tags), np.concatenate(points)


def _elements_4(
    cursor: Cursor, size: str, is_old: bool, physical: dict[tuple[int, int], list[int]]
) -> Iterator[Block]:
    tag = "i4" if is_old else size
    for dim, entity, code, count in _block_heads(cursor, size, is_old, "elements"):
        kind, width = _kind(code)
        nodes = cursor.table(count, [(tag, 1), (tag, width)], "elements")[1]
        yield kind, whole(nodes), [np.full(count, abs(t)) for t in physical.get((dim, entity), [])]


def _add_cells(soup: Soup, tags: Ints, blocks: list[Block], name_lines: bytes) -> None:
    names: list[dict[int, str]] = [{}, {}, {}, {}]
    for dim, tag, name in re.findall(rb'([0-3])[ \t]+(\d{1,18})[ \t]+"([^\n]*)"', name_lines):
        names[int(dim)][int(tag)] = decoding.label(name)
    wanted = np.concatenate([np.empty(0, int)] + [nodes.ravel() for _, nodes, _ in blocks])
    found, at = decoding.positions(tags, wanted), 0
    for kind, nodes, physical in blocks:
        cells = found[at : at + nodes.size].reshape(nodes.shape)
        at += nodes.size
        dim = soup.add(kind, cells)
        for column in physical:
            soup.add_tags(dim, cells, column, names[dim])


def _add_field(soup: Soup, tags: Ints, body: bytes, order: str | None) -> None:
    headers = []
    for _ in range(3):  # strings, reals and integers: a count, and then a line each
        count, body = _counted(body)
        *lines, body = body.split(b"\n", max(count, 0))
        headers.append(lines)
    _, width, count = Cursor(b" ".join(headers[2])).integers(3, "i4")
    if not 1 <= width <= 9:
        raise InputError(f"its node data have {width} components. {DAMAGED}")
    nodes, values = Cursor(body, order).table(count, [("i4", 1), ("f8", width)], "node values")
    field = np.full((len(tags), width), np.nan)
    field[decoding.positions(tags, whole(nodes[:, 0]))] = values
    soup.add_field(decoding.label(b"".join(headers[0][:1])).strip('"'), field)
