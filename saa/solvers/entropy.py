"""Pyomo models that are linear but for relative entropies, as matrices, and a proof of a bound on them.

The proof holds for any multipliers, so a solver's inaccuracy can weaken a bound and never falsify it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.numvalue import is_constant, is_potentially_variable
from pyomo.repn import generate_standard_repn
from scipy import sparse
from scipy.special import rel_entr

from hedgeway.saa.arrays import Floats, Ints

_LEAST_RATIO = 1e-100
_ROUNDING = 1e-14
# A failed solve can leave multipliers so wild that none at all prove more.
_ABSURD = 1e15


class RelativeEntropy(numeric_expr.NumericExpression):
    """`top * ln(top / bottom)`, which is zero where `top` is. Each is a variable or a parameter."""

    __slots__ = ("_arguments",)

    def __init__(self, arguments: Sequence[Any]) -> None:
        self._arguments = tuple(arguments)

    @property
    def args(self) -> tuple[Any, ...]:
        return self._arguments

    def nargs(self) -> int:
        return 2

    def getname(self, *args: Any, **keywords: Any) -> str:
        return "relative_entropy"

    def _to_string(self, values: Sequence[str], verbose: bool, names: Any) -> str:
        return f"relative_entropy({values[0]}, {values[1]})"

    def _apply_operation(self, values: Sequence[float]) -> float:
        return float(rel_entr(*values))


def relative_entropy(top: Any, bottom: Any) -> Any:
    return RelativeEntropy((top, bottom))


@dataclass(frozen=True)
class Numbers:
    """A program's vectors at the present values of its mutable parameters."""

    cost: Floats
    constant: float
    rhs: Floats
    upper: Floats
    top: Floats
    bottom: Floats
    """The constant parts of the entropies' arguments."""


@dataclass(frozen=True)
class Guess:
    """What a solver returns, with no claim to accuracy. `ratios` are the top over bottom at which to take tangents."""

    point: Floats
    multipliers: Floats
    ratios: Floats


@dataclass(frozen=True)
class Proof:
    """The optimum is at least `bound`, plus `multipliers` times any change of the right-hand sides."""

    bound: float
    multipliers: Floats


def _without_factor(expression: Any) -> tuple[float, Any]:
    """Most entries are a multiple of one parameter, which is far quicker to read than an expression."""
    if isinstance(expression, numeric_expr.NegationExpression):
        outer, inner = -1.0, expression.args[0]
    elif isinstance(expression, numeric_expr.ProductExpression) and is_constant(expression.args[0]):
        outer, inner = pyo.value(expression.args[0]), expression.args[1]
    else:
        return 1.0, expression
    factor, core = _without_factor(inner)
    return outer * factor, core


class _Vector:
    """Numbers of which a few are expressions in mutable parameters, each evaluated once."""

    def __init__(self, size: int, entries: Iterable[tuple[int, Any]]) -> None:
        self.fixed = np.zeros(size)
        distinct: dict[int, tuple[int, Any]] = {}
        places, factors = [], []
        for place, entry in entries:
            if is_constant(entry):
                self.fixed[place] += pyo.value(entry)
            else:
                factor, core = _without_factor(entry)
                places.append((place, distinct.setdefault(id(core), (len(distinct), core))[0]))
                factors.append(factor)
        self.factors = np.array(factors, dtype=float)
        self.expressions = [expression for _, expression in distinct.values()]
        self.places, self.sources = np.array(places, dtype=np.int64).reshape(-1, 2).T

    def __call__(self) -> Floats:
        values = np.array([expression() for expression in self.expressions], dtype=float)
        return self.fixed + np.bincount(self.places, self.factors * values[self.sources], len(self.fixed))


