"""Manufactured solutions: the order of each scheme in time, and the order in space."""

import numpy as np
import pytest

import femorph as fm


def orders(errors, sizes):
    return np.diff(np.log(errors)) / np.diff(np.log(sizes))


def distance(frame, exact):
    return np.sqrt(fm.mass_matrix(frame.mesh).diagonal() @ (frame["u"] - exact) ** 2)


def manufactured(profile, laplacian, diffusion=1.0, **parameters):
    """The model whose solution is w = profile · (2 + sin t), with the reaction -u²."""
    parameters |= {"D": diffusion, "p": profile, "w": "p*(2 + sin(t))", "bend": laplacian}
    rate = "w^2 - u^2 + p*cos(t) - D*bend*(2 + sin(t))"
    return fm.Model({"u": rate}, {"u": "D"}, parameters)


def parabola(kind):
    """A problem on equal cells that has no error in space, so that only that in time is left."""
    mesh = fm.interval(1, spacing=0.1)
    x = mesh.points[:, 0]
    if kind == "closed":
        eigenvalue = (2 / 0.1 * np.sin(np.pi * 0.1 / 2)) ** 2
        profile, bend, ends = 2 + np.cos(np.pi * x), -eigenvalue * np.cos(np.pi * x), None
    else:
        profile, bend = 1 + x + x**2, 2 + 0 * x
        left, right = {
            "dirichlet": (fm.Dirichlet("w"), fm.Dirichlet("w")),
            "flux": (fm.Flux("-D*(2 + sin(t))"), fm.Flux("3*D*(2 + sin(t))")),
            "robin": (fm.Flux("-D*u"), fm.Flux("D*u")),
        }[kind]
        ends = {"left": {"u": left}, "right": {"u": right}}
    return manufactured(profile, bend, 0.1), mesh, ends, profile


def error_in_time(kind, **options):
    model, mesh, ends, profile = parabola(kind)
    run = fm.simulate(model, mesh, 1, initial={"u": "w"}, boundary=ends, frames=2, **options)
    return distance(run.final, profile * (2 + np.sin(1)))


KINDS = ["closed", "dirichlet", "flux", "robin"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("scheme", "order"), [("auto", 2), ("sbdf2", 2), ("euler", 1), ("forward-euler", 1)]
)
def test_each_scheme_has_its_order_in_time(scheme, order, kind):
    steps = [0.01, 0.005, 0.0025]
    errors = [error_in_time(kind, scheme=scheme, dt=dt) for dt in steps]
    assert orders(errors, steps) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rtol", [1e-3, 1e-5, 1e-7])
def test_adaptive_steps_meet_their_tolerance(kind, rtol):
    assert error_in_time(kind, rtol=rtol) < 5 * rtol  # the solution is about 5


@pytest.mark.parametrize("kind", ["closed", "dirichlet", "flux", "robin"])
@pytest.mark.parametrize(("order", "spacings"), [(1, [0.1, 0.05]), (2, [0.2, 0.1])])
def test_order_in_space_on_a_cylinder(kind, order, spacings):
    shift = 0 if kind == "closed" else 0.7
    wave = "x*cos(pi*z + s)"
    model = manufactured(f"2 + {wave}", f"-(1 + pi^2)*{wave}", s=shift)
    slope = "(-pi*x*sin(pi*z + s)*(2 + sin(t)))"
    bottom, top = {
        "closed": (fm.Flux(0), fm.Flux(0)),
        "dirichlet": (fm.Dirichlet("w"), fm.Dirichlet("w")),
        "flux": (fm.Flux(f"-{slope}"), fm.Flux(slope)),
        "robin": (fm.Flux(f"w - u - {slope}"), fm.Flux(f"w - u + {slope}")),
    }[kind]
    ends = {"bottom": {"u": bottom}, "top": {"u": top}}
    errors, sizes = [], []
    for spacing in spacings:
        mesh = fm.cylinder(1, 1, spacing=spacing, order=order)
        run = fm.simulate(model, mesh, 0.3, initial={"u": "w"}, boundary=ends, rtol=1e-7, frames=2)
        x, _, z = mesh.points.T
        exact = (2 + x * np.cos(np.pi * z + shift)) * (2 + np.sin(0.3))
        errors.append(distance(run.final, exact))
        sizes.append(mesh.spacing)
    if order == 1:
        assert orders(errors, sizes) == pytest.approx(2, abs=0.15)
    else:
        assert orders(errors, sizes) > 3 - 0.15


def test_curved_elements_give_order_three_on_a_sphere():
    model = manufactured("2 + x*y*z", "-12*x*y*z")
    errors, sizes = [], []
    for spacing in (0.4, 0.2, 0.1):
        mesh = fm.sphere(1, spacing=spacing, order=2)
        run = fm.simulate(model, mesh, 0.3, initial={"u": "w"}, rtol=1e-8, frames=2)
        errors.append(distance(run.final, (2 + mesh.points.prod(axis=1)) * (2 + np.sin(0.3))))
        sizes.append(mesh.spacing)
    assert min(orders(errors, sizes)) > 3 - 0.15


@pytest.mark.parametrize("size", [1e-6, 1e-9])
@pytest.mark.parametrize("frames", [None, 2])
def test_a_faint_ripple_grows_at_the_rate_of_the_dispersion_relation(size, frames):
    mesh, k = fm.interval(30, spacing=0.1), 4 * np.pi / 30
    rates, vectors = np.linalg.eig(np.array([[0.8, 1], [-1.8, -1]]) - k**2 * np.diag([1, 40]))
    ripple = size * np.cos(k * mesh.points[:, 0])
    u, v = vectors[:, rates.argmax()]
    model = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)
    start = {"u": 1 + u * ripple, "v": 0.9 + v * ripple}
    run = fm.simulate(model, mesh, 10, initial=start, frames=frames)
    measured = np.log(np.ptp(run.final["u"]) / np.ptp(run[0]["u"])) / 10
    assert measured == pytest.approx(rates.max(), rel=0.02)


def test_a_short_pulse_is_not_stepped_over():
    model = fm.Model({"u": "(t > 400)*(t < 400.01)"}, {"u": 1})
    run = fm.simulate(model, fm.ring(5, spacing=1), 1000, initial={"u": 0}, frames=2)
    assert run.final["u"] == pytest.approx(0.01, rel=1e-6)
