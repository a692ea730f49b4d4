"""Turn findings about costs into findings about a maximised objective, and back. The engine only minimises."""

from collections.abc import Mapping
from typing import Any

from hedgeway.models.programs.findings import ProgramFindings
from hedgeway.saa.statistics.intervals import relative_gap

_COSTS = {"expected_cost", "mean_value_cost", "lower_bound", "upper_bound", "batch_costs", "from", "to"}
_COSTS |= {"mean", "p95", "cvar95", "worst", "pyomo", "pyomo_bound", "fast_path"}
_COSTS |= {"objective", "mean_value_objective", "quantile", "cvar", "batch_cvars"}
_COSTS |= {"proven_bound", "controlled_bound", "estimated_cost"}
_PARTS = {"risk", "sampling", "check", "tables", "replications", "cost_distribution"}
_OPPOSITES = {"lower_bound": "upper_bound", "from": "to", "down": "up"}
_OPPOSITES |= {high: low for low, high in _OPPOSITES.items()}


def mirrored(findings: ProgramFindings) -> ProgramFindings:
    """With every cost negated, and the ends of each range swapped. Savings stay as they are. It is its own inverse."""
    found = _mirrored(findings)
    found["risk"] = {plan: _mirrored(figures) for plan, figures in findings["risk"].items()}
    found["sampling"]["swing"] = _mirrored(findings["sampling"]["swing"])
    found["gap"] = relative_gap(found["lower_bound"], found["upper_bound"])
    return found


def _mirrored(part: Any) -> Any:
    if isinstance(part, list):
        return [_mirrored(each) for each in part]
    if not isinstance(part, Mapping):
        return part
    values = {key: part[_OPPOSITES.get(key, key)] for key in part}
    return {
        key: _negated(each) if key in _COSTS else _mirrored(each) if key in _PARTS else each
        for key, each in values.items()
    }


def _negated(value: Any) -> Any:
    return [0.0 - each for each in value] if isinstance(value, list) else None if value is None else 0.0 - value
