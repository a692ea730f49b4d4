"""The questions that can follow a result. Each is a form, which starts a run on the same inputs."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response

from hedgeway.analyses.compare import COMPARABLE
from hedgeway.analyses.comparison_rows import FRONTIER_WEIGHTS
from hedgeway.analyses.route import SEARCH_SECONDS
from hedgeway.catalogue import MODELS, WORKBOOK_MODELS
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.names import quoted
from hedgeway.instances.workbook.run_settings import RISK_WEIGHT
from hedgeway.instances.workbook.settings import given_entries, read_entries
from hedgeway.reports.render.scales import in_scales
from hedgeway.web.pages.frame import Visit, go_to, page, run_address, upload_address
from hedgeway.web.work.booking import booking_of
from hedgeway.web.work.checking import as_typed, doubtful_points, load
from hedgeway.web.work.runs import Command, Run, RunRequest
from hedgeway.web.work.uploads import Arrival, Inputs

_BACKTEST = (
    Field("first", "whole", "The periods of history behind the first plan. By default half.", optional=True, low=1),
    Field("step", "whole", "The periods for which each plan is kept. By default few.", optional=True, low=1),
)
_SET_THE_MARK = re.compile(r"Set decimal_mark .*")
_SEARCH = Field(
    "time_limit", "number", "The longest search for better routes.", "seconds", SEARCH_SECONDS, above_low=True
)


def next_steps(run: Run) -> dict[str, str]:
    """By the last part of its address, each step that this run's model offers."""
    result, steps = run.result, dict[str, str]()
    if result is None or run.inputs is None:
        return steps
    if result.command in COMPARABLE:
        model, booking = WORKBOOK_MODELS.get(result.model), booking_of(result)
        if booking:
            steps["booking"] = "Change the booking"
        if model:
            steps["sweep"] = "Sweep a setting"
        if "risk_weight" in result:
            steps["frontier"] = "Draw the frontier"
        if booking and model and model.format.orders:
            steps["route"] = "Route orders"
        if model and model.backtest_name:
            read = {sheet["sheet"] for sheet in result.record.get("understood", {}).get("sheets", ())}
            if any(sheet.log and sheet.name in read for sheet in model.format.schema.sheets):
                steps["backtest"] = "Backtest"
    return steps


def with_inputs(visit: Visit) -> tuple[Run, RunRequest, Inputs]:
    run = visit.run()
    if run.request is None or run.inputs is None:
        raise HTTPException(404, "This run's folder does not hold its workbook. Upload that to go on.")
    return run, run.request, run.inputs


def change_inputs(visit: Visit) -> Response:
    _, request, inputs = with_inputs(visit)
    with ExitStack() as stack:
        upload, _ = visit.desk.uploads.add(
            [(file.name, stack.enter_context(file.open("rb"))) for file in inputs.files()]
        )
    return go_to(upload_address(upload, request.settings))


class _Step:
    """One visit to a step's form. `sent` says whether the form has come back filled in."""

    def __init__(self, visit: Visit, sent: bool) -> None:
        self.visit, self.sent, self.name = visit, sent, visit.path["step"]
        self.run, self.request, self.inputs = with_inputs(visit)
        steps, result = next_steps(self.run), self.run.result
        if self.name not in steps or result is None:
            raise HTTPException(404, "This run's model does not offer that.")
        self.title, self.result = steps[self.name], result
        self.faults: list[str] = []

    def read(self, field: Field, typed: Sequence[str]) -> list[Any]:
        self.faults += doubtful_points(field, typed, self.result.settings.get("decimal_mark"))
        entries = (given_entries({field.name: each}, "{}") for each in typed)
        return [read_entries([field], entry, self.faults)[field.name] for entry in entries]

    def read_list(self, field: Field, words: str) -> dict[str, Any]:
        """By each value as it was typed. Semicolons separate too, for those who write a decimal comma."""
        if ";" not in words and re.search(r"\d,\d", words):
            self.faults.append(
                f"{field.name}: a comma in {quoted(words)} may be a decimal one. Put semicolons between the values."
            )
            return {}
        typed = [each.strip() for each in words.split(";" if ";" in words else ",") if each.strip()]
        values = self.read(field, typed)
        if not self.faults and len(set(values)) < len(values):
            self.faults.append(f"{field.name}: {quoted(words)} has a value twice. Give each once.")
        return dict(zip(typed, values, strict=True))

    @property
    def ready(self) -> bool:
        return self.sent and not self.faults

    def form(self, **values: Any) -> Response:
        # These forms have no decimal_mark.
        faults = [_SET_THE_MARK.sub("Type one of those.", fault) for fault in self.faults]
        values |= {"run": self.run, "title": self.title, "faults": faults, "typed": self.visit.text}
        with in_scales(self.result.page().scales):
            return page(self.name, 400 if self.faults else 200, **values)

    def start(self, command: Command, arguments: Mapping[str, Any], **attachments: Arrival) -> Response:
        request = RunRequest(command, self.request.workbook, self.request.settings, dict(arguments), self.run.name)
        # Evaluating proves the same lower bound as the run did.
        head_start = self.run if command == "evaluate" else None
        return go_to(run_address(self.visit.desk.start(request, self.inputs, attachments, head_start)))


