"""The cheapest rota and prices in simulated days that are used for nothing else."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.dispatch.tuning.setups import Axis, own_axes, premium_axis, setup_of, unless_given
from hedgeway.models.couriers.hybrid.data import MINUTES
from hedgeway.models.couriers.rota.days import SEARCH
from hedgeway.models.couriers.rota.simulator import Candidate, RotaSimulator
from hedgeway.models.couriers.rota.surrogate import CostSurrogate, neighbours
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.pacing import Pace
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.sampling import random_stream

Figures = dict[str, Floats]

_STEP = "Searching the shifts in simulated days"
_ORDERS, _FEWEST_DAYS, _MOST_DAYS, _DAYS_OF_A_LOG = 2000, 2, 12, 6
_SCALES = (0.25, 0.5, 0.75, 1.0, 1.5)
_ROUNDS, _ROTAS_A_ROUND, _FINALISTS = 10, 7, 4
_STRIDE_SHARE, _CHANCE_OF_FEWER, _MORE_A_PERIOD = 0.15, 1 / 3, 0.7
# After a first look, a point that costs this much more than the best gets no further days.
_HOPELESS = 1.2
_MOST_REPAIRS, _REPAIRS_IN_VAIN = 60, 4


class RotaPoint(NamedTuple):
    """Couriers by shift, and a place on each axis."""

    rota: tuple[int, ...]
    places: tuple[int, ...]

    def staffed(self, rota: Iterable[float]) -> "RotaPoint":
        return self._replace(rota=tuple(map(int, rota)))


class _OutOfTimeError(Exception):
    pass


@dataclass
class RotaSearch:
    """Points are always compared on the same days. With a `target` share of expired orders, meeting it comes first."""

    simulator: RotaSimulator
    runner: Runner
    pace: Pace
    fleet_share: float
    """The share of orders that the fluid plan gives to the fleet."""
    target: float | None = None
    played: dict[tuple[RotaPoint, int], Figures] = field(default_factory=dict)
    cut_short: bool = False

    def __post_init__(self) -> None:
        self.sampler = sampler = self.simulator.sampler
        self.simulation, day = sampler.day.simulation, sampler.day
        self.pay, self.most = sampler.with_all_day_shift.pay, sampler.with_all_day_shift.most_couriers
        self.orders = float(MINUTES * day.hours @ sampler.forecast[0])
        days = min(max(math.ceil(_ORDERS / max(self.orders, 1)), _FEWEST_DAYS), _MOST_DAYS)
        days = max(days, min(len(self.simulation.searched_days), _DAYS_OF_A_LOG))
        self.days = self.simulation.platform.search_replications or days
        self.best = self.start(())

    @cached_property
    def axes(self) -> list[Axis]:
        platform = self.simulation.platform
        own = own_axes(platform, self.simulation.policy, self.fleet_share)
        return unless_given(platform, [*own, premium_axis(platform, discounts=True)])

    def start(self, couriers: Iterable[float]) -> RotaPoint:
        """A plan for the workbook's shifts, with the fluid model's own prices."""
        return RotaPoint((), tuple(axis.start for axis in self.axes)).staffed([*couriers, 0])

    def candidate(self, point: RotaPoint) -> Candidate:
        parts = {axis.name: axis.values[at] for axis, at in zip(self.axes, point.places, strict=True)}
        parts["couriers"] = int((self.sampler.coverage @ point.rota).max())
        return Candidate(point.rota, setup_of(self.simulation.platform, parts))

    def shifts(self, fluid: RotaPoint, shape: Floats) -> RotaPoint:
        """Search for the cheapest rota. It starts from the fluid plan, and from `shape` scaled up and down."""

        def steps() -> None:
            self._move([fluid, *(fluid.staffed(self._scaled(np.append(shape, 0), scale)) for scale in _SCALES)])
            self._tune()
            self._reshape()
            self._tune(finely=True)

        return self._from(fluid, steps)

    def constant_fleet(self, near: RotaPoint) -> RotaPoint:
        """Search for the cheapest fleet that works the whole day."""
        on_duty, nobody = self.sampler.coverage @ near.rota, [0] * (len(near.rota) - 1)

        def fleets(*sizes: float) -> list[RotaPoint]:
            return [self.best.staffed([*nobody, max(round(size), 0)]) for size in sizes]

        def steps() -> None:
            stride = math.ceil(_STRIDE_SHARE * max(on_duty.max(), 1))
            while stride:
                couriers = self.best.rota[-1]
                stride //= 1 if self._move(fleets(couriers - stride, couriers + stride)) else 2
            if self._tune(finely=True):
                steps()

        size = round((on_duty.max() + on_duty.mean()) / 2)
        return self._from(near.staffed([*nobody, size]), steps if self.most.any() else self._tune)

    def or_all_day(self, point: RotaPoint, constant: RotaPoint) -> RotaPoint:
        """The cheaper of `point` and the constant fleet, if a shift on offer covers the day and has room for it."""
        couriers, shifts = constant.rota[-1], np.eye(len(point.rota), dtype=int)[:-1]
        fits = self.sampler.coverage.all(axis=0) & (couriers <= self.most)
        rivals = [constant.staffed(couriers * shift) for shift in shifts[fits[:-1]]]
        return self._from(point, partial(self._move, rivals, 2 * self.days)) if rivals else point

    def tuned(self, point: RotaPoint) -> RotaPoint:
        """The same rota, with its best prices."""
        return self._from(point, self._tune)

    def within_target(self, point: RotaPoint) -> RotaPoint:
        """Couriers join where most orders expire until the target is met, and then the prices are tuned to it."""

        def steps() -> None:
            self._play([point], range(2 * self.days))
            found, vain, least = [point], 0, math.inf
            while len(found) < _MOST_REPAIRS and vain < _REPAIRS_IN_VAIN:
                excess, expired = self._excess(self.best), self._mean(self.best, "expired_by_period")
                benefit = (self.best.rota < self.most) * (expired @ self.sampler.coverage) / (self.pay + 1e-300)
                if not excess or not benefit.any():
                    break
                vain, least = (vain + 1, least) if excess >= least else (0, excess)
                rota = np.array(self.best.rota)
                rota[benefit.argmax()] += 1
                found.append(point.staffed(rota))
                self._play(found[-1:], range(2 * self.days))
                self.best = found[-1]
            self._move(found, 2 * self.days)
            self._tune(2 * self.days, finely=True)

        return self._from(point, steps)

    def expired_share(self, point: RotaPoint) -> float | None:
        """The share of orders that expire on the search's own days, as far as there is time to play them."""
        with suppress(_OutOfTimeError):
            self._play([point], range(2 * self.days))
        days = [figures for (own, _), figures in self.played.items() if own == point]
        expired, orders = (float(sum(day[name] for day in days)) for name in ("expired_orders", "orders"))
        return expired / orders if orders else None

    def _from(self, point: RotaPoint, steps: Callable[[], object]) -> RotaPoint:
        self.best = point
        with suppress(_OutOfTimeError):
            steps()
        return self.best

    def _scaled(self, rota: Floats, scale: float) -> Floats:
        """Scale a rota to whole couriers. What rounding takes from one shift goes to the next."""
        turn = np.argsort([stretches[0, 0] for stretches in self.sampler.stretches], kind="stable")
        scaled = np.zeros(len(rota))
        scaled[turn] = np.diff(np.round(np.cumsum(scale * rota[turn])), prepend=0)
        return np.minimum(scaled, self.most)

    def _tune(self, days: int | None = None, finely: bool = False) -> bool:
        """A compass search over the policy's own setting and the premium. Returns whether it moved.

        After a move that saves money, the next goes in the same direction. The premium's stride then doubles.
        """
        before = self.best
        for position, axis in enumerate(self.axes):
            moves = [-1, 1] if finely else [-axis.step, axis.step]
            while moves and len(axis.values) > 1:
                rota, places = self.best
                ends = (min(max(places[position] + move, 0), len(axis.values) - 1) for move in moves)
                points = [RotaPoint(rota, (*places[:position], end, *places[position + 1 :])) for end in ends]
                if self._move(points, days):
                    moves = [axis.step * (self.best.places[position] - places[position])]
                else:
                    half = abs(moves[0]) // 2
                    moves = [-half, half] if half else []
        return self.best != before

    def _reshape(self) -> None:
        """Try rotas around the present one, fit each period's cost to all days so far, and go where the fit points."""
        if not self.most.any():
            return
        first, each, centres = 2 * self.days, max(self.days // 4, 1), [self.best]
        for round_ in range(_ROUNDS):
            rng, rota = random_stream(self.sampler.seed, "rota probes", round_), np.array(self.best.rota)
            trials = [self.best.staffed(self._near(rota, rng)) for _ in range(_ROTAS_A_ROUND - 1)]
            self._play([self.best, *trials], range(first + round_ * each, first + (round_ + 1) * each))
            self.best = self.best.staffed(self._best_by_surrogate(rota))
            centres.append(self.best)
        self._move([centres[0], *list(dict.fromkeys(reversed(centres)))[:_FINALISTS]], 2 * self.days)

    def _near(self, rota: Ints, rng: np.random.Generator) -> Floats:
        coverage, (fewer, more, size) = self.sampler.coverage, rng.random((3, len(rota)))
        stride = np.ceil(size * np.maximum(_STRIDE_SHARE * (coverage @ rota) @ coverage / coverage.sum(axis=0), 1))
        chance = _MORE_A_PERIOD / max(coverage[:, self.most > 0].sum(axis=1).mean(), 2)
        return np.clip(rota + stride * (more < chance) - stride * (fewer < _CHANCE_OF_FEWER) * (rota > 0), 0, self.most)

    def _best_by_surrogate(self, rota: Ints) -> Ints:
        coverage, days = self.sampler.coverage, self.played.values()
        rotas = np.array([point.rota for point, _ in self.played])
        surrogate = CostSurrogate.fitted(
            neighbours(self.simulation.periods),
            rotas @ coverage.T,
            np.array([figures["paid_by_period"] for figures in days]),
            [(point.places, number) for point, number in self.played],
        )
        overtime = (sum(figures["wages"] for figures in days) - (rotas @ self.pay).sum()) / max(rotas.sum(), 1)
        return surrogate.best_rota(rota, coverage, self.pay + overtime, self.most, self.runner.options.solver)

    def _move(self, points: Sequence[RotaPoint], days: int | None = None) -> bool:
        """Make the best of these points and the present one `best`. Returns whether that changed it."""
        before, days = self.best, days or self.days
        points, look = list(dict.fromkeys([before, *points])), math.ceil(days / 4)
        self._play(points, range(look))
        if self.target is None:
            costs = [self._mean(point, "total_cost", look) for point in points]
            points = [
                point
                for point, cost in zip(points, costs, strict=True)
                if point == before or cost <= _HOPELESS * min(costs)
            ]
        self._play(points, range(days))
        self.best = min(points, key=lambda point: (self._excess(point, days), self._mean(point, "total_cost", days)))
        return self.best != before

    def _mean(self, point: RotaPoint, name: str, days: int | None = None) -> Floats:
        return np.mean([self.played[point, number][name] for number in range(days or 2 * self.days)], axis=0)

    def _excess(self, point: RotaPoint, days: int | None = None) -> float:
        """The orders a day that expire beyond the target."""
        if self.target is None:
            return 0.0
        return max(
            float(self._mean(point, "expired_orders", days) - self.target * self._mean(point, "orders", days)), 0
        )

    def _play(self, points: Sequence[RotaPoint], numbers: range) -> None:
        if not (
            new := [(point, n) for point in dict.fromkeys(points) for n in numbers if (point, n) not in self.played]
        ):
            return
        if self.pace.seconds([SEARCH] * len(new), 1) > self.runner.remaining():
            self.cut_short = True
            raise _OutOfTimeError
        days = [(self.candidate(point), number) for point, number in new]
        tasks = [Task(f"rota search {day}", partial(_figures, self.simulator, *day), Figures) for day in days]
        self.played.update(zip(new, self.runner.gather(_STEP, tasks), strict=True))


def _figures(simulator: RotaSimulator, candidate: Candidate, number: int, _: Limits) -> Figures:
    figures = simulator(candidate, SEARCH, number)
    kept = ("total_cost", "wages", "orders", "expired_orders", "expired_by_period", "paid_by_period")
    return {name: np.asarray(figures[name], dtype=float) for name in kept}
