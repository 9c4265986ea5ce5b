"""A scene as Matplotlib draws it, from back to front, where there is no OpenGL."""

from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.transforms import Affine2D

from femorph.arrays import Floats
from femorph.view.colours import blend
from femorph.view.scene import AMBIENT, LIGHTS, LINE_COLOUR, Scene, unit


def paint(scene: Scene, fineness: int) -> Any:
    """Return the pixels, (height, width, 3), at `fineness` times the scene's size."""
    corners = scene.points[scene.triangles]
    colours = scene.shades if scene.shades.ndim == 2 else blend(scene.shades[None], [scene.table])
    colours = colours[scene.triangles]
    if scene.normals is not None:
        front = np.sign(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        normals = scene.normals[scene.triangles] * front[:, None, 2:]
        light = np.sum([k * (normals @ unit(np.array(to))).clip(0) for to, k in LIGHTS], axis=0)
        colours = colours * (AMBIENT + light[..., None])
    strokes = _strokes(scene.lines, 0.5 / fineness)
    corners = np.vstack([corners, strokes])
    colours = np.vstack([colours, np.broadcast_to(LINE_COLOUR, strokes.shape)])
    # Agg swells thin triangles until they overlap. This makes lines as dark as with OpenGL.
    opacity = np.where(np.arange(len(corners)) < len(scene.triangles), 1, 0.2)
    order = np.argsort(corners[..., 2].mean(axis=1), kind="stable")

    width, height = scene.size
    canvas: Any = RendererAgg(fineness * width, fineness * height, 72)
    canvas.draw_gouraud_triangles(
        canvas.new_gc(),
        corners[order, :, :2].astype(float),
        np.dstack([colours[order].clip(0, 1), opacity[order, None].repeat(3, axis=1)]),
        Affine2D().translate(width / 2, height / 2).scale(fineness),
    )
    pixels = np.asarray(canvas.buffer_rgba())
    cover = pixels[..., 3:] / np.float32(255)
    return np.rint(cover * pixels[..., :3] + 255 * (1 - cover)).astype(np.uint8)


def _strokes(lines: Floats, half_width: float) -> Floats:
    """Return lines as pairs of thin triangles, brought forward to lie on top of their cells."""
    along = lines[:, 1] - lines[:, 0]
    across = half_width / 2 * unit(np.cross(along.astype(float), [0, 0, 1]))
    ends = lines + np.linalg.norm(along, axis=1)[:, None, None] * np.array([0, 0, 1])
    quads = np.concatenate([ends - across[:, None], ends + across[:, None]], axis=1)
    return quads[:, [0, 1, 2, 1, 3, 2]].reshape(-1, 3, 3)
