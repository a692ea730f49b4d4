"""The sections of an SMPS file, and the fields of their lines: free, or in fixed columns."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar

from hedgeway.instances.programs.files import File
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Place, fault
from hedgeway.saa.solvers.program import INFINITE

T = TypeVar("T")

_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_BETWEEN = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
_LARGEST = 1e15
# Sections of the format's extensions. A line that starts with one is a heading, whatever follows.
_UNSUPPORTED = (
    *("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ"),
    *("LAZYCONS", "USERCUTS", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD", "NODES", "DISTRIB", "ARCS"),
    *("SUPPLY", "DEMAND"),
)


class _LineError(InputError):
    """A fault that may go away if the line is split into fields in another way."""

    line = 0


@dataclass(frozen=True, slots=True)
class Line:
    file: str
    number: int
    fields: list[str]

    @property
    def place(self) -> Place:
        return Place(self.file, line=self.number)

    def refuse(self, code: str, cause: str, remedy: str, **values: Any) -> NoReturn:
        error = _LineError(fault(code, self.place, cause, remedy, **values))
        error.line = self.number
        raise error

    def expect(self, counts: Collection[int], form: str) -> None:
        if len(self.fields) not in counts:
            self.refuse("malformed-line", f"this line has {len(self.fields)} fields.", f"Write it as {form}.")

    def figure(self, text: str, limit: bool = False) -> float:
        """The number in `text`. Only a limit may be infinite."""
        if not is_number(text):
            self.refuse("not-a-number", f"{quoted(text)} is no number.", "Write one such as 12.5 or 1e-3.", value=text)
        value = float(text.lower().replace("d", "e"))
        if abs(value) >= _LARGEST and not limit:
            self.refuse("out-of-range", f"{text} is too large for a solver.", f"Scale it to below {_LARGEST:g}.")
        return value if abs(value) < INFINITE else math.copysign(math.inf, value)


@dataclass
class FileSection:
    heading: Line
    lines: list[Line] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.heading.fields[0].upper()

    @property
    def words(self) -> list[str]:
        return [word.upper() for word in self.heading.fields[1:]]


def is_number(text: str) -> bool:
    # Fortran writes its exponents with a D.
    return bool(_NUMBER.fullmatch(text.lower().replace("d", "e")))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def parsed(file: File, headings: Collection[str], parse: Callable[[list[FileSection]], T]) -> T:
    """Parse with fields split at blanks, and failing that in fixed columns, where names may hold blanks.

    If both fail, the fault that lies further into the file is raised.
    """
    errors = []
    for fixed in (False, True):
        try:
            return parse(_sections(file, headings, fixed))
        except _LineError as error:
            errors.append(error)
    raise InputError(*max(errors, key=lambda error: error.line).messages)


def _sections(file: File, headings: Collection[str], fixed: bool) -> list[FileSection]:
    sections: list[FileSection] = []
    for text, line in _lines(file):
        word, count = line.fields[0].upper(), len(line.fields)
        at_margin = not text[0].isspace()
        if word == "ENDATA" and count == 1:
            return sections
        # In free fields, data may start at the margin too, and a set of right-hand sides is often called RHS.
        data = count > 2 and (is_number(line.fields[2]) or is_number(line.fields[-1]) or "MARKER" in text)
        if at_margin and word in headings and not (data and sections):
            sections.append(FileSection(line))
        elif at_margin and (count == 1 or (word in _UNSUPPORTED and not data)) and not _awaits_word(sections):
            cause = f"the section {quoted(line.fields[0])} is not supported."
            line.refuse("unsupported", cause, f"Use only {', '.join(headings)}.", name=line.fields[0])
        elif not sections:
            line.refuse("outside-section", "this is no section's heading.", f"Start with one of {', '.join(headings)}.")
        else:
            sections[-1].lines.append(
                Line(line.file, line.number, _in_columns(text)) if fixed and _fits_columns(text) else line
            )
    file.refuse("damaged-file", "it ends without ENDATA, so it may be cut off.", "Check it, and end it with ENDATA.")


def _awaits_word(sections: list[FileSection]) -> bool:
    """The value of OBJSENSE or OBJNAME may stand alone on the next line, where it looks like a heading."""
    return bool(sections) and sections[-1].name.startswith("OBJ") and not (sections[-1].words or sections[-1].lines)


def _lines(file: File) -> Iterator[tuple[str, Line]]:
    for number, text in enumerate(re.split(r"\r\n|\r|\n", file.text), 1):
        if (fields := text.split()) and not (text.startswith("*") or fields[0] == "*"):
            yield text, Line(file.path.name, number, fields)


def _fits_columns(text: str) -> bool:
    return (
        "\t" not in text and not any(text[start:stop].strip() for start, stop in _BETWEEN) and bool(text[:61].strip())
    )


def _in_columns(text: str) -> list[str]:
    return [each for start, stop in _FIELDS if (each := text[start:stop].strip())]
