"""Text, as it is typed or pasted from a paper, cut into numbers, names and signs."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from femorph import checks


class Fault(Exception):
    """What is wrong with a text, and the remedy. The parser adds the place."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


class Token(NamedTuple):
    """A "number", "name" or "sign". Signs are spelled as in Python."""

    kind: str
    text: str


_LOOK_ALIKES = {
    "-": "−–—‐‑‒",
    "*": "×·⋅∙•∗",
    "/": "÷∕⁄",
    "^": "ˆ",
    "<=": "≤⩽",
    ">=": "≥⩾",
    "!=": "≠",
    "": "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff",
}
_PLAIN = {ord(odd): plain for plain, odd_ones in _LOOK_ALIKES.items() for odd in odd_ones}
_QUOTES = "\"'“”‘’„«»"
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ]+")
_FRACTION = re.compile("[¼-¾⅐-⅞]")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER})|(?P<name>{_NAME})"
    r"|(?P<sign>\*\*|[<>=!]=|&&?|\|\|?|[-+*/^%<>(),])|(?P<other>\S)"
)
_ROOT = re.compile(rf"√\s*(?:({_NUMBER}|{_NAME})|(?=\())")
_PYTHON = {"^": "**", "&": "and", "&&": "and", "|": "or", "||": "or"}
_WORDS = ("and", "or", "not", "if", "else")
_REMEDIES = {
    ".": "Attributes are not allowed: write exp(u), not np.exp(u).",
    "[]{}": "Subscripts are not allowed; for grouping, use round brackets.",
    "=": "Give only the right-hand side of an equation. To compare, write ==.",
    "∇∂": "Give only the reactions here; the diffusion coefficients go under 'diffusion'.",
    "\\": "Write plain text, such as gamma*u/v, without LaTeX commands.",
}


def plain(text: str) -> str:
    """Return `text` with typographic signs, superscripts and odd spaces in their plain forms."""
    text = _SUPERSCRIPT.sub(r"^(\g<0>)", text)
    text = _FRACTION.sub(r"(\g<0>)", text)
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    text = _ROOT.sub(lambda root: f" sqrt({root[1]})" if root[1] else " sqrt", text)
    return " ".join(text.split()).strip(_QUOTES + " ")


def is_name(text: object) -> bool:
    """Return whether `text` can stand for a variable in an expression."""
    if not isinstance(text, str):
        return False
    return text.isprintable() and all(re.fullmatch(_NAME, form) for form in (text, plain(text)))


def tokens(text: str, names: Collection[str]) -> list[Token]:
    """Cut `text` into tokens. A word such as ``if`` is a sign unless it is among `names`."""
    found = list(_scan(plain(text), names))
    depth = 0
    for before, token in zip([Token("sign", ""), *found], found, strict=False):
        ends_value = before.kind != "sign" or before.text == ")"
        if ends_value and (token.kind != "sign" or (token.text == "(" and before.kind != "name")):
            raise Fault(
                f"a sign is missing between {before.text[:40]!r} and {token.text[:40]!r}",
                "Write a product with *, as in 2*u*v.",
            )
        depth += (token.text == "(") - (token.text == ")")
        if depth < 0:
            raise Fault("a ')' has no '(' before it", "Check the brackets.")
    if depth:
        raise Fault("a '(' is never closed", "Add the missing ')'.")
    return found


def _scan(text: str, names: Collection[str]) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match[0]
        if kind == "other":
            general = "Use numbers, names, + - * / ^, comparisons and functions such as exp(u)."
            remedy = next((r for signs, r in _REMEDIES.items() if word in signs), general)
            raise Fault(f"{word!r} cannot be used", remedy)
        if word in _WORDS and word not in names:
            kind = "sign"
        yield Token(kind, _PYTHON.get(word, word))


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """Return the known name that `name` is most likely a slip for; γ is close to gamma."""
    by_spelling = {_spelled(candidate): candidate for candidate in known}
    guess = checks.nearest(_spelled(name), by_spelling)
    return by_spelling[guess] if guess else None


def _spelled(name: str) -> str:
    """Return `name` with its Greek letters written out."""
    described = [(letter, unicodedata.name(letter, "")) for letter in name]
    return "".join(
        words.split()[-1].lower().replace("lamda", "lambda") if "GREEK" in words else letter
        for letter, words in described
    )
