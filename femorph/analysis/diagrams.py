"""The plots of the linear analysis."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.image import imread
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from femorph.analysis.landscape import KINDS
from femorph.analysis.modes import Mode
from femorph.analysis.onsets import Forecast
from femorph.mesh.mesh import Mesh
from femorph.paths import File
from femorph.view import charts
from femorph.view.colours import FAINT_INK, INK
from femorph.view.plot import plot

if TYPE_CHECKING:
    from femorph.analysis.space import TuringSpace
    from femorph.analysis.stability import Stability

_LINE, _MARK, _BAND = "#245e8f", "#d55e00", "#e3f1ec"
_KIND_COLOURS = (
    "#21869a",
    "#5d3a9b",
    "#cc79a7",
    "#333333",
    "#f4f0e6",
    "#ecd972",
    "#e69f00",
    "#ccc",
)


def plot_dispersion(result: Stability, file: File | None) -> Path | None:
    """Show or save the growth rate against the wave number."""
    forecast = result._forecast
    figure = charts.new_figure(file, (11, 4.2) if forecast else (7.2, 4.2))
    panels = figure.subplots(1, 2 if forecast else 1, squeeze=False)[0]
    _draw_rates(panels[0], result)
    if forecast:
        _draw_onsets(panels[1], forecast)
    return charts.finish(figure, file)


def _draw_rates(axes: Any, result: Stability) -> None:
    k = result._dispersion.wave_numbers()
    rates = result._dispersion.leading(k**2)
    for low, high in result.bands:
        axes.axvspan(math.sqrt(low), min(math.sqrt(high), k[-1]), color=_BAND, linewidth=0)
    axes.axhline(0, color=FAINT_INK, linewidth=0.8)
    axes.plot(k, rates.real, color=_LINE, label="growth rate")
    if rates.imag.any():
        turning = np.where(rates.imag != 0, rates.real, np.nan)
        axes.plot(k, turning, ":", color="#9bc77c", linewidth=4, label="oscillating")
    if found := (result.mesh and result._modes) or ():
        places = [math.sqrt(max(mode.k2, 0)) for mode in found]
        heights = [mode.rate for mode in found]
        axes.plot(places, heights, "o", color=_MARK, markersize=4, label="modes of the mesh")
    detail = f", wavelength {result.wavelength:.3g}" if result.band and result.case in "de" else ""
    axes.set(xlim=(0, k[-1]), xlabel="wave number k = 2π / wavelength", ylabel="growth rate")
    if result.band:  # fast decay elsewhere would flatten the band
        top = max([result.top_rate, *(mode.rate for mode in found)])
        axes.set_ylim(max(axes.get_ylim()[0], -3 * top), 1.3 * top)
    axes.set_title(f"{result.kind.capitalize()}{detail}", color=INK, loc="left")
    if len(axes.lines) > 2:
        axes.legend(frameon=False, fontsize=9)


def _draw_onsets(axes: Any, forecast: Forecast) -> None:
    count = max((onset.index for onset in forecast.onsets), default=0) + 2
    rates = np.ma.masked_less_equal(forecast.rates[:, :count].T, 0)
    box = (0, forecast.times[-1], -0.5, len(rates) - 0.5)
    options = {"aspect": "auto", "interpolation": "nearest", "origin": "lower", "vmin": 0}
    image = axes.imshow(rates, extent=box, cmap="viridis", **options)
    axes.figure.colorbar(image, label="growth rate")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="time", ylabel="mode")
    axes.set_title("Unstable modes as the mesh grows", color=INK, loc="left")


def plot_modes(mesh: Mesh, modes: Sequence[Mode], file: File | None) -> Path | None:
    """Show or save the modes side by side."""
    columns = min(len(modes), 4 if mesh.dim == 2 else 3)
    rows = math.ceil(len(modes) / columns)
    figure = charts.new_figure(file, (2.8 * columns, (2.8 if mesh.dim == 2 else 2) * rows))
    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder, "mode.png")
        for place, mode in enumerate(modes, 1):
            shape = mode.shape / np.abs(mode.shape).max()
            plot(mesh, shape, file=picture, size=400, legend=False, limits=(-1, 1))
            axes = figure.add_subplot(rows, columns, place)
            axes.imshow(imread(picture))
            axes.set_axis_off()
            name = "" if mode.index is None else f"mode {mode.index}: "
            axes.set_title(f"{name}rate {mode.rate:.3g}", color=INK, fontsize=10)
    return charts.finish(figure, file)


def plot_space(space: TuringSpace, file: File | None) -> Path | None:
    """Show or save the map of kinds."""
    figure = charts.new_figure(file, (7.2, 4.6))
    axes = figure.subplots()
    codes = sum(place * (space.kinds == kind) for place, kind in enumerate(KINDS))
    limits: Any = {"vmin": -0.5, "vmax": len(KINDS) - 0.5}
    axes.pcolormesh(
        space.x, space.y, codes, cmap=ListedColormap(_KIND_COLOURS), rasterized=True, **limits
    )
    for values, rescale in ((space.x, axes.set_xscale), (space.y, axes.set_yscale)):
        if values[0] > 0 and np.diff(values)[-1] > 5 * np.diff(values)[0]:
            rescale("log")
    axes.set(xlim=space.x[[0, -1]], ylim=space.y[[0, -1]])
    keys: list[Any] = [
        Patch(facecolor=colour, edgecolor=FAINT_INK, linewidth=0.5, label=kind)
        for kind, colour in zip(KINDS, _KIND_COLOURS, strict=True)
        if (space.kinds == kind).any()
    ]
    if space.here:
        keys += axes.plot(*space.here, "o", color="white", markeredgecolor=INK, label="this model")
    axes.set(xlabel=space.names[0], ylabel=space.names[1])
    axes.set_title("Turing space", color=INK, loc="left")
    figure.legend(handles=keys, loc="outside right upper", frameon=False, fontsize=9)
    return charts.finish(figure, file)
