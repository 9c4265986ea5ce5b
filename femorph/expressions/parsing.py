"""From text to an `Expression`.

Python's parser finds the structure, but it sees only our own signs, with a placeholder for each
name and number. So any word can be a name, and no text of a user's is ever run.
"""

import ast
import math
import reprlib
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from itertools import pairwise

from femorph import checks
from femorph.errors import InputError
from femorph.expressions.expression import Expression
from femorph.expressions.graph import ONE, ZERO, Node, apply, number, variable
from femorph.expressions.operations import FUNCTIONS
from femorph.expressions.tokens import Fault, Token, nearest_name, plain, tokens

LONGEST_TEXT = 10_000
DEEPEST_NESTING = 100

_ARITHMETIC: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Mod: "mod",
    ast.Pow: "pow",
}
_COMPARISONS: dict[type, Callable[[Node, Node], Node]] = {
    ast.Lt: lambda a, b: apply("<", a, b),
    ast.LtE: lambda a, b: apply("<=", a, b),
    ast.Gt: lambda a, b: apply("<", b, a),
    ast.GtE: lambda a, b: apply("<=", b, a),
    ast.Eq: lambda a, b: apply("==", a, b),
    ast.NotEq: lambda a, b: apply("!=", a, b),
}
_ALIASES = {"ln": "log", "minimum": "min", "maximum": "max", "Heaviside": "heaviside"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")
}
_SHORTHANDS: dict[str, tuple[int, Callable[..., Node]]] = {
    "heaviside": (1, lambda a: apply("<=", ZERO, a)),
    "clip": (3, lambda a, low, high: apply("min", apply("max", a, low), high)),
}
_CALLABLE = sorted([*FUNCTIONS, *_SHORTHANDS])
_TOO_DEEP = ("there are too many levels or terms", "Give some of its parts names, as parameters.")


def parse(source: str | float, where: str, names: Collection[str]) -> Expression:
    """Return the expression that a text or a number stands for.

    Parameters
    ----------
    source : str or float
    where : str
        The place of the text in the user's input, with which an error's message begins.
    names : collection of str
        The variables that it may use. They win over built-in functions and constants. A dict
        also gives the kind of each, such as "parameter", for messages.
    """
    if not isinstance(source, str):
        value = checks.finite(source, where)
        return Expression(repr(value), number(value))
    if len(source) > LONGEST_TEXT:
        raise InputError(
            f"{where}: the text has {len(source):,} characters, and the limit is "
            f"{LONGEST_TEXT:,}. {_TOO_DEEP[1]}"
        )
    try:
        return Expression(source, _Reader(source, names).read())
    except Fault as fault:
        shown = "".join(c if c.isprintable() else " " for c in " ".join(source.split()))
        shown = shown if len(shown) <= 120 else f"{shown[:117]}..."
        raise InputError(f'{where}: {fault.cause} in "{shown}". {fault.remedy}') from None


