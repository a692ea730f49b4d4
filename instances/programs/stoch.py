"""The stoch file: independent numbers, blocks of numbers that move together, and whole scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from hedgeway.instances.programs.core import CoreFile, pairs
from hedgeway.instances.programs.files import File
from hedgeway.instances.programs.lines import FileSection, Line, is_number, parsed, quoted
from hedgeway.instances.programs.periods import Periods
from hedgeway.instances.programs.targets import Target, bound_target, row_target
from hedgeway.saa.arrays import Floats
from hedgeway.saa.messages import Message, Place, note
from hedgeway.saa.scenarios.distributions import Discrete, Distribution, Normal, Uniform
from hedgeway.saa.scenarios.independent import Independent
from hedgeway.saa.scenarios.uncertainty import RandomVector, ScenarioList, Uncertainty

_DISTRIBUTIONS = {"INDEP": ("DISCRETE", "UNIFORM", "NORMAL"), "BLOCKS": ("DISCRETE",), "SCENARIOS": ("DISCRETE",)}
_CHANGES = ("REPLACE", "ADD", "MULTIPLY")
_ROUNDED, _EXACT = 0.001, 1e-9
_MOST_NUMBERS = 50_000_000
# A list holds only finite numbers. This one is infinite to a solver, and so is any mean that it enters.
_NO_LIMIT = 1e30


@dataclass
class _Outcome:
    line: Line
    probability: float
    values: dict[Target, float] = field(default_factory=dict)
    parent: "_Outcome | None" = None
    """It gives the numbers that this one leaves out."""


@dataclass
class _Stoch:
    """What the file has given so far. `owners` has, for each random number, its group and its first line."""

    core: CoreFile
    periods: Periods
    alone: dict[Target, list[_Outcome]] = field(default_factory=dict)
    continuous: dict[Target, Distribution] = field(default_factory=dict)
    together: dict[str, list[_Outcome]] = field(default_factory=dict)
    scenarios: dict[str, _Outcome] = field(default_factory=dict)
    owners: dict[Target, tuple[str, Line]] = field(default_factory=dict)


def read_stoch(file: File, core: CoreFile, periods: Periods) -> tuple[Uncertainty, list[Message]]:
    """The uncertainty, whose names are `Target`s, and notes on how it was read."""
    return parsed(file, ("STOCH", "NAME", *_DISTRIBUTIONS), partial(_read, file.place, core, periods))


def _read(
    place: Place, core: CoreFile, periods: Periods, sections: list[FileSection]
) -> tuple[Uncertainty, list[Message]]:
    stoch = _Stoch(core, periods)
    for section in sections:
        if section.name not in _DISTRIBUTIONS:
            for line in section.lines:
                remedy = f"Put one of {', '.join(_DISTRIBUTIONS)} before it."
                line.refuse("outside-section", "this line is in no section.", remedy)
            continue
        for word in section.words:
            if word not in (*_DISTRIBUTIONS[section.name], *_CHANGES):
                remedy = f"Use {' or '.join(_DISTRIBUTIONS[section.name])}."
                section.heading.refuse("unsupported", f"{section.name} {word} is not supported.", remedy, name=word)
        (_independent if section.name == "INDEP" else _grouped)(stoch, section)
    return _uncertainty(stoch, place)


def _independent(stoch: _Stoch, section: FileSection) -> None:
    form = "a column or RHS, a row, a number, the period (which may be left out) and a second number"
    for line in section.lines:
        line.expect(range(4, 7), form)
        target, rest = bound_target(stoch.core, line) or (
            row_target(stoch.core, line, *line.fields[:2]),
            line.fields[2:],
        )
        if len(rest) not in (2, 3) or (len(rest) == 3 and is_number(rest[1]) and rest[1] not in stoch.periods.names):
            line.expect([], form)
        first = _changed(stoch, section, line, target, rest[0])
        if not {"UNIFORM", "NORMAL"} & set(section.words):
            _claim(stoch, line, target, "INDEP")
            stoch.alone.setdefault(target, []).append(_Outcome(line, _probability(line, rest[-1]), {target: first}))
            continue
        _claim(stoch, line, target, str(line.place))
        second = line.figure(rest[-1])
        if abs(first) >= _NO_LIMIT:
            line.refuse("bad-distribution", "a distribution's parameters must be finite.", "Correct them.")
        if "UNIFORM" in section.words:
            stoch.continuous[target] = Uniform(*sorted([first, _changed(stoch, section, line, target, rest[-1])]))
        elif second < 0:
            line.refuse("bad-distribution", f"the variance is {rest[-1]}.", "Give one of zero or more.")
        else:
            scale = abs(target.core_value(stoch.core)) if "MULTIPLY" in section.words else 1.0
            stoch.continuous[target] = Normal(first, scale * math.sqrt(second))


def _grouped(stoch: _Stoch, section: FileSection) -> None:
    outcome, group, code = None, "", "BL" if section.name == "BLOCKS" else "SC"
    for line in section.lines:
        if line.fields[0].upper() == code and not (
            line.fields[0] in stoch.core.columns and line.fields[1] in stoch.core.rows
        ):
            group, outcome = (_start_block if code == "BL" else _start_scenario)(stoch, line)
            stoch.together.setdefault(group, []).append(outcome)
            continue
        if outcome is None:
            line.refuse(
                "outside-section", "these numbers belong to no outcome.", f"Put a line of kind {code} before them."
            )
        for target, text in _entries(stoch.core, line):
            _claim(stoch, line, target, group)
            value = _changed(stoch, section, line, target, text)
            if outcome.values.setdefault(target, value) != value:
                line.refuse("repeated-key", f"{target.in_words()} is given twice in this outcome.", "Delete one.")


def _start_block(stoch: _Stoch, line: Line) -> tuple[str, _Outcome]:
    line.expect([3, 4], "BL, the block, its period and a probability")
    group = f"the block {quoted(line.fields[1])}"
    return group, _Outcome(
        line, _probability(line, line.fields[-1]), parent=next(iter(stoch.together.get(group, ())), None)
    )


def _start_scenario(stoch: _Stoch, line: Line) -> tuple[str, _Outcome]:
    line.expect([4, 5], "SC, the scenario, its parent or ROOT, a probability and the period in which it branches")
    name, parent = line.fields[1:3]
    if name in stoch.scenarios:
        line.refuse("repeated-key", f"the scenario {quoted(name)} is listed twice.", "Rename one.")
    if parent not in stoch.scenarios and parent.strip("'\"").upper() != "ROOT":
        line.refuse("unknown-name", f"the parent {quoted(parent)} is no earlier scenario.", "Name one, or ROOT.")
    stoch.scenarios[name] = _Outcome(line, _probability(line, line.fields[3]), parent=stoch.scenarios.get(parent))
    return "the scenarios", stoch.scenarios[name]


def _entries(core: CoreFile, line: Line) -> list[tuple[Target, str]]:
    if (bound := bound_target(core, line)) and len(bound[1]) == 1:
        return [(bound[0], bound[1][0])]
    line.expect([] if bound else [3, 5], "a column or RHS and one or two pairs of a row and a number, or as a bound")
    return [(row_target(core, line, line.fields[0], row), text) for row, text in pairs(line.fields[1:])]


def _changed(stoch: _Stoch, section: FileSection, line: Line, target: Target, text: str) -> float:
    """The value that the line gives its target, by the section's rule."""
    value = line.figure(text, limit=target.may_be_infinite(stoch.core))
    if "ADD" in section.words:
        value += target.core_value(stoch.core)
    elif "MULTIPLY" in section.words:
        value *= target.core_value(stoch.core)
    if math.isnan(value):
        cause = f"{target.in_words()} is infinite in the core, so this gives no number."
        line.refuse("not-a-number", cause, "Use REPLACE.")
    is_lower = target.kind == "low" or stoch.core.rows.get(target.row) == "G"
    if abs(value) >= _NO_LIMIT and (value > 0) == is_lower:
        line.refuse("empty-range", f"{target.in_words()} is {text}, which no number reaches.", "Give a finite one.")
    return min(max(value, -_NO_LIMIT), _NO_LIMIT)


