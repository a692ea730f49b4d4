"""Notice when a kernel is really compiled, and not just loaded from the cache."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class _FirstCompilation(event.Listener):
    def __init__(self, react: Callable[[], None]) -> None:
        self._react, self._thread, self._seen = react, threading.get_ident(), False

    def on_start(self, compilation: event.Event) -> None:
        # Numba tells every listener of every thread's work.
        if not self._seen and threading.get_ident() == self._thread:
            self._seen = True
            self._react()

    def on_end(self, compilation: event.Event) -> None: ...


@contextmanager
def before_compiling(react: Callable[[], None]) -> Iterator[None]:
    """Call `react` once, if the block has to compile."""
    with event.install_listener("numba:compile", _FirstCompilation(react)):
        yield
