"""Start MPI, if this process is a rank. What would abort inside MPI_Init is refused in plain words before it."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.mpi.launch import current_launch, require_alone, running_mpi
from hedgeway.saa.execution.mpi.launchers import Channel, Launch, marked_by_mpich
from hedgeway.saa.messages import fault

# MPI goes by the first of these that it finds, even if an outer launch left it there.
_CHANNEL_VARIABLES = {
    Channel.PMI_FD: {"PMI_FD", "PMI_RANK", "PMI_SIZE"},
    Channel.PMI_PORT: {"PMI_PORT", "PMI_ID"},
    Channel.PMIX: {"PMIX_RANK", "PMIX_NAMESPACE"},
}


def join_ranks() -> Any:
    """MPI's world if this process is one of several ranks, or None if it may work alone."""
    launch = current_launch()
    if not launch.joins:
        require_alone(launch)
        return None
    try:
        mpi = running_mpi() or _start_mpi(launch)
    except SolveError:
        if launch.size > 1:
            raise
        # The first of an unknown number, perhaps of one. Any others are refused.
        return None
    world = mpi.COMM_WORLD
    if world.size < launch.size or (launch.sized and world.size != launch.size):
        raise _mismatch(launch, f"mpi4py sees {world.size}")
    return world if world.size > 1 else None


def _start_mpi(launch: Launch) -> Any:
    mpi = _load_mpi(launch)
    if mpi.Is_finalized():
        cause = f"{_launched(launch)}, but MPI has been finalized."
        raise SolveError(fault("mpi-finalized", None, cause, "Solve before that."))
    if launch.live:
        for name in set().union(*_CHANNEL_VARIABLES.values()) - _CHANNEL_VARIABLES[launch.channel]:
            os.environ.pop(name, None)
    vendor = mpi.get_vendor()[0]
    if vendor == "MPICH" and "PMIX_RANK" in os.environ and not _has_pmix(mpi):
        raise _mismatch(launch, "mpi4py loads an MPICH that was built without PMIx")
    if vendor == "Open MPI" and launch.channel is not Channel.PMIX and marked_by_mpich():
        raise _mismatch(launch, "mpi4py loads Open MPI and the launcher is MPICH's")
    if not mpi.Is_initialized():
        mpi.Init_thread()
    return mpi


def _load_mpi(launch: Launch) -> Any:
    """Without starting it. `mpi4py.rc` would come too late, since Pyomo imports MPI as soon as mpi4py is imported."""
    settings = {"MPI4PY_RC_INITIALIZE": "0", "MPI4PY_RC_FINALIZE": "1"}
    added = {name: value for name, value in settings.items() if name not in os.environ}
    os.environ.update(added)
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        # Or Pyomo would try again, and fail.
        sys.modules.pop("mpi4py", None)
        cause = f"{_launched(launch)}, but mpi4py is missing or finds no MPI library."
        remedy = "Run `pip install mpi4py`, or start without mpiexec to use this machine's cores."
        raise SolveError(fault("mpi-missing", None, cause, remedy)) from None
    finally:
        for name in added:
            del os.environ[name]
    return MPI


def _has_pmix(mpi: Any) -> bool:
    """MPICH speaks PMIx only through a library that it was linked with."""
    with suppress(OSError):
        return b"/libpmi" in Path("/proc/self/maps").read_bytes()
    return "pmix" in mpi.Get_library_version().lower()


def _launched(launch: Launch) -> str:
    return f"This run was launched on {launch.size}{'' if launch.sized else ' or more'} MPI ranks"


def _mismatch(launch: Launch, finding: str) -> SolveError:
    remedy = "Use the mpiexec of the MPI library that mpi4py loads"
    if launch.by_slurm:
        remedy += ", or the `srun --mpi` that it was built for"
    elif not launch.live:
        remedy += f". If {launch.variable} is left over from another launch, unset that launcher's variables"
    return SolveError(fault("mpi-mismatch", None, f"{_launched(launch)}, but {finding}.", f"{remedy}."))
