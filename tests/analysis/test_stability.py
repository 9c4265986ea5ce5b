"""Figures are those of Turing (1952), Koch and Meinhardt (1994) and Maini and Woolley, recomputed
where the printed ones are wrong."""

import csv
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import femorph as fm


def linear(jacobian, diffusion, shift=0.0, **terms):
    names = "uvwpqr"[: len(diffusion)]
    matrix = np.array(jacobian) + shift * np.eye(len(names))
    rows = [" + ".join(f"({x})*{n}" for x, n in zip(row, names, strict=True)) for row in matrix]
    reactions, speeds = (dict(zip(names, values, strict=True)) for values in (rows, diffusion))
    return fm.stability(fm.Model(reactions, speeds, **terms), state=dict.fromkeys(names, 0))


def ring(s, cells):
    return 4 * np.sin(np.pi * np.asarray(s) / cells) ** 2


def test_turings_two_cells_part_at_the_rate_2():
    model = fm.Model({"X": "5*X - 6*Y + 1", "Y": "6*X - 7*Y + 1"}, {"X": 0.5, "Y": 4.5})
    assert fm.stability(model).steady_state == approx({"X": 1, "Y": 1})
    assert fm.stability(model).growth_rate(2) == approx(2)
    for i in 0.5, 1, 2:
        assert linear([[3 + i, -6], [6, i - 9]], [0.5, 4.5]).growth_rate(2) == approx(i)


CASES = {
    "a": ([[-1, 1], [1, -1]], [1 / 4, 1 / 4], "uniform", 0, 0),
    "b": ([[0, 1], [-1, 0]], [1 / 4, 1 / 4], "uniform oscillation", 0, 1),
    "c": ([[-1, 1], [-1, 0]], [1, 0], "shortest waves", math.inf, 0),
    "d": ([[-2, 2.5], [-1.25, 1.5]], [1, 1 / 2], "stationary waves", 1 / 2, 0),
    "e": (
        [[-10 / 3, 3, -1], [-2, 7 / 3, 0], [3, -4, 0]],
        [2 / 3, 1 / 3, 0],
        "travelling waves",
        1,
        1,
    ),
    "f": ([[-1, -1, 0], [1, 0, -1], [0, 1, 0]], [1, 0, 0], "shortest waves", math.inf, 1),
}


@pytest.mark.parametrize("case", CASES)
def test_turings_six_cases_are_told_apart(case):
    jacobian, diffusion, kind, k2, frequency = CASES[case]
    found = linear(jacobian, diffusion, 0.02)
    assert (found.case, found.kind) == (case, kind)
    assert (found.fastest_k2, found.top_rate) == approx((k2, 0.02), rel=1e-5)
    assert found.frequency == approx(frequency, rel=1e-5)
    assert kind in str(found)
    for shift in 0, -0.02:
        calm = linear(jacobian, diffusion, shift)
        assert (calm.case, calm.kind, calm.band) == (case, "stable", None)


def test_the_rates_of_turings_cases():
    c, d, e, f = (linear(*CASES[case][:2]) for case in "cdef")
    assert c.growth_rate(4) == approx(-0.2087, abs=5e-5)
    assert d.wavelength == approx(8.8858, abs=5e-5)
    assert d.rates(0.071).imag.any() and not d.rates(0.072).imag.any()
    assert e.rates(1) == approx([1j, -1j, -2])
    assert f.rates(0) == approx([-0.2151 + 1.3071j, -0.2151 - 1.3071j, -0.5698], abs=1e-4)
    assert f.rates(4)[0] == approx(-0.0998 + 1.0157j, abs=1e-4)
    assert linear(*CASES["e"][:2], 0.02).bands[-1] == approx((228, math.inf), abs=0.5)


