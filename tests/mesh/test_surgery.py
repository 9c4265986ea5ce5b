import numpy as np
import pytest
from mesh_checks import SHAPES, rim, topology

import femorph as fm
from femorph.mesh.surgery import cut, remove


def amount(mesh, values):
    return (fm.mass_matrix(mesh) @ values).sum()


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", SHAPES)
def test_nothing_crosses_a_cut_and_the_amounts_add_up(name, order):
    mesh = SHAPES[name](0.7, order=order)
    transfer = cut(mesh, "x < 1.1")
    values = np.random.default_rng(0).random(len(mesh.points))
    after = transfer.interpolate(values[None])[0]
    assert amount(transfer.mesh, after) == pytest.approx(amount(mesh, values), rel=1e-13)
    assert topology(transfer.mesh)[1] == 2
    assert set(transfer.mesh.boundaries) == {*mesh.boundaries, "cut"}


@pytest.mark.parametrize("where", ["x < 4", "x <= 4", lambda points: points[:, 0] < 4])
def test_a_removal_along_a_line_of_nodes_is_exact(where):
    left = remove(fm.rectangle(10, 3, 1), where).mesh
    assert left.measure == pytest.approx(18)
    assert (left.select("cut") == (left.points[:, 0] == 4)).all()
    assert set(left.boundaries) == {"cut", "right", "top", "bottom"}


@pytest.mark.parametrize("order", [1, 2])
def test_removing_the_dome_leaves_a_cylinder(order):
    transfer = remove(fm.shoot(2, 5, 0.5, order=order), "dome")
    tube = transfer.mesh
    assert tube.points[tube.boundaries["cut"], 2] == pytest.approx(5)
    assert set(rim(tube)) == {*tube.boundaries["cut"], *tube.boundaries["bottom"]}
    ones = np.ones((1, len(transfer.source.points)))
    assert (transfer.conserve(ones) == 1).all()


def test_a_second_cut_adds_to_the_first():
    twice = cut(cut(fm.interval(9, 1), "x < 3").mesh, "x > 6").mesh
    assert sorted(twice.points[twice.boundaries["cut"], 0]) == [3, 3, 6, 6]


def test_the_pieces_stay_apart_when_remeshed():
    pieces = cut(fm.sphere(3, 0.6), "z > 1").mesh
    for spacing in (0.3, 1.0):
        mesh = pieces.remeshed(spacing)
        assert topology(mesh) == (2, 2)
        assert set(mesh.boundaries["cut"]) == set(rim(mesh))


@pytest.mark.parametrize("operate", [cut, remove])
@pytest.mark.parametrize(
    ("where", "message"), [("x > 99", "no whole cell"), ("x < 99", "whole mesh")]
)
def test_an_empty_or_total_region_is_refused(operate, where, message):
    with pytest.raises(fm.InputError, match=message):
        operate(fm.disk(2, 0.5), where)
