"""Plan a day's shifts, or evaluate a user's plan for them."""

from functools import partial

import numpy as np

from hedgeway.models.couriers.hybrid.alternatives import fleet_curve, pure_systems
from hedgeway.models.couriers.hybrid.data import HybridDay, Region
from hedgeway.models.couriers.hybrid.prices import Tables, price_tables
from hedgeway.models.couriers.hybrid.problem import HybridProblem
from hedgeway.models.couriers.hybrid.region.direct import solve_directly
from hedgeway.models.couriers.hybrid.summary import curve_rows, hybrid_findings, pure_findings
from hedgeway.models.study import Findings, Study
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.problem import SampleSolution
from hedgeway.saa.certification.procedure import certify
from hedgeway.saa.certification.steps import Steps
from hedgeway.saa.certification.tasks import solve_mean_value
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.runner import Runner, Task

METHODS = ("auto", "clarabel", "cuts", "flat")


def solve(day: HybridDay, runner: Runner) -> Findings:
    return evaluate(day, None, runner)


def evaluate(day: HybridDay, plan: Floats | None, runner: Runner) -> Findings:
    problem = HybridProblem(day, runner.options.method or "auto", runner.options.solver, runner.options.risk)
    with runner.within(time_shares.BEFORE_COMPARISONS):
        if (whole := day.rates.whole()) is not None and len(whole) == 1:
            task = Steps(problem, runner, "known").task(solve_mean_value, SampleSolution, gap=1e-6)
            (problem.settled,) = runner.gather("Solving for the known rates", [task], time_shares.KNOWN_SCENARIO)
        certificate = certify(problem, runner, given=plan)
    findings, ours = hybrid_findings(day, certificate), certificate.reported.in_money
    # The comparisons below are of expected cost.
    problem = problem.neutral()
    findings["pure_systems"] = None
    if certificate.status == "interrupted":
        return findings
    try:
        findings["tables"] |= _postings(problem, ours.plan, runner)
        systems = pure_systems(problem, runner, certificate, ours)
        findings["pure_systems"] = systems and pure_findings(day, systems, ours.cost.value)
        curve = fleet_curve(problem, runner, ours.plan, systems["committed"].evaluation.plan) if systems else []
    except KeyboardInterrupt:
        return findings | {"status": "interrupted"}
    if curve and not any(each.cut_short for each in curve):
        findings["tables"]["fleet_curve"] = curve_rows(day, curve)
    else:
        missing = "other fleet sizes" if systems else "the pure systems and other fleet sizes"
        findings["notes"].append(f"The limit on time or work left no fair comparison with {missing}, so none is shown.")
    return findings


def _postings(problem: HybridProblem, plan: Floats, runner: Runner) -> Tables:
    tasks: list[Task[Tables]] = [
        Task(f"prices {period} {fleet:.0f}", partial(price_tables, problem, period, round(fleet)), Tables, gap=1e-7)
        for period, fleet in enumerate((problem.day.coverage @ plan).tolist())
    ]
    tables: Tables = {}
    for period, posted in zip(problem.day.periods, runner.gather("Setting prices", tasks), strict=True):
        for name, rows in posted.items():
            tables.setdefault(name, []).extend({"period": period.name} | row for row in rows)
    return tables


def warm_up(floored: bool = False) -> None:
    region = Region(np.ones(1), np.ones((1, 1)), np.zeros((1, 1)), least_price=1.0 if floored else None)
    solve_directly(region, np.ones(1), np.ones(1), 1.0)


NETWORK = Study(METHODS, solve, evaluate, version=2, takes_risk=True)
