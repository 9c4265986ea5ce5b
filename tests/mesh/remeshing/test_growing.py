import numpy as np
import pytest
from mesh_checks import SHAPES, in_band, least_angles, lengths, plain, topology

import femorph as fm
from femorph.mesh.remeshing import needs_remeshing, remesh


def amounts(mesh, values):
    return values @ fm.mass_matrix(mesh).diagonal()


@pytest.mark.parametrize(
    ("name", "order", "stretch"),
    [
        ("sphere", 1, (3.2, 3.2, 3.2)),
        ("sphere", 1, (1, 1, 13)),
        ("sphere", 1, (4.4, 4.4, 1)),
        ("sphere", 2, (2, 2, 6.3)),
        ("shoot", 1, (1, 1, 11)),
        ("cylinder", 1, (10, 10, 1)),
        ("disk", 1, (10, 1, 1)),
        ("rectangle", 1, (20, 0.5, 1)),
        ("periodic", 1, (1, 10, 1)),
        ("periodic", 2, (10, 1, 1)),
        ("ring", 1, (10, 10, 1)),
        ("interval", 2, (10, 1, 1)),
    ],
)
def test_tenfold_growth_keeps_good_cells_amounts_and_signs(name, order, stretch):
    first = mesh = SHAPES[name](0.7, order=order)
    values = np.maximum([np.sin(2 * mesh.points[:, 0]), mesh.points[:, 0] > 1], 0)
    for _ in range(80):
        mesh = plain(mesh, np.array(stretch) ** (1 / 80))
        assert in_band(mesh, first.spacing) >= 0.95
        assert least_angles(mesh).min() >= 20
        if needs_remeshing(mesh, first.spacing):
            transfer, before = remesh(mesh, first.spacing), amounts(mesh, values)
            mesh, values = transfer.mesh, transfer.conserve(values)
            assert amounts(mesh, values) == pytest.approx(before, rel=1e-13)
            assert values.min() >= 0
            assert not needs_remeshing(mesh, first.spacing)
    assert mesh.measure > 9.9 * first.measure
    assert topology(mesh) == topology(first)
    assert set(mesh.boundaries) == set(first.boundaries)


def test_starting_points_stay_on_their_sphere():
    mesh = fm.sphere(5, 0.7)
    start, spacing = mesh.points, mesh.spacing
    for length in 1.3 ** np.arange(1, 7):
        transfer = remesh(fm.Mesh(start * [1, 1, length], mesh.cells), spacing)
        mesh, start = transfer.mesh, transfer.positions(start, mesh.periods)
        assert start * [1, 1, length] == pytest.approx(mesh.points)
    assert np.linalg.norm(start, axis=1) == pytest.approx(5, rel=2e-3)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", SHAPES)
def test_only_the_chosen_nodes_change(name, order):
    mesh = SHAPES[name](0.5, order=order)
    where = mesh.points[:, 0] > 1
    transfer = remesh(mesh, 0.3, where)
    new, values = transfer.mesh, np.random.default_rng(0).random((1, len(where)))
    corners = np.unique(mesh.cells[:, : mesh.dim + 1])
    assert set(map(tuple, mesh.points[corners[~where[corners]]])) <= set(map(tuple, new.points))
    assert transfer.fresh.sum() >= len(new.points) - len(mesh.points) > 0
    assert topology(plain(new)) == topology(mesh)
    carried = transfer.conserve(values)
    assert amounts(new, carried) == pytest.approx(amounts(mesh, values), rel=1e-13)
    far_old, far_new = (abs(m.points[:, 0] + 1) < 0.9 for m in (mesh, new))
    assert (carried[0, far_new] == values[0, far_old]).all()


@pytest.mark.parametrize("order", [1, 2])
def test_a_smooth_field_is_carried_to_third_order(order):
    def error(spacing):
        mesh = plain(
            fm.rectangle(6, 6, spacing, periodic=True, order=order).remeshed(spacing), 1.35
        )
        transfer = remesh(mesh, spacing)
        old, new = (
            np.sin(m.points[:, :2] @ [1, 1] * 2 * np.pi / 8.1) for m in (mesh, transfer.mesh)
        )
        return np.median(abs(transfer.interpolate(old[None]) - new))

    assert np.log2(error(0.4) / error(0.1)) / 2 > 2.7


def test_a_constant_stays_constant_and_separate_parts_keep_their_own_amounts():
    ball = fm.sphere(2, 0.6)
    count = len(ball.points)
    pair = fm.Mesh(np.r_[ball.points, ball.points + 9], np.r_[ball.cells, ball.cells + count])
    transfer = remesh(pair, 0.3)
    assert (transfer.interpolate(np.full((1, 2 * count), 0.1)) == 0.1).all()
    carried = transfer.conserve(np.repeat([[1.0, 5.0]], count, axis=1))
    near = transfer.mesh.points[:, 0] < 4
    assert amounts(transfer.mesh, carried * near) == pytest.approx(ball.measure, rel=1e-13)


@pytest.mark.parametrize("name", SHAPES)
def test_a_new_shape_needs_no_remeshing(name):
    mesh = SHAPES[name](0.7)
    assert not needs_remeshing(mesh, mesh.spacing)
    assert remesh(mesh, 0.1, np.zeros(len(mesh.points), bool)) is None


def test_the_compiled_check_agrees_with_plain_lengths_and_angles():
    ball, outcomes = fm.sphere(3, 0.5), set()
    for stretch in np.geomspace(0.3, 3, 40):
        mesh = plain(ball, np.array([1, 1, stretch]))
        ratios = lengths(mesh) / 0.5
        stray = np.mean((ratios < 0.675) | (ratios > 1.44)) > 0.03
        outcomes.add(due := stray or least_angles(mesh).min() < 23)
        assert needs_remeshing(mesh, 0.5) == due
    assert outcomes == {True, False}
