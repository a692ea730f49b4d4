"""Sample average approximation: find a plan, then certify it on fresh draws."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hedgeway.saa import steps as work
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certificate import Appraisal, Certificate, GivenPlan, Replication, Sizes
from hedgeway.saa.errors import SolveError
from hedgeway.saa.problem import SampleSolution, TwoStageProblem
from hedgeway.saa.runner import Runner
from hedgeway.saa.sampling import Listed, Source
from hedgeway.saa.sizing import Forecast, Growth
from hedgeway.saa.statistics import Estimate, one_sided, relative_gap
from hedgeway.saa.steps import Batches, Steps, distinct_plans

SAMPLED_GAP = 0.005
WHOLE_LIST_GAP = 0.0001
_EXPLORING_REPLICATIONS = 4
_SCREENING_BATCHES = 8
# The share of the allowed error that the first certificate spends. Later ones halve what is left.
_FIRST_SHARE = 0.8

EXPLORE, CHOOSE, BOUND, PRICE = "Finding plans", "Choosing a plan", "Proving the lower bound", "Pricing the plan"


def certify(problem: TwoStageProblem, runner: Runner, label: str = "", given: Floats | None = None) -> Certificate:
    """Certify a plan, and price it beside a `given` one. After Ctrl-C, return the last certificate if there is one."""
    whole, asked = problem.uncertainty.whole(), runner.options.scenarios
    short = whole is not None and len(whole) <= (asked or problem.effort.longest_whole_list)
    study = (_WholeList if short else _Sampled)(Steps(problem, runner, label), given)
    try:
        study.run()
        if runner.options.evpi:
            study.value_information()
    except KeyboardInterrupt:
        if study.certificate is None:
            raise
        return replace(study.certificate, status="interrupted")
    assert study.certificate is not None
    return study.certificate


class _Study:
    """What solving a whole list and sampling have in common."""

    default_gap: float
    start: Floats
    mean_value: SampleSolution

    def __init__(self, steps: Steps, given: Floats | None) -> None:
        self.given = given
        self.steps, self.problem, self.runner = steps, steps.problem, steps.runner
        self.options = steps.runner.options
        self.target = self.default_gap if self.options.gap is None else self.options.gap
        self.pricing_gap = min(self.target, self.default_gap) / 100
        self.certificate: Certificate | None = None
        # EVPI comes last and needs its part of a time limit.
        self.share = 0.7 if self.options.evpi else 1.0

    def run(self) -> None:
        raise NotImplementedError

    def foresight_batches(self) -> Batches:
        raise NotImplementedError

    def prepare(self, pilot: Source) -> None:
        tasks = [
            self.steps.task(work.solve_mean_value, SampleSolution, gap=1e-6),
            self.steps.task(work.warm_start, Floats, pilot, gap=self.target),
        ]
        self.mean_value, self.start = self.runner.gather("Solving for mean values", tasks, 0.2 * self.share)
        if not math.isfinite(self.mean_value.objective):
            raise SolveError("No feasible plan was found in the time allowed. Raise the time limit.")

    def solve_samples(
        self, step: str, sources: Sequence[Source], gap: float, time_share: float, effort: float = 1.0
    ) -> list[SampleSolution]:
        tasks = [
            self.steps.task(work.solve_sample, SampleSolution, source, self.start, gap=gap, effort=effort)
            for source in sources
        ]
        return self.runner.gather(step, tasks, time_share * self.share)

    def price(
        self, plan: Floats, batches: Batches, confidence: float
    ) -> tuple[Appraisal, Appraisal, Estimate, GivenPlan | None]:
        """The plan, the mean-value plan on the same scenarios, their difference, and the user's plan."""
        plans = [
            ("price", plan),
            *([] if self.given is None else [("price", self.given)]),
            ("screen", self.mean_value.plan),
        ]
        chosen, *own, rival = self.steps.appraise(PRICE, plans, batches, self.pricing_gap, confidence, 0.9 * self.share)
        if not math.isfinite(chosen.cost.value):
            raise SolveError(
                "The plan has no feasible recourse in some scenario, so its cost has no upper bound. "
                "Give the second stage a way out at a price, such as a shortage variable."
            )

        def saving(old: Appraisal, new: Appraisal) -> Estimate:
            return batches.interval(old.batch_costs - new.batch_costs, self.options.confidence, sides=2)

        given = GivenPlan(own[0], saving(rival, own[0]), saving(own[0], chosen)) if own else None
        return chosen, rival, saving(rival, chosen), given

    def conclude(self, certificate: Certificate) -> Certificate:
        # Rounding must not keep an exact solve from meeting a target of zero.
        if certificate.gap <= self.target + 1e-12:
            status = "gap_reached"
        else:
            status = "time_limit" if self.runner.ran_out_of_time else "effort_limit"
        self.certificate = replace(certificate, status=status)
        self.runner.progress.note(f"Certified gap {certificate.gap:.3%}")
        return self.certificate

    def value_information(self) -> None:
        """EVPI, paired on the plan. Its interval also covers what the solves left unproven."""
        certificate, batches = self.certificate, self.foresight_batches()
        assert certificate is not None
        tasks = [
            self.steps.task(
                work.solve_with_foresight, Floats, certificate.chosen.plan, source, self.start, gap=self.target / 10
            )
            for source in batches.sources
        ]
        tables = self.runner.gather("Valuing perfect information", tasks, 0.9)
        # A sampled interval has three ways to fail, so each gets a third of the allowed error.
        level = 1 - (1 - self.options.confidence) / 3
        found, proven = (
            batches.interval(batches.by_batch([table[:, 0] - table[:, column] for table in tables]), level, sides=1)
            for column in (1, 2)
        )
        low = max(found.low - self.excess_over_optimum(level), 0.0)
        self.certificate = replace(certificate, evpi=Estimate(found.value, low, proven.high))

    def excess_over_optimum(self, confidence: float) -> float:
        raise NotImplementedError


