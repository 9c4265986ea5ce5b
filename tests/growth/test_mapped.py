import math

import numpy as np
import pytest

import femorph as fm


def stretch(start, t):
    return start * [1, 1, 1 + t]


@pytest.fixture(scope="module")
def on_ellipsoid():
    """The run whose solution is u = exp(-t) z / c on the spheroid with half axes 1, 1, c = 1 + t.

    With s = z / c and g = s² + c² (1 - s²), Δs = -s (g + 1) / g² and div v = c (1 - s²) / g.
    """
    terms = {"c": "1 + t", "s": "z/c", "g": "s^2 + c^2*(1 - s^2)"}
    source = "exp(-t)*s*(-1 + c*(1 - s^2)/g + (g + 1)/g^2)"
    model = fm.Model(reactions={"u": source}, diffusion={"u": 1}, parameters=terms)
    fixed = {"initial": {"u": "z"}, "growth": fm.MappedGrowth(stretch), "remesh": False}
    return lambda mesh, **options: fm.simulate(model, mesh, 1, frames=2, **fixed, **options).final


def test_manufactured_solution_on_an_ellipsoid_converges_at_order_two_in_space(on_ellipsoid):
    meshes = [fm.sphere(1, spacing) for spacing in (0.2, 0.1)]
    errors = [(on_ellipsoid(m, rtol=1e-6)["u"] - m.points[:, 2] / math.e).std() for m in meshes]
    order = math.log(errors[0] / errors[1]) / math.log(meshes[0].spacing / meshes[1].spacing)
    assert order == pytest.approx(2, abs=0.15)


def test_manufactured_solution_on_an_ellipsoid_converges_at_order_two_in_time(on_ellipsoid):
    mesh = fm.sphere(1, 0.12, order=2)  # so fine that the error in space does not count
    exact = mesh.points[:, 2] / math.e
    errors = [(on_ellipsoid(mesh, dt=dt)["u"] - exact).std() for dt in (0.04, 0.02)]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("order", [1, 2])
def test_new_nodes_follow_the_motion_too(grow, order):
    mesh = fm.sphere(2, spacing=0.4, order=order)
    final = grow(mesh, fm.MappedGrowth(stretch), 2).final
    assert len(final.mesh.points) > 1.5 * len(mesh.points)
    assert np.linalg.norm(final.mesh.points / [1, 1, 3], axis=1) == pytest.approx(2, rel=2e-3)


def test_a_flat_sheet_takes_exactly_the_shape_that_expressions_give(grow):
    law = fm.MappedGrowth(["x*(1 + t)", "y", "D*t*sin(pi*x/2)"])
    final = grow(fm.rectangle(4, 2, spacing=0.25, periodic="x"), law, 1.5).final
    x, _, z = final.mesh.points.T
    assert final.mesh.periods == pytest.approx([10, 0, 0])
    assert z == pytest.approx(1.5 * np.sin(np.pi * x / 5), abs=1e-9)


def test_a_parameter_per_node_travels_with_the_tissue():
    mesh = fm.rectangle(2, 2, spacing=0.25)
    model = fm.Model(reactions={"u": "0*label"}, parameters={"label": mesh.points[:, 0]})
    law = fm.MappedGrowth(lambda start, t: start * [1 + t, 1, 1])
    final = fm.simulate(model, mesh, 2, initial={"u": 1}, growth=law, frames=2).final
    assert len(final.mesh.points) > len(mesh.points)
    assert final.parameters["label"] == pytest.approx(final.mesh.points[:, 0] / 3, abs=0.01)


def test_a_rigid_turn_changes_no_concentration(grow):
    law = fm.MappedGrowth(("x*cos(t) - z*sin(t)", "y", "x*sin(t) + z*cos(t)"))
    mesh = fm.sphere(10, spacing=3)
    turned, still = (grow(mesh, one, 20, "x", rtol=1e-5).final for one in (law, None))
    assert turned["u"] == pytest.approx(still["u"], abs=1e-3)


@pytest.mark.parametrize("periodic", [False, "x"])
def test_a_run_from_a_frame_goes_on_with_the_same_motion(heat, grow, periodic):
    law = fm.MappedGrowth(("x*(1 + t)", "y + t*y^2", "z"))
    mesh = fm.rectangle(1, 1, spacing=0.25, periodic=periodic)
    half = grow(mesh, law, 1, remesh=False).final
    final = fm.simulate(heat, half.mesh, 2, initial=half, growth=law, remesh=False).final
    x, y, z = mesh.points.T
    assert final.mesh.points == pytest.approx(np.column_stack([3 * x, y + 2 * y**2, z]), abs=1e-8)
    assert final.mesh.measure == pytest.approx(9)


def test_a_function_may_change_its_argument(grow):
    def in_place(start, t):
        start[:, 0] *= 1 + t
        return start

    assert grow(fm.interval(1, 0.25), fm.MappedGrowth(in_place), 1).final.mesh.measure == (
        pytest.approx(2)
    )


@pytest.mark.parametrize("options", [{}, {"dt": 0.03}, {"remesh": False}])
@pytest.mark.parametrize("mesh", [fm.interval(6, 0.2), fm.rectangle(6, 1, 0.2)], ids=str)
def test_a_fold_ends_the_run_at_its_time_and_keeps_the_frames(grow, mesh, options):
    law = fm.MappedGrowth(("x + t*sin(x)/2.5", "y", "z"))
    with pytest.raises(fm.SimulationError, match="folds over") as caught:
        grow(mesh, law, 4, frames=5, **options)
    assert 2.5 <= caught.value.time < 3
    assert list(caught.value.result.times) == [0, 1, 2]


@pytest.mark.parametrize(
    ("late", "words"),
    [
        (lambda start: start * np.nan, "NaN"),
        (lambda start: start[:, :2], r"shape \(5, 2\)"),
        (lambda start: None, "gave None"),
        (lambda start: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_motion_that_goes_wrong_ends_the_run_and_keeps_the_frames(grow, late, words):
    mesh = fm.interval(1, 0.25)
    with pytest.raises(fm.SimulationError, match=words) as caught:
        grow(mesh, fm.MappedGrowth(lambda x, t: late(x) if t > 1.5 else x), 3, frames=4)
    assert list(caught.value.result.times) == [0, 1]
    with pytest.raises(fm.InputError, match=words):
        grow(mesh, fm.MappedGrowth(lambda x, t: late(x)), 3)


@pytest.mark.parametrize(
    ("motion", "words"),
    [
        (("2*x + t", "y"), "as they are"),
        (("x + u*t",), "uses 'u'"),
        (("x*(1 + (t > 0.5))",), r"At t = 0\.5 the mesh jumps"),
        ("x*(1 + t)", "needs a function"),
        (("x", "y + t*x"), "tears the periodic edge in x"),
    ],
)
def test_a_bad_motion_is_refused(grow, motion, words):
    with pytest.raises(fm.FemorphError, match=words):
        grow(fm.rectangle(2, 2, 0.5, periodic=True), fm.MappedGrowth(motion), 1)
