"""How a process starts. An MPI launch is read from the environment, so that this needs no mpi4py."""

import gc
import os

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1")

# Open MPI; MPICH, Intel MPI, Microsoft MPI and Slurm's PMI; MVAPICH; Slurm's srun.
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")


def collect_garbage_rarely() -> None:
    """Imports and Pyomo models make so many objects that the default rate takes much of their time."""
    gc.set_threshold(100_000, 10, 10)


def _first_number(variables: tuple[str, ...], default: int) -> int:
    values = (os.environ.get(variable, "") for variable in variables)
    return next((int(value) for value in values if value.isdigit()), default)


def launched_ranks() -> int:
    return _first_number(_SIZE_VARIABLES, 1)


def launched_rank() -> int:
    return _first_number(_RANK_VARIABLES, 0) if launched_ranks() > 1 else 0
