"""Results of Maini and Woolley, as recomputed by finite differences."""

import numpy as np
import pytest

import femorph as fm

SCHNAKENBERG = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)


def span(values):
    return values.min(), values.max()


def leading_mode(frame, length):
    x, mass = frame.mesh.points[:, 0], fm.mass_matrix(frame.mesh).diagonal()
    waves = np.cos(np.arange(1, 30)[:, None] * np.pi * x / length)
    return 1 + np.abs(waves @ (mass * frame["u"])).argmax()


@pytest.mark.parametrize(("diffusion", "height"), [(1.2, 0), (0.8, 0.5138)])
def test_diffusion_to_absorbing_ends_stabilises(diffusion, height):
    model = fm.Model({"u": "u - u^3"}, {"u": diffusion})
    ends = {end: {"u": fm.Dirichlet(0)} for end in ("left", "right")}
    mesh = fm.interval(np.pi, spacing=np.pi / 200)
    run = fm.simulate(model, mesh, 100, initial={"u": "0.1*sin(x)"}, boundary=ends)
    assert run.final["u"].max() == pytest.approx(height, abs=1e-4)


@pytest.mark.parametrize("length", [3, 3.6])
def test_schnakenberg_stays_flat_below_the_critical_length(length):
    with pytest.warns(fm.FemorphWarning, match="uniform"):
        run = fm.simulate(SCHNAKENBERG, fm.interval(length, spacing=0.05), 1000, seed=1)
    assert np.ptp(run.final["u"]) < 1e-6


def test_schnakenberg_at_length_4_has_its_range():
    final = fm.simulate(SCHNAKENBERG, fm.interval(4, spacing=0.02), 500, seed=1).final
    assert span(final["u"]) == pytest.approx((0.5966, 1.4769), abs=2e-4)
    assert span(final["v"]) == pytest.approx((0.8024, 0.8600), abs=2e-4)
    assert np.corrcoef(final["u"], final["v"])[0, 1] < -0.97


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_strip_has_stripes(seed):
    mesh = fm.rectangle(60, 2, spacing=0.25)
    final = fm.simulate(SCHNAKENBERG, mesh, 500, seed=seed).final
    assert leading_mode(final, 60) in (6, 7, 8, 9)
    bottom, top = (mesh.boundaries[side] for side in ("bottom", "top"))
    rows = [final["u"][side[np.argsort(mesh.points[side, 0])]] for side in (bottom, top)]
    assert rows[0] == pytest.approx(rows[1], abs=0.02)


@pytest.mark.parametrize("seed", range(2))
def test_a_wide_rectangle_has_spots(seed):
    mesh = fm.rectangle(60, 40, spacing=0.5)
    u = fm.simulate(SCHNAKENBERG, mesh, 700, seed=seed, frames=2).final["u"]
    found = fm.pattern(mesh, u, level=np.mean(span(u)))
    assert found.kind == "spots"
    assert 15 <= found.count <= 18
    assert u.max() == pytest.approx(4.45, abs=0.15)


def test_gierer_meinhardt_peaks_in_phase():
    model = fm.Model({"u": "0.03 - u + u^2/v", "v": "u^2 - v"}, {"u": 0.7, "v": 70})
    start = {"u": "1.03 + 0.01*cos(pi*x/10)", "v": 1.0609}
    final = fm.simulate(model, fm.interval(10, spacing=0.02), 300, initial=start).final
    assert span(final["u"]) == pytest.approx((0.0308, 4.407), abs=2e-3)
    assert span(final["v"]) == pytest.approx((1.861, 3.092), abs=2e-3)
    assert np.corrcoef(final["u"], final["v"])[0, 1] == pytest.approx(0.885, abs=0.003)


@pytest.mark.parametrize("speed", [1, 1000])
def test_an_immobile_complex_lets_equal_diffusion_pattern(speed):
    reactions = {
        "u": "20 - u - 4*u*v/(1 + u^2) - k*(30*u - c)",
        "v": "0.8*(u - u*v/(1 + u^2))",
        "c": "k*(30*u - c)",
    }
    model = fm.Model(reactions, {"u": 1, "v": 1}, {"k": speed})
    run = fm.simulate(model, fm.interval(4 * np.pi, spacing=0.04), 3000, seed=1)
    assert leading_mode(run.final, 4 * np.pi) == 4
    assert span(run.final["u"]) == pytest.approx((0.63, 7.07), abs=0.01)
    assert span(run.final["v"]) == pytest.approx((11.49, 19.47), abs=0.01)
    assert run.steps < 5000  # explicit binding would need 50,000 times its speed
