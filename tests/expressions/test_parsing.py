import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femorph import InputError
from femorph.expressions.parsing import parse

NAMES = {"u": "species", "v": "species", "gamma": "parameter", "t": "time"}
VALUES = {"u": 2.0, "v": 3.0, "gamma": 0.5, "t": 0.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("u^2*v", 12),
        ("u**2*v", 12),
        ("-u^2", -4),
        ("u^v^2", 512),
        ("u^-2", 0.25),
        ("1/u/v", 1 / 6),
        ("1.5e-1 + .5 + 007", 7.65),
        ("e^u", math.e**2),
        ("ln(v) * cos(pi)", -math.log(3)),
        ("min(u, v, gamma) + max(u, v)", 3.5),
        ("1 < u <= 2", 1),
        ("(u > v) + 2*(u != v)", 2),
        ("u if v < 1 or not t else v", 2),
        ("u > 1 && v > 4", 0),
        ("clip(v, 0, 1) + heaviside(-u)", 1),
        ("mod(-u, v)", 1),
    ],
)
def test_formulas_have_their_usual_meaning(text, value):
    assert parse(text, "here", NAMES).evaluate(VALUES) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "gamma − u²·v",
        "\ufeff gamma\u00a0-\tu^2 × v\r\n",
        "“½ – u²*v”",
        "gamma - v÷u⁻²",
        "1/√4 - 12",
    ],
)
def test_text_pasted_from_a_paper_reads_as_the_plain_text(text):
    assert parse(text, "here", NAMES).evaluate(VALUES) == pytest.approx(-11.5)


@pytest.mark.parametrize("name", ["gamma", "E", "I", "S", "lambda", "μ", "µ", "pi", "exp", "if"])
def test_a_users_name_wins_over_a_built_in_one(name):
    assert parse(f"2*{name}", "here", [name]).evaluate({name: 4}) == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gama*u", "unknown name 'gama' in \"gama*u\". Did you mean the parameter 'gamma'?"),
        ("γ*u", "Did you mean the parameter 'gamma'?"),
        ("uv", "Did you mean u*v?"),
        ("2u", "a sign is missing"),
        ("u(1 - v)", "For a product write u*(...)"),
        ("0,5*u", "Write decimals with a point"),
        ("(u + v", "never closed"),
        ("u +", "syntax error"),
        ("u * / v", "syntax error near '/'"),
        ("", "there is no formula"),
        ("du = u", "only the right-hand side"),
        ("exp(u, v)", "takes 1 value"),
        ("expo(u)", "Did you mean 'exp'?"),
        ("u.real", "Attributes are not allowed"),
        ("u[0]", "Subscripts are not allowed"),
        ("open(u)", "unknown function 'open'"),
        ("lambda: u", "cannot be used"),
        ("9^9^9^9", "not a finite number"),
        ("u + 1/0", "not a finite number"),
        ("(" * 500 + "u" + ")" * 500, "too many levels"),
        ("u+" * 6000 + "u", "the limit is 10,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_place_and_remedy(text, message):
    with pytest.raises(InputError, match=f"^here: .*{re.escape(message)}"):
        parse(text, "here", NAMES)


@given(st.lists(st.sampled_from([*"uv()+-*/^,<.2 ", "if", "else", "not", "min", "1e9"])))
def test_any_text_is_read_or_refused(parts):
    try:
        assert parse(" ".join(parts), "here", NAMES).names <= {"u", "v"}
    except InputError as error:
        assert str(error).startswith("here: ")


def test_a_long_sum_survives_pickling():
    expression = pickle.loads(pickle.dumps(parse("+".join(["u"] * 1500), "here", NAMES)))
    assert expression.evaluate(VALUES) == 3000


def test_the_switches_of_a_condition_in_time_are_found():
    assert parse("u*(2*t > gamma)", "here", NAMES).switch_times({"gamma": 5}) == [2.5]
    pulses = parse("mod(t, 10) < 1", "here", NAMES).switch_times({}, (0, 15))
    assert np.allclose(pulses, [1, 10, 11])
