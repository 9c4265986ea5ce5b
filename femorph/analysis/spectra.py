"""The wavelength of a field, and its power in each wave of the mesh."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.analysis.field import Field, field_of
from femorph.analysis.waves import dominant_wavelength
from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.fem.modes import eigenmodes
from femorph.mesh.chains import chains
from femorph.mesh.mesh import Mesh
from femorph.paths import File
from femorph.tables import write_csv

_ROUNDING = 1e-12
"""These two measures also serve for tiny perturbations, so only rounding error is flat to them."""
_MOST_MODES_UNASKED = 400


@dataclass(frozen=True, eq=False)
class Spectrum:
    """How the variance of a field is shared among the waves of its mesh.

    Attributes
    ----------
    by : "degree", "wave number" or "mode"
    index : (c,) array
        The degree, wave number or number of the mode, from 0.
    k2 : (c,) array
        Its eigenvalue k².
    power : (c,) array
        Its share of the variance. What is missing from 1 lies in shorter waves.
    variance : float
        The mean square of the field's departure from its mean.
    """

    by: str
    index: Ints
    k2: Floats
    power: Floats
    variance: float

    @property
    def dominant(self) -> int | None:
        """The index that has most power; None for a flat field."""
        return int(self.power.argmax()) if self.power.any() else None

    def __str__(self) -> str:
        if self.dominant is None:
            return "flat, with no power in any wave"
        rest = 1 - self.power.sum()
        beyond = f"; {rest:.0%} lies beyond {self.by} {self.index[-1]}" if rest > 0.2 else ""
        return f"{self.by} {self.dominant} has {self.power.max():.0%} of the power{beyond}"

    def __repr__(self) -> str:
        return f"<Spectrum: {self}>"

    def summary(self) -> dict[str, float | None]:
        """Return the figures that fit in one row of a table."""
        return {"dominant": self.dominant, "dominant_power": float(self.power.max())}

    def to_csv(self, path: File) -> Path:
        """Write a row for each index."""
        return write_csv(path, {self.by: self.index, "k2": self.k2, "power": self.power})

    def plot(self, file: File | None = None) -> Path | None:
        """Show the power as bars, or save their picture."""
        from femorph.view.graphs import bars

        return bars(self.index, self.power, (self.by, "share of the power"), str(self), file)


def wavelength(mesh: Mesh, values: ArrayLike) -> float:
    """Return the wavelength 2π/k that has most power; NaN for a flat field.

    It is the distance from stripe to stripe, or from row to row of spots. Degree l on a sphere of
    radius r has k² = l (l + 1) / r².
    """
    return dominant_wavelength(field_of(mesh, values, "wavelength", flat=_ROUNDING))


def spectrum(
    mesh: Mesh, values: ArrayLike, *, by: str | None = None, count: int | None = None
) -> Spectrum:
    """Return the power of a field in each wave of the mesh.

    Parameters
    ----------
    mesh : Mesh
    values : (n,) array
    by : str, optional
        "degree" on a sphere, "wave number" on a ring, or "mode" for the eigenmodes of any mesh
        with no flux at its edges. By default the first of these that suits the mesh.
    count : int, optional
        How many to take, from 0. By default, enough to pass the strongest well.
    """
    field = field_of(mesh, values, "spectrum", flat=_ROUNDING)
    suitable = ["degree"] * _is_sphere(field) + ["wave number"] * _is_ring(field) + ["mode"]
    by = checks.one_of(suitable[0] if by is None else by, _WAYS, "choice", "by")
    if by not in suitable:
        shape = "sphere" if by == "degree" else "ring"
        raise InputError(f"Power by {by} needs a {shape}. On this mesh use by={suitable[0]!r}.")
    nodes = len(field.values)
    most = {"degree": math.isqrt(nodes // 2), "wave number": nodes // 2 + 1, "mode": nodes}[by]
    if count is None:
        count = min(_enough(field, by), most)
    elif checks.whole(count, "count", 1) > most:
        raise InputError(f"count is {count}, but this mesh resolves only {most}. Ask for fewer.")
    k2, squares = _WAYS[by](field, int(count))
    variance = float(field.weights @ field.deviations**2)
    power = np.zeros(len(k2)) if field.is_flat else squares / variance
    return Spectrum(by, np.arange(len(k2)), k2, power, variance * float(np.ptp(field.values)) ** 2)


def _enough(field: Field, by: str) -> int:
    """Return how many waves there are up to some way past the strongest, by Weyl's law."""
    size, k = field.mesh.measure, np.nan_to_num(2 * np.pi / dominant_wavelength(field))
    if by == "degree":
        return int(2 * k * math.sqrt(size / (4 * np.pi))) + 8
    if field.mesh.dim == 1:
        return int(3 * k * size / (np.pi if by == "mode" else 2 * np.pi)) + 16
    count = min(int(2 * k**2 * size / (4 * np.pi)) + 20, len(field.values))
    if count > _MOST_MODES_UNASKED:
        raise InputError(
            f"This pattern needs about {count:,} eigenmodes, which may take long. Give "
            f"count={count} to go ahead, or use wavelength, which is quick."
        )
    return count


