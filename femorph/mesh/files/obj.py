"""Wavefront OBJ. meshio misreads negative indices and colours, and PyVista drops the names."""

import re

import numpy as np

from femorph.arrays import Ints
from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED
from femorph.mesh.files.endings import check_ending
from femorph.mesh.files.soup import Soup

_FREE_FORM = (b"surf", b"curv")


def read(data: bytes) -> Soup:
    text = decoding.plain(data)
    body = re.sub(rb"\\[ \t]*\n", b" ", decoding.uncommented(text))
    vertices: list[bytes] = []
    lines: dict[bytes, list[bytes]] = {b"f": [], b"l": []}
    known: dict[bytes, list[int]] = {b"f": [], b"l": []}  # how many vertices came before each
    names: dict[bytes, list[bytes]] = {b"o": [], b"g": []}
    spans: list[tuple[list[bytes], int, int]] = []  # names, and their first face and line
    for line in body.replace(b"\t", b" ").split(b"\n"):
        key, _, rest = line.strip().partition(b" ")
        if key == b"v":
            vertices.append(rest)
        elif key in lines:
            lines[key].append(rest)
            known[key].append(len(vertices))
        elif key in names:
            names[key] = rest.split() if key == b"g" else [rest]
            if key == b"o":
                names[b"g"] = []
            spans.append((names[b"o"] + names[b"g"], len(lines[b"f"]), len(lines[b"l"])))
        elif key in _FREE_FORM:
            raise InputError("it holds NURBS curves or surfaces. Export them as polygons.")
        elif key and (not key[:1].isalpha() or b"\0" in key or re.match(rb"[vf][-\d]", key)):
            raise InputError(f"{decoding.quoted(line)} is not a line of an OBJ file. {DAMAGED}")
    soup = _vertices(vertices)
    spans.append(([], len(lines[b"f"]), len(lines[b"l"])))
    for key, dim in (b"f", 2), (b"l", 1):
        nodes, sizes = _cells(lines[key], known[key])
        if dim == 2:
            soup.add_faces(nodes, sizes)
        else:
            soup.add_chains(nodes, sizes, 2)
        firsts = [face if dim == 2 else line for _, face, line in spans]
        bounds = np.append(0, np.cumsum(sizes))[firsts]
        for (group, _, _), start, stop in zip(spans, bounds, bounds[1:], strict=False):
            soup.groups += [(decoding.label(name), dim, nodes[start:stop]) for name in group]
    _check_last_face(text)
    check_ending(soup, text)
    return soup


def _vertices(lines: list[bytes]) -> Soup:
    values, starts, sizes = decoding.rows(b"\n".join(lines))
    width = 2 if len(sizes) and sizes.max() == 2 else 3
    if len(sizes) < len(lines) or (sizes < width).any():
        short = next(line for line in lines if len(line.split()) < width)
        raise InputError(f"the vertex {decoding.quoted(short)} lacks a coordinate. {DAMAGED}")
    soup = Soup(values[starts[:, None] + np.arange(width)])
    if len(sizes) and sizes.min() >= 6:
        for column, colour in enumerate(["red", "green", "blue"], 3):
            soup.add_field(colour, values[starts + column])
    return soup


def _cells(lines: list[bytes], known: list[int]) -> tuple[Ints, Ints]:
    values, _, sizes = decoding.rows(re.sub(rb"/[-\d/]*", b"", b"\n".join(lines)))
    if len(sizes) < len(lines) or (sizes < 2).any():  # some programs write an edge as a face
        raise InputError(f"a face or line has fewer than two vertices. {DAMAGED}")
    nodes = decoding.whole(values)
    if (nodes == 0).any():
        raise InputError("a face has the index 0, which is out of range: OBJ counts from 1.")
    return np.where(nodes < 0, nodes + np.repeat(np.array(known, int), sizes), nodes - 1), sizes


def _check_last_face(text: bytes) -> None:
    """The corners of a face are all written alike, unless the file stops within the last."""
    words = text[text.rfind(b"\n") + 1 :].partition(b"#")[0].split()
    slashes = [word.rstrip(b"/").count(b"/") for word in words[1:]]
    if words[:1] == [b"f"] and (len(slashes) < 3 or slashes[-1] < slashes[0]):
        raise InputError(f"it stops within its last face. {DAMAGED}")
