from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hedgeway import InputError
from hedgeway.saa.certification import steps
from hedgeway.saa.certification.problem import ScenarioCosts
from hedgeway.saa.certification.procedure import certify
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.progress import Progress
from hedgeway.saa.execution.runner import Runner
from support.newsvendor import MEAN, SD, Newsvendor, true_cost

OPTIMUM = true_cost(Newsvendor.best_plan)


def run(problem=None, **options):
    return certify(problem or Newsvendor(), Runner(Options(**options)))


def often_enough(holds, confidence):
    return sum(holds) >= stats.binom.ppf(0.002, len(holds), confidence)


FIXED = {"sampling": "plain", "confidence": 0.8, "scenarios": 200, "evaluation_scenarios": 320, "replications": 5}
GROWING = {"sampling": "latin", "gap": 0.004}
SOBOL = {"sampling": "sobol", "confidence": 0.9, "scenarios": 64, "evaluation_scenarios": 160, "replications": 4}


@pytest.mark.parametrize(
    ("options", "runs"),
    [
        pytest.param(FIXED, 200, id="fixed sizes"),
        pytest.param(GROWING, 40, id="growing sizes, few runs"),
        pytest.param(GROWING, 200, id="growing sizes", marks=pytest.mark.slow),
        pytest.param(SOBOL, 200, id="sobol", marks=pytest.mark.slow),
    ],
)
def test_each_bound_holds_as_often_as_its_confidence_says(options, runs):
    """Growing the samples and selecting among plans must not flatter any figure."""
    found = [run(seed=seed, **options) for seed in range(runs)]
    costs = np.array([true_cost(each.chosen.plan) for each in found])
    savings = true_cost(np.full(3, MEAN)) - costs
    level = options.get("confidence", 0.95)
    above = [each.upper_bound >= cost for each, cost in zip(found, costs, strict=True)]
    assert often_enough([each.lower_bound <= OPTIMUM for each in found], level)
    assert all(each.lower_bound <= each.expected_cost for each in found)
    assert often_enough(above, level)
    assert often_enough(
        [each.vss.low <= saving <= each.vss.high for each, saving in zip(found, savings, strict=True)], level
    )
    assert often_enough(
        [each.paired_gap.high >= cost - OPTIMUM for each, cost in zip(found, costs, strict=True)], level
    )
    if options["sampling"] == "plain":
        assert sum(above) <= stats.binom.ppf(0.998, runs, level), "the bound is wider than its level needs"


def test_evpi_covers_the_closed_form():
    found = [run(seed=seed, evpi=True, sampling="latin").evpi for seed in range(30)]
    assert often_enough([evpi.low <= OPTIMUM - 3 * MEAN <= evpi.high for evpi in found], 0.95)
    assert np.mean([evpi.value for evpi in found]) == pytest.approx(OPTIMUM - 3 * MEAN, rel=0.02)


def test_the_lower_bound_uses_proven_bounds_and_not_incumbents():
    sizes = {"scenarios": 32, "evaluation_scenarios": 64}
    weak, weaker = (run(Newsvendor(unproven=unproven), **sizes).lower_bound for unproven in (7, 14))
    assert weaker == pytest.approx(weak - 7)


def test_no_sample_serves_two_purposes(monkeypatch):
    """The plan must be fixed before the draws that bound it."""
    seen = []
    draws = steps.Steps.draws
    monkeypatch.setattr(
        steps.Steps, "draws", lambda self, purpose, *sizes: seen.append(purpose) or draws(self, purpose, *sizes)
    )
    run(Newsvendor(unproven=2), gap=0.004, sampling="latin")
    assert len(seen) == len(set(seen))
    assert max(i for i, purpose in enumerate(seen) if purpose.startswith("screen")) < len(seen) - 3


def test_samples_grow_to_meet_a_gap():
    loose, tight = run(gap=0.05), run(gap=0.0005)
    assert loose.status == tight.status == "gap_reached"
    assert tight.gap <= 0.0005
    assert loose.sizes.scenarios == Newsvendor.budget.scenarios < tight.sizes.scenarios


def test_a_gap_out_of_reach_is_reported_as_such():
    assert run(Newsvendor(unproven=10)).status == "effort_limit"


