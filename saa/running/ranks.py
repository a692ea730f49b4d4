"""MPI: the first rank leads, writes and prints, and every rank works."""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, TypeVar

import cloudpickle

from hedgeway.saa.errors import SolveError
from hedgeway.saa.running.joining import join_ranks
from hedgeway.saa.running.launch import running_mpi
from hedgeway.saa.running.workers import Workers

T = TypeVar("T")

_leading: list["_RankExecutor"] = []


def led_by_first_rank(lead: Callable[[], T], preload: Callable[[], Any]) -> T:
    """Call `lead` on the first rank while the others serve its tasks. All ranks get its result.

    `preload` imports what the tasks will need. If `lead` fails, the first rank raises at once and the others are
    left serving: the caller, or else the interpreter's exit, must abort them.
    """
    if _leading or (world := join_ranks()) is None:
        return lead()
    from mpi4py import run
    from mpi4py.futures import MPICommExecutor

    result = None
    if world.rank > 0:
        # The launcher passes these to every rank, and the first rank decides how the run ends.
        handlers = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
        preload()
        with MPICommExecutor(world):
            pass
        for number, handler in handlers.items():
            signal.signal(number, handler)
    else:
        team = MPICommExecutor(world)
        executor = _RankExecutor(team.__enter__(), world.size)
        _leading.append(executor)
        try:
            result = lead()
        except BaseException:
            run.set_abort_status(1)
            raise
        finally:
            _leading.clear()
            executor.shutdown()
        team.__exit__(None, None, None)
    return world.bcast(result)


def rank_workers() -> Workers | None:
    """None if this process works alone."""
    if _leading:
        return Workers(_leading[0], _leading[0].ranks)
    if join_ranks() is not None:
        raise SolveError("Under MPI, workers are opened inside `led_by_first_rank`.")
    return None


def abort_if_busy(status: int) -> None:
    """After a failure or an interruption, end every rank now and do not wait for the tasks in hand."""
    if not (_leading and _leading[0].busy()):
        return
    sys.stdout.flush()
    sys.stderr.flush()
    # The launcher forwards output with a small delay, and drops it on an abort.
    time.sleep(0.3)
    with open(os.devnull, "w") as nowhere:
        # The cause is already printed; MPI's own notice would bury it.
        os.dup2(nowhere.fileno(), 2)
    running_mpi().COMM_WORLD.Abort(status)


def _call_pickled(call: bytes) -> Any:
    return pickle.loads(call)()


class _RankExecutor(Executor):
    """One thread for each rank takes the next task. The first rank's thread does the work itself."""

    def __init__(self, others: Executor, ranks: int) -> None:
        self._tasks: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self.ranks, self._closed = ranks, False
        self._unfinished: set[Future[Any]] = set()

        def elsewhere(call: Callable[[], Any]) -> Any:
            return others.submit(_call_pickled, cloudpickle.dumps(call)).result()

        for run in [elsewhere] * (ranks - 1) + [lambda call: call()]:
            threading.Thread(target=self._serve, args=(run,), daemon=True).start()

    def _serve(self, run: Callable[[Callable[[], Any]], Any]) -> None:
        while (task := self._tasks.get()) is not None and not self._closed:
            future, call = task
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(run(call))
                except BaseException as error:
                    future.set_exception(error)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        self._tasks.put((future, partial(fn, *args, **kwargs)))
        return future

    def busy(self) -> bool:
        return bool(self._unfinished)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed = True
        for _ in range(self.ranks):
            self._tasks.put(None)
