"""How large the samples must be for a certificate to reach its gap."""

import math
from dataclasses import dataclass, replace

from hedgeway.saa.certification.certificate import Sizes
from hedgeway.saa.certification.problem import SampleBudget
from hedgeway.saa.execution.options import MOST_SCENARIOS, Options
from hedgeway.saa.scenarios.risk import Risk
from hedgeway.saa.statistics.intervals import Correction, margin

REPLICATIONS = 10
BATCHES = 16
SCREENING_BATCHES = 8
# A gap that the user asks for lifts the model's own caps by this factor.
_ASKED_GROWTH = 32
# A certificate's gap is random, so aim below the target.
_AIM = 0.7
# Under risk aversion, a plan is evaluated on about this many of the worst scenarios, or more.
TAIL_SCENARIOS = 32
_POOL_PART = 4


def quick_batch_size(sizes: Sizes, budget: SampleBudget) -> int:
    """How many scenarios of each batch are evaluated quickly, for the control variate.

    That is the size of the exact batch, unless the model has a very quick evaluator. Beyond the model's own limits, it
    grows in step with the exact batch.
    """
    growth = max(sizes.evaluation_scenarios // budget.most_evaluation_scenarios, 1)
    quick = min(
        min(budget.quick_scenarios * growth, MOST_SCENARIOS) // sizes.batches, budget.quick_factor * sizes.batch_size
    )
    return max(quick, sizes.batch_size)


def pool_size(sizes: Sizes, budget: SampleBudget) -> int:
    """Under tail sampling, how many scenarios a replication's are picked from. Too few would widen the lower bound."""
    return sizes.batches * quick_batch_size(sizes, budget) // _POOL_PART


@dataclass(frozen=True)
class GapForecast:
    """What the pilot showed about the parts of a certificate's gap, in units of cost."""

    cost: float
    unproven: float
    """How far the solves' bounds stayed below their own plans. A larger sample does not close this."""
    regret: float
    """How much less each sample's own plan cost there than the chosen plan."""
    regret_scenarios: int
    """The size of the pilot's samples."""
    batch_sd: float
    batch_size: int
    correction: Correction
    budget: SampleBudget
    shortfall_sd: float | None = None
    """If the lower bound is paired: the sd of the plan's shortfall among the pilot's samples."""
    tail_sampled: tuple[float, float] | None = None
    """Under tail sampling: the sd and the interval correction of the bounds of the pilot's samples."""

    def sampling_error(self, sizes: Sizes, confidence: float) -> tuple[float, float]:
        """What sampling should add to the gap, at its lower and its upper end."""
        bias = self.regret * math.sqrt(self.regret_scenarios / sizes.scenarios)
        above = self._margin(sizes.batches, quick_batch_size(sizes, self.budget), self.correction.up, confidence)
        if self.tail_sampled:
            (sd, correction), shrunk = self.tail_sampled, self.regret_scenarios / sizes.scenarios
            return bias + margin(sd * math.sqrt(shrunk), correction * shrunk, sizes.replications, confidence), above
        if self.shortfall_sd is None:
            return bias + self._margin(sizes.replications, sizes.scenarios, self.correction.down, confidence), above
        sd = self.shortfall_sd * math.sqrt(self.regret_scenarios / sizes.scenarios)
        correction = max(self.correction.down, self.correction.up) * self.batch_size / sizes.scenarios
        return bias + math.hypot(margin(sd, correction, sizes.replications, confidence), above), above

    def _margin(self, count: int, size: int, correction: float, confidence: float) -> float:
        # Stratified samples improve faster than the square root, so this errs towards more work.
        shrunk = self.batch_size / size
        return margin(self.batch_sd * math.sqrt(shrunk), correction * shrunk, count, confidence)


@dataclass(frozen=True)
class Growth:
    """The sizes to start from, and the largest to grow to. A size that the user sets is both."""

    first: Sizes
    largest: Sizes

    @classmethod
    def within(cls, options: Options, budget: SampleBudget, risk: Risk) -> "Growth":
        factor = 1 if options.gap is None else _ASKED_GROWTH

        def sizes(scenarios: int, evaluation: int) -> Sizes:
            evaluation = options.evaluation_scenarios or min(evaluation, MOST_SCENARIOS)
            batches = _batch_count(evaluation)
            replications = options.replications or REPLICATIONS
            found = Sizes(options.scenarios or scenarios, replications, batches, math.ceil(evaluation / batches))
            needed = TAIL_SCENARIOS / (1 - risk.level) if risk.averse and not options.evaluation_scenarios else 0
            return sizes(scenarios, 2 * evaluation) if batches * quick_batch_size(found, budget) < needed else found

        return cls(
            sizes(budget.scenarios, budget.evaluation_scenarios),
            sizes(budget.most_scenarios * factor, budget.most_evaluation_scenarios * factor),
        )

    def more_scenarios(self, sizes: Sizes) -> Sizes:
        return replace(sizes, scenarios=min(2 * sizes.scenarios, self.largest.scenarios))

    def more_evaluation(self, sizes: Sizes) -> Sizes:
        return replace(sizes, batch_size=min(2 * sizes.batch_size, self.largest.batch_size))

    def without_more_scenarios(self, sizes: Sizes) -> "Growth":
        return replace(self, largest=replace(self.largest, scenarios=sizes.scenarios))

    def doubled(self, sizes: Sizes) -> Sizes:
        return self.more_evaluation(self.more_scenarios(sizes))

    def can_grow(self, sizes: Sizes) -> bool:
        return self.doubled(sizes) != sizes

    def path(self, sizes: Sizes, forecast: GapForecast, gap: float, confidence: float) -> list[Sizes]:
        """Ever larger sizes from `sizes`, ending with the first that should reach `gap`, or the largest."""
        path, allowed = [sizes], _AIM * gap * abs(forecast.cost)
        while True:
            below, above = forecast.sampling_error(sizes, confidence)
            if below + above <= max(allowed - forecast.unproven, allowed / 2) or not self.can_grow(sizes):
                return path
            # A scenario costs less to evaluate than to plan for, so the upper margin is kept the smaller.
            moves = [self.more_scenarios(sizes), self.more_evaluation(sizes)]
            sizes = next(move for move in (moves if below > 2 * above else moves[::-1]) if move != sizes)
            path.append(sizes)


def _batch_count(scenarios: int) -> int:
    """About `BATCHES`, and a divisor of the count where there is one."""
    if scenarios <= BATCHES:
        return scenarios
    nearest_first = sorted(range(10, 2 * BATCHES), key=lambda count: abs(count - BATCHES))
    return next((count for count in nearest_first if scenarios % count == 0), BATCHES)
