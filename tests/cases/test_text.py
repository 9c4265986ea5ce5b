import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import femorph as fm
from femorph.cases import text

SAVED = {
    "byte-order mark": lambda s: s.encode("utf-8-sig"),
    "UTF-16": lambda s: s.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda s: s.encode("utf-16-be"),
    "code page": lambda s: s.replace("u^2*v", "u²×v").replace("a - u", "a – u").encode("cp1252"),
    "old Macintosh lines": lambda s: s.replace("\n", "\r"),
    "curly quotes": lambda s: s.replace('= "', "= “").replace('"', "”"),
    "curly single quotes": lambda s: s.replace('= "', "= ‘").replace('"', "’"),
    "one curly quote": lambda s: s.replace('"interval"', '“interval"'),
    "code fence": lambda s: f"```toml\n{s}```\n",
    "minus sign": lambda s: s.replace("-", "−"),
    "powers of ten": lambda s: s.replace("-0.002", "−2 × 10⁻³"),
    "no leading zero": lambda s: s.replace("= 0.", "= .").replace("= 30", "= 30."),
    "hard spaces": lambda s: s.replace(" ", "\u00a0"),
    "capital keys": lambda s: s.replace("until", "Until").replace("[mesh]\nshape", "[MESH]\nShape"),
    "capital words": lambda s: s.replace("false", "False").replace("interval", "Interval"),
    "capital species": lambda s: s.replace('u = "1', 'U = "1').replace("u = 1", "U = 1"),
    "small type": lambda s: s.replace('type = "Flux"', 'Type = "flux"').replace("left", "Left"),
    "numbers in quotes": lambda s: s.replace("20", '"20"').replace("0.5", '" 0.5"'),
    "more in quotes": lambda s: s.replace("= 3\n", '= "3"\n').replace("false", '"false"'),
    "Greek keys": lambda s: s.replace("a = 0.1", "α = 0.1").replace('"a - ', '"α - '),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_case_gives_the_same_numbers_however_it_was_saved(read, line, way):
    saved = SAVED[way](line)
    assert saved not in (line, line.encode())
    np.testing.assert_array_equal(read(saved).run().final["u"], read(line).run().final["u"])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("a = 0.1", "a = 0,1", "line 16: 'a = 0,1': write a number with a decimal point"),
        ("a = 0.1", 'a = "0,1"', "model.parameters.a: write '0,1' with a decimal point"),
        ("frames = 5", "frames = [0, 1,000]", "line 3"),
        ('"b - u^2*v"', "b - u^2*v", 'needs quotes: v = "b - u^2*v"'),
        ('"interval"', '"interval', "a quotation is not closed"),
        ("b = 0.9", "b = 0.9\nb = 1", "line 18: 'b = 1': this is given twice"),
        ("seed = 3", "seed = 3\nSeed = 4", "'seed' is given twice"),
        ("[mesh]", "[mesh", "a heading must stand alone"),
        ("until = 20", "until: 20", "expected name = value"),
        ("until = 20", "until = 10:30:00", "a date or a time of day"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(faults, line, old, new, words):
    assert words in faults(line.replace(old, new))


def test_letters_in_a_guessed_code_page_are_shown_to_the_user(read, line):
    with pytest.warns(fm.FemorphWarning, match="read as Western European.*Piqûres"):
        assert read(line.replace("Peaks", "Piqûres").encode("cp1252")).title == "Piqûres on a line"


def test_a_line_that_cannot_be_read_causes_no_further_faults(faults, line):
    message = faults(line.replace("a = 0.1", "a = 0,1").replace("= 0.5", "= 0,5"))
    assert "has 2 faults" in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04\0\0word/document.xml", "not plain text"),
        (b"{\\rtf1 until = 3}", "not plain text"),
        (b"#" * 2_000_001, "larger than a case file may be"),
        (b"a = " + b"[" * 5000 + b"]" * 5000, "nest too deeply"),
        (b"a" + b".a" * 50 + b" = 1", "nest too deeply"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_case_is_refused(faults, content, words):
    assert words in faults(content)


def test_mending_leaves_text_and_comments_alone():
    document, faults = text.parse('a = −1 # it’s “so”\nb = "the “head” end, −1 # .5"\nc = [.5, 1.]')
    assert (document, faults) == ({"a": -1, "b": "the “head” end, −1 # .5", "c": [0.5, 1.0]}, [])


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_in_text_keeps_all_its_digits(number):
    assert text.number_in(repr(number).replace("-", "−")) == number
