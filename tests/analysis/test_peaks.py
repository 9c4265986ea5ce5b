import numpy as np
import pytest
from constructed import bumps, gaps, icosahedron, noisy
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

import femorph as fm
from femorph.analysis.summits import hills


def worst_miss(mesh, found, centres):
    assert found.shape == np.shape(centres)
    return gaps(mesh, centres, found).min(axis=1).max()


@pytest.mark.parametrize(("spacing", "order"), [(0.7, 1), (1.4, 2)])
def test_peaks_on_a_sphere_are_found_to_a_tenth_of_a_cell(spacing, order):
    mesh, centres = fm.sphere(10, spacing, order=order), icosahedron(10)
    assert worst_miss(mesh, fm.peaks(mesh, bumps(mesh, centres, 2)), centres) < 0.07


def test_the_error_of_a_peak_falls_at_second_order():
    centres = np.c_[np.random.default_rng(0).uniform(4, 6, (12, 2)), np.zeros(12)]
    errors = []
    for mesh in (fm.rectangle(10, 10, 0.5), fm.rectangle(10, 10, 0.125)):
        misses = [worst_miss(mesh, fm.peaks(mesh, bumps(mesh, [c], 1.5)), [c]) for c in centres]
        errors.append(np.mean(misses))
    assert np.log(errors[0] / errors[1]) / np.log(4) > 1.8


@pytest.mark.parametrize("share", [0.01, 0.05, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_noise_adds_no_peaks_and_hardly_moves_them(share, seed):
    mesh, centres = fm.sphere(10, 0.5), icosahedron(10)
    found = fm.peaks(mesh, noisy(bumps(mesh, centres, 1.6), share, seed))
    assert worst_miss(mesh, found, centres) < 0.1 + 4 * share


@pytest.mark.parametrize("seed", range(5))
def test_noise_adds_no_peaks_on_a_curve(seed):
    mesh = fm.interval(50, 0.1)
    found = fm.peaks(mesh, noisy(-np.cos(2 * np.pi * mesh.points[:, 0] / 10), 0.08, seed))
    assert np.sort(found[:, 0]) == pytest.approx([5, 15, 25, 35, 45], abs=0.4)


def test_a_peak_across_periodic_edges_counts_once():
    mesh = fm.rectangle(20, 10, 0.5, periodic=True)
    centres = [[19.9, 9.85, 0], [6.2, 0.1, 0], [13, 5.3, 0]]
    peaks = fm.pattern(mesh, bumps(mesh, centres, 1.2)).peaks
    assert worst_miss(mesh, peaks.positions, centres) < 0.03
    assert ((peaks.positions >= 0) & (peaks.positions <= [20, 10, 0])).all()
    assert peaks.distances.min() == pytest.approx(np.hypot(6.3, 0.25), rel=0.01)


def test_peaks_on_the_rim_and_in_a_corner_stay_there():
    mesh, centres = fm.rectangle(20, 10, 0.5), [[0, 0, 0], [20, 0, 0], [9.2, 10, 0]]
    assert worst_miss(mesh, fm.peaks(mesh, bumps(mesh, centres, 1.5)), centres) < 0.03


def test_the_ends_of_a_line_can_be_peaks():
    mesh = fm.interval(10, 0.3)
    found = fm.peaks(mesh, np.cos(2 * np.pi * mesh.points[:, 0] / 5))
    assert np.sort(found[:, 0]) == pytest.approx([0, 5, 10], abs=0.01)


def test_a_flat_top_is_one_peak_at_its_middle():
    mesh, centre = fm.rectangle(20, 20, 0.5), [[8.2, 11.1, 0]]
    assert worst_miss(mesh, fm.peaks(mesh, bumps(mesh, centre, 3).clip(0, 0.5)), centre) < 0.25


@pytest.mark.parametrize("lobes", [1, 3, 4, 5, 10])
def test_a_ring_of_twenty_cells_has_its_lobes(lobes):
    values = np.cos(2 * np.pi * lobes * np.arange(20) / 20 + 0.3)
    assert len(fm.peaks(fm.ring(20, 1), values)) == lobes


def test_peaks_of_single_cells_are_not_taken_for_noise():
    mesh = fm.rectangle(24, 24, 1, periodic=True)
    assert len(fm.peaks(mesh, 1.0 * (mesh.points % 4 == 0).all(axis=1))) == 36


def test_spacing_is_measured_along_the_mesh():
    sphere, ring = fm.sphere(10, 0.6), fm.ring(30, 0.25)
    peaks = fm.pattern(sphere, bumps(sphere, icosahedron(10), 2)).peaks
    assert peaks.distances == pytest.approx(10 * np.arctan(2), rel=0.01)
    lobes = np.cos(3 * np.arctan2(ring.points[:, 1], ring.points[:, 0]) + 1)
    assert fm.pattern(ring, lobes).peaks.spacing == pytest.approx(10, rel=0.01)


def test_peaks_come_highest_first_and_small_ones_need_a_lower_prominence():
    mesh = fm.interval(30, 0.1)
    values = sum(h * bumps(mesh, [[x, 0, 0]], 1) for x, h in [(5, 0.5), (15, 0.05), (25, 1)])
    assert fm.peaks(mesh, values)[:, 0] == pytest.approx([25, 5])
    assert fm.peaks(mesh, values, prominence=0.01)[:, 0] == pytest.approx([25, 5, 15])


@given(st.integers(0, 10_000))
def test_prominences_equal_scipys_on_a_line(seed):
    values = np.r_[-9, np.random.default_rng(seed).normal(size=60), -9]
    found = hills(values, np.c_[np.arange(61), np.arange(1, 62)], 0.5)
    tops, properties = find_peaks(values, prominence=0.5)
    assert np.sort(found.tops).tolist() == tops.tolist()
    assert found.prominences[np.argsort(found.tops)] == pytest.approx(properties["prominences"])


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, -1000)])
def test_the_units_of_the_values_do_not_matter(scale, offset):
    mesh = fm.sphere(10, 1)
    values = bumps(mesh, icosahedron(10), 2)
    assert worst_miss(mesh, fm.peaks(mesh, offset + scale * values), fm.peaks(mesh, values)) < 1e-6


