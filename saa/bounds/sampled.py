"""Sample average approximation: find a plan, then certify it on fresh draws."""

import itertools
import math
from dataclasses import replace

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds import steps as work
from hedgeway.saa.bounds.certificate import Certificate, Evaluation, Replication, Sizes
from hedgeway.saa.bounds.procedure import (
    BOUND,
    CHOOSE,
    EXPLORE,
    PRICE,
    Procedure,
    cheapest,
    checked_bound,
    feasible_plans,
)
from hedgeway.saa.bounds.sizing import Forecast, Growth, quick_batch_size
from hedgeway.saa.bounds.statistics import one_sided, relative_gap, skewed_upper
from hedgeway.saa.bounds.steps import Batches, Steps, distinct_plans

SAMPLED_GAP = 0.005
_EXPLORING_REPLICATIONS = 4
_SCREENING_BATCHES = 8
# The share of the allowed error that the first certificate spends. Later ones halve what is left.
_FIRST_SHARE = 0.8


class Sampled(Procedure):
    """Explores until the samples look large enough. Nothing drawn for that enters a bound."""

    default_gap = SAMPLED_GAP

    def __init__(self, steps: Steps, given: Floats | None) -> None:
        super().__init__(steps, given)
        self.growth = Growth.within(self.options, self.problem.budget)
        self.solving_gap, self.effort = 0.0, 1.0
        self.seconds_to_solve = self.seconds_to_price = self.seconds_to_estimate = 0.0
        """For one scenario, on one worker."""
        self.shortfalls = self.earlier_shortfalls = np.zeros(0)

    def run(self) -> None:
        sizes = self.growth.first
        self.prepare(self.steps.draws("pilot", 1, sizes.scenarios).sources[0])
        plans, error = [self.mean_value.plan], 1 - self.options.confidence
        for attempt in itertools.count():
            plan, sizes = self.explore(attempt, plans, sizes)
            # Trying again until the gap is met would favour a lucky certificate, so all attempts
            # together spend no more than the allowed error.
            spent = error * (_FIRST_SHARE if attempt == 0 else 0.5) if self.growth.can_grow(sizes) else error
            error -= spent
            earlier = self.certificate
            certificate = self.conclude(self.certify(attempt, plan, sizes, 1 - spent))
            if earlier is not None and earlier.gap < certificate.gap and self.runner.ran_out_of_time:
                self.certificate, self.shortfalls = replace(earlier, status="time_limit"), self.earlier_shortfalls
            if certificate.status != "effort_limit" or not self.growth.can_grow(sizes):
                return
            plans = [plan, *(replication.plan for replication in certificate.replications)]
            sizes = self.growth.more_evaluation(self.growth.more_scenarios(sizes))
            if not self.fits(sizes, 0.6):
                self.runner.ran_out_of_time = True
                self.certificate = replace(certificate, status="time_limit")
                return

    def fits(self, sizes: Sizes, time_share: float) -> bool:
        solving = self.seconds_to_solve * sizes.scenarios * math.ceil(sizes.replications / self.runner.workers.count)
        pricing = self.seconds_to_price * 2 * sizes.evaluation_scenarios / self.runner.workers.count
        return solving + pricing <= time_share * self.share * self.runner.remaining()

    def explore(self, attempt: int, plans: list[Floats], sizes: Sizes) -> tuple[Floats, Sizes]:
        """Return the best plan found and the sizes with which to certify it."""
        for look in itertools.count():
            name = f"{attempt}.{look}"
            plan, forecast = self.look(name, plans, sizes)
            if self.out_of_reach(forecast):
                self.growth = self.growth.without_more_scenarios(sizes)
            path = self.growth.path(sizes, forecast, self.target, self.options.confidence)
            affordable = [step for step in path if self.fits(step, 0.7)]
            self.runner.ran_out_of_time |= len(affordable) < len(path)
            if not affordable:
                return plan, self.cut_down(sizes)
            wanted = affordable[-1]
            self.tune_solves(forecast, wanted)
            # A plan from much smaller samples than the certificate's may be what holds the gap open.
            weak_plan = forecast.shortfall > self.target * abs(forecast.cost) / 4
            if look > 0 or not weak_plan or wanted.scenarios < 4 * sizes.scenarios or not self.fits(wanted, 0.4):
                return plan, wanted
            plans, sizes = [plan], replace(sizes, scenarios=wanted.scenarios // 2)
        raise AssertionError("unreachable")

    def out_of_reach(self, forecast: Forecast) -> bool:
        """Whether the solves alone miss the default gap. Such solves are the slowest, and larger samples no help."""
        return self.options.gap is None and forecast.unproven > self.target * abs(forecast.cost)

    def tune_solves(self, forecast: Forecast, sizes: Sizes) -> None:
        """Prove no more finely than sampling can show, and work harder where the proof holds the gap open."""
        scale = abs(forecast.cost)
        noise = sum(forecast.sampling_error(sizes, self.options.confidence))
        if noise > self.target * scale > 0:
            self.solving_gap = max(self.solving_gap, noise / scale / 3)
        elif forecast.unproven + noise > 0.8 * self.target * scale:
            self.effort = 2.0
        if self.out_of_reach(forecast):
            self.effort = 0.5

    def cut_down(self, sizes: Sizes) -> Sizes:
        """Halve whichever sample takes longer until a certificate fits the time, or neither can shrink."""
        while not self.fits(sizes, 0.7):
            moves = []
            if self.options.scenarios is None and sizes.scenarios > 2:
                seconds = self.seconds_to_solve * sizes.scenarios * sizes.replications
                moves.append((seconds, replace(sizes, scenarios=sizes.scenarios // 2)))
            if self.options.evaluation_scenarios is None and sizes.batch_size > 2:
                seconds = self.seconds_to_price * 2 * sizes.evaluation_scenarios
                moves.append((seconds, replace(sizes, batch_size=sizes.batch_size // 2)))
            if not moves:
                break
            sizes = max(moves, key=lambda move: move[0])[1]
        return sizes

    def look(self, name: str, plans: list[Floats], sizes: Sizes) -> tuple[Floats, Forecast]:
        count = min(_EXPLORING_REPLICATIONS, sizes.replications)
        self.solving_gap, self.effort = min(self.target, self.default_gap) / 8, 1.0
        samples = self.steps.draws(f"explore {name}", count, sizes.scenarios)
        before = dict(self.runner.task_seconds)
        solutions = self.solve_samples(EXPLORE, samples.sources, self.solving_gap, 0.2)
        self.seconds_to_solve = self.seconds_since(before, EXPLORE) / (count * sizes.scenarios)

        selection = max(self.problem.budget.selection_scenarios, 4 * sizes.scenarios)
        candidates = distinct_plans([*feasible_plans(solutions), *plans])
        source = self.steps.draws(f"shortlist {name}", 1, selection).sources[0]
        task = self.steps.task(work.shortlist, list[Floats], candidates, source, gap=self.evaluation_gap)
        (candidates,) = self.runner.gather(CHOOSE, [task], 0.1 * self.share)
        batch_size = max(selection // _SCREENING_BATCHES, 1)
        screening = self.steps.draws(f"screen {name}", _SCREENING_BATCHES, batch_size)
        plan = cheapest(self.steps, distinct_plans(candidates), screening, self.evaluation_gap)

        before = dict(self.runner.task_seconds)
        (seen,) = self.steps.evaluate(CHOOSE, [("evaluate_quickly", plan)], samples, self.evaluation_gap, 0.5, 0.05)
        (fresh,) = self.steps.evaluate(CHOOSE, [("evaluate_quickly", plan)], screening, self.evaluation_gap, 0.5, 0.05)
        self.seconds_to_estimate = self.seconds_since(before, CHOOSE) / (len(seen.costs) + len(fresh.costs))
        self.seconds_to_price = max(self.seconds_to_price, self.seconds_to_estimate)
        if not math.isfinite(seen.cost.value + fresh.cost.value):
            return plan, Forecast(0.0, 0.0, math.inf, sizes.scenarios, 0.0, batch_size, self.problem.budget)
        found = np.minimum([solution.objective for solution in solutions], seen.batch_costs)
        proven = np.clip([solution.bound for solution in solutions], self.problem.cost_floor, found)
        unproven, shortfall = float(np.mean(found - proven)), float(np.mean(seen.batch_costs - found))
        spread = float(fresh.batch_costs.std(ddof=1))
        return plan, Forecast(
            fresh.cost.value, unproven, shortfall, sizes.scenarios, spread, batch_size, self.problem.budget
        )

    def seconds_since(self, before: dict[str, float], step: str) -> float:
        return self.runner.task_seconds[step] - before.get(step, 0.0)

    def certify(self, attempt: int, plan: Floats, sizes: Sizes, confidence: float) -> Certificate:
        """Every draw here is new, and the plan is fixed before any of them."""
        samples = self.steps.draws(f"bound {attempt}", sizes.replications, sizes.scenarios)
        solutions = self.solve_samples(BOUND, samples.sources, self.solving_gap, 0.55, self.effort)
        bounds = np.array([checked_bound(solution.bound, self.problem) for solution in solutions])

        step = "Comparing the replications"
        (paired,) = self.steps.evaluate(
            step, [("evaluate_quickly", plan)], samples, self.evaluation_gap, confidence, 0.1
        )
        self.earlier_shortfalls, self.shortfalls = self.shortfalls, np.maximum(paired.batch_costs - bounds, 0)
        batch_size = min(self.problem.budget.selection_scenarios // _SCREENING_BATCHES, sizes.batch_size)
        unseen = self.steps.draws(f"compare {attempt}", _SCREENING_BATCHES, max(batch_size // 2, 1))
        rivals = [("evaluate_quickly", solution.plan) for solution in solutions]
        estimates = self.steps.evaluate(step, rivals, unseen, self.evaluation_gap, confidence, 0.15)

        before = dict(self.runner.task_seconds)
        batches = self.steps.draws(f"price {attempt}", sizes.batches, sizes.batch_size)
        chosen, rival, saving, given = self.evaluate(plan, batches, confidence, self.quick_batches(attempt, sizes))
        self.seconds_to_price = self.seconds_since(before, PRICE) / (2 * sizes.evaluation_scenarios)
        # By chance the bound can exceed a plan's estimated cost. Lowering it keeps it valid, and claims no lucky gap.
        priced = [chosen, given.evaluation] if given else [chosen]
        lower = min(one_sided(bounds, confidence).low, *(evaluation.cost.value for evaluation in priced))
        return Certificate(
            status="",
            lower_bound=max(lower, self.problem.cost_floor),
            confidence=self.options.confidence,
            bound_confidence=confidence,
            gap_target=self.target,
            exact=False,
            sizes=sizes,
            chosen=chosen,
            mean_value=rival,
            mean_value_gap=relative_gap(self.mean_value.bound, self.mean_value.objective),
            vss=saving,
            given=given,
            attempt=attempt,
            paired_gap=skewed_upper(self.shortfalls, confidence),
            replications=[
                Replication(
                    solution.plan, solution.objective, bound, seen.cost.value, _standard_error(seen), seen.means
                )
                for solution, bound, seen in zip(solutions, bounds.tolist(), estimates, strict=True)
            ],
        )

    def quick_batches(self, attempt: int, sizes: Sizes) -> Batches | None:
        """The further scenarios for a control_variate, if the model has a quick estimate and there is time."""
        size, plans = quick_batch_size(sizes, self.problem.budget), 2 + (self.given is not None)
        seconds_each = self.seconds_to_estimate * sizes.batches * plans / self.runner.workers.count
        while size > sizes.batch_size and seconds_each * (size + sizes.batch_size) > 0.3 * self.runner.remaining():
            size //= 2
        return self.steps.draws(f"quick {attempt}", sizes.batches, size) if size > sizes.batch_size else None

    def foresight_batches(self) -> Batches:
        size = max(self.problem.budget.foresight_scenarios // _SCREENING_BATCHES, 1)
        return self.steps.draws("foresight", _SCREENING_BATCHES, size)

    def excess_over_optimum(self, confidence: float) -> float:
        return skewed_upper(self.shortfalls, confidence).high


def _standard_error(evaluation: Evaluation) -> float:
    if not math.isfinite(evaluation.cost.value):
        return math.inf
    return float(evaluation.batch_costs.std(ddof=1)) / math.sqrt(len(evaluation.batch_costs))
