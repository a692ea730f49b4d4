"""Trained values from the result.json of an earlier run."""

import hashlib
import json
import math
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from hedgeway.instances.couriers.guarantees.schema import MARKET, MONEY, PROMISE, STEERING
from hedgeway.instances.couriers.order_log import named_pickups
from hedgeway.instances.workbook.grid import MOST_FILE_BYTES
from hedgeway.instances.workbook.messages import input_error
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.guarantees.data import GuaranteesPlatform
from hedgeway.models.couriers.guarantees.values import FORMAT, Layout, Trained, unpack
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Remedy

_GIVE_A_RESULT = "Give the result.json of a run of the model guarantees."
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


def training_conditions(workbook: Workbook) -> dict[str, Any]:
    """What trained values depend on: settings by their value, and sheets by a hash."""
    conditions = {field.name: workbook.settings[field.name] for field in (*PROMISE, *MARKET, *MONEY, *STEERING)}
    sheets = {name: [dict(row) for row in workbook[name]] for name in ("Fees", "Profile", "Orders")}
    # What counts is where a pickup is, and not what it is called.
    pickups = named_pickups(workbook)
    for order in sheets["Orders"]:
        place = pickups.get(order.pop("pickup"))
        if place and None in (order["pickup_x"], order["pickup_y"]):
            order["pickup_x"], order["pickup_y"] = place
    for name, rows in sheets.items():
        conditions[name] = hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16]
    return conditions


def read_trained_values(workbook: Workbook, platform: GuaranteesPlatform) -> dict[str, Trained]:
    """The tables of values_file that this run can use. Other conditions get a note, and another layout a fault."""
    if not workbook.settings["values_file"] or not platform.learners:
        return {}
    layouts = {strategy.name: platform.layout(strategy) for strategy in platform.learners}
    place = workbook.setting_place("values_file")
    try:
        path = workbook.named_file("values_file")
        tables = _usable_tables(_read_result(workbook, path), layouts, path)
    except InputError as error:
        workbook.report(*(message.at(place) for message in error.messages))
        return {}
    if missing := [name for name in layouts if name not in tables]:
        cause = f"{path.name} has no values for {', '.join(missing)}, so they are trained from zero."
        workbook.note("missing-values", place, cause, strategies=missing)
    # A setting that was blank in that run is stored as null, and counts as no.
    changed = [
        name
        for name, now in platform.learning.conditions.items()
        if any((table.conditions.get(name) or False) != now for table in tables.values())
    ]
    if changed:
        cause = f"the values in {path.name} were trained under a different {', '.join(changed)}."
        remedy = Remedy(
            "The figures hold for these values, but more training_days may improve them.", ("training_days",)
        )
        workbook.note("other-conditions", place, cause, remedy, changed=changed)
    return tables


def _refusal(code: str, cause: str, advice: str, **values: Any) -> InputError:
    return input_error(code, None, cause, Remedy(advice, ("values_file",)), **values)


def _read_result(workbook: Workbook, path: Path) -> dict[str, Trained]:
    try:
        if not path.is_file():
            raise _refusal("missing-file", f"there is no file {path}.", _GIVE_A_RESULT)
        if path.stat().st_size > 5 * MOST_FILE_BYTES:
            raise _refusal("over-limit", f"{path.name} is too large to be a result.", _GIVE_A_RESULT)
        content = path.read_bytes()
    except OSError as error:
        cause = f"{path} cannot be read ({error.strerror})."
        raise _refusal("unreadable-file", cause, "Close it elsewhere, or copy it.") from None
    # This makes it an input: it is part of the run's hash, and is never overwritten.
    workbook.digests[path.resolve()] = hashlib.sha256(content).hexdigest()
    try:
        values = json.loads(content)["values"]
        if values["format"] <= FORMAT:
            return TypeAdapter(dict[str, Trained]).validate_python(values["strategies"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise _refusal("damaged-file", f"{path.name} holds no trained values, or is damaged.", _GIVE_A_RESULT) from None
    raise _refusal("newer-format", f"{path.name} was written by a newer Hedgeway.", "Upgrade to read it.")


def _usable_tables(stored: dict[str, Trained], layouts: dict[str, Layout], path: Path) -> dict[str, Trained]:
    tables = {name: stored[name] for name in layouts if name in stored}
    if not tables:
        cause = f"{path.name} has values for {', '.join(stored) or 'nothing'}, and this run needs {', '.join(layouts)}."
        advice = "Use the same guarantee, objective and policy, or clear values_file."
        raise _refusal("missing-values", cause, advice, strategies=list(layouts))
    for name, table in tables.items():
        wanted = layouts[name]._asdict()
        if differing := [_SETTINGS_BEHIND[part] for part in wanted if table.layout.get(part) != wanted[part]]:
            differing = list(dict.fromkeys(differing))
            cause = f"the values in {path.name} do not fit this run, which differs in {'; '.join(differing)}."
            raise _refusal("values-do-not-fit", cause, "Restore that, or clear values_file.", differing=differing)
        if not _is_whole(table, layouts[name]):
            cause = f"the values in {path.name} are damaged."
            raise _refusal("damaged-file", cause, "Restore the file, or clear values_file.")
    return tables


def _is_whole(table: Trained, layout: Layout) -> bool:
    try:
        unpack(table.cells, layout.cells)
        return len(table.guarantees_met) == table.days and math.isfinite(sum(table.scores + table.guarantees_met))
    except ValueError:
        return False
