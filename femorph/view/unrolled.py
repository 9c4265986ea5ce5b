"""A shoot cut along its length and laid flat, beside the angles between its leaves."""

import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patheffects import withStroke

from femorph.arrays import Floats, Ints
from femorph.paths import File
from femorph.view import charts, colours
from femorph.view.subject import limits_of

GOLDEN_ANGLE = 180 * (3 - 5**0.5)
_ROW_INKS = ("#ffffff", "#ff9d5c")


@dataclass(frozen=True)
class Leaves:
    """The leaves from the base up, the whorls (w, j) that were measured, and the turns between."""

    azimuths: Floats
    heights: Floats
    whorls: Ints
    angles: Floats
    parastichies: tuple[int, int] | None


def plot_unrolled(
    sheet: tuple[Floats, ...], girth: float, leaves: Leaves, title: str, file: File | None
) -> Path | None:
    """Show or save the picture. `sheet` has triangles' azimuths, heights and values, (m, 3)."""
    base, tip = sheet[1].min(), sheet[1].max()
    oldest = leaves.heights[leaves.whorls].min(initial=tip)
    low = max(base, min(tip - 1.6 * girth, oldest - 0.1 * (tip - oldest)))
    width = float(np.clip(5 * girth / (tip - low), 1.5, 5))
    figure = charts.new_figure(file, (width + 5.2, 6))
    surface, turns = figure.subplots(1, 2, width_ratios=[width, 3.8])
    _draw_surface(surface, sheet, low)
    _draw_leaves(surface, leaves)
    surface.set(xlim=(0, 360), ylim=(low, tip), xticks=[0, 180, 360])
    surface.set(xlabel="azimuth (°)", ylabel="height", aspect=360 / girth)
    _draw_turns(turns, leaves)
    turns.set_ylim(base, tip)
    figure.suptitle(textwrap.fill(title, 80), x=0.02, ha="left", color=colours.INK, fontsize=11)
    return charts.finish(figure, file)


def _draw_surface(axes: Axes, sheet: tuple[Floats, ...], low: float) -> None:
    azimuths, heights, values = (x[sheet[1].max(axis=1) >= low] for x in sheet)
    (limits,) = limits_of([values.reshape(1, -1)])
    for shift in (-360, 0, 360):
        seen = (azimuths.max(axis=1) + shift > 0) & (azimuths.min(axis=1) + shift < 360)
        if seen.any():
            axes.tripcolor(
                azimuths[seen].ravel() + shift,
                heights[seen].ravel(),
                values[seen].ravel(),
                triangles=np.arange(3 * seen.sum()).reshape(-1, 3),
                shading="gouraud",
                cmap=ListedColormap(colours.tables(None, 1)[0]),
                clim=limits,
                rasterized=True,
            )


def _draw_leaves(axes: Axes, leaves: Leaves) -> None:
    """Number the measured whorls from the youngest, and join them along the parastichies."""
    azimuths, heights = leaves.azimuths[leaves.whorls], leaves.heights[leaves.whorls]
    for family, rows in enumerate(leaves.parastichies or ()):
        step = rows // leaves.whorls.shape[1]
        turns = (azimuths[step:, None] - azimuths[:-step, :, None]) % 360
        right, left = turns.min(axis=2), turns.max(axis=2) - 360
        mirrored = leaves.parastichies == (rows, rows)
        to_right = family if mirrored else abs(right).sum() < abs(left).sum()
        partners = turns.argmin(axis=2) if to_right else turns.argmax(axis=2)
        across = np.array([azimuths[:-step], azimuths[:-step] + (right if to_right else left)])
        up = np.array([heights[:-step], np.take_along_axis(heights[step:], partners, 1)])
        for shift in (-360, 0, 360) if across.size else ():
            ends = across.reshape(2, -1) + shift, up.reshape(2, -1)
            axes.plot(*ends, color=_ROW_INKS[family], lw=1.1, alpha=0.85)
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for (row, _), place in zip(np.ndindex(azimuths.shape), leaves.whorls.flat, strict=True):
        spot = np.clip(leaves.azimuths[place], 8, 352), leaves.heights[place]
        label = axes.text(*spot, str(len(azimuths) - row), ha="center", va="center", fontsize=8)
        label.set(color=colours.INK, path_effects=halo)


def _draw_turns(axes: Axes, leaves: Leaves) -> None:
    blue, orange = colours.species_colours(None, 2)
    turns = abs((np.diff(leaves.azimuths) + 180) % 360 - 180)
    axes.plot(turns, leaves.heights[1:], "o", ms=3.5, color="#b8bcc6", label="leaf to leaf")
    levels = leaves.heights[leaves.whorls[1:]].mean(axis=1)
    axes.plot(abs(leaves.angles), levels, "o-", ms=5, lw=1, color=blue, label="measured")
    axes.axvline(GOLDEN_ANGLE, color=orange, lw=1, ls="--", label="137.5°", zorder=0)
    axes.set(xlim=(-4, 184), xticks=range(0, 181, 45), xlabel="divergence (°)", ylabel="height")
    axes.legend(frameon=False, fontsize=9, loc="upper left")
