"""Runs take turns, each in a process of its own, since each uses every core."""

import os
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path

from hedgeway.saa.execution.mpi.launch import ONE_THREAD
from hedgeway.saa.messages import Remedy, fault
from hedgeway.web.work.journal import Journal, close_journal, read_journal
from hedgeway.web.work.runs import REQUEST

_LOG = "log.txt"
# A run that is asked to stop saves the bounds that it has, and draws their report.
_GRACE_SECONDS = 15
_LOOK_SECONDS = 0.5


class Queue:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[Path] = deque()
        self._running: Path | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._cancelled = self._closed = False
        self._thread = threading.Thread(target=self._take_turns, daemon=True)
        self._thread.start()

    def add(self, folder: Path) -> None:
        with self._changed:
            if self.ahead_of(folder) is None:
                self._waiting.append(folder)
                self._changed.notify()

    def ahead_of(self, folder: Path) -> int | None:
        """0 for the run that has its turn, and None for one that is not in the queue."""
        with self._changed:
            turns = [*filter(None, [self._running]), *self._waiting]
            return turns.index(folder) if folder in turns else None

    def is_stopping(self, folder: Path) -> bool:
        with self._changed:
            return folder == self._running and self._cancelled

    def cancel(self, folder: Path) -> None:
        with self._changed:
            if folder in self._waiting:
                self._waiting.remove(folder)
                close_journal(folder, "cancelled")
            elif folder == self._running:
                self._cancelled = True
                self._stop()

    def close(self) -> None:
        """What is running or waiting is left to be resumed."""
        with self._changed:
            self._closed = True
            self._stop()
            self._changed.notify()
        self._thread.join()

    def _stop(self) -> None:
        """Ask the run to stop, and kill it if it does not. Windows ends it at once, which a checkpoint survives."""
        if process := self._process:
            process.terminate()
            timer = threading.Timer(_GRACE_SECONDS, process.kill)
            timer.daemon = True
            timer.start()

    def _take_turns(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                if _is_deleted(folder := self._waiting.popleft()):
                    continue
                try:
                    process = _start(folder)
                except OSError as error:
                    cause = f"The run could not be started ({error.strerror})."
                    close_journal(folder, "failed", [fault("cannot-start", None, cause)])
                    continue
                self._running, self._process, self._cancelled = folder, process, False
            status = _wait_for(process, folder)
            with self._changed:
                if not _is_deleted(folder) and read_journal(folder).outcome is None:
                    if self._cancelled:
                        close_journal(folder, "cancelled")
                    elif not self._closed:
                        cause = f"The run's process ended early (status {status}), perhaps for lack of memory."
                        remedy = Remedy("Resume it, or set workers lower.", ("workers",))
                        close_journal(folder, "failed", [fault("process-died", None, cause, remedy)])
                self._running = self._process = None


def _is_deleted(folder: Path) -> bool:
    return not os.path.exists(folder / REQUEST)


def _wait_for(process: "subprocess.Popen[bytes]", folder: Path) -> int:
    """Return its exit status. A run whose folder is deleted is killed, or it would make the folder again."""
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(_LOOK_SECONDS)
        if _is_deleted(folder):
            process.kill()


def _start(folder: Path) -> "subprocess.Popen[bytes]":
    with (folder / _LOG).open("ab") as log:
        Journal().save(folder)
        # -P keeps the working folder's files from being imported.
        command = [sys.executable, "-P", "-m", "hedgeway.web.work.job", str(folder), str(os.getpid())]
        # In a group of its own, Ctrl-C reaches the run only through `close`.
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=os.environ | ONE_THREAD,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
