"""The peaks of a field, and how far apart they are."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from femorph.analysis.field import FLAT, PROMINENCE, Field, field_of
from femorph.analysis.summits import hills, summits
from femorph.arrays import Floats, Ints
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh
from femorph.paths import File
from femorph.tables import write_csv


@dataclass(frozen=True, eq=False)
class Peaks:
    """The peaks of a field, the highest first.

    Attributes
    ----------
    positions : (p, 3) array
    nodes : (p,) array
        The highest node of each peak.
    heights : (p,) array
        The value at that node.
    prominences : (p,) array
        How far one must descend from each peak to reach a higher one.
    distances : (p,) array
        From each peak to the nearest other, along the mesh; NaN if there is none.
    """

    positions: Floats
    nodes: Ints
    heights: Floats
    prominences: Floats
    distances: Floats

    def __len__(self) -> int:
        return len(self.nodes)

    def __str__(self) -> str:
        apart = "" if math.isnan(self.spacing) else f", {self.spacing:.3g} apart"
        return counted(len(self), "peak") + apart

    def __repr__(self) -> str:
        return f"<Peaks: {self}>"

    @property
    def spacing(self) -> float:
        """The mean distance to the nearest peak; NaN with fewer than two."""
        known = self.distances[np.isfinite(self.distances)]
        return float(known.mean()) if len(known) else math.nan

    def summary(self) -> dict[str, float]:
        """Return the figures that fit in one row of a table."""
        return {"peaks": len(self), "spacing": self.spacing}

    def to_csv(self, path: File) -> Path:
        """Write a row for each peak."""
        columns = dict(zip("xyz", self.positions.T, strict=True))
        sizes = {"height": self.heights, "prominence": self.prominences, "distance": self.distances}
        return write_csv(path, columns | sizes)


def peaks(
    mesh: Mesh, values: ArrayLike, *, prominence: float = PROMINENCE, flat: float = FLAT
) -> Floats:
    """Return the positions of the peaks, (p, 3), the highest first, to a fraction of a cell.

    Parameters
    ----------
    mesh : Mesh
    values : (n,) array
    prominence : float
        A peak counts if one must descend from it by more than this share of the range of the
        values to reach a higher one. With 0, every local maximum counts and nothing is smoothed.
    flat : float
        Values whose range is at most this share of their size have no peaks.

    See Also
    --------
    pattern : its `peaks` also have heights and distances, and can be written as CSV.
    """
    return find_peaks(field_of(mesh, values, "peaks", prominence, flat)).positions


def find_peaks(field: Field) -> Peaks:
    none = Peaks(np.empty((0, 3)), np.empty(0, int), *np.empty((3, 0)))
    if field.is_flat:
        return none
    smooth, noise = field.denoised
    span = float(np.ptp(smooth))
    least = max(field.prominence * span, min(6 * noise, 2.5 * field.prominence * span))
    found = hills(smooth, field.edges, least * (1 - 1e-9))
    if not len(found.tops):
        return none
    positions, tangents = summits(field, found)
    distances = _distances(field, found.tops, positions, tangents)
    start, periods = field.mesh.points.min(axis=0), field.mesh.periods
    turns = (positions - start + 1e-9 * periods) // np.where(periods > 0, periods, np.inf)
    positions -= turns.clip(-1, 1) * periods
    heights, prominences = field.values[found.tops], found.prominences * np.ptp(field.values)
    order = np.argsort(-heights, kind="stable")
    sizes = heights[order], prominences[order], distances[order]
    return Peaks(positions[order], found.tops[order], *sizes)


def counted(count: int, thing: str) -> str:
    return f"{count or 'no'} {thing}{'' if count == 1 else 's'}"


def _distances(field: Field, tops: Ints, positions: Floats, tangents: Floats) -> Floats:
    """Return the distance from each peak to the nearest of those that it borders on the mesh.

    A path along edges zigzags, so it only finds the neighbours. The distance is that of the arc
    which leaves both peaks along the mesh: exact on a plane, a ring and a sphere.
    """
    count = len(field.values)
    links = csr_array((field.lengths(field.edges), field.edges.T.astype(np.int32)), (count, count))
    nearest = dijkstra(links, False, tops, return_predecessors=True, min_only=True)[2]
    numbers = np.zeros(count, int)
    numbers[tops] = np.arange(len(tops))
    pairs = nearest[field.edges]
    pairs = numbers[pairs[pairs[:, 0] != pairs[:, 1]]]
    chords = geometry.nearest_image(np.diff(positions[pairs], axis=1)[:, 0], field.mesh.periods)
    lengths = np.linalg.norm(chords, axis=1)
    along = np.linalg.norm(np.einsum("ex,ekxd->ekd", chords, tangents[pairs]), axis=2)
    angles = np.arccos((along / np.maximum(lengths, 1e-300)[:, None]).clip(0, 1)).mean(axis=1)
    distances = np.full(len(tops), np.nan)
    np.fmin.at(distances, pairs, (lengths / np.sinc(angles / np.pi))[:, None])
    return distances
