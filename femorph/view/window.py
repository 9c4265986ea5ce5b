"""A PyVista window that shows one subject at a time, and passes on keys and clicks."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, Self, cast

import numpy as np
import pyvista
from PIL import Image
from vtkmodules.vtkRenderingCore import vtkActor, vtkActor2D, vtkCoordinate, vtkImageMapper

from femorph.view import layout
from femorph.view.actors import actors, set_stage
from femorph.view.curves import LineStudio
from femorph.view.scene import Scene
from femorph.view.studio import Studio
from femorph.view.subject import Subject

EM = 14
_MARGIN = 4 * EM
"""The room above the drawing for its title, and below for its legend."""
Action = Callable[[], object]


class Window:
    """Room for a drawing of `size` pixels, above a `footer` of controls.

    Events only queue their actions, and `wait` runs them. So errors and Ctrl-C reach the caller,
    which they would not from inside VTK's own loop.

    Attributes
    ----------
    keys : dict of the name of a key to its action
    """

    def __init__(self, size: int, footer: int) -> None:
        self._footer, self._height = footer, size + 2 * _MARGIN + footer
        self._plotter: Any = pyvista.Plotter(
            window_size=[max(size + 3 * _MARGIN, 52 * EM), self._height],
            title="femorph",
            notebook=False,
            off_screen=False,
            lighting="none",
        )
        self.keys: dict[str, Action] = {"q": self._quit, "Escape": self._quit, "Home": self._aim}
        self._queue: deque[Action] = deque()
        self._open = True
        self._scene: Scene | None = None
        self._bodies: list[vtkActor] = []
        self._overlays: dict[str, vtkActor2D] = {}
        self._buttons: dict[str, tuple[range, range, Action]] = {}
        self._plotter.renderer.camera.is_set = True  # or PyVista would choose the view
        self._plotter.enable_trackball_style()
        self._events: Any = cast(Any, self._plotter.iren).interactor
        for event in ("KeyPressEvent", "CharEvent"):  # VTK's own keys would close or spoil the view
            self._events.RemoveObservers(event)
        self._events.AddObserver("KeyPressEvent", self._pressed)
        self._events.AddObserver("LeftButtonPressEvent", self._clicked)
        self._events.AddObserver("ExitEvent", self._quit)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._plotter.close()

    def draw(self, studio: Studio | LineStudio, subject: Subject, title: str) -> None:
        """Show a subject, and leave the camera where the user has put it."""
        renderer = self._plotter.renderer
        if isinstance(studio, LineStudio):
            plot = studio.picture(subject, title)
            self._overlay(
                "plot", plot, (0.5, 0.5), (-plot.width // 2, (self._footer - plot.height) // 2)
            )
            renderer.SetBackground(1, 1, 1)
            return
        first, self._scene = self._scene is None, studio.scene(subject)
        for body in self._bodies:
            renderer.RemoveActor(body)
        self._bodies = actors(self._scene, line_width=1)
        for body in self._bodies:
            renderer.AddActor(body)
        if first:
            self._aim()
        renderer.ResetCameraClippingRange()
        self._overlay("title", layout.label(title, EM + 3), (0, 1), (0, -3 * EM))
        legend = layout.legend(studio.bars, EM)
        self._overlay("legend", legend, (1, 0), (-legend.width, self._footer + EM // 2))

    def button(self, name: str, picture: Image.Image, left: int, action: Action) -> None:
        """Put a picture at the foot of the window, or replace it, and act when it is clicked."""
        self._overlay(name, picture, (0, 0), (left, EM))
        area = range(left, left + picture.width), range(EM, EM + picture.height)
        self._buttons[name] = (*area, action)

    def slider(self, action: Callable[[float], object]) -> Callable[[float], None]:
        """Add a slider from 0 to 1 at the top of the footer, and return a function that sets it."""
        level = (self._footer - EM) / self._height
        widget = self._plotter.add_slider_widget(
            lambda value: self._queue.append(lambda: action(value)),
            (0, 1),
            pointa=(0.02, level),
            pointb=(0.98, level),
            color="#245e8f",
            slider_width=0.025,
            tube_width=0.006,
            interaction_event="always",
        )
        self._queue.clear()  # PyVista reports the slider's first place as if it had been moved
        widget.SetAnimationModeToJump()
        look = widget.GetRepresentation()
        look.ShowSliderLabelOff()
        look.SetSliderLength(0.016)
        look.SetEndCapLength(0)
        look.GetTubeProperty().SetColor(0.8, 0.82, 0.85)
        look.GetSelectedProperty().SetColor(0.84, 0.37, 0)
        return look.SetValue

    def set_name(self, name: str) -> None:
        self._plotter.title = name
        self._plotter.render_window.SetWindowName(name)

    def wait(self, idle: Callable[[], bool] = lambda: False) -> None:
        """Run until the user closes the window. `idle` says whether it has changed anything."""
        self._plotter.show(interactive_update=True)
        while self._open:
            acted = bool(self._queue)
            while self._queue:
                self._queue.popleft()()
            if idle() or acted:
                self._plotter.render_window.Render()
            else:
                time.sleep(0.01)
            self._events.ProcessEvents()

    def _aim(self) -> None:
        if self._scene is not None:
            set_stage(self._plotter.renderer, self._scene)
            camera = self._plotter.camera
            camera.SetParallelScale(self._height / 2)
            camera.SetWindowCenter(0, -self._footer / self._height)
            self._plotter.renderer.ResetCameraClippingRange()

    def _overlay(
        self, name: str, picture: Image.Image, anchor: tuple[float, float], corner: tuple[int, int]
    ) -> None:
        """Lay a picture with its lower left `corner` so many pixels from a point of the window."""
        if name not in self._overlays:
            self._overlays[name] = vtkActor2D()
            self._plotter.renderer.AddViewProp(self._overlays[name])
        pixels = np.asarray(picture.convert("RGBA"))[::-1]
        data = pyvista.ImageData(dimensions=(*picture.size, 1))
        data.point_data["colour"] = pixels.reshape(-1, 4)
        mapper, origin, actor = vtkImageMapper(), vtkCoordinate(), self._overlays[name]
        mapper.SetInputData(data)
        mapper.SetColorWindow(255)
        mapper.SetColorLevel(127.5)
        origin.SetCoordinateSystemToNormalizedViewport()
        origin.SetValue(*anchor)
        actor.SetMapper(mapper)
        actor.GetPositionCoordinate().SetReferenceCoordinate(origin)
        actor.SetPosition(*corner)

    def _pressed(self, *event: object) -> None:
        key = self._events.GetKeySym() or ""
        if action := self.keys.get(key.lower() if len(key) == 1 else key):
            self._queue.append(action)

    def _clicked(self, *event: object) -> None:
        x, y = self._events.GetEventPosition()
        self._queue += [
            act for across, up, act in self._buttons.values() if x in across and y in up
        ]

    def _quit(self, *event: object) -> None:
        self._open = False
