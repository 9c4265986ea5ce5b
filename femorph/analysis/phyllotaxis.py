"""How the peaks on a cylinder or shoot are arranged round its axis."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.analysis.field import FLAT, PROMINENCE, Field, field_of
from femorph.analysis.lattices import Lattice, folded, lattice_of
from femorph.analysis.peaks import Peaks, counted, find_peaks
from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.mesh.mesh import Mesh
from femorph.paths import File
from femorph.tables import write_csv

_FEWEST = 4


@dataclass(frozen=True)
class _Tube:
    """A field on a surface round an axis, whose `sense` is 1 if the tip is at its upper end."""

    field: Field
    sense: int

    def unrolled(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the azimuths in degrees, the heights towards the tip, and the radii."""
        mesh = self.field.mesh
        if girth := mesh.periods[0]:  # a sheet that is already unrolled
            turns, heights = points[:, 0] / girth, points[:, 1]
            radii = np.full(len(points), girth / (2 * np.pi))
        else:
            x, y, _ = (points - self.field.weights @ mesh.points).T
            turns, heights, radii = np.arctan2(y, x) / (2 * np.pi), points[:, 2], np.hypot(x, y)
        return 360 * (self.sense * turns % 1), self.sense * heights, radii

    def triangles(self) -> tuple[Floats, Floats]:
        """Return the azimuths and heights of each triangle's corners, (m, 3), across no seam."""
        azimuths, heights, _ = (x[self.field.cells] for x in self.unrolled(self.field.mesh.points))
        return azimuths[:, :1] + folded(azimuths - azimuths[:, :1]), heights


@dataclass(frozen=True, eq=False)
class Phyllotaxis:
    """The arrangement of the youngest leaves. Angles are in degrees.

    Attributes
    ----------
    kind : str
        "spiral", "distichous", "decussate", "whorled", "irregular" or "undetermined".
    reason : str
        Why it is irregular or undetermined.
    divergence, scatter : float
        The mean and the standard deviation of the turn from leaf to leaf, or from whorl to whorl.
    angles : (s,) array
        Those turns, oldest first; positive is anticlockwise as seen from the tip.
    rise : float
        The mean height of a step.
    handedness : "right", "left" or None
        A right-handed spiral climbs anticlockwise, like a common screw.
    whorl : int
        How many leaves stand at one height.
    parastichies : (int, int) or None
        The numbers of rows in the two families that join the nearest neighbours.
    positions, azimuths, heights : (p, 3), (p,) and (p,) arrays
        Of all the leaves behind the margin, from the base up.
    """

    kind: str
    positions: Floats
    azimuths: Floats
    heights: Floats
    _tube: _Tube
    _girth: float
    _lattice: Lattice | None = None
    reason: str = ""
    divergence: float = math.nan
    scatter: float = math.nan
    angles: Floats = dataclasses.field(default_factory=lambda: np.empty(0))
    rise: float = math.nan
    handedness: str | None = None
    whorl: int = 0
    parastichies: tuple[int, int] | None = None

    def __str__(self) -> str:
        if self.reason:
            return f"{self.kind}: {self.reason}"
        name = f"{self.handedness}-handed spiral" if self.handedness else self.kind
        name += f", in whorls of {self.whorl}" * (self.whorl > 1 and self.kind != "decussate")
        angle = f"{self.divergence:.1f}° ± {self.scatter:.1f}°"
        return f"{name}, divergence {angle}, parastichies {self.parastichies}"

    def __repr__(self) -> str:
        return f"<Phyllotaxis: {self}>"

    def summary(self) -> dict[str, float | str | None]:
        """Return the figures that fit in one row of a table."""
        names = ("divergence", "scatter", "rise", "handedness", "whorl")
        rows = self.parastichies and "({}, {})".format(*self.parastichies)
        figures = {name: getattr(self, name) for name in names}
        return {"arrangement": self.kind, **figures, "parastichies": rows}

    def to_csv(self, path: File) -> Path:
        """Write a row for each leaf, with its turn and rise from the one below."""
        columns = dict(zip("xyz", self.positions.T, strict=True))
        turns = folded(np.diff(self.azimuths, prepend=np.nan))
        rises = np.diff(self.heights, prepend=np.nan)
        return write_csv(path, columns | {"azimuth": self.azimuths, "turn": turns, "rise": rises})

    def plot(self, file: File | None = None) -> Path | None:
        """Show the unrolled surface beside the measured angles, or save their picture."""
        from femorph.view.unrolled import Leaves, plot_unrolled

        field, lattice = self._tube.field, self._lattice
        members = lattice.members if lattice else np.empty((0, 1), int)
        leaves = Leaves(self.azimuths, self.heights, members, self.angles, self.parastichies)
        sheet = (*self._tube.triangles(), field.values[field.cells])
        return plot_unrolled(sheet, self._girth, leaves, str(self), file)


