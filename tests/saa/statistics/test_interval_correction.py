"""Intervals must keep their level where one scenario matters more than the batches' spread."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hedgeway import SolveError
from hedgeway.saa import Discrete, Lognormal, Normal, Poisson, RandomVector, ScenarioList, Uniform
from hedgeway.saa.certification.problem import SampleBudget, SampleSolution, ScenarioCosts, TwoStageProblem
from hedgeway.saa.certification.procedure import certify
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.scenarios.risk import Risk
from hedgeway.saa.statistics.intervals import Correction, one_sided
from support.faults import codes, raises_fault
from support.newsvendor import Newsvendor

SIZES = {"scenarios": 32, "replications": 6, "evaluation_scenarios": 512}


@pytest.mark.parametrize("count", [4, 10, 16])
@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.99])
def test_batches_with_two_values_keep_their_level_at_every_chance(count, confidence):
    """A jump inside one stratum makes the batches binomial, so coverage can be summed exactly."""
    highs = np.array(
        [one_sided(np.arange(count) < seen, confidence, Correction(1, 1)).high for seen in range(count + 1)]
    )
    plain = np.array([one_sided(np.arange(count) < seen, confidence).high for seen in range(count + 1)])
    chances = np.linspace(0.001, 0.999, 999)[:, None]
    outcomes = stats.binom.pmf(np.arange(count + 1), count, chances)
    assert (outcomes * (highs >= chances)).sum(axis=1).min() >= confidence - 0.01
    assert (outcomes * (plain >= chances)).sum(axis=1).min() < 0.1


class NothingToDecide(TwoStageProblem):
    budget = SampleBudget(selection_scenarios=8)

    def __init__(self, uncertainty, cost, jump=0.0):
        self.uncertainty, self.cost, self.jump = uncertainty, cost, jump

    def evaluate(self, plan, sample, limits):
        return ScenarioCosts(100.0 + self.cost(*sample.values.T))

    def solve(self, sample, start, limits):
        cost = sample.average(self.evaluate(None, sample, limits).costs)
        return SampleSolution(np.zeros(1), cost, cost)

    def largest_jump(self, plan, extremes):
        return self.jump


def one(distribution):
    return RandomVector({"x": distribution})


TWO = RandomVector({"x": Uniform(0, 1), "y": Uniform(0, 1)})
OUTAGES = RandomVector({name: Discrete([0, 1], [0.03, 0.97]) for name in "abcde"})
SHAPES = {
    "long tail": (one(Lognormal(10, 30)), lambda x: x, 0.0, 10.0),
    "wild tail": (one(Lognormal(10, 1000)), lambda x: x, 0.0, 10.0),
    "long tail downwards": (one(Lognormal(10, 30)), lambda x: -x, 0.0, -10.0),
    "jump that few batches cross": (one(Uniform(0, 32)), lambda x: 50.0 * (x > 27.92), 0.0, 50 * 4.08 / 32),
    "jump that few batches miss": (one(Uniform(0, 32)), lambda x: 50.0 * (x > 28.1), 0.0, 50 * 3.9 / 32),
    "jump under a slope": (TWO, lambda x, y: 50.0 * (x > 27.92 / 32) + 80 * y, np.inf, 50 * 4.08 / 32 + 40),
    "rare count": (one(Poisson(0.001)), lambda x: 500 * x, 0.0, 0.5),
    "rare outcome": (one(Discrete([0, 1e4], [0.9999, 0.0001])), lambda x: x, 0.0, 1.0),
    "two outages at once": (OUTAGES, lambda a, b, *_: 4e4 * (a + b == 0), 0.0, 36.0),
    "kink beyond most samples": (one(Normal(0, 1)), lambda x: 1e3 * np.maximum(x - 3, 0), 0.0, 0.382154),
    "list with a disaster": (ScenarioList.from_table("x", np.eye(3000, 1) * 3000), lambda x: x, 0.0, 1.0),
}


@pytest.mark.parametrize("sampling", ["latin", *(pytest.param(s, marks=pytest.mark.slow) for s in ("sobol", "plain"))])
@pytest.mark.parametrize("shape", SHAPES)
def test_both_bounds_keep_their_level(shape, sampling):
    *parts, mean = SHAPES[shape]
    runs = 60 if sampling == "latin" else 200
    found = [certify(NothingToDecide(*parts), Runner(Options(seed=n, sampling=sampling, **SIZES))) for n in range(runs)]
    least = stats.binom.ppf(0.002, runs, 0.95)
    assert sum(each.lower_bound <= 100 + mean for each in found) >= least
    assert sum(each.upper_bound >= 100 + mean for each in found) >= least
    assert not any(each.messages for each in found)


def test_a_smooth_bounded_cost_keeps_its_narrow_interval():
    assert certify(NothingToDecide(TWO, lambda x, y: 50 * x + 80 * y), Runner(Options(**SIZES))).gap < 0.002


def test_too_few_draws_are_noted():
    found = certify(Newsvendor(), Runner(Options(replications=2, scenarios=64, evaluation_scenarios=8)))
    assert codes(found) == ["too-few-samples"] * 2
    assert [each.remedy.settings for each in found.messages] == [
        ("replications", "scenarios"),
        ("evaluation_scenarios",),
    ]
    assert all(note in found.summary() for note in found.notes)


def test_too_few_evaluation_scenarios_for_the_risk_level_are_noted():
    problem = NothingToDecide(one(Uniform(0, 1)), lambda x: x)
    problem.risk = Risk(0.5, 0.95)
    found = certify(problem, Runner(Options(scenarios=8, replications=4, evaluation_scenarios=64)))
    assert codes(found) == ["too-few-tail-scenarios"]


def test_long_tails_that_were_not_tried_are_noted():
    many = RandomVector({name: Lognormal(1, 3) for name in range(100)})
    (note,) = certify(NothingToDecide(many, lambda *x: sum(x)), Runner(Options(**SIZES))).messages
    assert (note.code, note.values["count"]) == ("untested-tails", 38)


def test_an_extreme_without_recourse_is_noted():
    rare = one(Discrete([0, 1], [1 - 1e-7, 1e-7]))
    (note,) = certify(NothingToDecide(rare, lambda x: np.where(x < 1, 0, np.inf)), Runner(Options(**SIZES))).messages
    assert note.code == "infeasible-stress-scenario"


def test_evpi_allows_for_a_shortage_that_its_sample_misses():
    """Demand is 10, or 1,000 with chance 0.002. Buying 10 is best, and knowing it saves 399 on 990 units that often."""

    class RareShortage(NothingToDecide):
        def solve_known(self, scenario, start, limits):
            return SampleSolution(np.zeros(1), 100 + scenario[0], 100 + scenario[0])

    problem = RareShortage(one(Discrete([10, 1000], [0.998, 0.002])), lambda x: 10 + 400 * (x - 10))
    found = [certify(problem, Runner(Options(seed=seed, evpi=True, **SIZES))).evpi for seed in range(12)]
    assert any(each.value == 0 for each in found)
    assert all(each.low <= 790.02 <= each.high for each in found)


class Overclaims(Newsvendor):
    def solve(self, sample, start, limits):
        found = super().solve(sample, start, limits)
        return replace(found, objective=found.objective * 1.05, bound=found.bound * 1.05)


class Understates(Newsvendor):
    """Its exact costs are too low, and nothing on the replications' own scenarios shows it."""

    evaluate_quickly = Newsvendor.evaluate

    def solve(self, sample, start, limits):
        return Newsvendor().solve(sample, start, limits)

    def evaluate(self, plan, sample, limits):
        return ScenarioCosts(super().evaluate(plan, sample, limits).costs / 2)


@pytest.mark.parametrize("kind", [Overclaims, Understates])
@pytest.mark.parametrize("listed", [False, True])
def test_a_bound_above_a_cost_is_an_error_and_is_never_clipped(kind, listed):
    problem = kind()
    if listed:
        problem.uncertainty = ScenarioList.from_table("abc", np.arange(12.0).reshape(4, 3) * 1e-7)
    with raises_fault("bound-above-cost", SolveError):
        certify(problem, Runner())