def _probability(line: Line, text: str) -> float:
    if not 0 <= (probability := line.figure(text)) <= 1 + _ROUNDED:
        line.refuse("bad-probability", f"the probability is {text}.", "Give one from 0 to 1.")
    return probability


def _claim(stoch: _Stoch, line: Line, target: Target, group: str) -> None:
    """Note that this group makes the number random. No other group may."""
    owner, first = stoch.owners.setdefault(target, (group, line))
    if owner != group:
        cause = f"{target.in_words()} already has a distribution, from line {first.number}."
        line.refuse("two-sources", cause, "Delete one.")
    if target.kind in ("low", "high", "fixed"):
        for kind in ("low", "high") if target.kind == "fixed" else ("fixed",):
            if (other := target._replace(kind=kind)) in stoch.owners:
                cause = f"{other.in_words()} is of another kind on line {stoch.owners[other][1].number}."
                line.refuse("mixed-bounds", cause, "Use LO and UP.")


def _uncertainty(stoch: _Stoch, place: Place) -> tuple[Uncertainty, list[Message]]:
    rounded: list[tuple[Line, float]] = []
    alone = stoch.continuous | {
        target: Discrete(
            [each.values[target] for each in outcomes], _weights(outcomes, target.in_words(), rounded).tolist()
        )
        for target, outcomes in stoch.alone.items()
    }
    parts: list[Uncertainty] = [RandomVector(alone)] if alone else []
    parts += [
        _list(stoch, group, outcomes, _weights(outcomes, group, rounded)) for group, outcomes in stoch.together.items()
    ]
    if not stoch.owners:
        return ScenarioList([{}]), [
            note("nothing-random", place, "no number is random, so the core is the only scenario.")
        ]
    parts = [part for part in parts if part.names]
    return parts[0] if len(parts) == 1 else Independent(parts), _rounding_notes(rounded)


