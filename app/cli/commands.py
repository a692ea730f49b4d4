"""The commands. Each imports what it needs when it runs, so that `--help` and `check` answer at once."""

import functools
import inspect
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.checkpoint import CHECKPOINT
from hedgeway.saa.execution.lock import MOST_HELD, held
from hedgeway.saa.execution.signals import uninterrupted
from hedgeway.terminal import say, shown_progress

if TYPE_CHECKING:
    from hedgeway.analyses.solve import Session
    from hedgeway.instance import Instance
    from hedgeway.result import Result

app = typer.Typer(
    help="Plan e-retail logistics under uncertainty, with statistical bounds on every plan.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

WorkbookPath = Annotated[
    Path, Argument(metavar="WORKBOOK", help="A spreadsheet, a folder of CSV files, or an SMPS file.")
]
PlanPath = Annotated[Path, Option("--plan", metavar="FILE", help="A report.xlsx, or a sheet like its Plan.")]
Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder for the results and the checkpoint.")]
Overrides = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Override a row of Settings.")]
Force = Annotated[bool, Option("--force", help="Replace the file if it exists.")]

# On any machine, drawing the reports and leaving take a little longer than starting did.
_REPORT_FACTOR, _MOST_REPORT_SECONDS = 1.4, 10.0


@dataclass(frozen=True)
class RunFlags:
    """The flags of every command that solves. Those left out come from the workbook's Settings."""

    seed: Annotated[int | None, Option(help="Fixes every random draw. Default: 0.")] = None
    solver: Annotated[str | None, Option(metavar="highs|gurobi", help="Default: highs.")] = None
    method: Annotated[str | None, Option(help="One of the model's methods, such as sites or extensive.")] = None
    sampling: Annotated[str | None, Option(metavar="sobol|latin|plain", help="Default: sobol.")] = None
    scenarios: Annotated[int | None, Option(help="Scenarios in each replication. Default: grows as needed.")] = None
    replications: Annotated[int | None, Option(help="Independent replications.")] = None
    evaluation_scenarios: Annotated[
        int | None, Option(help="Scenarios on which the plan is evaluated. Default: grows as needed.")
    ] = None
    confidence: Annotated[float | None, Option(help="The level of each bound. Default: 0.95.")] = None
    gap: Annotated[
        float | None, Option(help="Grow the samples until this fraction is met. Default: 0.005, with bounded work.")
    ] = None
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop by then, with valid bounds.")] = None
    workers: Annotated[int | None, Option(help="Worker processes. Default: one for each core.")] = None
    evpi: Annotated[bool, Option("--evpi", help="Also compute the expected value of perfect information.")] = False
    risk_weight: Annotated[
        float | None, Option(help="Minimise (1 - weight) * mean + weight * CVaR, for a two-stage model. Default: 0.")
    ] = None
    risk_level: Annotated[float | None, Option(help="The CVaR is the mean beyond this quantile. Default: 0.95.")] = None
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in DIR.")] = False
    overrides: Overrides = None

    def options(self) -> dict[str, Any]:
        given = {name: value for name, value in vars(self).items() if value is not None and value is not False}
        return {name: value for name, value in given.items() if name not in ("resume", "overrides")}

    def settings(self) -> dict[str, str]:
        return _pairs("--set", self.overrides)


def _solving(command: Callable[..., None]) -> Callable[..., None]:
    """Register a command whose last parameter, `flags`, stands for all of `RunFlags`."""
    shared = inspect.signature(RunFlags).parameters

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = RunFlags(**{name: arguments.pop(name) for name in shared})
        command(**arguments, flags=flags)

    parameters = [*list(inspect.signature(command).parameters.values())[:-1], *shared.values()]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return app.command()(with_flags)


def _pairs(flag: str, words: Sequence[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words or ():
        name, equals, value = word.partition("=")
        if not equals or name in pairs:
            raise InputError(f"{flag} {word}: give each name once, as {flag} NAME=VALUE.")
        pairs[name] = value
    return pairs


@contextmanager
def _session(flags: RunFlags, started: float, instance: "Instance | None" = None) -> Iterator["Session"]:
    from hedgeway.catalogue import load_model
    from hedgeway.saa.execution.options import Options
    from hedgeway.saa.execution.processes import open_workers

    count = Options.from_keywords({"workers": instance and instance.settings["workers"]} | flags.options()).workers
    preload = functools.partial(load_model, instance.model if instance else None)
    with open_workers(count, preload) as team, shown_progress() as progress:
        from hedgeway.analyses.solve import Session

        preload()
        reserve = min(_REPORT_FACTOR * (time.monotonic() - started), _MOST_REPORT_SECONDS)
        yield Session(team, flags.options(), flags.resume, progress, reserve)


def _deliver(result: "Result", out: Path) -> None:
    # The work is done, so a signal now has nothing left to stop.
    with suppress(KeyboardInterrupt), uninterrupted():
        html, excel, record = result.save(out)
        say(f"{result.summary()}\nReport: {html}\n        {excel}\n        {record}")


def _run(workbook: Path, plan: Path | None, out: Path, flags: RunFlags) -> None:
    started = time.monotonic()
    from hedgeway.instance import load

    with held(out, out / CHECKPOINT):
        instance = load(workbook, flags.settings())
        with _session(flags, started, instance) as session:
            result = session.run(instance, out / CHECKPOINT, plan, started)
        _deliver(result, out)


@app.callback(invoke_without_command=True)
def version(version: Annotated[bool, Option("--version", help="Show the version and exit.")] = False) -> None:
    if version:
        from importlib import metadata

        say(f"hedgeway {metadata.version('hedgeway')}")
        raise typer.Exit


@app.command()
def example(
    name: Annotated[str | None, Argument(metavar="NAME", help="Without one, the examples are listed.")] = None,
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Default: NAME.xlsx.")] = None,
    force: Force = False,
) -> None:
    """Write an example workbook."""
    from hedgeway.catalogue import WORKBOOK_MODELS
    from hedgeway.examples import write_example

    if name is None:
        for form in (model.format for model in WORKBOOK_MODELS.values()):
            say(f"{', '.join(form.examples)}\n    {form.schema.purpose}")
        return
    file = file or Path(f"{name}.xlsx")
    write_example(name, file, force)
    say(f"Wrote {file}. Next: hedgeway solve {file} --out out/{file.stem}")


@app.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
def generate(
    words: Annotated[list[str] | None, Argument(metavar="MODEL FILE [OPTIONS]")] = None, force: Force = False
) -> None:
    """Write an instance from a paper's generator."""
    from hedgeway.catalogue import WORKBOOK_MODELS
    from hedgeway.examples import generator_help, write_generated

    words = words or []
    if "--help" in words:
        names = (
            [words[0]]
            if words[0] != "--help"
            else [name for name, model in WORKBOOK_MODELS.items() if model.format.generator]
        )
        say("\n\n".join(map(generator_help, names)))
        return
    if len(words) < 2 or words[1].startswith("--"):
        raise InputError(
            "Give a model and a file first: hedgeway generate MODEL FILE [OPTIONS]. --help lists the options."
        )
    write_generated(words[0], Path(words[1]), words[2:], force)
    say(f"Wrote {words[1]}.")


@app.command()
def check(workbook: WorkbookPath, overrides: Overrides = None) -> None:
    """Validate and summarise a workbook, without solving."""
    from hedgeway.instance import load

    instance = load(workbook, _pairs("--set", overrides))
    doubts = len(instance.warnings)
    first = f" Read the warning{'s' * (doubts > 1)} above before you solve." if doubts else ""
    say(f"{instance.summary()}\nNo faults found.{first}")


@_solving
def solve(workbook: WorkbookPath, out: Out, flags: RunFlags) -> None:
    """Run the model that the workbook names."""
    _run(workbook, None, out, flags)


@_solving
def evaluate(
    workbook: WorkbookPath,
    plan: PlanPath,
    out: Out,
    flags: RunFlags,
) -> None:
    """Evaluate your own plan, and say what switching would save."""
    _run(workbook, plan, out, flags)


@_solving
def sweep(
    workbook: WorkbookPath,
    vary: Annotated[
        list[str], Option("--vary", metavar="NAME=V1,V2,...", help="A setting and its values; once or twice.")
    ],
    out: Out,
    flags: RunFlags,
) -> None:
    """Solve for several values of one or two settings."""
    values = {name: _listed(words) for name, words in _pairs("--vary", vary).items()}
    _run_series("analyses.sweep:run_sweep", workbook, values, math.prod(map(len, values.values())), out, flags)


@_solving
def frontier(
    workbook: WorkbookPath,
    out: Out,
    weights: Annotated[
        str | None, Option(metavar="W1,W2,...", help="The values of risk_weight. Default: five, from 0 to 1.")
    ] = None,
    *,
    flags: RunFlags,
) -> None:
    """Certify plans from risk-neutral to cautious, and say what each step costs and buys."""
    from hedgeway.analyses.comparison_rows import FRONTIER_WEIGHTS

    listed = FRONTIER_WEIGHTS if weights is None else _listed(weights)
    _run_series("analyses.frontier:run_frontier", workbook, listed, len(listed), out, flags)


@_solving
def backtest(
    workbook: WorkbookPath,
    out: Out,
    plan: Annotated[Path | None, Option(metavar="FILE", help="Your own contract, as `evaluate` takes it.")] = None,
    first: Annotated[
        int | None, Option(metavar="PERIODS", help="The history behind the first plan. Default: half of it.")
    ] = None,
    step: Annotated[
        int | None, Option(metavar="PERIODS", help="How long each plan is kept. Default: what makes 12 plans or fewer.")
    ] = None,
    *,
    flags: RunFlags,
) -> None:
    """Plan on the past, pay for the next periods, move on, and say whether the promises held."""
    _run_series("analyses.backtest:run_backtest", workbook, (plan, first, step, time.monotonic()), 0, out, flags)


def _listed(words: str) -> list[str]:
    return [value for value in words.split(",") if value.strip()]


def _run_series(work: str, workbook: Path, values: Any, runs: int, out: Path, flags: RunFlags) -> None:
    """`work` is named and not imported, since the workers had better start first."""
    started = time.monotonic()
    from hedgeway.analyses.comparison_rows import run_folder
    from hedgeway.instance import load

    with held(out, out / CHECKPOINT, *(out / run_folder(number) for number in range(min(runs, MOST_HELD)))):
        instance = load(workbook, flags.settings())
        with _session(flags, started, instance) as session:
            result = resolve_name(f"hedgeway.{work}")(session, instance, values, out / CHECKPOINT)
        _deliver(result, out)


@_solving
def batch(workbooks: Annotated[list[Path], Argument(metavar="WORKBOOK...")], out: Out, flags: RunFlags) -> None:
    """Solve many workbooks and compare them."""
    settings = flags.settings()
    with held(out):
        with _session(flags, time.monotonic()) as session:
            from hedgeway.analyses.batch import run_batch

            result = run_batch(session, workbooks, settings, out)
        _deliver(result, out)
    statuses = {row["status"] for row in result["tables"]["batch"]}
    raise typer.Exit(1 if "failed" in statuses else 2 if "bad_input" in statuses else 0)


@app.command()
def route(
    workbook: WorkbookPath,
    plan: PlanPath,
    orders: Annotated[Path, Option("--orders", metavar="FILE", help="One period's orders, with History's columns.")],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder for the guide.")],
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="The longest search for better routes. Default: 10.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Say which orders ride which booked vehicle, and what goes spot."""
    from hedgeway.analyses.route import route as route_orders
    from hedgeway.instance import load

    with held(out):
        _deliver(route_orders(load(workbook, _pairs("--set", overrides)), plan, orders, time_limit=time_limit), out)


@app.command()
def compare(
    first: Annotated[Path, Argument(metavar="FIRST", help="A run's folder, or its result.json.")],
    second: Annotated[Path, Argument(metavar="SECOND", help="Another, of the same model.")],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder for the comparison.")],
    workbooks: Annotated[
        list[Path] | None,
        Option("--workbook", metavar="FILE", help="Twice: each run's workbook, to have their cells compared."),
    ] = None,
) -> None:
    """Say what differs between two runs, in inputs, plan and cost."""
    from hedgeway.analyses.compare import compare as compare_runs

    with held(out):
        _deliver(compare_runs(first, second, instances=workbooks or None), out)


@app.command()
def serve(
    folder: Annotated[Path, Option(metavar="DIR", help="Where runs are kept.")] = Path("~/hedgeway-runs"),
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Work in a browser: upload a workbook, solve it and read the report."""
    from hedgeway.web import server

    server.serve(folder.expanduser().absolute(), port, browser=not no_browser)


@app.command()
def report(result_json: Annotated[Path, Argument(metavar="RESULT_JSON")]) -> None:
    """Draw the reports again, beside a result.json."""
    from hedgeway.result import load_result

    folder = result_json if result_json.is_dir() else result_json.parent
    with held(folder):
        result = load_result(result_json)
        html, excel = result.save_reports(folder)
    say(f"{result.summary()}\nReport: {html}\n        {excel}")
