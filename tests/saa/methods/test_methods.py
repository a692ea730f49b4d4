"""Every method against an extensive form that shares no code with them."""

import math

import numpy as np
import pytest

from hedgeway import InputError, SolveError, saa
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods import solving
from hedgeway.saa.methods.matrices.compiler import Compiler
from hedgeway.saa.methods.matrices.pyomo_model import PyomoModel
from hedgeway.saa.methods.matrices.sample import Deadline
from support.faults import raises_fault
from support.programs import RandomProgram

KINDS = [(first, second) for first in ("real", "whole", "mixed") for second in ("real", "whole", "mixed")]


def kinds_for(seed):
    """Any five seeds in a row try them all."""
    return [(number, KINDS[(2 * seed + number) % len(KINDS)]) for number in range(2)]


def methods_for(first, second):
    """Each with whether it must close the gap. Scenario decomposition can leave one where there are whole numbers."""
    found = {"auto": True, "extensive": True, "lagrangian": False}
    found |= {"l-shaped": True} if second == "real" else {}
    return found | ({"integer-l-shaped": True} if first == "whole" else {})


def solved(program, method, limits, solver="highs"):
    """The bound, the cost and the plan, in the program's own units."""
    compiler = Compiler.of(PyomoModel(program.build, ["now"], program.scenarios), solver, Deadline())
    found = solving.solve_sample(compiler.sample(program.scenarios.whole()), method, None, limits)
    plan = None if found.point is None else found.point / compiler.plan_factors
    return found.bound / compiler.units.money, found.cost / compiler.units.money, plan


def assert_agreement(program, first, second, solver):
    optimum = program.optimum()
    for method, exact in methods_for(first, second).items():
        bound, cost, plan = solved(program, method, Limits(1e-7, effort=8), solver)
        assert bound <= optimum + 1e-4, method
        assert cost >= optimum - 1e-4, method
        if cost < math.inf:
            assert program.optimum(plan) == pytest.approx(cost, abs=1e-4), method
        if exact:
            assert (bound, cost) == pytest.approx((optimum, optimum), abs=1e-4), method
        elif (first, second) == ("real", "real"):
            assert bound == pytest.approx(optimum, abs=1e-2), method


@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize("seed", range(120))
def test_every_method_agrees_with_the_extensive_form(seed, complete):
    for number, (first, second) in kinds_for(seed):
        assert_agreement(RandomProgram.drawn([seed, number], first, second, complete), first, second, "highs")


@pytest.mark.parametrize("seed", range(40))
def test_so_does_every_method_on_gurobi(seed):
    pytest.importorskip("gurobipy")
    for number, (first, second) in kinds_for(seed):
        assert_agreement(RandomProgram.drawn([seed, number, 1], first, second, seed % 2), first, second, "gurobi")


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("limits", [{"seconds": 0.0}, {"effort": 0.004}], ids=["no time", "two rounds"])
def test_a_method_that_is_cut_short_still_proves_a_bound_and_has_a_plan(seed, limits):
    for number, (first, second) in kinds_for(seed):
        program = RandomProgram.drawn([seed, number, 2], first, second)
        optimum = program.optimum()
        for method in methods_for(first, second):
            bound, cost, plan = solved(program, method, Limits(**limits))
            assert -math.inf < bound <= optimum + 1e-4, method
            assert program.optimum(plan) - 1e-4 <= cost < math.inf, method


@pytest.mark.parametrize("seed", range(6, 12))
def test_a_long_list_starts_from_a_part_of_itself_and_reaches_its_own_optimum(seed):
    program = RandomProgram.drawn([seed, 4], "mixed", complete=seed % 3, scenarios=200)
    assert solved(program, "l-shaped", Limits(1e-7))[:2] == pytest.approx([program.optimum()] * 2, abs=1e-4)


@pytest.mark.parametrize("seed", range(18))
def test_a_whole_run_certifies_the_optimum_or_says_that_there_is_none(seed):
    first, second = KINDS[seed % len(KINDS)]
    program = RandomProgram.drawn([seed, 3], first, second, complete=seed % 2)
    if (optimum := program.optimum()) == math.inf:
        with raises_fault("infeasible", SolveError):
            saa.solve(program.build, ["now"], program.scenarios, workers=1)
        return
    found = saa.solve(program.build, ["now"], program.scenarios, gap=0, workers=1)
    assert (found.lower_bound, found.upper_bound) == pytest.approx((optimum, optimum), abs=1e-4)
    assert found.check.pyomo == pytest.approx(found.check.fast_path, abs=1e-4)


@pytest.mark.parametrize(
    ("first", "second", "method"),
    [("real", "real", "l-shaped"), ("whole", "whole", "integer-l-shaped"), ("mixed", "whole", "lagrangian")],
)
def test_the_structure_of_a_large_sample_chooses_its_method(first, second, method):
    program = RandomProgram.drawn(0, first, second)
    compiler = Compiler.of(PyomoModel(program.build, ["now"], program.scenarios), "highs", Deadline())
    sample = compiler.sample(program.scenarios.whole())
    assert solving.suited_method(sample) == "extensive"
    assert solving.suited_method(sample.subset(np.zeros(20_000, dtype=int).tolist())) == method


@pytest.mark.parametrize(("first", "method"), [("whole", "l-shaped"), ("mixed", "integer-l-shaped"), ("real", "bnb")])
def test_a_method_that_does_not_fit_is_refused_with_one_that_does(first, method):
    program = RandomProgram.drawn(0, first, "whole")
    with pytest.raises(InputError) as raised:
        saa.solve(program.build, ["now"], program.scenarios, method=method, workers=1)
    (remedy,) = (message.remedy for message in raised.value.messages)
    assert (remedy.settings, "extensive" in remedy.choices, method in remedy.choices) == (("method",), True, False)
