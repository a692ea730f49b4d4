"""Open the workers of a run: the ranks of its launch, or processes of its own."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hedgeway.saa.execution.mpi.launch import ONE_THREAD, SLURM_REMEDY, collect_garbage_rarely, current_launch
from hedgeway.saa.execution.mpi.ranks import rank_workers
from hedgeway.saa.execution.signals import STOP_SIGNALS
from hedgeway.saa.execution.workers import Workers

_PR_SET_PDEATHSIG = 1
# Windows waits on at most 63 handles at once, and the pool needs some for itself.
MOST_WORKERS = 60 if sys.platform == "win32" else None


@contextmanager
def open_workers(count: int | None, preload: Callable[[], Any]) -> Iterator[Workers]:
    """The MPI ranks if a launcher started this run, else `count` processes: by default one a core.

    `preload` imports what the tasks will need.
    """
    if ranks := rank_workers():
        yield ranks
        return
    if (tasks := current_launch().size) > 1:
        note = f"The {tasks} tasks of this Slurm step are not MPI ranks, so task 0 solves alone. {SLURM_REMEDY}"
        warnings.warn(note, stacklevel=1)
    import loky

    count = _allowed(count or loky.cpu_count(), asked=bool(count))
    if count == 1:
        yield Workers()
        return
    context = None
    if can_fork():
        # Copies of this process need not spend seconds on the same imports.
        preload()
        context = multiprocessing.get_context("fork") if can_fork() else None
    executor = loky.ProcessPoolExecutor(
        count, context=context, initializer=_follow_parent, initargs=(os.getpid(),), env=ONE_THREAD
    )
    try:
        # The first task starts the processes, which then load while the caller prepares.
        for _ in range(count):
            executor.submit(preload)
        yield Workers(executor, count)
    finally:
        executor.shutdown(kill_workers=True)


def _allowed(count: int, asked: bool) -> int:
    if MOST_WORKERS is None or count <= MOST_WORKERS:
        return count
    if asked:
        warnings.warn(f"Windows allows {MOST_WORKERS} workers, so the run uses those and not {count}.", stacklevel=1)
    return MOST_WORKERS


def can_fork() -> bool:
    """Whether workers may be copies of this process. That is safe only with one thread and no Gurobi licence."""
    return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1 and "gurobipy" not in sys.modules


def end_with(parent: int) -> None:
    """End this process soon after `parent`, which started it, dies. Call it from the main thread.

    On Linux it starts no thread, so that workers can still be forked.
    """
    if sys.platform == "linux":

        def end_if_orphaned(*_: object) -> None:
            if os.getppid() != parent:
                os._exit(1)

        # Not SIGKILL: the kernel also sends this when only the parent's thread that started us has ended.
        signal.signal(signal.SIGRTMIN, end_if_orphaned)
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGRTMIN))
        end_if_orphaned()
    else:
        _watch(parent)


def _watch(parent: int) -> None:
    def wait_and_end() -> None:
        _wait_for(parent)
        os._exit(1)

    threading.Thread(target=wait_and_end, daemon=True).start()


def _wait_for(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        # An orphan keeps its parent's number here. A process that cannot be opened has gone already.
        with suppress(OSError):
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C and Ctrl-Break to the parent, and do not outlive it if it is killed."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
    collect_garbage_rarely()
    if os.name == "posix":
        # Pyomo makes a lock on import. Under any other start method, killing this worker would leak it.
        multiprocessing.set_start_method("fork", force=True)
    _watch(parent)
