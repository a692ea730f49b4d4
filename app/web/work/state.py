"""All that one server keeps: its uploads, its runs and their queue."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hedgeway.web.work.journal import read_journal
from hedgeway.web.work.queueing import Queue
from hedgeway.web.work.runs import Run, RunRequest, Runs
from hedgeway.web.work.uploads import Inputs, SentFile, Uploads

State = Literal["queued", "running", "stopping", "done", "failed", "cancelled", "stopped"]
LIVE = ("queued", "running", "stopping")


@dataclass(frozen=True)
class AppState:
    uploads: Uploads
    runs: Runs
    queue: Queue

    def start(
        self, request: RunRequest, inputs: Inputs, attachments: Mapping[str, SentFile], head_start: Run | None = None
    ) -> Run:
        run = self.runs.add(request, inputs, attachments, head_start)
        self.queue.add(run.folder)
        return run

    def state_of(self, run: Run) -> State:
        """A result counts before the journal, since the command line may have finished a run that stopped here."""
        if (ahead := self.queue.ahead_of(run.folder)) is not None:
            return "queued" if ahead else "stopping" if self.queue.is_stopping(run.folder) else "running"
        # The run may have ended since this one last looked at its folder.
        if (summary := Run(run.folder).summary) and summary.status != "interrupted":
            return "done"
        outcome = read_journal(run.folder).outcome
        return outcome if outcome in ("failed", "cancelled") else "stopped"


@contextmanager
def open_state(folder: Path, uploads: Path) -> Iterator[AppState]:
    app = AppState(Uploads(uploads), Runs(folder), Queue())
    try:
        yield app
    finally:
        app.queue.close()
