import numpy as np
import pytest
from mesh_checks import MEASURES, SHAPES, least_angles, lengths, normals, rim, topology

import femorph as fm


@pytest.mark.parametrize("name", SHAPES)
def test_spacing_is_met_within_15_percent_with_good_angles(name):
    for spacing in np.geomspace(0.2, 2, 25):
        mesh = SHAPES[name](spacing)
        assert lengths(mesh).mean() == pytest.approx(spacing, rel=0.15)
        assert least_angles(mesh).min() > 25


@pytest.mark.parametrize("name", ["sphere", "torus", "cylinder", "shoot", "disk"])
@pytest.mark.parametrize(("order", "rate"), [(1, 2), (2, 4)])
def test_area_converges_to_the_exact_one(name, order, rate):
    meshes = [SHAPES[name](spacing, order=order) for spacing in (0.6, 0.15)]
    coarse, fine = (abs(mesh.measure - MEASURES[name]) for mesh in meshes)
    assert np.log(coarse / fine) / np.log(meshes[0].spacing / meshes[1].spacing) > rate - 0.2


@pytest.mark.parametrize("name", ["rectangle", "periodic", "interval", "ring"])
@pytest.mark.parametrize("order", [1, 2])
def test_flat_shapes_and_rings_have_their_exact_measure(name, order):
    assert SHAPES[name](0.7, order=order).measure == pytest.approx(MEASURES[name], rel=1e-13)


def test_shapes_have_their_euler_characteristics():
    found = [topology(make(0.8)) for make in SHAPES.values()]
    assert found == [(euler, 1) for euler in (2, 0, 0, 1, 1, 1, 0, 1, 0)]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", ["cylinder", "shoot", "disk", "rectangle", "periodic"])
def test_named_boundaries_make_up_the_rim(name, order):
    mesh = SHAPES[name](0.8, order=order)
    assert set().union(*mesh.boundaries.values()) == set(rim(mesh))


def test_triangles_face_outward():
    for name, volume in [("sphere", 36 * np.pi), ("torus", 40 * np.pi**2)]:
        mesh = SHAPES[name](0.3)
        enclosed = (normals(mesh) * mesh.points[mesh.cells[:, 0]]).sum() / 6
        assert enclosed == pytest.approx(volume, rel=0.01)
    for name in ("disk", "rectangle", "periodic"):
        assert (normals(SHAPES[name](0.5))[:, 2] > 0).all()


def test_a_ring_of_20_has_20_unit_cells():
    assert lengths(fm.ring(20, spacing=1)) == pytest.approx(np.ones(20))


def test_a_rectangle_periodic_in_x_keeps_its_other_sides():
    mesh = fm.rectangle(6, 4, spacing=1, periodic="x")
    assert set(mesh.boundaries) == {"bottom", "top"}
    assert len(mesh.points) == 6 * 5


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", SHAPES)
def test_a_spacing_larger_than_the_shape_still_gives_the_shape(name, order):
    mesh = SHAPES[name](100, order=order)
    assert topology(mesh) == topology(SHAPES[name](1))
    assert mesh.measure == pytest.approx(MEASURES[name], rel=0.3 if order == 1 else 0.02)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("spacing", [1e-7, 1e-300])
def test_too_fine_a_spacing_is_refused_with_the_limit(name, spacing):
    with pytest.raises(fm.InputError, match=r"limit is 5,000,000\. Choose a larger spacing"):
        SHAPES[name](spacing)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fm.sphere(-1, 0.1), "radius must be greater than zero"),
        (lambda: fm.disk(1, 0), "spacing must be greater than zero"),
        (lambda: fm.interval(float("nan"), 1), "length must be a finite number"),
        (lambda: fm.cylinder(1, "2", 0.5), "height must be a finite number"),
        (lambda: fm.torus(1, 2, 0.5), "no hole"),
        (lambda: fm.rectangle(1, 1, 0.2, periodic="z"), "periodic must be"),
        (lambda: fm.ring(5, 1, order=3), "order must be 1 or 2"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(fm.InputError, match=message):
        make()
