"""What each term of transport does in a run: conservation, signs, thresholds and exact states."""

import numpy as np
import pytest

import femorph as fm
from femorph.mesh.geometry import components

TERMS = {
    "variable": {"diffusion": {"u": "0.1*(1.5 + sin(x + t))*u", "v": 1}},
    "anisotropic": {"diffusion": {"u": fm.Anisotropic(1, 0.01, ("1", "2 + sin(t)", "x")), "v": 1}},
    "cross": {"cross_diffusion": {"u": {"v": 0.2}, "v": {"u": "-0.1*v"}}},
    "chemotaxis": {"chemotaxis": {"u": {"v": 3}}},
    "advection": {"advection": {"u": ("1 - y", "x", 0.5)}},
}
MESHES = {
    "ring": lambda order: fm.ring(8, spacing=0.1, order=order),
    "periodic": lambda order: fm.rectangle(4, 3, spacing=0.25, periodic=True, order=order),
    "shoot": lambda order: fm.shoot(1, 2, spacing=0.25, order=order),
}
STILL = {"u": 0, "v": 0}


def keller_segel(chi, D=1, **terms):
    reactions, diffusion = {"n": 0, "c": "n - c"}, {"n": D, "c": 1}
    return fm.Model(reactions, diffusion, chemotaxis={"n": {"c": chi}}, **terms)


def mean(frame, values):
    return np.average(values, weights=frame.mesh._node_measures)


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize(
    ("shape", "order", "growth"),
    [
        ("ring", 2, None),
        ("periodic", 1, fm.UniformGrowth(("1 + t", "1 + 0.2*t", "1"))),
        ("shoot", 1, None),
        pytest.param("shoot", 2, fm.UniformGrowth("1 + 2*t"), marks=pytest.mark.slow),
    ],
)
def test_each_term_conserves_the_amount(term, shape, order, growth):
    model = fm.Model(STILL, **{"diffusion": {"u": 0.3, "v": 1}} | TERMS[term])
    start = {"u": "2 + sin(2*x)*cos(y + z)", "v": "2 + cos(x + y)"}
    first, last = fm.simulate(
        model, MESHES[shape](order), 0.5, initial=start, growth=growth, frames=2
    )
    assert np.ptp(last["u"]) != pytest.approx(np.ptp(first["u"]), rel=0.01)
    for name in "uv":
        assert last.integral(name) == pytest.approx(first.integral(name), rel=1e-12)


@pytest.mark.parametrize(
    "mesh", [fm.ring(2 * np.pi, spacing=0.05), fm.sphere(2**0.5, spacing=0.15)]
)
@pytest.mark.parametrize("chi", [1.95, 2.05])
def test_keller_segel_aggregates_above_its_linear_threshold(mesh, chi):
    """The longest wave has k² = 1, so the threshold is χ = 2 and the rate √(χ + 1/4) - 3/2."""
    rate = np.sqrt(chi + 0.25) - 1.5
    start = {"n": "1 + 1e-4*x", "c": f"1 + 1e-4*x/{2 + rate}"}
    first, last = fm.simulate(keller_segel(chi), mesh, 30, initial=start, frames=2)
    measured = np.log(np.ptp(last["n"]) / np.ptp(first["n"])) / 30
    assert measured == pytest.approx(rate, abs=1e-3)


