"""What a release stored still opens, and what it offered still exists. Add to these files; never change them."""

import inspect
import json
import zipfile

import pytest
import typer

import hedgeway
from hedgeway import saa
from hedgeway.catalogue import MODELS, WORKBOOK_MODELS
from hedgeway.cli.commands import app
from hedgeway.web.pages.routes import ROUTES
from support.serving import served
from support.workbooks import RELEASED

STORED = sorted(RELEASED.glob("format-*/*.xlsx"))


def figures(record):
    """Every number that a result promises, by name."""
    found = {name: record.get(name) for name in ("expected_cost", "lower_bound", "upper_bound")}
    for policy, measures in record.get("policies", {}).items():
        found |= {f"{policy} {name}": estimate["mean"] for name, estimate in measures.items()}
    return {name: value for name, value in found.items() if value is not None}


def test_every_model_has_a_stored_run():
    assert {path.stem for path in STORED} == set(WORKBOOK_MODELS)


@pytest.mark.parametrize("workbook", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_workbook_result_and_checkpoint_open_whole(workbook, tmp_path):
    with zipfile.ZipFile(workbook.with_suffix(".zip")) as archive:
        archive.extractall(tmp_path)
    stored = json.loads((tmp_path / "result.json").read_bytes())
    result = hedgeway.load_result(tmp_path)
    assert result.to_dict() == stored
    assert "<svg" in result.save(tmp_path / "again")[0].read_text("utf-8")

    tasks = set((tmp_path / "checkpoint").iterdir())
    resumed = hedgeway.solve(workbook, checkpoint=tmp_path / "checkpoint", resume=True, workers=1).to_dict()
    assert tasks <= set((tmp_path / "checkpoint").iterdir())
    assert set(stored) <= set(resumed)
    assert (resumed["status"], resumed.get("plan")) == (stored["status"], stored.get("plan"))
    assert figures(stored)
    if sampled := stored.get("gap_confidence", 1) < 1:
        # Sampled bounds have been corrected since, so the two runs need only agree within them.
        assert max(stored["lower_bound"], resumed["lower_bound"]) <= min(stored["upper_bound"], resumed["upper_bound"])
    kept = {name: value for name, value in figures(stored).items() if " " in name or not sampled}
    assert {name: figures(resumed)[name] for name in kept} == pytest.approx(kept)


def unpacked(name, folder):
    with zipfile.ZipFile(RELEASED / f"{name}.zip") as archive:
        archive.extractall(folder)
    return hedgeway.load_result(folder), {"checkpoint": folder / "checkpoint", "resume": True, "workers": 1}


def test_a_stored_task_that_was_wrong_is_done_again(tmp_path):
    """The first release let a solver overload this truck."""
    stored, resuming = unpacked("overloaded-truck", tmp_path)
    resumed = hedgeway.solve(tmp_path / "book.xlsx", **resuming)
    assert (stored.upper_bound, resumed.lower_bound, resumed.upper_bound) == pytest.approx((110, 710, 710), rel=0.01)


def test_a_stored_task_that_ran_out_of_time_is_done_again(tmp_path):
    stored, resuming = unpacked("hurried-training", tmp_path)
    workbook = RELEASED / "format-1/guarantees.xlsx"
    resumed = hedgeway.solve(workbook, **resuming)
    assert (stored.status, resumed.status) == ("time_limit", "complete")
    assert resumed.policies == hedgeway.solve(workbook, workers=1).policies


def test_a_stored_sweep_resumes_although_its_first_run_chooses_other_sizes(tmp_path):
    """Most of its tasks are left out, as after a kill."""
    stored, resuming = unpacked("sweep", tmp_path)
    resumed = hedgeway.sweep(tmp_path / "book.xlsx", {"spot_scale": [1, 2]}, **resuming)
    assert resumed.options["scenarios"] != stored.options["scenarios"]
    assert list(resumed.tables["sweep"]["expected_cost"]) == pytest.approx(
        list(stored.tables["sweep"]["expected_cost"]), rel=0.01
    )


@pytest.mark.parametrize("model", ["dispatch", "guarantees", "heatmap"])
def test_stored_tasks_that_still_hold_are_not_done_again(model, tmp_path):
    _, resuming = unpacked(f"format-1/{model}", tmp_path)
    before = {path: path.read_bytes() for path in (tmp_path / "checkpoint").iterdir()}
    hedgeway.solve(RELEASED / f"format-1/{model}.xlsx", **resuming)
    assert {path: path.read_bytes() for path in (tmp_path / "checkpoint").iterdir()} == before


def test_the_pages_stored_runs_are_shown_compared_and_resumed(tmp_path):
    """The second is a changed booking of the first, cancelled in the queue. The workbook names an export."""
    with zipfile.ZipFile(RELEASED / "served-runs.zip") as archive:
        archive.extractall(runs := tmp_path / "runs")
    first = hedgeway.load_result(runs / "001-solve")
    with served(runs) as server:
        assert first.summary().splitlines()[0] in server.get("/runs/001-solve").text
        assert "was cancelled" in server.get("/runs/002-evaluate").text
        server.ended(server.post("/runs/002-evaluate/resume"))
        assert "The inputs are the same." in server.get("/compare?first=001-solve&second=002-evaluate").text
    resumed, stored = hedgeway.load_result(runs / "002-evaluate"), hedgeway.load_result(runs / "comparison.json")
    assert resumed.settings["spot_scale"] == 2
    assert hedgeway.compare(first, resumed).cost["change"] == pytest.approx(stored.cost["change"], rel=0.05)
    assert "The plans differ" in stored.save(tmp_path / "again")[0].read_text("utf-8")


def public_names():
    for module in (hedgeway, saa):
        for name in module.__all__:
            thing, label = getattr(module, name), f"{module.__name__}.{name}"
            yield label
            if inspect.isclass(thing) and issubclass(thing, Exception):
                continue
            if name not in ("Instance", "Result", "Certificate"):
                for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
                    positional = parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
                    yield f"{label}({place if positional else '*'} {parameter.name})"
            else:
                members = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
                yield from (f"{label}.{member}" for member in members if not member.startswith("_"))
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))
    yield from (f"route {method} {path}" for method, path, _ in ROUTES)
    for name, model in MODELS.items():
        yield from (f"{name} method {method}" for method in model.study.methods)
        yield from (f"{name} suffix {suffix}" for suffix in model.suffixes)
    for name, model in WORKBOOK_MODELS.items():
        form = model.format
        yield from (f"{name} example {example}" for example in form.examples)
        yield from (f"{name} setting {setting.name}" for setting in form.schema.all_settings())
        for sheet in (*form.schema.sheets, *([form.plan.sheet] if form.plan else ())):
            yield from (f"{name} sheet {sheet.name} {column.name}" for column in sheet.columns)
        yield from (f"{name} orders {column.name}" for column in (form.orders.sheet.columns if form.orders else ()))
        yield from (f"{name} generate {option.name}" for option in (form.generator.options if form.generator else ()))


def test_no_public_name_or_flag_is_gone():
    promised = [name for path in RELEASED.glob("names*.txt") for name in path.read_text("utf-8").splitlines()]
    assert set(promised) - set(public_names()) == set()
