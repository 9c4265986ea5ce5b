"""A scikit-fem basis on a curve or surface in space, which scikit-fem alone does not offer."""

from typing import Any

import numpy as np
import skfem
from skfem.mapping import Mapping

from femorph.arrays import Floats
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh


class _NodalTriP2B(skfem.ElementTriP2):
    """Quadratics and the cubic bubble, combined so that each is 1 at one node and 0 at the rest."""

    interior_dofs = 1
    maxdeg = 3
    dofnames = ("u", "u", "u")
    doflocs = geometry.REFERENCE_NODES[7]

    def lbasis(self, X: Floats, i: int) -> tuple[Floats, Floats]:
        x, y = X
        bubble = 27 * x * y * (1 - x - y)
        slope = 27 * np.array([y * (1 - 2 * x - y), x * (1 - x - 2 * y)])
        if i == 6:
            return bubble, slope
        value, gradient = super().lbasis(X, i)
        at_centre = -1 / 9 if i < 3 else 4 / 9
        return value - at_centre * bubble, gradient - at_centre * slope


_ELEMENTS = {
    (1, 1): skfem.ElementLineP1,
    (1, 2): skfem.ElementLineP2,
    (2, 1): skfem.ElementTriP1,
    (2, 2): _NodalTriP2B,
}


class _Embedding(Mapping):
    """Maps the reference cell into space. The Jacobian is not square: it has a pseudo-inverse."""

    def __init__(self, mesh: Mesh, element: skfem.Element) -> None:
        self._nodes = geometry.cell_points(mesh.points, mesh.cells, mesh.periods)
        self._element = element
        self._known: dict[bytes, tuple[Floats, Floats]] = {}

    def _metric(self, X: Floats) -> tuple[Floats, Floats]:
        """Return the pseudo-inverse, (dim, 3, m, q), and the root of the Gram determinant."""
        if X.tobytes() not in self._known:
            slopes = [self._element.lbasis(X, k)[1] for k in range(self._nodes.shape[1])]
            jacobian = np.einsum("mkx,kdq->mqdx", self._nodes - self._nodes[:, :1], slopes)
            gram = jacobian @ jacobian.swapaxes(2, 3)
            inverse = np.linalg.solve(gram, jacobian).transpose(2, 3, 0, 1)
            self._known[X.tobytes()] = inverse, np.sqrt(np.linalg.det(gram))
        return self._known[X.tobytes()]

    def F(self, X: Floats, tind: Any = None) -> Floats:
        values = [self._element.lbasis(X, k)[0] for k in range(self._nodes.shape[1])]
        return np.einsum("mkx,kq->xmq", self._nodes, values)

    def invDF(self, X: Floats, tind: Any = None) -> Floats:
        return self._metric(X)[0]

    def detDF(self, X: Floats, tind: Any = None) -> Floats:
        return self._metric(X)[1]


def basis(mesh: Mesh, degree: int) -> skfem.CellBasis:
    """Return the mesh's basis, numbered as its nodes, with a quadrature exact to `degree`."""
    element = _ELEMENTS[mesh.dim, mesh.order]()
    corners = np.ascontiguousarray(mesh.cells[:, : mesh.dim + 1].T)
    topology = (skfem.MeshLine1 if mesh.dim == 1 else skfem.MeshTri1)(
        np.ascontiguousarray(mesh.points[:, : mesh.dim].T), corners, sort_t=False, validate=False
    )
    dofs = skfem.assembly.Dofs(topology, element)
    dofs.element_dofs, dofs.N = mesh.cells.T, len(mesh.points)
    mapping = _Embedding(mesh, element)
    return skfem.CellBasis(
        topology, element, mapping, intorder=degree, dofs=dofs, disable_doflocs=True
    )
