"""Where tasks run: in this process, in local worker processes, or on MPI ranks."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any

from hedgeway.saa.errors import SolveError
from hedgeway.saa.launch import ONE_THREAD, collect_garbage_rarely, launched_ranks

_CALLS_AHEAD = 3


class WorkerDiedError(SolveError):
    """The workers are gone, so no further task can run."""


class Workers:
    """Runs calls on `executor`, or one by one in this process if there is none."""

    def __init__(self, executor: Executor | None = None, count: int = 1) -> None:
        self._executor = executor
        self.count = count

    def completed(self, calls: Iterable[Callable[[], Any]]) -> Iterator[tuple[int, Any]]:
        """Yield each call's position and result as it finishes. The first failure is raised at once."""
        if self._executor is None:
            for position, call in enumerate(calls):
                yield position, call()
            return
        # Only a few calls are handed over at a time, so that a failure leaves none to cancel. loky cannot shut down
        # while it holds a cancelled one.
        waiting, running = enumerate(calls), dict[Future[Any], int]()
        try:
            while True:
                for position, call in islice(waiting, _CALLS_AHEAD * self.count - len(running)):
                    running[self._executor.submit(call)] = position
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except BrokenExecutor as error:
            raise WorkerDiedError(
                "A worker process died, perhaps for lack of memory. Try fewer --workers, with --resume. "
                f"Cause: {' '.join(str(error).split())}"
            ) from None


def load_engine() -> None:
    import_module("hedgeway.saa.sppy").sppy_module("utils.xhat_eval")
    import_module("hedgeway.saa.engine")
    import_module("scipy.stats.qmc")


@contextmanager
def open_workers(count: int | None, preload: Callable[[], Any] = load_engine) -> Iterator[Workers]:
    """The MPI ranks if a launcher started this run, else `count` processes: by default one a core.

    `preload` imports what the tasks will need.
    """
    if launched_ranks() > 1:
        from hedgeway.saa.ranks import rank_workers

        yield rank_workers()
        return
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
