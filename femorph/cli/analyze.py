"""femorph analyze"""

import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from femorph.cli.options import add_case_arguments, assignments, case_from
from femorph.cli.printing import say, shown
from femorph.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="the folder for the plots (by default analysis/NAME)"
    )
    parser.add_argument(
        "--state",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="linearise at this level of a species, or this x, y, z or t; may be repeated",
    )
    parser.add_argument(
        "--space",
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH",
        help="given twice: also map the Turing space over these two parameters",
    )
    parser.add_argument("--most-modes", type=int, default=400, metavar="N", help="compute up to N")


def run(arguments: Namespace) -> None:
    from femorph.analysis.space import turing_space
    from femorph.analysis.stability import stability

    state = {k: v[0] for k, v in _numbers(arguments.state, "--state", "u=1").items()}
    ranges = _numbers(arguments.space, "--space", "a=0:0.5")
    if len(ranges) not in (0, 2):
        raise InputError("Give --space twice, as in --space a=0:0.5 --space b=0:3.")
    case = case_from(arguments)
    growth = case.arguments.get("growth")
    options: dict[str, Any] = {"state": state, "most_modes": arguments.most_modes}
    place = {"mesh": case.mesh, "boundary": case.arguments.get("boundary")}
    tries = [place | {"growth": growth, "until": case.until}] * (growth is not None) + [place, {}]
    refusals: list[str] = []
    for given in tries:  # what cannot be said of the growth or the mesh need not hide the rest
        try:
            result = stability(case.model, **options, **given)
            break
        except InputError as error:
            refusals.append(str(error))
    else:
        hint = " On the command line, write --state NAME=VALUE for each."
        raise InputError(refusals[-1] + hint * ("state={" in refusals[-1]))
    space = turing_space(case.model, ranges, state=state) if ranges else None

    say(f"{case.title or case.name}\n\n{result}\n")
    for refusal in dict.fromkeys(refusals):
        say(textwrap.fill(f"Left out: {refusal}", 96) + "\n")
    folder = Path(arguments.output or Path("analysis", case.name))
    written = [result.plot(folder / "dispersion.png"), result.to_csv(folder / "dispersion.csv")]
    if result.mesh is not None and result._modes:
        written.append(result.plot_modes(folder / "modes.png"))
    if space:
        say(str(space))
        written.append(space.plot(folder / "turing-space.png"))
    for path in filter(None, written):
        say(f"Wrote {shown(path)}")


def _numbers(words: list[str], option: str, example: str) -> dict[str, list[float]]:
    """Return the numbers of each ``name=value``, which must be as many as in the example."""
    found = {}
    for name, text in assignments(words, option, example).items():
        try:
            found[name] = [float(part) for part in text.split(":")]
        except ValueError:
            found[name] = []
        if len(found[name]) != example.count(":") + 1:
            raise InputError(f"{option} {name}: cannot read {text!r}. Write it as in {example}.")
    return found
