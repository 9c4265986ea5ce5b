"""STL. The libraries take a cut-off file for a whole one, and drop the names of the solids."""

import re
from itertools import pairwise

import numpy as np

from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED
from femorph.mesh.files.soup import Soup

_HEADER, _RECORD = 84, 50


def read(data: bytes) -> Soup:
    # A binary header may begin with "solid" too, so the length decides first.
    for order in "<>" if len(data) >= _HEADER else "":
        if len(data) == _HEADER + _RECORD * _count(data, order):
            return _binary(data, order, _count(data, order))
    if b"\0" not in decoding.plain(data[:1024]):
        return _text(decoding.plain(data))
    if len(data) < _HEADER:
        raise InputError(f"it ends within its header. {DAMAGED}")
    promised, (held, rest) = _count(data, "<"), divmod(len(data) - _HEADER, _RECORD)
    is_padded = 0 < promised <= held and (
        promised == held or not data[_HEADER + _RECORD * promised :].strip(b"\0 \r\n")
    )
    if not is_padded and (promised or rest):  # programs that stream their output leave 0
        raise InputError(
            f"its header promises {promised:,} triangles, but it holds {held:,}. {DAMAGED}"
        )
    return _binary(data, "<", promised or held)


def _count(data: bytes, order: str) -> int:
    return int(np.frombuffer(data, order + "u4", 1, 80)[0])


def _binary(data: bytes, order: str, count: int) -> Soup:
    columns = [("f4", 3), ("f4", 9), ("u2", 1)]
    corners = decoding.Cursor(data, order, _HEADER).table(count, columns, "triangles")[1]
    soup = Soup(corners.astype(float).reshape(-1, 3))
    soup.add("triangle", np.arange(3 * count).reshape(-1, 3))
    return soup


def _text(text: bytes) -> Soup:
    lower = b"\n" + text.lower()
    marks = list(re.finditer(rb"\n[ \t]*(end ?)?solid([^\n]*)", lower))
    if not marks or marks[0][1]:
        raise InputError("it is not an STL file: it does not begin with 'solid'. Check its name.")
    if not marks[-1][1] or b"vertex" in lower[marks[-1].end() :]:
        raise InputError(f"it ends before 'endsolid'. {DAMAGED}")
    lines: list[bytes] = []
    groups = []
    for mark, following in pairwise(marks):
        solid = decoding.uncommented(lower[mark.end() : following.start()])
        found = re.findall(rb"vertex\s+(\S+\s+\S+\s+\S+)", solid)
        if not len(found) == 3 * solid.count(b"endloop") == 3 * solid.count(b"outer"):
            raise InputError(f"a facet does not have three vertices. {DAMAGED}")
        name = decoding.label(text[mark.start(2) - 1 : mark.end(2) - 1])
        groups += [(name, 2, len(lines) + np.arange(len(found)))] if found else []
        lines += found
    values = decoding.numbers(b"\n".join(lines))
    if len(values) != 3 * len(lines):
        raise InputError(f"some of its numbers run together. {DAMAGED}")
    soup = Soup(values.reshape(-1, 3))
    soup.add("triangle", np.arange(len(lines)).reshape(-1, 3))
    if len(groups) > 1:
        soup.groups += groups
    return soup
