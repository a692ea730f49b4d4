"""A day's random events, period by period. They depend on the seed and the day alone, and on no rota."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hedgeway.models.couriers.dispatch.data import Duties, Orders, Places
from hedgeway.models.couriers.dispatch.simulation.days import DayEvents, arrivals, scaled_orders, spread_places
from hedgeway.models.couriers.hybrid.data import HybridDay, Shift
from hedgeway.models.couriers.rota.data import SimulatedDay
from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.scenarios.sampling import random_stream

SEARCH = "search"
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class DaySampler:
    """Draws days. With a log, days for the purpose `SEARCH` replay its searched days, and others those held out.

    A rota has a number for each of the workbook's shifts, and a last one for a fleet that works the whole day.
    """

    day: SimulatedDay
    seed: int

    @cached_property
    def with_all_day_shift(self) -> HybridDay:
        """The day with that last shift. Only the constant fleet, a rival, is allowed on it."""
        all_day = Shift("all day", tuple(range(len(self.day.periods))), self.day.simulation.platform.wage, 0)
        return replace(self.day.fluid(), shifts=(*self.day.shifts, all_day))

    @property
    def coverage(self) -> Bools:
        """By period and shift."""
        return self.with_all_day_shift.coverage

    @cached_property
    def stretches(self) -> list[Floats]:
        """Each shift's starts and ends. It has several if the periods have a break within it."""
        found = []
        for covered in self.coverage.T:
            starts, ends = self.day.simulation.periods[covered].T
            found.append(np.column_stack([np.setdiff1d(starts, ends), np.setdiff1d(ends, starts)]))
        return found

    def period_of(self, minutes: Floats) -> Ints:
        """A period holds until the next one starts."""
        starts = self.day.simulation.periods[:, 0]
        return starts.argsort()[np.sort(starts).searchsorted(minutes, side="right") - 1]

    def rates(self, scenario: Floats) -> Floats:
        """A row of orders and one of ad-hoc couriers, by period."""
        usable = np.array([[1.0], [self.day.formulation != "committed"]])
        return np.hstack([period.rates(scenario) for period in self.day.periods]) * usable

    @cached_property
    def forecast(self) -> Floats:
        """The mean rates, without a look at the days held out."""
        simulation, rates = self.day.simulation, self.rates(self.day.rates.mean())
        if simulation.log:
            orders = np.concatenate([simulation.log.days[day] for day in simulation.searched_days])
            periods = self.period_of(orders["opens"][orders["latest"] >= orders["ready"]])
            minutes = np.ptp(simulation.periods, axis=1) * len(simulation.searched_days)
            rates[0] = simulation.demand_scale * np.bincount(periods, minlength=len(minutes)) / minutes
        return rates

    def logged_day(self, purpose: str, number: int) -> int:
        """Which logged day is replayed. The search alternates quiet and busy ones, and those held out take turns."""
        simulation = self.day.simulation
        assert simulation.log is not None
        if purpose != SEARCH and (held_out := simulation.held_out_days):
            return held_out[number % len(held_out)]
        sizes = [len(orders) for orders in simulation.log.days]
        by_size = sorted(simulation.searched_days, key=sizes.__getitem__)
        return by_size[int(len(by_size) * ((0.5 + number * _GOLDEN) % 1))]

    def draw(self, rota: tuple[int, ...], purpose: str, number: int) -> DayEvents:
        def stream(part: str) -> np.random.Generator:
            return random_stream(self.seed, f"rota {purpose} {part}", number)

        simulation, uncertainty = self.day.simulation, self.day.rates
        rates = self.rates(uncertainty.scenarios_at(stream("rates").random((1, uncertainty.dimension)))[0])
        if simulation.log:
            logged = simulation.log.days[self.logged_day(purpose, number)]
            orders = scaled_orders(logged, simulation.demand_scale, stream("orders"))
        else:
            orders = self._drawn_orders(rates[0], stream("orders"))
        # The crowd keeps its rate through a break, and until the last order has ended.
        starts = np.sort(simulation.periods[:, 0])
        ends = np.append(starts[1:], max(orders["latest"].max(initial=0), starts[-1]))
        times = _in_periods(rates[1, self.period_of(starts)], starts, ends, stream("visits"))
        draws, source = stream("choices").random((len(times), 3)), simulation.platform.source
        places, duties = self._fleet(rota, stream("fleet"))
        return DayEvents(orders, places, times, spread_places(source, draws[:, :2]), draws[:, 2], duties)

    def _drawn_orders(self, rates: Floats, rng: np.random.Generator) -> Orders:
        """With the region's mix of lead times and trips, in any direction from pickups on a disc of its area."""
        platform = self.day.simulation.platform
        region, travel, (starts, ends) = platform.region, platform.travel, self.day.simulation.periods.T
        opens = _in_periods(rates, starts, ends, rng)
        rows, columns = np.divmod(
            rng.choice(region.shares.size, len(opens), p=region.shares.ravel()), region.shares.shape[1]
        )
        trips, draws = region.travel_times[columns], rng.random((len(opens), 3))
        pickups = spread_places(platform.source, draws[:, :2])
        drops = pickups + (trips - 2 * travel.handling_time) / travel.pace * np.exp(2j * np.pi * draws[:, 2])
        return travel.orders(opens, opens, opens + region.lead_times[rows] + trips, pickups, drops)

    def _fleet(self, rota: tuple[int, ...], rng: np.random.Generator) -> tuple[Places, Duties]:
        """A shift's nth courier starts at the same place in every rota."""
        draws = rng.random((max(rota), len(rota), 2))
        rows = [
            (*draws[courier, shift], begin, end, self.with_all_day_shift.shifts[shift].wage)
            for shift, couriers in enumerate(rota)
            for courier in range(couriers)
            for begin, end in self.stretches[shift]
        ]
        table = np.array(rows).reshape(-1, 5)
        return spread_places(self.day.simulation.platform.source, table[:, :2]), Duties(*table[:, 2:].T.copy())


def _in_periods(rates: Floats, starts: Floats, ends: Floats, rng: np.random.Generator) -> Floats:
    return np.concatenate(
        [start + arrivals(rate, end - start, rng) for rate, start, end in zip(rates, starts, ends, strict=True)]
    )
