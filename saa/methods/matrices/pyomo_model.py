"""A user's Pyomo model, built afresh for each scenario. Its first stage is matched by name, never by position."""

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault
from hedgeway.saa.methods.matrices.model import PLAN, LinearModel
from hedgeway.saa.methods.matrices.reformulation import without_ordered_sets
from hedgeway.saa.scenarios.uncertainty import Uncertainty
from hedgeway.saa.solvers.from_pyomo import compiled, objective_of
from hedgeway.saa.solvers.program import Program

ModelBuilder = Callable[[dict[Any, float]], pyo.ConcreteModel]


class PyomoModel(LinearModel):
    def __init__(self, build: ModelBuilder, first_stage: Sequence[str], uncertainty: Uncertainty) -> None:
        self.build, self.uncertainty, self._components = build, uncertainty, list(first_stage)
        model = self._built(uncertainty.usual())
        if not self._components:
            cause = "The first stage is empty."
            raise InputError(fault("empty-first-stage", None, cause, "Name the variables that are decided in advance."))
        found = self._named(model)
        if not found:
            cause = "The first stage's variables have no members."
            raise InputError(fault("empty-first-stage", None, cause, "Check the sets that index them."))
        self._keys = list(found)
        self.first_stage = tuple(variable.name for variable in found.values())
        self.maximises = not objective_of(model).is_minimizing()

    def program(self, scenario: Floats) -> Program:
        model = self._built(scenario)
        return compiled(model, self._first_stage_of(model))[0]

    def statement(self, scenario: Floats) -> Any:
        # `build` may keep the model that it returns.
        model = self._built(scenario).clone()
        model.add_component(PLAN, pyo.Reference(self._first_stage_of(model)))
        if self.maximises:
            objective = objective_of(model)
            objective.expr, objective.sense = -objective.expr, pyo.minimize
        return model

    def columns(self, statement: Any) -> list[Any]:
        return compiled(statement, list(statement.component(PLAN).values()))[1]

    def _built(self, scenario: Floats) -> Any:
        model = self.build(dict(zip(self.uncertainty.names, scenario.tolist(), strict=True)))
        if not isinstance(model, pyo.Model) or not model.is_constructed():
            cause = "`build` returned no constructed Pyomo model."
            remedy = "Return a ConcreteModel, or an AbstractModel's `create_instance(...)`."
            raise InputError(fault("bad-argument", None, cause, remedy, name="build"))
        return without_ordered_sets(model)

    def _named(self, model: Any) -> dict[tuple[str, Any], Any]:
        """Each variable once, by the name of its component and its index."""
        found: dict[int, tuple[tuple[str, Any], Any]] = {}
        faults = []
        for name in self._components:
            try:
                component = model.find_component(name)
            except (ValueError, OSError, LookupError, TypeError):
                component = None
            if getattr(component, "ctype", None) is not pyo.Var:
                cause = f"The first stage names {name!r}, which is no variable of the model."
                faults.append(fault("unknown-name", None, cause, "Give a Var's name.", name=name))
                continue
            for index, variable in component.items() if component.is_indexed() else [(None, component)]:
                found.setdefault(id(variable), ((name, index), variable))
        if faults:
            raise InputError(*faults)
        return dict(found.values())

    def _first_stage_of(self, model: Any) -> list[Any]:
        found = self._named(model)
        if found.keys() != set(self._keys):
            odd = {variable.name for variable in found.values()}.symmetric_difference(self.first_stage)
            name = min(odd, default="all its variables")
            cause = f"The first stage differs between scenarios: only some have {name}."
            remedy = "Give every scenario the same first-stage variables."
            raise InputError(fault("scenarios-differ", None, cause, remedy, name=name))
        if objective_of(model).is_minimizing() == self.maximises:
            cause = "The objective is maximised in some scenarios and minimised in others."
            raise InputError(fault("scenarios-differ", None, cause, "Keep to one sense."))
        return [found[key] for key in self._keys]
