"""Compile on two cores. Numba compiles one function at a time in a process, so the second core needs another.

It only fills the cache. If it cannot start or fails, its kernels are compiled here when they are first called.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial

import numba

from hedgeway.models.kernels.cache import cache_folder
from hedgeway.models.kernels.stack import on_roomy_stack
from hedgeway.models.kernels.watching import before_compiling
from hedgeway.saa.execution.mpi.launch import ONE_THREAD
from hedgeway.saa.execution.processes import end_with

Calls = Sequence[Callable[[], object]]

# The second process is sent our `sys.path` first, so that it imports the same installation.
_PROGRAM = """
import gc, os, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
pickle.load(sys.stdin.buffer)()
os._exit(0)
"""


def compile_side_by_side(here: Calls, beside: Calls) -> None:
    """Make the calls `here`. If they have to compile, another process makes those `beside`, which must pickle."""
    others: list[subprocess.Popen[bytes]] = []
    with ExitStack() as ending:

        def start() -> None:
            if cache_folder() and _cores() > 1 and sys.executable:
                with suppress(OSError):
                    others.append(other := ending.enter_context(_python()))
                    ending.callback(other.kill)
                    _hand_over(other, beside)

        with before_compiling(start):
            _in_turn(here)
        for other in others:
            other.wait()


def _in_turn(calls: Calls) -> None:
    for call in calls:
        on_roomy_stack(call)


def _help(parent: int, calls: Calls) -> None:
    end_with(parent)
    _in_turn(calls)


def _cores() -> int:
    import loky

    return int(loky.cpu_count())


def _python() -> subprocess.Popen[bytes]:
    variables = os.environ | ONE_THREAD | {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR}
    # Without -P, a user's pickle.py in the current folder would be run.
    command = [sys.executable, "-P", "-c", _PROGRAM]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=variables
    )


def _hand_over(other: subprocess.Popen[bytes], calls: Calls) -> None:
    assert other.stdin is not None
    with other.stdin:
        other.stdin.write(pickle.dumps(sys.path) + pickle.dumps(partial(_help, os.getpid(), calls)))
