"""White noise has its exact variance on any mesh; frozen noise rides with the tissue."""

import numpy as np
import pytest

import femorph as fm


def relaxation(diffusion, amplitude):
    return fm.Model({"u": "-u"}, {"u": diffusion}, {"s": amplitude}, noise={"u": "s"})


@pytest.mark.parametrize("spacing", [0.4, 0.1])
def test_variance_on_a_long_ring(spacing):
    mesh = fm.ring(1000, spacing=spacing)
    run = fm.simulate(relaxation(2, 0.3), mesh, 40, initial={"u": 0}, frames=21, seed=1)
    variance = np.mean([frame["u"] ** 2 for frame in run[3:]])
    assert variance == pytest.approx(0.3**2 / (4 * np.sqrt(2)), rel=0.05)


def test_each_mode_of_a_sphere_has_its_variance():
    mesh = fm.sphere(2, spacing=0.3)
    run = fm.simulate(relaxation(1, 0.5), mesh, 3000, initial={"u": 0}, frames=3001, seed=1)
    _, modes = fm.eigenmodes(mesh, 16)
    mass = fm.mass_matrix(mesh).diagonal()
    modes = modes / np.sqrt(mass @ modes**2)
    power = np.mean([((mass * frame["u"]) @ modes) ** 2 for frame in run[5:]], axis=0)
    degree = np.floor(np.sqrt(np.arange(16)))
    assert power == pytest.approx(0.5**2 / (2 * (1 + degree * (degree + 1) / 4)), rel=0.12)


def test_noise_is_itos_so_it_leaves_the_mean_alone():
    """For du = s u dW, the mean stays 1 and the variance is exp(s² t / h) - 1."""
    model = fm.Model({"u": "0"}, noise={"u": "0.3*u"})
    u = fm.simulate(model, fm.ring(20_000, spacing=0.5), 1, initial={"u": 1}, seed=1).final["u"]
    assert u.mean() == pytest.approx(1, abs=0.01)
    assert u.var() == pytest.approx(np.exp(0.18) - 1, rel=0.05)


def test_noise_follows_the_mass_of_a_growing_mesh():
    """Without dilution, var u = s² ∫ dt / h(t)."""
    model = fm.Model({"u": "0"}, noise={"u": "0.3"})
    growth = fm.UniformGrowth("1 + t", dilution=False)
    mesh = fm.ring(20_000, spacing=1)
    run = fm.simulate(model, mesh, 3, initial={"u": 0}, growth=growth, remesh=False, seed=1)
    assert run.final["u"].var() == pytest.approx(0.3**2 * np.log(4), rel=0.05)


def test_molecular_noise_conserves_what_the_reactions_conserve_and_is_binomial():
    lines = ["A -> B, 1", "B -> A, 1"]
    model = fm.network(lines, diffusion={"A": 1, "B": 1}, molecular_noise=0.05)
    run = fm.simulate(model, fm.ring(2000, spacing=1), 30, initial={"A": 1, "B": 1}, seed=1)
    for frame in run:
        assert frame.integral("A") + frame.integral("B") == pytest.approx(4000, rel=1e-11)
    # Independent molecules fall into the cells by Poisson's law, 1/0.05² of them to a unit.
    assert np.mean([frame["A"].var() for frame in run[20:]]) == pytest.approx(0.05**2, rel=0.05)


def test_the_same_seed_gives_the_same_numbers_and_another_does_not():
    mesh = fm.sphere(3, spacing=0.5)
    start = {"u": "random"}
    drawn = fm.simulate(relaxation(1, 0.5), mesh, 2, initial=start)
    again, other = (
        fm.simulate(relaxation(1, 0.5), mesh, 2, initial=start, seed=seed).final["u"]
        for seed in (drawn.seed, drawn.seed + 1)
    )
    assert np.array_equal(drawn.final["u"], again)
    assert np.abs(other - again).max() > 0.1


def frozen(grain):
    return fm.Model({"u": "r - u"}, parameters={"r": fm.FrozenNoise(2, 0.1, grain=grain)})


def test_frozen_noise_has_its_grain_on_any_mesh():
    for spacing in (0.5, 0.1):
        run = fm.simulate(frozen(2), fm.interval(400, spacing=spacing), 1, frames=2, seed=1)
        field = run.final.parameters["r"][:-1]
        assert np.count_nonzero(np.diff(field)) == 199
        assert field.std() == pytest.approx(0.2 / np.sqrt(3), rel=0.15)


def test_frozen_noise_stays_on_old_tissue_and_is_drawn_afresh_on_new():
    growth = fm.ApicalGrowth(1, tip="right")
    run = fm.simulate(frozen(1), fm.interval(50, spacing=1), 200, growth=growth, seed=1)
    x = run.final.mesh.points[:, 0]
    old, new = run[0].parameters["r"], run.final.parameters["r"][np.argsort(x)]
    assert np.array_equal(new[:45], old[:45])
    assert new[55:].std() == pytest.approx(0.2 / np.sqrt(3), rel=0.15)
    assert abs(np.corrcoef(new[55:-1], new[56:])[0, 1]) < 0.25
