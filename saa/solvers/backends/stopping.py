"""Have Ctrl-C and SIGTERM end a solve soon, as an interruption and not as a failure."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from hedgeway.saa.execution.signals import interruptible, leave_behind

_GUROBI_INTERRUPTED = 11
# HiGHS can go minutes without looking for a request to stop. A model smaller than this never does.
_LARGE_ENTRIES = 5000
_BRIEF_ENTRIES = 50_000
PATIENCE, _LOOK_SECONDS = 2.0, 0.1


@contextmanager
def stopped_by_signals(solver: Callable[[], Any]) -> Iterator[None]:
    """Let a signal stop the solve in this block. `solver` gives highspy's or gurobipy's object, once there is one."""
    asked: list[float] = []

    def stop() -> None:
        asked.append(time.monotonic())
        if cancel := getattr(solver(), "cancelSolve", None) or getattr(solver(), "terminate", None):
            cancel()

    with interruptible(stop), _watched_highs(asked):
        yield
    raise_if_interrupted(native := solver())
    if hasattr(native, "setOptionValue"):
        # Pyomo leaves the log on, and then changes the model outside its capture of the output.
        native.setOptionValue("log_to_console", False)


def run_highs(highs: Any, linear: bool) -> None:
    """Run highspy's own solver. A small linear program ends soon by itself, and a signal takes effect then."""
    if linear and highs.getNumNz() < _BRIEF_ENTRIES:
        highs.run()
        return
    highs.HandleUserInterrupt = True
    with stopped_by_signals(lambda: highs):
        highs.run()
    # The callback would keep the solver's memory until the next garbage collection.
    highs.HandleUserInterrupt = False


def raise_if_interrupted(native: Any) -> None:
    """Gurobi takes Ctrl-C for itself, and tells of it only by its model's status."""
    if getattr(native, "Status", None) == _GUROBI_INTERRUPTED:
        raise KeyboardInterrupt


@contextmanager
def _watched_highs(asked: list[float]) -> Iterator[None]:
    """Run a large solve in a thread that can be left behind. Pyomo has no hook for that, so `run` is wrapped."""
    import highspy

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    plain = highspy.Highs.run

    def run(highs: Any) -> Any:
        if highs.getNumNz() < _LARGE_ENTRIES or threading.current_thread() is not threading.main_thread():
            return plain(highs)
        highs.setOptionValue("log_to_console", False)
        status: Future[Any] = Future()

        def solve() -> None:
            try:
                status.set_result(plain(highs))
            except Exception as error:
                status.set_exception(error)
            # Each thread has a scheduler of its own, and on Windows one that is left to the thread's end can hang.
            highspy.Highs.resetGlobalScheduler(False)

        # highspy's own thread holds a lock that all solvers share, so leaving it behind would bar the next solve.
        solving = threading.Thread(target=solve, daemon=True)
        solving.start()
        _wait(solving, asked)
        return status.result()

    highspy.Highs.run = run
    try:
        yield
    finally:
        highspy.Highs.run = plain


def _wait(solving: threading.Thread, asked: list[float]) -> None:
    while solving.is_alive():
        if asked and time.monotonic() >= asked[0] + PATIENCE:
            leave_behind(solving)
            raise KeyboardInterrupt
        solving.join(_LOOK_SECONDS)
