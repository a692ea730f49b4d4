"""The rows by which a batch, a sweep or a frontier compares results."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hedgeway.result import Result
from hedgeway.saa.statistics.intervals import NO_SWING, Estimate, Swing, two_sided

FRONTIER_WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
_MOST_WARNINGS = 5


def run_folder(number: int) -> str:
    """Where a sweep keeps the run of this number, counted from 0."""
    return f"run-{number + 1}"


def key_figures(result: Result) -> dict[str, Any]:
    record = result.record
    figures = {
        name: record.get(name)
        for name in ("model", "status", "expected_cost", "objective", "lower_bound", "upper_bound", "gap", "seconds")
    }
    vss = record.get("vss") or {}
    sense = {"sense": record["sense"]} if "sense" in record else {}
    return figures | {"vss": vss.get("value"), "relative_vss": vss.get("relative")} | sense


def paired_change(
    before: Result, after: Result, totals: Sequence[float], batches: str = "batch_costs", slope: float = 1.0
) -> Estimate:
    """In a figure whose `totals` are the means of these `batches`, and which moves `slope` times as far as a cost."""
    change, (old, new) = totals[1] - totals[0], (each.sampling[batches] for each in (before, after))
    if len(old) <= 1 and len(new) <= 1:
        return Estimate(change, change, change)
    # The change rises with the later cost, and with a fall of the earlier one.
    first, later = (Swing(**each.sampling["swing"]) for each in (before, after))
    swing = Swing(slope * max(later.down, first.up), slope * max(later.up, first.down))
    differences = np.array(new or totals[1]) - np.array(old or totals[0])
    found = two_sided(differences, after.confidence, NO_SWING if after is before else swing)
    return Estimate(change, found.low, found.high)


def hurried_runs(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    count = sum(row["status"] == "time_limit" for row in rows)
    note = f"The time limit cut {count} of the {len(rows)} runs short. With more time, --resume does that work again."
    return [note] if count else []


def first_warnings(warnings: Sequence[str]) -> list[str]:
    rest = len(warnings) - _MOST_WARNINGS
    return [*warnings[:_MOST_WARNINGS], f"The runs' own reports have {rest:,} more."] if rest > 1 else list(warnings)


def policy_rows(result: Result, key: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for policy, metrics in result.record.get("policies", {}).items():
        for metric, estimate in metrics.items():
            yield {**key, "policy": policy, "metric": metric, **estimate}


def plan_numbers(plan: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """By part and name. A part is a list of things chosen, a mapping from names to quantities, or one quantity."""
    numbers: dict[tuple[str, str], float] = {}
    for part, own in plan.items():
        if isinstance(own, int | float):
            numbers["", part] = own
        else:
            named = own.items() if isinstance(own, Mapping) else map(_name_and_number, own)
            numbers |= {(part, name): number for name, number in named}
    return numbers


def plan_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    was, now, changes = plan_numbers(old), plan_numbers(new), list[str]()
    for part in dict.fromkeys(part for part, _ in was | now):
        before, after = ({name: n for (own, name), n in each.items() if own == part} for each in (was, now))
        if isinstance(new.get(part), list):
            changes += [f"drops {_times(number, name)}" for name, number in before.items() if name not in after]
            changes += [f"adds {_times(number, name)}" for name, number in after.items() if name not in before]
            after = {name: number for name, number in after.items() if name in before}
        changes += [f"{name}: {before.get(name, 0)} to {n}" for name, n in after.items() if before.get(name, 0) != n]
    return changes


def _name_and_number(item: Mapping[str, Any]) -> tuple[str, int]:
    """A thing chosen has names, and may say how many of it are."""
    number = next((value for value in item.values() if not isinstance(value, str)), 1)
    return " ".join(value for value in item.values() if isinstance(value, str)), number


def _times(number: float, name: str) -> str:
    return name if number == 1 else f"{number} × {name}"
