"""How far a run has come, in a file that its process writes and the server reads."""

import json
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter

from hedgeway.migrations import migrate_journal
from hedgeway.saa.execution.files import write_atomically
from hedgeway.saa.execution.progress import Progress
from hedgeway.saa.messages import Message
from hedgeway.saa.statistics.intervals import relative_gap

Outcome = Literal["done", "failed", "cancelled"]
_FILE = "progress.json"
_MOST_STEPS, _MOST_BOUNDS = 200, 12
_QUIET_SECONDS = 0.3


@dataclass
class JournalLine:
    """A line of the journal: a step with its tasks, or a remark, which has none."""

    text: str
    seconds: float
    tasks: int = 0
    done: int = 0


@dataclass
class Bounds:
    seconds: float
    lower: float
    upper: float
    gap: float
    proven: bool


@dataclass
class Journal:
    started: float = field(default_factory=time.time)
    steps: list[JournalLine] = field(default_factory=list)
    bounds: list[Bounds] = field(default_factory=list)
    outcome: Outcome | None = None
    faults: list[Message] = field(default_factory=list)
    bad_input: bool = False
    """Whether the input was at fault, so that a resume would only fail again."""

    def save(self, folder: Path) -> None:
        """Write the journal if possible. A full disk must not end the run."""
        with suppress(OSError):
            write_atomically(folder / _FILE, json.dumps(asdict(self)).encode())


_STORED = TypeAdapter(Journal)


def read_journal(folder: Path) -> Journal:
    try:
        return _STORED.validate_python(migrate_journal(json.loads((folder / _FILE).read_bytes())))
    except (OSError, ValueError, LookupError, TypeError):
        return Journal()


def close_journal(folder: Path, outcome: Outcome, faults: Sequence[Message] = (), bad_input: bool = False) -> None:
    journal = read_journal(folder)
    journal.outcome, journal.faults, journal.bad_input = outcome, list(faults), bad_input
    journal.save(folder)


class JournalKeeper(Progress):
    """Keeps the journal of the run in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.journal, self.saved = folder, Journal(), 0.0

    def begin(self, step: str, tasks: int) -> None:
        steps = self.journal.steps
        if steps and steps[-1].tasks and steps[-1].text == step:
            steps[-1].tasks += tasks
            self._save(unless_recent=True)
        elif tasks:
            self._add(JournalLine(step, self._seconds(), tasks))

    def advance(self) -> None:
        if step := next((step for step in reversed(self.journal.steps) if step.tasks), None):
            step.done += 1
            self._save(unless_recent=step.done < step.tasks)

    def note(self, text: str) -> None:
        # A remark opens each run of a series, and one run's bounds say nothing of the next.
        self.journal.bounds.clear()
        self._add(JournalLine(text, self._seconds()))

    def estimated(self, lower: float, upper: float) -> None:
        self._bound(Bounds(self._seconds(), min(lower, upper), upper, relative_gap(lower, upper), proven=False))

    def certified(self, lower: float, upper: float, gap: float) -> None:
        self._bound(Bounds(self._seconds(), lower, upper, gap, proven=True))

    def _seconds(self) -> float:
        return time.time() - self.journal.started

    def _add(self, step: JournalLine) -> None:
        self.journal.steps = [*self.journal.steps, step][-_MOST_STEPS:]
        self._save()

    def _bound(self, bounds: Bounds) -> None:
        if math.isfinite(bounds.lower + bounds.upper):
            self.journal.bounds = [*self.journal.bounds, bounds][-_MOST_BOUNDS:]
            self._save()

    def _save(self, unless_recent: bool = False) -> None:
        if not unless_recent or time.monotonic() - self.saved > _QUIET_SECONDS:
            self.journal.save(self.folder)
            self.saved = time.monotonic()
