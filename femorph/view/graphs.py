"""Plain graphs of measured numbers."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from femorph.arrays import Floats, Ints
from femorph.paths import File
from femorph.view import charts, colours


def bars(
    places: Ints, heights: Floats, labels: tuple[str, str], title: str, file: File | None
) -> Path | None:
    """Show or save bars at whole numbers, with the tallest marked."""
    figure = charts.new_figure(file, (7.2, 3.8))
    axes = figure.add_subplot(xlabel=labels[0], ylabel=labels[1])
    inks = colours.species_colours(None, 2)
    axes.bar(places, heights, color=inks[(heights == heights.max()).astype(int)])
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_title(title, loc="left", color=colours.INK)
    return charts.finish(figure, file)


def time_courses(
    times: Floats, panels: Mapping[str, Mapping[str, Floats]], file: File | None
) -> Path | None:
    """Show or save panels of named curves over one axis of time."""
    figure = charts.new_figure(file, (7.2, 0.6 + 1.7 * len(panels)))
    rows = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (label, curves) in zip(rows, panels.items(), strict=True):
        inks = colours.species_colours(None, len(curves))
        for (name, values), ink in zip(curves.items(), inks, strict=True):
            axes.plot(times, values, ".-", color=ink, ms=4, lw=1.4, label=name)
        axes.set_ylabel(label)
        if len(curves) > 1:
            axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)
        elif not np.nansum(values % 1):  # a count
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    rows[-1].set_xlabel("time")
    figure.align_ylabels()
    return charts.finish(figure, file)
