import numpy as np
import pytest
from mesh_checks import MEASURES, SHAPES, cube, normals, plain

import femorph as fm
from femorph.mesh import geometry


def test_every_node_lies_on_the_shape():
    x, y, z = fm.torus(5, 2, 1, order=2).points.T
    assert np.hypot(np.hypot(x, y) - 5, z) == pytest.approx(2, rel=1e-14)
    x, y, z = fm.shoot(2, 5, 1, order=2).points.T
    assert np.hypot(np.hypot(x, y), np.maximum(z - 5, 0)) == pytest.approx(2, rel=1e-14)
    disk = fm.disk(4, 1, order=2)
    assert np.linalg.norm(disk.points[disk.boundaries["rim"]], axis=1) == pytest.approx(
        4, rel=1e-14
    )


@pytest.mark.parametrize("name", SHAPES)
def test_lowering_the_order_undoes_raising_it(name):
    mesh = SHAPES[name](1)
    back = mesh.with_order(2).with_order(1)
    assert back.points == pytest.approx(mesh.points, abs=1e-13)
    assert (back.cells == mesh.cells).all()
    assert {k: list(v) for k, v in back.boundaries.items()} == {
        k: list(v) for k, v in mesh.boundaries.items()
    }


@pytest.mark.parametrize("name", ["sphere", "torus", "cylinder", "shoot", "disk"])
def test_curving_an_unknown_shape_recovers_most_of_its_area(name):
    mesh = plain(SHAPES[name](0.5).remeshed(0.45))
    straight, curved = (abs(m.measure - MEASURES[name]) for m in (mesh, mesh.with_order(2)))
    assert curved < straight / 20


def test_a_cube_and_a_square_stay_flat():
    assert cube().with_order(2).measure == pytest.approx(6, rel=1e-12)
    assert cube().remeshed(0.3).with_order(2).measure == pytest.approx(6, rel=1e-10)
    square = fm.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1], [1, 2], [2, 3], [3, 0]])
    assert square.with_order(2).measure == pytest.approx(4)


def test_a_quadratic_field_is_carried_far_better_than_linearly():
    def field(points):
        return (points[:, 0] + 9) ** 2 + 3 * points[:, 0] * points[:, 1]

    mesh = fm.disk(4, 0.7).remeshed(0.6)
    raised = mesh.with_field("a", field(mesh.points)).with_order(2)
    inner = np.linalg.norm(raised.points, axis=1) < 3
    linear = (1 + 10**0.5) / 2 * 0.6**2 / 4  # its greatest second derivative, times h²/8
    assert abs(raised.fields["a"] - field(raised.points))[inner].max() < linear / 10


def test_a_chord_between_two_nodes_of_the_rim_is_not_on_it():
    mesh = fm.rectangle(3, 1, 1)
    raised = mesh.with_boundary("wall", np.ones(len(mesh.points), bool)).with_order(2)
    x, y, _ = raised.points.T
    assert (raised.select("wall") == ((x % 3 == 0) | (y % 1 == 0))).all()


def test_a_narrow_periodic_strip_keeps_its_area():
    strip = plain(fm.rectangle(9, 3, 1, periodic=True))
    assert strip.with_order(2).measure == pytest.approx(27)


@pytest.mark.parametrize("file", ["bunny.vtu", "giraffe.obj", "angle_block.STL", "suzanne.ply"])
def test_no_curved_cell_of_a_scan_folds(shared_meshes, file):
    mesh = fm.read_mesh(shared_meshes / file)
    raised = mesh.with_order(2)
    densities = geometry.densities(raised.points[raised.cells])
    assert (geometry.dots(densities, normals(mesh)[:, None]) > 0).all()
    assert 1 <= raised.measure / mesh.measure < 1.04