class _WholeList(_Study):
    default_gap = WHOLE_LIST_GAP

    def run(self) -> None:
        batches = self.steps.whole_list()
        count = len(batches.weights)
        self.prepare(Listed(0, count))
        # One solve carries the whole proof, so it may work as hard as all replications together.
        effort = 8 if self.options.gap is None else 64
        (solution,) = self.solve_samples(BOUND, [Listed(0, count)], self.target / 2, 0.7, effort)
        plans = distinct_plans([*_feasible_plans([solution])[:1], self.mean_value.plan])
        plan = plans[0]
        if len(plans) > 1 and relative_gap(solution.bound, solution.objective) > self.target:
            plan = _cheapest(self.steps, plans, batches, self.pricing_gap)
        chosen, rival, saving, given = self.price(plan, batches, self.options.confidence)
        cost = chosen.cost.value
        bound = _checked_bound(solution.bound, self.problem)
        if bound > cost + 1e-5 * max(abs(cost), 1):
            raise SolveError(f"The bound {bound} lies above the plan's cost {cost}, so it is withheld.")
        bound = min(bound, cost)
        self.conclude(
            Certificate(
                status="",
                lower_bound=bound,
                confidence=self.options.confidence,
                bound_confidence=1.0,
                gap_target=self.target,
                exact=True,
                sizes=Sizes(count, 1, 1, count),
                chosen=chosen,
                mean_value=rival,
                mean_value_gap=relative_gap(self.mean_value.bound, self.mean_value.objective),
                vss=saving,
                given=given,
                paired_gap=Estimate(cost - bound, 0.0, cost - bound),
                replications=[Replication(plan, min(solution.objective, cost), bound, cost, 0.0, chosen.means)],
            )
        )

    def foresight_batches(self) -> Batches:
        return self.steps.whole_list()

    def excess_over_optimum(self, confidence: float) -> float:
        assert self.certificate is not None
        return self.certificate.paired_gap.high


