"""A rolling backtest: certify a plan on each fold's past, and pay for the periods that followed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hedgeway.models.distribution.formulation.network import Fold, History, Network
from hedgeway.models.distribution.problem import DistributionProblem
from hedgeway.models.study import Findings
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Certificate
from hedgeway.saa.certification.problem import ScenarioCosts
from hedgeway.saa.certification.procedure import certify
from hedgeway.saa.certification.steps import plan_bytes
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.risk import tail

# The quantiles of one period's cost between which a plan promises to stay.
_RANGE = (0.05, 0.95)
_ROUNDING = 1e-6

Rows = list[dict[str, Any]]


def in_folds(network: Network, first: int | None, step: int | None) -> tuple[Network, dict[str, int]]:
    if network.history is None or network.history.folds is None:
        raise InputError(
            "A backtest replays dated orders, and this workbook has none. Give demand on the sheet History, or name "
            "an export in the setting history_file."
        )
    # All are made once now, so that a fault costs no solve. Keeping them would hold the history many times over.
    windows = [(fold.known, fold.step) for fold in network.history.folds(first, step)]
    first, step = windows[0]
    history = replace(network.history, backtest=(first, step, len(windows)))
    return replace(network, history=history), {"first": first, "step": step}


def backtest_findings(
    history: History, contract: Floats | None, problem_of: Callable[[Network], DistributionProblem], runner: Runner
) -> Findings:
    assert history.folds is not None
    assert history.backtest is not None
    first, step, count = history.backtest
    tables: dict[str, Rows] = {"periods": [], "folds": [], "plans": []}
    notes: dict[str, None] = {}
    doubts: list[str] = []
    for number, fold in enumerate(history.folds(first, step), 1):
        runner.progress.note(f"Plan {number} of {count}: for {fold.paid[0]}, on {len(fold.planned_on):,} scenarios")
        with runner.within(1 / (count - number + 1)):
            with runner.within(time_shares.BEFORE_PAYING):
                certificate = certify(problem_of(fold.planning), runner, f"fold {number}")
            if certificate.status == "interrupted":
                raise KeyboardInterrupt
            chosen = certificate.chosen.plan
            plans = {"plan": chosen, "mean_value_plan": certificate.rival.plan, "all_spot": np.zeros_like(chosen)}
            plans |= {} if contract is None else {"contract": contract}
            paid = _paid(problem_of(fold.paying), plans, number, runner)
        tables["folds"].append(row := _fold_row(number, fold, certificate, paid))
        tables["periods"] += _period_rows(row, fold, paid)
        tables["plans"] += _plan_rows(number, fold.planning, chosen, certificate.rival.plan)
        doubts += [f"The plan for {fold.paid[0]}: {doubt}" for doubt in fold.doubts]
        notes |= dict.fromkeys([*certificate.notes, *_caveats(fold.planning, history)])
    return {
        "status": "complete",
        "notes": list(notes),
        "fold_warnings": doubts,
        "period": history.period,
        "first": first,
        "step": step,
        **_totals(tables["periods"], tables["folds"], list(plans)),
        "tables": tables,
    }


def _paid(
    problem: DistributionProblem, plans: Mapping[str, Floats], number: int, runner: Runner
) -> dict[str, ScenarioCosts]:
    sample = problem.uncertainty.whole()
    assert sample is not None
    tasks = {
        plan_bytes(plan): Task(
            f"fold {number} pays {plan.tolist()}", partial(problem.evaluate, plan, sample), ScenarioCosts
        )
        for plan in plans.values()
    }
    costs = dict(zip(tasks, runner.gather("Paying for the next periods", list(tasks.values())), strict=True))
    return {name: costs[plan_bytes(plan)] for name, plan in plans.items()}


def _fold_row(number: int, fold: Fold, certificate: Certificate, paid: Mapping[str, ScenarioCosts]) -> dict[str, Any]:
    promise, scenarios = certificate.chosen.in_money, len(fold.planned_on)
    low, high = (tail(promise.costs, promise.weights, level)[0] for level in _RANGE)
    lowest, highest = (math.ceil(level * scenarios - 1e-9) for level in _RANGE)
    return {
        "fold": number,
        "planned_from": fold.planned_on[0],
        "planned_to": fold.planned_on[-1],
        "scenarios": scenarios,
        "paid_from": fold.paid[0],
        "paid_to": fold.paid[-1],
        "periods": len(fold.paid),
        "vehicles": round(promise.plan.sum()),
        "expected_cost": promise.cost.value,
        "range_low": low,
        "range_high": high,
        # One more exchangeable period is as likely to fall in any gap among the others.
        "range_chance": (highest - lowest) / (scenarios + 1),
        "paid": float(paid["plan"].costs.mean()),
        "gap": certificate.gap,
        "mean_value_gap": certificate.mean_value_gap,
        "status": certificate.status,
        "cut_short": sum(each.cut_short for each in paid.values()),
    }


def _period_rows(promise: Mapping[str, Any], fold: Fold, paid: Mapping[str, ScenarioCosts]) -> Rows:
    low, high = promise["range_low"] * (1 - _ROUNDING), promise["range_high"] * (1 + _ROUNDING)
    volumes = fold.paying.demand.listed().values.sum(axis=1)
    return [
        {"period": period, "fold": promise["fold"], "demand": volumes[place]}
        | {name: each.costs[place] for name, each in paid.items()}
        | {name: promise[name] for name in ("expected_cost", "range_low", "range_high")}
        | {"outcome": "below" if cost < low else "above" if cost > high else "within"}
        for place, (period, cost) in enumerate(zip(fold.paid, paid["plan"].costs, strict=True))
    ]


def _plan_rows(number: int, network: Network, plan: Floats, rival: Floats) -> Rows:
    return [
        {
            "fold": number,
            "side": "inbound" if place < len(network.inbound) else "outbound",
            "site": network.options[place].site,
            "option": network.options[place].name,
            "vehicles": round(plan[place]),
            "mean_value_vehicles": round(rival[place]),
        }
        for place in np.flatnonzero(plan + rival).tolist()
    ]


def _totals(periods: Rows, folds: Rows, plans: list[str]) -> Findings:
    costs = {name: np.array([row[name] for row in periods]) for name in plans}
    ours, outcomes = costs["plan"], [row["outcome"] for row in periods]
    return {
        "costs": {
            name: {
                "mean": own.mean(),
                "worst": own.max(),
                "saving": (own - ours).mean(),
                "plan_cheaper": np.count_nonzero(ours < own * (1 - _ROUNDING)),
                "plan_dearer": np.count_nonzero(ours > own * (1 + _ROUNDING)),
            }
            for name, own in costs.items()
        },
        "promise": {
            "expected_cost": np.mean([row["expected_cost"] for row in periods]),
            "quantiles": list(_RANGE),
            "periods": len(periods),
            **{outcome: outcomes.count(outcome) for outcome in ("within", "above", "below")},
            "chance": sum(row["range_chance"] * row["periods"] for row in folds) / len(periods),
        },
    }


def _caveats(network: Network, history: History) -> list[str]:
    notes = []
    if network.spot_volatility or any(option.may_be_late for option in network.options):
        notes.append(
            "History records no delays, and no prices but spot_index, so each period is paid without the lateness and "
            "spot_volatility that the plans and their ranges allow for."
        )
    if any(option.fewest for option in network.options):
        notes.append("All spot books nothing, although the column book forces some options on the plans.")
    if history.held_out:
        notes.append("holdout_periods does not apply, since a backtest holds each period out in its turn.")
    return notes
