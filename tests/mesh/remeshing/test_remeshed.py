import numpy as np
import pytest
from mesh_checks import (
    MEASURES,
    SHAPES,
    cube,
    in_band,
    least_angles,
    lengths,
    normals,
    plain,
    rim,
    topology,
    welded,
)

import femorph as fm
from femorph.mesh import geometry


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("spacing", [0.25, 0.45, 0.8, 1.1])
@pytest.mark.parametrize("name", SHAPES)
def test_any_shape_gets_the_spacing_and_keeps_its_form(name, spacing, order):
    old = plain(SHAPES[name](0.6, order=order))
    new = plain(old.remeshed(spacing))
    assert new.spacing == pytest.approx(spacing, rel=0.07)
    assert in_band(new, spacing) > 0.97
    assert least_angles(new).min() > 25
    assert topology(new) == topology(old)
    inscribed = max(spacing, 0.6) ** 2 / 20  # flat cells miss about h²/4r² of a curved area
    assert new.measure == pytest.approx(MEASURES[name], rel=inscribed if order == 1 else 1e-3)
    if new.dim == 2:
        assert set().union(*new.boundaries.values()) == set(rim(new))


def test_a_sphere_stays_round_as_it_is_refined():
    coarse = fm.sphere(1, 0.3)
    radii = np.linalg.norm(plain(coarse).remeshed(0.05).points, axis=1)
    assert abs(radii - 1).max() < 0.3**2 / 6 / 15  # a facet lies h²/6r within the sphere
    assert np.linalg.norm(coarse.remeshed(0.1).points, axis=1) == pytest.approx(1, rel=1e-14)


@pytest.mark.parametrize("spacing", [0.2, 1.3])
def test_a_rectangle_keeps_its_sides_and_corners(spacing):
    mesh = plain(fm.rectangle(8, 6, 0.5)).remeshed(spacing)
    x, y, _ = mesh.points.T
    for name, on in {"left": x == 0, "right": x == 8, "bottom": y == 0, "top": y == 6}.items():
        assert (mesh.select(name) == on).all()
    assert mesh.measure == pytest.approx(48, rel=1e-13)
    assert (normals(mesh)[:, 2] > 0).all()


@pytest.mark.parametrize("spacing", [0.3, 0.9, 5])
@pytest.mark.parametrize("height", [1.5, 6])
def test_a_periodic_mesh_still_tiles_its_period(height, spacing):
    mesh = fm.rectangle(8, height, 0.5, periodic=True).remeshed(spacing)
    assert mesh.measure == pytest.approx(8 * height, rel=1e-12)
    assert (normals(mesh)[:, 2] > 0).all()
    assert ((mesh.points > -1e-9) & (mesh.points <= mesh.periods)).all()


def test_a_cube_keeps_its_edges_and_corners_both_ways():
    fine = cube().remeshed(0.08)
    for mesh in (fine, fine.remeshed(0.4)):
        assert mesh.measure == pytest.approx(6, rel=1e-10)
        assert (abs(mesh.points - 0.5).min(axis=1) == 0.5).sum() == 8


@pytest.mark.parametrize("spacing", [0.25, 1.1])
def test_names_inside_the_surface_keep_their_places(spacing):
    mesh = fm.rectangle(8, 6, 0.5).with_boundary("pin", "x == 1 and y == 5")
    mesh = mesh.with_boundary("wall", "x == 3 and y <= 4").with_boundary(
        "patch", "x >= 5 and y <= 3"
    )
    mesh = mesh.with_region("dot", "x == 4 and y == 5").with_field("depth", mesh.points[:, 0])
    new = mesh.remeshed(spacing)
    x, y, _ = new.points.round(9).T
    assert new.points[new.boundaries["pin"]].tolist() == [[1, 5, 0]]
    assert (new.select("wall") == ((x == 3) & (y <= 4))).all()
    assert (new.select("patch") == ((x >= 5) & (y <= 3))).all()
    assert np.hypot(x - 4, y - 5)[new.regions["dot"]].max() < 1
    assert new.fields["depth"] == pytest.approx(x, abs=1e-8)


@pytest.mark.parametrize("spacing", [0.2, 1.0])
def test_three_sheets_on_one_line_stay_joined(spacing):
    sheet = fm.rectangle(3, 4, 0.5)
    x, y, _ = sheet.points.T
    mesh = welded(*((np.c_[a * x, y, b * x], sheet.cells) for a, b in [(1, 0), (-1, 0), (0, 1)]))
    new = mesh.remeshed(spacing)
    edges, sides = geometry.sides(new.cells)
    spine = edges[np.bincount(sides.ravel()) == 3]
    assert geometry.edge_lengths(new.points, spine, new.periods).sum() == pytest.approx(4)
    assert new.measure == pytest.approx(36)
    assert in_band(new, spacing) > 0.95


