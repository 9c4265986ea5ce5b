"""Geomview's OFF, which neither meshio nor PyVista reads with colours or polygons."""

import re

import numpy as np

from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED, Cursor
from femorph.mesh.files.soup import Soup, runs

_KEYWORD = re.compile(rb"\s*(?:(ST)?(C)?(N)?C?(4)?(n)?(?i:OFF))?")


def read(data: bytes) -> Soup:
    if binary := re.match(rb"OFF +BINARY[^\n]*\n", data):
        return _binary(Cursor(data, ">", binary.end()))
    text = decoding.uncommented(decoding.plain(data))
    keyword = _KEYWORD.match(text)
    assert keyword  # every part of it is optional
    _, coloured, normals, projective, any_dimension = keyword.groups()
    values, starts, sizes = decoding.rows(text[keyword.end() :])
    skipped = int(bool(any_dimension))
    if len(values) < skipped + 3:
        raise InputError(f"it ends within its header. {DAMAGED}")
    width = int(decoding.whole(values[:1])[0]) if any_dimension else 3
    nodes, faces = decoding.whole(values[skipped : skipped + 2]).tolist()
    if width not in (2, 3):
        raise InputError(f"its points have {width} coordinates, where 2 or 3 are needed.")
    body = starts >= skipped + 2
    starts, sizes = starts[body], sizes[body]
    if min(nodes, faces) < 0 or len(starts) != nodes + faces:
        raise InputError(
            f"its header promises {nodes:,} vertices and {faces:,} faces, a line each, "
            f"but {len(starts):,} lines follow. {DAMAGED}"
        )
    first, used = starts[:nodes], width + bool(projective)
    if (sizes[:nodes] < used).any():
        raise InputError(f"a vertex lacks a coordinate. {DAMAGED}")
    soup = Soup(values[first[:, None] + np.arange(width)])
    if projective:
        soup.points /= values[first + width, None]
    used += 3 * bool(normals)
    if coloured and (sizes[:nodes] >= used + 3).all():
        for column, colour in enumerate(["red", "green", "blue"], used):
            soup.add_field(colour, values[first + column])
    corners = decoding.whole(values[starts[nodes:]])
    if ((corners < 1) | (corners >= sizes[nodes:])).any():
        raise InputError(f"a face has fewer vertices than it promises. {DAMAGED}")
    soup.add_faces(decoding.whole(values[runs(starts[nodes:] + 1, corners)]), corners)
    return soup


def _binary(cursor: Cursor) -> Soup:
    nodes, faces, _ = cursor.integers(3, "i4")
    soup = Soup(cursor.table(nodes, [("f4", 3)], "vertices")[0])
    cursor.need(faces, 12, "faces")
    corners, sizes = [], []
    for _ in range(faces):
        sizes += cursor.integers(1, "i4")
        corners += cursor.integers(sizes[-1], "i4")
        cursor.take(cursor.integers(1, "i4")[0], "f4")  # the colour
    cursor.finish()
    soup.add_faces(np.array(corners, int), np.array(sizes, int))
    return soup
