"""Numba compilation with a cache that is never stale."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code for later runs.

    Numba checks only a function's own file, so it would keep code with an old callee compiled in.
    The cache is therefore named after every file in the folder that holds kernels.
    """
    folder, configured = Path(inspect.getfile(function)).parent, numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(configured or folder / "__pycache__") / _digest(folder))
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    finally:
        numba.config.CACHE_DIR = configured
    if template := getattr(compiled, "get_call_template", None):
        # Otherwise each constant that another kernel passes gets a compiled copy of its own.
        compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return cast(F, compiled)


@functools.cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if b"@kernel" in source)).hexdigest()[:16]
