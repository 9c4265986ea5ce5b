"""PLY. meshio fails on extra properties of faces, and PyVista drops those of vertices."""

import re
import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femorph.arrays import Ints
from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED, Cursor
from femorph.mesh.files.soup import Soup

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"}
_TYPES |= {f"{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_LOOKS = {"red", "green", "blue", "alpha", "flags", "texnumber", "nx", "ny", "nz"}

Columns = dict[str, tuple[NDArray[Any], Ints | None]]
"""For each property its values, end to end, and if it is a list the length of each."""


@dataclass
class _Element:
    name: str
    count: int
    properties: list[tuple[str, str, str | None]] = field(default_factory=list)
    """The name, the type, and for a list the type of its length."""


def read(data: bytes) -> Soup:
    data = decoding.unmarked(data)
    if not re.match(rb"(?i)\s*ply\s", data):
        raise InputError("it is not a PLY file: it does not begin with 'ply'. Check its name.")
    end = re.search(rb"([\r\n])[ \t]*end_header[ \t]*[\r\n]", data)
    if not end:
        raise InputError(f"it ends within its header. {DAMAGED}")
    order, elements = _header(decoding.plain(data[: end.start()]))
    start = end.end() + (end[1] == b"\n" and data[end.end() - 1 : end.end() + 1] == b"\r\n")
    if order:
        cursor = Cursor(data, order, start)
    else:
        cursor = Cursor(decoding.uncommented(decoding.plain(data[start:])))
    tables = {element.name: _columns(cursor, element) for element in elements}
    cursor.finish()
    return _soup(tables)


def _header(text: bytes) -> tuple[str | None, list[_Element]]:
    form, elements = None, list[_Element]()
    for line in text.strip().split(b"\n")[1:]:
        match decoding.label(line).split():
            case ["format", name, *_] if name.lower() in _ORDERS:
                form = name.lower()
            case ["element", name, count] if re.fullmatch(r"[0-9]{1,18}", count):
                elements.append(_Element(name, int(count)))
            case ["property", "list", size, kind, name] if elements and {size, kind} <= {*_TYPES}:
                elements[-1].properties.append((name, _TYPES[kind], _TYPES[size]))
            case ["property", kind, *words] if elements and words and kind in _TYPES:
                elements[-1].properties.append((" ".join(words), _TYPES[kind], None))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"its header line {decoding.quoted(line)} is wrong. {DAMAGED}")
    if form is None:
        raise InputError(f"its header does not give its format. {DAMAGED}")
    return _ORDERS[form], elements


def _columns(cursor: Cursor, element: _Element) -> Columns:
    if not element.count or not element.properties:
        return {}
    least = sum(cursor.type(size or kind).itemsize for _, kind, size in element.properties)
    cursor.need(element.count, least, f"{element.name} records")
    start = cursor.at
    columns = _alike(cursor, element)
    if columns is None:
        cursor.at = start
        columns = _one_by_one(cursor, element)
    for name, kind, size in element.properties:
        values, sizes = columns[name]
        if not size and not cursor.order and kind[0] != "f" and (values % 1 == 0).all():
            columns[name] = decoding.whole(values), sizes
    return columns


def _alike(cursor: Cursor, element: _Element) -> Columns | None:
    """Read all records at once, if the lists in each are as long as those in the first."""
    start, layout = cursor.at, []
    for _, kind, size in element.properties:
        width = cursor.integers(1, size)[0] if size else 1
        cursor.take(width, kind)
        layout += [(size, 1), (kind, width)] if size else [(kind, 1)]
    record, cursor.at = cursor.at - start, start
    if start + element.count * record > len(cursor.data):
        return None
    table, columns = iter(cursor.table(element.count, layout, "records")), Columns()
    for name, _, size in element.properties:
        sizes = next(table)[:, 0] if size else None
        if sizes is not None and (sizes != sizes[0]).any():
            return None
        columns[name] = next(table).ravel(), None if sizes is None else decoding.whole(sizes)
    return columns


def _one_by_one(cursor: Cursor, element: _Element) -> Columns:
    data, at, end = cursor.data, cursor.at, len(cursor.data)
    steps = []
    for _, kind, size in element.properties:
        code = cursor.type(size or kind)
        letter = {"i8": "q", "u8": "Q"}.get(code.str[1:], code.char)
        length = struct.Struct((cursor.order or "=") + letter) if size else None
        steps.append((length, cursor.type(kind).itemsize, bytearray(), list[int]()))
    for _ in range(element.count):
        for length, width, values, sizes in steps:
            count = 1
            if length and at + length.size <= end:
                (count,) = length.unpack_from(data, at)
                sizes.append(count)
            at += length.size if length else 0
            if not 0 <= count * width <= end - at:
                raise InputError(
                    f"it ends before the {element.count:,} {element.name} records "
                    f"that it promises. {DAMAGED}"
                )
            start, at = at, at + int(count) * width
            values += data[start:at]
    cursor.at = at
    return {
        name: (np.frombuffer(values, cursor.type(kind)), decoding.whole(np.array(n)) if n else None)
        for (name, kind, _), (_, _, values, n) in zip(element.properties, steps, strict=True)
    }


def _scalars(columns: Columns) -> dict[str, NDArray[Any]]:
    return {name: values for name, (values, sizes) in columns.items() if sizes is None}


def _soup(tables: dict[str, Columns]) -> Soup:
    vertices = _scalars(tables.get("vertex", {}))
    if "x" not in vertices or "y" not in vertices:
        raise InputError("it has no vertices with x and y. Export it again.")
    soup = Soup(np.column_stack([vertices.pop(axis) for axis in "xyz" if axis in vertices]))
    for name, values in vertices.items():
        soup.add_field(name, values)
    if faces := tables.get("face"):
        nodes, sizes = _indices(faces)
        soup.add_faces(nodes, sizes)
        for name, values in _scalars(faces).items():
            if name not in _LOOKS:
                soup.add_cell_field(name, values, nodes, sizes)
    if strips := tables.get("tristrips"):
        nodes, sizes = _indices(strips)
        nodes = np.insert(nodes, np.cumsum(sizes), -1)  # -1 ends a strip
        soup.add_chains(nodes[nodes != -1], np.diff(np.flatnonzero(nodes == -1), prepend=-1) - 1, 3)
    edges = _scalars(tables.get("edge", {}))
    if "vertex1" in edges and "vertex2" in edges:
        soup.add("line", decoding.whole(np.column_stack([edges["vertex1"], edges["vertex2"]])))
    return soup


def _indices(columns: Columns) -> tuple[Ints, Ints]:
    for name, (values, sizes) in columns.items():
        if sizes is not None and name.lower().startswith("vert"):
            return decoding.whole(values), sizes
    raise InputError("its faces have no list called vertex_indices. Export it again.")
