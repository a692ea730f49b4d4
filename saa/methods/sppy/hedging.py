"""Progressive hedging by mpi-sppy: a hub, a Lagrangian spoke and an incumbent spoke."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.problem import SampleSolution
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.mpi.launch import ONE_THREAD
from hedgeway.saa.execution.mpi.launchers import without_launch
from hedgeway.saa.execution.workers import Workers
from hedgeway.saa.messages import fault
from hedgeway.saa.methods.sppy.hedging_job import BOUND, INCUMBENT, JOB, Job
from hedgeway.saa.methods.sppy.safeguards import scaled_objective
from hedgeway.saa.methods.sppy.statements import ScenarioBuilder, sppy_module
from hedgeway.saa.scenarios.uncertainty import Sample

CYLINDERS = 3
_ITERATIONS = 30
_ROUND_PART, _LEAST_SECONDS = 0.2, 0.05
_HOW_TO_INSTALL = (
    "Install Microsoft MPI and run `pip install mpi4py`, or choose another method."
    if sys.platform == "win32"
    else "On a laptop, run `pip install mpi4py mpich`; on a cluster, load its MPI."
)


def launcher() -> str:
    """The path of mpiexec. Raises `SolveError` if it or mpi4py is missing."""
    found = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")
    if found is None or find_spec("mpi4py") is None:
        raise SolveError(fault("mpi-missing", None, "The method ph needs mpi4py and an mpiexec.", _HOW_TO_INSTALL))
    return found


def joins_launch(workers: Workers) -> bool:
    """Whether the user's own ranks are enough for the hub and its spokes."""
    return workers.ranks >= CYLINDERS


def solve_by_hedging(
    build: ScenarioBuilder,
    first_stage: Sequence[str],
    sample: Sample,
    solver: str,
    limits: Limits,
    workers: Workers | None = None,
    rho: Floats | None = None,
) -> SampleSolution:
    """Solve a sample on the user's ranks if there are enough, and otherwise on three that are started here.

    The objective is mpi-sppy's, and is not yet checked. Without an incumbent it is infinite, and the plan is empty.
    """
    with scaled_objective(build(sample.values[0])) as first:
        factor = first.factor
    iterations = int(_ITERATIONS * limits.effort)
    job = Job(build, first_stage, sample, solver, limits.gap, iterations, limits.remaining(), os.getpid(), factor, rho)
    if workers is not None and joins_launch(workers):
        # The user's ranks cannot be ended, and the hub looks at the clock only between its rounds.
        each = _ROUND_PART * job.seconds / math.ceil(len(sample) / (workers.ranks // CYLINDERS))
        by_rank = workers.together(partial(_on_rank, replace(job, solve_seconds=max(each, _LEAST_SECONDS))))
        found = {name: value for own in by_rank for name, value in own.items()}
    else:
        found = in_own_launch(job, limits)
    limits.expired()
    objective, plan = found.get(INCUMBENT, (math.inf, []))
    return SampleSolution(np.array(plan, dtype=float), objective / factor, found.get(BOUND, -math.inf) / factor)


def _on_rank(job: Job, everyone: Any) -> dict[str, Any]:
    """The cylinders take equally many ranks, and mpi-sppy refuses more in one than it has scenarios."""
    used = CYLINDERS * min(everyone.size // CYLINDERS, len(job.sample))
    team, found = everyone.Split(int(everyone.rank < used)), dict[str, Any]()
    if everyone.rank < used:
        sppy_module("spin_the_wheel")
        from hedgeway.saa.methods.sppy.hedging_ranks import spin

        try:
            spin(job, team, found.__setitem__)
        except (Exception, SystemExit) as error:
            raise _failure(f"{type(error).__name__}: {error}") from error
    team.Free()
    return found


def in_own_launch(job: Job, limits: Limits) -> dict[str, Any]:
    """Run the job under an mpiexec of its own. The spokes write down each improvement, so it can be ended any time."""
    environment = without_launch()
    # Open MPI would refuse three ranks on a machine with fewer cores.
    environment |= ONE_THREAD | {"OMPI_MCA_rmaps_base_oversubscribe": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    # Windows removes no folder in which a rank is still ending.
    with tempfile.TemporaryDirectory(prefix="hedgeway-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / JOB).write_bytes(cloudpickle.dumps(job))
        command = [launcher(), "-n", str(CYLINDERS), sys.executable, "-m", "hedgeway.saa.methods.sppy.hedging_ranks"]
        with (folder / "log").open("wb") as log:
            process = subprocess.Popen(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
            try:
                failed = process.wait(limits.remaining() if math.isfinite(limits.seconds) else None) != 0
            except subprocess.TimeoutExpired:
                failed = False
            finally:
                process.terminate()
                process.wait()
        if failed:
            lines = (folder / "log").read_text(errors="replace").splitlines()
            causes = [line for line in lines if re.match(r"[\w.]*(Error|Exception)\b", line)] or lines[-1:]
            raise _failure(" ".join(causes[:1]))
        return {
            each: json.loads((folder / each).read_bytes()) for each in (BOUND, INCUMBENT) if (folder / each).exists()
        }


def _failure(cause: str) -> SolveError:
    return SolveError(fault("hedging-failed", None, f"Progressive hedging failed: {cause}"))
