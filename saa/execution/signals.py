"""Make Ctrl-C and SIGTERM work inside compiled code, which would otherwise drop them or fail in its own way."""

import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, contextmanager
from types import FrameType
from typing import Any

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name))
"""Those that ask a run to stop. The last is Ctrl-Break, which Windows alone has."""
# On Windows no signal ends a wait for a lock.
POLL_SECONDS = 0.1 if sys.platform == "win32" else None

_left_behind: list[threading.Thread] = []


def first_completed(futures: Collection[Future[Any]]) -> set[Future[Any]]:
    """Wait until some of these, which must be one or more, are done. Ctrl-C ends the wait."""
    while not (done := wait(futures, POLL_SECONDS, FIRST_COMPLETED).done):
        continue
    return done


def leave_behind(thread: threading.Thread) -> None:
    """Give up on a thread that was asked to stop. It ends when its compiled code next looks."""
    _left_behind.append(thread)


def any_left_behind() -> bool:
    """Whether such a thread still runs. An orderly exit could then crash, by freeing what the thread uses."""
    return any(thread.is_alive() for thread in _left_behind)


def uninterrupted() -> AbstractContextManager[None]:
    """Hold back a signal until the block has ended."""
    return interruptible(stop=lambda: None)


@contextmanager
def interruptible(stop: Callable[[], None] | None = None) -> Iterator[None]:
    """Make sure that a signal inside the block leaves it as an interruption, whatever the code there does with it.

    With `stop`, a signal only calls `stop`, which must make the block end soon. The interruption is raised then.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers: dict[int, Any] = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    raised: list[BaseException] = []

    def handle(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as interruption:
            raised.append(interruption)
            if stop is None:
                raise
            stop()

    def unless_ours(dropped: Any) -> None:
        # A callback from compiled code cannot raise, and Python would print the interruption as a fault.
        if dropped.exc_value not in raised:
            report_dropped(dropped)

    report_dropped, sys.unraisablehook = sys.unraisablehook, unless_ours
    try:
        for number, handler in handlers.items():
            if callable(handler):
                signal.signal(number, handle)
        yield
    finally:
        sys.unraisablehook = report_dropped
        for number, handler in handlers.items():
            # A handler may have replaced itself, and that stands.
            if signal.getsignal(number) is handle:
                signal.signal(number, handler)
        if raised:
            raise raised[0] from None
