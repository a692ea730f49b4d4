"""Keep a time limit with work that cannot be cut short: time a little of it, then choose how much to do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task

# The first part of a piece of work tends to be its quickest.
_MARGIN = 1.5


@dataclass(frozen=True)
class Pace:
    """The seconds that one unit of each named job takes. Without a time limit nothing is timed, and all is free."""

    unit_seconds: Mapping[str, float] = field(default_factory=dict)
    workers: int = 1

    @classmethod
    def measured(cls, runner: Runner, timers: Mapping[str, Callable[[Limits], float]]) -> "Pace":
        """Time each job. Its timer does a little of it, and returns the seconds for one unit."""
        if runner.options.time_limit is None:
            return cls()
        tasks = [Task(f"pace of {name}", timer, float) for name, timer in timers.items()]
        seconds = runner.gather("Timing the policies", tasks, time_shares.TIMING)
        return cls(dict(zip(timers, seconds, strict=True)), runner.workers.count)

    def seconds(self, jobs: Sequence[str], units: float) -> float:
        """The wall time for this many units of each of `jobs`, if the longest job happens to come last."""
        each = [_MARGIN * units * self.unit_seconds.get(job, 0.0) for job in jobs]
        return (sum(each) + (self.workers - 1) * max(each)) / self.workers

    def affordable(self, jobs: Sequence[str], units: float, seconds: float) -> float:
        """`units`, or fewer if those would take more than `seconds`."""
        needed = self.seconds(jobs, units)
        return units if needed <= seconds else units * seconds / needed
