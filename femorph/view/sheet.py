"""Many pictures side by side."""

import io
import math
import statistics
from collections.abc import Sequence
from pathlib import Path

from PIL import Image, ImageDraw

from femorph import checks
from femorph.errors import InputError
from femorph.paths import File
from femorph.view import layout
from femorph.view.colours import FAINT_INK, INK
from femorph.view.output import save_image

_WIDEST = 4000
_MOST = 10_000


def contact_sheet(
    images: Sequence[bytes | File | None],
    labels: Sequence[str],
    file: File,
    columns: int | None = None,
) -> Path:
    """Write pictures in rows, each over its label, and return the path.

    An image is a file or its bytes; None leaves a blank, as for a run that failed. A label may
    have several lines.
    """
    if not 0 < len(images) == len(labels) <= _MOST:
        raise InputError(
            f"A contact sheet needs 1 to {_MOST} pictures with a label each, "
            f"not {len(images)} with {len(labels)} labels."
        )
    known = [_opened(image).size for image in images if image is not None] or [(300, 300)]
    shape = statistics.median(height / width for width, height in known)
    if columns is None:
        columns = min(len(images), math.ceil(math.sqrt(1.3 * len(images) * shape)))
    columns = checks.whole(columns, "columns", 1)
    width = max(40, min(max(known)[0], 480, _WIDEST // columns))
    tallest = max(height / width for width, height in known)
    height, em = math.ceil(width * min(tallest, 1.2 * shape)), max(9, min(15, width // 18))
    lines = [str(label).splitlines()[:8] for label in labels]
    across, down = width + em, height + round(em * (1.3 * max(map(len, lines)) + 1.4))
    rows = math.ceil(len(images) / columns)

    sheet = Image.new("RGB", (columns * across + em, rows * down + em), "white")
    pen = ImageDraw.Draw(sheet)
    for index, (image, label) in enumerate(zip(images, lines, strict=True)):
        left, top = em + across * (index % columns), em + down * (index // columns)
        middle = left + width // 2
        if image is None:
            pen.rectangle([left, top, left + width, top + height], "#f1f2f4")
            pen.text((middle, top + height / 2), "no picture", FAINT_INK, layout.font(em), "mm")
        else:
            tile = _opened(image).convert("RGB")
            tile.thumbnail((width, height), Image.Resampling.LANCZOS)
            sheet.paste(tile, (middle - tile.width // 2, top + (height - tile.height) // 2))
        for row, line in enumerate(label):
            place = (middle, top + height + em * (1.3 * row + 0.3))
            pen.text(place, layout.fitted(line, em, width), INK, layout.font(em), "ma")
    return save_image(sheet, file)


def _opened(image: bytes | File) -> Image.Image:
    try:
        return Image.open(
            io.BytesIO(image if isinstance(image, bytes) else Path(image).read_bytes())
        )
    except OSError:
        name = "one of the pictures" if isinstance(image, bytes) else image
        raise InputError(f"Cannot read {name}. Give PNG files, or their bytes.") from None
