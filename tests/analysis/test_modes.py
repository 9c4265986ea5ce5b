"""Stability on a mesh: its modes, its boundaries and its growth."""

import math
from collections import Counter

import numpy as np
import pytest
from PIL import Image
from pytest import approx
from scipy.optimize import brentq

import femorph as fm

MODEL = fm.models.schnakenberg()
LOW, HIGH = (31 - 801**0.5) / 80, (31 + 801**0.5) / 80
CUBIC = fm.Model({"u": "u - u^3"}, {"u": "D"}, {"D": 0.8})
ENDS = {"left": {"u": fm.Dirichlet(0)}, "right": {"u": fm.Dirichlet(0)}}


def indices(found):
    return sorted(mode.index for mode in found.unstable_modes)


@pytest.mark.parametrize(("length", "modes"), [(3.6, []), (3.7, [1]), (60, list(range(4, 17)))])
def test_the_modes_of_an_interval(length, modes):
    found = fm.stability(MODEL, fm.interval(length, spacing=0.05))
    assert indices(found) == modes
    assert found.mode_count == len(modes)
    assert found.smallest_scale * length == approx(3.6489, rel=2e-4)


@pytest.mark.parametrize(("order", "spacing", "error"), [(1, 0.6, 2e-2), (2, 1.3, 1e-3)])
def test_on_a_sphere_modes_come_in_whole_families(order, spacing, error):
    found = fm.stability(MODEL, fm.sphere(8, spacing=spacing, order=order))
    degrees = [math.isqrt(mode.index) for mode in found.unstable_modes]
    assert Counter(degrees) == {n: 2 * n + 1 for n in range(2, 7)}
    exact = [n * (n + 1) / 64 for n in degrees]
    assert [mode.k2 for mode in found.unstable_modes] == approx(exact, rel=error)
    assert degrees[:7] == [3] * 7


def test_on_an_irregular_mesh_a_simulation_grows_the_fastest_mode():
    ball = fm.sphere(1, spacing=0.15)
    x, y, z = ball.points.T
    bumps = 1 + 0.25 * np.sin(2 * x + y) + 0.2 * y * z
    mesh = fm.Mesh(ball.points * bumps[:, None] * [3, 1.9, 1.4], ball.cells)
    fastest, second = fm.stability(MODEL, mesh).unstable_modes[:2]
    assert second.rate < 0.8 * fastest.rate
    result = fm.simulate(MODEL, mesh, 45, seed=2, perturbation=1e-8, frames=[40, 45])
    mass = fm.mass_matrix(mesh)
    early, late = (fastest.shape @ mass @ (frame["u"] - 1) for frame in result)
    wave = result.final["u"] - 1
    assert late**2 > 0.99 * (wave @ mass @ wave)
    assert math.log(late / early) / 5 == approx(fastest.rate, rel=0.02)


def test_the_longer_of_two_pieces_sets_the_smallest_scale():
    x = np.append(np.linspace(0, 10, 101), np.linspace(20, 26, 61))
    mesh = fm.Mesh(np.c_[x, 0 * x], [[i, i + 1] for i in range(161) if i != 100])
    assert fm.stability(MODEL, mesh).smallest_scale == approx(0.36489, rel=1e-3)


def test_onsets_are_right_for_modes_that_the_first_mesh_is_too_coarse_to_hold():
    growth = fm.UniformGrowth("1 + t", dilution=False)
    onsets = fm.stability(MODEL, fm.interval(3, spacing=0.5), growth=growth, until=20).onsets
    assert [onset.measure for onset in onsets] == approx(3.6489 * np.arange(1, 18), rel=2e-3)


def test_between_held_ends_the_rate_is_one_minus_d():
    mesh = fm.interval(math.pi, spacing=0.02)
    found = fm.stability(CUBIC, mesh, boundary=ENDS)
    (mode,) = found.unstable_modes
    assert found.steady_state == {"u": 0}
    assert mode.rate == approx(0.2, abs=1e-4)
    assert mode.shape == approx(np.sin(mesh.points[:, 0]) * (2 / math.pi) ** 0.5)
    assert found.smallest_scale == approx(0.8**0.5, rel=1e-4)
    assert not fm.stability(CUBIC.with_parameters(D=1.2), mesh, boundary=ENDS).unstable_modes


def test_between_held_ends_a_run_settles_or_decays_as_predicted():
    mesh = fm.interval(math.pi, spacing=0.02)
    for d, peak in (0.8, 0.5138), (1.2, 0):
        model, start = CUBIC.with_parameters(D=d), {"u": "0.1*sin(x)"}
        final = fm.simulate(model, mesh, 100, initial=start, boundary=ENDS, frames=2).final
        assert final["u"].max() == approx(peak, abs=2e-4)


@pytest.mark.parametrize("nodes", [200, 1000])
@pytest.mark.parametrize(
    ("flux", "equation", "sign"),
    [("-2*u", lambda k: k * math.tan(k) - 2, -1), ("2*u", lambda k: k * math.tanh(k) - 2, 1)],
)
def test_a_leaking_or_feeding_wall_gives_the_robin_eigenvalue(nodes, flux, equation, sign):
    model, walls = fm.Model({"u": "2*u"}, {"u": 1}), {"right": {"u": fm.Flux(flux)}}
    (mode,) = fm.stability(model, fm.interval(1, spacing=1 / nodes), boundary=walls).unstable_modes
    assert mode.rate == approx(
        2 + sign * brentq(equation, 0.1, 2.3 if sign > 0 else 1.5) ** 2, 1e-4
    )


