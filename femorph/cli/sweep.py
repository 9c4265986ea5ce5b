"""femorph sweep"""

import re
from argparse import ArgumentParser, Namespace
from typing import Any

from femorph import checks
from femorph.cli.options import add_case_arguments, add_progress_argument, assignments, case_from
from femorph.cli.printing import say, shown
from femorph.errors import InputError

_RANGE_HELP = "start:stop:count"


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help=f"a list, as in Dv=20,40,80, or {_RANGE_HELP}, as in a=0.05:0.2:4; may be repeated",
    )
    parser.add_argument("--seeds", metavar="N", help="the seeds 1 to N, or a list such as 7,8,9")
    parser.add_argument("-o", "--output", metavar="DIR", help="by default runs/NAME-sweep")
    parser.add_argument("--overwrite", action="store_true", help="discard the sweep in that folder")
    parser.add_argument("--workers", type=int, metavar="N", help="by default one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    add_progress_argument(parser)


def run(arguments: Namespace) -> int:
    from femorph.cases.sweeps import sweep

    pairs = assignments(arguments.vary, "--vary", "Dv=20,40,80")
    values = {name: _values(text, name) for name, text in pairs.items()}
    seeds: Any = None if arguments.seeds is None else _values(arguments.seeds, "--seeds")
    if seeds and not re.search("[,:]", arguments.seeds):
        seeds = checks.whole(seeds[0], "--seeds", 1)
    if not values and seeds is None:
        raise InputError("Say what varies, as in --vary Dv=20,40,80 or --seeds 5.")
    names = ("output", "scheduler", "workers", "overwrite", "progress")
    options = {name: getattr(arguments, name) for name in names}
    try:
        done = sweep(case_from(arguments), values, seeds=seeds, **options)
    except KeyboardInterrupt:
        say("\nThe finished runs are kept. The same command does the rest.")
        raise
    reasons = [reason for reason in done["reason"] if reason]
    kept = len(done.rows) - done.computed
    say(f"{len(done.rows):,} runs: {done.computed:,} done now, and {kept:,} from before.")
    if reasons:
        say(f"{len(reasons):,} failed. The first reason: {reasons[0]}")
    if notes := [note for note in done["notes"] if note]:
        say(f"{len(notes):,} gave a warning, which the table holds. The first: {notes[0]}")
    say(f"Wrote {shown(done.table)}\nWrote {shown(done.sheet)}")
    return int(len(reasons) == len(done.rows))


def _values(text: str, name: str) -> list[Any]:
    """Return a range, or the values between those commas that are in no bracket."""
    from femorph.cases.grid import MOST_POINTS
    from femorph.cases.text import number_in, value_of

    numbers: list[Any] = [number_in(part) for part in text.split(":")]
    if len(numbers) > 1 and None not in numbers:
        if len(numbers) != 3:
            raise InputError(f"{name}: a range is {_RANGE_HELP}, as in 0.05:0.2:4, not {text}.")
        start, stop = numbers[:2]
        count = min(checks.whole(numbers[2], f"{name}: the count in {text}", 2), MOST_POINTS + 1)
        steps = (start + (stop - start) * k / (count - 1) for k in range(count))
        return [float(f"{step:.12g}") if abs(step) > 1e-12 * abs(stop) else 0.0 for step in steps]
    if text.startswith("[") and isinstance(listed := value_of(f"[{text}]"), list):
        return listed[0] if len(listed) == 1 else listed
    parts, depth = [""], 0
    for sign in text:
        depth += (sign in "([{") - (sign in ")]}")
        parts = [*parts, ""] if sign == "," and not depth else [*parts[:-1], parts[-1] + sign]
    return [value_of(part) for part in parts if part.strip()]
