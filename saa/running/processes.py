"""Open the workers of a run: the ranks of its launch, or processes of its own."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hedgeway.saa.running.launch import ONE_THREAD, SLURM_REMEDY, collect_garbage_rarely, current_launch
from hedgeway.saa.running.ranks import rank_workers
from hedgeway.saa.running.workers import Workers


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

    count = count or loky.cpu_count()
    if count == 1:
        yield Workers()
        return
    context = None
    if _can_fork():
        # Copies of this process need not spend seconds on the same imports.
        preload()
        context = multiprocessing.get_context("fork") if _can_fork() else None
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


def _can_fork() -> bool:
    """A copy of a process is sound only if it has no other thread and holds no licence."""
    return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1 and "gurobipy" not in sys.modules


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    collect_garbage_rarely()
    if os.name == "posix":
        # Pyomo makes a lock on import. Under any other start method, killing this worker would leak it.
        multiprocessing.set_start_method("fork", force=True)
        threading.Thread(target=watch, daemon=True).start()
