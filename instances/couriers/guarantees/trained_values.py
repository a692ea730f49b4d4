"""Trained values from the result.json of an earlier run."""

import hashlib
import json
import math
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from hedgeway.instances.couriers.guarantees.schema import MARKET, MONEY, PROMISE, STEERING
from hedgeway.instances.workbook.grid import MOST_FILE_BYTES
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.guarantees.data import Platform
from hedgeway.models.couriers.guarantees.values import FORMAT, Layout, Trained, unpack
from hedgeway.saa.errors import InputError

_REMEDY = "Give the result.json of a run of the model guarantees."
_SETTINGS_BEHIND = {
    "zone_km": "zone_km",
    "columns": "the city's size or zone_km",
    "rows": "the city's size or zone_km",
    "levels": "aggregation_levels",
    "period_epochs": "period_minutes or the day's length",
    "periods": "period_minutes or the day's length",
    "window": "window_minutes",
    "ages": "window_minutes",
    "progress_levels": "progress_levels",
}


def conditions_of(workbook: Workbook) -> dict[str, Any]:
    """What trained values depend on: settings by their value, and sheets by a hash."""
    settings = {field.name: workbook.settings[field.name] for field in (*PROMISE, *MARKET, *MONEY, *STEERING)}
    sheets = {name: [dict(row) for row in workbook[name]] for name in ("Fees", "Profile", "Orders")}
    # What counts is where a pickup is, and not what it is called.
    pickups = {row["pickup"]: {"pickup_x": row["x"], "pickup_y": row["y"]} for row in workbook["Pickups"]}
    for order in sheets["Orders"]:
        order |= pickups.get(order.pop("pickup"), {})
    return settings | {
        name: hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16] for name, rows in sheets.items()
    }


def read_earlier(workbook: Workbook, platform: Platform) -> dict[str, Trained]:
    """The tables that this run can use. Other conditions are allowed and noted; another layout is a fault."""
    if not workbook.settings["values_file"] or not platform.learners:
        return {}
    wanted = {strategy.name: platform.layout(strategy) for strategy in platform.learners}
    try:
        path = workbook.named_file("values_file")
        stored = _stored(workbook, path)
        earlier = {name: _checked(stored[name], layout, path) for name, layout in wanted.items() if name in stored}
        if not earlier:
            raise InputError(
                f"{path.name} has values for {', '.join(stored) or 'nothing'}, and this run needs "
                f"{', '.join(wanted)}. Use the same guarantee, objective and policy, or clear values_file."
            )
    except InputError as error:
        workbook.setting_fault("values_file", str(error))
        return {}
    if missing := [name for name in wanted if name not in earlier]:
        workbook.notes.append(f"{path.name} has no values for {', '.join(missing)}, so they are trained from zero.")
    now = platform.learning.conditions
    if changed := [
        name for name in now if any((own.conditions.get(name) or 0) != now[name] for own in earlier.values())
    ]:
        workbook.notes.append(
            f"The values in {path.name} were trained under a different {', '.join(changed)}. The figures hold for "
            "these values, but more training_days may improve them."
        )
    return earlier


def _stored(workbook: Workbook, path: Path) -> dict[str, Trained]:
    try:
        if not path.is_file():
            raise InputError(f"there is no file {path}. {_REMEDY}")
        if path.stat().st_size > 5 * MOST_FILE_BYTES:
            raise InputError(f"{path.name} is too large to be a result. {_REMEDY}")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Close it elsewhere, or copy it.") from None
    # This makes it an input: it is part of the run's hash, and is never overwritten.
    workbook.digests[path.resolve()] = hashlib.sha256(content).hexdigest()
    try:
        values = json.loads(content)["values"]
        if values["format"] <= FORMAT:
            return TypeAdapter(dict[str, Trained]).validate_python(values["strategies"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path.name} holds no trained values, or is damaged. {_REMEDY}") from None
    raise InputError(f"{path.name} was written by a newer Hedgeway. Upgrade to read it.")


def _checked(trained: Trained, layout: Layout, path: Path) -> Trained:
    differing = [_SETTINGS_BEHIND[name] for name, own in layout._asdict().items() if trained.layout.get(name) != own]
    if differing:
        raise InputError(
            f"the values in {path.name} do not fit this run, which differs in {'; '.join(dict.fromkeys(differing))}. "
            "Restore that, or clear values_file."
        )
    try:
        unpack(trained.cells, layout.cells)
        sound = len(trained.guarantees_met) == trained.days and math.isfinite(
            sum(trained.scores + trained.guarantees_met)
        )
    except ValueError:
        sound = False
    if not sound:
        raise InputError(f"the values in {path.name} are damaged. Restore the file, or clear values_file.")
    return trained
