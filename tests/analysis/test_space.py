import math
import re

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import femorph as fm

MODEL = fm.models.schnakenberg()
SCALED = fm.Model(
    {"u": "g*(0.1 - u + u^2*v)", "v": "g*(0.9 - u^2*v)"}, {"u": 1, "v": "d"}, {"g": 1, "d": 9}
)


def turing(fu, fv, gu, gv, du, dv):
    determinant, h = fu * gv - fv * gu, dv * fu + du * gv
    return (fu + gv < 0) & (determinant > 0) & (h > 0) & (h**2 > 4 * du * dv * determinant)


@pytest.mark.parametrize("model", [MODEL, fm.models.turing_chemotaxis()])
def test_schnakenbergs_space_is_that_of_the_four_conditions(model):
    space = fm.turing_space(model, a=(0.001, 0.5), b=(0.01, 3), resolution=80)
    a, b = np.meshgrid(space.x, space.y)
    u, uv = a + b, b / (a + b)
    assert (space.turing == turing(2 * uv - 1, u**2, -2 * uv, -(u**2), 1, 40)).all()
    assert 0.2 < space.turing.mean() < 0.5
    assert space.here == (0.1, 0.9)


def test_gray_scotts_sliver_beside_the_fold_is_found_whole():
    space = fm.turing_space(fm.models.gray_scott(), k=(0.03, 0.07), F=(0.001, 0.12))
    k, f = np.meshgrid(space.x, space.y)
    with np.errstate(invalid="ignore"):
        v = (f + np.sqrt(f**2 - 4 * f * (f + k) ** 2)) / (2 * (f + k))
    exact = turing(-(v**2) - f, -2 * (f + k), v**2, f + k, 0.2, 0.1)
    assert exact.sum() > 100
    assert (space.turing == exact).all()


def test_conserved_cells_aggregate_above_a_hyperbola():
    space = fm.turing_space(fm.models.keller_segel(r=0), chi=(0, 3), n0=(0.11, 2), resolution=40)
    assert (space.turing == (np.outer(space.y, space.x) > 1)).all()


def test_travelling_and_shortest_waves_and_missing_states_are_mapped():
    reactions = {
        "u": "(s - 10/3)*u + 3*v - w",
        "v": "-2*u + (s + 7/3)*v",
        "w": "3*u - 4*v + s*w",
        "q": "c - q^2",
    }
    model = fm.Model(reactions, {"u": 2 / 3, "v": 1 / 3, "w": "d"}, {"s": 0, "c": 1, "d": 0})
    space = fm.turing_space(model, {"s": [-0.02, 0.02, 0.03], "d": [0, 1e-3, 2e-3]})
    assert space.kinds[:2, :2].tolist() == [
        ["stable", "shortest waves"],
        ["stable", "travelling waves"],
    ]
    space = fm.turing_space(model, s=(-1, -0.5), c=(-1, 1), resolution=4)
    assert space.kinds[:, 0].tolist() == ["no steady state"] * 2 + ["stable"] * 2


def test_the_map_is_written_and_drawn(tmp_path):
    space = fm.turing_space(MODEL, a=(0.1, 2), b=(0.9, 1), resolution=2)
    assert space.to_csv(tmp_path / "s.csv").read_text().splitlines()[1:3] == [
        "0.1,0.9,stationary waves",
        "2.0,0.9,stable",
    ]
    pixels = np.asarray(Image.open(space.plot(tmp_path / "s.png")).convert("RGB"))
    assert (pixels == (0x21, 0x86, 0x9A)).all(axis=2).mean() > 0.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"a": (0, 1)}, "two parameters"),
        ({"a": (0, 1), "dv": (1, 2)}, "Did you mean 'Dv'?"),
        ({"a": (1, 0), "b": (0, 1)}, "(lowest, highest)"),
        ({"a": 1, "b": (0, 1)}, "(lowest, highest)"),
        ({"a": (0, 1), "Dv": (-1, 1)}, "must not be negative"),
        ({"a": (0, 1), "b": (0, 1), "resolution": 10**9}, "Lower the resolution"),
    ],
)
def test_a_bad_range_is_refused(arguments, message):
    with pytest.raises(fm.InputError, match=re.escape(message)):
        fm.turing_space(MODEL, **arguments)


@pytest.mark.parametrize(
    ("mesh", "mode", "family"),
    [
        (fm.interval(1, spacing=0.02), 3, [3]),
        (fm.rectangle(1, 0.7, spacing=0.1), 1, [1]),
        (fm.sphere(1, spacing=0.15), 9, list(range(9, 16))),
    ],
)
def test_the_value_found_leaves_only_the_chosen_mode_unstable(mesh, mode, family):
    model = SCALED.with_parameters(g=fm.isolate_mode(SCALED, mesh, mode, "g"))
    assert sorted(one.index for one in fm.stability(model, mesh).unstable_modes) == family


def test_turings_ring_has_mode_3_alone_between_two_thresholds():
    flux = "(50*X*Y + 7*X^2 - 55*(1 + gamma))/32"
    reactions = {"X": "1/16 - R", "Y": "R - Y/16"}
    model = fm.Model(reactions, {"X": 1 / 2, "Y": 1 / 4}, {"R": flux, "gamma": 0})
    gamma = fm.isolate_mode(model, fm.ring(20, spacing=1), 5, "gamma", between=(-0.25, 0.25))
    assert gamma == approx((0.00852 + 0.02360) / 2, abs=0.003)


def test_a_mode_between_held_ends_is_isolated():
    model = fm.Model({"u": "u"}, {"u": "D"}, {"D": 1})
    ends = {end: {"u": fm.Dirichlet(0)} for end in ("left", "right")}
    found = fm.isolate_mode(model, fm.interval(math.pi, spacing=0.02), 0, "D", boundary=ends)
    assert found == approx(2 / 5, rel=0.01)  # where 1 - D = 4 D - 1


def test_a_band_too_wide_for_one_mode_is_explained():
    with pytest.raises(fm.InputError, match="narrows the band"):
        fm.isolate_mode(SCALED.with_parameters(d=40), fm.interval(1, spacing=0.02), 6, "g")
