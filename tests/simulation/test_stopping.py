"""When a run ends early."""

import numpy as np
import pytest

import femorph as fm

LINE = fm.interval(1, spacing=0.1)
FED = fm.Model({"u": "s - k*u"}, {"u": "d"}, {"s": 0.0, "k": 0.0, "d": 1.0})


def run(stop, start=1, until=1000, *, parameters=None, **options):
    model = FED.with_parameters(**(parameters or {}))
    return fm.simulate(model, LINE, until, initial={"u": start}, stop=stop, **options)


@pytest.mark.parametrize("stop", ["u < 0.5", lambda frame: frame.integral("u") < 0.5])
def test_the_half_life_is_found_between_long_steps(stop):
    assert run(stop, parameters={"k": 1}).final.time == pytest.approx(np.log(2), rel=1.5e-3)


@pytest.mark.parametrize(
    "growth",
    [fm.UniformGrowth("1 + t"), fm.MappedGrowth(["x*(1 + t)", "y", "z"]), fm.ApicalGrowth(1)],
    ids=["uniform", "mapped", "apical"],
)
def test_a_stop_is_found_on_a_growing_mesh(growth):
    final = run(lambda frame: frame.mesh.measure > 2.345, frames=2, until=100, growth=growth).final
    assert final.time == pytest.approx(1.345, rel=1e-3)
    assert final.mesh.measure == pytest.approx(1 + final.time, rel=1e-9)
    laid = isinstance(growth, fm.ApicalGrowth)
    assert final.integral("u") == pytest.approx(final.mesh.measure if laid else 1, rel=1e-9)


def test_an_experiment_that_meets_the_stop_is_done_once():
    final = run("u > 2", experiments=[fm.SetField(7, "u", "u + 2")]).final
    assert (final.time, final["u"][0]) == (7, pytest.approx(3))


def test_a_stop_that_holds_at_the_start_gives_one_frame():
    assert list(run("u > 0").times) == [0]


def test_a_stop_follows_a_changed_parameter():
    change = fm.SetParameter(1, "d", 3)
    result = run("u > d", parameters={"s": 1, "d": "10 + x"}, experiments=[change])
    assert result.final.time == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(("rate", "level"), [(1e-7, 1), (1, 1e-18)])
def test_a_steady_state_is_reached_in_any_units(rate, level):
    parameters = {"k": rate, "d": rate, "s": rate * level}
    final = run(fm.SteadyState(), f"{level}*x", 1e3 / rate, parameters=parameters).final
    assert final.time < 500 / rate
    assert final["u"] / level == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"parameters": {"k": 1, "s": "1 + tanh(t - 200)"}},
        {"boundary": {"left": {"u": fm.Dirichlet("1 + tanh(t - 200)")}}},
    ],
    ids=["source", "wall"],
)
def test_the_calm_before_a_signal_is_no_steady_state(options):
    final = run(fm.SteadyState(), 0, **options).final
    assert 200 < final.time < 1000
    assert final["u"] == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("stop", "message"), [("u", "comparison"), (lambda: True, r"called as f\(frame\)")]
)
def test_a_stop_that_is_no_condition_is_refused(stop, message):
    with pytest.raises(fm.InputError, match=message):
        run(stop, 3)
