import pickle

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import femorph as fm
from femorph.mesh import geometry
from femorph.mesh.export import unwrapped

POINTS, CELLS = [[0, 0], [2, 0], [0, 1], [2, 1]], [[0, 1, 2], [1, 3, 2]]


def test_a_mesh_keeps_the_order_of_its_nodes_and_a_private_copy():
    points = np.array(POINTS, float)
    mesh = fm.Mesh(points, CELLS)
    points += 1
    assert mesh.points.tolist() == [[*point, 0] for point in POINTS]
    assert mesh.measure == pytest.approx(2)
    with pytest.raises(ValueError, match="read-only"):
        mesh.points[0] = 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"points": [[0, 0], [1, 0], [2, 0], [2, 1]]},
            r"triangle 0 \(nodes \[0, 1, 2\]\) has no area",
        ),
        ({"cells": [[0, 1], [2, 2], [2, 3]]}, "segment 1 .* has no length"),
        ({"points": [[0, 0], [2, np.nan], [0, 1], [2, 1]]}, "NaN or infinity, first in row 1"),
        ({"points": [0, 1, 2, 3]}, "points must have shape"),
        ({"points": "spot.obj"}, "array of real numbers"),
        ({"cells": [[1, 2, 3], [2, 4, 3]]}, "node 4, but the nodes are numbered 0 to 3"),
        ({"cells": [[0, 1, 2], [1, -1, 2]]}, "node -1"),
        ({"cells": [[0, 1, 2.5]]}, "whole numbers"),
        ({"cells": [[0, 1, 3, 2]]}, "cells must have shape"),
        ({"cells": [[0, 1, 2]]}, "belong to no cell, first node 3"),
        ({"fields": {"a": [1, 2]}}, r"fields.a has shape \(2,\), but the mesh has 4 nodes"),
        ({"boundaries": {"top": [7]}}, "boundaries.top refers to node 7"),
        ({"periods": (1, -1, 0)}, "periods must be"),
    ],
)
def test_bad_arrays_are_refused_by_name(changes, message):
    with pytest.raises(fm.InputError, match=message):
        fm.Mesh(**{"points": POINTS, "cells": CELLS} | changes)


def test_scaling_by_factor_size_or_area():
    mesh = fm.rectangle(4, 2, 0.5, periodic=True)
    for scaled in (mesh.scaled(3), mesh.scaled(size=12), mesh.scaled(area=72)):
        assert scaled.measure == pytest.approx(72)
        assert scaled.periods == pytest.approx([12, 6, 0])
    with pytest.raises(fm.InputError, match="exactly one"):
        mesh.scaled(2, area=3)


def test_a_scaled_or_pickled_sphere_is_still_exact():
    mesh = pickle.loads(pickle.dumps(fm.sphere(1, 0.5).scaled(2))).with_order(2)
    assert np.linalg.norm(mesh.points, axis=1) == pytest.approx(2, rel=1e-14)


def test_every_way_of_selecting_gives_the_same_nodes():
    mesh = fm.rectangle(4, 2, 1)
    mesh = mesh.with_field("depth", mesh.points[:, 0]).with_region("near", "x < 0.5")
    left = mesh.points[:, 0] == 0
    ways = ["left", "near", "x < 0.5", "depth == 0", "near and not right", lambda p: p[:, 0] < 0.5]
    for where in [*ways, left, left.astype(int), np.flatnonzero(left)]:
        assert (mesh.select(where) == left).all()


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("lefft", "Did you mean 'left'"),
        ("x + 1", "must be true or false"),
        ("x.real > 0", "selection"),
        ([True, False], "the mesh has 15 nodes"),
        ("x > 9", "would hold no nodes"),
    ],
)
def test_bad_selections_are_explained(where, message):
    with pytest.raises(fm.InputError, match=message):
        fm.rectangle(4, 2, 1).with_boundary("wall", where)


@pytest.mark.parametrize("order", [1, 2])
def test_a_periodic_mesh_is_drawn_whole(order):
    mesh = fm.rectangle(4, 3, 1, periodic=True, order=order)
    points, cells, nodes = unwrapped(mesh)
    assert fm.Mesh(points, cells).measure == pytest.approx(12)
    assert np.ptp(points, axis=0) == pytest.approx([4, 3, 0])
    assert geometry.nearest_image(points - mesh.points[nodes], mesh.periods) == pytest.approx(0)


def test_pyvista_gets_the_same_area_and_fields():
    mesh = fm.disk(2, 0.5)
    data = mesh.with_field("a", mesh.points[:, 0]).to_pyvista()
    assert data.area == pytest.approx(mesh.measure)
    assert (data["a"] == mesh.points[:, 0]).all()


def test_components_are_those_of_scipy():
    pairs = np.random.default_rng(0).integers(500, size=(400, 2))
    links = coo_array((np.ones(400), tuple(pairs.T)), shape=(500, 500))
    assert (geometry.components(pairs, 500) == connected_components(links, directed=False)[1]).all()
