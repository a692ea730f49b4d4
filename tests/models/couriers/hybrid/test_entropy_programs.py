"""The back ends for relative entropies, on a problem with a closed form."""

import numpy as np
import pyomo.environ as pyo
import pytest

from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.conic import Cones
from hedgeway.saa.solvers.entropy import EntropyProgram, Guess, relative_entropy
from hedgeway.saa.solvers.tangents import Tangents

COSTS = [0.3, -1.0, 2.0]


def softmax_model():
    model = pyo.ConcreteModel()
    model.total = pyo.Param(mutable=True, initialize=1.0)
    model.part = pyo.Var(range(3), bounds=(0, model.total))
    model.sums = pyo.Constraint(expr=sum(model.part.values()) == model.total)
    model.slack = pyo.Constraint(expr=model.part[0] >= -model.total)
    entropy = sum(relative_entropy(part, model.total) + COSTS[index] * part for index, part in model.part.items())
    model.cost = pyo.Objective(expr=2 * entropy + model.total)
    return model


def optimum(total):
    return total * (1 - 2 * np.logaddexp.reduce(-np.array(COSTS)))


@pytest.mark.parametrize("back_end", [Cones, lambda program: Tangents(program, "highs")])
def test_both_back_ends_follow_a_parameter(back_end):
    """The model is read once and solved at many rates."""
    model = softmax_model()
    program = EntropyProgram(model)
    solver = back_end(program)
    for total in (1.0, 250.0):
        model.total = total
        guess = solver.solve(program.numbers(), Limits(1e-7))
        assert program.prove(program.numbers(), guess).bound == pytest.approx(optimum(total), rel=1e-6)
        model.part.set_values(dict(enumerate(guess.point.tolist())))
        assert pyo.value(model.cost) == pytest.approx(optimum(total), rel=1e-6)


def test_no_multipliers_prove_too_much():
    """The bound must not rest on the solver being right."""
    program, rng = EntropyProgram(softmax_model()), np.random.default_rng(0)
    guesses = [Guess(np.zeros(3), rng.normal(0, 2, 2), rng.normal(0.4, 0.4, 3)) for _ in range(500)]
    guesses += [Guess(np.zeros(3), np.full(2, wild), np.full(3, wild)) for wild in (np.nan, np.inf, -1e40)]
    assert all(-np.inf < program.prove(program.numbers(), guess).bound <= optimum(1) for guess in guesses)


def test_what_cannot_be_proven_is_refused():
    """An unbounded variable or another curve would void the proof."""
    loose, curved = softmax_model(), softmax_model()
    loose.extra = pyo.Var(within=pyo.NonNegativeReals)
    curved.square = pyo.Constraint(expr=curved.part[0] ** 2 <= 1)
    for model, words in ((loose, "finite bound"), (curved, "neither linear")):
        with pytest.raises(ValueError, match=words):
            EntropyProgram(model)
