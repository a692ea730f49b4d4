"""The rows by which a batch or a sweep compares results."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hedgeway.result import Result

_MOST_WARNINGS = 5


def run_folder(number: int) -> str:
    """Where a sweep keeps the run of this number, counted from 0."""
    return f"run-{number + 1}"


def key_figures(result: Result) -> dict[str, Any]:
    record = result._record
    figures = {
        name: record.get(name)
        for name in ("model", "status", "expected_cost", "lower_bound", "upper_bound", "gap", "seconds")
    }
    vss = record.get("vss") or {}
    return figures | {"vss": vss.get("value"), "relative_vss": vss.get("relative")}


def hurried_runs(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    count = sum(row["status"] == "time_limit" for row in rows)
    note = f"The time limit cut {count} of the {len(rows)} runs short. With more time, --resume does that work again."
    return [note] if count else []


def first_warnings(warnings: Sequence[str]) -> list[str]:
    rest = len(warnings) - _MOST_WARNINGS
    return [*warnings[:_MOST_WARNINGS], f"The runs' own reports have {rest:,} more."] if rest > 1 else list(warnings)


def policy_rows(result: Result, key: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for policy, metrics in result._record.get("policies", {}).items():
        for metric, estimate in metrics.items():
            yield {**key, "policy": policy, "metric": metric, **estimate}


def plan_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """Each part of a plan is a list of things chosen, or a mapping from names to quantities."""
    changes = []
    for part, after in new.items():
        before = old[part]
        if isinstance(after, Mapping):
            changes += [
                f"{name}: {before.get(name, 0)} to {value}"
                for name, value in after.items()
                if before.get(name, 0) != value
            ]
        else:
            was, now = (dict(map(_name_and_number, items)) for items in (before, after))
            changes += [f"drops {_times(number, name)}" for name, number in was.items() if name not in now]
            changes += [f"adds {_times(number, name)}" for name, number in now.items() if name not in was]
            changes += [f"{name}: {was[name]} to {now[name]}" for name in now if was.get(name, now[name]) != now[name]]
    return changes


def _name_and_number(item: Mapping[str, Any]) -> tuple[str, int]:
    """A thing chosen has names, and may say how many of it are."""
    number = next((value for value in item.values() if not isinstance(value, str)), 1)
    return " ".join(value for value in item.values() if isinstance(value, str)), number


def _times(number: int, name: str) -> str:
    return name if number == 1 else f"{number} × {name}"
