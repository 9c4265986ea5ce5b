"""femorph new"""

from argparse import ArgumentParser, Namespace

from femorph import checks
from femorph.cases import catalogue
from femorph.cli.printing import say, shown
from femorph.errors import InputError
from femorph.paths import from_home


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="the file to write (by default my-case.toml); the name of a bundled case copies it",
    )
    parser.add_argument("--from", dest="source", metavar="NAME", help="copy this bundled case")


def run(arguments: Namespace) -> None:
    bundled = catalogue.bundled_cases()
    name = arguments.source or (arguments.file if arguments.file in bundled else None)
    source = bundled[checks.one_of(name, bundled, "case", "--from")] if name else catalogue.TEMPLATE
    file = arguments.file or name or "my-case"
    path = from_home(file if file.lower().endswith(".toml") else f"{file}.toml")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as stream:
            stream.write(source.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name.") from None
    say(f"Wrote {shown(path)}. Change it in a text editor, and then: femorph run {shown(path)}")
