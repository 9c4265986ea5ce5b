"""Every solver conserves the amount, and gives what sparse LU gives."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import splu

import femorph as fm

SOLVERS = ["auto", "lu", "chebyshev"]
DIFFUSION = fm.Model({"u": "0", "v": "0"}, {"u": 1, "v": 40})
SCHNAKENBERG = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)
ROUGH = {"u": "1 + random", "v": "(x > 1) + 0.1"}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("options", [{}, {"dt": 0.02}, {"scheme": "euler", "dt": 0.5}])
@pytest.mark.parametrize(
    "mesh",
    [
        fm.torus(10, 4, spacing=0.5),
        fm.disk(5, spacing=0.7, order=2),
        fm.rectangle(9, 7, spacing=0.5, periodic=True),
        fm.interval(20, spacing=0.1),
    ],
    ids=["torus", "disk", "periodic", "interval"],
)
def test_diffusion_conserves_the_amount(mesh, options, solver):
    run = fm.simulate(DIFFUSION, mesh, 5, initial=ROUGH, solver=solver, frames=3, seed=1, **options)
    for name in "uv":
        assert run.final.integral(name) == pytest.approx(run[0].integral(name), rel=1e-11)
        assert np.ptp(run.final[name]) < np.ptp(run[0][name])


@pytest.mark.parametrize("solver", SOLVERS)
def test_imex_euler_is_the_map_that_scipy_computes(solver):
    mesh, dt = fm.sphere(8, spacing=0.8), 0.1
    run = fm.simulate(SCHNAKENBERG, mesh, 2, scheme="euler", dt=dt, solver=solver, seed=1)
    mass, stiffness = fm.mass_matrix(mesh), fm.stiffness_matrix(mesh)
    solve_u, solve_v = (splu((mass + dt * d * stiffness).tocsc()).solve for d in (1, 40))
    u, v = run[0]["u"], run[0]["v"]
    for _ in range(20):
        f, g = 0.1 - u + u * u * v, 0.9 - u * u * v
        u, v = solve_u(mass @ (u + dt * f)), solve_v(mass @ (v + dt * g))
    assert run.final["u"] == pytest.approx(u, abs=1e-5 if solver == "chebyshev" else 1e-12)


@pytest.mark.parametrize("solver", ["auto", "chebyshev"])
@pytest.mark.parametrize("options", [{"rtol": 1e-5}, {"dt": 0.05}])
def test_iteration_agrees_with_sparse_lu(solver, options):
    def run(solver):
        mesh = fm.shoot(5, 10, spacing=0.6)
        return fm.simulate(SCHNAKENBERG, mesh, 30, solver=solver, seed=2, frames=2, **options).final

    exact = run("lu")["u"]
    assert np.ptp(exact) > 1
    assert run(solver)["u"] == pytest.approx(exact, abs=2e-3)


@pytest.mark.parametrize("rtol", [1e-3, 1e-5])
def test_a_pattern_is_the_one_that_radau_finds(rtol):
    mesh = fm.ring(40, spacing=0.5)
    run = fm.simulate(SCHNAKENBERG, mesh, 200, seed=3, rtol=rtol)
    laplacian = -fm.stiffness_matrix(mesh) / 0.5

    def slope(_, w):
        u, v = w.reshape(2, -1)
        rates = [0.1 - u + u * u * v + laplacian @ u, 0.9 - u * u * v + 40 * (laplacian @ v)]
        return np.concatenate(rates)

    start = np.concatenate([run[0]["u"], run[0]["v"]])
    exact = solve_ivp(slope, (0, 200), start, "Radau", rtol=1e-8, atol=1e-10).y[:80, -1]
    assert run.final["u"] == pytest.approx(exact, abs=10 * rtol * np.ptp(exact))


def test_imex_euler_keeps_a_spike_non_negative():
    start = {"u": "(x < 0.1)*(y < 0.1)", "v": 0}
    mesh = fm.rectangle(5, 5, spacing=0.25)
    run = fm.simulate(DIFFUSION, mesh, 1, initial=start, scheme="euler", dt=0.1)
    assert min(frame["u"].min() for frame in run) >= -1e-15


def test_the_numbers_do_not_depend_on_the_threads(monkeypatch):
    finals = []
    for threads in "124":
        monkeypatch.setenv("FEMORPH_THREADS", threads)
        finals.append(fm.simulate(SCHNAKENBERG, fm.sphere(15, spacing=0.6), 20, seed=1).final["u"])
    assert np.array_equal(finals[0], finals[1])
    assert np.array_equal(finals[0], finals[2])


def test_a_python_function_gives_what_its_text_gives():
    reactions = {"u": lambda u, v, a: a - u + u**2 * v, "v": lambda u, v, b: b - u**2 * v}
    model = fm.Model(reactions, {"u": 1, "v": 40}, {"a": 0.1, "b": 0.9})
    mesh = fm.sphere(6, spacing=0.8)
    ours, text = (fm.simulate(m, mesh, 30, dt=0.05, seed=1).final for m in (model, SCHNAKENBERG))
    assert ours["u"] == pytest.approx(text["u"], abs=1e-5)


def test_robertsons_stiff_reactions_take_few_steps():
    """The values at t = 40 are those of Hairer and Wanner (1996)."""
    lines = ["A -> B, 0.04", "2 B -> B + C, 3e7", "B + C -> A + C, 1e4"]
    model = fm.network(lines, diffusion={"A": 1, "B": 1, "C": 1})
    start = {"A": 1, "B": 0, "C": 0}
    run = fm.simulate(model, fm.ring(1000, spacing=1), 40, initial=start, rtol=1e-4, frames=2)
    values = [run.final[name][0] for name in "ABC"]
    assert values == pytest.approx([0.7158271, 9.185535e-6, 0.2841637], rel=1e-3)
    assert sum(values) == pytest.approx(1, abs=1e-11)
    assert run.steps < 2000  # explicit steps would number 100,000
