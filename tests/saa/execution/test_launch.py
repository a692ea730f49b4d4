"""What a process makes of its environment. The variables are those that Slurm 22.05, MPICH and Open MPI set."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.mpi.channels import holds_socket, may_listen
from hedgeway.saa.execution.mpi.launch import current_launch, launched_ranks, require_alone
from hedgeway.saa.execution.mpi.launchers import without_launch

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the process table of Linux")


def step(task, tasks=4, number=0):
    return (
        f"SLURM_JOB_ID=7 SLURM_STEP_ID={number} SLURM_NTASKS={tasks} SLURM_STEP_NUM_TASKS={tasks} SLURM_PROCID={task} "
    )


def pmi(rank, size=4, descriptor="{fd}"):
    return f"PMI_RANK={rank} PMI_SIZE={size} PMI_FD={descriptor} "


def pmix(rank, namespace="slurm.pmix.7.0", address="{port}"):
    return f"PMIX_RANK={rank} PMIX_NAMESPACE={namespace} PMIX_SERVER_URI4=server.1;tcp4://{address} "


def hydra(rank, size, descriptor="{fd}"):
    return pmi(rank, size, descriptor) + f"MPI_LOCALNRANKS={size} "


def open_mpi(rank, size, address="{port}"):
    return f"OMPI_COMM_WORLD_RANK={rank} OMPI_COMM_WORLD_SIZE={size} " + pmix(rank, "1234", address)


BATCH = "SLURM_JOB_ID=7 SLURM_NTASKS=4 SLURM_PROCID=0 "
PTY = "SLURM_PTY_PORT=1 SLURM_TASK_PID={shell} "
NESTED = "SLURM_PTY_PORT=1 SLURM_TASK_PID={piped} "

CASES = {
    "no launcher": ("", "alone"),
    "nonsense": ("PMI_SIZE=two PMI_RANK=-1 SLURM_PROCID=² PMI_FD=99999999999999999999", "alone"),
    "salloc's shell": ("SLURM_JOB_ID=7 SLURM_NTASKS=4", "alone"),
    "salloc's interactive step": (step(0, 1, 4294967290) + PTY + "SLURM_NTASKS=4", "alone"),
    "a batch script": (BATCH, "alone"),
    "a batch script sent from a step": (step(0) + pmi(0, 4, "{closed}") + pmix(0, "slurm.pmix.6.0"), "alone"),
    "a shell under --pty": (step(0) + PTY, "alone"),
    "a shell under --pty, pmi2": (step(0) + PTY + pmi(0), "alone"),
    "a shell under --pty, pmix": (step(0) + PTY + pmix(0), "alone"),
    "a shell under --pty, out of sight": (step(0) + "SLURM_PTY_PORT=1 " + pmix(0), "alone"),
    "a script's other task under --pty": (step(1) + "SLURM_PTY_PORT=1 SLURM_TASK_PID={mute} " + pmi(1), "refused"),
    "the program itself under --pty": (step(0) + "SLURM_PTY_PORT=1 SLURM_TASK_PID={own} " + pmi(0), "0 of 4"),
    "srun --mpi=none, task 0": (step(0), "alone"),
    "srun --mpi=none, task 3": (step(3), "refused"),
    "a task with no step": (BATCH + "SLURM_PROCID=1", "refused"),
    "srun --mpi=pmi2": (step(2) + pmi(2), "2 of 4"),
    "srun --mpi=pmix": (step(2) + pmix(2), "2 of 4"),
    "srun --mpi=cray_shasta": (step(2) + "PMI_CONTROL_PORT=1", "2 of 4"),
    "srun -n 1": (step(0, 1) + pmix(0), "alone"),
    "srun -n 1 from a shell, pmi2": (pmi(0, 4, "{closed}") + step(0, 1, 1) + NESTED, "alone"),
    "srun --mpi=none from a shell, pmi2": (pmi(0, 4, "{closed}") + step(1, 2, 1) + NESTED, "refused"),
    "srun --mpi=none from a shell, pmix": (pmix(0) + step(1, 2, 1) + NESTED, "refused"),
    "its task 0": (pmix(0) + step(0, 2, 1) + NESTED, "alone"),
    "srun --mpi=pmi2 from a shell, pmix": (pmix(0) + step(0, 2, 1) + NESTED + pmi(0, 2), "0 of 2"),
    "srun --mpi=pmix from a shell": (
        pmi(0, 4, "{closed}") + step(0, 2, 1) + NESTED + pmix(0, "slurm.pmix.7.1"),
        "0 of 2",
    ),
    "mpiexec": (hydra(1, 2), "1 of 2"),
    "mpiexec -n 1 from a shell": (step(0) + PTY + pmix(0) + hydra(0, 1), "alone"),
    "mpiexec -n 4 from a shell": (step(0) + PTY + hydra(0, 4), "0 of 4"),
    "mpiexec's daemon on another node": (step(1, 2) + hydra(5, 8), "5 of 8"),
    "mpirun's daemon on another node": (step(1, 2) + open_mpi(5, 8), "5 of 8"),
    "mpirun -n 1 on another node": (step(1, 2) + open_mpi(0, 1), "alone"),
    "mpirun from a shell, pmi2": (step(0) + PTY + pmi(0) + open_mpi(1, 2), "1 of 2"),
    "another PMI launcher in a step": (step(0, 1) + pmi(1, 2), "1 of 2"),
    "-pmi-port": ("PMI_PORT={port} PMI_ID=0 MPI_LOCALNRANKS=2", "0 of 2 or more"),
    "-pmi-port, a rank a node": ("PMI_PORT={port} PMI_ID=0 MPI_LOCALNRANKS=1", "0 of 1 or more"),
    "-pmi-port from a shell": (step(0) + PTY + pmi(0) + "PMI_PORT={port} PMI_ID=1 MPI_LOCALNRANKS=2", "1 of 2 or more"),
    "PMIx alone": (pmix(2, "job"), "2 of 3 or more"),
    "a size with no channel": ("MV2_COMM_WORLD_RANK=1 MV2_COMM_WORLD_SIZE=2", "1 of 2"),
    "a closed descriptor": (hydra(0, 2, "{closed}"), "refused"),
    "a closed descriptor, from a shell": (step(0) + PTY + hydra(0, 4, "{closed}"), "refused"),
    "a closed descriptor of one rank": (hydra(0, 1, "{closed}"), "alone"),
    "a dead port": ("PMI_PORT={dead} PMI_ID=1", "refused"),
    "a dead mpirun": (open_mpi(0, 2, "{dead}"), "refused"),
    "PMIX_RANK=0 and no more": ("PMIX_RANK=0", "alone"),
    "PMIX_RANK=1 and no more": ("PMIX_RANK=1", "refused"),
}


@pytest.fixture(scope="module")
def launcher():
    """Stand-ins for a launcher's sockets, and for tasks with a terminal, with pipes and with /dev/null."""
    with ExitStack() as stack:
        ours, _, listener, unused = map(
            stack.enter_context, (*socket.socketpair(), socket.create_server(("127.0.0.1", 0)), socket.socket())
        )
        ours.set_inheritable(True)
        unused.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        unused.bind(("127.0.0.1", 0))
        found = {"fd": ours.fileno(), "closed": 999, "own": os.getpid()}
        found |= {name: "{}:{}".format(*one.getsockname()) for name, one in (("port", listener), ("dead", unused))}
        terminal = os.openpty()
        for end in terminal:
            stack.callback(os.close, end)
        for name, stream in (("shell", terminal[1]), ("piped", subprocess.PIPE), ("mute", subprocess.DEVNULL)):
            task = stack.enter_context(subprocess.Popen(["sleep", "600"], stdin=stream, stdout=stream, stderr=stream))
            stack.callback(task.kill)
            found[name] = task.pid
        yield found