def _rounding_notes(rounded: Sequence[tuple[Line, float]]) -> list[Message]:
    """One note for all distributions whose probabilities nearly sum to one, placed at the furthest off."""
    if not rounded:
        return []
    line, total = max(rounded, key=lambda each: abs(each[1] - 1))
    others = f" So are those of {len(rounded) - 1:,} more distributions." if len(rounded) > 1 else ""
    cause = f"the probabilities sum to {total:.9g}, and are scaled to sum to one.{others}"
    return [note("rescaled-to-one", line.place, cause, total=total)]


def _weights(outcomes: Sequence[_Outcome], subject: str, rounded: list[tuple[Line, float]]) -> Floats:
    weights = np.array([outcome.probability for outcome in outcomes])
    if abs((total := float(weights.sum())) - 1) > _ROUNDED + _EXACT:
        cause = f"the probabilities of {subject} sum to {total:.6g}."
        outcomes[-1].line.refuse("bad-probability", cause, "Make them sum to one.", total=total)
    rounded += [(outcomes[0].line, total)] if abs(total - 1) > _EXACT else []
    return weights / total


def _list(stoch: _Stoch, group: str, outcomes: Sequence[_Outcome], weights: Floats) -> ScenarioList:
    targets = dict.fromkeys(target for outcome in outcomes for target in outcome.values)
    if len(targets) * len(outcomes) > _MOST_NUMBERS:
        cause = f"there are more than {_MOST_NUMBERS:,} numbers in {group}."
        outcomes[-1].line.refuse("over-limit", cause, "Give fewer outcomes.", limit=_MOST_NUMBERS)
    columns = {target: column for column, target in enumerate(targets)}
    table = np.tile(
        np.clip([each.core_value(stoch.core) for each in targets], -_NO_LIMIT, _NO_LIMIT), (len(outcomes), 1)
    )
    rows = {id(outcome): row for outcome, row in zip(outcomes, table, strict=True)}
    for outcome, row in zip(outcomes, table, strict=True):
        for target in (each for each in targets if each.kind == "fixed" and outcome.parent is None):
            if target not in outcome.values and target.core_value(stoch.core) != stoch.core.high.get(target.column):
                cause = f"this outcome leaves {quoted(target.column)} free, and another fixes it."
                outcome.line.refuse("mixed-bounds", cause, "Use LO and UP.")
        if outcome.parent is not None:
            row[:] = rows[id(outcome.parent)]
        row[[columns[target] for target in outcome.values]] = list(outcome.values.values())
    return ScenarioList.from_table(list(targets), table, weights)
