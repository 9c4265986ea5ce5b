"""Manufactured solutions on a sphere of radius 1 + rate · t, for each term of transport."""

import numpy as np
import pytest

import femorph as fm

UNTIL = 0.2
WAVE_U, WAVE_V = np.array([[1.0], [0.5], [1.5]]), np.array([[-1.0], [1.2], [0.4]])


def tangent(vector, p):
    return vector - p * (vector * p).sum(axis=0) / (p * p).sum(axis=0)


def exact(wave, p, t):
    """Return a solution that rides with the tissue, and its surface gradient."""
    radius = np.linalg.norm(p, axis=0)
    phase = (wave * p).sum(axis=0) / radius
    return np.exp(-t) * (2 + np.sin(phase)), np.exp(-t) * np.cos(phase) * tangent(wave, p) / radius


def along_x(p, gradient):
    """The excess 2 (y² + z²) / r² vanishes where the projection of the x axis does."""
    axis = tangent(np.array([[1.0], [0], [0]]), p)
    return 2 * axis * (axis * gradient).sum(axis=0)


def swirl(p, t):
    return tangent(np.array([-p[1], p[0], np.full_like(p[0], 1 + t)]), p)


FIBRES = fm.Anisotropic("0.5 + 2*(y^2 + z^2)/(x^2 + y^2 + z^2)", 0.5, (1, 0, 0))
TERMS = {  # the model's arguments, and the flux of u from u, grad u, grad v, the points and t
    "place and time": (
        {"diffusion": {"u": "1 + 0.5*sin(x + 3*t)"}},
        lambda u, du, dv, p, t: -(1 + 0.5 * np.sin(p[0] + 3 * t)) * du,
    ),
    "species": ({"diffusion": {"u": "0.2*u^2"}}, lambda u, du, dv, p, t: -0.2 * u**2 * du),
    "anisotropy": (
        {"diffusion": {"u": FIBRES}},
        lambda u, du, dv, p, t: -0.5 * du - along_x(p, du),
    ),
    "cross-diffusion": (
        {"cross_diffusion": {"u": {"v": "0.3*u"}}},
        lambda u, du, dv, p, t: -du - 0.3 * u * dv,
    ),
    "chemotaxis": (
        {"chemotaxis": {"u": {"v": "3/(1 + u)"}}},
        lambda u, du, dv, p, t: -du + 3 * u / (1 + u) * dv,
    ),
    "advection": (
        {"advection": {"u": ("-y", "x", "1 + t")}},
        lambda u, du, dv, p, t: -du + u * swirl(p, t),
    ),
}


def divergence(flux, p):
    steps = 1e-5 * np.eye(3)[:, :, None]
    slopes = [(flux(p + step) - flux(p - step)) / 2e-5 for step in steps]
    return sum(tangent(slope, p)[axis] for axis, slope in enumerate(slopes))


def error(term, spacing, order, rate):
    arguments, flux_of_u = TERMS[term]

    def reactions(u, v, x, y, z, t):
        def flux(p):
            return flux_of_u(*exact(WAVE_U, p, t), exact(WAVE_V, p, t)[1], p, t)

        p, change = np.array([x, y, z]), 2 * rate / (1 + rate * t) - 1
        return (
            change * exact(WAVE_U, p, t)[0] + divergence(flux, p),
            change * exact(WAVE_V, p, t)[0] - divergence(lambda p: exact(WAVE_V, p, t)[1], p),
        )

    diffusion = {"u": 1, "v": 1} | arguments.get("diffusion", {})
    model = fm.Model(reactions, **arguments | {"diffusion": diffusion})
    mesh = fm.sphere(1, spacing=spacing, order=order)
    start = {"u": exact(WAVE_U, mesh.points.T, 0)[0], "v": exact(WAVE_V, mesh.points.T, 0)[0]}
    growth = fm.UniformGrowth(f"1 + {rate}*t") if rate else None
    options = {"growth": growth, "remesh": False, "rtol": 1e-4 / 10**order, "frames": 2}
    final = fm.simulate(model, mesh, UNTIL, initial=start, **options).final
    wrong = final["u"] - exact(WAVE_U, final.mesh.points.T, UNTIL)[0]
    return np.sqrt(np.average(wrong**2, weights=mesh._node_measures)), mesh.spacing


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize(
    ("order", "rate"),
    [(1, 0), *(pytest.param(*case, marks=pytest.mark.slow) for case in [(1, 2), (2, 0), (2, 2)])],
)
def test_each_term_converges_at_one_more_than_the_order_of_the_cells(term, order, rate):
    (coarse, wide), (fine, narrow) = (error(term, h * order, order, rate) for h in (0.15, 0.075))
    assert np.log(coarse / fine) / np.log(wide / narrow) > order + 0.9
