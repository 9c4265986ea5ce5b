"""Which formats there are, and how to tell from its first bytes what a file really is."""

import re

from femorph.mesh.files import decoding

BY_VTK = {
    ".vtk": "Legacy.vtkDataSetReader",
    ".vtu": "XML.vtkXMLUnstructuredGridReader",
    ".vtp": "XML.vtkXMLPolyDataReader",
    ".vts": "XML.vtkXMLStructuredGridReader",
    ".vtm": "XML.vtkXMLMultiBlockDataReader",
    ".pvtu": "XML.vtkXMLPUnstructuredGridReader",
    ".pvtp": "XML.vtkXMLPPolyDataReader",
    ".vtkhdf": "HDF.vtkHDFReader",
}
"""The module and class of VTK's reader for each extension."""

_SIGNATURES = {
    rb"ply\s+(?:format|comment)": ".ply",
    rb"solid[^\n]*\s+facet": ".stl",
    rb"(?:ST)?C?N?OFF\s": ".off",
    rb"# vtk DataFile": ".vtk",
    rb"<.*VTKFile[^>]*UnstructuredGrid": ".vtu",
    rb"<.*VTKFile[^>]*PolyData": ".vtp",
    rb"<.*Xdmf": ".xdmf",
    rb"\$MeshFormat": ".msh",
    rb"MeshVersionFormatted": ".mesh",
    rb"glTF": ".glb",
    rb'\{.*"asset"': ".gltf",
    rb"\*(?i:heading|node)": ".inp",
    rb"(?:.*\n)?v +[-\d.]+ +[-\d.]": ".obj",
}
_IMPOSTORS = {
    rb"(?i)<(?:!doctype )?html": "a web page. Download the raw file instead.",
    rb"version https://git-lfs": "only a Git LFS pointer. Fetch the file with: git lfs pull",
    rb"PK\x03\x04": "a zip archive. Unpack it first.",
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": "a picture. Make a surface from it first.",
}


def mislabelled(data: bytes, extension: str) -> str | None:
    """Return what the file is and what to do about it, if it is not what its extension says."""
    start = decoding.plain(data[:2000]).lstrip()
    for pattern, what in _IMPOSTORS.items():
        if re.match(pattern, start):
            return f"it is not a mesh, but {what}"
    found = next(
        (x for pattern, x in _SIGNATURES.items() if re.match(b"(?s)" + pattern, start)), ""
    )
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little") > 84:
        found = ".stl"
    if found in ("", extension) or (found, extension) in [(".xdmf", ".xmf"), (".vtu", ".pvtu")]:
        return None
    return f"its contents are in the {found[1:].upper()} format. Rename it to end in {found}."
