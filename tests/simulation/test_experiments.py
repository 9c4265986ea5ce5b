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


def test_a_ragged_list_is_refused_under_growth_too():
    with pytest.raises(fm.InputError, match="real numbers"):
        run(fm.SetField(1, "u", [1, [2]]), growth=fm.UniformGrowth("1 + t"), remesh=False)


def test_a_parameter_that_needs_a_tip_is_refused_before_the_run():
    with pytest.raises(fm.InputError, match="no tip"):
        run(fm.SetParameter(1, "k", "tip"))


def test_a_frame_shows_an_experiment_that_only_rounding_puts_after_it():
    doses = [fm.SetField(k / 10, "u", k) for k in range(8)]
    result = run(*doses, until=0.7, frames=8)
    assert [frame["u"][0] for frame in result] == pytest.approx(range(8))


def test_a_condition_may_use_the_species_at_its_time():
    model = fm.Model({"u": "x"})
    experiments = [fm.SetField(1, "u", 0, where="u > 8.2"), fm.Remove(2, "u > 9.9")]
    final = fm.simulate(model, LINE, 2, initial={"u": 0}, experiments=experiments).final
    assert final.mesh.measure == pytest.approx(7)  # 5 to 8 has gone


def test_a_field_need_be_defined_only_in_its_region():
    final = run(fm.SetField(2, "u", "sqrt(x - 6)", where="x > 6"), initial=0).final
    assert final["u"] == pytest.approx(np.sqrt(np.maximum(LINE.points[:, 0] - 6, 0)))


def test_a_run_from_a_frame_draws_new_noise_from_the_same_seed():
    model, ring = fm.Model({"u": "0"}, noise={"u": 1}), fm.ring(2000, spacing=1)
    options = {"seed": 1, "dt": 0.1, "frames": 2}
    half = fm.simulate(model, ring, 1, initial={"u": 0}, **options).final
    whole = fm.simulate(model, ring, 2, initial=half, **options).final
    assert whole["u"].var() == pytest.approx(2, rel=0.1)


def test_a_run_from_a_frame_keeps_frozen_noise_unless_the_model_changes_it():
    model = DECAY.with_parameters(k=fm.FrozenNoise(1, 0.1))
    frame = fm.simulate(model, LINE, 1, initial={"u": 1}, seed=1).final
    same = fm.simulate(model, LINE, 2, initial=frame, seed=2).final
    assert np.array_equal(same.parameters["k"], frame.parameters["k"])
    model = DECAY.with_parameters(k=fm.FrozenNoise(2, 0.1))
    changed = fm.simulate(model, LINE, 2, initial=frame, seed=1).final
    assert changed.parameters["k"] == pytest.approx(2 * frame.parameters["k"])


def test_a_grown_frame_on_the_mesh_of_the_start_is_warned_of():
    frame = run(growth=fm.UniformGrowth("1 + t"), remesh=False).final
    with pytest.warns(fm.FemorphWarning, match="frame.mesh"):
        fm.simulate(DECAY, LINE, 3, initial=frame)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": lambda x, y: x}, r"f\(points\)"),
        ({"boundary": {"left": {"u": fm.Dirichlet(lambda t: t)}}}, r"f\(points, t\)"),
        ({"boundary": {"left": {"u": fm.Flux(lambda t: t)}}}, "cannot be a function"),
    ],
)
def test_a_function_with_the_wrong_arguments_is_refused(options, message):
    with pytest.raises(fm.InputError, match=message):
        run(**options)


def test_a_species_named_like_a_coordinate_wins_in_a_condition():
    emptied = [fm.SetField(1, "y", 0, where="y > 7.2")]
    final = fm.simulate(
        fm.Model({"y": "0"}), LINE, 1, initial={"y": "x"}, experiments=emptied
    ).final
    assert final["y"].max() == 7
