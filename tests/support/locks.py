"""Another run's hold on a folder."""

import subprocess
import sys
from contextlib import contextmanager

_HOLDER = """
import os, pathlib, sys
from hedgeway.saa.execution.lock import held

with held(pathlib.Path(sys.argv[1])):
    if sys.argv[2] == "True" and os.fork():
        os.wait()
    else:
        print("held", flush=True)
        for line in sys.stdin:
            print(line, end="", flush=True)
        if sys.argv[2] == "True":
            os._exit(0)
"""


@contextmanager
def held_by_another_process(folder, fork=False):
    """The holder, or with `fork` a copy of it, echoes its input until that is closed."""
    command = [sys.executable, "-c", _HOLDER, folder, str(fork)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "held\n"
        yield holder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
