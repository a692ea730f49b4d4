"""Read from the environment which MPI launcher started this process, if any.

mpi4py cannot be asked: it knows only after MPI has started, and MPI aborts the process if the launcher is gone or
belongs to another MPI. Every child of a rank inherits the variables, so `channels` checks that the launcher is there.
"""

import os
import sys
from dataclasses import dataclass
from enum import Enum, auto

from hedgeway.saa.execution.mpi.channels import holds_socket, may_listen

# MPICH's launchers and Intel MPI's set one of these beside the PMI variables, and Slurm sets neither.
_MPIEXEC_MARKS = ("MPI_LOCALNRANKS", "MPI_APPNUM")
_PREFIXES = (
    *("PMI_", "PMIX_", "OMPI_", "PRTE_", "HYDRA_", "HYDI_", "MV2_", "SLURM_"),
    *("MPI_LOCAL", "MPI_APPNUM", "MPI_UNIVERSE_SIZE", "I_MPI_PMI", "I_MPI_HYDRA_BOOTSTRAP"),
)


class Channel(Enum):
    """How MPI would reach the launcher."""

    PMI_FD = auto()
    PMI_PORT = auto()
    PMIX = auto()
    UNSEEN = auto()
    """Only MPI can tell whether there is one."""
    NONE = auto()


@dataclass(frozen=True)
class Launch:
    """This process's place among those that a launcher started."""

    rank: int = 0
    size: int = 1
    channel: Channel = Channel.NONE
    variable: str = ""
    """The one that gave the size, or else the rank."""
    sized: bool = True
    """If not, `size` is only the least that it can be."""
    by_slurm: bool = False

    @property
    def joins(self) -> bool:
        """Whether MPI should be asked for the other ranks."""
        return self.channel is not Channel.NONE and (self.size > 1 or not self.sized)

    @property
    def live(self) -> bool:
        """Whether the launcher is known to be reachable."""
        return self.channel not in (Channel.NONE, Channel.UNSEEN)


def without_launch() -> dict[str, str]:
    """The environment for a launch of our own, whose ranks must not take themselves for part of an outer one."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(_PREFIXES) or name.startswith("OMPI_ALLOW_RUN_AS_ROOT")
    }


def by_mpiexec() -> Launch | None:
    """The launch by anything but Slurm. Of several, a live one counts, and then the largest."""
    found = filter(None, (_by_open_mpi(), _by_pmi(), _by_pmix(), _read("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE")))
    return max(found, key=lambda launch: (launch.live, launch.size), default=None)


def by_srun() -> Launch | None:
    """A batch script has SLURM_PROCID=0 and SLURM_NTASKS too, so only a step's own size counts."""
    rank, size = _number("SLURM_PROCID") or 0, _number("SLURM_STEP_NUM_TASKS") or 1
    if rank == 0 and size == 1:
        return None
    channel = Channel.NONE if _under_slurms_terminal() else _slurms_channel(rank)
    return Launch(rank, max(size, rank + 1), channel, "SLURM_PROCID", size > rank, by_slurm=True)


def marked_by_mpich() -> bool:
    """Whether the launcher is MPICH's or Intel MPI's."""
    return any(mark in os.environ for mark in _MPIEXEC_MARKS)


def _by_open_mpi() -> Launch | None:
    return _read("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", _pmix_channel())


def _by_pmi() -> Launch | None:
    by_port = None
    if "PMI_PORT" in os.environ and (rank := _number("PMI_ID")) is not None:
        # The size comes over the port. A PMI_SIZE beside it is inherited.
        channel = Channel.PMI_PORT if may_listen(os.environ["PMI_PORT"]) else Channel.NONE
        by_port = Launch(rank, max(rank + 1, _number("MPI_LOCALNRANKS") or 1), channel, "PMI_ID", sized=False)
    launch = _read("PMI_RANK", "PMI_SIZE", _pmi_channel())
    if launch is None or (by_port and (by_port.live or not launch.live)):
        return by_port
    tasks = _number("SLURM_STEP_NUM_TASKS")
    if tasks is None or marked_by_mpich():
        return launch
    # Slurm's pmi2 sets the same variables, in this step or in the shell that started it.
    slurms = launch.rank in (0, _number("SLURM_PROCID")) and (launch.size == tasks or not launch.live)
    return None if slurms else launch


def _by_pmix() -> Launch | None:
    """PMIx gives the size only to a process that has joined."""
    if "OMPI_COMM_WORLD_SIZE" in os.environ or os.environ.get("PMIX_NAMESPACE", "").startswith("slurm.pmix."):
        return None
    channel = _pmix_channel()
    launch = _read("PMIX_RANK", None, channel if channel is Channel.PMIX else Channel.NONE)
    return None if launch and not launch.live and launch.rank == _number("SLURM_PROCID") else launch


def _slurms_channel(rank: int) -> Channel:
    """A step that is started from another step inherits that one's channel, whatever its own --mpi."""
    step = f"{os.environ.get('SLURM_JOB_ID')}.{os.environ.get('SLURM_STEP_ID')}"
    if os.environ.get("PMIX_NAMESPACE") == f"slurm.pmix.{step}" and _pmix_channel() is Channel.PMIX:
        return Channel.PMIX
    if _number("PMI_RANK") == rank and _pmi_channel() is Channel.PMI_FD:
        return Channel.PMI_FD
    # Cray's PMI, and Intel MPI on Slurm's own library.
    return Channel.UNSEEN if {"PMI_CONTROL_PORT", "I_MPI_PMI_LIBRARY"} & os.environ.keys() else Channel.NONE


def _under_slurms_terminal() -> bool:
    """Under `srun --pty`, task 0 has a terminal and the others have /dev/null, so their shells have already left."""
    if "SLURM_PTY_PORT" not in os.environ:
        return False
    task = _number("SLURM_TASK_PID")
    if task == os.getpid() and not hasattr(sys, "ps1"):
        # srun started this very program, and so every task runs it.
        return False
    try:
        streams = [os.readlink(f"/proc/{task}/fd/{number}") for number in range(3)]
    except OSError:
        return True
    # A step that is started from such a shell inherits the variable, but its tasks have pipes.
    return any(stream.startswith("/dev/pts/") for stream in streams) or set(streams) == {os.devnull}


def _pmi_channel() -> Channel:
    if (descriptor := _number("PMI_FD")) is not None:
        return Channel.PMI_FD if holds_socket(descriptor) else Channel.NONE
    return Channel.UNSEEN if may_listen(os.environ.get("PMI_PORT", "")) else Channel.NONE


def _pmix_channel() -> Channel:
    servers = [value for name, value in os.environ.items() if name.startswith("PMIX_SERVER_URI")]
    if not servers:
        return Channel.UNSEEN
    return Channel.PMIX if any(may_listen(server.partition("tcp4://")[2]) for server in servers) else Channel.NONE


def _read(rank_variable: str, size_variable: str | None, channel: Channel = Channel.UNSEEN) -> Launch | None:
    rank, size = _number(rank_variable), _number(size_variable or "")
    if size_variable and size:
        return Launch(rank or 0, max(size, (rank or 0) + 1), channel, size_variable)
    return None if rank is None else Launch(rank, rank + 1, channel, rank_variable, sized=False)


def _number(variable: str) -> int | None:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else None
