"""From a checked setup to its frames."""

import math
from collections.abc import Callable

from femorph.errors import InputError, SimulationError
from femorph.results.frame import Frame
from femorph.results.recorder import Checkpoint, Recorder
from femorph.results.result import Result
from femorph.simulation import stopping
from femorph.simulation.course import Course
from femorph.simulation.progress import progress_bar
from femorph.simulation.setup import Setup


def run(
    setup: Setup,
    recorder: Recorder,
    progress: bool | None = None,
    resumed: tuple[Frame, Checkpoint] | None = None,
) -> Result:
    """Give the recorder each frame, or each one after the `resumed` frame, and close it."""
    course, finished = None, False
    try:
        course = Course(setup, resumed)
        if resumed is None:
            _advise(setup, course)
        times = [time for time in setup.frames if resumed is None or time > course.time]
        with progress_bar(progress, course.time, setup.frames[-1]) as show:
            _record(setup, course, times, recorder, show)
        finished = True
    except (SimulationError, InputError) as error:
        if course is None:
            raise
        failure = error
        if not isinstance(failure, SimulationError):
            failure = SimulationError(f"The run stopped at t = {course.time:.6g}. {error}")
        failure.time = course.time if failure.time is None else failure.time
        failure.result = recorder.result()
        raise failure from None
    finally:
        if course:
            course.close()
        recorder.close(finished)
    return recorder.result()


def _record(
    setup: Setup,
    course: Course,
    times: list[float],
    recorder: Recorder,
    show: Callable[[float], object],
) -> None:
    stops = stopping.watcher(setup.stop, course.tissue)
    locates = not (setup.dt or course.noisy or isinstance(setup.stop, stopping.SteadyState))
    most_steps = 10 if isinstance(setup.stop, stopping.SteadyState) else 1 if stops else math.inf

    def holds() -> bool:
        return bool(stops and stops(course.tissue, course.drifts()))

    stopped = not course.steps and holds()
    for time in times:
        while course.time < time and not stopped:
            if stops and locates:
                stopped = _step_to_the_stop(setup, course, time, holds)
            else:
                course.advance(time, most_steps)
                stopped = holds()
            show(course.time)
        recorder.add(course.tissue.frame(), course.checkpoint, course.steps)
        if stopped:
            return


def _step_to_the_stop(setup: Setup, course: Course, end: float, holds: Callable[[], bool]) -> bool:
    """Take a step. If the stop holds after it, take it again in shorter ones. Tell if it holds."""
    target, piece, rounds = end, math.inf, 0
    while True:
        before, rewind = course.time, course.bookmark()
        course.advance(target, 1)
        step = course.time - before
        if not holds():
            if not rounds or course.time == end:
                return False
        elif rounds == 6 or step <= setup.rtol * (course.time - setup.start):
            return True
        else:
            end, piece, rounds = course.time, step / 8, rounds + 1
            rewind()
        target = end if end - course.time < 1.5 * piece else course.time + piece


def _advise(setup: Setup, course: Course) -> None:
    from femorph.analysis.advice import advise

    advise(
        setup.model,
        setup.mesh,
        random_start=setup.tissue.random and not setup.experiments,
        start=setup.tissue.values,
        boundary=setup.boundary,
        growth=setup.growth,
        largest_eigenvalue=course.largest_eigenvalue,
        euler_step=setup.dt if setup.scheme == "forward-euler" else None,
    )
