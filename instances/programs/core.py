"""The core file: a deterministic program in MPS form."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from hedgeway.instances.programs.files import File
from hedgeway.instances.programs.lines import FileSection, Line, is_number, parsed, quoted
from hedgeway.saa.messages import Message, Place, note

_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False, "MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
# For each kind of bound, what it makes the lower and the upper one: the line's value, a constant, or nothing.
_VALUE = "value"
_BOUNDS: dict[str, tuple[str | float | None, str | float | None]] = {
    "LO": (_VALUE, None),
    "UP": (None, _VALUE),
    "FX": (_VALUE, _VALUE),
    "LI": (_VALUE, None),
    "UI": (None, _VALUE),
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}
_WHOLE_BOUNDS = ("LI", "UI", "BV")


@dataclass
class CoreFile:
    """Rows and columns are in the file's order. `rows` gives each one's kind: N, L, G or E."""

    name: str = ""
    maximises: bool = False
    objective: str = ""
    rows: dict[str, str] = field(default_factory=dict)
    columns: dict[str, dict[str, float]] = field(default_factory=dict)
    integer: set[str] = field(default_factory=set)
    rhs: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, float] = field(default_factory=dict)
    low: dict[str, float] = field(default_factory=dict)
    high: dict[str, float] = field(default_factory=dict)
    set_names: dict[str, str] = field(default_factory=dict)
    """For RHS, RANGES and BOUNDS, the name of the set that is read."""
    further_sets: set[str] = field(default_factory=set)
    """Those of the three sections that have other sets too."""
    notes: list[Message] = field(default_factory=list)

    def row(self, line: Line, name: str) -> str:
        if name not in self.rows:
            remedy = "Correct it, or list it under ROWS."
            line.refuse("unknown-name", f"{quoted(name)} is no row of the core.", remedy, name=name)
        return name

    def column(self, line: Line, name: str) -> str:
        if name not in self.columns:
            remedy = "Correct it, or list it under COLUMNS."
            line.refuse("unknown-name", f"{quoted(name)} is no column of the core.", remedy, name=name)
        return name

    def limit_offsets(self, row: str) -> tuple[float, float]:
        """What the row's lower and upper limits add to its right-hand side."""
        kind, width = self.rows[row], self.ranges.get(row, 0.0 if self.rows[row] == "E" else math.inf)
        return (-abs(width), 0.0) if kind == "L" or (kind == "E" and width < 0) else (0.0, abs(width))


def read_core(file: File) -> CoreFile:
    core = parsed(file, ("NAME", "OBJSENSE", "OBJNAME", *_READERS), _core)
    if not core.objective:
        file.refuse("missing-section", "there is no objective.", "List a row of kind N under ROWS.")
    if not core.columns:
        file.refuse("missing-section", "there are no columns.", "List them under COLUMNS.")
    if len([kind for kind in core.rows.values() if kind == "N"]) > 1:
        cause = f"the objective is {quoted(core.objective)}. The other rows of kind N are left out."
        core.notes.append(note("several-objectives", file.place, cause, name=core.objective))
    _default_bounds(core, file.place)
    return core


def _core(sections: list[FileSection]) -> CoreFile:
    core, named = CoreFile(), None
    for section in sections:
        words = [*section.heading.fields[1:], *(word for line in section.lines for word in line.fields)]
        if section.name in _READERS:
            _READERS[section.name](core, section)
        elif section.name == "NAME":
            core.name = " ".join(section.heading.fields[1:])
            for line in section.lines:
                line.refuse(
                    "outside-section", "this line is in no section.", "Put ROWS, COLUMNS or another heading before it."
                )
        elif section.name == "OBJNAME":
            named = section.heading, " ".join(words)
        elif (sense := " ".join(words).upper()) in _SENSES:
            core.maximises = _SENSES[sense]
        else:
            section.heading.refuse("unknown-choice", f"the sense is {quoted(sense)}.", "Write MIN or MAX.")
    if named and core.rows[core.row(*named)] != "N":
        named[0].refuse("unknown-name", f"{quoted(named[1])} is a constraint.", "Name a row of kind N.")
    core.objective = named[1] if named else next((row for row, kind in core.rows.items() if kind == "N"), "")
    return core


def _rows(core: CoreFile, section: FileSection) -> None:
    for line in section.lines:
        line.expect([2], "a kind and a name")
        kind, name = line.fields
        if kind.upper() not in ("N", "L", "G", "E"):
            line.refuse("unknown-choice", f"{quoted(kind)} is no kind of row.", "Write N, L, G or E.")
        if name in core.rows:
            line.refuse("repeated-key", f"the row {quoted(name)} is listed twice.", "Rename or delete one.")
        core.rows[name] = kind.upper()


