"""The one runner: spreads tasks over the workers, shares out the time limit, and keeps checkpoints."""

import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from hedgeway.saa.running import time_shares
from hedgeway.saa.running.checkpoint import Checkpoint
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.running.options import Options
from hedgeway.saa.running.progress import Progress
from hedgeway.saa.running.workers import Workers

T = TypeVar("T")


@dataclass(frozen=True)
class Task(Generic[T]):
    """`work` is pickled to a worker and called with its limits.

    `key` must tell it from every other task of the run. `returns` is the result's type, which
    pydantic must be able to store as JSON.
    """

    key: str
    work: Callable[[Limits], T]
    returns: Any
    gap: float = 1e-6
    effort: float = 1.0


@dataclass
class Runner:
    options: Options = field(default_factory=Options)
    workers: Workers = field(default_factory=Workers)
    checkpoint: Checkpoint | None = None
    progress: Progress = field(default_factory=Progress)
    started: float = field(default_factory=time.monotonic)
    reserve: float = 0.0
    """Seconds of the time limit that are kept for the caller's work after the solve."""
    task_seconds: dict[str, float] = field(default_factory=dict)
    """The time that the workers spent on each step."""
    ran_out_of_time: bool = False

    def remaining(self) -> float:
        if self.options.time_limit is None:
            return math.inf
        return max(self.options.time_limit - self.reserve - (time.monotonic() - self.started), 0.0)

    @contextmanager
    def within(self, time_share: float) -> Iterator[None]:
        """Have the steps inside take this share of the time left for all that there is."""
        kept = 0.0 if self.options.time_limit is None else (1 - time_share) * self.remaining()
        self.reserve += kept
        try:
            yield
        finally:
            self.reserve -= kept

    def gather(self, step: str, tasks: Sequence[Task[T]], time_share: float = time_shares.ALL) -> list[T]:
        """Run tasks within this share of the time left, and return their results in order.

        Each task gets an equal allowance, or less if earlier ones overran. None is dropped, since dropping slow
        ones would bias a mean.
        """
        self.progress.begin(step, len(tasks))
        results: dict[int, T] = {}

        def record(position: int, result: T, seconds: float, expired: bool) -> None:
            results[position] = result
            self.task_seconds[step] = self.task_seconds.get(step, 0.0) + seconds
            self.ran_out_of_time |= expired
            self.progress.advance()

        for position, task in enumerate(tasks):
            stored = self.checkpoint.load(task.key) if self.checkpoint else None
            if stored is not None:
                value = _adapter(task.returns).validate_python(stored["value"])
                record(position, value, stored["seconds"], stored["expired"])
        waiting = [position for position in range(len(tasks)) if position not in results]
        budget = Limits(seconds=self.remaining() * time_share)

        def allowance() -> float:
            return budget.remaining() / max(math.ceil((len(tasks) - len(results)) / self.workers.count), 1)

        equal = allowance()
        calls = (functools.partial(_timed, tasks[position], min(allowance(), equal)) for position in waiting)
        for index, (result, seconds, expired) in self.workers.completed(calls):
            task = tasks[waiting[index]]
            if self.checkpoint:
                self._store(task, result, seconds, expired)
            record(waiting[index], result, seconds, expired)
        return [results[position] for position in range(len(tasks))]

    def _store(self, task: Task[T], result: T, seconds: float, expired: bool) -> None:
        assert self.checkpoint is not None
        value = _adapter(task.returns).dump_python(result)
        try:
            self.checkpoint.store(task.key, {"value": value, "seconds": seconds, "expired": expired})
        except OSError as error:
            self.progress.note(f"The checkpoint cannot be written ({error.strerror}), so the run goes on without it.")
            self.checkpoint = None


def _timed(task: Task[T], allowance: float) -> tuple[T, float, bool]:
    limits = Limits(task.gap, allowance, task.effort)
    result, seconds = task.work(limits), time.monotonic() - limits.started
    # Algorithms stop a little early to leave time for their last step.
    return result, seconds, seconds >= 0.5 * allowance


@functools.cache
def _adapter(returns: Any) -> TypeAdapter[Any]:
    return TypeAdapter(returns)
