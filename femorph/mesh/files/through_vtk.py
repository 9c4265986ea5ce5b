"""What VTK reads, as a soup. PyVista would wrap the same readers, but takes longer to load."""

import importlib
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

from femorph.arrays import Ints
from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED
from femorph.mesh.files.formats import BY_VTK
from femorph.mesh.files.soup import Soup, by_size, joined

_POLY_LINE, _STRIP, _PIXEL, _VOXEL, _POLYHEDRON = 4, 6, 8, 11, 42
_CODES = {
    "vertex": (1, 2),
    "line": (3, 21, 35, 68),
    "triangle": (5, 22, 34, 69),
    "polygon": (7,),
    "quad": (_PIXEL, 9, 23, 28, 30, 70),
    "tetra": (10, 24, 71),
    "hexahedron": (_VOXEL, 12, 25, 29, 33, 72),
    "wedge": (13, 26, 31, 32, 73),
    "pyramid": (14, 27, 37),
}
_KINDS = {code: kind for kind, codes in _CODES.items() for code in codes}


def reader(extension: str) -> Callable[[str], Soup]:
    """Return VTK's reader for this extension."""
    module, name = BY_VTK.get(extension, "Xdmf2.vtkXdmfReader").split(".")
    return partial(_read, getattr(importlib.import_module(f"vtkmodules.vtkIO{module}"), name))


def _read(kind: Any, path: str) -> Soup:
    messages, source = vtkStringOutputWindow(), kind()
    vtkOutputWindow.SetInstance(messages)
    source.SetFileName(path)
    for what in "Scalars", "Vectors", "ColorScalars", "Fields":
        getattr(source, f"ReadAll{what}On", lambda: None)()
    source.Update()
    # VTK only complains of a fault, and goes on with what it has.
    if said := re.search(r"line \d+\s+(?:\w+ \(\w+\): )?(.+)", messages.GetOutput()):
        raise InputError(f"VTK cannot read it ({said[1].strip()[:200]}). {DAMAGED}")
    return joined(list(_parts(source.GetOutputDataObject(0), "")))


def _parts(data: Any, name: str) -> Iterator[tuple[str, Soup]]:
    if data is not None and data.IsA("vtkMultiBlockDataSet"):
        for k in range(data.GetNumberOfBlocks()):
            yield from _parts(data.GetBlock(k), data.GetMetaData(k).Get(data.NAME()) or name)
    elif data is not None and data.GetNumberOfPoints():
        yield name, _soup(data)


def _listed(cells: Any) -> tuple[Ints, Ints]:
    """Return the nodes of a vtkCellArray end to end, and the size of each cell."""
    nodes = decoding.whole(vtk_to_numpy(cells.GetConnectivityArray()))
    sizes = np.diff(vtk_to_numpy(cells.GetOffsetsArray())).astype(np.int64)
    if (sizes < 0).any() or sizes.sum() != len(nodes):
        raise InputError(f"its cells do not have the sizes that it gives. {DAMAGED}")
    return nodes, sizes


def _soup(data: Any) -> Soup:
    if not data.IsA("vtkPolyData") and not data.IsA("vtkUnstructuredGrid"):
        data = _unstructured(data)
    elif (
        data.IsA("vtkUnstructuredGrid") and data.GetNumberOfCells() and _POLYHEDRON in _types(data)
    ):
        from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

        data = _filtered(data, vtkGeometryFilter())
    soup = Soup(vtk_to_numpy(data.GetPoints().GetData()))
    if data.IsA("vtkPolyData"):
        lists = [_listed(getattr(data, f"Get{x}")()) for x in ("Verts", "Lines", "Polys", "Strips")]
        soup.add_chains(*lists[1], 2)
        soup.add_faces(*lists[2])
        soup.add_chains(*lists[3], 3)
        nodes, sizes = map(np.concatenate, zip(*lists, strict=True))
    elif data.GetNumberOfCells():
        nodes, sizes = _listed(data.GetCells())
        _add_cells(soup, nodes, sizes, _types(data))
    else:
        return soup
    soup.check(nodes)
    for name, values in _arrays(data.GetPointData()):
        soup.add_field(name, values)
    for name, values in _arrays(data.GetCellData()):
        soup.add_cell_field(name, values, nodes, sizes)
    return soup


def _types(grid: Any) -> Ints:
    try:
        return vtk_to_numpy(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6
        return vtk_to_numpy(grid.GetCellTypesArray())


def _unstructured(data: Any) -> Any:
    if data.IsA("vtkImageData") and min(data.GetDimensions()) > 1:
        raise InputError(
            "it is a stack of images, not a mesh. Make a surface from it first, for example "
            "with Contour in ParaView."
        )
    from vtkmodules.vtkFiltersCore import vtkAppendFilter

    return _filtered(data, vtkAppendFilter())


def _filtered(data: Any, converter: Any) -> Any:
    converter.SetInputData(data)
    converter.Update()
    return converter.GetOutput()


def _add_cells(soup: Soup, nodes: Ints, sizes: Ints, codes: Ints) -> None:
    for code in np.flatnonzero(np.bincount(codes)).tolist():
        chosen = nodes[np.repeat(codes == code, sizes)], sizes[codes == code]
        if code in (_POLY_LINE, _STRIP):
            soup.add_chains(*chosen, 2 if code == _POLY_LINE else 3)
        elif code in _KINDS:
            for _, cells in by_size(*chosen):
                if code in (_PIXEL, _VOXEL):  # numbered row by row
                    cells = cells[:, [0, 1, 3, 2, 4, 5, 7, 6][: cells.shape[1]]]
                soup.add(_KINDS[code], cells)
        elif code:
            raise InputError(
                f"its cells of type {code} cannot be read. Use Extract Surface in ParaView first."
            )


def _arrays(data: Any) -> Iterator[tuple[str, Any]]:
    for k in range(data.GetNumberOfArrays()):
        array = data.GetArray(k)
        if array is not None and not array.IsA("vtkBitArray"):
            name = array.GetName() or ""
            yield decoding.label(name) if isinstance(name, bytes) else name, vtk_to_numpy(array)
