"""A table, apart from the medium that shows it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from hedgeway.reports.render.formatting import Style

Row = Mapping[str, Any]
"""Values by the keys of their columns."""
R = TypeVar("R", bound=Row)


@dataclass(frozen=True)
class Column:
    """A quantity with its title and style. It heads a column of a table, or an axis of a chart."""

    key: str
    title: str
    style: Style = "amount"
    wraps: bool = True
    """Whether its text may break over lines."""


@dataclass(frozen=True)
class Table:
    """`sheet` names its Excel sheet. Without one it is in the HTML only.

    A row's `style` overrides its columns'. In Excel, its `KEY style` overrides that of the column KEY.
    """

    columns: Sequence[Column]
    rows: Sequence[Row]
    sheet: str | None = None
    caption: str = ""
    in_html: bool = True
    scrolls_after: int = 14
    """With more rows than this, the table scrolls."""


@dataclass(frozen=True)
class Beside:
    """Tables set side by side."""

    tables: Sequence[Table]


def text_columns(*keys: str) -> list[Column]:
    return [Column(key, key.title(), "text") for key in keys]


def grouped(rows: Iterable[R], key: str) -> dict[Any, list[R]]:
    """The rows by their value of `key`, in the order of first appearance."""
    groups: dict[Any, list[R]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups
