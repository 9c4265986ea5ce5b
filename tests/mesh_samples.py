"""Small mesh files, written out by hand, and what the tests of mesh files ask of a mesh."""

import json
import struct

import numpy as np

import femorph as fm

CUBE = np.array(
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1.0]]
)
QUADS = np.array(
    [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
)
TRIANGLES = QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def lines(form, rows):
    return "".join(
        form.format(*row, k=k) + "\n" for k, row in enumerate(np.asarray(rows).tolist(), 1)
    )


def obj(points, faces):
    listed = "".join("f " + " ".join(str(node + 1) for node in face) + "\n" for face in faces)
    return lines("v {!r} {!r} {!r}", points) + listed


def ply(order):
    """The cube with one side in triangles, a field, and more properties after each face's list."""
    form = {"": "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}[order]
    header = f"ply\nformat {form} 1.0\ncomment a cube\nelement vertex 8\n"
    header += "".join(f"property float {name}\n" for name in ("x", "y", "z", "signal"))
    header += (
        "element face 7\nproperty list uchar int vertex_index\nproperty int label\nend_header\n"
    )
    rows = [("4f", [*point, point[2] / 2]) for point in CUBE]
    rows += [(f"B{len(face) + 1}i", [len(face), *face, 7]) for face in [*TRIANGLES[:2], *QUADS[1:]]]
    if order:
        return header.encode() + b"".join(struct.pack(order + code, *row) for code, row in rows)
    return header + "".join(" ".join(map(str, row)) + "\n" for _, row in rows)


def binary_stl(order):
    records = [struct.pack(order + "12fH", 0, 0, 0, *x.ravel(), 0) for x in CUBE[TRIANGLES]]
    return b"solid, but binary".ljust(80) + struct.pack(order + "I", 12) + b"".join(records)


def glb(nodes=({"mesh": 0},), tops=(0,)):
    data = CUBE.astype("<f4").tobytes() + TRIANGLES.astype("<u2").tobytes()
    scene = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": tops}],
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "images": [{"uri": "absent.png"}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3"},
            {
                "bufferView": 0,
                "byteOffset": 96,
                "componentType": 5123,
                "count": 36,
                "type": "SCALAR",
            },
        ],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data)}],
    }
    text = json.dumps(scene).encode()
    text += b" " * (-len(text) % 4)
    body = (
        struct.pack("<I4s", len(text), b"JSON")
        + text
        + struct.pack("<I4s", len(data), b"BIN")
        + data
    )
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def binary_gmsh(order):
    nodes = b"".join(struct.pack(order + "i3d", k, *point) for k, point in enumerate(CUBE, 1))
    cell = b"".join(struct.pack(order + "7i", 1, 1, 1, k, 0, k, k + 1) for k in (1, 2))
    cell += struct.pack(order + "13i", 3, 2, 0, 3, *QUADS[0] + 1, 4, *QUADS[1] + 1)
    cell += struct.pack(order + "14i", 5, 1, 2, 5, 3, 1, *range(1, 9))
    start = b"$MeshFormat\n2.2 1 8\n" + struct.pack(order + "i", 1) + b"\n$EndMeshFormat\n"
    return (
        start + b"$Nodes\n8\n" + nodes + b"\n$EndNodes\n$Elements\n5\n" + cell + b"\n$EndElements\n"
    )


_POINTS = lines("{} {} {}", CUBE)
_FACET = "facet normal 0 0 0\nouter loop\n" + "vertex {} {} {}\n" * 3 + "endloop\nendfacet"
CUBES = {
    "plain.obj": "# a cube\n" + obj(CUBE, QUADS),
    "text.ply": ply(""),
    "little.ply": ply("<"),
    "big.ply": ply(">"),
    "text.stl": "solid cube\n" + lines(_FACET, CUBE[TRIANGLES].reshape(-1, 9)) + "endsolid cube\n",
    "little.stl": binary_stl("<"),
    "big.stl": binary_stl(">"),
    "colours.off": "# a cube\nCOFF\n8 6 12\n"
    + lines("{} {} {} 1 0 0 1", CUBE)
    + lines("4 {} {} {} {} 0.5 0.5 0.5", QUADS),
    "two.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n"
    + lines("{k}0 {} {} {}", CUBE)
    + "$EndNodes\n$Elements\n6\n"
    + lines("{k} 3 2 1 1 {}0 {}0 {}0 {}0", QUADS + 1)
    + "$EndElements\n",
    "four.msh": "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 8 1 8\n3 1 0 8\n"
    + lines("{k}", CUBE)
    + _POINTS
    + "$EndNodes\n$Elements\n1 1 1 1\n3 1 5 1\n1 1 2 3 4 5 6 7 8\n$EndElements\n",
    "old.msh": "$MeshFormat\n4 0 8\n$EndMeshFormat\n$Nodes\n1 8\n1 3 0 8\n"
    + lines("{k} {} {} {}", CUBE)
    + "$EndNodes\n$Elements\n1 1\n1 3 5 1\n1 1 2 3 4 5 6 7 8\n$EndElements\n",
    "little.msh": binary_gmsh("<"),
    "big.msh": binary_gmsh(">"),
    "medit.mesh": "# a cube\nMeshVersionFormatted 1\n Dimension\n 3\nVertices\n8\n"
    + lines("{} {} {} 0", CUBE)
    + "Corners\n1\n1\nQuadrilaterals\n6\n"
    + lines("{} {} {} {} 1", QUADS + 1)
    + "End\n",
    "part.inp": "** a cube\n*Part, name=cube\n*Node\n"
    + lines("{k}, {}, {}, {}", CUBE)
    + "*Element, type=C3D8R\n1, 1, 2, 3, 4,\n5, 6, 7, 8\n*End Part\n",
    "scene.glb": glb(),
}
"""The unit cube, in each form that femorph parses itself."""

LEGACY_VTK = (
    "# vtk DataFile Version 3.0\na cube\nASCII\nDATASET POLYDATA\nPOINTS 8 float\n" + _POINTS
)
LEGACY_VTK += "POLYGONS 6 30\n" + lines("4 {} {} {} {}", QUADS)


def as_bytes(contents):
    return contents.encode() if isinstance(contents, str) else contents


def read(folder, name, contents, **options):
    """Write a file and read it as a mesh."""
    (folder / name).write_bytes(as_bytes(contents))
    return fm.read_mesh(folder / name, **options)


def volume(mesh):
    """The enclosed volume, which is positive if the triangles face outward."""
    return np.linalg.det(mesh.points[mesh.cells]).sum() / 6


def spectrum(mesh):
    """All eigenvalues of the Laplacian."""
    root = np.sqrt(fm.mass_matrix(mesh).diagonal())
    return np.linalg.eigvalsh(fm.stiffness_matrix(mesh).toarray() / np.outer(root, root))


def diffused(mesh, **options):
    """Diffuse random values over a third of the mesh's size. Return the first and last frames."""
    model = fm.Model(reactions={"u": "0"}, diffusion={"u": 1})
    start = {"u": np.random.default_rng(0).uniform(1, 2, len(mesh.points))}
    until = 0.1 * np.ptp(mesh.points, axis=0).max() ** 2
    result = fm.simulate(model, mesh, until, initial=start, frames=2, **options)
    return result[0], result.final
