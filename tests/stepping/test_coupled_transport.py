"""The solvers of couplings against dense linear algebra."""

import numpy as np
import pytest

import femorph as fm
from femorph.stepping.coupled import bicgstab

STEP = 0.05
MESHES = {"band": fm.ring(6, spacing=0.1), "sparse": fm.sphere(1, spacing=0.2)}


def test_bicgstab_solves_an_unsymmetric_system_or_says_that_it_has_not():
    random = np.random.default_rng(1)
    matrix, b = np.eye(40) + 0.1 * random.normal(size=(40, 40)), random.normal(size=(1, 40))
    x, _ = bicgstab(lambda x: x @ matrix.T, b, np.ones(1), 1e-10, 200)
    assert x[0] == pytest.approx(np.linalg.solve(matrix, b[0]), abs=1e-8)
    assert bicgstab(lambda x: x @ matrix.T, b, np.ones(1), 1e-10, 4)[0] is None


@pytest.mark.parametrize("mesh", MESHES.values(), ids=MESHES)
@pytest.mark.parametrize("back", [0, -0.7])
@pytest.mark.parametrize("scheme", ["euler", "sbdf2"])
@pytest.mark.parametrize("held", [False, True])
def test_a_first_step_with_cross_diffusion_is_implicit_eulers(mesh, back, scheme, held):
    """Without `back`, v is solved for first and by itself. Only "euler" is solved by factors."""
    cross = {"u": {"v": 2}, "v": {"u": back}}
    model = fm.Model({"u": 0, "v": 0}, {"u": 1, "v": 3}, cross_diffusion=cross)
    mesh = mesh.with_boundary("pin", [0])
    start = np.random.default_rng(1).random((2, len(mesh.points)))
    boundary = {"pin": {"u": fm.Dirichlet(start[0, 0])}} if held else None
    options = {"initial": dict(zip("uv", start, strict=True)), "boundary": boundary, "frames": 2}
    final = fm.simulate(model, mesh, STEP, dt=STEP, scheme=scheme, **options).final
    laplacian = fm.stiffness_matrix(mesh).toarray() / fm.mass_matrix(mesh).diagonal()[:, None]
    rates = np.kron([[1, 2], [back, 3]], laplacian)
    rates[0] *= not held
    expected = np.linalg.solve(np.eye(start.size) + STEP * rates, start.ravel())
    assert np.append(final["u"], final["v"]) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("mesh", MESHES.values(), ids=MESHES)
def test_chemotaxis_with_fast_binding_conserves_and_matches_its_limit(mesh):
    """Half of the cells are bound and still, which halves both coefficients."""
    reactions = {"n": "k*(b - n)", "b": "k*(n - b)", "c": 0}

    def run(k, coefficient):
        taxis = {"n": {"c": coefficient}}
        model = fm.Model(reactions, {"n": coefficient}, {"k": k}, chemotaxis=taxis)
        return fm.simulate(model, mesh, 1, initial={"n": 1, "b": 1, "c": "x"}, frames=2).final

    fast, limit = run(1e7, 1), run(0, 0.5)
    assert fast["n"] == pytest.approx(limit["n"], abs=2e-3)
    assert fast.integral("n") + fast.integral("b") == pytest.approx(2 * mesh.measure, rel=1e-9)