@given(st.floats(0.05, 0.8), st.floats(0.05, 0.95), st.floats(0.2, 5), st.floats(-3, 0))
def test_the_fastest_wave_follows_turings_formula(n, share, b, a):
    low, high = 4 * n**0.5 / (1 + n), (1 + n) / n**0.5
    d = a + b * (low + share * (high - low))
    found = linear([[a, b], [-b, d]], [1, n])
    assert found.top_rate == approx((d - a * n - 2 * b * n**0.5) / (1 - n), abs=1e-8)
    assert found.fastest_k2 == approx((a - d + b * high) / (1 - n), rel=1e-4)


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_the_bands_of_any_system_are_where_its_eigenvalues_are_positive(seed, count):
    random = np.random.default_rng(seed)
    jacobian = random.normal(size=(count, count))
    jacobian -= (np.linalg.eigvals(jacobian).real.max() + random.normal(0.02, 0.05)) * np.eye(count)
    diffusion = 10 ** random.uniform(-2, 2, count) * (random.random(count) > 0.2)
    found, k2 = linear(jacobian, diffusion), np.geomspace(1e-5, 1e4, 500)
    rates = np.linalg.eigvals(jacobian - k2[:, None, None] * np.diag(diffusion)).real.max(axis=1)
    assert [any(a < one < b for a, b in found.bands) for one in k2] == list(rates > 0)
    assert found.top_rate >= rates.max() - 1e-7


@pytest.mark.parametrize("case", "de")
def test_a_very_narrow_band_is_found(case):
    found = linear(*CASES[case][:2], 1e-8)
    assert found.band[0] < CASES[case][3] < found.band[1] < 1.01 * found.band[0]


def test_turings_first_example():
    flux = "(50*X*Y + 7*X^2 - 55*(1 + gamma))/32"
    reactions = {"X": "1/16 - R", "Y": "R - Y/16"}
    model = fm.Model(reactions, {"X": 1 / 2, "Y": 1 / 4}, {"R": flux, "gamma": 0})
    found = fm.stability(model)
    assert found.jacobian == approx(np.array([[-2, -1.5625], [2, 1.5]]))
    assert found.top_rate == approx(0, abs=1e-12)
    assert found.fastest_k2 == approx(ring(10 / 3, 20))
    rates = [-0.25, -0.2867, -0.06630, -0.003456, -0.011963]
    assert found.growth_rate(ring(range(5), 20)) == approx(rates, rel=2e-4)
    for mode, gamma in (3, 0.00852), (4, 0.02360):
        below, above = (model.with_parameters(gamma=gamma + step) for step in (-1e-5, 1e-5))
        rates = [fm.stability(one).growth_rate(ring(mode, 20)) for one in (below, above)]
        assert rates[0] < 0 < rates[1]


def test_turings_second_example():
    def at(k):
        reactions = {"X": "(16 - X*Y)/16", "Y": "(X*Y - Y - beta)/16"}
        return fm.stability(fm.Model(reactions, {"X": 1 / 4, "Y": 1 / 16}, {"beta": 16 - k}))

    assert at(4).steady_state == approx({"X": 4, "Y": 4})
    assert at(4).wavelength == approx(2 * math.pi)
    assert [at(k).kind for k in (3.999, 4.001)] == ["stationary waves", "stable"]
    assert [at(k).case == "d" for k in (1.72, 1.73, 9.27, 9.28)] == [False, True, True, False]


def test_turings_sphere_as_printed_oscillates_at_every_radius():
    found = linear([[-4, -8], [4, 7]], [2, 1])
    assert found.rates(0)[0] == approx(1.5 + 1.323j, abs=5e-4)
    assert (2 / found.band[1]) ** 0.5 == approx(0.662, abs=5e-4)
    assert "uniform changes grow too" in str(found)


@pytest.mark.parametrize(
    ("jacobian", "radii"),
    [([[-5.9, -8], [4, 5.1]], (1.786, 1.146)), ([[-4, -2.75], [4, 2.7]], (3.162, 2))],
)
def test_the_radii_at_which_the_mended_sphere_has_degree_1(jacobian, radii):
    assert np.sqrt(2 / np.array(linear(jacobian, [2, 1]).band)) == approx(radii, abs=5e-4)


@pytest.mark.parametrize(
    ("model", "band", "rate", "digits", "together"),
    [
        (fm.models.schnakenberg(), (0.03373, 0.74127), 0.4110, 5, False),
        (fm.models.gierer_meinhardt(), (0.01551, 1.31556), None, 5, True),
        (fm.models.thomas(), (0.00731, 0.10107), 0.03093, 5, True),
        (fm.models.bvam(), (0.2882, 0.5440), 0.01318, 4, False),
        (fm.models.lengyel_epstein(), (0.5155, 1.8256), 31 * 0.01122, 4, True),
    ],
)
def test_the_bands_and_top_rates_of_the_classic_models(model, band, rate, digits, together):
    found = fm.stability(model)
    assert found.band == approx(band, abs=0.6 * 10**-digits)
    assert rate is None or found.top_rate == approx(rate, rel=4e-4)
    assert found.in_phase is together


