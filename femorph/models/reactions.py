"""Chemical equations, such as ``2 U + V -> 3 U, k``, and their rates by mass action."""

import re
import reprlib
from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from femorph import checks
from femorph.arrays import Floats
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.expressions.graph import ZERO, Node, apply, number
from femorph.expressions.tokens import plain
from femorph.models.names import Names

_ARROW = re.compile(r"(?P<both><[-=]+>|[⇌⇄⇆⇋↔⟷])|(?P<whole>=+>|[⇒⟹])|-+>|[→⟶]")
_TERM = re.compile(r"([0-9]{1,6}(?:\.[0-9]+)?)? ?\*? ?([^\W\d]\w*)")
_NOTHING = ("", "0", "∅", "Ø", "ø")
_EXAMPLE = 'Write a reaction as "2 U + V -> 3 U, k", where k is its rate constant.'


class Reaction(NamedTuple):
    """One reaction in one direction."""

    used: dict[str, float]
    made: dict[str, float]
    rate: str
    mass_action: bool
    where: str

    def change(self, species: Sequence[str]) -> Floats:
        """Return how much of each species one event makes, (species,)."""
        return np.array(
            [self.made.get(s, 0.0) - self.used.get(s, 0.0) for s in map(plain, species)]
        )

    def flux(self, names: Names) -> Expression:
        """Return the number of events per unit of time and of area."""
        rate = names.parse(self.rate, self.where)
        if self.mass_action and rate.names <= names.constants.keys():
            checks.non_negative(rate.evaluate(names.constants), f"{self.where}: the rate constant")
        root = rate.root
        for name, order in self.used.items() if self.mass_action else ():
            factor = apply("pow", names.parse(name, self.where).root, number(order))
            root = apply("*", root, factor)
        return Expression(self.rate, root)


def read_network(lines: str | Sequence[str]) -> list[Reaction]:
    """Return the reactions of a text or of its lines. A # begins a comment."""
    reactions = []
    for place, line in enumerate(lines.splitlines() if isinstance(lines, str) else lines, 1):
        where = f"reactions, line {place}"
        if not isinstance(line, str):
            raise InputError(f"{where} must be text, not {reprlib.repr(line)}. {_EXAMPLE}")
        if text := plain(line.partition("#")[0]):
            reactions += read_reaction(text, where, rated=True)
    return reactions


def read_reaction(text: str, where: str, *, rated: bool) -> list[Reaction]:
    """Return the reaction on one line; two if it is reversible."""

    def fault(cause: str, remedy: str = _EXAMPLE) -> InputError:
        return InputError(f'{where}: {cause} in "{text[:120]}". {remedy}')

    def side(part: str) -> dict[str, float]:
        amounts: dict[str, float] = {}
        for term in () if part.strip() in _NOTHING else part.split("+"):
            if not (match := _TERM.fullmatch(term.strip())):
                raise fault(f"{reprlib.repr(term.strip())} is not a number and a name")
            amounts[match[2]] = amounts.get(match[2], 0.0) + float(match[1] or 1)
        return amounts

    equation, *rates = _parts(plain(text))
    arrows = list(_ARROW.finditer(equation))
    if len(arrows) != 1:
        raise fault("there is more than one arrow" if arrows else "there is no arrow")
    (arrow,) = arrows
    left, right = side(equation[: arrow.start()]), side(equation[arrow.end() :])
    if left == right:
        raise fault("nothing changes")
    if not rated:
        if rates or arrow["both"]:
            raise fault("there is more than one direction, or a rate", 'Write only "Y -> X".')
        return [Reaction(left, right, "", False, where)]
    if arrow["both"]:
        if len(rates) != 2:
            raise fault("two rate constants are needed", 'Write "A + B <-> C, k_on, k_off".')
        return [
            Reaction(left, right, rates[0], True, where),
            Reaction(right, left, rates[1], True, where),
        ]
    if len(rates) > 1:
        raise fault("there is more than one rate", "Write decimals with a point, as in 0.5.")
    if not rates:
        raise fault("the rate constant is missing")
    return [Reaction(left, right, rates[0], not arrow["whole"], where)]


def _parts(text: str) -> list[str]:
    """Cut a line at each comma, colon, semicolon or @ that is outside brackets."""
    parts, depth = [""], 0
    for sign in text:
        depth += (sign == "(") - (sign == ")")
        if sign in ",:;@" and depth == 0:
            parts.append("")
        else:
            parts[-1] += sign
    return [parts[0], *(part.strip() for part in parts[1:] if part.strip())]


def species_in(reactions: Iterable[Reaction], parameters: Collection[str]) -> list[str]:
    """Return the substances, in order of appearance, but for those that a parameter holds fixed."""
    held = {plain(str(name)) for name in parameters}
    found = {name: None for reaction in reactions for name in (*reaction.used, *reaction.made)}
    return [name for name in found if name not in held]


def net_rates(fluxes: Sequence[Expression], changes: Floats) -> tuple[Expression, ...]:
    """Return each species' rate from the reactions' fluxes and (species, reactions) changes."""

    def total(row: Floats) -> Node:
        terms = [apply("*", number(n), f.root) for n, f in zip(row, fluxes, strict=True) if n]
        return reduce(lambda a, b: apply("+", a, b), terms) if terms else ZERO

    return tuple(Expression("the network's rate", total(row)) for row in changes)
