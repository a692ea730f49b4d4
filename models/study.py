"""What a model offers to the application, and the findings that all two-stage models share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Certificate, Evaluation
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.scenarios.risk import tail
from hedgeway.saa.scenarios.uncertainty import Uncertainty
from hedgeway.saa.statistics.intervals import Estimate, relative_gap, relative_to

Findings = dict[str, Any]
"""The model's part of result.json. `tables` maps each table's name to its rows, as dicts."""
PLAN_VECTOR = "plan_vector"
"""Among the findings, the plan as the engine has it. A later run can start from it, and it is not stored."""

_TAIL_LEVEL = 0.95
_BINS = 30


@dataclass(frozen=True)
class Statement:
    """A two-stage model as mpi-sppy takes it: `build` makes the linear Pyomo model of one scenario."""

    uncertainty: Uncertainty
    build: Callable[[Floats], Any]
    first_stage: Sequence[str]


@dataclass(frozen=True)
class Study:
    """The first of `methods` is the default. The runner's options always name one of them."""

    methods: tuple[str, ...]
    solve: Callable[[Any, Runner], Findings]
    evaluate: Callable[[Any, Any, Runner], Findings] | None = None
    """Takes the data, a user's plan and the runner."""
    warm_up: Callable[..., None] | None = None
    """Compiles the model's kernels, once for all workers and outside any time limit."""
    statement: Callable[[Any], Statement] | None = None
    unused_options: tuple[str, ...] = ()
    """A user who sets one of these is told that it changed nothing."""
    version: int = 1
    """Raise it when a task's result changes, so that a resume does the stored ones again."""
    kernels_for: Callable[[Any], tuple[Any, ...]] = lambda data: ()
    """The arguments with which `warm_up` compiles only what this data needs."""
    route: Callable[[Any, Any, Any, str, float], Findings] | None = None
    """Takes the data, a plan, one period's orders, the solver and its seconds."""
    takes_risk: bool = False
    """Whether it has a two-stage plan, whose objective `risk_weight` and `risk_level` can change."""
    backtest: Callable[[Any, int | None, int | None], tuple[Any, dict[str, int]]] | None = None
    """Takes the data, the first window and the step. Gives the data on which `solve` and `evaluate` run a backtest,
    and the `first` and `step` that it chose."""


def two_stage_findings(certificate: Certificate, plan_as_json: Callable[[Floats], Mapping[str, Any]]) -> Findings:
    """In costs, also for a model that maximises. A mean-value plan without a finite cost has no figures."""
    plan, given, sizes = certificate.reported, certificate.given, certificate.sizes
    level = certificate.risk.level
    objective, mean_value, vss = plan.cost.value, certificate.mean_value, given.vss if given else certificate.vss
    rival = mean_value if mean_value and math.isfinite(mean_value.cost.value) else None
    findings: Findings = {
        "status": certificate.status,
        "notes": list(certificate.notes),
        "plan": plan_as_json(plan.plan),
        "mean_value_plan": mean_value and plan_as_json(mean_value.plan),
        PLAN_VECTOR: certificate.chosen.plan,
        "expected_cost": plan.in_money.cost.value,
        "objective": objective,
        "risk_weight": certificate.risk.weight if certificate.risk.averse else 0.0,
        "risk_level": level,
        "lower_bound": certificate.least_cost,
        "upper_bound": plan.cost.high,
        "gap": relative_gap(certificate.least_cost, plan.cost.high),
        "gap_target": certificate.gap_target,
        "confidence": certificate.confidence,
        "gap_confidence": certificate.gap_confidence,
        "exact": certificate.exact,
        "mean_value_cost": rival and rival.in_money.cost.value,
        "mean_value_objective": rival and rival.cost.value,
        "vss": rival and vss and _saving(vss, objective),
        "evpi": certificate.evpi and asdict(certificate.evpi),
        "risk": {"plan": _risk(plan.in_money, level), "mean_value_plan": rival and _risk(rival.in_money, level)},
        "sampling": {
            "scenarios": sizes.scenarios,
            "replications": sizes.replications,
            "evaluation_scenarios": sizes.evaluation_scenarios,
            "quick_scenarios": len(plan.costs) if len(plan.costs) > sizes.evaluation_scenarios else 0,
            "batch_costs": [] if certificate.exact else plan.in_money.batch_costs.tolist(),
            "batch_cvars": [] if certificate.exact else plan.batch_tails(level)[1].tolist(),
            "swing": asdict(plan.in_money.swing),
            "attempt": certificate.attempt + 1,
            "bound_confidence": certificate.bound_confidence,
            "paired_gap": asdict(certificate.paired_gap),
            "mean_value_gap": certificate.mean_value_gap,
            "scenarios_cut_short": plan.cut_short,
            "mean_value_scenarios_cut_short": rival.cut_short if rival else 0,
        },
        "tables": {
            "replications": [
                {
                    "replication": number,
                    "objective": replication.objective,
                    "proven_bound": replication.bound,
                    "controlled_bound": replication.bound - replication.control,
                    "estimated_cost": replication.estimate,
                    "standard_error": replication.standard_error,
                }
                for number, replication in enumerate(certificate.replications, 1)
            ],
            "cost_distribution": _cost_distribution({"plan": plan} | ({"mean_value_plan": rival} if rival else {})),
        },
    }
    if certificate.check:
        findings["check"] = asdict(certificate.check)
    if given:
        findings["best_plan"] = plan_as_json(certificate.chosen.plan)
        findings["best_plan_cost"] = certificate.expected_cost
        findings["best_plan_objective"] = certificate.objective
        findings["switching"] = _saving(given.switching, objective)
    return findings


def _saving(estimate: Estimate, cost: float) -> dict[str, float | None]:
    return asdict(estimate) | {"relative": relative_to(estimate.value, cost)}


def _risk(evaluation: Evaluation, level: float) -> dict[str, float]:
    costs, weights = evaluation.costs, evaluation.weights
    percentile, cvar = tail(costs, weights, _TAIL_LEVEL)
    variance = float((weights * (costs - evaluation.cost.value) ** 2).sum())
    return {
        "mean": evaluation.cost.value,
        "sd": variance**0.5,
        "p95": percentile,
        "cvar95": cvar,
        "quantile": evaluation.batch_tails(level)[0],
        "cvar": evaluation.cvar(level),
        "worst": float(costs.max()),
    }


def _cost_distribution(plans: Mapping[str, Evaluation]) -> list[dict[str, float]]:
    plans = {name: each.in_money for name, each in plans.items()}
    both = np.concatenate([each.costs for each in plans.values()])
    low, high = float(both.min()), float(both.max())
    size = abs(high) or 1.0
    pad = 0.0 if high - low > 1e-6 * size else 0.01 * size
    edges = np.linspace(low - pad, high + pad, _BINS + 1)
    shares = {name: np.histogram(each.costs, edges, weights=each.weights)[0] for name, each in plans.items()}
    return [
        {"from": edges[index], "to": edges[index + 1]} | {name: own[index] for name, own in shares.items()}
        for index in range(_BINS)
    ]
