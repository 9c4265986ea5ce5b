"""A mesh as the stepper sees it: renumbered for the cache, and assembled."""

import numpy as np

from femorph.arrays import Floats
from femorph.fem.assembler import Assembler, pattern
from femorph.mesh.mesh import Mesh
from femorph.stepping.bands import spiral_order


class Space:
    """The nodes in the stepper's order, with their mass and the stiffness of unit diffusion.

    Attributes
    ----------
    nodes : (n,) array
        The mesh's node at each place. ``values[nodes]`` is in the stepper's order.
    rank : (n,) array
        The place of each of the mesh's nodes. ``values[rank]`` is in the mesh's order again.
    """

    def __init__(self, mesh: Mesh) -> None:
        count = len(mesh.points)
        self.order, self.dim = mesh.order, mesh.dim
        self.nodes, self.part_starts = spiral_order(*pattern(mesh.cells, count))
        self.rank = np.empty(count, np.int64)
        self.rank[self.nodes] = np.arange(count)
        self.cells = self.rank[mesh.cells]
        self.assembler = Assembler(self.cells, count, mesh.order)
        self.mass = np.empty(count)
        self.stiffness = np.empty(len(self.assembler.indices))
        self.place(mesh.points, mesh.periods)

    def place(self, points: Floats, periods: Floats) -> None:
        """Move to `points`, which are in the mesh's order. The mass and stiffness follow."""
        self.points, self.periods = points.take(self.nodes, axis=0), periods
        self.assembler.assemble(self.points, periods, self.mass, self.stiffness)
