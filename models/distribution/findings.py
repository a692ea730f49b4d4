"""A certificate in the terms of distribution: bookings, costs by kind, outsourcing and utilisation."""

from typing import Any

import numpy as np

from hedgeway.models.distribution.analysis import freight_tables
from hedgeway.models.distribution.analysis.sensitivity import Sensitivity
from hedgeway.models.distribution.problem import DistributionProblem
from hedgeway.models.study import Findings, two_stage_findings
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Certificate, Evaluation


def distribution_findings(problem: DistributionProblem, certificate: Certificate) -> Findings:
    network = problem.network

    def plan_as_json(plan: Floats) -> dict[str, Any]:
        picks: dict[str, Any] = {"inbound": [], "outbound": []}
        for index in np.flatnonzero(plan).tolist():
            side, role = ("inbound", "supplier") if index < len(network.inbound) else ("outbound", "customer")
            pick = {role: network.options[index].site, "option": network.options[index].name}
            picks[side].append(pick | ({"vehicles": round(plan[index])} if network.counts_vehicles else {}))
        return picks

    findings = two_stage_findings(certificate, plan_as_json)
    plan, rival = certificate.reported.in_money, certificate.rival.in_money
    findings["operations"] = {
        "plan": _summing_to_its_cost(problem, plan),
        "mean_value_plan": _summing_to_its_cost(problem, rival),
    }
    tables = findings["tables"]
    for row, replication in zip(tables["replications"], certificate.replications, strict=True):
        operations = _operations(problem, replication.plan, replication.means)
        row["first_stage_cost"] = operations["booking_cost"]
        row["second_stage_cost"] = replication.objective - operations["booking_cost"]
        row |= {name: operations[name] for name in ("outsourcing", "utilisation")}
    tables["options"] = [
        {
            "side": "inbound" if index < len(network.inbound) else "outbound",
            "site": option.site,
            "option": option.name,
            "book": bool(plan.plan[index]),
            "time": option.time,
            "time_label": option.time_label,
            "capacity": option.capacity,
            "cost": option.cost,
            "utilisation": _share(plan.means["load"][index], option.capacity * plan.plan[index]),
            "mean_value_book": bool(rival.plan[index]),
        }
        | ({"best_book": bool(certificate.chosen.plan[index])} if certificate.given else {})
        for index, option in enumerate(network.options)
    ]
    ours, theirs = _by_site(problem, plan), _by_site(problem, rival)
    tables["sites"] = [
        {
            "role": "supplier" if index < len(network.suppliers) else "customer",
            "site": site.name,
            "volume": plan.means["site_volume"][index],
        }
        | ours[index]
        | {f"mean_value_{name}": value for name, value in theirs[index].items()}
        for index, site in enumerate(network.suppliers + network.customers)
    ]
    if network.loads:
        _add_freight(findings, problem, certificate)
    if broken := [
        f"{option.name} of {option.site}"
        for option, booked in zip(network.options, plan.plan, strict=True)
        if option.book not in (None, bool(booked))
    ]:
        findings["notes"].append(
            f"Your plan goes against the column book for {', '.join(broken)}. The lower bound and the best plan keep "
            "to that column, so yours may cost less than either."
        )
    if history := network.history:
        findings["history"] = {
            "period": history.period,
            "periods": len(history.periods),
            "first": history.periods[0],
            "last": history.periods[-1],
        } | ({"remedies": list(history.remedies)} if history.remedies else {})
    return findings


def _add_freight(findings: Findings, problem: DistributionProblem, certificate: Certificate) -> None:
    network, plan, tables = problem.network, certificate.reported.in_money, findings["tables"]
    findings["freight"] = {
        "loads": network.loads,
        "centres": [centre.name for centre in network.centres],
        "cycle": network.cycle,
        "time_unit": network.clock.unit,
        "clock": network.clock.form,
        "flat_tariffs": problem.paths.flat,
        "margins": None,
    }
    for index, (row, option) in enumerate(zip(tables["options"], network.options, strict=True)):
        row |= freight_tables.option_terms(network, option, row["side"] == "inbound")
        row |= {"vehicles": round(plan.plan[index]), "mean_value_vehicles": round(certificate.rival.plan[index])}
        row |= {"best_vehicles": round(certificate.chosen.plan[index])} if certificate.given else {}
        row |= {"load": plan.means["load"][index], "one_more": None, "one_fewer": None}
    operations = findings["operations"]["plan"]
    correction = float(plan.means["way_cost"].sum()) + operations["booking_cost"] - plan.cost.value
    tables["ways"] = freight_tables.way_rows(network, plan.plan, plan.means, correction)
    tables["lanes"] = freight_tables.lane_rows(network, plan.means)
    tables["links"] = freight_tables.link_rows(problem.paths, plan.means)


def add_margins(findings: Findings, margins: Sensitivity) -> None:
    findings["freight"]["margins"] = {"scenarios": margins.scenarios, "all_rerouted": margins.all_rerouted}
    for row, *changes in zip(findings["tables"]["options"], margins.one_more, margins.one_fewer, strict=True):
        row["one_more"], row["one_fewer"] = (None if np.isnan(change) else float(change) for change in changes)


def _summing_to_its_cost(problem: DistributionProblem, evaluation: Evaluation) -> dict[str, Any]:
    """The control variate is a part of the spot cost, and corrects it as it does the total."""
    operations = _operations(problem, evaluation.plan, evaluation.means)
    return operations | {"spot_cost": max(operations["spot_cost"] - float(evaluation.controls.mean()), 0.0)}


def _operations(problem: DistributionProblem, plan: Floats, means: dict[str, Floats]) -> dict[str, Any]:
    capacity = np.array([option.capacity for option in problem.network.options])
    freight = {name: float(means[name]) for name in ("carrying_cost", "handling_cost") if name in means}
    return {
        "options_booked": int(np.count_nonzero(plan)),
        **({"vehicles_booked": round(plan.sum())} | freight if freight else {}),
        "booking_cost": float((problem.arrays.cost * plan).sum()),
        "holding_cost": float(means["holding_cost"]),
        "spot_cost": float(means["spot_cost"]),
        # Each unit is counted at both of its sites.
        "outsourcing": _share(float(means["outsourced_volume"]), means["site_volume"].sum() / 2),
        "utilisation": _share(means["load"].sum(), (capacity * plan).sum()),
    }


def _by_site(problem: DistributionProblem, evaluation: Evaluation) -> list[dict[str, Any]]:
    options, means = problem.network.options, evaluation.means
    booked = np.array([option.capacity for option in options]) * evaluation.plan
    capacity = np.bincount(problem.arrays.option_site, booked, len(problem.arrays.departures))
    return [
        {"capacity": float(room), "outsourcing": _share(spot, volume), "utilisation": _share(volume - spot, room)}
        for room, spot, volume in zip(capacity, means["spot_volume"], means["site_volume"], strict=True)
    ]


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None
