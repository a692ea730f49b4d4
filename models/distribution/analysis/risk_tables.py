"""A plan's worst periods as findings: their causes, their lanes, and the connections that are missed."""

from typing import Any

import numpy as np

from hedgeway.models.distribution.analysis.freight_tables import by_lane
from hedgeway.models.distribution.analysis.tail_risk import Miss, TailRisk
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.models.study import Findings
from hedgeway.saa.arrays import Floats, Ints

# Of the cost. Less than this is rounding, and has no cause.
_NO_EXCESS = 1e-9


def add_tail_risk(findings: Findings, paths: Paths, plan: Ints, found: TailRisk) -> None:
    """The shares come from a sample of their own, and divide the excess that the certificate has measured."""
    excess = findings["risk"]["plan"]["cvar"] - findings["expected_cost"]
    steps = np.diff(found.costs[1] - found.costs[0], prepend=0.0)
    varies = steps.sum() > _NO_EXCESS * findings["expected_cost"]

    def parts(amounts: Floats) -> list[dict[str, Any]]:
        shares = (amounts / steps.sum()).tolist() if varies else [None] * len(amounts)
        return [{"share": share, "extra_cost": excess * (share or 0.0)} for share in shares]

    findings["bad_weeks"] = {
        "scenarios": found.scenarios,
        "extra_cost": excess if varies else 0.0,
        "lateness_cost": found.costs[0, 2] - found.costs[0, 1],
        "prices_vary": paths.columns.prices_vary,
        "times_vary": paths.columns.times_vary,
    }
    causes = {"volume": found.shipment_volume.sum(axis=1), "price": found.spot_factor, "lateness": found.late_vehicles}
    volumes, costs = (by_lane(paths.network, each.T) for each in (found.shipment_volume, found.shipment_cost))
    lanes = [
        {"supplier": supplier, "customer": customer, "usual": usual, "worst": worst} | part
        for (supplier, customer), (usual, worst), part in zip(
            paths.network.lanes, volumes, parts(costs[:, 1] - costs[:, 0]), strict=True
        )
    ]
    findings["tables"] |= {
        "drivers": [
            {"driver": cause, "usual": usual, "worst": worst} | part
            for (cause, (usual, worst)), part in zip(causes.items(), parts(steps), strict=True)
        ],
        "worst_lanes": sorted(lanes, key=lambda lane: -lane["extra_cost"]),
        "missed_connections": [_connection(paths, plan, miss) for miss in found.misses],
    }


def _connection(paths: Paths, plan: Ints, miss: Miss) -> dict[str, Any]:
    network, sites = paths.network, paths.network.suppliers + paths.network.customers
    row: dict[str, Any] = {"supplier": sites[miss.supplier].name, "customer": sites[miss.customer].name}
    for side, site, departure in (("inbound", miss.supplier, miss.inbound), ("outbound", miss.customer, miss.outbound)):
        booked = np.flatnonzero(
            (paths.option_site == site) & (paths.option_departure == departure) & (plan > 0)
        ).tolist()
        row[side] = ", ".join(network.options[option].name for option in booked) or "spot"
        row |= {"centre": network.centres[network.options[booked[0]].centre].name} if booked else {}
    return row | {"chance": miss.chance, "volume": miss.volume}
