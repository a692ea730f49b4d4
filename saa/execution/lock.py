"""One run at a time in a folder.

The lock is the system's own, on a file, so it ends with its process however that ends. It is a record lock, which a
forked worker does not inherit and which NFS passes on to other machines.
"""

import errno
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault

LOCK = ".hedgeway.lock"
MOST_HELD = 100
"""How many folders a command may hold at once. Each takes an open file, and macOS allows 256 of those."""
_TRIES = 20
_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

# A record lock is the whole process's, and closing any handle on its file ends it. So threads settle it here first.
_holders: dict[object, int] = {}


@contextmanager
def held(*folders: Path | None) -> Iterator[None]:
    """Keep other processes and threads out of these folders, or raise `InputError` if one is there already.

    A thread may hold a folder twice. One that cannot be locked is used without: whoever writes there says why not.
    """
    with ExitStack() as stack:
        for folder in filter(None, folders):
            _hold(folder, stack)
        yield


def _hold(folder: Path, stack: ExitStack) -> None:
    stack.callback(_remove_if_empty, [each for each in (folder, *folder.parents) if not os.path.lexists(each)])
    for _ in range(_TRIES):
        try:
            with ExitStack() as attempt:
                folder.mkdir(parents=True, exist_ok=True)
                if _claim_for_thread(folder, attempt):
                    _claim_for_process(folder, attempt)
                stack.push(attempt.pop_all())
                return
        except FileNotFoundError:
            # A run that has just ended took its file or its empty folder away.
            continue
        except OSError:
            return


def _claim_for_thread(folder: Path, stack: ExitStack) -> bool:
    """False if this thread holds the folder already."""
    status, thread = folder.stat(), threading.get_ident()
    key = (os.getpid(), status.st_dev, status.st_ino or folder.resolve())
    if _holders.get(key) == thread:
        return False
    if _holders.setdefault(key, thread) != thread:
        raise _busy(folder)
    stack.callback(_holders.pop, key)
    return True


def _claim_for_process(folder: Path, stack: ExitStack) -> None:
    path = folder.absolute() / LOCK
    try:
        handle, writable = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), True
    except PermissionError:
        if not path.exists():
            return
        # Another user's run made it, and may still be here.
        handle, writable = os.open(path, os.O_RDONLY), False
    try:
        _lock(handle, writable)
    except OSError as error:
        if error.errno in _TAKEN:
            os.close(handle)
            raise _busy(folder) from None
        # Any other error says that this file system has no locks.
    stack.callback(_release, handle, path)
    if not os.path.samestat(os.fstat(handle), path.stat()):
        raise FileNotFoundError


def _lock(handle: int, writable: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.lockf(handle, (fcntl.LOCK_EX if writable else fcntl.LOCK_SH) | fcntl.LOCK_NB)


def _release(handle: int, path: Path) -> None:
    """The file goes while it is locked, so that it is never another run's. Windows removes no file that is open."""
    windows, status = sys.platform == "win32", os.fstat(handle)
    if windows:
        os.close(handle)
    with suppress(OSError):
        if not status.st_size and os.path.samestat(status, path.lstat()):
            path.unlink()
    if not windows:
        os.close(handle)


def _remove_if_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


def _busy(folder: Path) -> InputError:
    cause, remedy = f"Another run is using the folder {folder}.", "Wait for it to end, or choose another folder."
    return InputError(fault("folder-busy", None, cause, remedy, folder=str(folder)))
