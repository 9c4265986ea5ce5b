"""The arguments that several commands share."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import TYPE_CHECKING

from femorph.errors import InputError

if TYPE_CHECKING:
    from femorph.cases.case import Case


def add_case_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a TOML file, or a name from `femorph list`")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a value, as in a=0.2, until=500 or mesh.radius=10; may be repeated",
    )
    parser.add_argument("--mesh", metavar="FILE", help="use this surface in place of the case's")


def case_from(arguments: Namespace) -> Case:
    """Return the case that `add_case_arguments` asked for."""
    from femorph.cases.case import read_case
    from femorph.cases.text import value_of

    pairs = assignments(arguments.set, "--set", "a=0.2")
    changes = {name: value_of(text) if text else None for name, text in pairs.items()}
    return read_case(arguments.case, changes, mesh=arguments.mesh)


def assignments(words: list[str], option: str, example: str) -> dict[str, str]:
    """Return the text on the two sides of each ``name=value``."""
    pairs = {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not name or not equals:
            raise InputError(
                f"{option} takes a name, = and a value, as in {example}, not {word!r}."
            )
        if name in pairs:
            raise InputError(f"{option} gives {name} twice. Keep one.")
        pairs[name] = text
    return pairs


def add_progress_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--progress",
        action=BooleanOptionalAction,
        help="show a progress bar (by default, in a terminal)",
    )
