"""Calls handed to whoever runs them: this process, local worker processes or MPI ranks."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from itertools import islice
from typing import Any

from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.signals import first_completed, interruptible
from hedgeway.saa.messages import Remedy, fault

_CALLS_AHEAD = 3


class WorkerDiedError(SolveError):
    """The workers are gone, so no further task can run."""


class Workers:
    """Runs calls on `executor`, or one by one in this process if there is none."""

    def __init__(self, executor: Executor | None = None, count: int = 1) -> None:
        self._executor = executor
        self.count = count

    @property
    def ranks(self) -> int:
        """How many of the workers can work together through MPI."""
        return 0

    def together(self, work: Callable[[Any], Any]) -> list[Any]:
        """Call `work` on all `ranks` at once, with a communicator of its own. The results are in the ranks' order."""
        raise NotImplementedError

    def leader(self) -> "Workers":
        """For a task that runs in this process, and hands its parts to these workers."""
        return Workers()

    def completed(self, calls: Iterable[Callable[[], Any]]) -> Iterator[tuple[int, Any]]:
        """Yield each call's position and result as it finishes. The first failure is raised at once."""
        if self._executor is None:
            for position, call in enumerate(calls):
                with interruptible():
                    result = call()
                yield position, result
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
                for future in first_completed(running):
                    yield running.pop(future), future.result()
        except BrokenExecutor as error:
            cause = f"A worker process died, perhaps for lack of memory. Cause: {' '.join(str(error).split())}"
            remedy = Remedy("Try fewer workers.", ("workers",), on_command_line="Try fewer --workers, with --resume.")
            raise WorkerDiedError(fault("worker-died", None, cause, remedy)) from None
