"""The mass and stiffness matrices, from their weak forms, and the weights of a boundary."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from femorph.arrays import Floats, Ints
from femorph.fem.assembler import Assembler
from femorph.mesh import geometry
from femorph.mesh.mesh import Mesh, checked_mesh


def mass_matrix(mesh: Mesh, lumped: bool = True) -> csr_array:
    """Return the mass matrix ∫ u v, (n, n).

    The lumped one, which runs use, is diagonal: it holds the area or length of each node.
    """
    checked_mesh(mesh, "mass_matrix")
    if lumped:
        return diags_array(mesh._node_measures.copy(), format="csr")
    from skfem import BilinearForm

    from femorph.fem.basis import basis

    form = BilinearForm(lambda u, v, _: u * v)
    return csr_array(form.assemble(basis(mesh, 2 if mesh.order == 1 else 6)))


def stiffness_matrix(mesh: Mesh) -> csr_array:
    """Return the stiffness matrix ∫ ∇u·∇v, (n, n): symmetric and positive semi-definite."""
    checked_mesh(mesh, "stiffness_matrix")
    from skfem import BilinearForm
    from skfem.helpers import dot, grad

    from femorph.fem.basis import basis

    form = BilinearForm(lambda u, v, _: dot(grad(u), grad(v)))
    return csr_array(form.assemble(basis(mesh, 1 if mesh.order == 1 else 4)))


def assembled(mesh: Mesh) -> tuple[Floats, csr_array]:
    """Return the lumped mass, (n,), and the stiffness from the compiled twin, which is faster."""
    assembler = Assembler(mesh.cells, len(mesh.points), mesh.order)
    mass, entries = np.empty(len(mesh.points)), np.empty(len(assembler.indices))
    assembler.assemble(mesh.points, mesh.periods, mass, entries)
    return mass, csr_array((entries, assembler.indices, assembler.indptr), (len(mass),) * 2)


def edges_among(mesh: Mesh, nodes: Ints) -> Ints:
    """Return the edges of a surface that join `nodes`, as segments of the mesh's order.

    Edges inside the surface count only if none lies on its rim.
    """
    named = np.zeros(len(mesh.points), bool)
    named[nodes] = True
    sides = np.array([[0, 1, 3], [1, 2, 4], [2, 0, 5]])[:, : mesh.order + 1]
    near = mesh.cells[named[mesh.cells[:, :3]].sum(axis=1) > 1]
    edges = near[:, sides].reshape(-1, mesh.order + 1)
    edges = edges[named[edges[:, :2]].all(axis=1)]
    keys = np.sort(edges[:, :2], axis=1) @ [len(named), 1]
    _, first, uses = np.unique(keys, return_index=True, return_counts=True)
    edges, on_rim = edges[first], uses == 1
    return edges[on_rim] if on_rim.any() else edges


def boundary_weights(mesh: Mesh, nodes: Ints) -> Floats:
    """Return the length of the boundary through `nodes` that belongs to each node, (n,).

    On a curve the boundary is points, and each weighs 1.
    """
    weights = np.zeros(len(mesh.points))
    if mesh.dim == 1:
        weights[nodes] = 1
    elif len(edges := edges_among(mesh, nodes)):
        weights += geometry.node_measures(mesh.points, edges, mesh.periods, mesh.order)
    return weights
