"""Search for each policy's setup, confirm it on fresh days, and put it under stress."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial

from hedgeway.models.couriers.dispatch.data import ROUTED, Log, Platform, Setup
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket, fluid_plan
from hedgeway.models.couriers.dispatch.simulation.measures import fluid_cost
from hedgeway.models.couriers.dispatch.simulator import GAP, METHODS, DispatchSimulator, warm_up
from hedgeway.models.couriers.dispatch.summary import event_rows, fluid_findings, queue_findings
from hedgeway.models.couriers.dispatch.trials import Row, comparison, planned_row, stress_day, stress_rows, try_setups
from hedgeway.models.couriers.dispatch.tuning.pacing import affordable_day, pace_of_orders, simulated_orders
from hedgeway.models.couriers.dispatch.tuning.search import SetupSearch, run_searches, search_days
from hedgeway.models.couriers.dispatch.tuning.setups import SetupGrid
from hedgeway.models.couriers.hybrid.region.operations import RegionPlan
from hedgeway.models.policy_findings import shorter_day
from hedgeway.models.study import Findings, Study
from hedgeway.saa.certification.policy_trials import Trials
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.pacing import Pace
from hedgeway.saa.execution.runner import Runner, Task

_ORDERS, _FEWEST_DAYS, _MOST_DAYS = 20_000, 6, 20
_FEWEST_EXTRA_DAYS = 4


def solve(platform: Platform, runner: Runner) -> Findings:
    options, whole_day = runner.options, platform.minutes
    gap = GAP if options.gap is None else options.gap
    simulator = DispatchSimulator(
        platform, options.seed, method=options.method or METHODS[0], solver=options.solver, gap=gap
    )
    fluid = fluid_plan(platform, platform.given.get("couriers"), options.solver)
    pace = pace_of_orders(simulator, _best_setups(_new_searches(platform, fluid)), runner)
    platform = affordable_day(platform, pace, runner.remaining())
    simulator = replace(simulator, platform=platform)

    searches = _new_searches(platform, fluid)
    with runner.within(time_shares.SEARCHING):
        run_searches(searches, simulator, runner, pace)
    setups = _best_setups(searches)
    days = round(_ORDERS / (platform.order_rate * whole_day))
    days = options.replications or min(max(days, _FEWEST_DAYS), _MOST_DAYS)
    with runner.within(time_shares.MAIN_TRIALS):
        trials = try_setups(runner, "Confirming on fresh days", simulator, setups, days)
    doubts = [shorter_day(platform.minutes, whole_day, "minutes")] * (platform.minutes < whole_day)
    findings, extras = comparison(trials), _Extras(simulator, runner, pace, [*doubts])
    if unfinished := [policy for policy, search in searches.items() if not search.finished]:
        extras.cuts.append(f"The time limit stopped the search for {', '.join(unfinished)}. Cheaper setups may exist.")

    fewer_days = min(max(days // 2, _FEWEST_EXTRA_DAYS), days)
    findings["tables"] |= {
        "setups": [
            {"policy": policy, **asdict(setup), "fluid_cost": fluid_cost(AdHocMarket.priced_for(platform, setup))}
            for policy, setup in setups.items()
        ],
        "search": [
            {"policy": policy, **asdict(setup), "total_cost": cost, "replications": search_days(platform, policy)}
            for policy, search in searches.items()
            for setup, cost in search.costs.items()
        ],
        "fluid_plan": extras.fluid_plan(searches, trials, fewer_days),
        "stress": extras.stress(setups, fewer_days),
        "events": extras.events(findings["policy"], setups),
    }
    market = AdHocMarket.priced_for(platform, Setup(fluid.couriers, platform.given.get("price_premium", 0.0)))
    return findings | {
        "status": "time_limit" if extras.cuts else findings["status"],
        "notes": extras.cuts,
        "warnings": doubts,
        "plan": {"policy": findings["policy"], **asdict(setups[findings["policy"]])},
        "minutes": platform.minutes,
        "warm_up": platform.warm_up,
        "logged_days": len(platform.source.days) if isinstance(platform.source, Log) else None,
        "fluid": fluid_findings(market),
        "queue": queue_findings(market),
    }


def _new_searches(platform: Platform, fluid: RegionPlan) -> dict[str, SetupSearch]:
    return {policy: SetupSearch(SetupGrid(platform, policy, fluid)) for policy in platform.policies}


def _best_setups(searches: Mapping[str, SetupSearch]) -> dict[str, Setup]:
    return {policy: search.grid.setup(search.best) for policy, search in searches.items()}


@dataclass(frozen=True)
class _Extras:
    """The runs that a time limit may leave out. `cuts` says what it did."""

    simulator: DispatchSimulator
    runner: Runner
    pace: Pace
    cuts: list[str]

    def fluid_plan(self, searches: Mapping[str, SetupSearch], searched: Trials, days: int) -> list[Row]:
        """A policy whose search came back to that plan is not run again."""
        planned = {policy: search.grid.as_planned(search.best) for policy, search in searches.items()}
        best, trials = _best_setups(searches), dict.fromkeys(planned, searched)
        if others := {policy: setup for policy, setup in planned.items() if setup != best[policy]}:
            if not self._fits("the fluid plan's own fleet", self.simulator.platform, 2 * tuple(others)):
                return []
            step, days = "Trying the fluid plan's fleet", min(days, searched.replications)
            with self.runner.within(time_shares.FURTHER_TRIALS):
                trials |= dict.fromkeys(others, try_setups(self.runner, step, self.simulator, others, days))
        return [planned_row(trials[policy], searched, policy, setup) for policy, setup in planned.items()]

    def stress(self, setups: Mapping[str, Setup], days: int) -> list[Row]:
        platform, rows = self.simulator.platform, []
        short = stress_day(platform)
        for done, stress in enumerate(platform.stresses):
            # More orders mean more choices for each of them too.
            busier = replace(short, order_rate=short.order_rate * max(stress.demand, 1) ** 2)
            if self._fits("some stress runs", busier, 2 * tuple(setups)):
                step = f"Stress: demand × {stress.demand:.10g}, supply × {stress.supply:.10g}"
                simulator = replace(self.simulator, platform=short, stress=stress)
                with self.runner.within(1 / (len(platform.stresses) - done)):
                    trials = try_setups(self.runner, step, simulator, setups, days)
                rows += stress_rows(trials, stress, platform.minutes / short.minutes)
        return rows

    def events(self, policy: str, setups: Mapping[str, Setup]) -> list[Row]:
        platform = self.simulator.platform
        if not platform.event_log or not self._fits("the event log", platform, (policy,)):
            return []
        key = f"events {policy} {setups[policy]} {platform.minutes}"
        task = Task(key, partial(event_rows, self.simulator, policy, setups[policy]), list[Row])
        return self.runner.gather("Keeping a day's events", [task])[0]

    def _fits(self, what: str, platform: Platform, days: tuple[str, ...]) -> bool:
        fits = self.pace.seconds(days, simulated_orders(platform)) <= self.runner.remaining()
        cut = f"The time limit left out {what}."
        if not fits and cut not in self.cuts:
            self.cuts.append(cut)
        return fits


STUDY = Study(
    METHODS,
    solve,
    warm_up=warm_up,
    unused_options=("sampling", "scenarios", "evaluation_scenarios", "evpi"),
    kernels_for=lambda platform: (any(policy in ROUTED for policy in platform.policies),),
)
