"""Each fault of a real mesh, in a small file."""

import numpy as np
import pytest
from mesh_samples import CUBE, QUADS, TRIANGLES, diffused, obj, read, spectrum, volume

import femorph as fm
from femorph.mesh.parts import part_labels
from femorph.mesh.repair import matching

SHAPES = {"torus": fm.torus(2, 1, spacing=0.9), "tube": fm.cylinder(1, 2, spacing=0.6)}


def repaired(folder, points, faces, **options):
    return read(folder, "a.obj", obj(points, faces), **options)


@pytest.mark.filterwarnings("ignore:.*nodes have no cell")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("shape", SHAPES)
def test_shuffles_seams_cracks_and_flips_change_neither_area_nor_spectrum(tmp_path, shape, seed):
    clean, random = SHAPES[shape], np.random.default_rng(seed)
    cells = random.permuted(random.permutation(clean.cells), axis=1)
    split = random.random(cells.shape) < random.random()
    copies = clean.points[cells[split]] * (
        1 + seed % 2 * 1e-7 * random.normal(size=(split.sum(), 3))
    )
    cells[split] = len(clean.points) + np.arange(split.sum())
    order = random.permutation(len(clean.points) + len(copies))
    unit = 10.0 ** random.integers(-9, 9)
    mesh = repaired(
        tmp_path, unit * np.vstack([clean.points, copies])[order], np.argsort(order)[cells]
    )
    mesh = mesh.scaled(1 / unit)
    assert mesh.measure == pytest.approx(clean.measure, rel=1e-6)
    assert spectrum(mesh) == pytest.approx(spectrum(clean), rel=1e-5, abs=1e-9)
    assert abs(volume(mesh)) == pytest.approx(volume(clean), rel=1e-6)
    assert shape == "tube" or volume(mesh) > 0


def test_a_sound_mesh_is_left_exactly_as_it_is(tmp_path):
    mesh = repaired(tmp_path, SHAPES["tube"].points, SHAPES["tube"].cells[:, ::-1])
    assert np.array_equal(mesh.points, SHAPES["tube"].points)
    assert np.array_equal(mesh.cells, SHAPES["tube"].cells[:, ::-1])
    assert mesh.repairs == ()


def test_the_report_counts_what_was_done(tmp_path):
    faces = [*TRIANGLES[:-1], [3, 7, 4], [0, 0, 1], TRIANGLES[0][::-1], TRIANGLES[5]]
    faces[2] = [8, 5, 6]
    assert repaired(tmp_path, [*CUBE, CUBE[4], (5, 5, 5)], faces).repairs == (
        "Welded 1 repeated node.",
        "Dropped 1 collapsed cell.",
        "Dropped 2 repeated cells.",
        "Turned 1 cell to agree with the rest, or to face outward.",
        "Dropped 1 unused node.",
    )


def test_repair_can_be_turned_off(tmp_path):
    mesh = repaired(
        tmp_path,
        CUBE[TRIANGLES].reshape(-1, 3),
        np.arange(36).reshape(-1, 3)[:, ::-1],
        repair=False,
    )
    assert (len(mesh.points), volume(mesh), mesh.repairs) == (36, pytest.approx(-1), ())


def test_a_quad_and_its_back_count_once(tmp_path):
    assert repaired(tmp_path, CUBE, [[0, 1, 2, 3], [3, 2, 1, 0]]).measure == pytest.approx(1)


def test_each_closed_part_faces_outward(tmp_path):
    mesh = repaired(tmp_path, [*CUBE, *(2 * CUBE + 1000)], [*QUADS, *(QUADS[:, ::-1] + 8)])
    assert volume(mesh) == pytest.approx(9)


def test_a_closed_curve_runs_anticlockwise(tmp_path):
    mesh = read(tmp_path, "a.obj", obj(CUBE[:4], []) + "l 1 4 3\nl 2 3\nl 2 1\n")
    assert np.linalg.det(mesh.points[mesh.cells][:, :, :2]).sum() / 2 == pytest.approx(1)


def test_a_narrow_gap_is_no_crack(tmp_path):
    points = [*CUBE[:4], *(CUBE[:4] + np.array([1.0001, 0, 0]))]
    assert len(repaired(tmp_path, points, [[0, 1, 2, 3], [4, 5, 6, 7]]).points) == 8


def test_a_small_mesh_far_from_the_origin_keeps_its_nodes(tmp_path):
    disk = fm.disk(1, spacing=0.2)
    assert repaired(tmp_path, disk.points + 1e7, disk.cells).repairs == ()


