"""Solve a network, or evaluate a user's plan for it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hedgeway.models.distribution.analysis.risk_tables import add_tail_risk
from hedgeway.models.distribution.analysis.sensitivity import margins
from hedgeway.models.distribution.analysis.tail_risk import tail_risk
from hedgeway.models.distribution.backtest import backtest_findings, in_folds
from hedgeway.models.distribution.decomposition.by_site import Sites
from hedgeway.models.distribution.findings import add_margins, distribution_findings
from hedgeway.models.distribution.formulation.arrays import vehicles_of
from hedgeway.models.distribution.formulation.model import FIRST_STAGE
from hedgeway.models.distribution.formulation.network import History, Network
from hedgeway.models.distribution.formulation.scenario_models import ScenarioModels
from hedgeway.models.distribution.problem import DistributionProblem, Extensive, Hedging
from hedgeway.models.distribution.routing_guide.findings import routing_guide
from hedgeway.models.distribution.warm_up import compile_planning, toy_network
from hedgeway.models.study import Findings, Statement, Study
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Certificate
from hedgeway.saa.certification.problem import ScenarioCosts
from hedgeway.saa.certification.procedure import certify
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.methods.sppy.checking import Checking, checked
from hedgeway.saa.scenarios.uncertainty import Sample

METHODS: dict[str, type[DistributionProblem]] = {"sites": Sites, "extensive": Extensive, "ph": Hedging}
_CHECKED_SCENARIOS = 4


def solve(network: Network, runner: Runner) -> Findings:
    return evaluate(network, None, runner)


def evaluate(network: Network, plan: Floats | None, runner: Runner) -> Findings:
    options, history = runner.options, network.history
    problem_of = partial(METHODS[options.method or "sites"], solver=options.solver, risk=options.risk)
    if history and history.backtest:
        return backtest_findings(history, plan, problem_of, runner)
    # Each task takes the problem to a worker, which has no use for the rest of the past.
    problem = problem_of(replace(network, history=history and replace(history, folds=None)))
    with runner.within(time_shares.BEFORE_MARGINS if network.loads else time_shares.BEFORE_BAD_WEEKS):
        with runner.within(time_shares.BEFORE_THE_CHECK):
            certificate = certify(problem, runner, given=plan)
        booked = partial(problem.models.by_paths, plan=vehicles_of(certificate.reported.plan))
        certificate = checked(certificate, problem, runner, Checking(booked, FIRST_STAGE, _CHECKED_SCENARIOS, nodes=1))
    findings = distribution_findings(problem, certificate)
    if certificate.status == "interrupted":
        return findings
    try:
        if network.history and network.history.held_out:
            findings["tables"]["holdout"] = _holdout(problem, network.history, certificate, runner)
        vehicles = vehicles_of(certificate.reported.plan)
        if worst := tail_risk(problem, vehicles, certificate.exact, runner):
            add_tail_risk(findings, problem.paths, vehicles, worst)
        if network.loads:
            add_margins(findings, margins(problem, certificate.reported.plan, certificate.exact, runner))
    except KeyboardInterrupt:
        return findings | {"status": "interrupted"}
    return findings


def _holdout(
    problem: DistributionProblem, history: History, certificate: Certificate, runner: Runner
) -> list[dict[str, Any]]:
    sample = Sample.equally_likely(
        problem.paths.columns.as_it_was(history.held_out_demand, history.held_out_spot_index)
    )
    tasks = [
        Task(f"holdout {plan.tolist()}", partial(problem.evaluate, plan, sample), ScenarioCosts)
        for plan in (certificate.reported.plan, certificate.rival.plan)
    ]
    ours, theirs = runner.gather("Testing on the periods held out", tasks)
    return [
        {"period": period, "demand": demand.sum(), "plan": cost, "mean_value_plan": rival, "saving": rival - cost}
        for period, demand, cost, rival in zip(
            history.held_out, history.held_out_demand, ours.costs, theirs.costs, strict=True
        )
    ]


def warm_up(*splits: bool) -> None:
    """Load every kernel of whole loads, of split ones, or by default of both."""
    for split in splits or (False, True):
        compile_planning(split)
        # This loads the other process's share too, or compiles it if there was none.
        problem = Sites(toy_network(split))
        sample = problem.uncertainty.listed()
        problem.evaluate(problem.solve(sample, np.zeros(0), Limits()).plan, sample, Limits())


def statement(network: Network) -> Statement:
    models = ScenarioModels(network)
    return Statement(models.paths.columns.uncertainty, models.by_paths, FIRST_STAGE)


STUDY = Study(
    tuple(METHODS),
    solve,
    evaluate,
    warm_up,
    statement,
    version=4,
    kernels_for=lambda network: (network.split,),
    route=routing_guide,
    takes_risk=True,
    backtest=in_folds,
)
