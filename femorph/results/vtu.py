"""Named arrays in VTK's XML format for unstructured grids, as far as a run folder needs it.

meshio drops the data that belong to no point, and PyVista takes a second to import.
"""

import base64
import re
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

Sections = dict[str, dict[str, NDArray[Any]]]
"""The arrays of FieldData, Points, Cells and PointData, each by its name."""

END = b"</VTKFile>\n"
_START = (
    b'<?xml version="1.0" encoding="UTF-8"?>\n'
    b'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
    b'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n'
)
_TYPES = {"Float64": "<f8", "Int64": "<i8", "Int32": "<i4", "UInt8": "|u1"}
_HEADER_LENGTH = 44  # four 64-bit numbers in base 64


def pieces(sections: Mapping[str, list[bytes]], points: int, cells: int) -> Iterator[bytes]:
    """Yield a file whose sections hold the given `element`s."""

    def section(tag: str) -> list[bytes]:
        return [f"<{tag}>\n".encode(), *sections[tag], f"</{tag}>\n".encode()]

    yield from [_START, *section("FieldData")]
    yield f'<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">\n'.encode()
    yield from [*section("Points"), *section("Cells"), *section("PointData")]
    yield b"</Piece>\n</UnstructuredGrid>\n" + END


def element(name: str, array: NDArray[Any]) -> bytes:
    """Return the XML of one array of shape (n,) or (n, components)."""
    kind = next(k for k, code in _TYPES.items() if code[1:] == array.dtype.str[1:])
    raw = array.astype(_TYPES[kind], copy=False).tobytes()
    # Floats hardly shrink, so they are only wrapped, which still gives them a checksum.
    packed = zlib.compress(raw, 0 if kind == "Float64" else 1) if raw else b""
    header = np.array([1, len(raw), 0, len(packed)] if raw else [0, 0, 0], "<u8")
    tag = (
        f'<DataArray type="{kind}" Name="{_escaped(name)}" NumberOfTuples="{len(array)}" '
        f'NumberOfComponents="{array.shape[1] if array.ndim == 2 else 1}" format="binary">'
    )
    data = base64.b64encode(header.tobytes()), base64.b64encode(packed)
    return b"".join([tag.encode(), *data, b"</DataArray>\n"])


def _escaped(name: str) -> str:
    """Return a name with percent codes for markup, and for what XML cannot hold at all."""
    odd = "[%&<>\"'\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"
    return re.sub(odd, lambda sign: quote(sign[0], errors="surrogatepass"), name)


def read(path: Path) -> Sections:
    """Return the arrays of a file that `pieces` made. Raises ValueError if it is damaged."""
    try:
        root = ElementTree.parse(path).getroot()
        return {
            tag: dict(map(_decoded, root.iterfind(f".//{tag}/DataArray")))
            for tag in ("FieldData", "Points", "Cells", "PointData")
        }
    except (ElementTree.ParseError, zlib.error, KeyError) as error:
        raise ValueError(str(error)) from None


def _decoded(node: ElementTree.Element) -> tuple[str, NDArray[Any]]:
    packed = base64.b64decode((node.text or "").strip()[_HEADER_LENGTH:])
    array = np.frombuffer(zlib.decompress(packed) if packed else b"", _TYPES[node.attrib["type"]])
    shape = int(node.attrib["NumberOfTuples"]), int(node.attrib["NumberOfComponents"])
    name = unquote(node.attrib["Name"], errors="surrogatepass")
    return name, array.reshape(shape if shape[1] > 1 else shape[:1])
