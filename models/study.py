"""What a model offers to the application, and the findings that all two-stage models share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.certificate import Certificate, Evaluation
from hedgeway.saa.bounds.statistics import Estimate, relative_gap, relative_to, tail
from hedgeway.saa.running.runner import Runner
from hedgeway.saa.scenarios.uncertainty import Uncertainty

Findings = dict[str, Any]
"""The model's part of result.json. `tables` maps each table's name to its rows, as dicts."""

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


def reported(certificate: Certificate) -> Evaluation:
    """The plan that a result is about: the user's own if one was given."""
    return certificate.given.evaluation if certificate.given else certificate.chosen


def two_stage_findings(certificate: Certificate, plan_as_json: Callable[[Floats], Mapping[str, Any]]) -> Findings:
    plan, rival, given, sizes = reported(certificate), certificate.mean_value, certificate.given, certificate.sizes
    cost = plan.cost.value
    findings: Findings = {
        "status": certificate.status,
        "notes": list(certificate.notes),
        "plan": plan_as_json(plan.plan),
        "mean_value_plan": plan_as_json(rival.plan),
        "expected_cost": cost,
        "lower_bound": certificate.lower_bound,
        "upper_bound": plan.cost.high,
        "gap": relative_gap(certificate.lower_bound, plan.cost.high),
        "gap_target": certificate.gap_target,
        "confidence": certificate.confidence,
        "gap_confidence": certificate.gap_confidence,
        "exact": certificate.exact,
        "mean_value_cost": rival.cost.value,
        "vss": _saving(given.vss if given else certificate.vss, cost),
        "evpi": certificate.evpi and asdict(certificate.evpi),
        "risk": {"plan": _risk(plan), "mean_value_plan": _risk(rival)},
        "sampling": {
            "scenarios": sizes.scenarios,
            "replications": sizes.replications,
            "evaluation_scenarios": sizes.evaluation_scenarios,
            "quick_scenarios": len(plan.costs) if len(plan.costs) > sizes.evaluation_scenarios else 0,
            "batch_costs": [] if certificate.exact else plan.batch_costs.tolist(),
            "swing": asdict(plan.swing),
            "attempt": certificate.attempt + 1,
            "bound_confidence": certificate.bound_confidence,
            "paired_gap": asdict(certificate.paired_gap),
            "mean_value_gap": certificate.mean_value_gap,
            "scenarios_cut_short": plan.cut_short,
            "mean_value_scenarios_cut_short": rival.cut_short,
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
            "cost_distribution": _cost_distribution(plan, rival),
        },
    }
    if given:
        findings["best_plan"] = plan_as_json(certificate.chosen.plan)
        findings["best_plan_cost"] = certificate.expected_cost
        findings["switching"] = _saving(given.switching, cost)
    return findings


def _saving(estimate: Estimate, cost: float) -> dict[str, float | None]:
    return asdict(estimate) | {"relative": relative_to(estimate.value, cost)}


def _risk(evaluation: Evaluation) -> dict[str, float]:
    costs, weights = evaluation.costs, evaluation.weights
    percentile, cvar = tail(costs, weights, _TAIL_LEVEL)
    variance = float((weights * (costs - evaluation.cost.value) ** 2).sum())
    return {
        "mean": evaluation.cost.value,
        "sd": variance**0.5,
        "p95": percentile,
        "cvar95": cvar,
        "worst": float(costs.max()),
    }


def _cost_distribution(plan: Evaluation, rival: Evaluation) -> list[dict[str, float]]:
    both = np.concatenate([plan.costs, rival.costs])
    low, high = float(both.min()), float(both.max())
    size = abs(high) or 1.0
    pad = 0.0 if high - low > 1e-6 * size else 0.01 * size
    edges = np.linspace(low - pad, high + pad, _BINS + 1)
    ours, theirs = (np.histogram(each.costs, edges, weights=each.weights)[0] for each in (plan, rival))
    return [
        {"from": edges[index], "to": edges[index + 1], "plan": ours[index], "mean_value_plan": theirs[index]}
        for index in range(_BINS)
    ]
