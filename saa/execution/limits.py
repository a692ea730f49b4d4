"""How hard one task may work."""

import math
import time
from dataclasses import dataclass, field, replace

from hedgeway.saa.messages import Message, Remedy, fault

MORE_TIME = Remedy("Allow more time.", ("time_limit",))


@dataclass
class ClockUse:
    """How a task and all its parts have used the clock. That decides whether a resume does the task again."""

    read: bool = False
    refused: bool = False
    """Whether some work was left out for lack of time."""


@dataclass(frozen=True)
class Limits:
    """Stop at the relative `gap`, or `seconds` after this object was made.

    `effort` scales an algorithm's own caps on iterations and nodes. Those caps, unlike the clock,
    give the same result on every machine.
    """

    gap: float = 1e-6
    seconds: float = math.inf
    effort: float = 1.0
    started: float = field(default_factory=time.monotonic, compare=False)
    clock: ClockUse = field(default_factory=ClockUse, compare=False)

    def remaining(self) -> float:
        self.clock.read = True
        return max(self.seconds - (time.monotonic() - self.started), 0.0)

    def expired(self) -> bool:
        return not self.allows(0.0)

    def allows(self, seconds: float) -> bool:
        """Whether there is time for work that takes this long. A refusal marks the task as cut short."""
        allowed = self.seconds == math.inf or self.remaining() > seconds
        self.clock.refused |= not allowed
        return allowed

    def share(self, fraction: float) -> "Limits":
        """Limits for a step that may take this fraction of the time left."""
        return replace(self, seconds=self.remaining() * fraction, started=time.monotonic())

    def with_gap(self, gap: float) -> "Limits":
        return replace(self, gap=gap)


def out_of_time(cause: str) -> Message:
    """The fault of a run whose time limit was too short for any result."""
    return fault("out-of-time", None, cause, Remedy("Raise the time limit.", ("time_limit",)))
