"""Who runs the points of a sweep: this process, a local Dask cluster, or the user's cluster."""

import copy
import logging
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from femorph.cases.points import Meshes, Outcome, Point, outcome_of
from femorph.errors import FemorphError, InputError, warn

_LOOPBACK = "127.0.0.1"
_THREAD_SETTINGS = ("FEMORPH_THREADS", "LP_NUM_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
_ONE_THREAD = dict.fromkeys([*_THREAD_SETTINGS, "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
_CONNECTION_SECONDS = 10

Record = Callable[[Point, Outcome], None]


def run_points(
    points: Sequence[Point], meshes: Meshes, record: Record, scheduler: str | None, workers: int
) -> None:
    """Call `record` with each outcome as it comes."""
    workers = min(workers, len(points))
    if not points or (scheduler is None and workers == 1):
        for point in points:
            with warnings.catch_warnings():
                outcome = outcome_of(point, meshes)
            record(point, outcome)
        return
    if not find_spec("distributed"):
        raise InputError(
            'A sweep runs on Dask. Install that with: pip install "femorph[sweep]". Or do one run '
            "at a time, with workers=1 (on the command line, --workers 1)."
        )
    with ExitStack() as stack:
        tend = None
        if scheduler is None:
            scheduler, tend = stack.enter_context(_local_cluster(workers))
        client = stack.enter_context(_connected(scheduler))
        if tend is None and not client.nthreads():
            message = f"The scheduler at {scheduler} has no workers yet. The sweep waits for some."
            warn(message)
        _gather(client, points, meshes, record, tend)


def _connected(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://node1:8786."
        ) from None


def _gather(
    client: Any,
    points: Sequence[Point],
    meshes: Meshes,
    record: Record,
    tend: Callable[[], None] | None,
) -> None:
    # A task, unlike scattered data, is made again if the worker that held it dies.
    shared = client.submit(copy.copy, meshes, pure=False)
    waiting = dict(zip(client.map(_task, points, meshes=shared, pure=False), points, strict=True))
    done: SimpleQueue[Any] = SimpleQueue()
    for future in waiting:
        future.add_done_callback(done.put)
    while waiting:
        if tend:
            tend()
        with suppress(Empty):
            future = done.get(timeout=1)
            record(waiting.pop(future), _outcome(future))


def _outcome(future: Any) -> Outcome:
    try:
        return future.result()
    except (CancelledError, OSError):
        raise FemorphError(
            "The connection to the Dask scheduler was lost. The finished runs are kept: start the "
            "same sweep again to do the rest."
        ) from None
    except Exception as error:  # the run took several workers down with it, or femorph is missing
        return Outcome(reason=f"{type(error).__name__}: {error}", final=False)


def _task(point: Point, meshes: Meshes) -> Outcome:
    os.environ.setdefault("FEMORPH_THREADS", "1")  # Dask has a task for each core already
    return outcome_of(point, meshes)


@contextmanager
def _local_cluster(count: int) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yield the address of a cluster on loopback, and a function that replaces dead workers.

    The workers are plain child processes. Those of `LocalCluster` would import the user's script
    again, and so start a sweep each.
    """
    from distributed import LocalCluster

    closed = f"{_LOOPBACK}:0"
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        LocalCluster(
            n_workers=0,
            host=_LOOPBACK,
            dashboard_address=closed,
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker"]
        command += [cluster.scheduler_address, "--host", _LOOPBACK, "--dashboard-address", closed]
        command += ["--no-dashboard", "--no-nanny", "--nthreads", "1", "--memory-limit", "0"]
        command += ["--local-directory", scratch, "--death-timeout", "60"]
        log = Path(scratch, "workers.log")
        search = os.pathsep.join(filter(None, sys.path))

        def start() -> subprocess.Popen[bytes]:
            with log.open("ab") as stream:
                settings = os.environ | _ONE_THREAD | {"PYTHONPATH": search}
                return subprocess.Popen(command, stdout=stream, stderr=stream, env=settings)

        def tend() -> None:
            for place, process in enumerate(processes):
                if process.poll() == 1:  # Python's own failure, which would only repeat
                    last = log.read_text("locale", errors="replace").strip().splitlines()[-1:]
                    raise FemorphError(f"A Dask worker could not run: {''.join(last)}")
                if process.returncode is not None:
                    processes[place] = start()

        processes = [start() for _ in range(count)]
        try:
            yield cluster.scheduler_address, tend
        finally:
            for process in processes:
                process.kill()
                process.wait()
