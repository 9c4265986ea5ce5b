import numpy as np
import pytest
import skfem
from scipy.sparse import csr_array
from skfem.models.poisson import laplace, mass

import femorph as fm
from femorph.fem.assembler import Assembler
from femorph.fem.matrices import boundary_weights

SHAPES = {
    "torus": lambda order: fm.torus(2, 0.8, spacing=0.7, order=order),
    "shoot": lambda order: fm.shoot(1, 2, spacing=0.5, order=order),
    "periodic": lambda order: fm.rectangle(3, 2, spacing=0.5, periodic=True, order=order),
    "ring": lambda order: fm.ring(7, spacing=0.5, order=order),
}


def shaken(mesh):
    noise = np.random.default_rng(0).uniform(-0.02, 0.02, mesh.points.shape)
    return fm.Mesh(mesh.points + noise, mesh.cells, periods=mesh.periods, order=mesh.order)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("shape", SHAPES)
def test_compiled_assembly_equals_scikit_fem(shape, order):
    mesh = shaken(SHAPES[shape](order))
    assembler = Assembler(mesh.cells, len(mesh.points), order)
    lumped, entries = np.empty(len(mesh.points)), np.empty(len(assembler.indices))
    assembler.assemble(mesh.points, mesh.periods, lumped, entries)
    stiffness = csr_array((entries, assembler.indices, assembler.indptr))
    assert stiffness.has_canonical_format
    assert abs(stiffness - fm.stiffness_matrix(mesh)).max() < 1e-11
    assert lumped == pytest.approx(fm.mass_matrix(mesh).diagonal(), rel=1e-12)


def test_a_tilted_sheet_has_the_matrices_of_the_flat_one():
    flat = fm.disk(1, spacing=0.3)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    tilted = fm.Mesh(flat.points @ turn, flat.cells)
    plain = skfem.Basis(skfem.MeshTri(flat.points[:, :2].T, flat.cells.T), skfem.ElementTriP1())
    assert abs(fm.stiffness_matrix(tilted) - laplace.assemble(plain)).max() < 1e-12
    assert abs(fm.mass_matrix(tilted, lumped=False) - mass.assemble(plain)).max() < 1e-14


def test_unit_cells_give_turings_ring_and_the_five_point_grid():
    ring = fm.stiffness_matrix(fm.ring(20, spacing=1)).toarray()
    assert ring[5] == pytest.approx(np.r_[[0] * 4, -1, 2, -1, [0] * 13], abs=1e-12)
    grid = fm.rectangle(5, 5, spacing=1, periodic=True)
    row = fm.stiffness_matrix(grid).toarray()[0]
    assert sorted(row[abs(row) > 1e-12]) == pytest.approx([-1, -1, -1, -1, 4])
    assert fm.mass_matrix(grid).diagonal() == pytest.approx(1)


def test_quadratic_cells_integrate_a_quadratic_exactly():
    mesh = fm.rectangle(2, 1, spacing=0.5, order=2)
    u = mesh.points[:, 0] * mesh.points[:, 1]
    assert u @ fm.mass_matrix(mesh, lumped=False) @ u == pytest.approx(8 / 9)
    assert u @ fm.stiffness_matrix(mesh) @ u == pytest.approx(10 / 3)
    assert (fm.mass_matrix(mesh) @ u).sum() == pytest.approx(1)


@pytest.mark.parametrize("order", [1, 2])
def test_boundary_weights_integrate_along_the_boundary(order):
    mesh = fm.rectangle(3, 2, spacing=0.5, order=order)
    weights = boundary_weights(mesh, mesh.boundaries["top"])
    assert weights.sum() == pytest.approx(3)
    assert weights @ mesh.points[:, 0] == pytest.approx(4.5)
    line = fm.interval(3, spacing=0.5, order=order)
    assert boundary_weights(line, line.boundaries["right"]) @ line.points[:, 0] == 3


def test_a_matrix_of_something_else_than_a_mesh_is_refused():
    with pytest.raises(fm.InputError, match="needs a mesh"):
        fm.stiffness_matrix("sphere.obj")
