"""femorph resume"""

from argparse import ArgumentParser, Namespace

from femorph.cli.options import add_progress_argument
from femorph.cli.printing import conclude, keeping


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="RUN", help="a run folder")
    parser.add_argument("--until", type=float, metavar="TIME", help="go on to this new end")
    parser.add_argument(
        "--frames", type=int, metavar="COUNT", help="how many frames to keep from here to the end"
    )
    add_progress_argument(parser)


def run(arguments: Namespace) -> int:
    from femorph.cases.resumed import report_after_resuming
    from femorph.results.folder import find_run
    from femorph.simulation.resume import resume
    from femorph.view.renderer import warm_up

    folder = find_run(arguments.folder)
    warm_up()
    with keeping(folder):
        result = resume(
            folder, arguments.until, frames=arguments.frames, progress=arguments.progress
        )
    return conclude(result, report_after_resuming(result, folder), folder)
