"""Where a picture is taken from."""

import numpy as np

from femorph.arrays import Floats
from femorph.mesh.mesh import Mesh
from femorph.view.scene import unit
from femorph.view.style import AXES, Style

_X, _Y, _Z = np.eye(3)
_SLENDER = 4.5
"""What is this many times as tall as wide is laid on its side."""


def camera_axes(mesh: Mesh, points: Floats, values: Floats, raised: bool, style: Style) -> Floats:
    """Return the directions right, up and towards the eye, as rows.

    `points`, (p, 3), are those in the picture, and `values`, (n,), those on the mesh.
    """
    eye, up = _natural_view(mesh, points, raised)
    if style.up is not None:
        up = np.array(AXES[style.up])
        if style.camera is None and not is_flat(points):
            eye = _three_quarter_view(np.ptp(points, axis=0), up)
    if style.camera is None:
        axes = _axes(eye, up)
        width, height, _ = np.ptp(points @ axes.T, axis=0)
        if height > _SLENDER * width and style.up is None:
            return np.array([axes[1], -axes[0], axes[2]])
        return axes
    if not isinstance(style.camera, str):
        if len(style.camera) == 3:
            return _axes(np.array(style.camera, float), up)
        return _axes(_from_angles(style.camera[0], style.camera[1], up), up)
    if style.camera in AXES:
        return _axes(np.array(AXES[style.camera]), up)
    pole = _pole(mesh, values)
    side = _axes(pole, up)[1]
    return _axes(-side if style.camera == "profile" else pole - 0.75 * side, pole)


def is_flat(points: Floats) -> bool:
    """Return whether the points lie in one plane."""
    spread = np.linalg.eigvalsh(np.cov(points.T))
    return bool(spread[0] <= 1e-12 * spread[2])


def _natural_view(mesh: Mesh, points: Floats, raised: bool) -> tuple[Floats, Floats]:
    extent = np.ptp(points, axis=0)
    if extent[2] <= 1e-9 * extent.max():
        return (_from_angles(-90, 48, _Z), _Z) if raised else (_Z, _Y)
    if is_flat(points):
        normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
        normal *= np.sign(normal[abs(normal).argmax()])
        return (normal - 0.9 * _axes(normal, _Z)[1] if raised else normal), _Z
    if "bottom" in mesh.boundaries:  # a cylinder or shoot
        return _from_angles(-60, 14, _Z), _Z
    turns = np.linspace(0, np.pi, 6, endpoint=False)
    widths = np.ptp(points[:, :2] @ np.array([np.cos(turns), np.sin(turns)]), axis=0)
    if np.ptp(widths) < 0.07 * widths.max():  # round about z: a sphere, a torus, a bowl
        return _from_angles(-60, 48 if extent[2] < 0.6 * extent[0] else 20, _Z), _Z
    # Most files of animals and objects have y up, unless that is their thinnest way.
    up = _Z if extent.argmin() == 1 else _Y
    return _three_quarter_view(extent, up), up


def _three_quarter_view(extent: Floats, up: Floats) -> Floats:
    """Return a direction a little above, and a little to the side of, the broadside."""
    thin = np.eye(3)[np.where(up == 0, extent, np.inf).argmin()]
    thin = -thin if thin[1] else thin
    return thin + 0.42 * np.cross(thin, up) + 0.27 * up


def _from_angles(azimuth: float, elevation: float, up: Floats) -> Floats:
    """Return the direction `azimuth` degrees round `up` from the next axis, and then raised."""
    turn, rise = np.radians([azimuth, elevation])
    first = np.roll(abs(up), 1)
    level = np.cos(turn) * first + np.sin(turn) * np.cross(up, first)
    return np.cos(rise) * level + np.sin(rise) * up


def _pole(mesh: Mesh, values: Floats) -> Floats:
    """Return the direction from the middle of the mesh to where the values are highest."""
    weights = mesh._node_measures / mesh.measure
    offsets = mesh.points - weights @ mesh.points
    size = np.linalg.norm(offsets, axis=1).max()
    moment = (weights * (values - weights @ values)) @ unit(offsets)
    if np.linalg.norm(moment) > 0.2 * values.std() > 0:  # one pole, whose peak may be sunk
        return unit(moment)
    top = offsets[values.argmax()]
    return unit(top) if np.linalg.norm(top) > 1e-9 * size else _Z


def _axes(eye: Floats, up: Floats) -> Floats:
    eye = unit(eye)
    rights = (np.cross(candidate, eye) for candidate in (up, _Y, _Z, _X))
    right = unit(next(right for right in rights if np.linalg.norm(right) > 1e-6))
    return np.array([right, np.cross(eye, right), eye])
