"""The extensive form: a whole sample as one program."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.matrices.sample import SampleProgram
from hedgeway.saa.solvers.backends.base import Search
from hedgeway.saa.solvers.checked import CheckedSolver, Solution
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.scaling import FAINT, widened_cost_factor
from hedgeway.saa.solvers.settings import UnboundedError

# A solver needs a few hundred megabytes for this many entries.
_LARGEST_SIZE = 500_000
_FEW_SCENARIOS, _FEW_NODES, _FEW_GAP = 3, 50, 0.01


def extensive_form(sample: SampleProgram) -> Program:
    """The first stage's columns, and then each scenario's own."""
    first, stage = sample.first, sample.first_stage
    columns = [(stage.cost, stage.low, stage.high, stage.integer)]
    rows = [(stage.row_low, stage.row_high, np.diff(stage.pattern.starts))]
    entries, width = [(stage.entries, stage.pattern.entry_columns)], first
    for scenario, weight in zip(sample.scenarios, sample.weights, strict=True):
        program, own = scenario.program(), ~scenario.core.first_rows
        pattern = program.pattern
        kept = own[pattern.entry_rows]
        places = pattern.entry_columns[kept]
        columns.append(
            (weight * program.cost[first:], program.low[first:], program.high[first:], program.integer[first:])
        )
        rows.append((program.row_low[own], program.row_high[own], np.diff(pattern.starts)[own]))
        entries.append((program.entries[kept], np.where(places < first, places, places + width - first)))
        width += pattern.columns - first
    cost, low, high, integer = map(np.concatenate, zip(*columns, strict=True))
    row_low, row_high, lengths = map(np.concatenate, zip(*rows, strict=True))
    parts = *map(np.concatenate, zip(*entries, strict=True)), np.append(0, np.cumsum(lengths))
    matrix = sparse.csr_array(parts, shape=(len(lengths), width))
    form = Program.of(cost, (low, high), matrix, (row_low, row_high), integer, stage.offset)
    return _with_cvar(form, sample) if sample.risk.averse else form


def _with_cvar(form: Program, sample: SampleProgram) -> Program:
    """Rockafellar and Uryasev's form: a column for the threshold, and for each scenario's excess over it."""
    risk, count, first = sample.risk, len(sample), sample.first_costs
    recourse = sparse.block_diag([each.program().cost[None, sample.first :] for each in sample.scenarios])
    excess = [
        sparse.csr_array(-first[:, 1:]),
        -recourse,
        sparse.csr_array(np.ones((count, 1))),
        sparse.eye_array(count),
    ]
    rows = sparse.vstack(
        [sparse.hstack([form.matrix(), sparse.csr_array((form.pattern.rows, 1 + count))]), sparse.hstack(excess)]
    )
    rows.eliminate_zeros()
    return Program.of(
        np.concatenate([(1 - risk.weight) * form.cost, [risk.weight], risk.weight / (1 - risk.level) * sample.weights]),
        (np.concatenate([form.low, [-math.inf], np.zeros(count)]), np.append(form.high, np.full(1 + count, math.inf))),
        rows,
        (np.append(form.row_low, first[:, 0]), np.append(form.row_high, np.full(count, math.inf))),
        np.append(form.integer, np.zeros(1 + count, bool)),
        (1 - risk.weight) * form.offset,
    )


def solve_form(form: Program, sample: SampleProgram, limits: Limits, search: Search) -> Solution:
    """The point is the plan alone."""
    # The weights have made the second stage's costs small.
    scaled, factor = form.copy(), widened_cost_factor(form.cost)
    scaled.numbers[: 1 + len(form.cost)] *= factor
    # A bound must allow for all that a cost too faint for the solver could save.
    faint = np.flatnonzero((scaled.cost != 0) & (np.abs(scaled.cost) < FAINT))
    unseen = float(scaled.cost[faint] @ np.where(scaled.cost > 0, scaled.low, scaled.high)[faint])
    scaled.cost[faint] = 0
    solver = CheckedSolver(sample.solver)
    found = solver.solve(scaled, limits, search)
    bound, point = found.bound if found.infeasible else (found.bound + unseen) / factor, found.point
    if point is None:
        return Solution(bound)
    if scaled.integer.any() and not scaled.integer[: sample.first].all() and not limits.expired():
        # A search leaves continuous columns within its tolerance of a vertex, and the plan must lie on it.
        exact = solver.with_whole_numbers_of(scaled, point, limits).point
        point = point if exact is None else exact
    return Solution(bound).joined(Solution(-math.inf, form.value(point), point[: sample.first]))


def solve_extensive(sample: SampleProgram, limits: Limits, nodes: int | None = None) -> Solution:
    return solve_form(extensive_form(sample), sample, limits, Search(nodes))


def fits_one_process(sample: SampleProgram) -> bool:
    return sample.size <= _LARGEST_SIZE


def first_plan(sample: SampleProgram, limits: Limits, relaxed: bool = False) -> Floats | None:
    """A plan that the first stage allows, and that suits a few of the scenarios. None if none was found."""
    form = extensive_form(sample.evenly(_FEW_SCENARIOS))
    if relaxed:
        form = Program(replace(form.pattern, integer=np.zeros_like(form.integer)), form.numbers)
    try:
        return solve_form(form, sample, limits.with_gap(_FEW_GAP), Search(_FEW_NODES, lean=True)).point
    except UnboundedError:
        form.cost[:] = 0
        return solve_form(form, sample, limits.with_gap(math.inf), Search(first_solution=True)).point
