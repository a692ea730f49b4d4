"""Where the kernels' machine code is kept: in one folder for each version of the source.

Numba checks only a kernel's own file, so on its own it would keep code with an old callee or constant compiled in.
"""

import functools
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.misc.appdirs import user_cache_dir

from hedgeway.saa.source_hash import source_hash

# A kernel can import from no other package of ours.
_SOURCE = ("hedgeway.models", "hedgeway.saa")
MOST_FOLDERS = 12
_TRIAL_BYTES = 2**16


def cached_jit(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit`, which keeps the machine code in `cache_folder()` if there is one."""
    folder = cache_folder()
    # Numba reads this setting when a function is decorated. A user's own kernels keep theirs.
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(cache=folder is not None, **options)(function)
    finally:
        numba.config.CACHE_DIR = configured


@functools.cache
def cache_folder() -> Path | None:
    """This source's folder, under NUMBA_CACHE_DIR or else in the user's cache. None if it cannot be written."""
    root = os.path.abspath(numba.config.CACHE_DIR) if numba.config.CACHE_DIR else user_cache_dir("hedgeway", False)
    folder = Path(root, "hedgeway-kernels", source_hash(_SOURCE))
    if not folder.is_absolute():
        # A user without a home gets a literal "~".
        return None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Given a folder that it cannot write, Numba would quietly take another, which has no hash.
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(_TRIAL_BYTES))
    except OSError:
        return None
    _remove_least_used(folder)
    return folder


def _remove_least_used(folder: Path) -> None:
    """Mark this folder as used, and remove those of other versions beyond the `MOST_FOLDERS` that were used last."""
    # Another user may own the folder, and another process may be removing the same ones.
    with suppress(OSError):
        os.utime(folder)
        versions = [each for each in folder.parent.iterdir() if re.fullmatch("[0-9a-f]{16}", each.name)]
        for old in sorted(versions, key=os.path.getmtime, reverse=True)[MOST_FOLDERS:]:
            shutil.rmtree(old)