def test_cells_settle_into_boltzmanns_distribution_at_second_order():
    def error(spacing):
        model = fm.Model(STILL, {"u": 0.5}, chemotaxis={"u": {"v": 1}})
        mesh, start = fm.sphere(1, spacing=spacing), {"u": 1, "v": "z"}
        final = fm.simulate(model, mesh, 15, initial=start, frames=2).final
        exact = np.exp(2 * final["v"]) * 2 / np.sinh(2)
        return mean(final, (final["u"] - exact) ** 2) ** 0.5

    assert np.log2(error(0.15) / error(0.075)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("steps", [{}, {"dt": 0.01}, {"dt": 0.02, "scheme": "euler"}])
def test_strong_chemotaxis_keeps_cells_non_negative(order, steps):
    model = fm.Model(STILL, {"u": 0.001}, chemotaxis={"u": {"v": 1}})
    mesh = fm.sphere(1, spacing=0.15 * order, order=order)
    result = fm.simulate(model, mesh, 1, initial={"u": "z < 0", "v": "z + x^2"}, **steps)
    assert min(frame["u"].min() for frame in result) >= 0
    assert result.final.integral("u") == pytest.approx(result[0].integral("u"), rel=1e-12)
    assert result.final["u"].max() > 3


def test_keeping_the_sign_moves_nothing_between_the_pieces_of_a_cut():
    model = fm.Model({"u": 0}, advection={"u": (1, 0, 0)})
    start, cut = {"u": "(abs(x - 0.5) < 0.2) + (x > 2.5)"}, [fm.Cut(0, "x < 2.01")]
    mesh = fm.interval(4, spacing=0.05)
    result = fm.simulate(model, mesh, 1, initial=start, experiments=cut, frames=2)
    piece = components(result.final.mesh.cells, len(result.final.mesh.points))
    first, last = (mean(frame, frame["u"] * piece) for frame in result)
    assert last == pytest.approx(first, rel=1e-12)


def test_a_reaction_may_take_a_drifting_species_below_zero():
    model = fm.Model({"u": -1}, {"u": 0.1}, advection={"u": (1, 0, 0)})
    mesh = fm.rectangle(2 * np.pi, 1, spacing=0.1, periodic=True)
    final = fm.simulate(model, mesh, 1.5, initial={"u": "1.5 + sin(x)"}, frames=2).final
    assert final["u"] == pytest.approx(np.exp(-0.15) * np.sin(mesh.points[:, 0] - 1.5), abs=0.01)


def turned(start, spacing, order=1):
    """Return the first and last frames of a quarter turn about z, with no diffusion."""
    model = fm.Model({"u": 0}, advection={"u": ("-y", "x", 0)})
    mesh = fm.sphere(1, spacing=spacing, order=order)
    return fm.simulate(model, mesh, np.pi / 2, initial={"u": start}, frames=2)


def test_a_flow_with_no_diffusion_carries_a_smooth_field_at_second_order():
    def error(spacing):
        final = turned("exp(x)", spacing).final
        return mean(final, (final["u"] - np.exp(final.mesh.points[:, 1])) ** 2) ** 0.5

    assert np.log2(error(0.1) / error(0.05)) > 1.8


def test_a_flow_carries_a_front_with_small_ripples():
    final = turned("1 + (x > 0)", 0.07).final
    assert 0.98 < final["u"].min() < final["u"].max() < 2.02
    assert mean(final, np.abs(final["u"] - 1 - (final.mesh.points[:, 1] > 0))) < 0.05


def test_a_flow_against_a_held_boundary_gives_the_exponential_profile():
    model = fm.Model({"u": 0}, {"u": 0.2}, advection={"u": (1, 0, 0)})
    walls = {"left": {"u": fm.Dirichlet(0)}, "right": {"u": fm.Dirichlet(1)}}
    for mesh in fm.interval(1, spacing=0.02), fm.rectangle(1, 1, spacing=0.04):
        final = fm.simulate(model, mesh, 10, initial={"u": 0}, boundary=walls, frames=2).final
        assert final["u"] == pytest.approx(np.expm1(5 * mesh.points[:, 0]) / np.expm1(5), abs=5e-3)


def test_a_porous_medium_front_follows_barenblatts_solution():
    """u = t^(-1/3) - x² / 6t, where that is positive, solves ∂u/∂t = (u u')'."""
    mesh = fm.interval(6, spacing=0.02)
    model, start = fm.Model({"u": 0}, {"u": "u"}), {"u": "max(1 - x^2/6, 0)"}
    final = fm.simulate(model, mesh, 7, initial=start, frames=2).final
    assert final["u"] == pytest.approx(np.maximum(0.5 - mesh.points[:, 0] ** 2 / 48, 0), abs=3e-3)


def test_a_root_of_a_species_survives_a_front():
    model, mesh = fm.Model({"u": 0}, {"u": "u^1.5"}), fm.disk(3, spacing=0.3, order=2)
    first, last = fm.simulate(model, mesh, 1, initial={"u": "max(1 - x^2 - y^2, 0)"}, frames=2)
    assert last.integral("u") == pytest.approx(first.integral("u"), rel=1e-12)
    assert last["u"].max() < 0.6


@pytest.mark.parametrize(
    "direction", [("-y", "x", 0), ("y*sign(z + 0.01)", "-x*sign(z + 0.01)", 0)]
)
def test_diffusion_along_circles_of_latitude_works_with_poles_and_either_sign(direction):
    """Along a circle of radius r, x decays at the rate 1/r²; across, z hardly changes."""
    model = fm.Model(STILL, dict.fromkeys("uv", fm.Anisotropic(1, 0, direction)))
    mesh = fm.sphere(1, spacing=0.07)
    final = fm.simulate(model, mesh, 0.3, initial={"u": "x", "v": "z"}, frames=2).final
    x, _, z = mesh.points.T
    assert final["u"] == pytest.approx(x * np.exp(-0.3 / (1 + 1e-9 - z**2)), abs=0.02)
    assert final["v"] == pytest.approx(z, abs=0.01)


def test_cross_diffusion_decays_a_wave_by_the_exponential_of_its_matrix():
    model = fm.Model(STILL, {"u": 1, "v": 1}, cross_diffusion={"u": {"v": 5}, "v": {"u": -5}})
    mesh = fm.ring(2 * np.pi, spacing=0.05)
    first, last = fm.simulate(model, mesh, 0.5, initial={"u": "x", "v": 0}, frames=2)
    expected = first["u"] * np.exp(-0.5 + 2.5j)
    assert last["u"] + 1j * last["v"] == pytest.approx(expected, abs=3e-3)


def test_a_coefficient_may_be_a_value_per_node():
    mesh = fm.interval(1, spacing=0.02)
    x = mesh.points[:, 0]
    walls = {"left": {"u": fm.Dirichlet(0)}, "right": {"u": fm.Dirichlet(1)}}
    model = fm.Model({"u": 0}, {"u": 1 + x})
    final = fm.simulate(model, mesh, 5, initial={"u": 0}, boundary=walls, frames=2).final
    assert final["u"] == pytest.approx(np.log2(1 + x), abs=1e-4)


def collapse(amount, spacing=0.08, chi=1, **options):
    start = {"n": f"{amount}/(0.1*pi)*exp(-(x^2 + y^2)/0.1)", "c": 0}
    mesh = fm.disk(2, spacing=spacing, order=options.pop("order", 1))
    return fm.simulate(keller_segel(chi), mesh, 2, initial=start, **options)


@pytest.mark.parametrize("options", [{}, {"order": 2, "spacing": 0.16}, {"dt": 2e-4}])
def test_cells_above_the_critical_amount_blow_up_and_are_reported_as_that(options):
    with pytest.raises(fm.SimulationError, match=r"^Chemotactic blow-up") as caught:
        collapse(3 * 8 * np.pi, **options)
    assert caught.value.species == "n"
    assert 0 < caught.value.time < 1
    assert caught.value.result.final["n"].min() >= 0


def test_cells_below_the_critical_amount_spread():
    result = collapse(0.8 * 8 * np.pi)
    assert result.final["n"].max() < result[0]["n"].max() / 4


def test_a_sensitivity_that_saturates_prevents_blow_up():
    assert collapse(3 * 8 * np.pi, chi="1 - n/300").final["n"].max() < 300


def test_an_aggregate_narrower_than_a_curves_mesh_gets_a_warning():
    start = {"n": "1 + 0.1*x", "c": 1}
    with pytest.warns(fm.FemorphWarning, match="narrower than the mesh"):
        fm.simulate(keller_segel(40), fm.ring(6, spacing=0.3), 5, initial=start)


def run(**terms):
    model = fm.Model({"u": 1, "v": 0}, **{"diffusion": {"u": 1, "v": 1}} | terms)
    start = {"u": "0.5 + 0.01*x", "v": "1 + 0.01*y"}
    return fm.simulate(model, fm.sphere(1, spacing=0.3), 4, initial=start)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"diffusion": {"u": "x"}}, "diffusion.u must not be negative"),
        ({"diffusion": {"u": "u - 1"}}, "diffusion.u must not be negative"),
        ({"diffusion": {"u": fm.Anisotropic(1, "z", (1, 0, 0))}}, "across must not be negative"),
        ({"diffusion": {"u": fm.Anisotropic(1, 0, ("x > 0", 0, 0))}}, "direction vanishes"),
        ({"diffusion": {"u": fm.Anisotropic(1, 0, ("x", "y", "z"))}}, "straight out of the mesh"),
        ({"cross_diffusion": {"u": {"v": "5*u"}, "v": {"u": 1}}}, "ill-posed"),
        ({"advection": {"u": ("sqrt(x)", 0, 0)}}, "advection.u must be a finite number"),
    ],
)
def test_a_fault_that_is_there_at_the_start_is_refused(terms, message):
    with pytest.raises(fm.InputError, match=message):
        run(**terms)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"diffusion": {"u": "1 - t"}}, "diffusion.u must not be negative"),
        ({"diffusion": {"v": "1.5 - u"}}, "diffusion.v must not be negative"),
        ({"diffusion": {"u": fm.Anisotropic(1, 0, ("t < 1", 0, 0))}}, "direction vanishes"),
        ({"cross_diffusion": {"u": {"v": "t"}, "v": {"u": 1}}}, "ill-posed"),
        ({"chemotaxis": {"u": {"v": "sqrt(1 - t)"}}}, "chemotaxis.u.v must be a finite number"),
    ],
)
def test_a_fault_that_arises_at_time_one_stops_the_run_there(terms, message):
    with pytest.raises(fm.SimulationError, match=message) as caught:
        run(**terms)
    assert caught.value.time == pytest.approx(1, abs=0.1)