class _Sampled(_Study):
    """Explores until the samples look large enough. Nothing drawn for that enters a bound."""

    default_gap = SAMPLED_GAP

    def __init__(self, steps: Steps, given: Floats | None) -> None:
        super().__init__(steps, given)
        self.growth = Growth.within(self.options, self.problem.effort)
        self.solving_gap = min(self.target, self.default_gap) / 8
        self.seconds_to_solve = self.seconds_to_price = 0.0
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
            path = self.growth.path(sizes, forecast, self.target, self.options.confidence)
            affordable = [step for step in path if self.fits(step, 0.7)]
            self.runner.ran_out_of_time |= len(affordable) < len(path)
            if not affordable:
                return plan, self.cut_down(sizes)
            wanted = affordable[-1]
            # A plan from much smaller samples than the certificate's may be what holds the gap open.
            weak_plan = forecast.shortfall > self.target * abs(forecast.cost) / 4
            if look > 0 or not weak_plan or wanted.scenarios < 4 * sizes.scenarios or not self.fits(wanted, 0.4):
                return plan, wanted
            plans, sizes = [plan], replace(sizes, scenarios=wanted.scenarios // 2)
        raise AssertionError("unreachable")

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
        samples = self.steps.draws(f"explore {name}", count, sizes.scenarios)
        before = dict(self.runner.task_seconds)
        solutions = self.solve_samples(EXPLORE, samples.sources, self.solving_gap, 0.2)
        self.seconds_to_solve = self.seconds_since(before, EXPLORE) / (count * sizes.scenarios)

        selection = max(self.problem.effort.selection_scenarios, 4 * sizes.scenarios)
        candidates = distinct_plans([*_feasible_plans(solutions), *plans])
        source = self.steps.draws(f"shortlist {name}", 1, selection).sources[0]
        task = self.steps.task(work.shortlist, list[Floats], candidates, source, gap=self.pricing_gap)
        (candidates,) = self.runner.gather(CHOOSE, [task], 0.1 * self.share)
        batch_size = max(selection // _SCREENING_BATCHES, 1)
        screening = self.steps.draws(f"screen {name}", _SCREENING_BATCHES, batch_size)
        plan = _cheapest(self.steps, distinct_plans(candidates), screening, self.pricing_gap)

        before = dict(self.runner.task_seconds)
        (seen,) = self.steps.appraise(CHOOSE, [("estimate", plan)], samples, self.pricing_gap, 0.5, 0.05)
        (fresh,) = self.steps.appraise(CHOOSE, [("estimate", plan)], screening, self.pricing_gap, 0.5, 0.05)
        measured = self.seconds_since(before, CHOOSE) / (len(seen.costs) + len(fresh.costs))
        self.seconds_to_price = max(self.seconds_to_price, measured)
        if not math.isfinite(seen.cost.value + fresh.cost.value):
            return plan, Forecast(0.0, math.inf, sizes.scenarios, 0.0, batch_size)
        shortfall = max(seen.cost.value - float(np.mean([solution.bound for solution in solutions])), 0.0)
        spread = float(fresh.batch_costs.std(ddof=1))
        return plan, Forecast(fresh.cost.value, shortfall, sizes.scenarios, spread, batch_size)

    def seconds_since(self, before: dict[str, float], step: str) -> float:
        return self.runner.task_seconds[step] - before.get(step, 0.0)

    def certify(self, attempt: int, plan: Floats, sizes: Sizes, confidence: float) -> Certificate:
        """Every draw here is new, and the plan is fixed before any of them."""
        samples = self.steps.draws(f"bound {attempt}", sizes.replications, sizes.scenarios)
        solutions = self.solve_samples(BOUND, samples.sources, self.solving_gap, 0.55)
        bounds = np.array([_checked_bound(solution.bound, self.problem) for solution in solutions])

        step = "Comparing the replications"
        (paired,) = self.steps.appraise(step, [("estimate", plan)], samples, self.pricing_gap, confidence, 0.1)
        self.earlier_shortfalls, self.shortfalls = self.shortfalls, np.maximum(paired.batch_costs - bounds, 0)
        paired_gap = one_sided(self.shortfalls, confidence)
        batch_size = min(self.problem.effort.selection_scenarios // _SCREENING_BATCHES, sizes.batch_size)
        unseen = self.steps.draws(f"compare {attempt}", _SCREENING_BATCHES, max(batch_size // 2, 1))
        rivals = [("estimate", solution.plan) for solution in solutions]
        estimates = self.steps.appraise(step, rivals, unseen, self.pricing_gap, confidence, 0.15)

        before = dict(self.runner.task_seconds)
        batches = self.steps.draws(f"price {attempt}", sizes.batches, sizes.batch_size)
        chosen, rival, saving, given = self.price(plan, batches, confidence)
        self.seconds_to_price = self.seconds_since(before, PRICE) / (2 * sizes.evaluation_scenarios)
        return Certificate(
            status="",
            lower_bound=max(one_sided(bounds, confidence).low, self.problem.cost_floor),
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
            paired_gap=replace(paired_gap, low=0.0),
            replications=[
                Replication(
                    solution.plan, solution.objective, bound, seen.cost.value, _standard_error(seen), seen.means
                )
                for solution, bound, seen in zip(solutions, bounds.tolist(), estimates, strict=True)
            ],
        )

    def foresight_batches(self) -> Batches:
        size = max(self.problem.effort.foresight_scenarios // _SCREENING_BATCHES, 1)
        return self.steps.draws("foresight", _SCREENING_BATCHES, size)

    def excess_over_optimum(self, confidence: float) -> float:
        return one_sided(self.shortfalls, confidence).high


def _feasible_plans(solutions: Sequence[SampleSolution]) -> list[Floats]:
    solved = [solution for solution in solutions if math.isfinite(solution.objective)]
    return [solution.plan for solution in solved] + [plan for solution in solved for plan in solution.alternatives]


def _cheapest(steps: Steps, plans: list[Floats], batches: Batches, gap: float) -> Floats:
    if len(plans) == 1:
        return plans[0]
    appraisals = steps.appraise(CHOOSE, [("screen", plan) for plan in plans], batches, gap, 0.5, 0.1)
    return min(appraisals, key=lambda appraisal: appraisal.cost.value).plan


def _checked_bound(bound: float, problem: TwoStageProblem) -> float:
    bound = max(bound, problem.cost_floor)
    if not math.isfinite(bound):
        raise SolveError("The solver proved no lower bound in the time allowed. Raise the time limit.")
    return bound


def _standard_error(appraisal: Appraisal) -> float:
    if not math.isfinite(appraisal.cost.value):
        return math.inf
    return float(appraisal.batch_costs.std(ddof=1)) / math.sqrt(len(appraisal.batch_costs))
