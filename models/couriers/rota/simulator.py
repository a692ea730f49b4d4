"""One simulated day of a rota, under the prices that the fluid model sets for it."""

import uuid
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.dispatch.data import Setup
from hedgeway.models.couriers.dispatch.simulation.days import DayEvents
from hedgeway.models.couriers.dispatch.simulation.events import EXPIRED, PICKUP, TAKEN, Event, play
from hedgeway.models.couriers.dispatch.simulation.market import Market, fluid_plan
from hedgeway.models.couriers.dispatch.simulation.measures import tally
from hedgeway.models.couriers.dispatch.simulator import DispatchSimulator
from hedgeway.models.couriers.hybrid.region.operations import RegionPlan
from hedgeway.models.couriers.rota.days import Calendar
from hedgeway.saa.arrays import Floats

CHANNELS = {"committed": PICKUP, "ad_hoc": TAKEN, "expired": EXPIRED}

# A player is pickled anew for each task, so each process keeps the fluid plans under the player's token.
_plans: dict[tuple[uuid.UUID, int, int], RegionPlan] = {}
_PLANS_KEPT = 500


class Candidate(NamedTuple):
    """The couriers by shift, as `Calendar` numbers those. The setup's are the most on duty at once."""

    rota: tuple[int, ...]
    setup: Setup


@dataclass(frozen=True, eq=False)
class Player:
    calendar: Calendar
    token: uuid.UUID = field(default_factory=uuid.uuid4)

    def __call__(self, candidate: Candidate, purpose: str, number: int) -> dict[str, float | Floats]:
        """The day's figures. Those `_by_period` go by the period in which an order is placed."""
        day, market, log = self.play(candidate, purpose, number)
        periods, count = self.calendar.period_of(day.orders["opens"]), len(self.calendar.coverage)
        figures: dict[str, float | Floats] = {**tally(day, market, log)}
        # It compares with one steady period.
        del figures["fluid_gap"]
        for name, kind in CHANNELS.items():
            orders = [event.order for event in log if event.kind == kind]
            figures[f"{name}_by_period"] = np.bincount(periods[orders], minlength=count).astype(float)
        costs = np.array([event.cost for event in log])
        figures["paid_by_period"] = np.bincount(periods[[event.order for event in log]], costs, count).astype(float)
        return figures

    def play(self, candidate: Candidate, purpose: str, number: int) -> tuple[DayEvents, Market, list[Event]]:
        simulation, day = self.calendar.day.simulation, self.calendar.draw(candidate.rota, purpose, number)
        timed = zip(simulation.periods[:, 0].tolist(), self.markets(candidate), strict=True)
        (_, first), *later = sorted(timed, key=lambda pair: pair[0])
        simulator = DispatchSimulator(simulation.platform, self.calendar.seed, f"rota {purpose}")
        return day, first, play(day, first, simulator.policy(simulation.policy, candidate.setup, first, number), later)

    def markets(self, candidate: Candidate) -> list[Market]:
        """By period. Prices are set beforehand, for the forecast rates and the couriers on duty."""
        calendar, simulation = self.calendar, self.calendar.day.simulation
        on_duty, markets = (calendar.coverage @ candidate.rota).tolist(), {}
        orders = float(calendar.forecast[0].max()) or simulation.platform.order_rate
        for period in simulation.periods[:, 0].argsort().tolist():
            # A period without orders of its own still needs prices, for those that are left over.
            orders = float(calendar.forecast[0, period]) or orders
            platform = replace(simulation.platform, order_rate=orders, courier_rate=float(calendar.forecast[1, period]))
            if (key := (self.token, period, on_duty[period])) not in _plans:
                if len(_plans) >= _PLANS_KEPT:
                    del _plans[next(iter(_plans))]
                _plans[key] = fluid_plan(platform, on_duty[period])
            markets[period] = Market.posting(platform, _plans[key], candidate.setup.price_premium)
        return [markets[period] for period in sorted(markets)]
