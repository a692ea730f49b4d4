"""What a result says of the simulated plan, beside the fluid plan and a constant fleet."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from hedgeway.models.couriers.hybrid.prices import Tables
from hedgeway.models.couriers.hybrid.recourse import reachable
from hedgeway.models.couriers.hybrid.summary import plan_as_json
from hedgeway.models.couriers.rota.confirmation import Confirmed
from hedgeway.models.couriers.rota.simulator import CHANNELS, RotaSimulator
from hedgeway.models.policy_findings import interval
from hedgeway.saa.statistics.intervals import relative_to

PLAN, FLUID, CONSTANT = "plan", "fluid_plan", "constant_fleet"


def simulated_findings(simulator: RotaSimulator, confirmed: Mapping[str, Confirmed]) -> dict[str, Any]:
    day, ours = simulator.sampler.day, confirmed[PLAN]
    simulation, found = day.simulation, {name: _figures(each) for name, each in confirmed.items()}
    for name in (PLAN, FLUID):
        found[name]["plan"] = plan_as_json(day, np.array(confirmed[name].candidate.rota[:-1]))
    found[CONSTANT]["couriers"] = confirmed[CONSTANT].candidate.rota[-1]
    for name in (FLUID, CONSTANT):
        saving = ours.saving_over(confirmed[name])
        found[name]["saving"] = interval(saving) | {"relative": relative_to(saving.value, confirmed[name].cost.value)}
    # The days held out take turns, so too few replications do not reach them all.
    replayed = simulation.held_out_days[: ours.replications]
    sizes = np.array([len(orders) for orders in simulation.log.days] if simulation.log else [])
    return (
        found.pop(PLAN)
        | found
        | {
            "policy": simulation.policy,
            "replications": ours.replications,
            "searched_days": len(simulation.searched_days),
            "held_out_days": [simulation.log.names[day] for day in replayed] if simulation.log else [],
            "held_out_volume": float(sizes[replayed].mean() / sizes.mean()) if replayed else None,
        }
    )


def _figures(confirmed: Confirmed) -> dict[str, Any]:
    means = {name: float(values.mean()) for name, values in confirmed.figures.items()}

    def ratio(top: str, bottom: str) -> float | None:
        return means[top] / means[bottom] if means[bottom] else None

    return {
        "cost": interval(confirmed.cost),
        "expired_share": interval(confirmed.expired_share),
        "setup": {name: value for name, value in asdict(confirmed.candidate.setup).items() if name != "couriers"},
        **{name: means[name] for name in ("wages", "payout", "penalties", "orders")},
        "paid_hours": means["paid_minutes"] / 60,
        "committed_share": ratio("committed_orders", "orders"),
        "ad_hoc_share": ratio("ad_hoc_orders", "orders"),
        "mean_price": ratio("payout", "ad_hoc_orders"),
        "unpaid_share": ratio("unpaid_orders", "ad_hoc_orders"),
    }


def simulated_tables(simulator: RotaSimulator, confirmed: Mapping[str, Confirmed]) -> Tables:
    sampler, ours = simulator.sampler, confirmed[PLAN]
    day, region = sampler.day, sampler.day.simulation.platform.region
    on_duty = {name: (sampler.coverage @ each.candidate.rota).tolist() for name, each in confirmed.items()}
    orders = {name: ours.mean(f"{name}_by_period").tolist() for name in CHANNELS}
    opening = day.periods[day.simulation.periods[:, 0].argmin()].start
    return {
        "simulated_periods": [
            {
                "period": period.name,
                "start": opening + day.simulation.periods[number, 0] / 60,
                "hours": period.hours,
                "couriers": on_duty[PLAN][number],
                "fluid_couriers": on_duty[FLUID][number],
                "orders": sum(own[number] for own in orders.values()),
                **{f"{name}_orders": own[number] for name, own in orders.items()},
            }
            for number, period in enumerate(day.periods)
        ],
        "simulated_prices": [
            {
                "period": period.name,
                "travel_time": float(region.travel_times[trip]),
                "lead_time": lead + 1,
                "price": float(market.prices[lead, trip]),
            }
            for period, market in zip(day.periods, simulator.markets(ours.candidate), strict=True)
            if market.platform.courier_rate
            for trip, lead in np.argwhere(reachable(region.shares).T).tolist()
        ],
    }
