import numpy as np
import pytest
from scipy.special import jnp_zeros

import femorph as fm

COUNT = 9
WAVES = np.arange(-6, 7)


def sums(first, second):
    return np.add.outer(first**2, second**2).ravel()


SPECTRA = {
    "sphere": (
        lambda h, order: fm.sphere(1, h, order=order),
        [degree * (degree + 1) for degree in range(4) for _ in range(2 * degree + 1)],
    ),
    "cylinder": (
        lambda h, order: fm.cylinder(1, 2, h, order=order),
        sums(WAVES, np.pi * np.arange(6) / 2),
    ),
    "rectangle": (
        lambda h, order: fm.rectangle(3, 2, h, order=order),
        sums(np.pi * np.arange(6) / 3, np.pi * np.arange(6) / 2),
    ),
    "disk": (
        lambda h, order: fm.disk(1, h / 2, order=order),
        [0, *(k**2 for wave in WAVES for k in jnp_zeros(abs(wave), 3))],
    ),
    "ring": (lambda h, order: fm.ring(2 * np.pi, h, order=order), WAVES**2),
}


def order_of_convergence(shape, spacings, order):
    build, exact = SPECTRA[shape]
    meshes = [build(spacing, order) for spacing in spacings]
    errors = [np.linalg.norm(fm.eigenmodes(m, COUNT)[0] - np.sort(exact)[:COUNT]) for m in meshes]
    return np.log(errors[0] / errors[1]) / np.log(meshes[0].spacing / meshes[1].spacing)


@pytest.mark.parametrize("shape", SPECTRA)
def test_spectrum_converges_at_order_two(shape):
    assert order_of_convergence(shape, (0.125, 0.0625), 1) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("shape", ["sphere", "rectangle", "ring"])
def test_spectrum_of_quadratic_cells_converges_at_order_four(shape):
    assert order_of_convergence(shape, (0.25, 0.125), 2) == pytest.approx(4, abs=0.15)


def test_repeated_values_of_a_periodic_grid_are_all_found():
    waves = 2 * np.sin(np.pi * np.arange(30) / 30)
    values, _ = fm.eigenmodes(fm.rectangle(30, 30, spacing=1, periodic=True), 90)
    assert values == pytest.approx(np.sort(sums(waves, waves))[:90], abs=1e-9)


def test_each_of_many_equal_parts_has_its_own_modes():
    ring, parts = fm.ring(40, spacing=1), 25
    points = np.vstack([ring.points + np.array([0, 0, k]) for k in range(parts)])
    cells = np.vstack([ring.cells + 40 * k for k in range(parts)])
    values, _ = fm.eigenmodes(fm.Mesh(points, cells), 80)
    exact = np.repeat(4 * np.sin(np.pi * np.arange(3) / 40) ** 2, [25, 50, 5])
    assert values == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("radius", [1e-6, 1, 1e6])
def test_modes_are_orthonormal_solutions_at_any_size(radius):
    mesh = fm.sphere(radius, spacing=radius / 8)
    values, modes = fm.eigenmodes(mesh, 12)
    mass, stiffness = fm.mass_matrix(mesh), fm.stiffness_matrix(mesh)
    assert values[0] == 0
    assert modes.T @ mass @ modes == pytest.approx(np.eye(12), abs=1e-9)
    assert radius * (stiffness @ modes - mass @ modes * values) == pytest.approx(0, abs=1e-7)


def test_a_held_end_gives_quarter_waves():
    mesh = fm.interval(1, spacing=0.002)
    values, modes = fm.eigenmodes(mesh, 3, held="left")
    assert values == pytest.approx((np.pi * np.array([0.5, 1.5, 2.5])) ** 2, rel=1e-4)
    assert modes[:, 0] == pytest.approx(2**0.5 * np.sin(np.pi * mesh.points[:, 0] / 2), abs=1e-6)


@pytest.mark.parametrize(("count", "words"), [(0, "at least 1"), (2.5, "whole"), (21, "limit")])
def test_an_impossible_count_is_refused(count, words):
    with pytest.raises(fm.InputError, match=words):
        fm.eigenmodes(fm.ring(20, spacing=1), count)