def _radial(field: Field) -> tuple[Floats, Floats]:
    offsets = field.mesh.points - field.weights @ field.mesh.points
    return offsets, np.linalg.norm(offsets, axis=1)


def _is_sphere(field: Field) -> bool:
    if field.mesh.dim == 1 or field.on_rim.any() or field.mesh.periods.any():
        return False
    radii = _radial(field)[1]
    return bool(np.ptp(radii) <= 0.05 * radii.mean())


def _is_ring(field: Field) -> bool:
    if field.mesh.dim == 2 or (np.bincount(field.cells.ravel()) != 2).any():
        return False
    return len(chains(field.mesh)) == 1


def _by_degree(field: Field, count: int) -> tuple[Floats, Floats]:
    from scipy.special import sph_legendre_p_all

    offsets, radii = _radial(field)
    polar = np.arccos((offsets[:, 2] / radii).clip(-1, 1))
    azimuth, weighted = np.arctan2(offsets[:, 1], offsets[:, 0]), field.weights * field.deviations
    degrees, sums = np.arange(count), np.zeros((count, count), complex)
    for part in np.array_split(np.arange(len(radii)), 1 + len(radii) * count**2 // 2_000_000):
        legendre = sph_legendre_p_all(count - 1, count - 1, polar[part])[0, :, :count]
        turns = weighted[part] * np.exp(1j * degrees[:, None] * azimuth[part])
        sums += np.einsum("lmn,mn->lm", legendre, turns)
    squares = 4 * np.pi * abs(sums) ** 2 @ np.where(degrees > 0, 2, 1)  # orders m and -m
    return degrees * (degrees + 1) / (field.weights @ radii) ** 2, squares


def _by_wave_number(field: Field, count: int) -> tuple[Floats, Floats]:
    (chain,) = chains(field.mesh)
    angles = 2 * np.pi * chain.positions[:-1] / np.ptp(chain.positions)
    weighted, numbers = (field.weights * field.deviations)[chain.nodes[:-1]], np.arange(count)
    sums = np.array([np.exp(1j * number * angles) @ weighted for number in numbers])
    twins = np.where(2 * numbers % len(angles) == 0, 1, 2)  # the waves s and -s, if they differ
    return (2 * np.pi * numbers / field.mesh.measure) ** 2, twins * abs(sums) ** 2


def _by_mode(field: Field, count: int) -> tuple[Floats, Floats]:
    k2, modes = eigenmodes(field.mesh, count)
    return k2, ((field.weights * field.deviations) @ modes) ** 2 / (field.weights @ modes**2)


_WAYS = {"degree": _by_degree, "wave number": _by_wave_number, "mode": _by_mode}
