"""A whole run on a curve in one picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.mesh.chains import chains
from femorph.paths import File
from femorph.view import charts, colours, curves
from femorph.view.style import SPACE_TIME_OPTIONS, style_from
from femorph.view.subject import Names, Subject, Subjects, limits_of, shades_of

_SAMPLES = 900


@dataclass(frozen=True)
class _Profile:
    """The `values`, (species, q), at rising `positions` along the curve at one `time`."""

    time: float
    positions: Floats
    values: Floats

    def at(self, positions: Floats, cells: bool) -> Floats:
        if cells:
            walls = (self.positions[1:] + self.positions[:-1]) / 2
            return self.values[:, np.searchsorted(walls, positions)]
        return np.array([np.interp(positions, self.positions, row) for row in self.values])


def space_time(
    frames: Sequence[Any], name: Names = None, file: File | None = None, **options: Any
) -> Path | None:
    """Show or save a run on a curve, with time across and the true position upward.

    Parameters
    ----------
    frames : sequence of frames
    name : str or list of str, optional
        The species, by default the first.
    file : path, optional
    **options
        title, cmap, limits, cells, legend and size, as for `plot`.
    """
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    style = style_from(options)
    unused = sorted(set(options) - set(SPACE_TIME_OPTIONS))
    if unused:
        raise InputError(f"A space-time plot has no use for {', '.join(unused)}. Leave that out.")
    subjects = Subjects(frames, name, style)
    last = subjects[-1]
    if last.mesh.dim != 1:
        raise InputError("A space-time plot needs a curve. For a surface, make a film: animate.")
    profiles = [_profile(subject) for subject in subjects]
    times = np.array([profile.time for profile in profiles])
    if len(times) < 2 or (np.diff(times) <= 0).any():
        raise InputError("A space-time plot needs two or more frames in order of time.")
    tables = colours.tables(style.cmap, len(last.names))
    limits = limits_of((profile.values for profile in profiles), style.limits)
    starts, ends = np.array([profile.positions[[0, -1]] for profile in profiles]).T
    extent = (times[0], times[-1], starts.min(), ends.max())
    field = _sampled(profiles, extent, style.cells)

    figure = charts.new_figure(file, curves.figure_size(style, 0.62))
    axes = figure.add_subplot(xlabel="time", ylabel="position")
    pixels = colours.blend(shades_of(field, limits), tables)
    image = axes.imshow(pixels, origin="lower", extent=extent, aspect="auto")
    (outline,) = axes.fill(np.r_[times, times[::-1]], np.r_[starts, ends[::-1]], "none", lw=0)
    image.set_clip_path(outline)
    axes.set_title(charts.plain(style.title or ""), loc="left", color=colours.INK)
    for label, table, limit in zip(last.names, tables, limits, strict=True) if style.legend else ():
        scale = ScalarMappable(Normalize(*limit), ListedColormap(table))
        bar = figure.colorbar(scale, ax=axes, shrink=0.7, aspect=24, pad=0.02)
        bar.ax.set_title(charts.plain(label), color=colours.INK)
    return charts.finish(figure, file)


def _profile(subject: Subject) -> _Profile:
    pieces = chains(subject.mesh)
    positions = np.concatenate([piece.positions for piece in pieces])
    values = subject.values[:, np.concatenate([piece.nodes for piece in pieces])]
    order = np.argsort(positions, kind="stable")
    return _Profile(subject.time or 0.0, positions[order], values[:, order])


def _sampled(profiles: list[_Profile], extent: Sequence[float], cells: bool) -> Floats:
    """Return the values on an even grid, (species, positions, times)."""
    middles = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    times, positions = (low + (high - low) * middles for low, high in (extent[:2], extent[2:]))
    field = np.zeros((len(profiles[0].values), _SAMPLES, _SAMPLES))
    for before, after in pairwise(profiles):
        old, new = before.positions[[0, -1]], after.positions[[0, -1]]
        # Between two frames the pattern either stretched with the curve or stayed where it was.
        # Follow whichever fits better, so that peaks leave lines and not stairs.
        misfits = [
            abs(after.at(places, False) - before.values).sum()
            for places in (_moved(before.positions, old, new), before.positions)
        ]
        for column in np.flatnonzero((before.time <= times) & (times <= after.time)):
            share = (times[column] - before.time) / (after.time - before.time)
            sources: list[Floats] = [positions, positions]
            if misfits[0] < misfits[1]:
                sources = [_moved(positions, old + share * (new - old), end) for end in (old, new)]
            early, late = before.at(sources[0], cells), after.at(sources[1], cells)
            field[..., column] = early + share * (late - early)
    return field


def _moved(positions: Floats, ends: Floats, new_ends: Floats) -> Floats:
    return new_ends[0] + (positions - ends[0]) * np.ptp(new_ends) / np.ptp(ends)
