"""femorph view"""

from argparse import ArgumentParser, Namespace

from femorph.cli.options import assignments
from femorph.cli.printing import say, shown
from femorph.errors import InputError
from femorph.paths import from_home


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="RUN", help="a run folder, finished or not")
    parser.add_argument("--species", metavar="NAME", help="by default the first")
    parser.add_argument(
        "--save",
        metavar="FILE",
        help="open no window, and write a film (.gif, .mp4) or the last frame (.png)",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the picture, as in cmap=magma, relief=true or fps=20; may be repeated",
    )


def run(arguments: Namespace) -> None:
    from femorph.cases.text import value_of
    from femorph.results.folder import load
    from femorph.view.style import style_from

    result = load(arguments.folder)
    pairs = assignments(arguments.set, "--set", "cmap=magma")
    options = {name: text if name == "title" else value_of(text) for name, text in pairs.items()}
    is_film = str(arguments.save).lower().endswith((".gif", ".mp4"))
    plays = is_film or arguments.save is None
    style_from({name: v for name, v in options.items() if not (plays and name == "fps")})
    if arguments.save is None:
        result.view(arguments.species, **options)
        return
    path = from_home(arguments.save)
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name, or delete it.")
    (result.animate if is_film else result.plot)(arguments.species, path, **options)
    say(f"Wrote {shown(path)}")
