"""Tell the user why a first run waits."""

from collections.abc import Callable
from typing import TypeVar

from hedgeway.models.kernels.stack import on_roomy_stack
from hedgeway.models.kernels.watching import before_compiling
from hedgeway.saa.execution.progress import Progress

T = TypeVar("T")

COMPILING = "Compiling the model for this computer"
ONCE = (
    "This is the model's first run since Hedgeway was installed or updated, so its inner loops must be compiled. "
    "That happens once only, and later runs start without this wait."
)
EVERY_TIME = (
    "The model's inner loops must be compiled, and no folder can be written to keep them, so every run will wait. "
    "To wait once only, set NUMBA_CACHE_DIR to a folder that you can write."
)


def explaining_the_wait(work: Callable[[], T], progress: Progress) -> T:
    """Do `work`, which calls kernels. `progress` hears nothing unless some must be compiled."""

    def explain(kept: bool) -> None:
        progress.note(ONCE if kept else EVERY_TIME)
        progress.begin(COMPILING, 1)

    with before_compiling(explain):
        return on_roomy_stack(work)