def set_variables(monkeypatch, variables):
    for name in os.environ.keys() - without_launch().keys():
        monkeypatch.delenv(name)
    for word in variables.split():
        monkeypatch.setenv(*word.split("=", 1))


def decision():
    launch = current_launch()
    if launch.joins:
        return f"{launch.rank} of {launch.size}{'' if launch.sized else ' or more'}"
    assert launched_ranks() == 1
    try:
        require_alone(launch)
    except SolveError:
        return "refused"
    return "alone"


@pytest.mark.parametrize("case", CASES)
def test_a_process_is_a_rank_or_alone_or_refused(monkeypatch, launcher, case):
    variables, expected = CASES[case]
    set_variables(monkeypatch, variables.format(**launcher))
    assert decision() == expected


def test_an_inner_launch_inherits_nothing_of_an_outer_one(monkeypatch, launcher):
    set_variables(monkeypatch, "OMPI_ALLOW_RUN_AS_ROOT=1")
    before = without_launch()
    set_variables(monkeypatch, " ".join(variables for variables, _ in CASES.values()).format(**launcher))
    assert without_launch() == before
    assert "OMPI_ALLOW_RUN_AS_ROOT" in before


def test_a_descriptor_is_looked_at_and_left_as_it_was(tmp_path):
    ours, theirs = socket.socketpair()
    with ours, theirs, (tmp_path / "file").open("w") as file:
        assert not holds_socket(ours.fileno()), "opened by this process, and so no launcher's"
        for descriptor in (ours.fileno(), file.fileno()):
            os.set_inheritable(descriptor, True)
        assert not holds_socket(file.fileno())
        assert holds_socket(ours.fileno())
        theirs.send(b"word")
        assert holds_socket(ours.fileno())
        assert (ours.recv(9), os.get_blocking(ours.fileno())) == (b"word", True)
        theirs.close()
        assert not holds_socket(ours.fileno())


def test_a_port_is_looked_at_without_a_connection():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = "{}:{}".format(*listener.getsockname())
        assert may_listen(address)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert not may_listen(address)