@pytest.mark.parametrize("spacing", [0.15, 0.6])
def test_two_spheres_that_touch_at_a_node_still_do(spacing):
    ball = fm.sphere(1, 0.3)
    pair = welded(
        (ball.points - ball.points[0], ball.cells), (ball.points[0] - ball.points, ball.cells)
    )
    new = pair.remeshed(spacing)
    assert topology(new) == (3, 1)
    assert (new.points == 0).all(axis=1).sum() == 1


def test_triangles_need_not_face_the_same_way():
    ball = fm.sphere(3, 0.6)
    turned = np.random.default_rng(0).random((len(ball.cells), 1)) < 0.5
    new = fm.Mesh(ball.points, np.where(turned, ball.cells[:, ::-1], ball.cells)).remeshed(0.35)
    assert least_angles(new).min() > 25
    assert new.measure == pytest.approx(36 * np.pi, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_slivers_between_random_points_are_mended(seed):
    from scipy.spatial import Delaunay

    points = np.r_[np.random.default_rng(seed).random((300, 2)), [[0, 0], [0, 1], [1, 0], [1, 1]]]
    mesh = fm.Mesh(points * [10, 1], Delaunay(points).simplices)
    for spacing in (0.1, 0.4):
        new = mesh.remeshed(spacing)
        assert least_angles(new).min() > 22
        assert abs(normals(new)[:, 2].sum()) / 2 == pytest.approx(10, rel=1e-10)
        assert new.measure == pytest.approx(10, rel=1e-10)


def test_a_curve_keeps_its_corners_and_branches():
    points = [[0, 0], [4, 0], [4, 3], [8, 0], [8, -2]]
    new = fm.Mesh(points, [[0, 1], [1, 2], [3, 1], [3, 4]]).remeshed(0.1).remeshed(1)
    assert lengths(new) == pytest.approx(np.ones(13))
    assert topology(new) == (1, 1)


def test_an_outline_traced_in_pixels_can_be_coarsened():
    steps = np.arange(401)
    stairs = fm.Mesh(np.c_[steps // 2, (steps + 1) // 2], np.c_[steps[:-1], steps[1:]])
    assert stairs.remeshed(20).spacing > 10


@pytest.mark.parametrize("name", ["interval", "ring"])
def test_the_nodes_of_a_curve_stay_in_order(name):
    new = SHAPES[name](1).remeshed(0.37)
    assert (new.cells[:, 1] == (new.cells[:, 0] + 1) % len(new.points)).all()


@pytest.mark.parametrize("name", SHAPES)
def test_a_huge_spacing_leaves_a_valid_mesh(name):
    old = plain(SHAPES[name](1))
    assert topology(plain(old.remeshed(1e300))) == topology(old)


def test_units_do_not_matter_and_the_result_is_repeatable():
    mesh = plain(fm.shoot(2, 5, 0.7))
    small = mesh.scaled(2.0**-20).remeshed(0.4 * 2.0**-20)
    assert small.points * 2.0**20 == pytest.approx(mesh.remeshed(0.4).points, abs=1e-12)


@pytest.mark.parametrize(
    ("spacing", "message"),
    [(0, "greater than zero"), ("1", "finite number"), (1e-7, "limit"), (1e-300, "limit")],
)
@pytest.mark.parametrize("name", ["sphere", "ring"])
def test_a_bad_spacing_is_refused(name, spacing, message):
    with pytest.raises(fm.InputError, match=message):
        SHAPES[name](1).remeshed(spacing)


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [3000, 20000])
@pytest.mark.parametrize(
    "file",
    [
        "bunny.vtu",
        "spot.obj",
        "horse.vtp",
        "angle_block.STL",
        "mesh_meristem_full_T0.ply",
        "rabbit.obj",
    ],
)
def test_scans_keep_their_area_topology_and_names(shared_meshes, file, nodes):
    old = fm.read_mesh(shared_meshes / file)
    spacing = (old.measure / nodes / 0.866) ** 0.5
    new = plain(old.remeshed(spacing))
    assert topology(new) == topology(old)
    assert set(new.boundaries) == set(old.boundaries)
    assert new.measure == pytest.approx(old.measure, rel=0.03)
    assert in_band(new, spacing) > 0.95
    assert np.mean(least_angles(new) < 20) < 0.03


@pytest.mark.parametrize("file", ["bunny.vtu", "giraffe.obj"])
def test_no_curved_cell_of_a_coarsened_scan_folds(shared_meshes, file):
    old = fm.read_mesh(shared_meshes / file).with_order(2)
    new = old.remeshed((old.measure / 520) ** 0.5)
    densities = geometry.densities(new.points[new.cells])
    assert (geometry.dots(densities, normals(new)[:, None]) > 0).all()
