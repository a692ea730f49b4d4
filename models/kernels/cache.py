"""A cache of machine code that is never stale."""

import inspect
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.misc.appdirs import user_cache_dir

from hedgeway.models.kernels.source_digest import source_digest

# Windows allows a path 260 characters, and Numba's names take half. Beyond that, saving would fail on every run.
_LONGEST_PLACE = 120 if sys.platform == "win32" else sys.maxsize


def cached_jit(function: Callable[..., Any], **options: Any) -> Any:
    """Numba's dispatcher, which keeps its machine code for later runs if there is a place for it.

    Numba checks only a function's own file, so it would keep code with an old callee or constant compiled in.
    The cache is therefore named after that file and all of ours that it imports.
    """
    source = Path(inspect.getfile(function))
    digest = source_digest(source, function.__module__)
    attempts = (_cached(function, options, place / digest) for place in _places(source.parent))
    return next(filter(None, attempts), None) or numba.njit(**options)(function)


def _cached(function: Callable[..., Any], options: dict[str, Any], folder: Path) -> Any:
    """None if the folder cannot be written."""
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        compiled = numba.njit(cache=True, **options)(function)
    except (OSError, RuntimeError):
        return None
    finally:
        numba.config.CACHE_DIR = configured
    if not Path(compiled.stats.cache_path).is_relative_to(folder):
        # Numba fell back on a place of its own, which has no digest.
        return None
    # A full disk or quota costs the next run a compilation, and this one nothing.
    save = compiled._cache.save_overload

    def save_if_possible(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    compiled._cache.save_overload = save_if_possible
    return compiled


def _places(source_folder: Path) -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    if len(str(beside := source_folder / "__pycache__")) <= _LONGEST_PLACE:
        yield beside
    # A user without a home gets a literal "~".
    if (own := Path(user_cache_dir("hedgeway", appauthor=False))).is_absolute():
        yield own
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """A cache is code that will be run, so a folder that anyone else could have filled is not used."""
    try:
        if sys.platform == "win32":
            return Path(tempfile.gettempdir(), "hedgeway-kernels")
        folder = Path(tempfile.gettempdir(), f"hedgeway-kernels-{os.geteuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and not status.st_mode & 0o077
    return folder if private else None
