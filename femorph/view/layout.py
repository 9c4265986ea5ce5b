"""The title, colour bars and scale bar round a drawing.

Pillow sets them, because importing Matplotlib would take longer than a small run.
"""

import math
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from femorph.arrays import Floats
from femorph.view.colours import FAINT_INK, INK

Bar = tuple[str, Floats, Floats]
"""The name, colour table and limits of a species."""


def font_file() -> Path:
    """Return DejaVu Sans, which comes with Matplotlib and has the Greek letters."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"


@cache
def font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font_file(), size)


def fitted(text: str, size: int, width: float) -> str:
    """Return `text` on one line, cut short if it is wider than `width`."""
    text = " ".join(text.split())[:300]
    while len(text) > 1 and font(size).getlength(text) > width:
        text = text[:-2] + "…"
    return text


def compose(drawing: Image.Image, title: str, bars: Sequence[Bar], scale: float) -> Image.Image:
    """Return the drawing, `scale` pixels to a unit of length, under its title and over its bars."""
    em = max(10, round(max(drawing.size) / 48))
    margin = 3 * em // 2 if title or bars else em // 2
    width = max(drawing.width, 26 * em if title or bars else 0) + 2 * margin
    top = margin + (2 * em if title else 0)
    bottom = top + drawing.height
    height = bottom + 3 * em * len(bars) + margin
    picture = Image.new("RGB", (width + width % 2, height + height % 2), "white")  # MP4 needs even
    picture.paste(drawing, ((width - drawing.width) // 2, top))
    pen = ImageDraw.Draw(picture)
    large = round(1.2 * em)
    pen.text((margin, margin), fitted(title, large, width - 2 * margin), INK, font(large), "lm")
    length = min(18 * em, (width - 2 * margin) // 2)
    for row, bar in enumerate(bars):
        corner = (width - margin - em - length, bottom + 3 * em * row + 3 * em // 2)
        _colour_bar(picture, bar, corner, length, em)
    if bars:
        span = _round_below(min(drawing.width, width / 5) / scale)
        level = bottom + 2 * em
        pen.line([(margin, level), (margin + span * scale, level)], INK, max(2, em // 6))
        place = (margin + span * scale / 2, level + 0.65 * em)
        pen.text(place, f"{span:g}", FAINT_INK, font(round(0.85 * em)), "mt")
    return picture


def label(text: str, em: int, ink: str = INK, ground: str = "#fff0", width: int = 0) -> Image.Image:
    """Return one line of text on a rounded ground, at least `width` pixels wide."""
    text = fitted(text, em, 40 * em)
    size = max(width, round(font(em).getlength(text)) + 3 * em // 2), 2 * em
    picture = Image.new("RGBA", size, "#fff0")
    pen = ImageDraw.Draw(picture)
    pen.rounded_rectangle([0, 0, size[0] - 1, size[1] - 1], em // 3, ground)
    pen.text((size[0] / 2, em), text, ink, font(em), "mm")
    return picture


def legend(bars: Sequence[Bar], em: int) -> Image.Image:
    """Return the colour bars alone, on a clear ground."""
    picture = Image.new("RGBA", (30 * em, 3 * em * len(bars) + 1), "#fff0")
    for row, bar in enumerate(bars):
        _colour_bar(picture, bar, (13 * em, 3 * em * row + em // 2), 15 * em, em)
    return picture


def _colour_bar(
    picture: Image.Image, bar: Bar, corner: tuple[int, int], length: int, em: int
) -> None:
    name, table, (low, high) = bar
    left, top = corner
    thickness = round(0.7 * em)
    strip = Image.fromarray(np.rint(255 * table[None]).astype(np.uint8))
    picture.paste(strip.resize((length, thickness), Image.Resampling.BILINEAR), corner)
    pen = ImageDraw.Draw(picture)
    pen.rectangle([left, top, left + length - 1, top + thickness - 1], outline="#c9ccd3")
    name = fitted(name, em, left - picture.width / 5 - 2.5 * em)
    pen.text((left - 0.7 * em, top + thickness / 2), name, INK, font(em), "rm")
    for value, text in ticks(low, high, length / em):
        x = left + (length - 1) * (value - low) / (high - low)
        pen.line([(x, top + thickness), (x, top + thickness + em // 4)], FAINT_INK)
        pen.text((x, top + thickness + 0.45 * em), text, FAINT_INK, font(round(0.85 * em)), "mt")


def ticks(low: float, high: float, room: float) -> list[tuple[float, str]]:
    """Return round values between two limits, with labels that differ and fit in `room` ems."""
    for count in (3, 2, 1):
        step = _round_below((high - low) / count)
        first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
        values = [k * step for k in range(first, last + 1)]
        digits = max(4, math.ceil(math.log10(max(abs(low), abs(high)) / step)) + 1)
        labels = [f"{value:.{digits}g}".replace("-", "−") for value in values]
        if 0.55 * max(map(len, labels)) + 0.5 < room * step / (high - low):
            break
    return list(zip(values, labels, strict=True))


def _round_below(number: float) -> float:
    """Return the greatest of 1, 2 and 5 times a power of ten that is at most `number`."""
    power = 10.0 ** math.floor(math.log10(number))
    return power * max(k for k in (1, 2, 5) if k == 1 or k * power <= number)
