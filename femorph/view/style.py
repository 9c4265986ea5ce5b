"""The options that all pictures share."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femorph import checks
from femorph.errors import InputError

AXES = {
    sign + name: tuple(float(sign + "1") * (axis == k) for k in range(3))
    for axis, name in enumerate("xyz")
    for sign in ("", "-")
}
VIEWS = (*AXES, "peak", "profile")
LARGEST_PICTURE = 4000
SPACE_TIME_OPTIONS = ("title", "cmap", "limits", "cells", "legend", "size")


@dataclass(frozen=True)
class Style:
    """How a picture looks.

    Parameters
    ----------
    title : str, optional
        By default the time, if the picture is of a frame.
    cmap : str or list of colours, optional
        A Matplotlib colour map, or the colours from low to high. With several species, one
        colour for each.
    limits : (low, high), optional
        The values at the ends of the colour bar.
    edges : bool
        Draw the edges of the mesh.
    cells : bool
        Draw each node as a cell of one colour. A curve becomes a row or a ring of cells.
    relief : bool or float
        Raise the surface where the values are high: by this length, or by one that suits it.
    relief_by : str, optional
        The species or mesh field that is raised, if not the one in colour.
    camera : str, (azimuth, elevation) or (x, y, z), optional
        Where to look from: an axis such as ``"-y"``, two angles in degrees, or a direction.
        ``"peak"`` faces the side where the values are high; ``"profile"`` puts it on top.
    up : str, optional
        The axis that points up.
    cutaway : bool
        Cut off the near half, and draw the section as a wall.
    where : str, optional
        Show only the cells whose nodes meet this condition, or lie in this region.
    legend : bool
        Draw the colour bar and the scale bar.
    size : int
        The longer side of the drawing, in pixels.
    """

    title: str | None = None
    cmap: Any = None
    limits: Sequence[float] | None = None
    edges: bool = False
    cells: bool = False
    relief: bool | float = False
    relief_by: str | None = None
    camera: str | Sequence[float] | None = None
    up: str | None = None
    cutaway: bool = False
    where: Any = None
    legend: bool = True
    size: int = 800

    def __post_init__(self) -> None:
        for name in ("edges", "cells", "cutaway", "legend"):
            value = getattr(self, name)
            if not np.isscalar(value) or value not in (True, False):
                raise InputError(f"{name} must be true or false, not {value!r:.60}.")
        for name in ("title", "relief_by"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r}.")
        if isinstance(self.relief, str):
            raise InputError(f"relief is true or a height. Write relief_by={self.relief!r}.")
        if not isinstance(self.relief, bool):
            checks.finite(self.relief, "relief")
        if self.limits is not None:
            low, high = _numbers(self.limits, (2,), "limits", "two numbers, (low, high)")
            if low >= high:
                raise InputError(f"limits must rise, but go from {low:g} to {high:g}.")
        if isinstance(self.camera, str):
            checks.one_of(self.camera, VIEWS, "view", "camera")
        elif self.camera is not None:
            numbers = _numbers(self.camera, (2, 3), "camera", "an axis, two angles or a direction")
            if numbers == [0, 0, 0]:
                raise InputError("camera: (0, 0, 0) is no direction. Try (1, 0, 0).")
        if self.up is not None:
            checks.one_of(self.up, AXES, "axis", "up")
        if checks.whole(self.size, "size", 100) > LARGEST_PICTURE:
            raise InputError(f"size must be at most {LARGEST_PICTURE} pixels, not {self.size}.")


def style_from(options: Mapping[str, Any]) -> Style:
    """Return the style that keyword arguments describe, with a hint for one that is misspelt."""
    known = [field.name for field in dataclasses.fields(Style)]
    for name in options:
        checks.one_of(name, known, "option", "picture")
    return Style(**options)


def _numbers(given: Any, counts: tuple[int, ...], where: str, expected: str) -> list[float]:
    if not hasattr(given, "__len__") or len(given) not in counts:
        raise InputError(f"{where} must be {expected}, not {given!r}.")
    return [checks.finite(number, where) for number in given]
