"""Progress and messages: bars on a terminal, and plain lines anywhere else."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from hedgeway.reports.render.bars import BARS
from hedgeway.saa.execution.progress import Progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 15
_PLAIN_BARS = "_.:-=+*#@"
_ESCAPE = "backslashreplace"


def say(text: str, stream: TextIO | None = None) -> None:
    """Print a user's text as text: no markup, no control codes, and no failure on a narrow encoding."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    if BARS[-1] in text and b"?" in BARS.encode(encoding, "replace"):
        text = text.translate(str.maketrans(BARS, _PLAIN_BARS))
    print(_CONTROL.sub("", text).encode(encoding, _ESCAPE).decode(encoding), file=stream, flush=True)


class _Lines(Progress):
    def __init__(self, stream: TextIO) -> None:
        self.stream, self.started = stream, time.monotonic()
        self.step, self.done, self.tasks, self.last_line = "", 0, 0, self.started

    def begin(self, step: str, tasks: int) -> None:
        if step != self.step:
            self.note(step)
        self.step, self.done, self.tasks = step, 0, tasks

    def advance(self) -> None:
        self.done += 1
        if time.monotonic() - self.last_line > _QUIET_SECONDS:
            self.note(f"{self.step}: {self.done} of {self.tasks}")

    def note(self, text: str) -> None:
        self.last_line = time.monotonic()
        say(f"[{self.last_line - self.started:6.1f} s] {text}", self.stream)


class _Bar(Progress):
    def __init__(self, stream: TextIO) -> None:
        from rich import console, progress

        self.display = progress.Progress(
            # Windows takes NUL for a terminal, and writes to it in a code page.
            progress.SpinnerColumn("dots" if stream.encoding.lower().startswith("utf") else "line"),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(file=stream, markup=False, highlight=False, emoji=False),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.task = self.display.add_task("Working", total=None)

    def begin(self, step: str, tasks: int) -> None:
        # A bar that has been full once would keep its clock stopped.
        self.display.update(self.task, description=step, total=tasks, completed=0)
        self.display.tasks[0].finished_time = None

    def advance(self) -> None:
        self.display.advance(self.task)

    def note(self, text: str) -> None:
        self.display.console.print(_CONTROL.sub("", text))


@contextmanager
def shown_progress() -> Iterator[Progress]:
    try:
        # Pyomo captures the standard streams while a solver runs, so progress needs its own.
        stream = open(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding, errors=_ESCAPE)  # noqa: SIM115
    except (OSError, ValueError):
        yield _Lines(sys.stderr)
        return
    with stream:
        if stream.isatty():
            bar = _Bar(stream)
            with bar.display:
                yield bar
        else:
            yield _Lines(stream)
