"""Going on with the run in a folder."""

import inspect
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femorph import checks
from femorph.errors import InputError, warn
from femorph.mesh import validation
from femorph.paths import File
from femorph.results.folder import HEADER, find_run, read_header
from femorph.results.frame_files import Arrays
from femorph.results.result import Result
from femorph.results.writer import RunWriter
from femorph.simulation import output
from femorph.simulation.description import describe, holds_function, rebuild, same
from femorph.simulation.experiments import in_order
from femorph.simulation.run import run
from femorph.simulation.setup import MOST_FRAMES, prepare


def resume(
    folder: File,
    until: float | None = None,
    *,
    frames: int | ArrayLike | None = None,
    progress: bool | None = None,
    **functions: Any,
) -> Result:
    """Finish a run that broke off, or extend one, and return all its frames.

    Parameters
    ----------
    folder : path
        The `output` of the run.
    until : float, optional
        A new end. It also carries a run past the `stop` that ended it.
    frames : int or list of times, optional
        The frames from the last one so far to the end, both counted. By default they are those
        that were planned, and then go on at the same interval.
    progress : bool, optional
    **functions
        Each argument of `simulate` that held a Python function, since a folder keeps no code:
        ``fm.resume(folder, growth=fm.MappedGrowth(bend))``.
    """
    path = find_run(folder)
    read_header(path)  # nothing is touched in a folder of a newer format
    with RunWriter(path).closing(always=False) as writer:
        writer.reopen()
        past = writer.result()
        plan = _plan(writer, past.times.tolist(), until, frames)
        if plan is None:
            writer.close(finished=True)
            return past
        setup = prepare(**_arguments(writer, functions, plan))
        resumed = (past.final, writer.checkpoint()) if len(past) else None
        if resumed and not resumed[1]:
            warn(
                f"The checkpoint in {path} is missing or from another version of femorph. The run "
                "goes on from its last frame, as accurately but not to the same digits."
            )
        header, arrays = output.described(setup)
        versions = [*writer.header.get("versions", [])]
        versions.append(output.versions(past.final.time if resumed else None))
        writer.continue_with(header | {"versions": versions}, arrays)
    return run(setup, writer, progress, resumed)


def _plan(
    writer: RunWriter, past: list[float], until: float | None, frames: Any
) -> dict[str, Any] | None:
    """Return the arguments that change, or None if nothing is left to do."""
    try:
        stored = writer.header["setup"]
        planned, end = [float(time) for time in stored["frames"]], float(stored["until"])
        last = planned[-1]
    except (LookupError, TypeError, ValueError) as error:
        raise _damaged(writer, error) from None
    now = past[-1] if past else -math.inf
    stopped = bool(past) and now < last and (writer.header.get("finished") or now not in planned)
    if until is None and frames is None:
        return None if stopped or now >= last else {}
    end = end if until is None else checks.finite(until, "until")
    if end == now and frames is None:
        return None
    if end <= now:
        raise InputError(f"The run has already reached t = {now:g}. Give a later until.")
    if frames is None:
        later = _continued(planned, end)
    elif not past:
        return {"until": end, "frames": frames}
    elif np.ndim(frames):
        later = validation.numbers(frames, "frames").ravel().tolist()
    else:
        count = min(checks.whole(frames, "frames", 2), MOST_FRAMES + 1)
        later = np.linspace(now, end, count).tolist()
    times = [*past, *(time for time in later if time > now)]
    return {"until": end, "frames": times} | ({"stop": None} if stopped else {})


def _continued(planned: list[float], end: float) -> list[float]:
    """Return the planned times before `end`, more at their last interval, and `end`."""
    gap = max(np.diff(planned[-3:]), default=math.inf)
    count = max(0, (end - planned[-1]) / gap)
    if count + len(planned) > MOST_FRAMES:
        raise InputError(f"At the same interval that would be {count:,.0f} frames. Give frames.")
    times = [*planned, *(planned[-1] + gap * np.arange(1, int(count) + 1)).tolist()]
    return [*(time for time in times if time < end - 1e-9 * abs(end)), end]


def _arguments(writer: RunWriter, passed: dict[str, Any], plan: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of the run: those that were kept, and the functions among `passed`."""
    stored, arrays = writer.header["setup"] | plan, writer.arrays()
    code = [name for name in stored if holds_function(stored[name])]
    for name, value in passed.items():
        own: Arrays = {}
        checks.one_of(name, stored, "argument", "resume")
        value = in_order(value, -math.inf, math.inf) if name == "experiments" else value
        described = describe(value, own)
        kept_as_values = name == "initial" and holds_function(described)
        if not kept_as_values and not same(stored[name], arrays, described, own):
            raise InputError(
                f"resume: this {name} is not the one that the run began with. To go on with "
                "another, start a new run from the last frame: initial=fm.load(folder).final."
            )
    if missing := [name for name in code if name not in passed]:
        example = ", ".join(f"{name}=..." for name in missing)
        raise InputError(
            f"This run's {' and '.join(missing)} held a Python function, and a run folder keeps no "
            f"code. Pass the same again, from Python: fm.resume(folder, {example})."
        )
    try:
        kept = {name: rebuild(stored[name], arrays) for name in stored if name not in code}
        inspect.signature(prepare).bind_partial(**kept)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise _damaged(writer, error) from None
    return kept | {name: passed[name] for name in code}


def _damaged(writer: RunWriter, error: Exception) -> InputError:
    return InputError(
        f"{writer.folder / HEADER} is damaged, or comes from a newer femorph ({error}). The frames "
        "can still be opened with fm.load."
    )
