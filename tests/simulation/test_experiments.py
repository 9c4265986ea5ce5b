import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import femorph as fm

DECAY = fm.Model({"u": "-k*u"}, {"u": 1}, {"k": 0.0})
LINE = fm.interval(10, spacing=0.5)


def run(*experiments, mesh=LINE, initial="x", until=2, **options):
    return fm.simulate(
        DECAY, mesh, until, initial={"u": initial}, experiments=experiments, **options
    )


def amount(frame, where):
    return (fm.mass_matrix(frame.mesh) @ frame["u"])[where].sum()


def test_a_field_is_set_in_its_region_at_its_time():
    result = run(fm.SetField(1, "u", "u + 2", where="x > 7.2"), initial=1, frames=[0.99, 1, 2])
    assert result[0]["u"] == pytest.approx(1)
    assert result[1]["u"] == pytest.approx(1 + 2 * (LINE.points[:, 0] > 7.2))
    assert result[2].integral("u") == pytest.approx(10 + 2 * 2.75, rel=1e-11)


@pytest.mark.parametrize("dt", [None, 0.007])
def test_a_parameter_changes_between_frames(dt):
    result = run(fm.SetParameter(0.77, "k", 1), initial=1, frames=2, dt=dt)
    assert result.final["u"] == pytest.approx(np.exp(0.77 - 2), rel=1e-3)


@pytest.mark.parametrize("growth", [None, fm.UniformGrowth("1 + 0.02*t")])
@pytest.mark.parametrize(
    "mesh",
    [LINE, fm.rectangle(10, 3, spacing=0.7), fm.rectangle(10, 3, spacing=1, order=2)],
    ids=["line", "rectangle", "curved"],
)
def test_nothing_crosses_a_cut_and_the_amounts_add_up(mesh, growth):
    result = run(fm.Cut(0.5, "x < 4"), mesh=mesh, until=60, frames=[0, 0.5, 60], growth=growth)
    amounts = []
    for frame in result[1:]:
        count, labels = connected_components(fm.mass_matrix(frame.mesh, lumped=False))
        left = labels == labels[frame.mesh.points[:, 0].argmin()]
        assert count == 2
        amounts.append([amount(frame, left), amount(frame, ~left)])
    assert amounts[1] == pytest.approx(amounts[0], rel=1e-11)
    assert sum(amounts[0]) == pytest.approx(result[0].integral("u"), rel=1e-11)


def test_a_removed_piece_leaves_a_boundary_that_can_be_held():
    wound = {"cut": {"u": fm.Dirichlet(3)}}
    final = run(fm.Remove(1, "x > 6.1"), until=500, boundary=wound).final
    assert final.mesh.measure == pytest.approx(6, abs=0.5)
    assert final["u"] == pytest.approx(3, abs=1e-4)


def test_a_run_goes_on_from_any_frame():
    model = fm.Model({"u": "cos(t)"}, {"u": 1})
    frame = fm.simulate(model, LINE, 2, initial={"u": 0}, frames=3)[1]
    later = fm.simulate(model, frame.mesh, 3, initial=frame, frames=2, rtol=1e-6)
    assert list(later.times) == [1, 3]
    assert later.final["u"] == pytest.approx(np.sin(3), abs=1e-3)


def test_a_run_stops_at_the_pattern_not_at_the_uniform_state_before_it():
    model, mesh = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40), fm.interval(4, spacing=0.05)
    final = fm.simulate(model, mesh, 1e5, stop=fm.SteadyState(), perturbation=1e-7, seed=1).final
    assert final.time < 1000
    assert final["u"].max() == pytest.approx(1.4769, abs=1e-3)


@pytest.mark.parametrize("stop", ["u < 0.5", lambda frame: frame.integral("u") < 5])
def test_a_run_stops_on_a_condition(stop):
    model = DECAY.with_parameters(k=1)
    final = fm.simulate(model, LINE, 50, initial={"u": 1}, stop=stop, dt=0.01).final
    assert final.time == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        (fm.SetField(3, "u", 0), "outside the run"),
        (fm.SetField(1, "w", 0), "'w'"),
        (fm.SetField(1, "u", 0, where="x > 11"), "no nodes"),
        (fm.SetField(1, "u", "q"), "'q'"),
        (fm.SetField(1, "u", [1, 2]), "21"),
        (fm.SetParameter(1, "kk", 0), "'k'"),
        (fm.Cut(1, "x > 11"), "Cut at t = 1"),
        (fm.Remove(1, "x > -1"), "Remove at t = 1"),
        ("cut", "must be a list"),
    ],
)
def test_a_bad_experiment_is_refused_before_the_run(experiment, message):
    with pytest.raises(fm.InputError, match=message):
        run(experiment)
