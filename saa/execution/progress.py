"""How a run tells what it is doing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Progress:
    """Receives news of a run. This base class ignores it all."""

    def begin(self, step: str, tasks: int) -> None: ...

    def advance(self) -> None: ...

    def note(self, text: str) -> None: ...

    def estimated(self, lower: float, upper: float) -> None:
        """Where the bounds seem to be heading. These figures prove nothing."""

    def certified(self, lower: float, upper: float, gap: float) -> None:
        self.note(f"Certified gap {gap:.3%}")


_WATCHER: ContextVar[Progress] = ContextVar("watcher")


@contextmanager
def watched_by(progress: Progress) -> Iterator[None]:
    """The public functions that are called inside, and are otherwise silent, report to `progress`."""
    token = _WATCHER.set(progress)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def watcher() -> Progress:
    """The progress that `watched_by` has set, or a silent one."""
    return _WATCHER.get(Progress())
