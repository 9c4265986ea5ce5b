import math

import numpy as np
import pytest

import femorph as fm


def harmonic(points):
    x, y, z = (points / np.linalg.norm(points, axis=1, keepdims=True)).T
    return x * y + z * x


def test_harmonic_on_a_growing_sphere_converges_at_order_two_in_space(grow):
    # With rho = 1 + t, the integral of dt / rho² up to 0.25 is 0.2.
    meshes, errors = [fm.sphere(1, spacing) for spacing in (0.2, 0.1)], []
    for mesh in meshes:
        final = grow(mesh, fm.UniformGrowth("1 + t"), 0.25, harmonic, remesh=False, rtol=1e-6).final
        exact = harmonic(mesh.points) / 1.25**2 * math.exp(-6 * 0.2)
        errors.append(np.sqrt(np.mean((final["u"] - exact) ** 2)))
    order = math.log(errors[0] / errors[1]) / math.log(meshes[0].spacing / meshes[1].spacing)
    assert order == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("scale", ["1 + t", ("1 + t",) * 3])
def test_harmonic_on_a_growing_sphere_converges_at_order_two_in_time(grow, scale):
    mesh, errors = fm.sphere(1, 0.3), []
    values, modes = fm.eigenmodes(mesh, 5)
    exact = modes[:, 4] / 1.25**2 * math.exp(-values[4] * 0.2)
    for dt in (0.0025, 0.00125):
        final = grow(mesh, fm.UniformGrowth(scale), 0.25, modes[:, 4], remesh=False, dt=dt).final
        errors.append(abs(final["u"] - exact).max())
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("order", [1, 2])
def test_a_periodic_sheet_stays_periodic_as_one_axis_grows_and_one_shrinks(grow, order):
    mesh = fm.rectangle(4, 4, spacing=0.5, periodic=True, order=order)
    final = grow(mesh, fm.UniformGrowth(["1 + 2*t", lambda t: 1 - t / 2]), 1).final
    assert final.mesh.periods == pytest.approx([12, 2, 0])
    assert final.mesh.measure == pytest.approx(24)
    assert final["u"] == pytest.approx(16 / 24)
    assert final.mesh.spacing == pytest.approx(mesh.spacing, rel=0.25)


def test_the_mesh_rests_before_the_start_and_after_the_stop(grow):
    law = fm.UniformGrowth("exp(t/D)", start=1, stop=2.5)
    result = grow(fm.interval(1, 0.1), law, 4, frames=5)
    lengths = np.exp([0, 0, 1, 1.5, 1.5])
    assert [frame.mesh.measure for frame in result] == pytest.approx(lengths)
    assert [frame["u"].mean() for frame in result] == pytest.approx(1 / lengths)


def test_a_shrinking_sphere_loses_nodes_and_stays_round(grow, radii):
    mesh = fm.sphere(3, spacing=0.4)
    final = grow(mesh, fm.UniformGrowth("1 - t"), 0.5).final
    assert len(final.mesh.points) < 0.45 * len(mesh.points)
    assert radii(final) == pytest.approx(1.5, rel=0.01)


@pytest.mark.parametrize("options", [{}, {"dt": 0.01}, {"remesh": False}])
@pytest.mark.parametrize("scale", ["1 - t/2.5", ("1 - t/2.5", 1)])
def test_a_scale_that_reaches_zero_ends_the_run_and_keeps_the_frames(grow, scale, options):
    with pytest.raises(fm.SimulationError, match=r"reaches zero .* at t = 2\.49") as caught:
        grow(fm.interval(5, 0.25), fm.UniformGrowth(scale), 4, frames=5, **options)
    assert list(caught.value.result.times) == [0, 1, 2]


def test_a_scale_that_does_not_start_at_one_counts_from_there_with_a_warning(grow):
    with pytest.warns(fm.FemorphWarning, match="divided by 2"):
        final = grow(fm.interval(1, 0.25), fm.UniformGrowth("2 + t"), 1, remesh=False).final
    assert final.mesh.measure == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("scale", "words"),
    [
        ("0.01*t", "must be positive"),
        (0.01, "does not depend on t"),
        ("1 + u*t", "uses 'u'"),
        ("1 + x*t", "uses 'x'"),
        ("1 + (t > 0.5)", "jumps at t = 0.5"),
        ("exp(rate*t)", "unknown name 'rate'"),
        (["1 + t"] * 4, "not 4"),
        (None, "must be a number, an expression"),
        (lambda t: [1, 1], "one number"),
        (lambda: 1, "raised TypeError"),
    ],
)
def test_a_bad_scale_is_refused(grow, scale, words):
    with pytest.raises(fm.InputError, match=words):
        grow(fm.interval(1, 0.25), fm.UniformGrowth(scale), 1)
