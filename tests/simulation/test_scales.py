"""Runs in awkward units, and with reactions far faster than the steps."""

import numpy as np
import pytest

import femorph as fm

LINE = fm.interval(1, spacing=0.05)
X = LINE.points[:, 0]
FED = fm.Model({"u": "s - k*u"}, {"u": 1}, {"s": 0.0, "k": 0.0})


def final(until, model=FED, start=0, **options):
    return fm.simulate(model, LINE, until, initial={"u": start}, frames=2, **options).final["u"]


@pytest.mark.parametrize("unit", [1e-30, 1e-12, 1, 1e20])
def test_a_start_from_zero_is_right_in_any_unit(unit):
    values = final(3, FED.with_parameters(s=unit, k=1))
    assert values / unit == pytest.approx(1 - np.exp(-3), rel=1e-3)


def test_a_source_that_starts_late_is_right_in_a_small_unit():
    values = final(4, FED.with_parameters(k=1), experiments=[fm.SetParameter(1, "s", 1e-15)])
    assert values * 1e15 == pytest.approx(1 - np.exp(-3), rel=1e-3)


def test_a_wall_that_rises_from_zero_is_right_in_a_small_unit():
    values = final(10, boundary={"left": {"u": fm.Dirichlet("1e-20*t")}})
    assert values * 1e20 == pytest.approx(10 - X + X**2 / 2, rel=1e-4)


@pytest.mark.filterwarnings("ignore::femorph.FemorphWarning")
def test_the_default_noise_on_an_absent_species_suits_the_unit_of_the_others():
    model = fm.Model({"u": "s - u", "v": "-v"}, parameters={"s": 1e-9})
    start = fm.simulate(model, LINE, 1, seed=1)[0]
    assert 0.5e-11 < np.abs(start["v"]).max() <= 1e-11


@pytest.mark.parametrize("strength", [1e4, 1e9])
def test_a_very_leaky_wall_gives_its_steady_line(strength):
    walls = {"left": {"u": fm.Flux("c*(1 - u)")}, "right": {"u": fm.Dirichlet(0)}}
    values = final(50, fm.Model({"u": "0"}, {"u": 1}, {"c": strength}), boundary=walls)
    assert values == pytest.approx((1 - X) * strength / (1 + strength), abs=1e-6)


@pytest.mark.parametrize("rate", [12, 14, 19, 21])
def test_fixed_steps_are_stable_on_both_sides_of_the_explicit_limit(rate):
    assert final(10, FED.with_parameters(s=rate, k=rate), dt=0.1) == pytest.approx(1)


def test_fixed_steps_stay_stable_when_a_reaction_speeds_up():
    values = final(10, FED.with_parameters(s=1, k="1 + 10*t"), dt=0.1)
    assert values == pytest.approx(1 / 101 + 10 / 101**3, rel=1e-3)


@pytest.mark.parametrize("scheme", ["sbdf2", "euler"])
def test_unstable_fixed_steps_are_warned_of(scheme):
    with pytest.warns(fm.FemorphWarning, match="dt = 0.1, is too long"):
        final(2, FED.with_parameters(s=30, k=30), dt=0.1, scheme=scheme)


def test_noisy_steps_suit_reactions_that_are_slow_only_at_the_start():
    model = fm.Model({"u": "1 - u^3"}, {"u": 1}, noise={"u": 1e-3})
    assert final(500, model, seed=1) == pytest.approx(1, abs=5e-3)


def test_noise_that_is_undefined_below_zero_is_named():
    model = fm.Model({"u": "-u"}, {"u": 1}, noise={"u": "sqrt(u)"})
    with pytest.raises(fm.SimulationError, match=r'noise "sqrt\(u\)".*max\(u, 0\)'):
        final(50, model, start=1, seed=1)


def test_an_undefined_rate_after_a_small_start_is_not_called_a_blow_up():
    with pytest.raises(fm.SimulationError, match="not a finite number"):
        final(2, FED.with_parameters(s="sqrt(1 - t)"), start=1e-9)


def test_noisy_steps_follow_a_source_that_oscillates():
    model = fm.Model({"u": "cos(t)"}, noise={"u": 1e-9})
    assert final(1000, model, seed=1) == pytest.approx(np.sin(1000), abs=2e-3)


def test_noisy_steps_follow_a_wall_that_oscillates():
    model = fm.Model({"u": "0"}, {"u": 1}, noise={"u": 1e-9})
    values = final(300, model, seed=1, boundary={"left": {"u": fm.Dirichlet("sin(t)")}})
    wave = np.exp(300j) * np.cosh(np.sqrt(1j) * (1 - X)) / np.cosh(np.sqrt(1j))
    assert values == pytest.approx(wave.imag, abs=0.03)


def test_a_long_oscillation_is_not_taken_for_a_stall():
    model = fm.Model({"u": "v", "v": "(1 - u^2)*v - u"})
    start, options = {"u": 2, "v": 0}, {"frames": 2, "stop": "t > 400"}
    end = fm.simulate(model, fm.interval(1, spacing=1), 1e6, initial=start, **options).final
    assert end.time == pytest.approx(400, rel=2e-3)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e6])
def test_a_function_may_switch_a_source_on_late(unit):
    model = fm.Model(lambda u, t: unit * (t > 333.3), {"u": 1})
    assert final(1000, model) / unit == pytest.approx(666.7, rel=1e-6)


@pytest.mark.parametrize("basal", [0, 0.01])
def test_a_threshold_that_is_crossed_late_switches_a_gene_on(basal):
    model = fm.Model({"u": "0", "v": "b + 100*(u > 0.5) - v"}, {"u": 1e-3}, {"b": basal})
    walls, start = {"left": {"u": fm.Dirichlet("0.98*t^8/(500^8 + t^8)")}}, {"u": 0, "v": basal}
    walls["right"] = {"u": fm.Dirichlet(0)}
    end = fm.simulate(model, LINE, 5000, initial=start, boundary=walls).final
    assert end["v"] == pytest.approx(basal + 100 * (X < 0.49), abs=0.01)


def test_a_pole_in_time_is_not_stepped_over():
    with pytest.raises(fm.SimulationError, match="t = 1"):
        final(2, FED.with_parameters(s="1/(1 - t)"))


@pytest.mark.parametrize(("faint", "strong"), [(1e-9, 1e6), (1e-12, 1e12)])
def test_species_in_very_different_units_are_each_right(faint, strong):
    model = fm.Model({"u": "-u", "w": "u - w", "n": "0"}, {"u": 1, "n": 1})
    start = {"u": faint, "w": 0, "n": strong}
    end = fm.simulate(model, LINE, 3, initial=start, frames=2).final
    assert end["u"] / faint == pytest.approx(np.exp(-3), rel=2e-3)
    assert end["w"] / faint == pytest.approx(3 * np.exp(-3), rel=2e-3)


def test_a_species_that_is_fed_only_rounding_does_not_stall_the_run():
    model = fm.Model({"u": "-u", "v": "-v", "w": "u - 3*v"}, {"u": 1, "v": 1, "w": 1})
    start = {"u": "0.3*(1 + x)", "v": "0.1*(1 + x)", "w": 0}
    assert np.abs(fm.simulate(model, LINE, 3, initial=start).final["w"]).max() < 1e-7