def _columns(core: CoreFile, section: FileSection) -> None:
    whole = False
    for line in section.lines:
        words = [word.strip("'\"").upper() for word in line.fields[-2:]]
        if words[0] == "MARKER" and not is_number(words[-1]):
            if words[-1] not in ("INTORG", "INTEND"):
                cause = f"the marker {quoted(words[-1])} is not supported."
                line.refuse("unsupported", cause, "Use only INTORG and INTEND.", name=words[-1])
            whole = words[-1] == "INTORG"
            continue
        line.expect([3, 5], "a column, then one or two pairs of a row and a number")
        name = line.fields[0]
        _put(core, line, line.fields[1:], core.columns.setdefault(name, {}), limits=False)
        core.integer |= {name} if whole else set()


def _right_sides(core: CoreFile, section: FileSection) -> None:
    for line in section.lines:
        line.expect(range(2, 6), "a set's name, then one or two pairs of a row and a number")
        named = len(line.fields) % 2
        if _in_first_set(core, section, line, line.fields[0] if named else ""):
            _put(core, line, line.fields[named:], core.rhs if section.name == "RHS" else core.ranges, limits=True)


def pairs(fields: list[str]) -> Iterator[tuple[str, str]]:
    return zip(fields[::2], fields[1::2], strict=True)


def _put(core: CoreFile, line: Line, fields: list[str], values: dict[str, float], limits: bool) -> None:
    for row, text in pairs(fields):
        if core.row(line, row) in values:
            line.refuse("repeated-key", f"this number in the row {quoted(row)} is given twice.", "Delete one.")
        values[row] = line.figure(text, limit=limits and core.rows[row] in "LG")


def _bounds(core: CoreFile, section: FileSection) -> None:
    for line in section.lines:
        kind, *rest = line.fields
        if (kind := kind.upper()) not in _BOUNDS:
            remedy = f"Use one of {', '.join(_BOUNDS)}."
            line.refuse("unsupported", f"the bound {quoted(kind)} is not supported.", remedy, name=kind)
        needs_value = _VALUE in _BOUNDS[kind]
        line.expect([3, 4] if needs_value else [2, 3, 4], "a kind, a set's name, a column and a number")
        has_value = (
            needs_value or len(rest) == 3 or (len(rest) == 2 and rest[1] not in core.columns and is_number(rest[1]))
        )
        value = line.figure(rest.pop(), limit=True) if has_value else 0.0
        if _in_first_set(core, section, line, "".join(rest[:-1])):
            column = core.column(line, rest[-1])
            for bounds, becomes in zip((core.low, core.high), _BOUNDS[kind], strict=True):
                if becomes is not None:
                    bounds[column] = value if isinstance(becomes, str) else becomes
            core.integer |= {column} if kind in _WHOLE_BOUNDS else set()


def _in_first_set(core: CoreFile, section: FileSection, line: Line, name: str) -> bool:
    first = core.set_names.setdefault(section.name, name)
    if name not in (first, "") and section.name not in core.further_sets:
        core.further_sets.add(section.name)
        cause = f"there are several sets under {section.name}. Only the first, {quoted(first)}, is read."
        core.notes.append(note("several-sets", line.place, cause, name=first))
    return name in (first, "")


def _default_bounds(core: CoreFile, place: Place) -> None:
    """The format's conventions differ among readers, so each one that is applied gets a note."""
    if bare := [name for name in core.columns if name in core.integer and not (name in core.low or name in core.high)]:
        core.high |= dict.fromkeys(bare, 1.0)
        cause = (
            f"integer columns without any bound are read as binary: {len(bare):,} of them, such as {quoted(bare[0])}."
        )
        remedy = "Give one a bound of kind PL or UP to allow more."
        core.notes.append(note("read-as-binary", place, cause, remedy, count=len(bare)))
    if negative := [name for name, high in core.high.items() if high < 0 and name not in core.low]:
        core.low |= dict.fromkeys(negative, -math.inf)
        cause = (
            f"columns with a negative upper bound and no lower one are read as unbounded below: {len(negative):,} of "
            f"them, such as {quoted(negative[0])}."
        )
        core.notes.append(note("read-as-unbounded", place, cause, count=len(negative)))


_READERS = {"ROWS": _rows, "COLUMNS": _columns, "RHS": _right_sides, "RANGES": _right_sides, "BOUNDS": _bounds}
