"""The bundled cases in which a pattern and a shape act on each other."""

import numpy as np
import pytest

import femorph as fm

pytestmark = pytest.mark.slow


def run(name, seed, **changes):
    return fm.read_case(name, {"seed": seed, "measures": [], "pictures": []} | changes).run()


def pole_of(frame):
    """Return the vector p for which v is nearest to p · n, and the share of v² that is left."""
    points, weights = frame.mesh.points, np.sqrt(fm.mass_matrix(frame.mesh).diagonal())
    normals = points / np.linalg.norm(points, axis=1, keepdims=True)
    pole, left = np.linalg.lstsq(weights[:, None] * normals, weights * frame["v"])[:2]
    return pole, left[0] / ((weights * frame["v"]) ** 2).sum()


def test_a_ball_breaks_into_one_pole_in_any_direction_and_folds_in_there():
    axes = []
    for seed in range(3):
        result = run("gastrulation", seed)
        # Under a radius of 1.146, at t = 29, every wave decays.
        assert np.ptp(result.at(25)["v"]) < 0.1 * np.ptp(result[0]["v"])
        pole, left = pole_of(result.at(200))
        assert np.linalg.norm(pole) == pytest.approx(0.2894, rel=0.01)  # by finite differences
        assert left < 1e-3
        axes.append(axis := pole / np.linalg.norm(pole))

        # The top of v has sunk along its own axis, past the centre; the far side has stayed.
        points, v = result.final.mesh.points, result.final["v"]
        top, heights = points[v.argmax()], points @ axis
        assert np.linalg.norm(np.cross(top, axis)) < 0.1
        assert top @ axis < 0
        assert heights.max() - top @ axis > 1.4 / 2  # the depth below the lip
        assert heights.min() == pytest.approx(-1.4, rel=0.01)
    assert abs(np.linalg.det(axes)) > 0.01


def test_a_ball_that_stays_small_stays_even_and_round():
    final = run("gastrulation", 0, **{"growth.1.stop": 20, "tension": 0}).final
    assert abs(final["v"]).max() < 1e-6
    assert np.linalg.norm(final.mesh.points, axis=1) == pytest.approx(1.1, rel=1e-4)


def leaves(name, seed):
    final = run(name, seed, frames=2).final
    return fm.phyllotaxis(final.mesh, final["a"])


@pytest.mark.parametrize("seed", range(3))
def test_leaves_settle_into_a_spiral_near_the_golden_angle(seed):
    found = leaves("phyllotaxis", seed)
    assert (found.kind, found.parastichies) == ("spiral", (1, 2))
    assert found.divergence == pytest.approx(180 * (3 - 5**0.5), abs=1.5)
    assert found.scatter < 8


# The angles are those of a finite-difference solution of the same equations, with a margin.
@pytest.mark.parametrize(
    ("name", "kind", "rows", "low", "high"),
    [
        ("phyllotaxis-distichous", "distichous", (1, 1), 170, 180),
        ("phyllotaxis-decussate", "decussate", (2, 2), 85, 90),
        ("phyllotaxis-2-3", "spiral", (2, 3), 140, 145),
        ("phyllotaxis-3-5", "spiral", (3, 5), 135, 139),
    ],
)
def test_other_girths_give_their_arrangement_in_two_seeds_of_three(name, kind, rows, low, high):
    hits, seen = 0, []
    while hits < 2 and len(seen) < 3:
        seen.append(found := leaves(name, len(seen)))
        hits += (found.kind, found.parastichies) == (kind, rows) and low < found.divergence <= high
    assert hits == 2, seen


@pytest.mark.parametrize("seed", range(2))
def test_a_tail_has_rings_only_where_no_wave_fits_round_it(seed):
    final = run("tail-rings", seed, frames=2).final
    (x, y, z), u = final.mesh.points.T, final["u"]
    rows = np.unique(z.round(6), return_inverse=True)[1]
    girths = 2 * np.pi * np.bincount(rows, np.hypot(x, y)) / np.bincount(rows)
    around = (u - (np.bincount(rows, u) / np.bincount(rows))[rows]) ** 2
    # With J = [[0.8, 1], [-1.8, -1]] and D = (1, 11), waves grow where 11 k⁴ - 7.8 k² + 1 < 0.
    shortest = 2 * np.pi / np.sqrt(np.roots([11, -7.8, 1]).max())
    thin, thick = girths[rows] < 0.95 * shortest, girths[rows] > 2 * shortest
    assert around[thin].mean() < 0.01 * u[thin].var()
    assert np.ptp(u[thin]) > 0.8
    assert around[thick].mean() > 0.5 * u[thick].var()


@pytest.mark.parametrize("seed", range(3))
def test_spots_keep_pace_with_the_area_of_a_growing_sphere(seed):
    course = fm.history(run("growing-sphere", seed, frames=8)[1:], "u")
    assert course.size == pytest.approx(4 * np.pi * 36 * np.exp(0.002 * course.times), rel=0.005)
    assert course.peaks[-1] >= 6 * course.peaks[0]
    assert np.polyfit(np.log(course.size), np.log(course.peaks), 1)[0] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("seed", range(2))
def test_each_spot_pushes_out_a_bud_and_stays_on_its_tip(seed):
    result = run("budding", seed)
    before, final = result.at(100), result.final
    spots = fm.peaks(final.mesh, final["u"])
    tips = fm.peaks(final.mesh, np.linalg.norm(final.mesh.points, axis=1))
    assert len(tips) == len(spots) == len(fm.peaks(before.mesh, before["u"])) > 8
    assert np.linalg.norm(spots[:, None] - tips, axis=2).min(axis=1).max() < 1
    assert np.linalg.norm(tips, axis=1).min() > 13 + 4