class _Reader:
    """Turns one text into a graph, and raises `Fault` for whatever is not on the allow-list."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self.names = {plain(name): name for name in names}
        self.kinds = names if isinstance(names, Mapping) else {}
        self.tokens = tokens(text, self.names)

    def read(self) -> Node:
        if not self.tokens:
            raise Fault("there is no formula", "Write 0 for nothing.")
        words = [t.text if t.kind == "sign" else f"_{i}" for i, t in enumerate(self.tokens)]
        try:
            tree = ast.parse(" ".join(words), mode="eval")
        except (RecursionError, MemoryError):
            raise Fault(*_TOO_DEEP) from None
        except SyntaxError as error:
            if "too many" in error.msg:
                raise Fault(*_TOO_DEEP) from None
            place = " ".join(words)[: (error.offset or 0) - 1].count(" ")
            raise Fault(
                f"syntax error near {self.tokens[place].text[:40]!r}",
                "Check that each sign has a value on both sides, and each 'if' an 'else'.",
            ) from None
        return self.node(tree.body, 0)

    def token(self, name: ast.Name) -> Token:
        return self.tokens[int(name.id[1:])]

    def node(self, tree: ast.expr, depth: int) -> Node:
        if depth > DEEPEST_NESTING:
            raise Fault(*_TOO_DEEP)
        return _finite(self.unchecked(tree, depth + 1))

    def unchecked(self, tree: ast.expr, depth: int) -> Node:
        def read(*parts: ast.expr) -> list[Node]:
            return [self.node(part, depth) for part in parts]

        match tree:
            case ast.Name():
                return self.leaf(self.token(tree))
            case ast.BinOp(ast.Name() as base, ast.Pow(), exponent) if self.is_euler(base):
                return apply("exp", *read(exponent))
            case ast.BinOp(left, ast.Pow(), right):
                return apply("pow", *read(left, right))
            case ast.BinOp():
                chain = []  # a long sum leans to the left, and is read by a loop
                while isinstance(tree, ast.BinOp) and not isinstance(tree.op, ast.Pow):
                    chain.append(tree)
                    tree = tree.left
                (result,) = read(tree)
                for link in reversed(chain):
                    result = _finite(apply(_ARITHMETIC[type(link.op)], result, *read(link.right)))
                return result
            case ast.UnaryOp(ast.USub(), operand):
                return apply("negative", *read(operand))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.node(operand, depth)
            case ast.UnaryOp(ast.Not(), operand):
                return apply("==", *read(operand), ZERO)
            case ast.BoolOp(operator, values):
                truths = [apply("!=", value, ZERO) for value in read(*values)]
                kind = "*" if isinstance(operator, ast.And) else "max"
                return reduce(lambda a, b: apply(kind, a, b), truths)
            case ast.Compare(left, operators, others):
                pairs = zip(operators, pairwise(read(left, *others)), strict=True)
                truths = [_COMPARISONS[type(operator)](*sides) for operator, sides in pairs]
                return reduce(lambda a, b: apply("*", a, b), truths)
            case ast.IfExp(test, body, otherwise):
                return apply("where", *read(test, body, otherwise))
            case ast.Call(ast.Name() as function, arguments, []):
                return self.call(self.token(function).text, read(*arguments))
            case ast.Tuple([_, *_]):
                raise Fault("there is a stray comma", "Write decimals with a point, as in 0.5.")
        raise Fault("syntax error", "Check that each sign and bracket has its values.")

    def is_euler(self, base: ast.Name) -> bool:
        """e is built in only as the base of a power, lest a forgotten parameter become 2.718."""
        return self.token(base).text == "e" and "e" not in self.names

    def leaf(self, token: Token) -> Node:
        word = token.text
        if token.kind == "number":
            return number(float(word))
        if word in self.names:
            return variable(self.names[word])
        if word in ("pi", "π"):
            return number(math.pi)
        if word in ("True", "true", "False", "false"):
            return ONE if word.lower() == "true" else ZERO
        if guess := nearest_name(word, self.names.values()):
            kind = f"the {self.kinds[guess]} " if guess in self.kinds else ""
            remedy = f"Did you mean {kind}{guess!r}?"
        elif word in _CALLABLE:
            remedy = f"It is a function: write {word}(...)."
        elif self.names:
            remedy = f"The names known here are {', '.join(list(self.names.values())[:30])}."
        else:
            remedy = "Only numbers can be used here."
        if len(word) > 1 and all(letter in self.names for letter in word):
            remedy = f"Did you mean {'*'.join(word[:40])}?"
        if word == "e":
            remedy += " For Euler's number write exp(1)."
        raise Fault(f"unknown name {reprlib.repr(word)}", remedy)

    def call(self, word: str, arguments: list[Node]) -> Node:
        name = _ALIASES.get(word, word)
        if word in self.names and (len(arguments) == 1 or name not in _CALLABLE):
            raise Fault(f"{word!r} is not a function", f"For a product write {word}*(...).")
        if name not in _CALLABLE:
            guess = checks.nearest(word, _CALLABLE)
            hint = f"Did you mean {guess!r}? " if guess else ""
            listed = f"{hint}The functions are {', '.join(_CALLABLE)}."
            raise Fault(f"unknown function {reprlib.repr(word)}", listed)
        if name in ("min", "max") and len(arguments) > 2:
            return reduce(lambda a, b: apply(name, a, b), arguments)
        arity = _SHORTHANDS[name][0] if name in _SHORTHANDS else FUNCTIONS[name].arity
        if len(arguments) != arity:
            raise Fault(
                f"{word} takes {arity} value{'s' * (arity > 1)}, but is given {len(arguments)}",
                "Commas separate values; decimals are written with a point.",
            )
        return _SHORTHANDS[name][1](*arguments) if name in _SHORTHANDS else apply(name, *arguments)


def _finite(node: Node) -> Node:
    if node.kind == "number" and not math.isfinite(node.value):
        raise Fault(
            "a part is not a finite number",
            "Look for a division by zero, a huge power, or the root or log of a negative number.",
        )
    return node
