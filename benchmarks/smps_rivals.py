"""Other tools on the same samples and cores. It needs `pip install pyscipopt`, and the folder of `smps.py`.

python benchmarks/smps_rivals.py FOLDER [--seconds 60] [--only NAME...]

Each rival is a process of its own, which stops at a gap of 0.01% or at the time limit. Hedgeway then runs its whole
command, with the VSS, the final check and the reports, and is asked for the best rival's gap.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

GAP = 1e-4
SAMPLES = {"20term": 250, "storm": 250, "stormg2-125": None, "sslp_10_50-100": None, "dcap233-200": None}
# A rival that ignores its time limit is ended this much later.
_OVERRUN = 15
Record = Callable[[float, float], None]


def scip(core: Path, seconds: float, record: Record, benders: bool = False) -> None:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": GAP, "reading/storeader/usebenders": benders})
    for suffix in (".cor", ".tim", ".sto"):
        model.readProblem(str(core.with_suffix(suffix)))
    model.optimize()
    record(
        *(b if abs(b) < 1e19 else math.copysign(math.inf, b) for b in (model.getDualbound(), model.getPrimalbound()))
    )


def loaded(core: Path) -> tuple[Any, Any, Any]:
    """The model, its whole list, and the compiler of its scenarios."""
    import hedgeway
    from hedgeway.models.programs.study import SmpsModel
    from hedgeway.saa.methods.matrices.compiler import Compiler
    from hedgeway.saa.methods.matrices.sample import Deadline

    model = SmpsModel(hedgeway.load(core).data)
    return model, model.uncertainty.listed(), Compiler.of(model, "highs", Deadline())


def highs(core: Path, seconds: float, record: Record) -> None:
    from hedgeway.saa.execution.limits import Limits
    from hedgeway.saa.methods.extensive import solve_extensive

    _, sample, compiler = loaded(core)
    found = solve_extensive(compiler.sample(sample), Limits(GAP, seconds))
    record(found.bound / compiler.units.money, found.cost / compiler.units.money)


def sppy_l_shaped(core: Path, seconds: float, record: Record) -> None:
    """On two ranks. It relaxes an integer recourse, and has no incumbent before it ends."""
    from mpisppy.opt.lshaped import LShapedMethod
    from mpisppy.utils.sputils import attach_root_node

    (model, sample, _), started = loaded(core), time.monotonic()

    def scenario(name: str) -> Any:
        stated = model.statement(sample.values[index := int(name.removeprefix("scenario"))])
        plan = list(stated.hedgeway_plan.values())
        stated.del_component("hedgeway_plan")
        attach_root_node(stated, sum(stated.cost[each.index()] * each for each in plan), plan)
        stated._mpisppy_probability = sample.weights[index]
        return stated

    class Watch:
        def __init__(self, method: Any, *_: Any) -> None:
            self.method = method

        def convergence_value(self) -> None:
            record(self.method._LShaped_bound, math.inf)

        def is_converged(self) -> bool:
            return self.method.mpicomm.bcast(time.monotonic() - started > seconds)

    options = {"root_solver": "highs", "sp_solver": "highs", "max_iter": 10_000, "verbose": False}
    method = LShapedMethod(options, [f"scenario{index}" for index in range(len(sample))], scenario)
    method.lshaped_algorithm(Watch)
    record(method._LShaped_bound, math.inf)


def sppy_hedging(core: Path, seconds: float, record: Record) -> None:
    """A hub and two spokes, with the penalty that `--method ph` would give them."""
    from hedgeway.saa.execution.limits import Limits
    from hedgeway.saa.methods.linear_problem import HEDGING, LinearProblem

    model, sample, compiler = loaded(core)
    problem = LinearProblem(compiler, HEDGING, model.uncertainty)
    found = problem.hedged(sample, compiler.sample(sample), None, Limits(GAP, seconds, effort=100))
    plan = None if found.point is None else found.point / compiler.plan_factors
    cost = math.inf if plan is None else sample.average(problem.evaluate(plan, sample, Limits(GAP)).costs)
    record(found.bound / compiler.units.money, cost)


RIVALS: dict[str, Callable[[Path, float, Record], None]] = {
    "SCIP, extensive": scip,
    "SCIP, Benders": lambda *arguments: scip(*arguments, benders=True),
    "HiGHS, extensive": highs,
    "mpi-sppy, L-shaped": sppy_l_shaped,
    "mpi-sppy, hedging": sppy_hedging,
}


def run_rival(rival: str, core: Path, seconds: float, out: Path) -> tuple[float, float, float]:
    """Its last bounds, and its wall time."""
    from hedgeway.saa.methods.sppy.hedging import launcher

    ranks, record = [launcher(), "-n", "2"] if RIVALS[rival] is sppy_l_shaped else [], out / "bounds.jsonl"
    record.write_text(json.dumps([-math.inf, math.inf]) + "\n")
    command = [*ranks, sys.executable, __file__, str(core), f"--seconds={seconds}", "--as", rival, str(record)]
    started = time.monotonic()
    with subprocess.Popen(command, cwd=out, stdout=subprocess.DEVNULL) as process:
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds + _OVERRUN)
        process.terminate()
    return *json.loads(record.read_text().splitlines()[-1]), time.monotonic() - started


def compare(folder: Path, names: list[str], seconds: float, out: Path) -> None:
    from smps import core_of, with_one_sample

    from support import header, row, solve

    header("Sample", *RIVALS, "Hedgeway", "Of the best rival's time")
    for name in names:
        core = core_of(folder.absolute(), name)
        core = with_one_sample(core, size, out) if (size := SAMPLES.get(name)) else core
        runs = [run_rival(rival, core, seconds, out) for rival in RIVALS]
        # A rival without a plan is credited with the best that any other found.
        best = min(cost for _, cost, _ in runs)
        gaps = [(_gap(bound, cost if math.isfinite(cost) else best), taken) for bound, cost, taken in runs]
        gap, taken = min((max(gap, GAP), taken) for gap, taken in gaps)
        ours = solve(core, out / name, f"--gap={gap if math.isfinite(gap) else GAP}")
        cells = [*gaps, (ours.result["gap"], ours.seconds)]
        shown = (
            f"{gap:.3%} in {taken:.0f} s" if math.isfinite(gap) else f"none in {taken:.0f} s" for gap, taken in cells
        )
        row(core.stem, *shown, f"{ours.seconds / taken:.2f}")


def _gap(bound: float, cost: float) -> float:
    return abs(cost - bound) / abs(cost) if math.isfinite(cost - bound) else math.inf


def _append(path: Path, bound: float, cost: float) -> None:
    with path.open("a") as file:
        file.write(json.dumps([bound, cost]) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--only", nargs="+", default=list(SAMPLES))
    parser.add_argument("--as", nargs=2, dest="rival", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.rival:
        RIVALS[asked.rival[0]](asked.folder, asked.seconds, lambda *bounds: _append(Path(asked.rival[1]), *bounds))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            compare(asked.folder, asked.only, asked.seconds, Path(scratch))
