"""A workbook or a model's own files, read and checked."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hedgeway.catalogue import MODELS, WORKBOOK_MODELS, model_of_file
from hedgeway.instances.workbook.cells.units import Unit
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.run_settings import RISK_SETTINGS, RUN_SETTINGS
from hedgeway.instances.workbook.settings import given_entries, read_entries
from hedgeway.reports.common.input_summary import understood_lines
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Message, uncoded


@dataclass(frozen=True)
class Instance:
    """`settings` holds every row of Settings, defaults included. `notes` says how doubtful input was read."""

    model: str
    path: Path
    settings: Mapping[str, Any] = field(repr=False)
    notes: tuple[str, ...]
    messages: tuple[Message, ...] = field(repr=False)
    sha256: str = field(repr=False)
    _data: Any = field(repr=False)
    _files: tuple[Path, ...] = field(repr=False)
    _overrides: Mapping[str, Any] = field(repr=False)
    _given: frozenset[str] = field(repr=False)
    _warnings: tuple[str, ...] = field(repr=False)
    _understood: Mapping[str, Any] = field(repr=False, default_factory=dict)
    _units: Mapping[str, Unit] = field(repr=False, default_factory=dict)
    _corrected: bool = field(repr=False, default=False)

    def summary(self) -> str:
        read = _aligned(understood_lines(self._understood))
        lines = [*_aligned(self._facts()), *(["", *read] if read else [])]
        notes = [f"{'Warning' if note in self._warnings else 'Note'}: {note}" for note in self.notes]
        return "\n".join([*lines, *notes])

    def _facts(self) -> dict[str, str]:
        model = MODELS[self.model]
        return {"Model": self.model} | (model.file_format if model.suffixes else model.format).describe(self._data)


def _aligned(facts: Mapping[str, str]) -> list[str]:
    width = max(map(len, facts), default=0)
    return [f"{fact:<{width}}  {value}".replace("\n", f"\n{'':{width + 2}}") for fact, value in facts.items()]


def load(path: str | os.PathLike[str], settings: Mapping[str, Any] | None = None) -> Instance:
    """Read a spreadsheet, a folder of CSV files, or SMPS files. `settings` override rows of Settings.

    Raises `InputError` with every fault found.
    """
    if name := model_of_file(Path(path)):
        return _load_files(name, Path(path), settings or {})
    with _no_garbage_collection():
        workbook = Workbook(Path(path))
        schema = workbook.read(list(WORKBOOK_MODELS), lambda model: MODELS[model].format.schema, settings or {})
        data = MODELS[schema.model].format.build(workbook)
    workbook.raise_faults()
    return Instance(
        model=schema.model,
        path=Path(path).absolute(),
        settings=workbook.settings,
        notes=tuple(dict.fromkeys(map(str, workbook.notes))),
        messages=tuple(workbook.messages),
        sha256=workbook.sha256(),
        _data=data,
        _files=tuple(workbook.digests),
        _overrides=dict(settings or {}),
        _given=workbook.given,
        _warnings=tuple(dict.fromkeys(map(str, workbook.warnings))),
        _understood=workbook.understanding.record(schema, workbook.tables),
        _units=workbook.units,
        # Rows that one release skips, a later one may read.
        _corrected=workbook.corrected or workbook.settings["skip_unreadable_rows"],
    )


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Each collection would walk over every cell that has been read so far."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _load_files(model: str, path: Path, overrides: Mapping[str, Any]) -> Instance:
    """Such files hold no settings, so there are only those of risk and of a run."""
    faults: list[str] = []
    settings = read_entries((*RISK_SETTINGS, *RUN_SETTINGS), given_entries(overrides, "--set {}"), faults)
    if faults:
        raise InputError(*faults)
    read = MODELS[model].file_format.read(path)
    return Instance(
        model=model,
        path=path.absolute(),
        settings={"model": model} | settings,
        notes=tuple(map(str, read.notes)),
        messages=tuple(uncoded(each, "note") for each in read.notes),
        sha256=read.sha256,
        _data=read.data,
        _files=read.paths,
        _overrides=dict(overrides),
        _given=frozenset(),
        _warnings=(),
    )


def split_settings(instance: Instance) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that describe the problem, and those that are options of the run."""
    options = {setting.name: instance.settings[setting.name] for setting in RUN_SETTINGS}
    return {name: value for name, value in instance.settings.items() if name not in options}, options