def test_molecular_noise_is_refused_with_anisotropy():
    fibres = {"U": fm.Anisotropic(1, 0.1, (1, 0, 0))}
    model = fm.Model(["U -> V, 1", "V -> U, 1"], fibres, molecular_noise=0.1)
    with pytest.raises(fm.InputError, match="molecular_noise cannot be combined with Anisotropic"):
        fm.simulate(model, fm.disk(1, spacing=0.3), 1, initial={"U": 1, "V": 1})


def test_a_resumed_run_with_chemotaxis_goes_on_to_the_same_numbers(tmp_path):
    model, mesh = fm.models.keller_segel(), fm.sphere(3, spacing=0.3)
    whole = fm.simulate(model, mesh, 20, frames=[0, 10, 20], seed=1)
    fm.simulate(model, mesh, 10, frames=2, seed=1, output=tmp_path / "run")
    assert np.array_equal(fm.resume(tmp_path / "run", until=20).final["n"], whole.final["n"])


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
def test_chemotaxis_keeps_amount_and_sign_through_remeshing(order):
    model = fm.Model(STILL, {"u": 0.01, "v": 0.1}, chemotaxis={"u": {"v": 1}})
    mesh, start = fm.sphere(1, spacing=0.2 * order, order=order), {"u": "z < 0", "v": "2 + 3*z"}
    result = fm.simulate(model, mesh, 2, initial=start, growth=fm.UniformGrowth("1 + 0.5*t"))
    assert len(result.final.mesh.points) > 2 * len(mesh.points)
    assert result.final.integral("u") == pytest.approx(result[0].integral("u"), rel=1e-11)
    assert min(frame["u"].min() for frame in result) >= 0


