"""How a process starts. Its launch is read from the environment, so that this needs no mpi4py."""

import gc
import sys
from typing import Any

from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.mpi.launchers import Channel, Launch, by_mpiexec, by_srun
from hedgeway.saa.messages import fault

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"), "1"
)

SLURM_REMEDY = "To use every task, start with `srun --mpi=pmix`, `srun --mpi=pmi2` or mpiexec."


def collect_garbage_rarely() -> None:
    """Imports and Pyomo models make so many objects that the default rate takes much of their time."""
    gc.set_threshold(100_000, 10, 10)


def running_mpi() -> Any:
    """mpi4py's `MPI` if this process has started it, else None."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi if mpi and mpi.Is_initialized() and not mpi.Is_finalized() else None


def current_launch() -> Launch:
    """The launch that this process belongs to. Without a launcher it is rank 0 of 1."""
    if (mpi := running_mpi()) and mpi.COMM_WORLD.size > 1:
        return Launch(mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size, Channel.UNSEEN)
    # An mpiexec inside an allocation passes on the Slurm variables of its shell, or of its own daemons.
    mpiexec = by_mpiexec()
    if mpiexec and (mpiexec.live or mpiexec.size > 1):
        return mpiexec
    return by_srun() or mpiexec or Launch()


def launched_ranks() -> int:
    """The MPI ranks that this process is one of, as far as is known. A shell's command, or a mere copy, has 1."""
    launch = current_launch()
    return launch.size if launch.joins else 1


def require_alone(launch: Launch) -> None:
    """Refuse a process that cannot reach the others of its launch, so that they never all do the same work.

    Slurm's task 0 may go on: it may be the user's shell, and if it is not, the other tasks are refused.
    """
    if launch.by_slurm and launch.rank > 0:
        cause = f"This is task {launch.rank} of a Slurm step without MPI, so only task 0 runs."
        remedy = f"{SLURM_REMEDY} To give each task its own work, start it with `srun -n 1`."
        raise SolveError(fault("slurm-without-mpi", None, cause, remedy, task=launch.rank))
    if not launch.by_slurm and launch.size > 1:
        cause = (
            f"{launch.variable} says that this is one of several MPI ranks, but their launcher cannot be reached. "
            "It has ended or has served its one program, or a wrapper closed its connection."
        )
        remedy = (
            "Start Hedgeway directly under mpiexec. To run alone, unset the launcher's variables "
            "(PMI_*, PMIX_*, OMPI_*)."
        )
        raise SolveError(fault("launcher-unreachable", None, cause, remedy, variable=launch.variable))