def test_schnakenbergs_conditions_and_critical_values():
    found = fm.stability(fm.models.schnakenberg())
    assert [condition.value for condition in found.conditions] == approx([-0.2, 1, 31, 801])
    assert found.critical_length == approx(3.6489, abs=5e-5)
    assert found.fastest_k2 == approx(0.177, abs=5e-4)
    below, above = (
        fm.stability(fm.models.schnakenberg(Dv=found.critical_ratio * f)) for f in (0.9999, 1.0001)
    )
    assert (below.kind, above.kind) == ("stable", "stationary waves")
    assert [condition.holds for condition in below.conditions] == [True, True, True, False]
    assert "FAILS" in str(below) and "FAILS" not in str(above)


def test_an_immobile_complex_keeps_the_band_and_damps_the_oscillation():
    def bound(p, speed=1):
        reactions = {
            "u": "20 - u - 4*u*v/(1 + u^2) - k*(P*u - c)",
            "v": "0.8*(u - u*v/(1 + u^2))",
            "c": "k*(P*u - c)",
        }
        return fm.stability(fm.Model(reactions, {"u": 1, "v": 1}, {"P": p, "k": speed}))

    found = bound(30)
    assert found.steady_state == approx({"u": 4, "v": 17, "c": 120})
    assert found.band == approx((0.5155, 1.8256), abs=5e-5)
    assert (found.top_rate, found.fastest_k2) == approx((0.01135, 0.99), rel=4e-3)
    assert bound(0).growth_rate(0) > 0
    assert bound(30, speed=1e6).band == approx((0.5155, 1.8256), abs=1e-4)
    limits = [fm.stability(fm.models.lengyel_epstein(sigma=1 + p)) for p in (12.43, 12.45)]
    assert limits[0].growth_rate(0) > 0 > limits[1].growth_rate(0)


def test_hariharans_tables():
    first = linear([[1 / 8, -1 / 10], [1 / 4, -1 / 7.5]], [1 / 32, 1 / 8])
    assert first.band == approx((4 / 3, 1.6))
    assert first.growth_rate(ring([20, 21], 100)) == approx([1.845e-4, 2.646e-4], abs=5e-8)
    reactions = {"f": "0.2*(0.2 - f + f^2*g)", "g": "0.2*(2 - f^2*g)"}
    second = fm.stability(fm.Model(reactions, {"f": 0.01, "g": 0.3}))
    assert second.kind == "stable"
    assert second.growth_rate(ring(range(51), 100)).max() == approx(-0.0419, abs=5e-5)


def appendix_a(d, mu):
    return fm.stability(fm.models.activator_inhibitor(d, 1, 1, mu, 1, mu), state={"a": 1, "h": 1})


def test_koch_and_meinhardts_band_and_critical_length():
    found = appendix_a(0.025, 2)
    assert np.sqrt(found.band) == approx([1.496, 5.980], abs=5e-4)
    assert found.critical_length == approx(0.5253, abs=5e-5)
    assert found.fastest_k2 == approx((1.025 * math.sqrt(4 / 0.025) - 3) / 0.975)
    assert fm.stability(fm.models.activator_inhibitor()).wavelength == approx(8.79, abs=5e-3)


@pytest.mark.parametrize(
    ("d", "mu", "kind", "rate", "k"),
    [
        (0.5, 0.1, "uniform", 0.770, 0),
        (0.5, 0.5, "uniform oscillation", 0.25 + 0.661j, 0),
        (0.025, 2, "stationary waves", 0.428, 3.197),
        (0.025, 0.5, "stationary waves", 0.714, 2.26),
        (0.2, 2, "stable", -0.486, None),
    ],
)
def test_koch_and_meinhardts_regions(d, mu, kind, rate, k):
    found = appendix_a(d, mu)
    assert found.kind == kind
    assert found.top_rate + 1j * found.frequency == approx(rate, abs=6e-4)
    assert k is None or found.fastest_k2**0.5 == approx(k, abs=5e-3)


def test_koch_and_meinhardts_boundaries():
    edge = 3 - 2 * math.sqrt(2)
    assert [appendix_a(1, edge + step).case for step in (-1e-4, 1e-4)] == ["a", "b"]
    assert [appendix_a(1, mu).kind for mu in (0.999, 1.001)] == ["uniform oscillation", "stable"]
    kinds = [appendix_a((edge + step) / 2, 2).kind for step in (-1e-4, 1e-4)]
    assert kinds == ["stationary waves", "stable"]


