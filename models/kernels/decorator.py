"""The one way in which our functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from hedgeway.models.kernels.cache import cached_jit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code for later runs."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = cached_jit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    template = compiled.get_call_template
    # Otherwise each constant that another kernel passes gets a compiled copy of its own.
    compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """The body of one kernel's loop, compiled as part of that kernel.

    A kernel's code is optimised again in each kernel above it, so a level that is not there saves seconds.
    """
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))
