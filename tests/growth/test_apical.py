import math

import numpy as np
import pytest
from scipy.spatial import KDTree

import femorph as fm

# The mesh, its tip, and the length or area after the tip has advanced by 4.
SHAPES = {
    "interval": (lambda order: fm.interval(3, 0.25, order=order), None, 7),
    "both ends": (lambda order: fm.interval(3, 0.25, order=order), ["left", "right"], 11),
    "cylinder": (lambda order: fm.cylinder(1, 3, 0.35, order=order), "top", 14 * np.pi),
    "shoot": (lambda order: fm.shoot(1, 3, 0.35, order=order), "top", 16 * np.pi),
    "edge": (lambda order: fm.rectangle(3, 2, 0.5, order=order), "left", 14),
    "periodic": (lambda order: fm.rectangle(3, 2, 0.5, periodic="x", order=order), None, 18),
    "two edges": (lambda order: fm.rectangle(3, 2, 0.5, order=order), ("right", "top"), 42),
    "disk": (lambda order: fm.disk(3, 0.5, order=order), "rim", 49 * np.pi),
}


@pytest.mark.parametrize("zone", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("order", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_tip_adds_good_cells_and_leaves_old_nodes_in_place(grow, shape, order, zone):
    build, tip, measure = SHAPES[shape]
    mesh, law = build(order), fm.ApicalGrowth(1, tip, zone)
    first, final = grow(mesh, law, 4, "tip", rtol=0.01)
    assert final.mesh.measure == pytest.approx(measure, rel=0.015)
    assert final.mesh.spacing == pytest.approx(mesh.spacing, rel=0.25)
    assert final.mesh.boundaries.keys() == mesh.boundaries.keys()
    behind = zone + (np.pi / 2 if shape == "shoot" else 0) + mesh.spacing
    old = mesh.points[first["u"] > behind]
    assert len(old) and KDTree(final.mesh.points).query(old)[0].max() < 1e-12
    if zone:
        assert final.integral("u") == pytest.approx(first.integral("u"), rel=1e-11)


@pytest.mark.parametrize("order", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("zone", [0, 1])
def test_the_dome_rides_on_a_shoot(grow, zone, order):
    final = grow(
        fm.shoot(1, 2, 0.3, order=order), fm.ApicalGrowth(1, zone=zone), 6, rtol=0.01
    ).final
    points, dome = final.mesh.points, final.mesh.select("dome")
    core = np.outer(np.minimum(points[:, 2], 8), [0, 0, 1])
    assert np.linalg.norm(points - core, axis=1) == pytest.approx(1, abs=1e-4)
    assert (dome == (points[:, 2] > 8 - 1e-9)).all()


@pytest.mark.parametrize("order", [1, 2])
def test_names_stay_on_their_sides(grow, order):
    law = fm.ApicalGrowth(1, ["top", "right"])
    mesh = grow(fm.rectangle(2, 2, 0.5, order=order), law, 3).final.mesh
    sides = {
        "left": "x < 1e-9",
        "right": "x > 5 - 1e-9",
        "bottom": "y < 1e-9",
        "top": "y > 5 - 1e-9",
    }
    for name, condition in sides.items():
        assert (mesh.select(name) == mesh.select(condition)).all()


def test_tip_is_the_distance_over_the_surface_from_the_apex(grow):
    mesh = fm.shoot(2, 3, 0.5)
    z = mesh.points[:, 2]
    exact = np.where(z > 3, 2 * np.arccos(np.clip((z - 3) / 2, -1, 1)), np.pi + 3 - z)
    assert grow(mesh, fm.ApicalGrowth(1), 0.01, "tip")[0]["u"] == pytest.approx(exact, abs=1e-6)


def test_tissue_is_laid_with_the_tips_values_and_ages_behind_it():
    model = fm.Model(reactions={"age": "tip > 0"})
    options = {"initial": {"age": 0}, "growth": fm.ApicalGrowth(2), "frames": 2, "dt": 0.01}
    final = fm.simulate(model, fm.interval(1, 0.05), 3, **options).final
    born = np.maximum(final.mesh.points[:, 0] - 1, 0) / 2
    assert final["age"] == pytest.approx(3 - born, abs=0.05)


@pytest.mark.slow
def test_a_wave_under_an_advancing_tip_converges_at_order_two():
    # u = cos(πx / L) on L = 1 + t has no flux at either end.
    source = "pi*x/L^2*sin(pi*x/L) + (pi/L)^2*cos(pi*x/L)"
    model = fm.Model(reactions={"u": source}, diffusion={"u": 1}, parameters={"L": "1 + t"})
    options = {"initial": {"u": "cos(pi*x)"}, "growth": fm.ApicalGrowth(1), "rtol": 1e-6}
    errors = []
    for spacing in (0.05, 0.025):
        final = fm.simulate(model, fm.interval(1, spacing), 1, frames=2, **options).final
        errors.append(abs(final["u"] - np.cos(np.pi * final.mesh.points[:, 0] / 2)).max())
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("zone", [1, 2.5])
def test_a_zone_dilutes_what_stays_in_it_exponentially(heat, zone):
    # Until the tissue is as long as the zone, it all stretches.
    law, still = fm.ApicalGrowth(1, zone=zone), heat.with_parameters(D=0)
    final = fm.simulate(still, fm.interval(2, 0.02), 2, initial={"u": 1}, growth=law).final
    x, length = final.mesh.points[:, 0], max(zone, 2)
    stretched = np.clip(x - (length - zone), 0, 4 - length)
    assert final["u"] == pytest.approx(2 / length * np.exp(-stretched / zone), rel=0.02)


@pytest.mark.parametrize("speed", ["2*t*(t < 2)", lambda t: 2 * t])
def test_the_tip_advances_by_the_integral_of_its_speed(grow, speed):
    law = fm.ApicalGrowth(speed, start=1, stop=2 if callable(speed) else None)
    assert grow(fm.interval(1, 0.25), law, 3).final.mesh.measure == pytest.approx(4)


def test_a_long_fixed_step_lays_many_rows(grow):
    final = grow(fm.interval(1, 0.1), fm.ApicalGrowth(1), 2, dt=1).final
    assert np.sort(final.mesh.points[:, 0]) == pytest.approx(np.linspace(0, 3, 31))


def test_a_tilted_tube_grows_along_its_axis(grow):
    tube = fm.cylinder(1, 2, 0.4)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    mesh = fm.Mesh(tube.points @ turn + 5, tube.cells, boundaries=tube.boundaries)
    x, y, z = ((grow(mesh, fm.ApicalGrowth(1), 3).final.mesh.points - 5) @ turn.T).T
    assert np.hypot(x, y) == pytest.approx(1)
    assert (z.min(), z.max()) == pytest.approx((0, 5), abs=1e-9)


@pytest.mark.parametrize(
    ("mesh", "arguments", "words"),
    [
        (fm.cylinder(1, 2, 0.5), (1, "tpo"), "Did you mean 'top'"),
        (fm.sphere(1, 0.5), (1,), "no named boundary"),
        (fm.cylinder(1, 2, 0.5).with_region("belt", "abs(z - 1) < 0.6"), (1, "belt"), "not an end"),
        (fm.interval(2, 0.5).with_boundary("middle", "x == 1"), (1, "middle"), "not an end"),
        (fm.interval(2, 0.5), (-1,), "zero or more"),
        (fm.interval(2, 0.5), ("u",), "uses 'u'"),
        (fm.interval(2, 0.5), (1, 3), "must be a name"),
        (fm.interval(2, 0.5), (1, "right", -1), "zone must not be negative"),
    ],
)
def test_a_bad_tip_speed_or_zone_is_refused(grow, mesh, arguments, words):
    with pytest.raises(fm.InputError, match=words):
        grow(mesh, fm.ApicalGrowth(*arguments), 1)


def test_laying_tissue_without_remeshing_is_refused(grow):
    with pytest.raises(fm.InputError, match="remesh=False"):
        grow(fm.interval(2, 0.5), fm.ApicalGrowth(1), 1, remesh=False)
