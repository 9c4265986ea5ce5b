import math

import numpy as np
import pytest

import femorph as fm
from femorph.fem.assembler import Assembler
from femorph.growth import curvature
from femorph.growth.motion import begin


@pytest.mark.parametrize(
    ("order", "remesh"),
    [(1, False), (1, True), (2, False), pytest.param(2, True, marks=pytest.mark.slow)],
)
def test_a_sphere_shrinks_by_its_curvature(grow, radii, order, remesh):
    mesh = fm.sphere(2, spacing=0.25 * order, order=order)
    for frame in grow(mesh, fm.NormalGrowth("-H"), 0.75, frames=4, remesh=remesh):
        assert radii(frame) == pytest.approx(math.sqrt(4 - 4 * frame.time), rel=0.01)


def test_a_circle_shrinks_by_its_curvature_at_order_two_in_time(grow, radii):
    # dr/dt = -1 / r², so r³ falls by 3t.
    mesh, law = fm.ring(2 * np.pi, spacing=0.1), fm.NormalGrowth("-H*abs(H)")
    exact = (mesh.points[0, 0] ** 3 - 0.6) ** (1 / 3)
    finals = [grow(mesh, law, 0.2, dt=dt, remesh=False).final for dt in (0.005, 0.0025)]
    errors = [abs(radii(final) - exact).max() for final in finals]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


def test_curvature_sets_no_limit_on_the_step(grow):
    # An explicit step would have to be under 0.0006.
    flat = fm.rectangle(2 * np.pi, 0.5, spacing=0.05, periodic=True)
    heights = 0.01 * np.sin(flat.points[:, 0])
    rough = heights + 1e-4 * np.random.default_rng(0).normal(size=len(heights))
    mesh = fm.Mesh(flat.points + np.outer(rough, [0, 0, 1]), flat.cells, periods=flat.periods)
    final = grow(mesh, fm.NormalGrowth("-H"), 1, dt=0.05, remesh=False).final
    assert final.mesh.points[:, 2] == pytest.approx(heights / math.e, abs=5e-5)


def test_growth_by_a_diluted_species_converges_at_order_two_in_time(grow, radii):
    # dr/dt = u = 1 / r², so r³ = 1 + 3t.
    mesh, law = fm.sphere(1, spacing=1), fm.NormalGrowth("u")
    finals = [grow(mesh, law, 1, dt=dt, remesh=False).final for dt in (0.01, 0.005)]
    errors = [abs(radii(final) - 4 ** (1 / 3)).max() for final in finals]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


def test_adaptive_steps_meet_their_tolerance(grow, radii):
    for rtol in (1e-3, 1e-5):
        final = grow(fm.sphere(1, 1), fm.NormalGrowth("u"), 20, rtol=rtol, remesh=False).final
        assert radii(final) == pytest.approx(61 ** (1 / 3), rel=rtol)


@pytest.mark.parametrize("mesh", [fm.sphere(2, 0.5), fm.ring(12, 0.5)], ids=str)
def test_outward_does_not_depend_on_how_the_cells_are_wound(grow, radii, mesh):
    flipped = np.random.default_rng(0).random((len(mesh.cells), 1)) < 0.6
    mixed = fm.Mesh(mesh.points, np.where(flipped, mesh.cells[:, ::-1], mesh.cells))
    result = grow(mixed, fm.NormalGrowth(0.5), 1, remesh=False)
    assert radii(result.final) == pytest.approx(radii(result[0]) + 0.5)


@pytest.mark.parametrize(
    ("mesh", "axis"), [(fm.disk(2, 0.5), 2), (fm.interval(2, 0.5), 1)], ids=str
)
def test_a_flat_mesh_rises(grow, mesh, axis):
    assert grow(mesh, fm.NormalGrowth(1), 2).final.mesh.points[:, axis] == pytest.approx(2)


def test_an_open_tube_narrows_by_its_curvature(grow):
    final = grow(fm.cylinder(1, 2, spacing=0.15), fm.NormalGrowth("-H"), 0.25).final
    assert np.hypot(*final.mesh.points[:, :2].T) == pytest.approx(0.5**0.5, rel=0.02)


def test_a_parameter_named_h_is_not_the_curvature(radii):
    model = fm.Model(reactions={"u": "0"}, parameters={"H": 0.25})
    options = {"initial": {"u": 1}, "growth": fm.NormalGrowth("H"), "remesh": False}
    assert radii(fm.simulate(model, fm.sphere(1, 0.5), 2, **options).final) == pytest.approx(1.5)


