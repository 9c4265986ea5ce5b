from dataclasses import replace

import numpy as np
import pytest

import femorph as fm
from femorph.growth.deformation import deformation
from femorph.mesh import geometry, validation

# Each makes its mesh about ten times larger by t = 1.
LAWS = {
    "uniform": (fm.sphere(1.5, 0.5), fm.UniformGrowth("10^(t/2)")),
    "per axis": (fm.rectangle(3, 3, 0.5, periodic=True), fm.UniformGrowth(("1 + 4*t", "1 + t"))),
    "apical": (fm.cylinder(1, 2, 0.4), fm.ApicalGrowth(18, zone=1.5)),
    "rim": (fm.disk(1.5, 0.5), fm.ApicalGrowth(3.3, zone=1)),
    "mapped": (fm.sphere(1.5, 0.5), fm.MappedGrowth(("x*(1 + t)", "y*(1 + 2*t)", "z*(1 + 4*t)"))),
    "normal": (fm.sphere(1.5, 0.5), fm.NormalGrowth("3.3 + 0.2*u - 0.1*H")),
    "curve": (fm.ring(5, 0.25), fm.NormalGrowth("7.2 + 0.2*u - 0.1*H")),
}
UNEVEN = "exp(-x^2)"
slow = pytest.mark.slow


def angles(mesh):
    corners = geometry.cell_points(mesh.points, mesh.cells[:, :3], mesh.periods)
    a, b = (np.roll(corners, shift, axis=1) - corners for shift in (1, -1))
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=2), (a * b).sum(axis=2)))


@pytest.mark.parametrize(
    "solver", ["auto", *(pytest.param(s, marks=slow) for s in ("lu", "chebyshev"))]
)
@pytest.mark.parametrize("name", LAWS)
def test_tenfold_growth_conserves_the_amount_and_keeps_good_cells(grow, name, solver):
    mesh, law = LAWS[name]
    result = grow(mesh, law, 1, UNEVEN, solver=solver, frames=6, rtol=0.01)
    amounts, final = [frame.integral("u") for frame in result], result.final.mesh
    assert amounts == pytest.approx([amounts[0]] * 6, rel=1e-11)
    assert min(frame["u"].min() for frame in result) >= 0
    assert final.measure > 9.5 * mesh.measure
    lengths = geometry.edge_lengths(final.points, geometry.edges(final.cells), final.periods)
    assert np.mean(abs(np.log(lengths / mesh.spacing)) < np.log(1.5)) >= 0.95
    assert mesh.dim == 1 or angles(final).min() >= 20


@slow
@pytest.mark.parametrize("name", LAWS)
def test_quadratic_cells_conserve_the_amount(grow, name):
    mesh, law = LAWS[name]
    first, final = grow(mesh.with_order(2), law, 0.5, UNEVEN, rtol=0.01)
    assert len(final.mesh.points) > 2 * len(first.mesh.points)
    assert final.integral("u") == pytest.approx(first.integral("u"), rel=1e-11)


@pytest.mark.parametrize("name", LAWS)
def test_without_dilution_a_constant_stays_constant(grow, name):
    mesh, law = LAWS[name]
    final = grow(mesh, replace(law, dilution=False), 0.5, 3.0).final
    assert len(final.mesh.points) > 2 * len(mesh.points)
    assert final["u"] == pytest.approx(3, rel=1e-11)


@slow
@pytest.mark.parametrize("name", [*LAWS, "rows", "together"])
def test_a_resumed_run_gives_the_numbers_of_an_unbroken_one(grow, tmp_path, name):
    shoot, tip = fm.shoot(1, 2, 0.4), fm.ApicalGrowth(4)
    more = {"rows": (shoot, tip), "together": (shoot, [tip, fm.UniformGrowth(("1 + t", "1 + t"))])}
    mesh, law = (LAWS | more)[name]
    options = {"frames": [0, 0.25, 0.5], "rtol": 0.01}
    whole = grow(mesh, law, 0.5, UNEVEN, **options).final
    grow(mesh, law, 0.25, UNEVEN, output=tmp_path / "run", **options | {"frames": 2})
    resumed = fm.resume(tmp_path / "run", until=0.5).final
    assert np.array_equal(resumed.mesh.points, whole.mesh.points)
    assert np.array_equal(resumed["u"], whole["u"])


