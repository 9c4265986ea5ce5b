"""What kind of pattern a field is, by a stated rule."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.analysis.field import FLAT, PROMINENCE, Field, field_of
from femorph.analysis.peaks import Peaks, counted, find_peaks
from femorph.analysis.regions import Regions, regions
from femorph.analysis.waves import dominant_wavelength
from femorph.arrays import Floats, Ints
from femorph.mesh.mesh import Mesh
from femorph.paths import File
from femorph.tables import write_csv

_ROUND = 1.7
"""The most perimeter² / (4π area) of a round region. A disk has 1; a bar of 4 by 1 has 1.76."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """What a field looks like. docs/measures.md states the rule.

    Attributes
    ----------
    kind : str
        "uniform" or "grainy"; else on a curve "peaks", and on a surface "spots", "holes",
        "stripes", "mixed" or "polar".
    count : int
        The number of peaks on a curve. On a surface, the number of `areas`.
    areas, centres : (r,) and (r, 3) arrays
        Of the regions above the level, the largest first; for holes, of those below it.
    labels : (n,) array
        Which of those regions each node is in, or -1.
    high_regions, low_regions : int
        The number of regions above the level, and below it.
    level : float
    coverage : float
        The share of the mesh that is above the level.
    wavelength : float
    peaks : Peaks
    minimum, mean, maximum : float
    """

    kind: str
    count: int
    areas: Floats
    centres: Floats
    labels: Ints
    high_regions: int
    low_regions: int
    level: float
    coverage: float
    wavelength: float
    peaks: Peaks
    minimum: float
    mean: float
    maximum: float

    def __str__(self) -> str:
        if self.kind == "uniform":
            return f"uniform at {self.mean:.4g}"
        digits = 3 + max(0, int(math.log10(abs(self.mean) / (self.maximum - self.minimum) or 1)))
        span = f"values from {self.minimum:.{digits}g} to {self.maximum:.{digits}g}"
        if self.kind == "grainy":
            return f"noise, or a pattern as fine as the mesh; {span}"
        what = {
            "stripes": f"stripes in {self.count} pieces" if self.count > 1 else "connected stripes",
            "mixed": "a mixture of stripes and patches",
            "polar": "one high side and one low side",
        }.get(self.kind) or counted(self.count, self.kind[:-1])
        return f"{what}, wavelength {self.wavelength:.3g}, {span}"

    def __repr__(self) -> str:
        return f"<Pattern: {self}>"

    def summary(self) -> dict[str, float | str]:
        """Return the figures that fit in one row of a table."""
        names = ("kind", "count", "coverage", "wavelength", "minimum", "mean", "maximum")
        return {name: getattr(self, name) for name in names} | self.peaks.summary()

    def to_csv(self, path: File) -> Path:
        """Write a row for each region."""
        return write_csv(path, dict(zip("xyz", self.centres.T, strict=True)) | {"area": self.areas})


def pattern(
    mesh: Mesh,
    values: ArrayLike,
    *,
    level: float | str | None = None,
    prominence: float = PROMINENCE,
    flat: float = FLAT,
) -> Pattern:
    """Tell spots from stripes and holes, and count and measure them.

    Parameters
    ----------
    mesh : Mesh
    values : (n,) array
    level : float or "mean", optional
        The value that parts high regions from low ones. By default it is halfway between the
        means of the two.
    prominence, flat : float
        As for `peaks`. A region is ignored, too, if it passes the level by less than `prominence`
        times as much as the furthest does.
    """
    field = field_of(mesh, values, "pattern", prominence, flat)
    low, high = float(field.values.min()), float(field.values.max())
    mean = float(field.weights @ field.values)
    if isinstance(level, str):
        checks.one_of(level, ["mean"], "word", "level")
    cut = mean if level is None or isinstance(level, str) else checks.finite(level, "level")
    if field.is_flat:
        excess = np.full(len(field.values), float(mean > cut))
    elif level is None:
        excess = field.denoised[0] - (middle := _middle(field.denoised[0], field.weights))
        cut += middle * (high - low)
    else:
        excess = (field.values - cut) / (high - low)

    parts, peaks = regions(field, excess), find_peaks(field)
    kind = _kind(field, parts)
    chosen = np.flatnonzero(parts.high != (kind == "holes"))
    chosen = chosen[np.argsort(-parts.areas[chosen], kind="stable")]
    numbers = np.full(len(parts.high), -1)
    numbers[chosen] = np.arange(len(chosen))
    return Pattern(
        kind=kind,
        count=len(peaks) if mesh.dim == 1 else len(chosen),
        areas=parts.areas[chosen],
        centres=parts.centres[chosen],
        labels=numbers[parts.labels],
        high_regions=int(parts.high.sum()),
        low_regions=int((~parts.high).sum()),
        level=cut,
        coverage=float(parts.areas[parts.high].sum() / mesh.measure),
        wavelength=dominant_wavelength(field),
        peaks=peaks,
        minimum=low,
        mean=mean,
        maximum=high,
    )


def _middle(deviations: Floats, weights: Floats) -> float:
    """Return the level halfway between the means above and below it (Ridler and Calvard 1978)."""
    level = float(np.ptp(deviations) / 2 + deviations.min()) / 2
    for _ in range(100):
        sides = deviations > level, deviations <= level
        means = [np.average(deviations[side], weights=weights[side]) for side in sides]
        if level == (level := float(np.mean(means))):
            break
    return level


def _kind(field: Field, parts: Regions) -> str:
    if field.is_flat:
        return "uniform"
    ends, nodes = field.deviations[field.edges], len(field.values)
    # Noise leaves neighbours no more alike than this. A few cells are too few to tell.
    if nodes > 40 and ends.prod(axis=1).mean() < (0.1 + 2 / nodes**0.5) * (ends**2).mean():
        return "grainy"
    if field.mesh.dim == 1:
        return "peaks"
    if parts.high.all() or not parts.high.any():  # the user's level is beyond the values
        return "holes" if parts.high.all() else "spots"
    area = parts.areas.sum()
    if len(parts.areas) == 2 and parts.outlines[0] == 1:
        short = parts.borders[0] ** 2 <= 3.5 * area  # a sphere's equator has π
        if short and parts.areas.min() >= 0.3 * area:
            return "polar"
    perimeters = parts.borders + parts.rims
    is_round = (parts.outlines == 1) & (perimeters**2 <= _ROUND * 4 * np.pi * parts.areas)
    spots, holes = (
        parts.areas[side & is_round].sum() / max(parts.areas[side].sum(), 1e-300)
        for side in (parts.high, ~parts.high)
    )
    if min(spots, holes) >= 2 / 3:
        return "spots" if parts.areas[parts.high].sum() <= area / 2 else "holes"
    if max(spots, holes) >= 2 / 3:
        return "spots" if spots > holes else "holes"
    return "stripes" if max(spots, holes) <= 1 / 3 else "mixed"
