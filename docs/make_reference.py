"""Write docs/reference.md from the models' schemas: python docs/make_reference.py"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from hedgeway.catalogue import WORKBOOK_MODELS, Model
from hedgeway.instances.schema import READING_SETTINGS, RUN_SETTINGS, Field
from hedgeway.instances.writing import condition

PAGE = Path(__file__).with_name("reference.md")


def table(title: str, fields: Iterable[Field], spelling: str = "{}") -> Iterator[str]:
    yield f"| {title} | Meaning | Unit | Give | Default |\n|---|---|---|---|---|"
    for field in fields:
        name = spelling.format(field.name.replace("_", "-") if "--" in spelling else field.name)
        default = {True: "yes", False: "no"}[field.default] if isinstance(field.default, bool) else field.default
        default = "required" if field.required else "" if default is None else default
        cells = (f"`{name}`", field.description + condition(field), field.unit, field.allowed(), str(default))
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
    yield ""


def model_section(name: str, model: Model) -> Iterator[str]:
    form = model.format
    yield f"## {name}\n\n{form.schema.purpose}\n"
    yield f"Examples: {', '.join(f'`{example}`' for example in form.examples)}."
    yield f"Methods, the default first: {', '.join(f'`{method}`' for method in model.study.methods)}.\n"
    yield "### Settings\n"
    yield from table("Setting", form.schema.own_settings())
    for sheet in form.schema.sheets:
        yield f"### {sheet.name}{' (optional)' if sheet.optional else ''}\n\n{sheet.description}{condition(sheet)}\n"
        yield from table("Column", sheet.columns)
    if form.plan:
        yield f"### The plan that `evaluate` reads\n\n{form.plan.sheet.description}\n"
        yield from table("Column", form.plan.sheet.columns)
    if form.orders:
        yield f"### The orders that `route` reads\n\n{form.orders.sheet.description}\n"
        yield from table("Column", form.orders.sheet.columns)
    if form.generator:
        yield f"### `hedgeway generate {name}`\n"
        yield from table("Option", form.generator.options, "--{}")


def text() -> str:
    lines = [
        "<!-- Written by docs/make_reference.py. Edit the schemas, not this page. -->\n",
        "# Sheets and settings\n",
        "Every workbook has a sheet `Settings` with the columns `setting` and `value`. Its row `model` is one of "
        + ", ".join(f"[{name}](#{name})" for name in WORKBOOK_MODELS)
        + ".\n",
        "## Every model\n\n### Reading\n",
        *table("Setting", READING_SETTINGS),
        "### Solving\n\nA flag of the same name, such as `--time-limit`, overrides the row.\n",
        *table("Setting", RUN_SETTINGS),
    ]
    return "\n".join([*lines, *(line for entry in WORKBOOK_MODELS.items() for line in model_section(*entry))])


if __name__ == "__main__":
    PAGE.write_text(text(), "utf-8")
