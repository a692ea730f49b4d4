"""Time whole runs on public SMPS problems. FOLDER holds a subfolder for each, which is not shipped.

python benchmarks/smps.py defaults | targets | pyomo | ranks FOLDER
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

import hedgeway
from hedgeway import saa
from hedgeway.saa.methods.sppy.hedging import launcher
from hedgeway.saa.scenarios.sampling import Draw
from support import header, row, solve

GAPS = {"20term": 0.001, "storm": 0.0002, "stormg2-125": 0.0, "sslp_10_50-100": 0.0, "dcap233-200": 0.003}
_LONG_LIST = 3000


def core_of(folder: Path, name: str) -> Path:
    return folder / name / f"{name}.cor"


def with_one_sample(core: Path, size: int, out: Path) -> Path:
    """A copy whose stoch file lists one sample of the problem's random right-hand sides."""
    uncertainty, copy = hedgeway.load(core).data.uncertainty, out / f"{core.stem}-{size}.cor"
    times = [line.split() for line in core.with_suffix(".tim").read_text().splitlines() if line.startswith(" ")]
    lines = [f"STOCH         {core.stem}", "SCENARIOS     DISCRETE"]
    for number, values in enumerate(Draw(0, "sobol", "benchmark", 0, size).sample(uncertainty).values.tolist()):
        lines.append(f" SC S{number} ROOT {1 / size!r} {times[1][-1]}")
        lines += [f"    RHS {target.row} {value!r}" for target, value in zip(uncertainty.names, values, strict=True)]
    copy.with_suffix(".sto").write_text("\n".join([*lines, "ENDATA\n"]))
    for suffix in (".cor", ".tim"):
        shutil.copyfile(core.with_suffix(suffix), copy.with_suffix(suffix))
    return copy


def solved(folder: Path, out: Path, gaps: dict[str, float | None]) -> None:
    header("Problem", "Gap asked", "Method", "Lower bound", "Upper bound", "Gap", "Seconds", "Peak MB")
    for name, gap in gaps.items():
        run = solve(core_of(folder, name), out / name, *([] if gap is None else [f"--gap={gap}"]))
        found, asked = run.result, "default" if gap is None else f"{100 * gap:g}%"
        bounds = (f"{found[side]:,.2f}" for side in ("lower_bound", "upper_bound"))
        row(name, asked, found["method"], *bounds, f"{found['gap']:.3%}", f"{run.seconds:.0f}", f"{run.megabytes:.0f}")


def targets(folder: Path, out: Path) -> None:
    solved(folder, out, dict(GAPS))


def defaults(folder: Path, out: Path) -> None:
    solved(folder, out, dict.fromkeys(["sslp_5_25-50", *GAPS]))


def pyomo(folder: Path, out: Path) -> None:
    """20term as a user would write it: a new model for each scenario, from tables by name."""
    data = hedgeway.load(core := core_of(folder, "20term")).data
    program, first, matrix = data.core, len(data.first_stage), data.core.matrix().tolil()
    rows = [list(zip(*own, strict=True)) for own in zip(matrix.rows, matrix.data, strict=True)]
    costs, bounds = program.cost.tolist(), list(zip(program.low.tolist(), program.high.tolist(), strict=True))

    def build(scenario: dict[Any, float]) -> pyo.ConcreteModel:
        own, model = data.program(np.array([*scenario.values()])), pyo.ConcreteModel()
        model.x = pyo.Var(range(first), bounds=lambda _, j: bounds[j])
        model.y = pyo.Var(range(first, len(costs)), bounds=lambda _, j: bounds[j])
        level = [*model.x.values(), *model.y.values()]
        model.rows = pyo.Constraint(
            range(len(rows)), rule=lambda _, i: (own.row_low[i], sum(a * level[j] for j, a in rows[i]), own.row_high[i])
        )
        model.cost = pyo.Objective(expr=sum(cost * each for cost, each in zip(costs, level, strict=True)))
        return model

    header("20term to 0.1%", "Gap", "Seconds")
    files = solve(core, out / "files", f"--gap={GAPS['20term']}")
    row("From its files", f"{files.result['gap']:.3%}", f"{files.seconds:.0f}")
    started = time.monotonic()
    certificate = saa.solve(build, ["x"], data.uncertainty, gap=GAPS["20term"])
    row("As a Pyomo model", f"{certificate.gap:.3%}", f"{time.monotonic() - started:.0f}")


def ranks(folder: Path, out: Path) -> None:
    core = with_one_sample(core_of(folder, "20term"), _LONG_LIST, out)
    one, two = (
        solve(core, out / "ranks", "--workers=1", f"--scenarios={_LONG_LIST}", launcher=[launcher(), "-n", count])
        for count in "12"
    )
    if one.result["lower_bound"] != two.result["lower_bound"]:
        raise SystemExit("One rank and two gave different results.")
    header("Sample", "One rank", "Two", "Speed-up", "Peak MB")
    seconds = (f"{run.seconds:.0f} s" for run in (one, two))
    row(core.stem, *seconds, f"{one.seconds / two.seconds:.2f}", f"{max(one.megabytes, two.megabytes):.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (defaults, targets, pyomo, ranks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        parts[asked.part](asked.folder, Path(scratch))
