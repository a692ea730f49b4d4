"""Ctrl-C and SIGTERM inside compiled code, which would turn the exception into a failure of its own, or drop it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType
from typing import Any

_left_behind: list[threading.Thread] = []


def leave_behind(thread: threading.Thread) -> None:
    """Give up on a thread that was asked to stop. It ends when its compiled code next looks."""
    _left_behind.append(thread)


def any_left_behind() -> bool:
    """If so, an orderly exit could crash, by taking apart what the thread still uses."""
    return any(thread.is_alive() for thread in _left_behind)


def uninterrupted() -> AbstractContextManager[None]:
    """A signal takes effect after the block."""
    return interruptible(stop=lambda: None)


@contextmanager
def interruptible(stop: Callable[[], None] | None = None) -> Iterator[None]:
    """Whatever a signal's handler raises inside the block is what leaves it.

    With `stop`, nothing is raised until the block ends: `stop` is called, and must make it end soon.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers: dict[int, Any] = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    raised: list[BaseException] = []

    def handle(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as interruption:
            raised.append(interruption)
            if stop is None:
                raise
            stop()

    try:
        for number, handler in handlers.items():
            if callable(handler):
                signal.signal(number, handle)
        yield
    finally:
        for number, handler in handlers.items():
            # A handler may have replaced itself, and that stands.
            if signal.getsignal(number) is handle:
                signal.signal(number, handler)
        if raised:
            raise raised[0] from None
