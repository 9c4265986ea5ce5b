"""The child process that draws with OpenGL. See `renderer` for why it is one."""

import os
import pickle
import signal
import sys
from typing import Any

import numpy as np
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (provides the window)
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow

from femorph.view.actors import actors, set_stage
from femorph.view.scene import Scene

_REHEARSAL = Scene(
    points=np.eye(3, dtype=np.float32),
    normals=np.eye(3, dtype=np.float32),
    triangles=np.array([[0, 1, 2]]),
    shades=np.zeros(3, np.float32),
    table=np.ones((256, 3)),
    lines=np.empty((0, 2, 3)),
    size=(8, 8),
)
"""Drawn at the start, so that the shaders are compiled while the parent is still busy."""


def serve() -> None:
    """Say whether there is a screen, and then answer each scene with its pixels."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # drivers print
    window, renderer = vtkRenderWindow(), vtkRenderer()
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    window.AddRenderer(renderer)
    if not window.SupportsOpenGL():
        return
    _pixels(window, renderer, _REHEARSAL, 1)
    answer: Any = not any(kind in window.GetClassName() for kind in ("EGL", "OSOpenGL"))
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        try:
            scene, fineness = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        answer = _pixels(window, renderer, scene, fineness)


def _pixels(window: vtkRenderWindow, renderer: vtkRenderer, scene: Scene, fineness: int) -> Any:
    width, height = (fineness * side for side in scene.size)
    window.SetSize(width, height)
    renderer.RemoveAllViewProps()
    for actor in actors(scene, line_width=1):
        renderer.AddActor(actor)
    set_stage(renderer, scene)
    renderer.ResetCameraClippingRange()
    window.Render()
    pixels = vtkUnsignedCharArray()
    window.GetPixelData(0, 0, width - 1, height - 1, 1, pixels, 0)
    return np.array(vtk_to_numpy(pixels).reshape(height, width, 3)[::-1])
