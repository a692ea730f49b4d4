"""Let only one run at a time use a folder.

The lock is the operating system's, on a file in the folder. It ends with its process, however that ends, and a forked
worker does not keep it.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault

LOCK = ".hedgeway.lock"
MOST_HELD = 100
"""How many folders a command may hold at once. Each takes an open file, and macOS allows 256 of those."""
_TRIES = 20


@contextmanager
def held(*folders: Path | None) -> Iterator[None]:
    """Keep other processes and threads out of these folders, or raise `InputError` if one is there already.

    A thread may hold a folder twice. A folder that cannot be locked is used without a lock. If it cannot be written
    either, the code that writes there reports that.
    """
    with ExitStack() as stack:
        for folder in filter(None, folders):
            stack.callback(_remove_if_empty, [each for each in (folder, *folder.parents) if not os.path.lexists(each)])
            _hold(folder, stack)
        yield


def _hold(folder: Path, stack: ExitStack) -> None:
    # Commands that write nothing need not wait for this import.
    from filelock import FileLock, Timeout

    path = Path(os.path.realpath(folder), LOCK)
    # Another user's run must be able to open the file, to see that it is locked.
    lock = FileLock(path, mode=0o666, blocking=False, is_singleton=True, fallback_to_soft=False)
    outermost = not lock.is_locked
    for _ in range(_TRIES):
        try:
            stack.enter_context(lock)
        except Timeout:
            cause = f"Another run is using the folder {folder}."
            remedy = "Wait for it to end, or choose another folder."
            raise InputError(fault("folder-busy", None, cause, remedy, folder=str(folder))) from None
        except OSError:
            # A run that has just ended may have removed its empty folder. Any other cause fails every try.
            continue
        break
    if outermost:
        # This runs while the file is still locked, so it never removes another run's.
        stack.callback(_remove_lock_file, path)


def _remove_lock_file(path: Path) -> None:
    with suppress(OSError):
        if not path.lstat().st_size:
            path.unlink()


def _remove_if_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()
