import numpy as np
import pytest
from constructed import bumps, noisy
from scipy.special import eval_legendre

import femorph as fm

SHEET = fm.rectangle(40, 40, 0.5, periodic=True)


def harmonic(mesh, degree):
    """Return a harmonic about a slanted axis, with a mean square of 1."""
    directions = mesh.points / np.linalg.norm(mesh.points, axis=1, keepdims=True)
    return (2 * degree + 1) ** 0.5 * eval_legendre(degree, directions @ [0.48, 0.6, 0.64])


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize("waves", [(1, 0), (4, 0), (3, 4), (10, 0), (8, -8)])
def test_a_plane_wave_gives_its_wavelength(waves, share):
    values = noisy(np.cos(2 * np.pi * SHEET.points[:, :2] @ waves / 40), share)
    assert fm.wavelength(SHEET, values) == pytest.approx(40 / np.hypot(*waves), rel=0.015)


@pytest.mark.parametrize("order", [1, 2])
def test_a_harmonic_gives_the_wavelength_of_its_degree(order):
    mesh = fm.sphere(10, 0.8 * order, order=order)
    assert fm.wavelength(mesh, harmonic(mesh, 7)) == pytest.approx(20 * np.pi / 56**0.5, rel=0.005)


@pytest.mark.parametrize("lobes", [1, 3, 4, 10])
def test_the_wavelength_on_a_ring_of_few_cells_is_exact(lobes):
    values = np.cos(2 * np.pi * lobes * np.arange(20) / 20)
    assert fm.wavelength(fm.ring(20, 1), values) == pytest.approx(20 / lobes)


def test_the_harmonics_of_narrow_spikes_do_not_shorten_the_wavelength():
    line = fm.interval(60, 0.1)
    spikes = bumps(line, [[x, 0, 0] for x in range(5, 60, 10)], 0.4)
    assert fm.wavelength(line, spikes) == pytest.approx(10, rel=0.01)
    spots = bumps(SHEET, [[x, y, 0] for x in range(0, 40, 10) for y in range(0, 40, 10)], 1.2)
    assert fm.wavelength(SHEET, spots) == pytest.approx(10, rel=0.1)


def test_tiny_cells_do_not_spoil_the_wavelength():
    x = np.r_[0, 1e-5, np.linspace(0.05, 100, 2000)]
    mesh = fm.Mesh(np.c_[x, 0 * x], np.c_[np.arange(2001), np.arange(1, 2002)])
    assert fm.wavelength(mesh, noisy(np.cos(2 * np.pi * x / 25), 0.1)) == pytest.approx(
        25, rel=0.01
    )


def test_power_by_degree_recovers_a_mixture_of_harmonics():
    mesh = fm.sphere(10, 0.6)
    found = fm.spectrum(mesh, 5 + 1e-6 * (harmonic(mesh, 1) + 2 * harmonic(mesh, 6)), count=9)
    assert (found.by, found.dominant) == ("degree", 6)
    assert found.power == pytest.approx([0, 0.2, 0, 0, 0, 0, 0.8, 0, 0], abs=0.002)
    assert found.variance == pytest.approx(5e-12, rel=0.002, abs=0)
    assert found.k2[6] == pytest.approx(0.42)
    assert str(found) == "degree 6 has 80% of the power"


def test_power_by_wave_number_equals_the_fft_however_the_nodes_are_numbered(tmp_path):
    rng, ring = np.random.default_rng(0), fm.ring(20, 1)
    values, order = rng.normal(size=20), rng.permutation(20)
    found = fm.spectrum(fm.Mesh(ring.points[order], np.argsort(order)[ring.cells]), values[order])
    expected = abs(np.fft.rfft(values - values.mean())) ** 2 * np.r_[1, [2] * 9, 1]
    assert found.by == "wave number"
    table = np.genfromtxt(found.to_csv(tmp_path / "s.csv"), delimiter=",", names=True)
    assert table["power"] == pytest.approx(expected / expected.sum())


def test_power_by_mode_recovers_the_cosines_of_a_rectangle():
    mesh = fm.rectangle(10, 3, 0.25)
    x, y, _ = mesh.points.T
    found = fm.spectrum(mesh, 3 * np.cos(np.pi * x / 5) + np.cos(np.pi * y / 3))
    assert (found.by, found.dominant) == ("mode", 2)
    assert found.power[[2, 4]] == pytest.approx([0.9, 0.1], abs=0.002)
    assert found.k2[[2, 4]] == pytest.approx([(np.pi / 5) ** 2, (np.pi / 3) ** 2], rel=0.01)


def test_a_flat_field_has_no_wavelength_and_no_power():
    mesh = fm.sphere(5, 1)
    values = np.full(len(mesh.points), 0.1)
    assert np.isnan(fm.wavelength(mesh, values))
    assert fm.spectrum(mesh, values).dominant is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "degree"}, "needs a sphere. On this mesh use by='mode'"),
        ({"by": "wavenumber"}, "Did you mean 'wave number'"),
        ({"count": 10**6}, "resolves only 6400"),
        ({"count": 0}, "at least 1"),
        ({}, "Give count="),
    ],
)
def test_a_spectrum_that_cannot_be_had_quickly_is_refused(options, message):
    with pytest.raises(fm.InputError, match=message):
        fm.spectrum(SHEET, np.cos(2 * np.pi * SHEET.points[:, 0] / 4), **options)