def test_kernels_give_the_normals_and_curvature_of_a_torus():
    mesh = fm.torus(3, 1, spacing=0.1)
    points, count = mesh.points, len(mesh.points)
    across = np.hypot(*points[:, :2].T)
    exact = points - 3 * points * [1, 1, 0] / across[:, None]
    normals = curvature.normals_at_nodes(points, mesh.periods, curvature.outward_cells(mesh))
    assert normals == pytest.approx(exact, abs=0.01)
    assembler, stiffness = Assembler(mesh.cells, count, 1), fm.stiffness_matrix(mesh)
    entries = np.empty(len(assembler.indices))
    assembler.assemble(points, mesh.periods, np.empty(count), entries)
    pattern = assembler.indptr, assembler.indices
    pull, spread = curvature.bending(points, mesh.periods, normals, *pattern, entries)
    assert pull == pytest.approx(((stiffness @ points) * normals).sum(axis=1), abs=1e-12)
    assert np.median(abs(4 * pull / spread - (2 - 3 / across))) < 0.02


@pytest.mark.parametrize("options", [{"remesh": False, "rtol": 0.1}, {"dt": 0.001}])
def test_a_neck_that_pinches_off_ends_the_run_and_keeps_the_frames(grow, options):
    sphere = fm.sphere(1, spacing=0.15)
    waist = 0.3 + 2 * sphere.points[:, 2] ** 2
    mesh = fm.Mesh(sphere.points * np.column_stack([waist, waist, 3 + 0 * waist]), sphere.cells)
    mesh = mesh.remeshed(0.15)
    with pytest.raises(fm.SimulationError, match="pinches off") as caught:
        grow(mesh, fm.NormalGrowth("-H"), 0.2, frames=11, **options)
    assert 0.045 < caught.value.time < 0.1  # a tube of the neck's radius lasts 0.045
    assert len(caught.value.result) > 2


@pytest.mark.parametrize("remesh", [False, True])
@pytest.mark.parametrize(
    "mesh",
    [fm.sphere(1, 0.3), fm.ring(2 * np.pi, 0.2), fm.cylinder(1, 2, 0.3), fm.torus(2, 1, 0.4)],
    ids=["sphere", "ring", "cylinder", "torus"],
)
@pytest.mark.slow
def test_no_shape_shrinks_through_itself(grow, mesh, remesh):
    with pytest.raises(fm.SimulationError, match=r"pinches off|shrinks to nothing") as caught:
        grow(mesh, fm.NormalGrowth(-1), 2, remesh=remesh, rtol=0.05)
    assert caught.value.time == pytest.approx(1, abs=mesh.spacing)


def test_a_rim_keeps_its_slope_at_any_step(grow):
    # A paraboloid has one curvature all over, to first order, and so sinks as it is.
    flat = fm.disk(2, spacing=0.1)
    heights = -0.001 * (flat.points**2).sum(axis=1)
    mesh = fm.Mesh(flat.points + np.outer(heights, [0, 0, 1]), flat.cells)
    final = grow(mesh, fm.NormalGrowth("-H"), 5, dt=0.25, remesh=False).final
    assert final.mesh.points[:, 2] == pytest.approx(heights - 5 * 0.004, abs=4e-4)


@pytest.mark.parametrize(
    ("speed", "words"),
    [
        ("0.1*H", "rises with H"),
        ("log(-u)", "NaN"),
        ("0.1*w", "unknown name 'w'"),
        ("tip", "no tip"),
        (math.sin, "unless an expression"),
    ],
)
def test_a_bad_speed_is_refused(grow, speed, words):
    with pytest.raises(fm.FemorphError, match=words):
        grow(fm.sphere(1, 0.5), fm.NormalGrowth(speed), 1)


@pytest.mark.parametrize(
    ("points", "cells"),
    [
        ([[0, 0], [1, 0], [0, 1], [-1, 0]], [[0, 1], [0, 2], [0, 3]]),
        (np.eye(3), [[0, 1], [1, 2]]),
    ],
)
def test_a_curve_with_no_outside_is_refused(heat, points, cells):
    with pytest.raises(fm.InputError, match="needs an outside"):
        begin(fm.NormalGrowth(1), fm.Mesh(points, cells), 0, heat.equations, True)
