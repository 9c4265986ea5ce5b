"""Threads that share each stage of a step.

A stage lasts microseconds, too short for a lock, so the threads meet through atomic counters.
The leader never waits for a helper to turn up, only for chunks that one has claimed: on a busy
machine it does the work itself. The chunks are fixed, so the numbers never depend on the threads.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable

import numpy as np

from femorph import checks
from femorph.arrays import Ints
from femorph.compiled import inner
from femorph.stepping.native import atomic_add, atomic_max, atomic_read, call

# Places on the board, a cache line apart. Each chunk's ticket is the last round it was claimed in.
_LINE = 16
_SIZE, _YIELD, _ROUND, _DONE, _TICKETS = 0, 1, _LINE, 2 * _LINE, 3 * _LINE
_SPINS = 2000
_PATIENCE = _SPINS + 3000


def available_threads() -> int:
    """Return FEMORPH_THREADS if it is set, and otherwise the cores at hand, up to eight."""
    if setting := os.environ.get("FEMORPH_THREADS", "").strip():
        return checks.whole(int(setting) if setting.isdecimal() else setting, "FEMORPH_THREADS", 1)
    affinity = getattr(os, "sched_getaffinity", None)
    return min(8, len(affinity(0)) if affinity else os.cpu_count() or 1)


def new_board(chunks: int) -> Ints:
    board = np.zeros(_TICKETS + _LINE * chunks, np.int64)
    board[_SIZE] = min(chunks, available_threads())
    if sys.platform == "win32":
        give_way = ctypes.windll.kernel32.SwitchToThread
    else:
        give_way = ctypes.CDLL(None).sched_yield
    board[_YIELD] = ctypes.cast(give_way, ctypes.c_void_p).value or 0
    return board


class Helpers:
    """Threads that run `serve(number)` whenever they are woken, until they are dismissed."""

    def __init__(self, board: Ints, serve: Callable[[int], object]) -> None:
        self._serve = serve
        self._dismissed = False
        self._calls = [threading.Event() for _ in range(1, board[_SIZE])]
        self._threads = [
            threading.Thread(target=self._attend, args=(number, event), daemon=True)
            for number, event in enumerate(self._calls, 1)
        ]
        for thread in self._threads:
            thread.start()

    def _attend(self, number: int, event: threading.Event) -> None:
        while event.wait():
            if not self._dismissed:
                self._serve(number)
            event.clear()
            if self._dismissed:
                return

    def wake(self) -> None:
        for event in self._calls:
            if not event.is_set():
                event.set()

    def dismiss(self) -> None:
        """Let the threads end. With no round to come, they claim no more work."""
        self._dismissed = True
        self.wake()


@inner
def announce(board: Ints) -> int:
    """Open the next round, and return its number."""
    return atomic_add(board, _ROUND, 1) + 1 if board[_SIZE] > 1 else 0


@inner
def await_round(board: Ints, last: int) -> int:
    """Return the number of a round after `last`, or -1 if none comes soon."""
    for attempt in range(_PATIENCE):
        current = atomic_read(board, _ROUND)
        if current > last:
            return current
        if attempt > _SPINS:
            call(board[_YIELD], ())
    return -1


@inner
def claim(board: Ints, worker: int, round_: int, turn: int, chunks: int) -> tuple[int, int]:
    """Return a chunk that is now this worker's, or -1, and its next turn.

    A worker takes its own share first, which its cache still holds, and then the others' from
    their far ends.
    """
    size = board[_SIZE]
    if size == 1:
        return (turn if turn < chunks else -1), turn + 1
    first, last = worker * chunks // size, (worker + 1) * chunks // size
    while turn < chunks:
        own = turn < last - first
        chunk = first + turn if own else (last - 1 - turn) % chunks
        turn += 1
        ticket = _TICKETS + _LINE * chunk
        if atomic_read(board, ticket) < round_ and atomic_max(board, ticket, round_) < round_:
            return chunk, turn
    return -1, turn


@inner
def report(board: Ints, worker: int, round_: int, finished: int, chunks: int) -> None:
    """Count a worker's finished chunks. The leader then waits for the rest."""
    if board[_SIZE] > 1:
        if finished:
            atomic_add(board, _DONE, finished)
        attempt = 0
        while worker == 0 and atomic_read(board, _DONE) < round_ * chunks:
            attempt += 1
            if attempt > 10 * _SPINS:
                call(board[_YIELD], ())