def _booking(step: _Step) -> Response:
    booking = booking_of(step.result)
    assert booking
    values = booking.values
    if step.sent and step.visit.text("action") == "file":
        if own := step.visit.files("plan"):
            return step.start("evaluate", {}, plan=own[0])
        step.faults.append("No file was chosen. Choose the file with your plan.")
    elif step.sent:
        # A box that is not ticked is not sent.
        absent = "no" if booking.decision.kind == "yes/no" else ""
        values = [step.visit.text(f"row.{number}") or absent for number in range(len(values))]
        step.faults = booking.faults(load(step.inputs, step.request.settings), values)
    if step.ready:
        return step.start("evaluate", {}, plan=booking.as_file(values))
    return step.form(booking=booking, values=values)


def _sweep(step: _Step) -> Response:
    fields = {each.name: each for each in MODELS[step.result.model].format.schema.settings}
    vary: dict[str, list[str]] = {}
    for number in ("1", "2") if step.sent else ():
        name, values = step.visit.text(f"name.{number}"), step.visit.text(f"values.{number}")
        if name in fields and values.strip(",; ") and name not in vary:
            vary[name] = list(step.read_list(fields[name], values))
        elif name or values or number == "1":
            step.faults.append("Choose one setting, or two different ones, and give each its values.")
    if step.ready:
        return step.start("sweep", {"vary": vary})
    return step.form(fields=fields, now={name: as_typed(step.result.settings.get(name)) for name in fields})


def _frontier(step: _Step) -> Response:
    weights = list(step.read_list(RISK_WEIGHT, step.visit.text("weights")).values())
    if step.ready and len(weights) < 2:
        step.faults.append("A frontier needs two different weights or more.")
    if step.ready:
        return step.start("frontier", {"weights": weights})
    return step.form(usual=", ".join(map(as_typed, FRONTIER_WEIGHTS)))


def _route(step: _Step) -> Response:
    booking, orders = booking_of(step.result), MODELS[step.result.model].format.orders
    assert booking
    assert orders
    (seconds,) = step.read(_SEARCH, [step.visit.text(_SEARCH.name)])
    if step.sent and not (files := step.visit.files("orders")):
        step.faults.append("No file was chosen. Choose the file of orders.")
    if step.ready:
        return step.start("route", {"time_limit": seconds}, plan=booking.as_file(booking.values), orders=files[0])
    return step.form(sheet=orders.sheet, fields=[_SEARCH])


def _backtest(step: _Step) -> Response:
    windows = {each.name: step.read(each, [step.visit.text(each.name)])[0] for each in _BACKTEST}
    if step.ready:
        return step.start("backtest", windows, **dict(zip(["plan"], step.visit.files("plan"), strict=False)))
    return step.form(fields=_BACKTEST)


_FORMS: dict[str, Callable[[_Step], Response]] = {
    "booking": _booking,
    "sweep": _sweep,
    "frontier": _frontier,
    "route": _route,
    "backtest": _backtest,
}


def step_form(visit: Visit) -> Response:
    step = _Step(visit, sent=False)
    return _FORMS[step.name](step)


def take_step(visit: Visit) -> Response:
    step = _Step(visit, sent=True)
    return _FORMS[step.name](step)
