"""An upload, read under the settings that were changed on the page."""

import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import hedgeway
from hedgeway.catalogue import MODELS, WORKBOOK_MODELS, model_of_file, schema_of
from hedgeway.instance import Instance
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.formats.confinement import confined, plain_name
from hedgeway.instances.workbook.names import as_name
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.run_settings import RISK_SETTINGS, RUN_SETTINGS
from hedgeway.instances.workbook.schema import MODEL, READING_SETTINGS
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Message, Place, Remedy, fault, of_severity, warning
from hedgeway.web.work.uploads import Inputs

# One workbook is read at a time, since the reader turns the process's garbage collector off and on.
_READING = threading.Lock()
_AS_IF_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?![\d.,]|[eE][-+\d])")
TYPE_ONE = Remedy("Type one of those.")


@dataclass(frozen=True)
class WorkbookSettings:
    """The settings that an upload may have. `of_model` are the model's own, and `typed` is what the workbook gives."""

    fields: tuple[Field, ...]
    of_model: tuple[Field, ...] = ()
    typed: Mapping[str, str] = field(default_factory=dict)

    def changes(self, asked: Mapping[str, str]) -> dict[str, str]:
        """Of the values in a form, those that override the workbook's."""
        values = {each.name: asked[each.name].strip() for each in self.fields if each.name in asked}
        return {name: value for name, value in values.items() if value != self.typed.get(name, "")}

    def refuse_ambiguous(self, changes: Mapping[str, str]) -> None:
        """Raise `InputError` for each changed number whose point could mark thousands."""
        mark = {**self.typed, **changes}.get("decimal_mark")
        changed = [each for each in self.fields if each.name in changes]
        if faults := [found for each in changed for found in ambiguous_points(each, [changes[each.name]], mark)]:
            raise InputError(*faults)


def workbook_settings(inputs: Inputs, asked: Mapping[str, str]) -> WorkbookSettings:
    """Where Settings cannot be read, there are only those that say how to read it. `asked` is the form's."""
    if model := model_of_file(inputs.path):
        return WorkbookSettings(_with_methods((*RISK_SETTINGS, *RUN_SETTINGS), model), RISK_SETTINGS)
    # Settings.csv may be unreadable without its encoding, so the form's value of that setting is tried second.
    for overrides in ({}, {"encoding": asked.get("encoding", "")}):
        try:
            workbook = Workbook(inputs.path)
            schema = workbook.read_settings(list(WORKBOOK_MODELS), schema_of, overrides)
        except InputError:
            continue
        fields = _with_methods((each for each in schema.all_settings() if each is not MODEL), schema.model)
        refused = {each.place.setting for each in of_severity(workbook.messages, "fault") if each.place}
        typed = {
            name: as_name(entry.value) if name in refused else as_typed(workbook.settings[name])
            for name in (each.name for each in fields if each.name not in overrides)
            if (entry := workbook.entry(name)) and entry.value is not None
        }
        return WorkbookSettings(fields, schema.settings, typed)
    return WorkbookSettings(READING_SETTINGS)


def _with_methods(fields: Iterable[Field], model: str) -> tuple[Field, ...]:
    """Make `method` a choice of this model's methods. The schemas have it as text, since they import no model."""
    methods = tuple(MODELS[model].study.methods)
    return tuple(replace(each, kind="choice", choices=methods) if each.name == "method" else each for each in fields)


def as_typed(value: Any) -> str:
    """A setting's value as one would type it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


@contextmanager
def reading() -> Iterator[None]:
    """Read an upload in the server's process: one at a time, and with no file from outside the upload."""
    with _READING, confined():
        yield


def load(inputs: Inputs, changes: Mapping[str, str]) -> Instance:
    with reading():
        return hedgeway.load(inputs.path, changes)


def ambiguous_points(setting: Field, values: Iterable[str], decimal_mark: str | None) -> Iterator[Message]:
    """A fault for each number such as 2.500. A form takes a decimal point, but many write thousands with one."""
    for typed in values if setting.kind in ("number", "whole") else ():
        for number in _AS_IF_THOUSANDS.findall(typed):
            if number.endswith("0") or decimal_mark == "comma":
                readings = [number.replace(".", ""), as_typed(float(number)) if number.endswith("0") else f"{number}0"]
                cause = f"{typed!r} could be {' or '.join(readings)}."
                yield fault("ambiguous-number", Place(setting=setting.name), cause, TYPE_ONE, readings=readings)


def unread_files(inputs: Inputs, instance: Instance) -> Iterator[Message]:
    """A warning for each uploaded file that was not read, such as a second download named `orders (1).csv`."""
    read = {file.name.casefold() for file in instance.files} | {inputs.workbook.casefold()}
    named = {name: plain_name(value) for name, value in instance.settings.items() if name.endswith("_file") and value}
    for file in (file for file in inputs.files() if file.name.casefold() not in read):
        alike = [name for name, own in named.items() if file.stem.casefold().startswith(Path(own).stem.casefold())]
        if alike:
            advice = f"To read it in place of {named[alike[0]]}, set {alike[0]} to its name."
            remedy = Remedy(advice, (alike[0],), (file.name,))
        else:
            remedy = Remedy("If it replaces another file, give it that file's name, and drop it again.")
        yield warning("unread-file", None, f"{file.name} was not read, and has no effect.", remedy, file=file.name)
