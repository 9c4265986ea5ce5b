"""Checks of single values where they enter, with messages that name the place."""

import difflib
import math
import reprlib
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

from femorph.errors import InputError


def finite(value: object, where: str) -> float:
    """Return `value` as a float, if it is a finite number."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(number) < 1e308:
        raise InputError(f"{where} must be a finite number, not {reprlib.repr(value)}.")
    return float(value)


def positive(value: object, where: str) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    number = finite(value, where)
    if number <= 0:
        raise InputError(f"{where} must be greater than zero, not {number:g}.")
    return number


def non_negative(value: object, where: str) -> float:
    """Return `value` as a float, if it is a finite number that is not below zero."""
    number = finite(value, where)
    if number < 0:
        raise InputError(f"{where} must not be negative, but is {number:g}.")
    return number


def whole(value: object, where: str, least: int = 0) -> int:
    """Return `value` as an int, if it is a whole number of at least `least`."""
    number = finite(value, where)
    if number != math.floor(number) or number < least:
        raise InputError(f"{where} must be a whole number of at least {least}, not {number:g}.")
    return int(value)  # type: ignore[call-overload]


def nearest(name: str, known: Iterable[str]) -> str | None:
    """Return the known name that `name` is most likely a slip for, if any is close."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    return by_lower_case[close[0]] if close else None


def one_of(name: object, known: Collection[str], kind: str, where: str) -> str:
    """Return `name` if it is known; otherwise suggest the nearest `kind` and list them all."""
    if isinstance(name, str) and name in known:
        return name
    guess = nearest(str(name), known)
    hint = f" Did you mean {guess!r}?" if guess else ""
    choices = f"Choose from {', '.join(map(repr, known))}." if known else "There are none."
    raise InputError(f"{where}: unknown {kind} {reprlib.repr(name)}.{hint} {choices}")
