"""What a model's workbook holds. One schema drives validation, the workbooks' help and the reference page."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from hedgeway.saa.running.options import SAMPLING_SCHEMES, SOLVERS
from hedgeway.saa.scenarios.risk import HIGHEST_LEVEL, USUAL_LEVEL

Kind = Literal["name", "text", "number", "whole", "choice", "yes/no", "time", "span", "date"]

# Beyond this a solver's tolerances swamp the data, and no bound could be trusted.
LARGEST_NUMBER = 1e12


def either(names: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _is_on(only_with: tuple[str, ...], given: Collection[str]) -> bool:
    return not only_with or any(setting in given for setting in only_with)


@dataclass(frozen=True)
class Field:
    """A column, a setting or a generator's option. It is optional if it says so or has a default.

    A `time` is a number, a date and time, or a time of day. A `span` is a number or a duration. Numbers lie from
    `low` to `high`, and a `number` may also be one of `choices`.
    """

    name: str
    kind: Kind
    description: str
    unit: str = ""
    default: Any = None
    optional: bool = False
    low: float = 0.0
    high: float = LARGEST_NUMBER
    above_low: bool = False
    """Whether `low` itself is refused."""
    choices: tuple[str, ...] = ()
    refers_to: str = ""
    """The sheet whose first column lists the names allowed here."""
    summed: bool = False
    """Whether rows add up, so that one merged cell cannot stand for several."""
    is_demand: bool = False
    """Whether its unit, like that of a column that is summed, is the one that other quantities are converted to."""
    only_with: tuple[str, ...] = ()
    """The settings, any one of which turns it on. While it is off, a column of this name is the user's own."""
    otherwise: "Field | None" = None
    """What stands in its place while it is off."""
    lookalikes: tuple[str, ...] = ()
    """Headers that are refused as slips for this one, although they are spelt quite differently."""
    weekdays: bool = False
    """Whether a `time` may be a weekday. The model's reader says when that has a meaning."""
    unix_seconds: bool = False
    """Whether a `time` that is a large number counts seconds from 1970."""

    def widened(self, only_with: tuple[str, ...], **changes: Any) -> "Field":
        """This column, with changes that hold only if one of the settings is given."""
        return replace(self, only_with=only_with, otherwise=self, **changes)

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None

    @property
    def takes_numbers(self) -> bool:
        return self.kind in ("number", "whole", "time", "span")

    def allowed(self) -> str:
        """What may be given, in words."""
        if self.kind == "choice":
            return f"one of {', '.join(self.choices)}"
        if self.kind in ("number", "whole"):
            noun = "a number" if self.kind == "number" else "a whole number"
            low, high = (f"{limit:,.10g}" for limit in (self.low, self.high))
            if self.high < LARGEST_NUMBER:
                return f"{noun} above {low}, up to {high}" if self.above_low else f"{noun} from {low} to {high}"
            if self.low <= -LARGEST_NUMBER:
                return noun
            words = f", or {either(self.choices)}" if self.choices else ""
            return f"{noun} above {low}{words}" if self.above_low else f"{noun}, {low} or more{words}"
        if self.weekdays and self.only_with:
            return "a number, a date and time, a time of day, or a weekday and time such as Mon 06:00"
        return {
            "name": f"a name from {self.refers_to}" if self.refers_to else "a name",
            "text": "text",
            "yes/no": "yes or no",
            "time": "a number, a date and time, or a time of day",
            "span": "a number, 0 or more, or a duration such as 06:30 or 2 days",
            "date": "a date, such as 2025-03-04",
        }[self.kind]


@dataclass(frozen=True)
class Sheet:
    """No two rows may agree on all of `key`.

    A `log` is raw data: it may come from a file of its own, and rows that cannot be read may be skipped.
    `only_with` and `lookalikes` are as for a `Field`.
    """

    name: str
    description: str
    columns: tuple[Field, ...]
    key: tuple[str, ...] = ()
    optional: bool = False
    may_be_empty: bool = False
    log: bool = False
    only_with: tuple[str, ...] = ()
    lookalikes: tuple[str, ...] = ()

    def under(self, given: Collection[str]) -> "Sheet":
        """The sheet as it is read when these settings are given."""
        chosen = (column if _is_on(column.only_with, given) else column.otherwise for column in self.columns)
        columns = {column.name: column for column in chosen if column}
        return replace(self, columns=tuple(columns.values()), key=tuple(name for name in self.key if name in columns))

    def log_settings(self) -> tuple[Field, ...]:
        if not self.log:
            return ()
        prefix = self.name.lower()
        return (
            Field(
                f"{prefix}_file",
                "text",
                f"A text file or spreadsheet that stands for the {self.name} sheet, relative to the workbook.",
                optional=True,
            ),
            Field(
                f"{prefix}_sheet",
                "text",
                "The sheet of that file. By default the first with its headers.",
                optional=True,
            ),
            Field(
                f"{prefix}_sheets",
                "text",
                f"Several sheets that together are {self.name}, such as one a month: all, or their names with commas.",
                optional=True,
            ),
            *(
                Field(
                    f"{prefix}_{end}",
                    "date",
                    f"The {which} day that {self.name} covers. Orders beyond it, and a period that it cuts, are left "
                    "out. By default the dates themselves tell.",
                    optional=True,
                )
                for end, which in (("start", "first"), ("end", "last"))
                if self.columns[0].kind == "date"
            ),
            *(
                Field(
                    f"{prefix}_{column.name}",
                    "text",
                    f"The header under which {self.name} has its {column.name}.",
                    optional=True,
                )
                for column in self.columns
            ),
        )


