"""Values on a mesh as the measures need them: checked, linked to their neighbours, denoised."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from femorph import checks
from femorph.arrays import Bools, Floats, Ints
from femorph.errors import InputError
from femorph.fem.matrices import assembled
from femorph.mesh import geometry, validation
from femorph.mesh.mesh import Mesh, checked_mesh

PROMINENCE = 0.1
FLAT = 1e-5
_MOST_PASSES = 60


@dataclass(frozen=True)
class Field:
    """One value for each node of a mesh.

    Differences below `prominence` times the range do not count, and a range below `flat` times
    the largest magnitude is no pattern at all.
    """

    mesh: Mesh
    values: Floats
    prominence: float
    flat: float

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.values) <= self.flat * abs(self.values).max())

    @property
    def weights(self) -> Floats:
        """The share of the area or length that each node has, (n,)."""
        return self.mesh._node_measures / self.mesh.measure

    @cached_property
    def deviations(self) -> Floats:
        """The departures from the mean, in units of the range so that squares cannot overflow."""
        return (self.values - self.weights @ self.values) / (np.ptp(self.values) or 1)

    @cached_property
    def cells(self) -> Ints:
        """The straight cells through all the nodes."""
        return self.mesh.linear.cells

    @cached_property
    def sides(self) -> tuple[Ints, Ints]:
        """The edges, (e, 2), and those that each cell has, (m, 3) or (m, 1)."""
        if self.mesh.dim == 1:
            return self.cells, np.arange(len(self.cells))[:, None]
        return geometry.sides(self.cells)

    @property
    def edges(self) -> Ints:
        return self.sides[0]

    @cached_property
    def rim_edges(self) -> Ints:
        """The edges of a surface that have a triangle on one side only."""
        return self.edges[np.bincount(self.sides[1].ravel()) == 1]

    @cached_property
    def on_rim(self) -> Bools:
        """Whether each node is on the rim of a surface, or at an end of a curve."""
        if self.mesh.dim == 1:
            return np.bincount(self.cells.ravel(), minlength=len(self.values)) == 1
        return np.bincount(self.rim_edges.ravel(), minlength=len(self.values)) > 0

    def lengths(self, edges: Ints) -> Floats:
        return geometry.edge_lengths(self.mesh.points, edges, self.mesh.periods)

    def offsets(self, origins: Ints, nodes: Ints) -> Floats:
        """Return the vectors from some nodes to others, across periodic edges if that is nearer."""
        points = self.mesh.points
        return geometry.nearest_image(points[nodes] - points[origins], self.mesh.periods)

    @cached_property
    def stiffness(self) -> csr_array:
        return assembled(self.mesh)[1]

    @cached_property
    def denoised(self) -> tuple[Floats, float]:
        """The `deviations`, smoothed no more than their noise needs, and the noise that is left.

        Noise is what survives three passes of a high-pass filter at most nodes. White noise of
        known size goes through the same filters, and so gives the scale.
        """
        stiffness, weights = self.stiffness, self.weights
        scale = 0.5 / np.maximum(stiffness.diagonal(), 1e-300)[:, None]
        white = np.random.default_rng(0).standard_normal(len(weights))
        rough = pair = np.column_stack([self.deviations, white])
        for _ in range(3):
            rough = scale * (stiffness @ rough)
        ours, whites = np.median(abs(rough), axis=0)
        noise, variance = ours / whites, weights @ self.deviations**2
        if noise**2 > variance / 2:  # a pattern as fine as the mesh, or noise alone
            return self.deviations, 0.0
        for _ in range(_MOST_PASSES):
            # From its lowest to its highest, noise spans about eight standard deviations.
            if 8 * noise * pair[:, 1].std() <= (self.prominence or np.inf) * np.ptp(pair[:, 0]):
                break
            smoother = pair - scale * (stiffness @ pair)
            if weights @ smoother[:, 0] ** 2 < 0.7 * (variance - noise**2):  # it eats the pattern
                break
            pair = smoother
        return pair[:, 0], float(noise * pair[:, 1].std())


def field_of(
    mesh: Mesh, values: ArrayLike, where: str, prominence: float = PROMINENCE, flat: float = FLAT
) -> Field:
    """Return the field that a user gave to the measure `where`."""
    checked_mesh(mesh, where)
    if hasattr(values, "keys") or isinstance(values, str):
        raise InputError(f'{where} needs the values of one species, such as frame["u"].')
    if checks.non_negative(prominence, "prominence") > 1:
        raise InputError(f"prominence is a share of the range, from 0 to 1, not {prominence:g}.")
    nodal = validation.nodal(values, len(mesh.points), f"{where}: values")
    return Field(mesh, nodal, float(prominence), checks.non_negative(flat, "flat"))
