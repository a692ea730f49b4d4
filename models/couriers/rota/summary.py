"""Turn the confirmed rotas into findings: the recommended one, the fluid plan and a constant fleet."""

from collections.abc import Mapping

import numpy as np

from hedgeway.models.couriers.dispatch.summary import tuning
from hedgeway.models.couriers.hybrid.recourse import reachable
from hedgeway.models.couriers.hybrid.summary import plan_as_json
from hedgeway.models.couriers.rota.confirmation import Confirmed
from hedgeway.models.couriers.rota.findings import (
    ExpiryLimit,
    RivalFigures,
    RotaFigures,
    Simulated,
    SimulatedPeriodRow,
    SimulatedPriceRow,
)
from hedgeway.models.couriers.rota.search import RotaSearch
from hedgeway.models.couriers.rota.simulator import CHANNELS, RotaSimulator
from hedgeway.models.policy_findings import interval, relative_saving

PLAN, FLUID, CONSTANT = "plan", "fluid_plan", "constant_fleet"


def simulated_figures(search: RotaSearch, confirmed: Mapping[str, Confirmed], limit: ExpiryLimit | None) -> Simulated:
    day, simulation = search.sampler.day, search.simulation
    ours, fluid, constant = confirmed[PLAN], confirmed[FLUID], confirmed[CONSTANT]
    # The days held out take turns, so too few replications do not reach them all.
    replayed = simulation.held_out_days[: ours.replications]
    sizes = np.array([len(orders) for orders in simulation.log.days] if simulation.log else [])
    return {
        **_figures(ours),
        "plan": plan_as_json(day, np.array(ours.candidate.rota[:-1])),
        "fluid_plan": {**_rival_figures(fluid, ours), "plan": plan_as_json(day, np.array(fluid.candidate.rota[:-1]))},
        "constant_fleet": {**_rival_figures(constant, ours), "couriers": constant.candidate.rota[-1]},
        "policy": simulation.policy,
        "replications": ours.replications,
        "searched_days": len(simulation.searched_days),
        "held_out_days": [simulation.log.names[day] for day in replayed] if simulation.log else [],
        "held_out_volume": float(sizes[replayed].mean() / sizes.mean()) if replayed else None,
        "status": "time_limit" if search.cut_short or ours.cut_short else "complete",
        "search_replications": len(search.played),
        "limit": limit,
    }


def _rival_figures(rival: Confirmed, ours: Confirmed) -> RivalFigures:
    return {**_figures(rival), "saving": relative_saving(ours.saving_over(rival), rival.cost.value)}


def _figures(confirmed: Confirmed) -> RotaFigures:
    means = {name: float(values.mean()) for name, values in confirmed.figures.items()}

    def ratio(top: str, bottom: str) -> float | None:
        return means[top] / means[bottom] if means[bottom] else None

    return {
        "cost": interval(confirmed.cost),
        "expired_share": interval(confirmed.expired_share),
        "setup": tuning(confirmed.candidate.setup),
        "wages": means["wages"],
        "payout": means["payout"],
        "penalties": means["penalties"],
        "orders": means["orders"],
        "paid_hours": means["paid_minutes"] / 60,
        "committed_share": ratio("committed_orders", "orders"),
        "ad_hoc_share": ratio("ad_hoc_orders", "orders"),
        "mean_price": ratio("payout", "ad_hoc_orders"),
        "unpaid_share": ratio("unpaid_orders", "ad_hoc_orders"),
    }


def period_rows(simulator: RotaSimulator, confirmed: Mapping[str, Confirmed]) -> list[SimulatedPeriodRow]:
    day, coverage = simulator.sampler.day, simulator.sampler.coverage
    on_duty = {name: (coverage @ each.candidate.rota).tolist() for name, each in confirmed.items()}
    orders = {name: confirmed[PLAN].mean(f"{name}_by_period").tolist() for name in CHANNELS}
    opening = day.periods[day.simulation.periods[:, 0].argmin()].start
    return [
        {
            "period": period.name,
            "start": opening + day.simulation.periods[number, 0] / 60,
            "hours": period.hours,
            "couriers": on_duty[PLAN][number],
            "fluid_couriers": on_duty[FLUID][number],
            "orders": sum(own[number] for own in orders.values()),
            "committed_orders": orders["committed"][number],
            "ad_hoc_orders": orders["ad_hoc"][number],
            "expired_orders": orders["expired"][number],
        }
        for number, period in enumerate(day.periods)
    ]


def price_rows(simulator: RotaSimulator, ours: Confirmed) -> list[SimulatedPriceRow]:
    day = simulator.sampler.day
    region = day.simulation.platform.region
    return [
        {
            "period": period.name,
            "travel_time": float(region.travel_times[trip]),
            "lead_time": lead + 1,
            "price": float(market.prices[lead, trip]),
        }
        for period, market in zip(day.periods, simulator.markets(ours.candidate), strict=True)
        if market.platform.courier_rate
        for trip, lead in np.argwhere(reachable(region.shares).T).tolist()
    ]
