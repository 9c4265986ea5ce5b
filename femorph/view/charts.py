"""The look of Matplotlib's plots, and how they are shown or saved."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PIL import Image

from femorph.paths import File, file_path, replacing
from femorph.view import output
from femorph.view.colours import FAINT_INK, INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 125


def plain(text: str) -> str:
    """Return a user's text so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def new_figure(file: File | None, size: tuple[float, float] = (7.2, 4.2)) -> Figure:
    """Return a figure of `size` inches, which is one of pyplot's only if it goes to a window."""
    if file is None and not output.in_notebook():
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained")
    return loose_figure(size)


def loose_figure(size: tuple[float, float]) -> Figure:
    """Return a figure that needs no screen, and that pyplot does not keep."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def finish(figure: Figure, file: File | None) -> Path | None:
    """Save a figure from `new_figure` and return the path, or show it if there is no `file`."""
    if file is None and output.in_notebook():
        output.show_in_notebook(to_image(figure))
        return None
    _tidy(figure)
    if file is None:
        from matplotlib import pyplot

        if figure.canvas.required_interactive_framework:
            pyplot.show()
            return None
        pyplot.close(figure)
        file = output.file_instead_of_window("plot")
    path = file_path(file, (*output.IMAGE_SUFFIXES, ".svg"))
    with replacing(path) as draft:
        figure.savefig(draft, dpi=DPI)
    return path


def to_image(figure: Figure) -> Image.Image:
    _tidy(figure)
    stream = io.BytesIO()
    options: Any = {"compress_level": 0}
    figure.savefig(stream, format="png", dpi=DPI, pil_kwargs=options)
    return Image.open(stream).convert("RGB")


def _tidy(figure: Figure) -> None:
    for axes in figure.axes:
        axes.tick_params(colors=FAINT_INK, labelsize=9, length=3)
        for side, spine in axes.spines.items():
            spine.set(color="#b8bcc6", visible=spine.get_visible() and side not in ("top", "right"))
            spine.set_facecolor("none")
        for label in (axes.xaxis.label, axes.yaxis.label):
            if label.get_color() == "black":
                label.set_color(INK)
