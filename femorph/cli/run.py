"""femorph run"""

import itertools
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from femorph.cases.catalogue import default_folder
from femorph.cli.options import add_case_arguments, add_progress_argument, case_from
from femorph.cli.printing import conclude, keeping, say
from femorph.results.storage import writing_to


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="the run folder (by default a new one under runs/)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the run in that folder")
    add_progress_argument(parser)


def run(arguments: Namespace) -> int:
    from femorph.view.renderer import warm_up

    warm_up()
    from femorph.results.folder import folder_path

    case = case_from(arguments)
    say(f"{case.title or case.name}: {len(case.mesh.points):,} nodes, until t = {case.until:g}")
    for repair in case.mesh.repairs:
        say(f"  mesh: {repair}")
    if arguments.mesh:
        say(
            f"  mesh: its edges are {case.mesh.spacing:.3g} long. To scale it or remesh it, add "
            "--set mesh.size=LENGTH or --set mesh.spacing=LENGTH."
        )
    if arguments.output is None:
        folder = default_folder(case.name) if arguments.overwrite else _unused(case.name)
    else:
        folder = folder_path(arguments.output)
    with keeping(folder):
        result = case.run(folder, arguments.overwrite, arguments.progress)
    return conclude(result, case._report, folder)


def _unused(name: str) -> Path:
    """Make runs/NAME, or else runs/NAME-2 and so on. Two runs at once get different ones."""
    first = default_folder(name)
    numbered = (first.with_name(f"{first.name}-{number}") for number in itertools.count(2))
    with writing_to(first.parent):
        first.parent.mkdir(exist_ok=True)
        for folder in itertools.chain([first], numbered):
            with suppress(FileExistsError):
                folder.mkdir()
                break
    return folder
