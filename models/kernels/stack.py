"""Room on Python's stack for Numba's deep recursion.

CPython keeps its frames in blocks of 16 kB, and gives a block back to the system as soon as it is empty. Where a busy
loop of the compiler calls across the end of one, each call maps memory and unmaps it, which can add seconds.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# A frame of just over 512 kB gets a block of 1 MB, and the frames above it share the rest.
_WORDS = 2**16 + 1


def on_roomy_stack(work: Callable[[], T]) -> T:
    return work()


on_roomy_stack.__code__ = on_roomy_stack.__code__.replace(co_stacksize=_WORDS)
