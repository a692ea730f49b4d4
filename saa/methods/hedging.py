"""Progressive hedging by mpi-sppy: a hub, a Lagrangian spoke and an incumbent spoke, as an MPI job of their own."""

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
from importlib.util import find_spec
from pathlib import Path

import cloudpickle
import numpy as np

from hedgeway.saa.bounds.problem import SampleSolution
from hedgeway.saa.errors import SolveError
from hedgeway.saa.methods.hedging_job import BOUND, INCUMBENT, JOB, Job
from hedgeway.saa.methods.sppy import ScenarioBuilder
from hedgeway.saa.running.launch import ONE_THREAD
from hedgeway.saa.running.launchers import without_launch
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.uncertainty import Sample
from hedgeway.saa.solvers.scaling import scaled_objective

_ITERATIONS = 30


def launcher() -> str:
    found = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")
    if found is None or find_spec("mpi4py") is None:
        raise SolveError(
            "The method ph needs mpi4py and an mpiexec. On a laptop, run `pip install mpi4py mpich`; "
            "on a cluster, load its MPI."
        )
    return found


def solve_by_hedging(
    build: ScenarioBuilder, first_stage: Sequence[str], sample: Sample, solver: str, limits: Limits
) -> SampleSolution:
    """The spokes write down each improvement, so the job can be ended at any moment.

    If that comes before any incumbent, the objective is infinite and the plan is empty. The objective is mpi-sppy's,
    and has not been checked against the rows.
    """
    environment = without_launch()
    # Open MPI would refuse three ranks on a machine with fewer cores.
    environment |= ONE_THREAD | {"OMPI_MCA_rmaps_base_oversubscribe": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    with scaled_objective(build(sample.values[0])) as first:
        factor = first.factor
    with tempfile.TemporaryDirectory(prefix="hedgeway-") as name:
        folder = Path(name)
        iterations = int(_ITERATIONS * limits.effort)
        job = Job(build, first_stage, sample, solver, limits.gap, iterations, os.getpid(), factor)
        (folder / JOB).write_bytes(cloudpickle.dumps(job))
        command = [launcher(), "-n", "3", sys.executable, "-m", "hedgeway.saa.methods.hedging_ranks"]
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
            raise SolveError(f"Progressive hedging failed: {' '.join(causes[:1])}")
        bound = json.loads((folder / BOUND).read_text()) / factor if (folder / BOUND).exists() else -math.inf
        if not (folder / INCUMBENT).exists():
            return SampleSolution(np.zeros(0), math.inf, bound)
        objective, plan = json.loads((folder / INCUMBENT).read_text())
        return SampleSolution(np.array(plan), objective / factor, bound)
