"""What a release stored still opens, and what it offered still exists. Add to these files; never change them."""

import inspect
import json
import zipfile

import pytest
import typer

import hedgeway
from hedgeway import saa
from hedgeway.catalogue import MODELS
from hedgeway.commands import app
from support.workbooks import RELEASED

STORED = sorted(RELEASED.glob("format-*/*.xlsx"))


def figures(record):
    """Every number that a result promises, by name."""
    found = {name: record.get(name) for name in ("expected_cost", "lower_bound", "upper_bound")}
    for policy, measures in record.get("policies", {}).items():
        found |= {f"{policy} {name}": estimate["mean"] for name, estimate in measures.items()}
    return {name: value for name, value in found.items() if value is not None}


def test_every_model_has_a_stored_run():
    assert {path.stem for path in STORED} == set(MODELS)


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
    assert {name: figures(resumed)[name] for name in figures(stored)} == pytest.approx(figures(stored))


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
    for name, model in MODELS.items():
        form = model.format
        yield from (f"{name} method {method}" for method in model.study.methods)
        yield from (f"{name} example {example}" for example in form.examples)
        yield from (f"{name} setting {setting.name}" for setting in form.schema.all_settings())
        for sheet in (*form.schema.sheets, *([form.plan.sheet] if form.plan else ())):
            yield from (f"{name} sheet {sheet.name} {column.name}" for column in sheet.columns)
        yield from (f"{name} generate {option.name}" for option in (form.generator.options if form.generator else ()))


def test_no_public_name_or_flag_is_gone():
    promised = (RELEASED / "names.txt").read_text("utf-8").splitlines()
    assert set(promised) - set(public_names()) == set()