def test_all_attempts_together_spend_no_more_than_the_allowed_error():
    class UnluckyOnce(Newsvendor):
        solves = 0

        def solve(self, sample, start, limits):
            self.solves += 1
            self.unproven = 100.0 if self.solves == 6 else 0.0
            return super().solve(sample, start, limits)

    first, second = run(gap=0.05), run(UnluckyOnce(), gap=0.05)
    assert (first.attempt, second.attempt, second.status) == (0, 1, "gap_reached")
    assert (1 - first.bound_confidence) + (1 - second.bound_confidence) <= 0.05


def test_a_spent_time_limit_still_gives_a_plan_and_bounds():
    found = run(time_limit=1e-6, gap=1e-6, confidence=0.999)
    assert found.status == "time_limit"
    assert found.lower_bound <= OPTIMUM <= true_cost(found.chosen.plan) <= found.upper_bound


def test_a_negative_objective_has_a_positive_gap_and_vss():
    found = run(Newsvendor(offset=-1000))
    assert found.expected_cost == pytest.approx(OPTIMUM - 1000, rel=0.01)
    assert found.gap == pytest.approx(max(found.upper_bound - found.lower_bound, 0) / -found.upper_bound)
    assert 0 < found.relative_vss < 0.1


def test_ctrl_c_keeps_the_last_certificate():
    class Interrupting(Progress):
        def begin(self, step, tasks):
            if step == self.at:
                raise KeyboardInterrupt

    Interrupting.at = "Valuing perfect information"
    found = certify(Newsvendor(), Runner(Options(evpi=True), progress=Interrupting()))
    assert (found.status, found.evpi, found.lower_bound) == ("interrupted", None, run().lower_bound)
    Interrupting.at = "Evaluating the plan"
    with pytest.raises(KeyboardInterrupt):
        certify(Newsvendor(), Runner(progress=Interrupting()))


def test_all_bad_options_are_listed():
    with pytest.raises(InputError) as raised:
        Options(replications=1, confidence=95, gap=float("nan"), solver="cplex")
    assert len(raised.value.messages) == 4


class RareLoss(Newsvendor):
    """One scenario in a thousand costs a great deal more, and the rest hardly vary."""

    budget = replace(Newsvendor.budget, quick_scenarios=8192)

    def evaluate(self, plan, sample, limits):
        return ScenarioCosts(1000 + 500.0 * (sample.values[:, 0] > MEAN + SD * stats.norm.isf(0.001)))


@pytest.mark.slow
def test_the_upper_bound_allows_for_an_event_that_its_sample_may_miss():
    found = [run(RareLoss(), seed=seed, evaluation_scenarios=256, scenarios=8, sampling="latin") for seed in range(60)]
    assert often_enough([each.upper_bound >= 1000.5 for each in found], 0.95)


class Roughly(Newsvendor):
    """Its quick estimate is always too high, by much more than the bounds' width."""

    budget = replace(Newsvendor.budget, quick_scenarios=2048)

    def evaluate_quickly(self, plan, sample, limits):
        return ScenarioCosts(self.evaluate(plan, sample, limits).costs + 0.1 * np.abs(sample.values[:, 0]))


@pytest.mark.parametrize("runs", [50, pytest.param(200, marks=pytest.mark.slow)])
def test_quick_estimates_narrow_the_upper_bound_and_do_not_bias_it(runs):
    sizes = {"sampling": "plain", "confidence": 0.8, "scenarios": 16, "evaluation_scenarios": 64, "replications": 2}
    found = [run(Roughly(), seed=seed, **sizes) for seed in range(runs)]
    costs = np.array([true_cost(each.chosen.plan) for each in found])
    above = [each.upper_bound >= cost for each, cost in zip(found, costs, strict=True)]
    assert often_enough(above, 0.8)
    assert sum(above) <= stats.binom.ppf(0.998, runs, 0.8)
    savings = true_cost(np.full(3, MEAN)) - costs
    assert often_enough(
        [one.vss.low <= saving <= one.vss.high for one, saving in zip(found, savings, strict=True)], 0.8
    )
    plain = run(**sizes)
    assert found[0].upper_bound - found[0].expected_cost < (plain.upper_bound - plain.expected_cost) / 2


def test_hurried_costs_claim_no_least_value_of_information():
    class Hurried(Newsvendor):
        def evaluate_directly(self, plan, sample, limits):
            return ScenarioCosts(self.evaluate(plan, sample, limits).costs + 50, cut_short=len(sample))

        evaluate_quickly = Newsvendor.evaluate

    evpi = run(Hurried(), evpi=True).evpi
    assert evpi.low <= OPTIMUM - 3 * MEAN <= evpi.high
