"""What each rank of progressive hedging runs. As a program, it works in the folder that `hedging` prepares."""

import json
import math
import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from mpi4py import MPI
from mpisppy.cylinders.lagrangian_bounder import LagrangianOuterBound
from mpisppy.cylinders.xhatshufflelooper_bounder import XhatShuffleInnerBound
from mpisppy.spin_the_wheel import WheelSpinner
from mpisppy.utils import cfg_vanilla, config
from pyomo.repn import generate_standard_repn

from hedgeway.saa.execution.files import write_atomically
from hedgeway.saa.execution.processes import end_with
from hedgeway.saa.methods.matrices.model import PLAN
from hedgeway.saa.methods.sppy import statements
from hedgeway.saa.methods.sppy.hedging_job import BOUND, INCUMBENT, JOB, Job
from hedgeway.saa.methods.sppy.safeguards import coarsen
from hedgeway.saa.solvers.from_pyomo import objective_of
from hedgeway.saa.solvers.pyomo_models import first_stage_variables, plan_values
from hedgeway.saa.solvers.settings import plain_errors

Record = Callable[[str, Any], None]


def _recording_spokes(record: Record) -> tuple[type, type]:
    class Bound(LagrangianOuterBound):
        best = -math.inf

        def send_bound(self, value: float) -> None:
            # mpi-sppy keeps a failed subproblem's bound from earlier weights, and the sum is then no bound.
            solved = all(scenario._mpisppy_data.solution_available for scenario in self.opt.local_scenarios.values())
            if all(self.cylinder_comm.allgather(solved)):
                super().send_bound(value)
                if value > self.best and self.cylinder_rank == 0:
                    self.best = value
                    record(BOUND, value)

    class Incumbent(XhatShuffleInnerBound):
        def send_bound(self, value: float) -> None:
            data = next(iter(self.opt.local_scenarios.values()))._mpisppy_data
            values = {id(variable): value for variable, value in data.best_solution_cache._dict.values()}
            variables = list(data.nonant_indices.values())
            plan = plan_values(variables, [values[id(variable)] for variable in variables])
            if self.cylinder_rank == 0:
                record(INCUMBENT, [value, plan.tolist()])
            super().send_bound(value)

    return Bound, Incumbent


def spin(job: Job, ranks: Any, record: Record) -> None:
    """`record` is told each better bound, and each better incumbent with its plan."""
    # mpi-sppy's incumbent spoke and weights assume more than one scenario, so a single one is split in two.
    copies = 2 if len(job.sample) == 1 else 1
    names = [f"scenario{index}" for index in range(copies * len(job.sample))]

    def create(name: str) -> Any:
        index = names.index(name) // copies
        model = job.build(job.sample.values[index])
        objective_of(model).expr = job.cost_factor * objective_of(model).expr
        coarsen(model)
        variables = first_stage_variables(model, job.first_stage)
        for variable, value in zip(variables, plan_values(variables), strict=True):
            variable.set_value(value, skip_validation=True)
        if job.first_stage == [PLAN]:
            _state_bounds(model, variables)
        return statements.as_scenario(model, job.first_stage, job.sample.weights[index] / copies)

    rho = _by_cost(job) if job.rho is None else (job.cost_factor * job.rho).tolist()

    def set_rho(model: Any) -> list[tuple[int, float]]:
        return list(zip(map(id, first_stage_variables(model, job.first_stage)), rho, strict=True))

    cfg = config.Config()
    for add in (cfg.popular_args, cfg.ph_args, cfg.two_sided_args, cfg.lagrangian_args, cfg.xhatshuffle_args):
        add()
    cfg.solver_name, cfg.max_solver_threads = statements.SOLVER_NAMES[job.solver], 1
    cfg.max_iterations, cfg.rel_gap, cfg.default_rho, cfg.intra_hub_conv_thresh = job.iterations, job.gap, 1.0, -1.0
    cfg.solver_options = f"mipgap={max(job.gap / 2, 1e-6)}"
    # For a linear program, HiGHS would count the time of all its earlier solves too.
    if math.isfinite(job.solve_seconds) and _has_whole_numbers(job.build(job.sample.values[0])):
        cfg.solver_options += f" {'TimeLimit' if job.solver == 'gurobi' else 'time_limit'}={job.solve_seconds}"
    # HiGHS solves no quadratic program with integers.
    cfg.linearize_proximal_terms = cfg.linearize_binary_proximal_terms = True
    cfg.time_limit = job.seconds if math.isfinite(job.seconds) else None
    bound_spoke, incumbent_spoke = _recording_spokes(record)
    common = (cfg, create, None, names)
    bound = cfg_vanilla.lagrangian_spoke(*common, rho_setter=set_rho) | {"spoke_class": bound_spoke}
    incumbent = cfg_vanilla.xhatshuffle_spoke(*common) | {"spoke_class": incumbent_spoke}
    with plain_errors(job.solver), statements.quietly():
        WheelSpinner(cfg_vanilla.ph_hub(*common, rho_setter=set_rho), [bound, incumbent]).spin(ranks)


def _has_whole_numbers(model: Any) -> bool:
    return any(each.is_integer() and not each.fixed for each in model.component_data_objects(pyo.Var))


def _by_cost(job: Job) -> list[float]:
    variables = first_stage_variables(first := job.build(job.sample.values[0]), job.first_stage)
    terms = generate_standard_repn(job.cost_factor * objective_of(first).expr)
    costs = {id(variable): abs(cost) for variable, cost in zip(terms.linear_vars, terms.linear_coefs, strict=True)}
    return [max(costs.get(id(v), 0.0), 1e-3) / (2 if v.is_binary() else 100) for v in variables]


def _state_bounds(model: Any, variables: Sequence[Any]) -> None:
    """As rows, since mpi-sppy fixes one scenario's plan in the others whatever their bounds."""
    model.hedgeway_bounds = rows = pyo.ConstraintList()
    for variable in variables:
        if not variable.fixed and variable.bounds != (None, None):
            rows.add((variable.lb, variable, variable.ub))


def _follow(parent: int) -> None:
    """Do not outlive a run that was killed."""
    try:
        while True:
            os.kill(parent, 0)
            time.sleep(0.5)
    finally:
        os._exit(1)


if __name__ == "__main__":
    try:
        task: Job = pickle.loads(Path(JOB).read_bytes())
        if sys.platform == "win32":
            # There, `os.kill` with 0 sends Ctrl-C.
            end_with(task.parent)
        else:
            threading.Thread(target=_follow, args=(task.parent,), daemon=True).start()
        spin(task, MPI.COMM_WORLD, lambda name, value: write_atomically(Path(name), json.dumps(value).encode()))
    except (Exception, SystemExit):
        # One failing rank would leave the others waiting for ever.
        traceback.print_exc()
        time.sleep(0.3)
        MPI.COMM_WORLD.Abort(1)
