"""Certify a plan for any linear or mixed-integer two-stage model."""

import math
import time
from dataclasses import replace

import numpy as np

from hedgeway.saa.certification.certificate import Certificate
from hedgeway.saa.certification.problem import SampleBudget
from hedgeway.saa.certification.procedure import certify
from hedgeway.saa.certification.steps import Steps
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.messages import Message, note
from hedgeway.saa.methods import solving
from hedgeway.saa.methods.linear_problem import HEDGING, FirstSample, LinearProblem
from hedgeway.saa.methods.matrices.compiler import Compiler
from hedgeway.saa.methods.matrices.model import PLAN, LinearModel
from hedgeway.saa.methods.matrices.sample import Deadline
from hedgeway.saa.methods.sppy import hedging
from hedgeway.saa.methods.sppy.checking import Checking, checked
from hedgeway.saa.scenarios.sampling import Draw, SampleRecipe
from hedgeway.saa.scenarios.uncertainty import Sample, ScenarioList, Uncertainty

_CHECKED_SCENARIOS, _CHECKED_NODES = 16, 500
# A list is solved whole up to this many entries in all its scenarios, within these lengths.
_SUPPORT_ENTRIES, _LEAST_SUPPORT, _MOST_SUPPORT = 20_000_000, 2000, 10_000
_FIRST_SAMPLE_GAP = 0.001
# About how many scenarios the smallest certificate solves, and how often it solves each of a finite support.
_LEAST_WORK, _SUPPORT_PASSES = 8000, 4
_TIMED_SCENARIOS = 2
_WIDE_RANGE = 1e8
# A range that still grows by this share between these chances has no end.
_TAIL_CHANCES, _TAIL_GROWTH = (1e-6, 1e-12), 0.01
_NO_EVPI = note(
    "no-evpi", None, "There is no EVPI, because no bound was found for some scenario on its own. It may be infinite."
)


def certify_model(model: LinearModel, runner: Runner) -> tuple[Certificate, str]:
    """Certify a plan, and check it with mpi-sppy. Also returns the method by which the samples were solved."""
    options, left = runner.options, runner.remaining()
    method = options.method or solving.AUTO
    if method == HEDGING and not hedging.joins_launch(runner.workers):
        hedging.launcher()
    deadline = Deadline(time.time() + left)
    compiler = Compiler.of(model, options.solver, deadline)
    usual = compiler.sample(Sample.equally_likely(model.uncertainty.usual()[None, :]))
    solving.require_fit(method, usual)
    problem = LinearProblem(compiler, method, model.uncertainty, _budget(usual.size, method), risk=options.risk)
    problem = _paced(problem, runner)
    with runner.within(time_shares.BEFORE_THE_CHECK):
        if whole := _finite_support(model.uncertainty, options.scenarios or problem.budget.largest_finite_support):
            problem.uncertainty = ScenarioList.from_table(model.uncertainty.names, whole.values, whole.weights)
        else:
            problem.first_sample = _first_sample(problem, runner)
        certificate = certify(problem, runner)
    checking = Checking(model.for_sppy, [PLAN], _CHECKED_SCENARIOS, _CHECKED_NODES, problem.cost_on_statement)
    certificate = checked(certificate, problem, runner, checking)
    if method == solving.AUTO:
        count = certificate.sizes.scenarios
        method = solving.suited_method(
            replace(usual, scenarios=[*usual.scenarios] * count, weights=np.full(count, 1 / count))
        )
    messages = (*certificate.messages, *_caveats(problem, certificate))
    if certificate.evpi and not math.isfinite(certificate.evpi.high):
        certificate, messages = replace(certificate, evpi=None), (*messages, _NO_EVPI)
    return replace(certificate, variable_names=model.first_stage, maximises=model.maximises, messages=messages), method


def _finite_support(uncertainty: Uncertainty, longest: int) -> Sample | None:
    """The whole support, if it has at most `longest` distinct scenarios."""
    if uncertainty.outcomes() <= longest:
        return uncertainty.listed()
    # A long list may repeat a few scenarios.
    listed = uncertainty.whole()
    return distinct if listed and len(distinct := listed.merged()[0]) <= longest else None


