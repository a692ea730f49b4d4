"""A certificate in the terms of a hybrid fleet: couriers by shift, costs by kind and orders by channel."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from hedgeway.models.couriers.hybrid.alternatives import PureSystem
from hedgeway.models.couriers.hybrid.data import MINUTES, THIN_FLOW, HybridDay, Network, Region
from hedgeway.models.couriers.hybrid.recourse import TALLIES
from hedgeway.models.study import Findings, two_stage_findings
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Certificate, Evaluation
from hedgeway.saa.statistics.intervals import relative_to

# Of all orders. The mean price of fewer ad-hoc orders than this says nothing.
_LEAST_SHARE = 1e-6


def plan_as_json(day: HybridDay, plan: Floats) -> dict[str, dict[str, int]]:
    return {
        "couriers": {shift.name: round(couriers) for shift, couriers in zip(day.shifts, plan.tolist(), strict=True)}
    }


def hybrid_findings(day: HybridDay, certificate: Certificate) -> Findings:
    findings = two_stage_findings(certificate, partial(plan_as_json, day))
    plan, rival, tables, pay = certificate.reported, certificate.rival, findings["tables"], day.pay
    if any(each.cut_short for each in (plan, rival, certificate.chosen)):
        findings["notes"].append(
            "Some scenarios were evaluated at feasible operations that are not proven best. The bounds are valid, but "
            "the savings between plans may be off by more than their intervals."
        )
    if isinstance(market := day.periods[0].market, Network) and market.least_price is not None:
        findings["notes"].append(
            "The lower bound leaves out least_price, which a network's model cannot hold exactly. The cost and the "
            "upper bound pay it, so part of the gap is the floor's cost, and no larger sample will close that."
        )
    findings |= {"thin_share": _thin_share(day, plan), "logged_days": day.logged_days}
    findings["operations"] = {"plan": _operations(day, plan), "mean_value_plan": _operations(day, rival)}
    for row, replication in zip(tables["replications"], certificate.replications, strict=True):
        row["couriers"] = round(replication.plan.sum())
        row["first_stage_cost"] = float(pay @ replication.plan)
        row["second_stage_cost"] = replication.objective - row["first_stage_cost"]
    tables["shifts"] = [
        {
            "shift": shift.name,
            "couriers": round(plan.plan[index]),
            "periods": ", ".join(day.periods[period].name for period in shift.periods),
            "hours": float(day.hours[list(shift.periods)].sum()),
            "wage": shift.wage,
            "wages": float(pay[index] * plan.plan[index]),
            "mean_value_couriers": round(rival.plan[index]),
        }
        | ({"best_couriers": round(certificate.chosen.plan[index])} if certificate.given else {})
        for index, shift in enumerate(day.shifts)
    ]
    tables["periods"] = [
        {
            "period": period.name,
            "start": period.start,
            "hours": period.hours,
            "couriers": round(covering @ plan.plan),
            "mean_value_couriers": round(covering @ rival.plan),
        }
        | _service(tallies)
        for period, covering, tallies in zip(day.periods, day.coverage, plan.means["tallies"], strict=True)
    ]
    return findings


def pure_findings(day: HybridDay, systems: Mapping[str, PureSystem], cost: float) -> dict[str, Any]:
    """A pure system's cost is the plan's plus the paired saving, which is far less noisy than its own mean."""
    return {
        name: {
            "plan": plan_as_json(day, system.evaluation.plan),
            "expected_cost": cost + system.saving.value,
            "saving": asdict(system.saving) | {"relative": relative_to(system.saving.value, cost)},
            "operations": _operations(day, system.evaluation),
        }
        for name, system in systems.items()
    }


def curve_rows(day: HybridDay, curve: Sequence[Evaluation]) -> list[dict[str, Any]]:
    return [{"cost": each.cost.value} | _operations(day, each) for each in curve]


def _thin_share(day: HybridDay, evaluation: Evaluation) -> float:
    """The share of orders that the plan serves through flows so small that chance, which a fluid lacks, decides."""
    tallies = dict(zip(TALLIES, evaluation.means["tallies"].T, strict=True))
    served = np.array([tallies["committed_orders"], tallies["ad_hoc_orders"]])
    waits = np.array([_mean_wait(period.market) for period in day.periods])
    return float(served[served / (MINUTES * day.hours) * waits < THIN_FLOW].sum() / (tallies["orders"].sum() or 1))


def _mean_wait(market: Region | Network) -> float:
    """The minutes from an order's arrival to its expiry."""
    waits = np.arange(1, len(market.shares) + 1) * (market.step if isinstance(market, Network) else 1)
    return float(waits @ market.shares.sum(axis=1) / (market.shares.sum() or 1))


def _operations(day: HybridDay, evaluation: Evaluation) -> dict[str, Any]:
    fleet = {"couriers": round(evaluation.plan.sum()), "wages": float(day.pay @ evaluation.plan)}
    return fleet | _service(evaluation.means["tallies"].sum(axis=0))


def _service(tallies: Floats) -> dict[str, float | None]:
    totals = dict(zip(TALLIES, tallies.tolist(), strict=True))
    orders, ad_hoc = totals["orders"], totals["ad_hoc_orders"]
    return {
        **{name: totals[name] for name in ("payout", "penalties", "orders")},
        **{
            f"{kind}_share": totals[f"{kind}_orders"] / orders if orders else None
            for kind in ("committed", "ad_hoc", "late", "expired")
        },
        "mean_price": totals["payout"] / ad_hoc if ad_hoc > _LEAST_SHARE * orders else None,
    }
