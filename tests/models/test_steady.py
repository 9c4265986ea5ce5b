import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import femorph as fm
from femorph.models.steady import ContinuumError, steady_states


def states(model, **held):
    return np.array([list(state.values()) for state in steady_states(model.equations, held)])


@given(st.floats(-4, 3), st.floats(-4, 3))
def test_the_one_state_is_found_at_any_scale_and_no_false_one(p, q):
    a, b = 10**p, 10**q
    for model, state in [
        (fm.models.schnakenberg(a, b), [a + b, b / (a + b) ** 2]),
        (fm.models.brusselator(a, b), [a, b / a]),
        (fm.models.lengyel_epstein(a, b), [a / 5, 1 + a**2 / 25]),
    ]:
        np.testing.assert_allclose(states(model), [state], rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "state"),
    [
        (fm.models.gierer_meinhardt(), [1.03, 1.0609]),
        (fm.models.thomas(), [9.9095, 9.2730]),
        (fm.models.activator_inhibitor(kappa=0.25), [0.8477, 0.7186]),
        (fm.models.activator_substrate(kappa=0.25), [1, 1.25]),
    ],
)
def test_the_states_of_the_papers_come_first(model, state):
    assert states(model)[0] == pytest.approx(state, abs=5e-5)


def test_all_three_gray_scott_states_are_found_with_turings_first():
    root = np.sqrt(1 - 4 * 0.1222**2 / 0.06)
    assert states(fm.models.gray_scott())[:, 0] == pytest.approx(
        [(1 - root) / 2, 1, (1 + root) / 2]
    )


@pytest.mark.parametrize(
    ("rate", "level"),
    [
        ("1e-9 - u", 1e-9),
        ("1 - u/1e9", 1e9),
        ("-u^2", 0),
        ("2 - sqrt(u)", 4),
        ("-log(u) - 3", np.exp(-3)),
    ],
)
def test_awkward_states_are_found(rate, level):
    assert states(fm.Model({"u": rate}))[0, 0] == pytest.approx(level, rel=1e-8, abs=1e-13)


def test_a_conserved_amount_makes_a_continuum_unless_a_level_is_given():
    lines = "A <-> B, 2, 1"
    with pytest.raises(ContinuumError):
        states(fm.network(lines))
    assert np.allclose(states(fm.network(lines), A=3), [[3, 6]])
    assert np.allclose(states(fm.network(lines, initial={"A": "3 + random"})), [[3, 6]])


@pytest.mark.parametrize("rate", ["1", "1 + u^2", "1/u"])
def test_endless_production_has_no_state(rate):
    with pytest.raises(fm.InputError, match="no steady state"):
        states(fm.Model({"u": rate}))
