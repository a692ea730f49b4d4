"""A process does not outlive the one that started it."""

import subprocess
import sys

import pytest

from support.processes import PATIENCE

CHILD = """
import os, sys, time
from hedgeway.saa.execution.processes import end_with

end_with(int(sys.argv[1]))
print(len(os.listdir("/proc/self/task")) if sys.platform == "linux" else 1, flush=True)
for line in sys.stdin:
    print(line, end="", flush=True)
# Python misses a signal that comes just before a sleep, until that sleep ends.
while True:
    time.sleep(0.1)
"""

# As in a server, the thread that starts the child ends long before the process.
PARENT = """
import os, subprocess, sys, threading, time

def start():
    global child
    command = [sys.executable, "-c", sys.argv[1], str(os.getpid())]
    child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    print(child.stdout.readline(), end="")

thread = threading.Thread(target=start)
thread.start()
thread.join()
time.sleep(0.1)
print("alive", file=child.stdin, flush=True)
print(child.stdout.readline(), end="", flush=True)
os._exit(0)
"""


@pytest.fixture(autouse=True)
def _no_threads_of_numpy(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")


def test_a_child_ends_with_its_parent_and_not_with_the_thread_that_started_it():
    """The child holds the parent's error stream, so that reaches its end only when both have gone."""
    done = subprocess.run([sys.executable, "-c", PARENT, CHILD], capture_output=True, text=True, timeout=PATIENCE)
    assert (done.stdout.split(), done.stderr) == (["1", "alive"], "")


def test_a_child_whose_parent_has_gone_already_ends():
    gone = subprocess.run([sys.executable, "-c", "import os; print(os.getpid())"], capture_output=True, text=True)
    command = [sys.executable, "-c", CHILD, gone.stdout]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (1, b"")