def test_a_sphere_grows_and_then_dents(grow, radii):
    dent = fm.NormalGrowth("-0.5*exp(-x^2 - y^2)*(z > 0)", start=1)
    result = grow(fm.sphere(2, 0.4), [fm.UniformGrowth("1 + t", stop=1), dent], 2, frames=3)
    assert radii(result[1]) == pytest.approx(4, rel=2e-3)
    assert (radii(result[2]).min(), radii(result[2]).max()) == pytest.approx((3.5, 4), rel=0.01)
    assert result[2].integral("u") == pytest.approx(result[0].integral("u"), rel=1e-11)


def test_a_shoot_is_diluted_by_its_widening_and_not_by_its_tip(grow):
    laws = [fm.ApicalGrowth(4), fm.UniformGrowth(("1 + t/2", "1 + t/2", 1))]
    final = grow(fm.cylinder(1, 2, 0.3), laws, 1).final
    assert final.mesh.measure == pytest.approx(2 * np.pi * 1.5 * 6, rel=0.01)
    assert final["u"] == pytest.approx(1 / 1.5, rel=0.005)


def test_velocities_of_laws_add_at_order_two(grow):
    # dL/dt = 1 + L
    laws = [fm.ApicalGrowth(1), fm.UniformGrowth("exp(t)", dilution=False)]
    lengths = [grow(fm.interval(1, 0.25), laws, 1, dt=dt).final.mesh.measure for dt in (0.1, 0.05)]
    errors = np.array(lengths) - (2 * np.e - 1)
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("law", [fm.ApicalGrowth(2), fm.MappedGrowth(("x", "y", "z*(1 + t)"))])
def test_growth_goes_on_after_a_piece_is_removed(grow, law):
    removal = fm.Remove(0.5, "z < 0.7")
    mesh = grow(fm.cylinder(1, 2, 0.3), law, 2, experiments=[removal]).final.mesh
    assert mesh.points[mesh.boundaries["top"], 2] == pytest.approx(6)
    assert mesh.points[:, 2].min() > 0.3


@pytest.mark.parametrize("law", [fm.UniformGrowth("1 + t"), fm.ApicalGrowth(1)])
def test_growth_past_the_node_limit_ends_the_run_and_keeps_the_frames(grow, monkeypatch, law):
    monkeypatch.setattr(validation, "MAX_NODES", 35)
    with pytest.raises(fm.SimulationError, match=r"By t = 2\.\d+ .* limit of 35") as caught:
        grow(fm.interval(1, 0.1), law, 5, frames=6)
    assert list(caught.value.result.times) == [0, 1, 2]


@pytest.mark.parametrize(
    ("growth", "words"),
    [
        (lambda: "exp(t)", "growth must be"),
        (lambda: [fm.UniformGrowth], "growth must be"),
        (lambda: fm.UniformGrowth("1 + t", start=2, stop=1), "later than start"),
        (lambda: fm.NormalGrowth(1, dilution="no"), "True or False"),
        (lambda: [fm.NormalGrowth(1), fm.NormalGrowth("u")], "sum of their speeds"),
    ],
)
def test_bad_growth_is_refused(grow, growth, words):
    with pytest.raises(fm.InputError, match=words):
        grow(fm.ring(5, 0.5), growth(), 1)


def test_deformation_kernel_equals_its_plain_twin():
    mesh = fm.torus(2, 1, 0.5)
    moved = mesh._replace(points=mesh.points * [1.2, 1, 0.9])
    before, after = (m.points[m.cells] - m.points[m.cells[:, [1, 2, 0]]] for m in (mesh, moved))
    strain = max(np.linalg.norm(after - before, axis=(1, 2)) / np.linalg.norm(before, axis=(1, 2)))
    areas = geometry.cell_measures(moved.points, mesh.cells, mesh.periods)
    arguments = mesh.points, mesh.periods, moved.points, mesh.periods, mesh.cells
    assert deformation(*arguments, 0.999 * areas.min()) == pytest.approx((strain, -1))
    assert areas[deformation(*arguments, 1.001 * areas.min())[1]] < 1.001 * areas.min()