def test_with_one_species_held_a_simulation_grows_at_the_predicted_rate():
    mesh, walls = fm.rectangle(11, 5, spacing=0.35), {"left": {"u": fm.Dirichlet(1)}}
    fastest = fm.stability(MODEL, mesh, boundary=walls).unstable_modes[0]
    start = {"u": 1 + 1e-7 * fastest.shape, "v": 0.9}
    result = fm.simulate(MODEL, mesh, 25, initial=start, boundary=walls, frames=[20, 25])
    early, late = (np.abs(frame["u"] - 1).max() for frame in result)
    assert math.log(late / early) / 5 == approx(fastest.rate, rel=0.01)


def test_a_boundary_that_disturbs_the_steady_state_is_pointed_out():
    for condition in fm.Dirichlet(0), fm.Flux(0.1):
        with pytest.warns(fm.FemorphWarning, match="boundary.left.u .* only a guide"):
            fm.stability(MODEL, fm.interval(9, spacing=1), boundary={"left": {"u": condition}})


@pytest.mark.parametrize(
    "boundary", [{"lft": {}}, {"left": {"w": fm.Flux(0)}}, {"left": {"u": 0}}, {"left": 0}, "left"]
)
def test_a_bad_boundary_is_refused(boundary):
    with pytest.raises(fm.InputError, match=r"^boundary"):
        fm.stability(MODEL, fm.interval(9, spacing=1), boundary=boundary)


def test_thousands_of_modes_are_counted_and_not_computed(monkeypatch):
    monkeypatch.delattr("femorph.fem.modes.eigenmodes")
    found = fm.stability(MODEL, fm.sphere(60, spacing=2))
    exact = sum(2 * n + 1 for n in range(100) if LOW < n * (n + 1) / 3600 < HIGH)
    assert found.mode_count == approx(exact, rel=0.03)
    assert f"About {found.mode_count:,} modes" in str(found)
    with pytest.raises(fm.InputError, match="most_modes="):
        found.unstable_modes  # noqa: B018


def test_without_dilution_mode_n_starts_at_n_critical_lengths():
    growth = fm.UniformGrowth("exp(0.01*t)", dilution=False, start=50)
    onsets = fm.stability(MODEL, fm.interval(3, spacing=0.01), growth=growth, until=250).onsets
    lengths = np.arange(1, 7) * math.pi / HIGH**0.5
    assert [onset.index for onset in onsets] == [1, 2, 3, 4, 5, 6]
    assert [onset.start for onset in onsets] == approx(50 + 100 * np.log(lengths / 3), abs=0.05)
    assert onsets[0].end == approx(50 + 100 * math.log(math.pi / LOW**0.5 / 3), abs=0.05)
    assert onsets[-1].end is None


def test_dilution_acts_as_a_loss_of_every_species():
    mesh, growth = fm.sphere(1, spacing=0.1), fm.UniformGrowth("exp(0.02*t)")
    leaky = {name: f"{rate} - 0.04*{name}" for name, rate in MODEL.reactions.items()}
    scale = fm.stability(fm.Model(leaky, MODEL.diffusion, MODEL.parameters), mesh).smallest_scale
    onsets = fm.stability(MODEL, mesh, growth=growth, until=40).onsets
    assert [onset.start for onset in onsets] == approx([math.log(scale) / 0.02] * 3, rel=1e-4)
    assert scale != approx((2 / HIGH) ** 0.5, rel=0.01)


@pytest.mark.parametrize(
    ("mesh", "growth", "width"),
    [
        (fm.interval(3, spacing=0.1), fm.ApicalGrowth(0.03, tip="right"), 1),
        (
            fm.rectangle(3, 1, spacing=0.2),
            fm.UniformGrowth(("1 + 0.01*t", 1, 1), dilution=False),
            1,
        ),
    ],
)
@pytest.mark.slow
def test_a_mesh_that_changes_shape_is_followed(mesh, growth, width):
    found = fm.stability(MODEL, mesh, growth=growth, until=300)
    sizes = [onset.measure / width for onset in found.onsets]
    assert sizes == approx(3.6489 * np.arange(1, 4), rel=0.01)
    assert "quasi-static" in str(found)


def test_modes_need_a_mesh_and_onsets_need_growth():
    for name in "unstable_modes", "onsets", "smallest_scale":
        with pytest.raises(fm.InputError, match=r"fm\.stability\(model, mesh"):
            getattr(fm.stability(MODEL), name)
    with pytest.raises(fm.InputError, match="until"):
        fm.stability(MODEL, fm.interval(3, spacing=1), growth=fm.UniformGrowth("1 + t"))


@pytest.mark.slow
def test_the_plots_show_the_band_and_the_modes(tmp_path):
    growth = fm.UniformGrowth("1 + 0.01*t")
    found = fm.stability(MODEL, fm.disk(4, spacing=0.5), growth=growth, until=50)
    colours = Image.open(found.plot(tmp_path / "rates.png")).convert("RGB").getcolors(10**6)
    assert {(0xE3, 0xF1, 0xEC), (0xD5, 0x5E, 0)} <= {colour for _, colour in colours}
    one, two = (Image.open(found.plot_modes(tmp_path / f"{n}.png", n)) for n in (1, 2))
    assert two.width == 2 * one.width
    assert len(one.getcolors(10**6)) > 200