def test_fields_and_names_follow_their_nodes(tmp_path):
    points = np.vstack([[9, 9, 9], CUBE[TRIANGLES].reshape(-1, 3)])
    text = "".join(f"v {x} {y} {z} {x + 2 * y + 4 * z} 0 0\n" for x, y, z in points)
    faces = [f"f {k} {k + 1} {k + 2}\n" for k in range(2, 38, 3)]
    mesh = read(tmp_path, "a.obj", text + "".join(faces[2:]) + "g floor\n" + "".join(faces[:2]))
    assert np.array_equal(mesh.fields["red"], mesh.points @ [1, 2, 4])
    assert np.array_equal(mesh.select("floor"), mesh.points[:, 2] == 0)


@pytest.mark.parametrize("height", [0, 1e-15, 1e-12, -1e-9, 1e-7])
@pytest.mark.parametrize("count", [1, 2, 30])
def test_flat_triangles_go_and_leave_no_slit(tmp_path, height, count):
    # The upper triangle has one long edge, where the lower ones have many short ones.
    seam = [(x, -height * np.sin(np.pi * x), 0) for x in np.linspace(0, 1, count + 2)]
    last, steps = count + 1, range(count + 1)
    faces = [[0, last, last + 1], *([k + 1, k, last + 2] for k in steps)]
    faces += [[0, k, k + 1] for k in steps[1:]]
    mesh = repaired(tmp_path, [*seam, (0.5, 1, 0), (0.5, -1, 0)], faces)
    assert mesh.measure == pytest.approx(1, rel=1e-6)
    assert (len(mesh.boundaries["rim"]), len(mesh.cells)) == (4, 2 * count + 2)


def test_a_needle_is_closed(tmp_path):
    points = [*CUBE[:4], (0.5, 0.5, 0), (0.5 + 1e-12, 0.5, 0)]
    mesh = repaired(
        tmp_path, points, [[0, 1, 5], [0, 5, 4], [1, 2, 5], [2, 4, 5], [2, 3, 4], [3, 0, 4]]
    )
    assert (len(mesh.points), len(mesh.cells), mesh.measure) == (5, 4, pytest.approx(1))


def moebius():
    angles = np.repeat(np.arange(12) * np.pi / 6, 2)
    across = np.tile([-0.3, 0.3], 12)
    radii = 1 + across * np.cos(angles / 2)
    points = np.column_stack(
        [radii * np.cos(angles), radii * np.sin(angles), across * np.sin(angles / 2)]
    )
    return points, [[k, k + 1, k + 3, k + 2] for k in range(0, 22, 2)] + [[22, 23, 0, 1]]


def slivers():
    """A square with nodes pushed almost onto an edge, or onto another node."""
    square = fm.rectangle(1, 1, spacing=0.05)
    points, is_free = square.points.copy(), square.select("min(x, y) > 0.1 and max(x, y) < 0.9")
    for k, (a, b, c) in enumerate(square.cells[::7]):
        if is_free[[a, b, c]].all():
            goal = points[b] if k % 2 else (points[b] + points[c]) / 2
            points[a] = goal + 10.0 ** -(k % 15 + 1) * (points[a] - goal)
            is_free[square.cells[(square.cells == a).any(axis=1)]] = False
    return points, square.cells


AWKWARD = {
    "two parts": ([*CUBE, *(CUBE + 2)], [*QUADS, *(QUADS + 8)]),
    "a hole": (CUBE, QUADS[1:]),
    "a pinched node": ([*CUBE, *(CUBE + 1)], [*QUADS, *(QUADS + 8)]),
    "three faces on an edge": (CUBE, [*QUADS, [0, 1, 6, 7]]),
    "one side": moebius(),
    "slivers": slivers(),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", AWKWARD)
def test_an_awkward_mesh_simulates_and_conserves_the_amount(tmp_path, fault):
    mesh = repaired(tmp_path, *AWKWARD[fault])
    first, last = diffused(mesh)
    assert last.integral("u") == pytest.approx(first.integral("u"), rel=1e-9)
    assert np.std(last["u"]) < np.std(first["u"])
    assert np.count_nonzero(spectrum(mesh) < 1e-3) == part_labels(mesh).max() + 1


@pytest.mark.parametrize("stride", [1, -3, 2**40])
def test_each_row_is_matched_to_the_first_that_equals_it(stride):
    table = stride * np.random.default_rng(0).integers(6, size=(400, 3))
    expected = [table.tolist().index(row) for row in table.tolist()]
    assert matching.first_alike(table).tolist() == expected


def test_a_one_sided_part_is_reported_and_left_alone(tmp_path):
    assert repaired(tmp_path, *moebius()).repairs == ("Left 1 one-sided part with no orientation.",)