def test_each_part_of_a_mesh_has_its_own_peaks():
    line = fm.interval(10, 0.5)
    cells = np.vstack([line.cells + 21 * k for k in range(3)])
    mesh = fm.Mesh(np.vstack([line.points + np.array([12 * k, 0, 0]) for k in range(3)]), cells)
    peaks = fm.pattern(mesh, bumps(mesh, [[5, 0, 0], [17, 0, 0]], 1)).peaks
    assert np.sort(peaks.positions[:, 0]) == pytest.approx([5, 17])
    assert np.isnan(peaks.spacing)


@pytest.mark.parametrize(("level", "ripple"), [(0, 0), (3, 0), (3, 1e-12), (-3, 1e-7)])
def test_a_flat_field_has_no_peaks(level, ripple):
    mesh = fm.sphere(5, 1)
    assert fm.peaks(mesh, level + ripple * np.cos(mesh.points[:, 0])).shape == (0, 3)


def test_peaks_are_written_as_csv(tmp_path):
    mesh = fm.interval(30, 0.1)
    peaks = fm.pattern(mesh, 2 * bumps(mesh, [[5, 0, 0]], 1) + bumps(mesh, [[25, 0, 0]], 1)).peaks
    table = np.genfromtxt(peaks.to_csv(tmp_path / "peaks.csv"), delimiter=",", names=True)
    assert np.array(table[["x", "height", "distance"]].tolist()) == pytest.approx(
        np.array([[5, 2, 20], [25, 1, 20]])
    )
    assert str(peaks) == "2 peaks, 20 apart"


@pytest.mark.parametrize("measure", ["peaks", "pattern", "wavelength", "spectrum", "phyllotaxis"])
def test_every_measure_explains_bad_input(measure):
    mesh, measure = fm.cylinder(1, 2, 1), getattr(fm, measure)
    values = mesh.points[:, 0]
    for arguments, message in [
        ((values, mesh), "needs a mesh"),
        ((mesh, values[1:]), "one value for each row"),
        ((mesh, values * np.nan), "NaN|finite"),
        ((mesh, fm.Frame(0, mesh, {"u": values})), r'frame\["u"\]'),
    ]:
        with pytest.raises(fm.InputError, match=message):
            measure(*arguments)


@pytest.mark.parametrize("options", [{"prominence": 10}, {"prominence": -1}, {"flat": "no"}])
def test_bad_thresholds_are_refused_by_name(options):
    with pytest.raises(fm.InputError, match=next(iter(options))):
        fm.peaks(fm.ring(3, 1), [1, 2, 3], **options)
