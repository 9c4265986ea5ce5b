import numpy as np
import pytest
from constructed import bumps, noisy, shoot_with_leaves

import femorph as fm
from femorph.analysis.lattices import lattice_of


# With the golden angle, each Fibonacci pair of parastichies crosses at about a right angle when
# the rise is girth / (√5 φ^power).
@pytest.mark.parametrize(("power", "rows"), [(2, (1, 2)), (4, (2, 3)), (6, (3, 5)), (8, (5, 8))])
@pytest.mark.parametrize(("sign", "hand"), [(1, "right"), (-1, "left")])
def test_a_golden_spiral_gives_its_angle_hand_and_parastichies(power, rows, sign, hand):
    rise = 100 / (5**0.5 * 1.618**power)
    mesh, values = shoot_with_leaves(100, sign * 137.5, rise, 16 + 2 * power)
    found, cell = fm.phyllotaxis(mesh, values), 360 * mesh.spacing / 100
    assert (found.kind, found.handedness, found.parastichies) == ("spiral", hand, rows)
    assert found.angles == pytest.approx([sign * 137.5] * 12, abs=cell / 10)
    assert found.divergence == pytest.approx(137.5, abs=0.05)
    assert found.rise == pytest.approx(rise, rel=0.01)


@pytest.mark.parametrize("share", [0, 0.05])
@pytest.mark.parametrize(
    ("girth", "angle", "rise", "whorl", "kind", "hand", "rows"),
    [
        (24, 180, 11, 1, "distichous", None, (1, 1)),
        (52, 90, 10, 2, "decussate", None, (2, 2)),
        (69, 60, 10, 3, "whorled", None, (3, 3)),
        (72, 68.75, 7, 2, "spiral", "right", (2, 4)),
        (96, 99.5, 3.4, 1, "spiral", "right", (3, 4)),
    ],
)
def test_other_arrangements_are_told_apart(girth, angle, rise, whorl, kind, hand, rows, share):
    mesh, values = shoot_with_leaves(girth, angle, rise, 16, whorl, jitter=2 * share)
    found = fm.phyllotaxis(mesh, noisy(values, share))
    assert (found.kind, found.whorl, found.handedness) == (kind, whorl, hand)
    assert found.parastichies == rows
    assert found.divergence == pytest.approx(angle, abs=0.2 + 60 * share)


def test_leaves_out_of_turn_in_height_do_not_break_a_dense_spiral():
    found = fm.phyllotaxis(*shoot_with_leaves(100, 137.5, 1, 45, jitter=0.45))
    assert (np.diff(found._lattice.members[:, 0]) < 0).any()
    assert found.divergence == pytest.approx(137.5, abs=0.1)
    assert found.parastichies == (5, 8)


def test_a_leaf_that_was_passed_over_is_not_taken_up_far_down_the_shoot():
    # The 14th leaf would follow well on the 3rd, which would make the mean rise next to nothing.
    turns = [31, 186, 318, 84, 238, 15, 132, 297, 69, 191, 339, 128, 238, 42, 297, 174]
    heights = [
        4.2,
        14.5,
        17,
        17.8,
        28.5,
        30.7,
        32.4,
        41.6,
        45.8,
        46,
        56.2,
        59.5,
        60.8,
        68.6,
        74.3,
        74.7,
    ]
    lattice = lattice_of(np.array(turns, float), np.array(heights), 12)
    assert lattice.rises.mean() == pytest.approx(70.5 / 15, rel=0.1)
    assert lattice.parastichies(52) == (2, 3)


def test_a_peak_on_the_apex_of_a_shoot_is_no_leaf():
    mesh, values = shoot_with_leaves(36, 137.5, 7.5, 8, shape=fm.shoot)
    apex = mesh.points[mesh.points[:, 2].argmax()]
    found = fm.phyllotaxis(mesh, values + bumps(mesh, [apex], 2), margin=0)
    assert len(found.positions) == 8
    assert str(found).startswith("right-handed spiral, divergence 137.")


def test_the_hand_is_the_same_from_either_tip_and_wherever_the_shoot_stands():
    mesh, values = shoot_with_leaves(36, -137.5, 7.5, 10)
    moved = fm.Mesh(mesh.points + np.array([50, -20, 7]), mesh.cells)
    assert fm.phyllotaxis(moved, values, tip="bottom").handedness == "left"


def test_a_periodic_strip_is_an_unrolled_cylinder(tmp_path):
    mesh = fm.rectangle(36, 90, 1, periodic="x")
    values = bumps(mesh, [[k * 13.75 % 36, 8 + 7.5 * k, 0] for k in range(10)], 2.5)
    path = fm.phyllotaxis(mesh, values, margin=0).to_csv(tmp_path / "leaves.csv")
    table = np.genfromtxt(path, delimiter=",", names=True)
    assert table["turn"][1:] == pytest.approx([137.5] * 9, abs=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_leaves_at_random_are_irregular(seed):
    mesh = fm.rectangle(36, 200, 1, periodic="x")
    across = np.random.default_rng(seed).uniform(0, 36, 22)
    found = fm.phyllotaxis(mesh, bumps(mesh, np.c_[across, 8 * np.arange(1, 23), [0] * 22], 2))
    assert (found.kind, found.parastichies) == ("irregular", None)


def test_too_few_peaks_a_flat_field_and_rings_give_no_angle_but_a_reason():
    mesh, values = shoot_with_leaves(36, 137.5, 7.5, 3)
    rings = noisy(np.cos(mesh.points[:, 2]), 0.01)
    for field, reason in [(values, "needs 4 whole peaks"), (0 * values, "flat"), (rings, "rings")]:
        found = fm.phyllotaxis(mesh, field, margin=0)
        assert (found.kind, len(found.angles)) == ("undetermined", 0)
        assert np.isnan(found.divergence)
        assert reason in found.reason


@pytest.mark.parametrize(
    "mesh", [fm.ring(9, 1), fm.disk(3, 1), fm.torus(4, 1, 1), fm.rectangle(4, 4, 1, periodic=True)]
)
def test_a_mesh_that_is_no_tube_is_refused(mesh):
    with pytest.raises(fm.InputError, match="round the z axis"):
        fm.phyllotaxis(mesh, mesh.points[:, 0])
