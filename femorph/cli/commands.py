"""Finding a command, and turning what goes wrong into a message.

Each command is a module with `add_arguments(parser)` and `run(arguments)`.
"""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from femorph import __version__, checks
from femorph.cli.printing import say
from femorph.errors import FemorphError, FemorphWarning

COMMANDS = {
    "list": "show the bundled cases",
    "run": "run a case, and draw what formed",
    "new": "write a case file to start from",
    "analyze": "predict the pattern of a case without running it",
    "mesh": "check, repair or convert a mesh file",
    "view": "open a run in a window, or make a film of it",
    "resume": "finish a run that broke off, or extend one",
    "sweep": "run a case over a grid of values and seeds",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command, and return the exit status: 1 for a fault, 130 after Ctrl-C."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:  # the process is ours: spare it searching Numba's many objects for garbage
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has ° and μ
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FemorphWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}", sys.stderr)
            status = _carry_out(words)
        sys.stdout.flush()
        return status
    except FemorphError as error:
        say(f"femorph: {error}", sys.stderr)
    except MemoryError:
        say("femorph: there is not enough memory. Use a coarser mesh.", sys.stderr)
    except KeyboardInterrupt:
        say("Stopped.", sys.stderr)
        return 130
    except BrokenPipeError:  # as in `femorph list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1


def _carry_out(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="femorph",
        description="Turing patterns on curved and growing domains.",
        epilog="Try: femorph run spots",
    )
    parser.add_argument("--version", action="version", version=f"femorph {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    parsers = {
        name: commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        for name, summary in COMMANDS.items()
    }
    if not words or words[0].startswith("-") or words[0] == "help":
        parser.parse_args([word for word in words[:1] if word != "help"])
        parser.print_help()
        return 0
    name = checks.one_of(words[0], COMMANDS, "command", "the first word")
    command = import_module(f"femorph.cli.{name}")
    command.add_arguments(parsers[name])
    return command.run(parsers[name].parse_args(words[1:])) or 0
