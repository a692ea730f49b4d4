"""One simulated day of a rota, under the prices that the fluid model sets for it."""

import uuid
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.dispatch.data import Setup
from hedgeway.models.couriers.dispatch.simulation.days import DayEvents
from hedgeway.models.couriers.dispatch.simulation.events import EXPIRED, PICKUP, TAKEN, Event, play
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket, fluid_plan
from hedgeway.models.couriers.dispatch.simulation.measures import tally
from hedgeway.models.couriers.dispatch.simulator import DispatchSimulator
from hedgeway.models.couriers.hybrid.region.operations import RegionPlan
from hedgeway.models.couriers.rota.days import DaySampler
from hedgeway.saa.arrays import Floats

CHANNELS = {"committed": PICKUP, "ad_hoc": TAKEN, "expired": EXPIRED}

# A simulator is pickled anew for each task, so each process keeps the fluid plans under the simulator's token.
_plans: dict[tuple[uuid.UUID, int, int], RegionPlan] = {}
_PLANS_KEPT = 500


class Candidate(NamedTuple):
    """A rota with a policy's setup. `setup.couriers` is the most couriers who are on duty at once."""

    rota: tuple[int, ...]
    setup: Setup


@dataclass(frozen=True, eq=False)
class RotaSimulator:
    sampler: DaySampler
    token: uuid.UUID = field(default_factory=uuid.uuid4)

    def __call__(self, candidate: Candidate, purpose: str, number: int) -> dict[str, float | Floats]:
        """The day's figures. Those `_by_period` go by the period in which an order is placed."""
        day, market, log = self.play(candidate, purpose, number)
        periods, count = self.sampler.period_of(day.orders["opens"]), len(self.sampler.coverage)
        figures: dict[str, float | Floats] = {**tally(day, market, log)}
        # That gap is to the fluid cost of one steady period, which means nothing over several.
        del figures["fluid_gap"]
        for name, kind in CHANNELS.items():
            orders = [event.order for event in log if event.kind == kind]
            figures[f"{name}_by_period"] = np.bincount(periods[orders], minlength=count).astype(float)
        costs = np.array([event.cost for event in log])
        figures["paid_by_period"] = np.bincount(periods[[event.order for event in log]], costs, count).astype(float)
        return figures

    def play(self, candidate: Candidate, purpose: str, number: int) -> tuple[DayEvents, AdHocMarket, list[Event]]:
        simulation, day = self.sampler.day.simulation, self.sampler.draw(candidate.rota, purpose, number)
        timed = zip(simulation.periods[:, 0].tolist(), self.markets(candidate), strict=True)
        (_, first), *later = sorted(timed, key=lambda pair: pair[0])
        dispatch = DispatchSimulator(simulation.platform, self.sampler.seed, f"rota {purpose}")
        return day, first, play(day, first, dispatch.policy(simulation.policy, candidate.setup, first, number), later)

    def markets(self, candidate: Candidate) -> list[AdHocMarket]:
        """The market of each period. Prices are set beforehand, for the forecast rates and the couriers on duty."""
        sampler, simulation = self.sampler, self.sampler.day.simulation
        on_duty, markets = (sampler.coverage @ candidate.rota).tolist(), {}
        orders = float(sampler.forecast[0].max()) or simulation.platform.order_rate
        for period in simulation.periods[:, 0].argsort().tolist():
            # A period without orders of its own still needs prices, for those that are left over.
            orders = float(sampler.forecast[0, period]) or orders
            platform = replace(simulation.platform, order_rate=orders, courier_rate=float(sampler.forecast[1, period]))
            if (key := (self.token, period, on_duty[period])) not in _plans:
                if len(_plans) >= _PLANS_KEPT:
                    del _plans[next(iter(_plans))]
                _plans[key] = fluid_plan(platform, on_duty[period])
            markets[period] = AdHocMarket.posting(platform, _plans[key], candidate.setup.price_premium)
        return [markets[period] for period in sorted(markets)]
