"""A user's own two-stage Pyomo model, solved through the engine."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.certificate import Certificate
from hedgeway.saa.bounds.problem import SampleSolution, ScenarioCosts, TwoStageProblem
from hedgeway.saa.bounds.procedure import certify
from hedgeway.saa.errors import InputError
from hedgeway.saa.methods import sppy
from hedgeway.saa.methods.loading import load_engine
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.running.options import Options
from hedgeway.saa.running.processes import open_workers
from hedgeway.saa.running.ranks import led_by_first_rank
from hedgeway.saa.running.runner import Runner
from hedgeway.saa.scenarios.uncertainty import Sample, Uncertainty
from hedgeway.saa.solvers import linear
from hedgeway.saa.solvers.scaling import objective_of

ModelBuilder = Callable[[dict[Any, float]], pyo.ConcreteModel]


class PyomoProblem(TwoStageProblem):
    def __init__(self, build: ModelBuilder, first_stage: Sequence[str], uncertainty: Uncertainty, solver: str) -> None:
        self.build, self.first_stage, self.uncertainty, self.solver = build, list(first_stage), uncertainty, solver

    @functools.cached_property
    def has_integer_recourse(self) -> bool:
        model = self.scenario_model(self.uncertainty.mean())
        first = {id(variable) for variable in sppy.first_stage_variables(model, self.first_stage)}
        return any(each.is_integer() and id(each) not in first for each in model.component_data_objects(pyo.Var))

    def largest_jump(self, plan: Floats | None, extremes: Floats) -> float:
        return math.inf if self.has_integer_recourse else 0.0

    def scenario_model(self, scenario: Floats) -> pyo.ConcreteModel:
        return self.build(dict(zip(self.uncertainty.names, scenario.tolist(), strict=True)))

    def variable_names(self) -> tuple[str, ...]:
        """Check the model on the mean scenario, and name its first stage."""
        model = self.scenario_model(self.uncertainty.mean())
        if not isinstance(model, pyo.Model) or not model.is_constructed():
            raise InputError("`build` must return a ConcreteModel, or an AbstractModel's `create_instance(...)`.")
        faults = [
            f"The first stage names {name!r}, which is no variable of the model. Give a Var's name."
            for name in self.first_stage
            if getattr(model.find_component(name), "ctype", None) is not pyo.Var
        ]
        if not self.first_stage:
            faults.append("The first stage is empty. Name the variables that are decided in advance.")
        if not objective_of(model).is_minimizing():
            faults.append("The objective is maximised. Minimise its negative instead.")
        if faults:
            raise InputError(*faults)
        return tuple(variable.name for variable in sppy.first_stage_variables(model, self.first_stage))

    def solve(self, sample: Sample, start: Floats, limits: Limits) -> SampleSolution:
        return sppy.solve_extensive_form(self.scenario_model, self.first_stage, sample, self.solver, limits)

    def evaluate(self, plan: Floats, sample: Sample, limits: Limits) -> ScenarioCosts:
        # A draw from a list repeats itself.
        scenarios, repeats = np.unique(sample.values, axis=0, return_inverse=True)
        options = linear.native_options(self.solver, limits.gap)
        costs = [
            sppy.evaluate_scenario(
                self.scenario_model(scenario), self.first_stage, plan, self.solver, options
            ).objective
            for scenario in scenarios
        ]
        return ScenarioCosts(np.array(costs)[repeats.ravel()])


def solve(build: ModelBuilder, first_stage: Sequence[str], uncertainty: Uncertainty, **options: Any) -> Certificate:
    """Certify a plan for a linear or mixed-integer two-stage model.

    `build` takes one scenario, a dict by the uncertainty's names, and returns a Pyomo model that
    minimises total cost in it. `first_stage` names the variables that are decided in advance.
    `options` are those of `hedgeway solve`, with underscores.
    """
    chosen = Options.from_keywords(options)
    if chosen.method not in (None, "extensive"):
        raise InputError(f"The option method is {chosen.method!r}. Your own model is solved by 'extensive'.")
    linear.require(chosen.solver)
    problem = PyomoProblem(
        build, [first_stage] if isinstance(first_stage, str) else first_stage, uncertainty, chosen.solver
    )
    names = problem.variable_names()

    def lead() -> Certificate:
        with open_workers(chosen.workers, load_engine) as workers:
            return replace(certify(problem, Runner(chosen, workers)), variable_names=names)

    return led_by_first_rank(lead, load_engine)