def phyllotaxis(
    mesh: Mesh,
    values: ArrayLike,
    *,
    margin: float | None = None,
    last: int = 12,
    tip: str = "top",
    prominence: float = PROMINENCE,
    flat: float = FLAT,
) -> Phyllotaxis:
    """Measure the arrangement of the peaks on a cylinder or shoot.

    Parameters
    ----------
    mesh : Mesh
        A surface round the z axis, or a rectangle that is periodic in x only.
    values : (n,) array
    margin : float, optional
        Peaks this near the height of the tip are still moving, and are left out. By default it
        is 1.25 times the spacing of the peaks.
    last : int
        How many steps from leaf to leaf are measured, counting down from the margin.
    tip : "top" or "bottom"
    prominence, flat : float
        As for `peaks`.
    """
    field = field_of(mesh, values, "phyllotaxis", prominence, flat)
    last = checks.whole(last, "last", _FEWEST - 1)
    tube = _Tube(field, 1 if checks.one_of(tip, ("top", "bottom"), "end", "tip") == "top" else -1)
    _check_tube(tube)
    peaks = find_peaks(field)
    if margin is None:
        margin = 1.25 * np.nan_to_num(peaks.spacing)
    _, levels, reaches = tube.unrolled(mesh.points)
    azimuths, heights, radii = tube.unrolled(peaks.positions)
    behind = heights <= levels.max() - checks.non_negative(margin, "margin")
    # A peak that the rim cuts has no true height, and one on the apex has no azimuth.
    whole = ~field.on_rim[peaks.nodes] & (radii > 0.25 * np.median(reaches))
    kept = np.flatnonzero(behind & whole)
    kept = kept[np.argsort(heights[kept], kind="stable")]
    young = kept[-last - 1 :]
    girth = 2 * np.pi * float(np.median(radii[young] if len(young) else reaches))
    leaves = Phyllotaxis(
        "undetermined", peaks.positions[kept], azimuths[kept], heights[kept], tube, girth
    )
    if len(kept) < _FEWEST:
        reason = (
            f"an angle needs {_FEWEST} whole peaks more than {margin:.3g} behind the tip, but of "
            f"{counted(len(peaks), 'peak')} there are {len(kept)}. Grow the shoot for longer."
        )
        flat_reason = "the field is flat, so it has no peaks."
        return dataclasses.replace(leaves, reason=flat_reason if field.is_flat else reason)
    if _are_rings(field, peaks, young, levels):
        return dataclasses.replace(leaves, reason="the pattern is rings, which have no angle.")
    return _described(leaves, lattice_of(leaves.azimuths, leaves.heights, last))


def _described(leaves: Phyllotaxis, lattice: Lattice) -> Phyllotaxis:
    measured = dataclasses.replace(
        leaves,
        _lattice=lattice,
        divergence=float(abs(lattice.angles).mean()),
        scatter=lattice.scatter,
        angles=lattice.angles,
        rise=float(lattice.rises.mean()),
        whorl=lattice.whorl,
    )
    if not lattice.is_regular:
        reason = f"the last {len(lattice.angles)} turns scatter by {lattice.scatter:.0f}°."
        return dataclasses.replace(measured, kind="irregular", reason=reason)
    kind, hand = "spiral", None
    if lattice.alternates:
        kind = {1: "distichous", 2: "decussate"}.get(lattice.whorl, "whorled")
    elif lattice.whorl * measured.divergence > 15:
        hand = "right" if lattice.angles.mean() > 0 else "left"
    elif lattice.whorl > 1:  # each whorl right above the last
        kind = "whorled"
    rows = lattice.parastichies(leaves._girth)
    return dataclasses.replace(measured, kind=kind, handedness=hand, parastichies=rows)


def _check_tube(tube: _Tube) -> None:
    """Make sure that the mesh, unrolled, covers its heights and a whole turn about once."""
    mesh = tube.field.mesh
    if mesh.dim == 2 and not mesh.periods[1:].any():
        azimuths, heights = tube.triangles()
        across, up = (x[:, 1:] - x[:, :1] for x in (azimuths, heights))
        covered = abs(across[:, 0] * up[:, 1] - across[:, 1] * up[:, 0]).sum() / 2
        if 0.8 * 360 * np.ptp(heights) < covered < 1.4 * 360 * np.ptp(heights):
            return
    raise InputError(
        "phyllotaxis needs a surface round the z axis, such as a cylinder or a shoot, or a "
        "rectangle that is periodic in x only."
    )


def _are_rings(field: Field, peaks: Peaks, chosen: Ints, levels: Floats) -> bool:
    """Return whether most of the chosen peaks stay high all the way round the axis."""
    band = 0.6 * field.mesh.linear.spacing
    lows = [field.values[abs(levels - levels[node]) <= band].mean() for node in peaks.nodes[chosen]]
    return bool(np.median((peaks.heights[chosen] - lows) / peaks.prominences[chosen]) < 0.2)
