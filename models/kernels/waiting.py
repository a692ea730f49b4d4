"""Tell the user why a first run waits."""

import errno
from collections.abc import Callable
from typing import TypeVar

from hedgeway.models.kernels.cache import cache_folder
from hedgeway.models.kernels.stack import on_roomy_stack
from hedgeway.models.kernels.watching import before_compiling
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.progress import Progress
from hedgeway.saa.messages import fault

T = TypeVar("T")

COMPILING = "Compiling the model for this computer"
ONCE = (
    "This is the model's first run since Hedgeway was installed or updated, so its inner loops must be compiled. "
    "That happens once only, and later runs start without this wait."
)
EVERY_TIME = (
    "The model's inner loops must be compiled, and the folder for keeping them cannot be written, so every run "
    "will wait. To wait once only, set NUMBA_CACHE_DIR to a folder that you can write."
)


def explaining_the_wait(work: Callable[[], T], progress: Progress) -> T:
    """Do `work`, which calls kernels. `progress` hears nothing unless some must be compiled."""

    def explain() -> None:
        progress.note(ONCE if cache_folder() else EVERY_TIME)
        progress.begin(COMPILING, 1)

    try:
        with before_compiling(explain):
            return on_roomy_stack(work)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        cause = f"The compiled model cannot be kept in {cache_folder()} ({error.strerror})."
        remedy = "Free some space, or set NUMBA_CACHE_DIR to a folder that has some."
        raise SolveError(fault("disk-full", None, cause, remedy)) from None
