"""Coloured triangles as the camera sees them, ready for either painter."""

from dataclasses import dataclass

import numpy as np

from femorph.arrays import Floats, Ints

AMBIENT = 0.44
LIGHTS = (((-0.5, 0.65, 0.6), 0.4), ((0.0, 0.0, 1.0), 0.26), ((0.8, -0.3, 0.3), 0.14))
"""The direction towards each light, and its strength."""
LINE_COLOUR = (0.13, 0.15, 0.2)


@dataclass(frozen=True)
class Scene:
    """Lengths are in pixels from the middle of the picture: x right, y up, z towards the eye.

    Attributes
    ----------
    points : (p, 3) array
    normals : (p, 3) array or None
        None if the surface is flat, and is shown in its true colours.
    triangles : (t, 3) array
    shades : (p,) array of places in `table` from 0 to 1, or (p, 3) array of colours
    table : (256, 3) array
    lines : (l, 2, 3) array
    size : (width, height)
    """

    points: Floats
    normals: Floats | None
    triangles: Ints
    shades: Floats
    table: Floats
    lines: Floats
    size: tuple[int, int]


def unit(vectors: Floats) -> Floats:
    """Return vectors, (..., k), of length 1; those of no length stay as they are."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