class EntropyProgram:
    """Minimise `cost x + sum(weights * entropy(top, bottom))` over rows of `matrix`, the equalities first.

    Mutable parameters may be in costs, right-hand sides, bounds and entropies, and not in the matrix.
    Variables run from zero to a finite bound. The proof needs that bound, and a solver may ignore it,
    so it should cut off no optimum.

    Solvers have absolute tolerances, so costs, weights and a guess's multipliers are in multiples of `unit`.
    Only a proof is in the model's own unit.
    """

    def __init__(self, model: pyo.ConcreteModel, unit: float = 1.0) -> None:
        self.model, self.unit = model, unit
        self.variables = list(model.component_data_objects(pyo.Var))
        if any(variable.lb != 0 or variable.upper is None for variable in self.variables):
            raise ValueError("Every variable must run from zero to a finite bound.")
        self._column = {id(variable): column for column, variable in enumerate(self.variables)}
        self._upper = _Vector(len(self.variables), enumerate(variable.upper for variable in self.variables))
        self._read_rows()
        self._read_objective()

    def columns(self, variable: pyo.Var) -> Ints:
        return np.array([self._column[id(entry)] for entry in variable.values()], dtype=np.int64)

    def row(self, constraint: pyo.Constraint) -> int:
        return self._row[id(constraint)]

    def numbers(self) -> Numbers:
        cost = self._cost() / self.unit
        return Numbers(cost[:-1], float(cost[-1]), self._rhs(), self._upper(), self._top(), self._bottom())

    def arguments(self, numbers: Numbers, point: Floats) -> tuple[Floats, Floats]:
        point = np.maximum(point, 0)
        return self.tops @ point + numbers.top, self.bottoms @ point + numbers.bottom

    def prove(self, numbers: Numbers, guess: Guess) -> Proof:
        """Replace each entropy by a tangent, relax the rows, and minimise what is left over the bounds."""
        multipliers = np.nan_to_num(guess.multipliers, posinf=0, neginf=0)
        multipliers[self.equalities :] = np.minimum(multipliers[self.equalities :], 0)
        ratios = np.maximum(np.nan_to_num(guess.ratios, nan=1, posinf=1), _LEAST_RATIO)
        rise, fall = self.weights * (1 + np.log(ratios)), self.weights * ratios
        reduced = numbers.cost + rise @ self.tops - fall @ self.bottoms - multipliers @ self.matrix
        terms = [multipliers * numbers.rhs, rise * numbers.top, -fall * numbers.bottom]
        parts = np.concatenate([*terms, np.minimum(reduced, 0) * numbers.upper, [numbers.constant]])
        # Huge multipliers can cancel in a reduced cost, and their rounding must not count as proof.
        cancelled = np.abs(multipliers) @ (self._magnitudes @ numbers.upper)
        bound = float(parts.sum() - _ROUNDING * (np.abs(parts).sum() + cancelled))
        if not abs(bound) < _ABSURD and (multipliers.any() or (ratios != 1).any()):
            return self.prove(numbers, Guess(guess.point, np.zeros(len(multipliers)), np.ones(len(ratios))))
        return Proof(self.unit * bound if math.isfinite(bound) else -math.inf, self.unit * multipliers)

    def _linear(self, expression: Any) -> tuple[list[int], Sequence[Any], Any]:
        form = generate_standard_repn(expression, compute_values=False, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"{expression} is neither linear nor a relative entropy.")
        return [self._column[id(variable)] for variable in form.linear_vars], form.linear_coefs, form.constant

    def _read_rows(self) -> None:
        rows = sorted(self.model.component_data_objects(pyo.Constraint, active=True), key=lambda row: not row.equality)
        self.equalities = sum(row.equality for row in rows)
        self._row = {id(row): number for number, row in enumerate(rows)}
        starts, columns, entries, rhs = [0], list[int](), list[float](), []
        for row in rows:
            smaller, larger = row.expr.args
            places, coefficients, constant = self._linear(smaller - larger)
            columns += places
            entries += map(float, coefficients)
            starts.append(len(columns))
            rhs.append(-constant)
        self.matrix = sparse.csr_array((entries, columns, starts), shape=(len(rows), len(self.variables)))
        self._magnitudes = abs(self.matrix)
        self._rhs = _Vector(len(rows), enumerate(rhs))

    def _read_objective(self) -> None:
        (objective,) = self.model.component_data_objects(pyo.Objective, active=True)
        size, costs, entropies = len(self.variables), list[tuple[int, Any]](), []
        for weight, term in _summands(objective.expr, 1.0):
            if isinstance(term, RelativeEntropy):
                entropies.append((weight, *term.args))
            else:
                places, coefficients, constant = self._linear(term if weight == 1 else weight * term)
                costs += [*zip(places, coefficients, strict=True), (size, constant)]
        self._cost = _Vector(size + 1, costs)
        self.weights = np.array([weight / self.unit for weight, _, _ in entropies], dtype=float)
        if (self.weights <= 0).any() or not objective.is_minimizing():
            raise ValueError("The objective must be minimised, with a positive weight on each entropy.")
        self.tops, self._top = self._selection([top for _, top, _ in entropies])
        self.bottoms, self._bottom = self._selection([bottom for _, _, bottom in entropies])

    def _selection(self, arguments: Sequence[Any]) -> tuple[sparse.csr_array, _Vector]:
        pairs = [(row, self._column[id(each)]) for row, each in enumerate(arguments) if id(each) in self._column]
        rows, columns = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(arguments), len(self.variables)))
        constants = [(row, each) for row, each in enumerate(arguments) if id(each) not in self._column]
        return matrix, _Vector(len(arguments), constants)


def _summands(expression: Any, weight: float) -> Iterator[tuple[float, Any]]:
    """Open sums and constant multiples, until what is left is linear or one entropy."""
    if not is_potentially_variable(expression) or isinstance(expression, numeric_expr.LinearExpression):
        yield weight, expression
    elif expression.is_named_expression_type():
        yield from _summands(expression.expr, weight)
    elif isinstance(expression, numeric_expr.SumExpression):
        for term in expression.args:
            yield from _summands(term, weight)
    elif type(expression) is numeric_expr.DivisionExpression and is_constant(expression.args[1]):
        yield from _summands(expression.args[0], weight / pyo.value(expression.args[1]))
    elif type(expression) is numeric_expr.ProductExpression and is_constant(expression.args[0]):
        yield from _summands(expression.args[1], weight * pyo.value(expression.args[0]))
    else:
        yield weight, expression