MODEL = Field("model", "text", "Which model this workbook is for.")

READING_SETTINGS = (
    Field(
        "decimal_mark",
        "choice",
        "Settles numbers typed as text, such as 1,234.",
        optional=True,
        choices=("point", "comma"),
    ),
    Field(
        "date_order",
        "choice",
        "Settles dates typed as text, such as 03/04/2025 or 25-03-04.",
        optional=True,
        choices=("day-first", "month-first", "year-first"),
    ),
    Field(
        "time_zone",
        "text",
        "Times that name a zone are converted to this one, such as Europe/Berlin. By default each counts as written.",
        optional=True,
    ),
    Field(
        "hidden_rows",
        "choice",
        "What to do with rows that are hidden or filtered out of view. By default they count, with a warning.",
        optional=True,
        choices=("count", "skip"),
    ),
    Field("encoding", "text", "The encoding of CSV files that are not Unicode, such as cp1251.", optional=True),
    Field(
        "skip_unreadable_rows",
        "yes/no",
        "Skip the rows of a log that cannot be read, and report how many.",
        default=False,
    ),
)

# New settings have no default, since a stored checkpoint would take one for a change.
RISK_WEIGHT = Field(
    "risk_weight",
    "number",
    "Minimise (1 - weight) × mean + weight × CVaR of total cost. Blank means 0: the mean alone.",
    optional=True,
    high=1,
)
RISK_SETTINGS = (
    RISK_WEIGHT,
    Field(
        "risk_level",
        "number",
        f"The CVaR is the mean cost of the scenarios beyond this quantile. Blank means {USUAL_LEVEL}: the worst 5%.",
        optional=True,
        high=HIGHEST_LEVEL,
    ),
)

# The options of `solve`. A flag on the command line overrides its row.
RUN_SETTINGS = (
    Field("seed", "whole", "Fixes every random draw.", default=0, high=math.inf),
    Field("solver", "choice", "The solver for Pyomo models.", default="highs", choices=SOLVERS),
    Field("method", "text", "How the model is solved. Its page lists the methods.", optional=True),
    Field(
        "sampling",
        "choice",
        "Scrambled Sobol points, Latin hypercubes or independent draws.",
        default="sobol",
        choices=SAMPLING_SCHEMES,
    ),
    Field(
        "scenarios",
        "whole",
        "Scenarios in each replication. By default they grow as needed.",
        optional=True,
        low=1,
        high=1e6,
    ),
    Field("replications", "whole", "Independent replications.", optional=True, low=2, high=1e4),
    Field(
        "evaluation_scenarios",
        "whole",
        "Scenarios on which the plan is evaluated. By default they grow as needed.",
        optional=True,
        low=2,
        high=1e6,
    ),
    Field("confidence", "number", "The level at which each bound holds.", default=0.95, low=0.5, high=0.999999),
    Field(
        "gap",
        "number",
        "The gap at which to stop. By default 0.005, or 0.0001 for a scenario list.",
        "fraction",
        optional=True,
        high=0.999999,
    ),
    Field(
        "time_limit", "number", "The longest that a run may take.", "seconds", optional=True, above_low=True, high=1e9
    ),
    Field("workers", "whole", "Worker processes. By default one for each core.", optional=True, low=1, high=4096),
    Field("evpi", "yes/no", "Also compute the expected value of perfect information.", default=False),
)


@dataclass(frozen=True)
class Schema:
    model: str
    purpose: str
    sheets: tuple[Sheet, ...]
    settings: tuple[Field, ...] = ()

    def under(self, given: Collection[str]) -> "Schema":
        """The sheets and columns that are read when these settings are given."""
        return replace(self, sheets=tuple(each.under(given) for each in self.sheets if _is_on(each.only_with, given)))

    def switches(self) -> set[str]:
        """The settings that turn sheets or columns on."""
        sheets = {setting for sheet in self.sheets for setting in sheet.only_with}
        return sheets | {setting for sheet in self.sheets for column in sheet.columns for setting in column.only_with}

    def own_settings(self) -> tuple[Field, ...]:
        return (*self.settings, *(setting for sheet in self.sheets for setting in sheet.log_settings()))

    def all_settings(self) -> tuple[Field, ...]:
        return (MODEL, *self.own_settings(), *READING_SETTINGS, *RUN_SETTINGS)


@dataclass(frozen=True)
class Draft:
    """A workbook to be written: its settings, and for each sheet its rows by column name."""

    settings: Mapping[str, Any]
    sheets: Mapping[str, Sequence[Mapping[str, Any]]]
    about: str = ""


@dataclass(frozen=True)
class Generator:
    """`make` takes the options as keywords."""

    options: tuple[Field, ...]
    make: Callable[..., Draft]
