"""The compiled solvers against their plain twins in SciPy."""

import numba
import numpy as np
import pytest
from scipy.sparse import bsr_array, csr_array
from scipy.sparse.linalg import spsolve

import femorph as fm
from femorph.simulation.space import Space
from femorph.stepping import bands, block_lu, blocks, direct
from femorph.stepping.dissection import elimination_order
from femorph.stepping.lanes import with_margin

MESHES = {
    "sphere": lambda: fm.sphere(3, spacing=0.5),
    "ring": lambda: fm.ring(21, spacing=1),
    "curved": lambda: fm.disk(2, spacing=0.7, order=2),
    "two parts": lambda: fm.Mesh(np.random.default_rng(0).random((6, 3)), [[0, 2, 4], [1, 3, 5]]),
}


@pytest.fixture(params=MESHES)
def space(request):
    return Space(MESHES[request.param]())


def pattern(space):
    return space.assembler.indptr, space.assembler.indices


def test_bands_apply_the_laplacian_and_bound_its_spectrum(space):
    (indptr, indices), count = pattern(space), len(space.mass)
    matrices, places = bands.lay_out(indptr, indices, np.ones(len(indices), bool), 1)
    bands.fill(matrices, 0, places, indptr, space.stiffness, space.mass)
    x, out = with_margin((count,)), with_margin((count + 8,))
    x[:] = np.random.default_rng(1).random(count)
    numba.njit(lambda *given: bands.product(*given))(matrices, 0, x, out, 0, count)
    laplacian = csr_array((space.stiffness, indices, indptr)).toarray() / space.mass[:, None]
    assert out[:count] == pytest.approx(laplacian @ x, abs=1e-10)
    tighter = bands.tighter_bound(indptr, indices, space.stiffness, space.mass)
    assert np.linalg.eigvals(laplacian).real.max() <= (1 + 1e-12) * min(tighter, matrices.bound[0])


@pytest.mark.parametrize("size", [1, 2, 3])
def test_block_factors_solve_what_superlu_solves(space, size):
    (indptr, indices), count = pattern(space), len(space.mass)
    chance = np.random.default_rng(size)
    data = chance.normal(size=(len(indices), size, size))
    rows = np.repeat(np.arange(count), np.diff(indptr))
    data[rows == indices] += 30 * np.eye(size)[::-1]  # which needs pivoting within the block
    matrix, right = bsr_array((data, indices, indptr)), chance.normal(size=(size, count))
    transpose = matrix.T
    transpose.sort_indices()
    entries = np.array([data, transpose.data]).reshape(2, len(indices), -1)
    layout, (factor, solve) = direct.analyse(indptr, indices, 0), block_lu.kernels(size)
    factors = np.empty((2, len(layout.column_rows), size**2)), np.empty((count, size**2))
    exact = spsolve(matrix.tocsc(), right.T.ravel())
    assert factor(layout, indptr, indices, entries, *factors)
    solve(layout, *factors, right)
    assert right.T.ravel() == pytest.approx(exact, abs=1e-12)
    assert not factor(layout, indptr, indices, 0 * entries, *factors)


def test_blocks_are_inverted_as_numpy_inverts_them():
    matrices = np.random.default_rng(2).normal(size=(50, 4, 4))
    inverses, positive = blocks.invert(np.ascontiguousarray(matrices.transpose(1, 2, 0)))
    assert inverses.transpose(2, 0, 1) == pytest.approx(np.linalg.inv(matrices), rel=1e-8)
    assert positive == (np.linalg.det(matrices) > 0).all()


def test_dissection_fills_a_grid_no_more_than_georges_bound():
    """George (1973): 31/4 log₂ k entries a row, on a grid of k by k."""
    indptr, indices = pattern(Space(fm.rectangle(63, 63, spacing=1)))
    count = len(indptr) - 1
    assert sorted(elimination_order(indptr, indices)) == list(range(count))
    assert len(direct.analyse(indptr, indices, 0).column_rows) / count < 31 / 8 * np.log2(count)
