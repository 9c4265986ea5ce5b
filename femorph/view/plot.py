"""The picture of a field on a mesh."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from femorph.mesh.mesh import Mesh, checked_mesh
from femorph.paths import File
from femorph.view import charts, curves, output, renderer
from femorph.view.studio import Studio
from femorph.view.style import style_from
from femorph.view.subject import Names, subject_of


def plot(
    mesh: Mesh,
    values: ArrayLike | Mapping[str, ArrayLike] | None = None,
    name: Names = "",
    file: File | None = None,
    **options: Any,
) -> Path | None:
    """Show values on a mesh in a window or a notebook, or save their picture.

    Parameters
    ----------
    mesh : Mesh
    values : (n,) array, frame, or dict of name to (n,) array, optional
        Without values, the mesh is shown with its edges.
    name : str or list of str, optional
        The label of an array; or which species of a frame to show, by default the first.
    file : path, optional
        A PNG, JPEG, TIFF, WebP or PDF file; for a line plot, also SVG.
    **options
        title, cmap, limits, edges, cells, relief, relief_by, camera, up, cutaway, where, legend
        and size. See docs/pictures.md.

    Returns
    -------
    Path or None
        The file, if one was written.
    """
    checked_mesh(mesh, "plot")
    if values is None and not name:
        bare = {"edges": True, "cells": mesh.dim == 1, "legend": False, "cmap": ["#cfe0ea"] * 2}
        options = bare | options
    style = style_from(options)
    subject = subject_of(mesh, {} if values is None and name else values, name, style)
    title = subject.title(style)
    if curves.is_line_plot(mesh, style):
        figure = charts.new_figure(file, curves.figure_size(style))
        curves.draw_lines(figure, subject, style, title)
        return charts.finish(figure, file)

    studio = Studio([subject], style)
    if file is None and output.in_notebook():
        output.show_in_notebook(studio.picture(subject, title))
        return None
    if file is None and renderer.has_screen():
        from femorph.view.window import Window

        with Window(style.size, footer=0) as window:
            window.draw(studio, subject, title)
            window.wait()
        return None
    file = output.file_instead_of_window("_".join(subject.names)) if file is None else file
    return output.save_image(studio.picture(subject, title), file)
