"""Patterns on growing domains from Turing (1952) and Koch and Meinhardt (1994)."""

import numpy as np
import pytest

import femorph as fm


@pytest.mark.parametrize(
    ("jacobian", "first", "last", "rest", "amplitude"),
    [((-5.9, -8, 4, 5.1), 1, 1.4, 300, 0.2894), ((-4, -2.75, 4, 2.7), 1.8, 2.5, 1000, 0.1251)],
)
@pytest.mark.slow
def test_a_growing_sphere_gastrulates(jacobian, first, last, rest, amplitude):
    model = fm.Model(
        reactions={"x": "a*x + b*y", "y": "c*x + d*y - y^3"},
        diffusion={"x": 2, "y": 1},
        parameters=dict(zip("abcd", jacobian, strict=True)),
    )
    stop = (last - first) / 0.005
    options = {
        "growth": fm.UniformGrowth(f"1 + 0.005*t/{first}", stop=stop),
        "initial": dict.fromkeys("xy", "0.001*random"),
    }
    mesh = fm.sphere(first, first / 8)
    final = fm.simulate(model, mesh, stop + rest, seed=1, frames=2, **options).final
    weights = np.sqrt(fm.mass_matrix(final.mesh).diagonal())
    degree_one = weights[:, None] * final.mesh.points / last
    axis, unexplained = np.linalg.lstsq(degree_one, weights * final["y"])[:2]
    assert np.linalg.norm(axis) == pytest.approx(amplitude, rel=0.01)
    assert unexplained[0] < 1e-3 * ((weights * final["y"]) ** 2).sum()


@pytest.mark.slow
def test_a_growing_cylinder_lays_down_peaks_one_after_another():
    model = fm.Model(
        reactions={"a": "0.01*(rho*a^2/h - a) + 0.001", "h": "0.012*(rho*a^2 - h)"},
        diffusion={"a": 0.005, "h": 0.2},
        parameters={"rho": fm.FrozenNoise(1, 0.005)},
    )
    options = {"initial": {"a": 1, "h": 1}, "growth": fm.ApicalGrowth(0.003), "seed": 1}
    result = fm.simulate(model, fm.cylinder(24 / (2 * np.pi), 10, 1), 50_000, **options)
    counts = np.array([len(fm.peaks(frame.mesh, frame["a"])) for frame in result[20:]])
    assert set(np.diff(counts)) == {0, 1}
    peaks = fm.peaks(result.final.mesh, result.final["a"])
    x, y, z = peaks[np.argsort(peaks[:, 2])][-8:-2].T
    assert np.diff(z) == pytest.approx(10, rel=0.1)
    assert np.degrees(abs(np.angle((x + 1j * y)[1:] / (x + 1j * y)[:-1]))).mean() > 170
