"""The program's entry: threads, signals, MPI and the exit status."""

import gc
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from hedgeway.saa.errors import HedgewayError, InputError
from hedgeway.saa.running.launch import ONE_THREAD, collect_garbage_rarely, launched_rank, launched_ranks
from hedgeway.terminal import say

# Typer's own status for Ctrl-C.
_INTERRUPTED = 130


def main() -> NoReturn:
    # The workers fill the cores. This must come before NumPy is loaded.
    os.environ.update(ONE_THREAD)
    collect_garbage_rarely()
    signal.signal(signal.SIGTERM, _interrupt)
    signal.signal(signal.SIGINT, _interrupt)
    warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}", sys.stderr)
    status = run(sys.argv[1:]) if launched_ranks() == 1 else _run_on_ranks()
    # Spares the interpreter a last walk over everything that was loaded.
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status: 0 with a result, 2 for bad input, 1 for anything else."""
    try:
        from hedgeway.commands import app

        app(list(arguments), prog_name="hedgeway")
    except SystemExit as stop:
        if stop.code != _INTERRUPTED:
            return int(stop.code or 0)
        say("Stopped. Run the same command with --resume to go on from the checkpoint.", sys.stderr)
        return 1
    except KeyboardInterrupt:
        say("Stopped.", sys.stderr)
        return 1
    except HedgewayError as error:
        say(f"Error: {error}", sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say("Error: out of memory. Try fewer --workers or --scenarios, with --resume.", sys.stderr)
        return 1
    return 0


def _interrupt(*_: Any) -> NoReturn:
    """Stop as on Ctrl-C, once: a launcher may pass the signal on again while the result is being saved."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN if launched_ranks() > 1 else signal.SIG_DFL)
    raise KeyboardInterrupt


def _run_on_ranks() -> int:
    from hedgeway.saa.methods.loading import load_engine
    from hedgeway.saa.running import ranks

    def lead() -> int:
        try:
            status = run(sys.argv[1:])
        except Exception:
            # Left to the interpreter, the exit would wait for the tasks in hand.
            traceback.print_exc()
            status = 1
        ranks.abort_if_busy(status)
        return status

    try:
        return ranks.led_by_first_rank(lead, load_engine)
    except HedgewayError as error:
        if launched_rank() == 0:
            say(f"Error: {error}", sys.stderr)
        return 1
