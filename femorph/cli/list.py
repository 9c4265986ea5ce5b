"""femorph list"""

import textwrap
from argparse import ArgumentParser, Namespace
from itertools import groupby

from femorph.cases import catalogue
from femorph.cli.printing import say
from femorph.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "word", nargs="?", metavar="WORD", help="describe the cases that mention this word"
    )


def run(arguments: Namespace) -> None:
    word = (arguments.word or "").casefold()
    entries = [e for e in catalogue.entries() if word in " ".join(vars(e).values()).casefold()]
    if not entries:
        raise InputError(f"No bundled case mentions {word!r}. `femorph list` shows them all.")
    width = max(len(entry.name) for entry in entries)
    for group, members in groupby(entries, lambda entry: entry.group):
        say(group)
        for entry in members:
            say(f"  {entry.name:{width}}  {entry.title}")
            if word:
                say(textwrap.indent(textwrap.fill(entry.description, 74), "    "))
        say("")
    say("To run one: femorph run NAME. To copy one and change it: femorph new FILE --from NAME")
