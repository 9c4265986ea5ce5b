import numpy as np
import pytest
from constructed import bumps, gaps, growing_line, growing_sphere, icosahedron, noisy

import femorph as fm

SHEET = fm.rectangle(40, 40, 0.5, periodic=True)
X, Y, _ = SHEET.points.T
GRID = [[x, y, 0] for x in range(0, 40, 10) for y in range(0, 40, 10)]


@pytest.mark.parametrize("share", [0, 0.08])
@pytest.mark.parametrize(
    ("values", "kind", "count"),
    [
        (bumps(SHEET, GRID, 2), "spots", 16),
        (-bumps(SHEET, GRID, 2), "holes", 16),
        (np.cos(2 * np.pi * X / 8), "stripes", 5),
        (np.cos(2 * np.pi * (3 * X - 3 * Y) / 40), "stripes", 3),
        (np.cos(2 * np.pi * X / 40), "stripes", 1),
        (np.maximum(bumps(SHEET, GRID[:8], 2), np.exp(-((X - 25) ** 2) / 8)), "mixed", 9),
    ],
)
def test_constructed_patterns_are_named_and_counted(values, kind, count, share):
    found = fm.pattern(SHEET, noisy(values, share))
    assert (found.kind, found.count) == (kind, count)


def test_spots_that_the_rim_cuts_are_still_spots():
    mesh = fm.rectangle(20, 20, 0.5)
    found = fm.pattern(mesh, bumps(mesh, GRID, 2))
    assert (found.kind, found.count) == ("spots", 9)
    assert found.areas / found.areas[0] == pytest.approx([1] + [0.5] * 4 + [0.25] * 4, rel=0.02)


def test_bands_across_a_narrow_strip_are_stripes():
    mesh = fm.rectangle(60, 2, 0.5)
    found = fm.pattern(mesh, np.cos(2 * np.pi * mesh.points[:, 0] / 10))
    assert (found.kind, found.count, found.low_regions) == ("stripes", 7, 6)


def test_a_sphere_has_spots_stripes_or_a_pole():
    mesh = fm.sphere(10, 0.6)
    z = mesh.points[:, 2] / 10
    assert str(fm.pattern(mesh, bumps(mesh, icosahedron(10), 2))).startswith("12 spots, wavelength")
    assert fm.pattern(mesh, np.cos(8 * np.arccos(z))).kind == "stripes"
    assert fm.pattern(mesh, z).kind == "polar"
    assert str(fm.pattern(mesh, np.exp(8 * z))).startswith("1 spot,")


@pytest.mark.parametrize("order", [1, 2])
def test_areas_and_centres_are_found_between_the_nodes(order):
    mesh, centres = fm.rectangle(20, 20, 0.4 * order, periodic=True, order=order), [[19.8, 0.3, 0]]
    found = fm.pattern(mesh, -gaps(mesh, mesh.points, centres)[:, 0], level=-4)
    assert found.areas == pytest.approx([16 * np.pi], rel=0.005)
    assert found.coverage == pytest.approx(16 * np.pi / 400, rel=0.005)
    assert gaps(mesh, found.centres, centres).max() < 0.02
    assert ((found.labels == 0) == (gaps(mesh, mesh.points, centres)[:, 0] < 4)).all()


def test_the_level_is_halfway_between_two_states_or_the_mean_if_asked():
    values = 1.0 + 2 * (X < 4)
    assert fm.pattern(SHEET, values).level == pytest.approx(2)
    assert fm.pattern(SHEET, values, level="mean").level == pytest.approx(1.2)
    assert str(fm.pattern(SHEET, values, level=5)).startswith("no spots")
    with pytest.raises(fm.InputError, match="Did you mean 'mean'"):
        fm.pattern(SHEET, values, level="Mean")


def test_a_curve_has_peaks_and_lengths_above_the_level():
    mesh = fm.interval(30, 0.13)
    found = fm.pattern(mesh, -np.cos(2 * np.pi * mesh.points[:, 0] / 10), level=0.5)
    assert (found.kind, found.count) == ("peaks", 3)
    assert found.areas == pytest.approx([10 / 3] * 3, rel=0.002)


def test_flat_fields_and_noise_are_no_pattern():
    flat = fm.pattern(SHEET, 2 + 1e-9 * np.cos(X))
    assert (str(flat), flat.count, len(flat.peaks)) == ("uniform at 2", 0, 0)
    assert fm.pattern(SHEET, np.random.default_rng(0).normal(size=len(X))).kind == "grainy"


def test_a_pattern_is_written_as_a_row_for_each_region(tmp_path):
    found = fm.pattern(SHEET, bumps(SHEET, GRID, 2), level=np.exp(-1))
    table = np.genfromtxt(found.to_csv(tmp_path / "spots.csv"), delimiter=",", names=True)
    assert table["area"] == pytest.approx([8 * np.pi] * 16, rel=0.02)


def test_history_does_not_count_the_peaks_of_a_random_start():
    fields = np.random.default_rng(0).normal(size=len(X)), bumps(SHEET, GRID, 2)
    frames = [fm.Frame(time, SHEET, {"u": values}) for time, values in enumerate(fields)]
    assert str(fm.history(frames)) == "from noise at t = 0 to 16 peaks at t = 1"


def test_history_follows_the_peaks_of_a_growing_line(tmp_path):
    course = fm.history(growing_line(5), "u")
    assert course.peaks.tolist() == [2, 2, 2, 4, 4]
    assert course.size == pytest.approx([10, 12.5, 15, 17.5, 20])
    assert course.spacing == pytest.approx(course.size / course.peaks, rel=1e-3)
    assert course.wavelength == pytest.approx(course.spacing, rel=1e-3)
    assert str(course) == "from 2 peaks at t = 0 to 4 peaks at t = 1"
    table = np.genfromtxt(course.to_csv(tmp_path / "h.csv"), delimiter=",", names=True)
    assert table["time"].tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert course.summary()["kind"] == "peaks"


def test_history_follows_a_sphere_that_is_meshed_anew():
    course = fm.history(growing_sphere(3))
    assert course.kinds.tolist() == ["uniform", "spots", "spots"]
    assert course.spacing[1:] == pytest.approx(np.arctan(2) * np.array([7.5, 10]), rel=0.01)


def test_a_species_that_dies_out_ends_as_uniform():
    first = growing_line(2)[0]
    run = [first, fm.Frame(1, first.mesh, {"u": 1e-9 * first["u"]})]
    assert fm.history(run).kinds.tolist() == ["peaks", "uniform"]


def test_history_explains_bad_input():
    with pytest.raises(fm.InputError, match="result of a run"):
        fm.history(growing_line(2).final)
    with pytest.raises(fm.InputError, match="unknown species 'w'"):
        fm.history(growing_line(2), "w")
