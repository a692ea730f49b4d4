"""A two-stage problem with a closed-form optimum, quick enough to be run hundreds of times."""

import numpy as np
from scipy import stats

from hedgeway.saa import Normal, RandomVector
from hedgeway.saa.certification.problem import SampleBudget, SampleSolution, ScenarioCosts, TwoStageProblem

SHORTAGE, MEAN, SD = 4.0, 100.0, 20.0


def true_cost(plan, offset=0.0):
    z = (plan - MEAN) / SD
    return offset + float(np.sum(plan + SHORTAGE * SD * (stats.norm.pdf(z) - z * stats.norm.sf(z))))


class Newsvendor(TwoStageProblem):
    """Buy each of three goods at 1, and pay `SHORTAGE` for each unit that is missing."""

    budget = SampleBudget(16, 64, 128, 512, selection_scenarios=64, evpi_scenarios=64)
    best_plan = np.full(3, MEAN + SD * stats.norm.ppf(1 - 1 / SHORTAGE))

    def __init__(self, offset=0.0, unproven=0.0):
        self.offset, self.unproven = offset, unproven
        self.uncertainty = RandomVector({good: Normal(MEAN, SD) for good in "abc"})

    def largest_jump(self, plan, extremes):
        return 0.0

    def solve(self, sample, start, limits):
        plan = np.quantile(sample.values, 1 - 1 / SHORTAGE, axis=0, method="inverted_cdf")
        cost = sample.average(self.evaluate(plan, sample, limits).costs)
        return SampleSolution(plan, cost + self.unproven, cost - self.unproven)

    def evaluate(self, plan, sample, limits):
        return ScenarioCosts(self.offset + plan.sum() + SHORTAGE * np.maximum(sample.values - plan, 0).sum(axis=1))
