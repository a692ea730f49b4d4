"""A solver's tolerances are absolute, so an objective is handed over in a unit of money that suits them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import SolveError

_LEAST_USUAL, _MOST_USUAL, _LARGEST = 1.0, 1e4, 1e8
_LEAST, _LIFTED = 1e-3, 1e6
FAINT = 1e-6
"""A solver may take a smaller cost for none."""
# Of an objective's terms, how far a solver's tolerances can put its bound above a checked cost.
_TOLERANCE = 1e-6


def cost_factor(costs: Sequence[float] | Floats) -> float:
    """A power of two, which loses no digits. It lifts usual costs to about one, or brings huge ones down."""
    sizes = np.abs(np.asarray(costs, dtype=float))
    if not sizes.any():
        return 1.0
    usual, largest = float(np.median(sizes[sizes > 0])), float(sizes.max())
    if (up := min(_LEAST_USUAL / usual, _LARGEST / largest)) > 1:
        return float(2.0 ** math.ceil(math.log2(up)))
    return float(2.0 ** math.floor(math.log2(min(max(_MOST_USUAL / usual, _LARGEST / largest), 1))))


def widened_cost_factor(costs: Floats) -> float:
    """The `cost_factor`, or a larger one that keeps the least cost clear of the tolerances, if the largest allows."""
    factor, sizes = cost_factor(costs), np.abs(costs[costs != 0])
    if not len(sizes):
        return factor
    return max(factor, float(2.0 ** math.floor(math.log2(min(_LEAST / sizes.min(), _LIFTED / sizes.max())))))


def objective_of(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise SolveError(f"A scenario's model has {len(objectives)} active objectives. Give it exactly one.")
    return objectives[0]


@dataclass(frozen=True)
class ScaledObjective:
    """The solver sees `expression` times `factor`."""

    expression: Any
    terms: Any
    factor: float

    def cost(self) -> float:
        return float(pyo.value(self.expression))

    def excuses(self, bound: float) -> bool:
        """Whether the solver's tolerances explain how far a bound lies above the answer's cost."""
        pairs = zip(self.terms.linear_coefs, self.terms.linear_vars, strict=True)
        size = abs(self.terms.constant) + sum(abs(weight * variable.value) for weight, variable in pairs)
        return bool(bound - self.cost() <= _TOLERANCE * max(size, abs(bound), 1 / self.factor))


@contextmanager
def scaled_objective(model: pyo.ConcreteModel) -> Iterator[ScaledObjective]:
    objective = objective_of(model)
    terms = generate_standard_repn(objective.expr, quadratic=False)
    scaled = ScaledObjective(objective.expr, terms, cost_factor(terms.linear_coefs))
    if scaled.factor == 1:
        yield scaled
        return
    objective.expr = scaled.factor * scaled.expression
    try:
        yield scaled
    finally:
        objective.expr = scaled.expression
