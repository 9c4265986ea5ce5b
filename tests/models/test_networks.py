import re

import numpy as np
import pytest

import femorph as fm

AT = {"A": np.array([2.0]), "B": np.array([3.0]), "C": np.array([5.0])}


def rates(model):
    return model.equations.react(AT | model.equations.constants)[:, 0].tolist()


@pytest.mark.parametrize(
    "lines",
    [
        "2 A + B <-> C, 1, 2",
        ["A + A + B -> C, 1", "C -> 2*A + B, 2"],
        "\ufeff# binding\r\n\r\n2A+B ⇌ C; 1; 2  # fast\r\n",
        "2 A + B => C, A^2*B - 2*C",
    ],
)
def test_rates_follow_mass_action_however_the_line_is_typed(lines):
    assert rates(fm.network(lines)) == [-4, -2, 2]


def test_a_substance_among_the_parameters_is_held_at_its_level():
    model = fm.network("A + F -> B, 0.5", parameters={"F": 7})
    assert model.species == ("A", "B")
    assert rates(model) == [-7, 7]


def test_molecular_noise_is_the_root_of_each_flux_and_conserves_what_reactions_do():
    equations = fm.network("2 A + B <-> C, 1, 2", molecular_noise=0.1).equations
    amplitudes = [amplitude.evaluate(AT)[0] for amplitude in equations.amplitudes]
    assert amplitudes == pytest.approx([0.1 * 12**0.5, 0.1 * 10**0.5])
    assert equations.stoichiometry.tolist() == [[-2, 2], [-1, 1], [1, -1]]
    assert equations.crossings == 0.1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("A + B, 1", "there is no arrow"),
        ("A -> B -> C, 1", "more than one arrow"),
        ("A -> B", "rate constant is missing"),
        ("A -> B, 0,5", "decimals with a point"),
        ("A <-> B, 1", "two rate constants"),
        ("A - B -> C, 1", "not a number and a name"),
        ("A -> A, 1", "nothing changes"),
        ("A -> B, k", "unknown name 'k'"),
        ("A -> B, -1", "must not be negative"),
    ],
)
def test_a_line_that_cannot_be_read_is_named(line, message):
    with pytest.raises(fm.InputError, match=f"line 2: .*{re.escape(message)}"):
        fm.network(["-> A, 1", line])
