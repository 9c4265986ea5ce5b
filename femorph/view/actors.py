"""A scene as VTK draws it. Only the few parts of VTK that this needs are imported."""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkLookupTable, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkRenderingCore import vtkActor, vtkLight, vtkPolyDataMapper, vtkRenderer

from femorph.arrays import Floats, Ints
from femorph.view.scene import AMBIENT, LIGHTS, LINE_COLOUR, Scene


def set_stage(renderer: vtkRenderer, scene: Scene) -> None:
    """Set the lights, the background and the camera."""
    renderer.SetBackground(1, 1, 1)
    renderer.RemoveAllLights()
    for direction, strength in LIGHTS:
        light = vtkLight()
        light.SetLightTypeToCameraLight()
        light.SetPosition(*direction)
        light.SetFocalPoint(0, 0, 0)
        light.SetIntensity(strength)
        renderer.AddLight(light)
    camera = renderer.GetActiveCamera()
    camera.ParallelProjectionOn()
    camera.SetParallelScale(scene.size[1] / 2)
    camera.SetPosition(0, 0, 3 * max(*scene.size, float(abs(scene.points).max(initial=0))))
    camera.SetFocalPoint(0, 0, 0)
    camera.SetViewUp(0, 1, 0)


def actors(scene: Scene, line_width: float) -> list[vtkActor]:
    """Return the surface and its lines."""
    surface = _data(scene.points)
    surface.SetPolys(_cells(scene.triangles))
    body = _actor(surface)
    mapper, paint = body.GetMapper(), body.GetProperty()
    if scene.shades.ndim == 1:
        surface.GetPointData().SetScalars(numpy_to_vtk(scene.shades, deep=True))
        table = vtkLookupTable()
        table.SetTable(_bytes(np.column_stack([scene.table, np.ones(len(scene.table))])))
        mapper.SetLookupTable(table)
        mapper.InterpolateScalarsBeforeMappingOn()
    else:
        surface.GetPointData().SetScalars(_bytes(scene.shades))
    if scene.normals is None:
        paint.LightingOff()
    else:
        surface.GetPointData().SetNormals(numpy_to_vtk(scene.normals, deep=True))
        paint.SetAmbient(AMBIENT)  # and no highlights, which would pass for faint spots
    if not len(scene.lines):
        return [body]

    mapper.SetResolveCoincidentTopologyToPolygonOffset()
    mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(2, 2)
    net = _data(scene.lines.reshape(-1, 3))
    net.SetLines(_cells(np.arange(2 * len(scene.lines)).reshape(-1, 2)))
    lines = _actor(net)
    lines.GetProperty().SetColor(*LINE_COLOUR)
    lines.GetProperty().SetLineWidth(line_width)
    lines.GetProperty().LightingOff()
    return [body, lines]


def _data(points: Floats) -> vtkPolyData:
    data, nodes = vtkPolyData(), vtkPoints()
    nodes.SetData(numpy_to_vtk(points, deep=True))
    data.SetPoints(nodes)
    return data


def _cells(cells: Ints) -> vtkCellArray:
    array = vtkCellArray()
    offsets = np.arange(0, cells.size + 1, cells.shape[1])
    array.SetData(*(numpy_to_vtk(x.astype(np.int64), deep=True) for x in (offsets, cells.ravel())))
    return array


def _bytes(colours: Floats) -> Any:
    return numpy_to_vtk(np.rint(255 * colours).astype(np.uint8), deep=True)


def _actor(data: vtkPolyData) -> vtkActor:
    actor, mapper = vtkActor(), vtkPolyDataMapper()
    mapper.SetInputData(data)
    actor.SetMapper(mapper)
    return actor
