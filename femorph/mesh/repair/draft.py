"""A mesh under repair, with a record of what was done to it."""

from collections import Counter

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.mesh import geometry, validation
from femorph.mesh.repair import cracks, matching, orientation, slivers

_ROUNDS = 12  # mending one sliver can lay bare another


class Draft:
    """Nodes that may be welded, and the steps of repair for the cells on them.

    Attributes
    ----------
    points : (n, 3) array, which never changes
    target : (n,) array
        The node into which each has been welded; for most, itself.
    done : Counter
        How often each thing was done, by a sentence with a place for that number.
    """

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.target: Ints = np.arange(len(points))
        self.done = Counter[str]()
        self._joints: matching.Joints | None = None

    def report(self) -> list[str]:
        """Return what was done, a line each."""
        return [
            line.format(f"{count:,}", s="" if count == 1 else "s")
            for line, count in self.done.items()
            if count
        ]

    def joints(self, cells: Ints) -> matching.Joints:
        """Return where the cells meet. It is costly, so the last answer is kept."""
        if self._joints is None or self._joints.cells is not cells:
            self._joints = matching.Joints.of(cells)
        return self._joints

    def weld_seams(self) -> None:
        """Weld the nodes that lie at exactly the same place."""
        self.target = matching.first_at_same_place(self.points)
        welded = np.count_nonzero(self.target != np.arange(len(self.target)))
        self.done["Welded {} repeated node{s}."] += int(welded)

    def distinct(self, cells: Ints) -> Ints:
        """Return (m, k) cells on the welded nodes, without repeats or collapsed triangles."""
        cells = self.target.take(cells)
        if cells.shape[1] <= 3:
            repeats = [cells[:, k] == cells[:, k - 1] for k in range(cells.shape[1])]
            cells = self._dropped(cells, np.flatnonzero(np.any(repeats, axis=0)))
        kept = matching.without_repeats(cells)
        self.done["Dropped {} repeated cell{s}."] += len(cells) - len(kept)
        return kept

    def mended(self, cells: Ints) -> Ints:
        """Return distinct triangles or segments without cracks or slivers, and oriented."""
        pairs = cracks.across_cracks(self.points, self.joints(cells))
        cells = self._weld(cells, pairs, "across cracks")
        for _ in range(_ROUNDS if cells.shape[1] == 3 else 0):
            needles, caps = slivers.find(self.points, cells)
            if len(needles):
                cells = self._weld(cells, needles, "at the ends of edges with no length")
            elif len(caps):
                self.done["Merged {} flat triangle{s} into the neighbouring ones."] += len(caps)
                cells = self.distinct(slivers.without_caps(self.points, cells, caps))
            else:
                break
        else:
            cells = self.with_size(cells)
        if not len(cells):
            return cells
        turn, one_sided = orientation.misturned(self.points, self.joints(cells))
        self.done["Turned {} cell{s} to agree with the rest, or to face outward."] += turn.sum()
        self.done["Left {} one-sided part{s} with no orientation."] += one_sided
        return np.where(turn[:, None], cells[:, ::-1], cells) if turn.any() else cells

    def with_size(self, cells: Ints) -> Ints:
        """Return the triangles or segments that have an area or a length, as a mesh's must."""
        return self._dropped(cells, validation.without_size(self.points, cells, np.zeros(3)))

    def _dropped(self, cells: Ints, which: Ints) -> Ints:
        self.done["Dropped {} collapsed cell{s}."] += len(which)
        return np.delete(cells, which, axis=0) if len(which) else cells

    def _weld(self, cells: Ints, pairs: Ints, where: str) -> Ints:
        if not len(pairs):
            return cells
        first = matching.first_alike(geometry.components(pairs, len(self.points))[:, None])
        self.done["Welded {} node{s} " + where + "."] += (first != np.arange(len(first))).sum()
        self.target = first[self.target]
        return self.distinct(cells)
