"""Excel's hold on a file that it has open."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

_SHARE_READ = 1


@contextmanager
def open_in_excel(path, readable=True):
    """Nobody may replace the file. Where a file is synchronised, nobody may read it either.

    On Windows the lock is real. Elsewhere the calls fail as they do there.
    """
    owner = path.with_name(f"~${path.name}")
    owner.write_bytes(b"\x03Ann".ljust(55) + b"\x03\0A\0n\0n\0")
    with (_locked if sys.platform == "win32" else _refused)(path, readable):
        yield
    owner.unlink()


@contextmanager
def _locked(path, readable):
    import _winapi

    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(str(path), access, _SHARE_READ * readable, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@contextmanager
def _refused(path, readable):
    replace, read_bytes = os.replace, Path.read_bytes

    def guarded_replace(source, target):
        if Path(target).resolve() == path.resolve():
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    def guarded_read(file):
        if not readable and file.resolve() == path.resolve():
            raise PermissionError(13, "Permission denied")
        return read_bytes(file)

    with mock.patch("os.replace", guarded_replace), mock.patch.object(Path, "read_bytes", guarded_read):
        yield
