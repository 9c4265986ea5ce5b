"""Line plots of the species along a curve."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from femorph.arrays import Floats
from femorph.mesh.chains import Chain, chains, is_branched
from femorph.mesh.mesh import Mesh
from femorph.view import charts, colours
from femorph.view.style import Style
from femorph.view.subject import Subject, limits_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image


def is_line_plot(mesh: Mesh, style: Style) -> bool:
    return mesh.dim == 1 and not style.cells and not is_branched(mesh)


def span(pieces: list[Chain]) -> tuple[float, float]:
    return min(c.positions[0] for c in pieces), max(c.positions[-1] for c in pieces)


def figure_size(style: Style, ratio: float = 0.56) -> tuple[float, float]:
    """Return the size in inches of a plot, whose sides are an even number of pixels."""
    width, height = (2 * round(1.125 * style.size * k / 2) + 0.01 for k in (1, ratio))
    return width / charts.DPI, height / charts.DPI


class LineStudio:
    """Plots any of `subjects` on axes that hold them all."""

    def __init__(self, subjects: Iterable[Subject], style: Style) -> None:
        self.style = style
        self._spans: list[tuple[float, float]] = []
        self._ends: list[Floats] = []
        self.include(subjects)

    def include(self, subjects: Iterable[Subject]) -> None:
        """Widen the axes, so that these fit as well."""
        for subject in subjects:
            self._spans.append(span(chains(subject.mesh)))
            self._ends.append(np.c_[subject.values.min(axis=1), subject.values.max(axis=1)])

    def picture(self, subject: Subject, title: str) -> Image:
        figure = charts.loose_figure(figure_size(self.style))
        positions = np.array([np.min(self._spans), np.max(self._spans)])
        frame = positions, limits_of(self._ends, self.style.limits)
        draw_lines(figure, subject, self.style, title, frame)
        return charts.to_image(figure)


def draw_lines(
    figure: Figure,
    subject: Subject,
    style: Style,
    title: str,
    frame: tuple[Floats, Floats] | None = None,
) -> None:
    """Plot each species along the curve, within a `frame` of positions and values if given."""
    axes, pieces, count = figure.add_subplot(), chains(subject.mesh), len(subject.names)
    shown = subject.values
    if style.where is not None:
        shown = np.where(subject.mesh.select(style.where), shown, np.nan)
    if count == 1 and style.cmap is not None:
        table = colours.tables(style.cmap, 1)[0]
        inks = table[[np.argmin(abs(table.mean(axis=1) - 0.35))]]  # a line must be dark enough
    else:
        inks = colours.species_colours(style.cmap, count)
    limits = limits_of([subject.values], style.limits) if frame is None else frame[1]
    low, high = limits.min(), limits.max()
    margin = 0.06 * (high - low) * (style.limits is None)
    dots = style.edges or len(subject.mesh.points) <= 60
    handles = []
    for values, ink in zip(shown, inks, strict=True):
        for piece in pieces:
            line = piece.positions, values[piece.nodes]
            (handle,) = axes.plot(*line, "o-" if dots else "-", color=ink, lw=1.8, ms=4)
            axes.fill_between(*line, low - margin, color=ink, alpha=0.13 / count, lw=0)
        handles.append(handle)
    axes.set(xlabel="position", ylim=(low - margin, high + margin))
    axes.margins(x=0.01)
    if frame is not None:
        axes.set_xlim(*frame[0])
    axes.set_title(charts.plain(title), loc="left", color=colours.INK)
    labels = [charts.plain(name) for name in subject.names]
    if count == 1:
        axes.set_ylabel(labels[0])
    elif style.legend:
        figure.legend(handles, labels, loc="outside right upper", frameon=False)
