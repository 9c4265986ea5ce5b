"""The arguments of `simulate`, and runs that cannot go on."""

import subprocess
import sys

import numpy as np
import pytest

import femorph as fm

MODEL = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)
LINE = fm.interval(10, spacing=0.5)
X = LINE.points[:, 0]


@pytest.mark.parametrize("dt", [None, 0.07])
def test_frames_fall_exactly_on_their_times(dt):
    times = [0.1, 1 / 3, 1 / 3 + 1e-9, 2.5]
    model = fm.Model({"u": "1"}, {"u": 1})
    run = fm.simulate(model, LINE, 3, initial={"u": 0}, frames=times, dt=dt)
    assert list(run.times) == times
    assert [frame["u"][0] for frame in run] == pytest.approx(times, rel=1e-9)
    assert list(fm.simulate(model, LINE, 3, initial={"u": 0}, frames=4).times) == [0, 1, 2, 3]


def test_frames_in_single_precision_may_end_at_until():
    assert fm.simulate(MODEL, LINE, 0.3, frames=np.float32([0.1, 0.3])).final.time == 0.3


def test_the_default_start_is_the_steady_state_with_one_percent_of_noise():
    start = fm.simulate(MODEL, fm.interval(100, spacing=0.1), 1, seed=1)[0]
    for name, steady in {"u": 1, "v": 0.9}.items():
        assert 0.0099 < np.abs(start[name] / steady - 1).max() <= 0.01


@pytest.mark.parametrize("given", [1 + X, list(1 + X), "1 + x", lambda points: 1 + points[:, 0]])
def test_every_kind_of_start_is_taken_as_it_is(given):
    start = fm.simulate(MODEL, LINE, 0.1, initial={"u": given, "v": 2})[0]
    assert np.array_equal(start["u"], 1 + X)
    assert np.array_equal(start["v"], 2 + 0 * X)


def test_an_inward_flux_adds_to_the_amount():
    model, mesh = fm.Model({"u": "0"}, {"u": 1}), fm.rectangle(3, 2, spacing=0.5)
    feed = {"left": {"u": fm.Flux("0.1*t")}}
    run = fm.simulate(model, mesh, 4, initial={"u": 0}, boundary=feed)
    assert run.final.integral("u") == pytest.approx(2 * 0.1 * 4**2 / 2, rel=1e-3)


def test_the_progress_bar_shows_only_where_it_is_wanted(capsys):
    fm.simulate(MODEL, LINE, 1, seed=1)
    assert capsys.readouterr() == ("", "")
    fm.simulate(MODEL, LINE, 1, seed=1, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": 0}, "until"),
        ({"until": np.nan}, "until"),
        ({"until": np.inf}, "until"),
        ({"dt": -1}, "dt"),
        ({"dt": 1e-12}, "limit"),
        ({"rtol": 0}, "rtol"),
        ({"frames": 1}, "frames"),
        ({"frames": 10**9}, "100,000"),
        ({"frames": [0, 2]}, "outside the run"),
        ({"seed": -1}, "seed"),
        ({"scheme": "sbdf"}, "sbdf2"),
        ({"scheme": "forward-euler"}, "dt"),
        ({"solver": "LU"}, "'lu'"),
        ({"initial": 1}, "initial"),
        ({"initial": {"w": 1}}, "'w'"),
        ({"initial": {"u": np.nan}}, "initial.u"),
        ({"initial": {"u": "1/x"}}, "initial.u"),
        ({"initial": {"u": [1, 2]}}, "21"),
        ({"initial": {"u": "tip"}}, "ApicalGrowth"),
        ({"boundary": {"lft": {"u": fm.Flux(1)}}}, "'left'"),
        ({"boundary": {"left": {"w": fm.Flux(1)}}}, "'w'"),
        ({"boundary": {"left": {"u": 1}}}, "Dirichlet"),
        ({"boundary": {"left": fm.Flux(1)}}, "must look like"),
        ({"boundary": {"left": {"u": fm.Dirichlet("v")}}}, "cannot depend"),
        ({"stop": 3}, "stop"),
        ({"mesh": "sphere.obj"}, "read_mesh"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(fm.InputError, match=message):
        fm.simulate(**{"model": MODEL, "mesh": LINE, "until": 1} | options)


@pytest.mark.parametrize(
    ("rate", "options", "when", "message"),
    [
        ("u^2", {}, 1, "blows up"),
        ("u^2", {"dt": 0.001}, 1, "blows up"),
        ("-1/u", {}, 0.5, "stalls|not a finite"),
        ("sqrt(1.5 - t)", {}, 1.5, "not a finite"),
        ("where(u > 0, -1, 1)", {}, 1, "stalls"),
    ],
)
def test_a_failed_run_says_when_and_keeps_its_frames(rate, options, when, message):
    model = fm.Model({"v": "0", "u": rate}, {"u": 1})
    with pytest.raises(fm.SimulationError, match=message) as caught:
        fm.simulate(model, LINE, 5, initial={"u": 1, "v": 1}, **options)
    error = caught.value
    assert error.species == "u"
    assert error.time == pytest.approx(when, abs=0.03)
    assert error.result.times[-1] >= when - 0.101
    assert np.isfinite(error.result.final["u"]).all()


def test_importing_loads_no_heavy_library():
    code = "import sys, femorph; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"vtkmodules", "pyvista", "matplotlib", "numba"} & set(loaded.stdout.split())
