"""Medit as text. meshio rounds its coordinates, and stops at keywords that it does not know."""

import re

from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED, Cursor
from femorph.mesh.files.soup import Soup

_KINDS = {
    b"edges": ("line", 2),
    b"edgesp2": ("line", 3),
    b"triangles": ("triangle", 3),
    b"trianglesp2": ("triangle", 6),
    b"quadrilaterals": ("quad", 4),
    b"quadrangles": ("quad", 4),
    b"quadrilateralsq2": ("quad", 9),
    b"tetrahedra": ("tetra", 4),
    b"tetrahedrap2": ("tetra", 10),
    b"pyramids": ("pyramid", 5),
    b"prisms": ("wedge", 6),
    b"hexahedra": ("hexahedron", 8),
    b"hexaedra": ("hexahedron", 8),
    b"hexahedraq2": ("hexahedron", 27),
}


def read(data: bytes) -> Soup:
    text = decoding.uncommented(decoding.plain(data)).lower()
    pieces = re.split(rb"\b(?!nan|inf)([a-z]{3}\w*)", text)
    sections = list(zip(pieces[1::2], pieces[2::2], strict=True))
    by_name = dict(sections)
    if not {b"meshversionformatted", b"dimension", b"vertices"} <= by_name.keys():
        raise InputError(
            "it lacks MeshVersionFormatted, Dimension or Vertices, so it is cut off or is not "
            "a Medit file. Export it again."
        )
    (dim,) = Cursor(by_name[b"dimension"]).integers(1, "i4")
    if dim not in (2, 3):
        raise InputError(f"its points have {dim} coordinates, where 2 or 3 are needed.")
    soup = Soup(_table(by_name[b"vertices"], dim, "vertices")[0])
    for keyword, body in sections:
        if keyword in _KINDS:
            kind, width = _KINDS[keyword]
            nodes, tags = map(decoding.whole, _table(body, width, keyword.decode()))
            soup.add_tags(soup.add(kind, nodes - 1), nodes - 1, tags[:, 0], {})
    if b"end" not in by_name:
        last = sections[-1][0]
        if last not in _KINDS or last.startswith(b"edges") or not text.endswith(b"\n"):
            raise InputError(f"it stops before the keyword End. {DAMAGED}")
        soup.doubts.append("The file lacks the keyword End, so it may be cut off.")
    return soup


def _table(body: bytes, width: int, what: str) -> list[Floats]:
    """Return the columns of a section, and the tag that follows them on each line."""
    cursor = Cursor(body)
    table = cursor.table(cursor.integers(1, "i4")[0], [("f8", width), ("i4", 1)], what)
    cursor.finish()
    return table
