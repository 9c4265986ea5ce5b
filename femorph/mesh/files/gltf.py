"""glTF 2. PyVista needs the pictures of the textures, and loses the names of the parts."""

import base64
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.mesh import validation
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED, Cursor
from femorph.mesh.files.soup import Soup, joined

_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
_POINTS, _LINES, _LOOP, _LINE_STRIP, _TRIANGLES, _STRIP, _FAN = range(7)
_UNREADABLE = ("draco", "meshopt", "instancing")

Json = dict[str, Any]


def read(data: bytes, folder: Path) -> Soup:
    text, binary = _chunks(data) if data.startswith(b"glTF") else (data, b"")
    try:
        root = json.loads(decoding.label(decoding.plain(text)))
        for name in root.get("extensionsRequired", []) + root.get("extensionsUsed", []):
            if any(word in name.lower() for word in _UNREADABLE):
                raise InputError(f"it is packed with {name}. Export it without that option.")
        buffers = [_buffer(entry.get("uri"), binary, folder) for entry in root.get("buffers", [])]
        return joined(list(_Scene(root, buffers).parts()))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"its description of the scene is faulty ({error}). {DAMAGED}") from None


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    cursor = Cursor(data, "<", 4)
    version, length = cursor.integers(2, "u4")
    if version != 2:
        raise InputError(f"it is glTF of version {version}. Export it as glTF 2.")
    cursor.need(length - 12, 1, "bytes")
    chunks: list[bytes] = []
    while cursor.at < length and len(chunks) < 2:
        chunks.append(cursor.take(cursor.integers(2, "u4")[0], "u1", "bytes").tobytes())
    text, binary, *_ = *chunks, b"", b""
    return text, binary


def _buffer(uri: str | None, binary: bytes, folder: Path) -> bytes:
    if uri is None:
        return binary
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    path = folder / unquote(uri)
    if not path.is_file():
        raise InputError(f"its data are in {unquote(uri)!r}, which is missing. Put that beside it.")
    return path.read_bytes()


def _transform(node: Json) -> Floats:
    """Return a node's (4, 4) matrix: scale, then turn by a quaternion, then move."""
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    quaternion = np.array(node.get("rotation", [0, 0, 0, 1]), float)
    *axis, real = quaternion / np.linalg.norm(quaternion)
    cross = np.cross(np.eye(3), axis)
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * real * cross + 2 * cross @ cross
    matrix[:3, :3] *= np.array(node.get("scale", 1), float)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


@dataclass(frozen=True)
class _Scene:
    root: Json
    buffers: list[bytes]

    def parts(self) -> Iterator[tuple[str, Soup]]:
        nodes = self.root.get("nodes") or [{"mesh": k} for k in range(len(self.root["meshes"]))]
        if self.root.get("scenes"):
            tops = self.root["scenes"][self.root.get("scene", 0)].get("nodes", [])
        else:
            tops = sorted({*range(len(nodes))} - {k for x in nodes for k in x.get("children", [])})
        waiting, seen, count = [(k, np.eye(4)) for k in tops[::-1]], set(), 0
        while waiting:
            index, above = waiting.pop()
            if index in seen:
                raise InputError(f"its scene holds node {index} twice. {DAMAGED}")
            seen.add(index)
            node = nodes[index]
            matrix = above @ _transform(node)
            waiting += [(k, matrix) for k in node.get("children", [])[::-1]]
            mesh = self.root["meshes"][node["mesh"]] if "mesh" in node else {"primitives": []}
            for primitive in mesh["primitives"]:
                soup = self._primitive(primitive, matrix)
                if (count := count + len(soup.points)) > 6 * validation.MAX_NODES:
                    raise InputError(f"its scene has over {count:,} nodes. Export a part of it.")
                yield str(node.get("name") or mesh.get("name") or ""), soup

    def _primitive(self, primitive: Json, matrix: Floats) -> Soup:
        attributes = primitive["attributes"]
        soup = Soup(self._array(attributes["POSITION"]) @ matrix[:3, :3].T + matrix[:3, 3])
        for name, index in attributes.items():
            if name == "COLOR_0":
                for colour, x in zip(["red", "green", "blue"], self._array(index).T, strict=False):
                    soup.add_field(colour, x)
            elif name.startswith("_"):  # the user's own
                soup.add_field(name[1:], self._array(index))
        nodes: Ints = np.arange(len(soup.points))
        if "indices" in primitive:
            nodes = decoding.whole(self._array(primitive["indices"]).ravel())
        mode = primitive.get("mode", _TRIANGLES)
        if mode in (_POINTS, _LINES, _TRIANGLES):
            size = {_POINTS: 1, _LINES: 2, _TRIANGLES: 3}[mode]
            soup.add_faces(nodes.reshape(-1, size).ravel(), np.full(len(nodes) // size, size))
        elif mode == _FAN:
            soup.add(
                "triangle", np.column_stack([0 * nodes[2:] + nodes[0], nodes[1:-1], nodes[2:]])
            )
        else:
            nodes = np.append(nodes, nodes[0]) if mode == _LOOP else nodes
            width = {_LOOP: 2, _LINE_STRIP: 2, _STRIP: 3}[mode]
            soup.add_chains(nodes, np.array([len(nodes)]), width)
        if np.linalg.det(matrix) < 0:  # a mirror image
            soup.blocks = [(kind, cells[:, ::-1]) for kind, cells in soup.blocks]
        return soup

    def _array(self, index: int) -> NDArray[Any]:
        """Return what an accessor describes, (count, width)."""
        accessor = self.root["accessors"][index]
        kind, width = np.dtype(_TYPES[accessor["componentType"]]), _WIDTHS[accessor["type"]]
        values = self._view(accessor, kind, accessor["count"], width).copy()
        if sparse := accessor.get("sparse"):
            index_kind = np.dtype(_TYPES[sparse["indices"]["componentType"]])
            rows = self._view(sparse["indices"], index_kind, sparse["count"], 1)[:, 0]
            values[rows] = self._view(sparse["values"], kind, sparse["count"], width)
        return np.maximum(values / np.iinfo(kind).max, -1) if accessor.get("normalized") else values

    def _view(self, place: Json, kind: np.dtype[Any], count: int, width: int) -> NDArray[Any]:
        view = self.root["bufferViews"][place["bufferView"]]
        data = memoryview(self.buffers[view["buffer"]])[view.get("byteOffset", 0) :]
        data = data[: view["byteLength"]][place.get("byteOffset", 0) :]
        stride = max(view.get("byteStride", 0), width * kind.itemsize)
        if count < 0 or (count - 1) * stride + width * kind.itemsize > len(data):
            raise InputError(f"it ends before the {count:,} values that it promises. {DAMAGED}")
        return np.ndarray((count, width), kind, data, strides=(stride, kind.itemsize))
