import pickle
import re

import numpy as np
import pytest

import femorph as fm
from femorph.models.soundness import check_coefficients

AT = {"u": np.array([1.0, 2.0]), "v": np.array([0.5, 3.0])}
TEXTS = {"u": "a - u + u^2*v", "v": "0.9 - u^2*v"}


@pytest.mark.parametrize(
    "reactions",
    [
        TEXTS,
        lambda u, v, a: (a - u + u**2 * v, 0.9 - u**2 * v),
        lambda u, v, a: {"v": 0.9 - u**2 * v, "u": a - u + u**2 * v},
        {"u": lambda a, v, u: a - u + u**2 * v, "v": TEXTS["v"]},
        "-> u, a\nu ->, 1\n2 u + v -> 3 u, 1\n0 -> v, 0.9",
    ],
)
def test_each_way_to_write_reactions_gives_the_same_rates_and_jacobian(reactions):
    equations = fm.Model(reactions, {"u": 1}, {"a": 0.1}).equations
    u, v = AT.values()
    rates, jacobian = equations.linearise(AT | equations.constants)
    assert np.allclose(rates, [0.1 - u + u**2 * v, 0.9 - u**2 * v])
    assert np.allclose(jacobian, [[2 * u * v - 1, u**2], [-2 * u * v, -(u**2)]])


def test_parameters_may_be_defined_by_each_other_in_any_order():
    model = fm.Model({"u": "c"}, parameters={"c": "b*u", "b": "2*lambda", "lambda": 3})
    changed = model.with_parameters({"lambda": 5})
    for one, expected in ((model, [6, 12]), (changed, [10, 20])):
        assert one.equations.react(AT | one.equations.constants).tolist() == [expected]


def test_a_model_keeps_its_own_copy_and_cannot_be_changed():
    given = {"a": np.ones(3)}
    model = fm.Model(TEXTS, parameters=given)
    given["a"][:] = 7
    assert pickle.loads(pickle.dumps(model)).equations.nodal["a"].tolist() == [1, 1, 1]
    with pytest.raises(TypeError, match="with_parameters"):
        model.parameters["a"] = 2


def test_a_model_prints_its_species_in_order():
    assert "{'v': '-v', 'u': 0}" in repr(fm.Model({"v": "-v", "u": 0}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reactions": {}}, "there is no species"),
        ({"reactions": {"u v": 0}}, "cannot be a name"),
        ({"reactions": {"a": 0}}, "already the name"),
        ({"reactions": {"u": None}}, "reactions.u must be a number"),
        ({"reactions": lambda *levels: levels}, "must name each species"),
        ({"reactions": {f"u{i}": 0 for i in range(101)}}, "the limit is 100"),
        ({"parameters": {}}, "reactions.u: unknown name 'a'"),
        ({"parameters": {"a": np.nan}}, "parameters.a must be a finite number"),
        ({"parameters": {"a": [1, np.nan]}}, "nan at node 1"),
        ({"parameters": {"a": np.ones((2, 2))}}, "one number per node"),
        ({"parameters": {"a": "b", "b": "2*a"}}, "defined by itself"),
        ({"diffusion": [1, 40]}, "each value with its name"),
        ({"diffusion": {"U": 1}}, "Did you mean 'u'?"),
        ({"diffusion": {"u": "-a"}}, "diffusion.u must not be negative"),
        ({"diffusion": {"u": [1, -1]}}, "is -1 at node 1"),
        ({"diffusion": {"u": fm.Anisotropic(1, -1, (1, 0))}}, "across must not be negative"),
        ({"diffusion": {"u": fm.Anisotropic(1, 2, (0, 0, 0))}}, "direction is zero"),
        ({"cross_diffusion": {"u": {"v": 2}, "v": {"u": 2}}}, "ill-posed"),
        ({"chemotaxis": {"u": 2}}, "whose gradient moves it"),
        ({"chemotaxis": {"u": {"u": 2}}}, "follows its own gradient"),
        ({"advection": {"u": 2}}, "must be a vector"),
        ({"noise": {"u": -0.1}}, "noise.u must not be negative"),
        ({"molecular_noise": 0.1}, "fm.network"),
        ({"stop_at_zero": ["w"]}, "unknown species 'w'"),
        ({"stop_at_zero": ["-> u"]}, "uses up no species"),
        ({"stop_at_zero": ["u", "u -> v"]}, "Keep one"),
        ({"initial": {"u": "1 + randon"}}, "Did you mean the name 'random'?"),
    ],
)
def test_bad_input_is_refused_where_it_enters(changes, message):
    sound = {"reactions": TEXTS, "diffusion": {"u": 1, "v": 1}, "parameters": {"a": 0.1}}
    with pytest.raises(fm.InputError, match=re.escape(message)):
        fm.Model(**sound | changes)


def test_a_misspelt_parameter_cannot_be_changed():
    with pytest.raises(fm.InputError, match="Did you mean 'Dv'"):
        fm.models.schnakenberg().with_parameters(dv=2)


def test_a_function_must_return_a_rate_for_each_species():
    with pytest.raises(fm.InputError, match="one rate for each of u, v"):
        fm.Model(lambda u, v: u * v).equations.react(AT)


def test_a_direction_must_run_along_the_mesh():
    equations = fm.Model({"u": 0}, {"u": fm.Anisotropic(2, 1, (0, 0, 1))}).equations
    check_coefficients(equations, {}, fm.sphere(1, spacing=0.3))
    with pytest.raises(fm.InputError, match="straight out of the mesh"):
        check_coefficients(equations, {}, fm.disk(1, spacing=0.3))


def test_stopping_a_reaction_gives_back_what_it_made():
    limits = fm.Model({"X": 0, "Y": 0, "Z": 0}, stop_at_zero=["Y -> X", "Z"]).equations.limits
    assert {row: change.tolist() for row, change in limits.items()} == {
        1: [1, -1, 0],
        2: [0, 0, -1],
    }