def test_keller_segel_aggregates_above_its_threshold():
    assert fm.stability(fm.models.keller_segel(chi=3, r=0, n0=2)).band == approx((0, 5))
    assert fm.stability(fm.models.keller_segel(chi=0.99, r=0)).kind == "stable"
    kinds = [fm.stability(fm.models.keller_segel(chi=chi)).kind for chi in (3.999, 4.001)]
    assert kinds == ["stable", "stationary waves"]


def test_cross_diffusion_can_pattern_what_plain_diffusion_cannot():
    found = linear([[-1, 0], [1, -1]], [1, 1], cross_diffusion={"u": {"v": -4.5}})
    assert found.band == approx((0.5, 2))
    assert found.critical_ratio is None


def test_with_anisotropy_the_fastest_direction_is_reported():
    model = fm.models.schnakenberg()
    diffusion = {"u": fm.Anisotropic(3, 1, (1, 0, 0)), "v": 40}
    model = fm.Model(model.reactions, diffusion, model.parameters)
    assert fm.stability(model).top_rate == approx(0.4110, abs=5e-5)
    assert "crests lie at 0 degrees" in str(fm.stability(model))
    with pytest.raises(fm.InputError, match="anisotropic"):
        fm.stability(model, fm.disk(1, spacing=0.5))


def test_a_python_function_gives_the_band_of_the_text():
    model = fm.Model(lambda u, v: (0.1 - u + u**2 * v, 0.9 - u**2 * v), {"u": 1, "v": 40})
    assert fm.stability(model).band == approx((0.03373, 0.74127), abs=5e-6)


@pytest.mark.parametrize(
    ("model", "cause", "state", "rate"),
    [
        (fm.Model({"u": "1 + u^2"}), "no steady state", None, None),
        (fm.network("u <-> v, 2, 1"), "continuum", {"u": 1}, 0),
        (fm.Model({"u": "1 - x*u"}), "with x", {"x": 2}, -2),
        (fm.Model({"u": "-u"}, {"u": "1 + t"}), "with t", {"t": 0}, -1),
        (fm.Model({"u": "1 - a*u"}, parameters={"a": [1, 2]}), "with a", {"a": 3}, -3),
    ],
)
def test_without_one_steady_state_the_user_is_asked_for_it(model, cause, state, rate):
    with pytest.raises(fm.InputError, match=f"{cause}.*state="):
        fm.stability(model)
    if state:
        assert fm.stability(model, state=state).top_rate == approx(rate, abs=1e-12)


def test_a_state_that_is_not_steady_is_analysed_with_a_warning():
    with pytest.warns(fm.FemorphWarning, match="do not balance"):
        found = fm.stability(fm.Model({"u": "1 + u^2"}), state={"u": 2})
    assert found.top_rate == 4


def test_frozen_noise_is_taken_at_its_mean():
    found = fm.stability(fm.models.schnakenberg(a=fm.FrozenNoise(0.1, 0.05)))
    assert found.steady_state == approx({"u": 1, "v": 0.9})
    assert "at its mean" in str(found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": fm.models.schnakenberg}, "needs a model"),
        ({"mesh": "sphere"}, "needs a mesh"),
        ({"state": [1, 0.9]}, "levels by name"),
        ({"state": {"U": 1}}, "Did you mean 'u'?"),
        ({"state": {"a": 1}}, "with_parameters"),
        ({"state": {"u": math.nan}}, "finite number"),
        ({"until": 5}, "only with growth"),
        ({"boundary": {"left": {}}}, "need a mesh"),
        ({"model": fm.Model({"u": "-u"}, advection={"u": (1, 0)})}, "advection"),
        ({"model": fm.Model({"u": "-sqrt(u)"}), "state": {"u": 0}}, "no finite slope"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(fm.InputError, match=re.escape(message)):
        fm.stability(**{"model": fm.models.schnakenberg()} | arguments)


def test_the_table_holds_the_dispersion_relation(tmp_path):
    path = linear([[1]], [2]).to_csv(tmp_path / "rates.csv")
    k2, rate, _ = np.array(list(csv.reader(path.read_text().splitlines()))[1:], float).T
    assert rate == approx(1 - 2 * k2)
    assert rate.min() < 0 < rate.max()