def test_a_fixed_step_that_is_too_long_for_the_drift_is_named_as_the_cause():
    model = fm.Model({"u": 0}, advection={"u": (1, 0, 0)})
    with pytest.raises(fm.SimulationError, match=r"non-negative .* dt = 1, may be too long"):
        fm.simulate(model, fm.interval(1, spacing=0.02), 9, initial={"u": 1}, dt=1)


PURSUIT = {"u": {"v": -5}, "v": {"u": 5}}


def test_pursuit_and_evasion_are_stable_at_steps_far_beyond_the_explicit_limit():
    model, mesh = (
        fm.Model(STILL, {"u": 1, "v": 1}, chemotaxis=PURSUIT),
        fm.ring(2 * np.pi, spacing=0.02),
    )
    start = {"u": "1 + 1e-4*x", "v": 1}
    first, last = fm.simulate(model, mesh, 0.5, initial=start, dt=0.005, frames=2)
    expected = (first["u"] - 1) * np.exp(-0.5 + 2.5j)
    assert last["u"] - 1 + 1j * (last["v"] - 1) == pytest.approx(expected, abs=3e-7)


def test_pursuit_and_evasion_keep_their_amounts_and_signs():
    model = fm.Model(STILL, {"u": 0.2, "v": 0.2}, chemotaxis=PURSUIT)
    start = {"u": "max(1 - 4*(x - 2)^2, 0)", "v": "max(1 - 4*(x - 1.5)^2, 0)"}
    result = fm.simulate(model, fm.interval(4, spacing=0.05), 1, initial=start)
    for name in "uv":
        assert min(frame[name].min() for frame in result) >= 0
        assert result.final.integral(name) == pytest.approx(result[0].integral(name), rel=1e-12)