def _budget(size: int, method: str) -> SampleBudget:
    if method == HEDGING:
        return SampleBudget(scenarios=16, most_scenarios=16, largest_finite_support=500)
    return SampleBudget(largest_finite_support=min(max(_SUPPORT_ENTRIES // size, _LEAST_SUPPORT), _MOST_SUPPORT))


def _paced(problem: LinearProblem, runner: Runner) -> LinearProblem:
    """Shrink the samples to fit a time limit, since building a scenario and finding a recourse cannot be cut short."""
    if runner.options.time_limit is None:
        return problem
    sample, started = Draw(0, "plain", "pace", 0, _TIMED_SCENARIOS).sample(problem.uncertainty), time.monotonic()
    program = problem.compiler.sample(sample)
    program.map(solving.relaxed_alone, problem.compiler.deadline.patient(Limits(seconds=0)))
    # Windows' clock ticks every 16 ms.
    seconds = max(time.monotonic() - started, time.get_clock_info("monotonic").resolution)
    affordable = runner.remaining() * runner.workers.count * _TIMED_SCENARIOS / seconds
    share, budget = 2.0 ** math.floor(math.log2(min(max(affordable, 1) / _LEAST_WORK, 1))), problem.budget
    problem.budget = replace(
        budget,
        scenarios=max(int(budget.scenarios * share), 4),
        evaluation_scenarios=max(int(budget.evaluation_scenarios * share), 32),
        selection_scenarios=max(int(budget.selection_scenarios * share), 16),
        evpi_scenarios=max(int(budget.evpi_scenarios * share), 16),
        largest_finite_support=min(budget.largest_finite_support, max(int(affordable / _SUPPORT_PASSES), 200)),
    )
    return problem


def solve_first_sample(problem: LinearProblem, recipe: SampleRecipe, limits: Limits) -> FirstSample:
    return problem.solve_first_sample(recipe.sample(problem.uncertainty), limits)


def _first_sample(problem: LinearProblem, runner: Runner) -> FirstSample:
    steps, usual = Steps(problem, runner), problem.budget.scenarios
    (recipe,) = steps.draws("pilot", 1, min(runner.options.scenarios or usual, usual)).sources
    return runner.gather(
        "Solving a first sample",
        [steps.task(solve_first_sample, FirstSample, recipe, gap=_FIRST_SAMPLE_GAP)],
        time_shares.FIRST_SAMPLE,
    )[0]


def _has_tails(uncertainty: Uncertainty) -> bool:
    near, far = (uncertainty.extremes(chance) for chance in _TAIL_CHANCES)
    return bool((np.abs(far - near) > _TAIL_GROWTH * np.ptp(near, axis=0)).any())


def _caveats(problem: LinearProblem, certificate: Certificate) -> list[Message]:
    found, sizes = [], np.abs(problem.compiler.usual.program.entries)
    if problem.first_sample and problem.first_sample.incomplete_recourse:
        cause = (
            "Some plans have no feasible recourse in some scenarios. This one has in all that were drawn, but no "
            "sample proves it for every scenario."
        )
        remedy = "A way out at a price, such as a shortage variable, would."
        found.append(note("incomplete-recourse", None, cause, remedy))
        if _has_tails(problem.uncertainty):
            cause = (
                "A distribution with a tail was cut off where its chance is 1e-13, so that a plan can meet all of it. "
                "The bounds may rest on that cut, and without it no plan may be feasible."
            )
            found.append(note("truncated-tail", None, cause, "Give the tail an end."))
    ratio = float(sizes.max() / sizes[sizes > 0].min()) if sizes.any() else 1.0
    if certificate.status != "gap_reached" and ratio >= _WIDE_RANGE:
        cause = (
            f"The constraints' coefficients differ by a factor of {ratio:.0e}, which may be what holds the gap open."
        )
        remedy = "Scale the model, and make any big-M as small as it can be."
        found.append(note("badly-scaled", None, cause, remedy, ratio=ratio))
    return found
