"""Some frames of a run side by side."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from femorph.paths import File
from femorph.view import curves
from femorph.view.film import caption
from femorph.view.sheet import contact_sheet
from femorph.view.studio import Studio
from femorph.view.style import style_from
from femorph.view.subject import Names, Subjects


def strip(frames: Sequence[Any], name: Names, file: File, **options: Any) -> Path:
    """Write a picture of each frame over its time. The options are those of `plot`.

    Surfaces share one camera and one scale, so that growth shows. Each frame has its own range of
    values, so that a faint beginning shows too.
    """
    subjects = Subjects(frames, name, style_from({"size": 420} | options))
    style, tiles = subjects.style, []
    shared = None if curves.is_line_plot(subjects[-1].mesh, style) else Studio(subjects, style)
    for subject in subjects:
        if shared:
            shared.fit_colours(subject)
        tile = io.BytesIO()
        (shared or curves.LineStudio([subject], style)).picture(subject, "").save(tile, "BMP")
        tiles.append(tile.getvalue())
    labels = [caption(subject, None) for subject in subjects]
    return contact_sheet(tiles, labels, file, len(tiles) if len(tiles) <= 4 else None)
