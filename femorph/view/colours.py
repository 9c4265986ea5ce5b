"""Colour maps, as tables of (256, 3) numbers from 0 to 1."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError

INK = "#2a2f3a"
FAINT_INK = "#6b7280"
# Lightness rises evenly, so the order survives grey print and colour blindness. The low end is
# not black, which would hide the shading.
_DEFAULT = ("#27356f", "#245e8f", "#21869a", "#43aa92", "#9bc77c", "#ecd972", "#fff3c4")
# After Okabe and Ito (2008).
_SPECIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#333333")
_GROUND = "#f4f0e6"
_LEVELS = np.linspace(0, 1, 256)


def species_colours(cmap: Any, count: int) -> Floats:
    """Return a colour for each of `count` species, (count, 3)."""
    if cmap is None:
        return np.array([_rgb(_SPECIES[k % len(_SPECIES)]) for k in range(count)])
    if isinstance(cmap, str) or not isinstance(cmap, Sequence) or len(cmap) != count:
        raise InputError(f"cmap must list one colour for each of the {count} species shown.")
    return np.array([_rgb(colour) for colour in cmap])


def tables(cmap: Any, count: int) -> list[Floats]:
    """Return the table of each of `count` species in one picture."""
    if count > 1:
        return [_ramp([_rgb(_GROUND), colour]) for colour in species_colours(cmap, count)]
    if isinstance(cmap, str):
        return [_named(cmap)]
    if callable(cmap):
        return [np.asarray(cmap(_LEVELS))[:, :3]]
    colours = _DEFAULT if cmap is None else cmap
    if not isinstance(colours, Sequence | np.ndarray) or len(colours) < 2:
        raise InputError("cmap must be the name of a colour map, or a list of two or more colours.")
    return [_ramp([_rgb(colour) for colour in colours])]


def blend(shades: Floats, tables: Sequence[Floats]) -> Floats:
    """Return the colours, (..., 3), of shades (species, ...) between 0 and 1.

    Several species mix like stains on a pale ground.
    """
    levels = np.rint(255 * shades.clip(0, 1)).astype(int)
    ground = tables[0][0]
    colours = tables[0][levels[0]]
    for table, level in zip(tables[1:], levels[1:], strict=True):
        colours = colours * table[level] / ground
    return colours.clip(0, 1)


def _ramp(colours: Sequence[Floats]) -> Floats:
    stops = np.linspace(0, 1, len(colours))
    return np.column_stack([np.interp(_LEVELS, stops, part) for part in np.transpose(colours)])


def _named(name: str) -> Floats:
    from matplotlib import colormaps

    known = name if name in colormaps else checks.nearest(name, colormaps)
    if known is None or known.lower() != name.lower():
        hint = f" Did you mean {known!r}?" if known else ""
        raise InputError(
            f"cmap: unknown colour map {name!r}.{hint} Name one of Matplotlib's, such as "
            "'viridis', or list colours, such as ['wheat', '#5a2d0c']."
        )
    return colormaps[known](_LEVELS)[:, :3]


def _rgb(colour: Any) -> Floats:
    from PIL import ImageColor

    try:
        return np.array(ImageColor.getrgb(colour)[:3]) / 255
    except (ValueError, TypeError, AttributeError):
        from matplotlib.colors import is_color_like, to_rgb  # knows more, but is slow to import

    if not is_color_like(colour):
        raise InputError(f"cmap: {colour!r} is not a colour. Write, say, 'brown' or '#5a2d0c'.")
    return np.array(to_rgb(colour))
