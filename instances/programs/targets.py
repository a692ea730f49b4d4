"""The numbers of the core that a stoch file can make random."""

import math
from typing import Literal, NamedTuple

from hedgeway.instances.programs.core import CoreFile
from hedgeway.instances.programs.lines import Line, is_number, quoted

_RANDOM_BOUNDS: dict[str, Literal["low", "high", "fixed"]] = {
    "LO": "low",
    "LI": "low",
    "UP": "high",
    "UI": "high",
    "FX": "fixed",
}
_USUAL_RHS_NAMES = ("RHS", "RIGHT")


class Target(NamedTuple):
    """One number of the core. A cost is an entry in the objective's row."""

    kind: Literal["rhs", "entry", "low", "high", "fixed"]
    column: str = ""
    row: str = ""

    def in_words(self) -> str:
        if self.kind == "rhs":
            return f"the right-hand side of {quoted(self.row)}"
        if self.kind == "entry":
            return f"the number of {quoted(self.column)} in {quoted(self.row)}"
        return f"a bound of {quoted(self.column)}"

    def core_value(self, core: CoreFile) -> float:
        if self.kind == "rhs":
            return core.rhs.get(self.row, 0.0)
        if self.kind == "entry":
            return core.columns[self.column].get(self.row, 0.0)
        return core.high.get(self.column, math.inf) if self.kind == "high" else core.low.get(self.column, 0.0)

    def may_be_infinite(self, core: CoreFile) -> bool:
        return self.kind in ("low", "high") or (self.kind == "rhs" and core.rows[self.row] in "LG")


def bound_target(core: CoreFile, line: Line) -> tuple[Target, list[str]] | None:
    """If the line is about a bound: that bound, and the fields after its column."""
    kind, *rest = line.fields
    if kind.upper() not in _RANDOM_BOUNDS or len(rest) < 2 or (kind in core.columns and rest[0] in core.rows):
        return None
    # The set's name may be blank.
    skipped = 0 if rest[0] in core.columns and is_number(rest[1]) and rest[1] not in core.columns else 1
    return Target(_RANDOM_BOUNDS[kind.upper()], core.column(line, rest[skipped])), rest[skipped + 1 :]


def row_target(core: CoreFile, line: Line, name: str, row: str) -> Target:
    """`name` is a column's, or stands for the right-hand side. Public files often call that by another name."""
    known = core.set_names.get("RHS", "")
    if name == known and name in core.columns:
        line.refuse("repeated-key", f"{quoted(name)} names both a column and the right-hand side.", "Rename one.")
    if name in core.columns:
        return Target("entry", name, core.row(line, row))
    if name != known and name == core.set_names.get("RANGES"):
        remedy = "State the row as two rows, with random right-hand sides."
        line.refuse("unsupported", "random RANGES are not supported.", remedy, name="RANGES")
    if name.upper() != known.upper() and not name.upper().startswith(_USUAL_RHS_NAMES):
        cause = f"{quoted(name)} is neither a column of the core nor its right-hand side."
        line.refuse("unknown-name", cause, "Correct it.", name=name)
    return Target("rhs", row=core.row(line, row))
