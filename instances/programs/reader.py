"""Put the three files together as one stochastic program."""

import hashlib
import math
from pathlib import Path
from typing import cast

import numpy as np
from scipy import sparse

from hedgeway.instances.programs.core import CoreFile, read_core
from hedgeway.instances.programs.files import KINDS, File, read_files, split_name
from hedgeway.instances.programs.lines import quoted
from hedgeway.instances.programs.periods import Periods, read_periods
from hedgeway.instances.programs.stoch import read_stoch
from hedgeway.instances.programs.targets import Target
from hedgeway.instances.workbook.model_format import FileFormat, ReadFiles
from hedgeway.models.programs.data import StochasticProgram, Substitution
from hedgeway.saa.messages import Message, note
from hedgeway.saa.solvers.program import Program


def read(path: Path) -> ReadFiles:
    files = read_files(path)
    core = read_core(files["core"])
    periods = read_periods(files["time"], core)
    uncertainty, notes = read_stoch(files["stoch"], core, periods)
    targets = cast(list[Target], list(uncertainty.names))
    columns = {name: n for n, name in enumerate(dict.fromkeys([*periods.first_columns, *core.columns]))}
    rows = {name: n for n, name in enumerate(name for name, kind in core.rows.items() if kind != "N")}
    program = _program(core, columns, rows, targets)
    _check_limits(program, files["core"], list(columns), list(rows), targets)
    data = StochasticProgram(
        core.name or split_name(path)[0],
        program,
        tuple(periods.first_columns),
        len(periods.first_rows & rows.keys()),
        uncertainty,
        _substitution(core, program, columns, rows, targets),
        core.maximises,
    )
    digest = hashlib.sha256(" ".join(files[kind].sha256 for kind in KINDS).encode()).hexdigest()
    if "list" not in files and len({split_name(file.path)[0].lower() for file in files.values()}) > 1:
        names = [files[kind].path.name for kind in KINDS]
        notes.append(note("files-chosen", None, f"The problem is read from {', '.join(names)}.", files=names))
    notes = [*core.notes, *notes, *_stage_notes(files, core, periods, targets)]
    return ReadFiles(data, tuple(file.path for file in files.values()), digest, tuple(notes))


def _program(core: CoreFile, columns: dict[str, int], rows: dict[str, int], targets: list[Target]) -> Program:
    """An entry that only the stoch file has gets a zero here, so that all scenarios share one pattern."""
    entries = {(each.row, each.column): 0.0 for each in targets if each.kind == "entry"}
    entries |= {(row, column): value for column, own in core.columns.items() for row, value in own.items()}
    kept = [(rows[row], columns[column], value) for (row, column), value in entries.items() if row in rows]
    table = np.array(kept).reshape(-1, 3)
    matrix = sparse.csr_array((table[:, 2], table[:, :2].T.astype(int)), shape=(len(rows), len(columns)))
    sign = -1.0 if core.maximises else 1.0
    limits = np.array(
        [
            [offset if math.isinf(offset) else core.rhs.get(row, 0.0) + offset for offset in core.limit_offsets(row)]
            for row in rows
        ]
    ).reshape(-1, 2)
    return Program.of(
        sign * np.array([core.columns[name].get(core.objective, 0.0) for name in columns]),
        (
            np.array([core.low.get(name, 0.0) for name in columns]),
            np.array([core.high.get(name, math.inf) for name in columns]),
        ),
        matrix,
        (limits[:, 0], limits[:, 1]),
        np.array([name in core.integer for name in columns]),
        -sign * core.rhs.get(core.objective, 0.0),
    )


def _check_limits(program: Program, file: File, columns: list[str], rows: list[str], targets: list[Target]) -> None:
    """Refuse limits that no number meets. Random ones are skipped, since the core's value only holds their place."""
    random = {each.column for each in targets if each.kind in ("low", "high", "fixed")}
    for noun, names, low, high, skipped in (
        ("column", columns, program.low, program.high, random),
        ("row", rows, program.row_low, program.row_high, set[str]()),
    ):
        for place in np.flatnonzero((low > high) | (low == math.inf) | (high == -math.inf)).tolist():
            if names[place] not in skipped:
                cause = (
                    f"the {noun} {quoted(names[place])} must lie from {low[place]:g} to {high[place]:g}, which no "
                    "number does."
                )
                file.refuse("empty-range", cause, "Correct its limits.", name=names[place])


def _substitution(
    core: CoreFile, program: Program, columns: dict[str, int], rows: dict[str, int], targets: list[Target]
) -> Substitution:
    pattern, sign = program.pattern, -1.0 if core.maximises else 1.0
    at = pattern.stretches

    def places(target: Target) -> list[tuple[int, float, float]]:
        column, row = columns.get(target.column, 0), rows.get(target.row)
        if target.kind not in ("rhs", "entry"):
            sides = {"low": [at.low], "high": [at.high], "fixed": [at.low, at.high]}[target.kind]
            return [(side.start + column, 1.0, 0.0) for side in sides]
        if target.row == core.objective:
            return [(0, -sign, 0.0) if target.kind == "rhs" else (at.cost.start + column, sign, 0.0)]
        if row is None:
            return []
        if target.kind == "rhs":
            offsets = zip((at.row_low, at.row_high), core.limit_offsets(target.row), strict=True)
            return [(side.start + row, 1.0, offset) for side, offset in offsets if math.isfinite(offset)]
        start, stop = pattern.starts[row : row + 2]
        return [(at.entries.start + start + pattern.entry_columns[start:stop].tolist().index(column), 1.0, 0.0)]

    found = [(quantity, *place) for quantity, target in enumerate(targets) for place in places(target)]
    quantities, where, scale, shift = np.array(found).reshape(-1, 4).T
    return Substitution(where.astype(np.int64), quantities.astype(np.int64), scale, shift)


def _stage_notes(files: dict[str, File], core: CoreFile, periods: Periods, targets: list[Target]) -> list[Message]:
    first, notes = set(periods.first_columns), []
    early = {row for row in periods.first_rows if core.rows[row] != "N"}
    mixed = [row for name, own in core.columns.items() if name not in first for row in own if own[row] and row in early]
    if mixed:
        cause = (
            f"rows of the first period, such as {quoted(mixed[0])}, hold columns of the second. They are read as rows "
            "of the second."
        )
        remedy = "Check that this file divides the columns as you mean."
        notes.append(note("rows-in-second-stage", files["time"].place, cause, remedy, name=mixed[0]))
    limits = [each for each in targets if each.row in early or (not each.row and each.column in first)]
    if limits:
        cause = f"the first period has random limits, such as {limits[0].in_words()}. A plan must keep them all."
        notes.append(note("random-first-stage", files["stoch"].place, cause))
    return notes


def describe(data: StochasticProgram) -> dict[str, str]:
    first, core, outcomes = len(data.first_stage), data.core, data.uncertainty.outcomes()

    def stage(rows: int, integer: np.ndarray) -> str:
        return f"columns {len(integer):,}, integer {integer.sum():,}, rows {rows:,}"

    count = f"{outcomes:,.0f}" if outcomes < 1e12 else f"{outcomes:.2g}"
    return {
        "Problem": f"{data.name}, {'maximised' if data.maximises else 'minimised'}",
        "First stage": stage(data.first_rows, core.integer[:first]),
        "Second stage": stage(core.pattern.rows - data.first_rows, core.integer[first:]),
        "Random numbers": f"{len(data.uncertainty.names):,}",
        "Scenarios": count if math.isfinite(outcomes) else "too many to count",
    }


FORMAT = FileFormat(read, describe)
