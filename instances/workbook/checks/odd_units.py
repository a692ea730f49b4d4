"""Units that a sheet names, and that are not those its figures are read in."""

from collections.abc import Iterator

from hedgeway.instances.workbook.cells.conventions import Conventions
from hedgeway.instances.workbook.cells.units import OTHER, stated_measure, unit_phrase
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.names import as_name, keyword, listed, quoted
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.saa.messages import Message, warning

_UNIT_HEADERS = ("unit", "units", "uom", "unitofmeasure", "weightunit", "quantityunit", "qtyunit", "einheit")


def odd_units(column: Field, conventions: Conventions, period: str | None) -> Iterator[Message]:
    """Warn of a unit in the header that is not applied, as in 'cost (per km)'. The warning has no place yet."""
    wanted = conventions.wanted
    for term, unit in conventions.header_units.items() if wanted else ():
        if term in wanted or unit.name in column.unit:
            continue
        if term[1] == 1:
            # A single letter may be a symbol.
            odd = len(unit.name) > 1 and unit.name not in ("second", "hour", "litre")
        elif term == OTHER:
            odd = any(side < 0 for _, side in wanted)
        elif term[0] == "time":
            odd = period not in (None, unit.name)
        else:
            odd = ("money", 1) in wanted
        if odd:
            read = column.unit.replace("a period", f"a {period or 'period'}")
            cause = f"{column.name} is headed {unit_phrase(term, unit)}, which is not applied: it is read as {read}."
            yield warning("unit-not-applied", None, cause, "Correct the figures or the header.", unit=unit.name)


def unit_column(table: SheetTable, sheet: Sheet) -> Iterator[Message]:
    """Warn if a column that is not read gives each row's unit, and the units differ."""
    summed = [column.name for column in sheet.columns if column.summed and column.name in table.positions]
    for position, header in table.header.items() if summed else ():
        if keyword(header) in _UNIT_HEADERS and position not in table.positions.values():
            measures = (
                stated_measure(as_name(cell)) for cell in list(dict.fromkeys(table.grid.column(position)))[:100]
            )
            if len(units := sorted({own["quantity", 1].plural for own in measures if ("quantity", 1) in own})) > 1:
                yield warning(
                    "unread-units",
                    table.grid.cell(table.header_row, position),
                    f"the column {quoted(header)} has {listed(units)}, and is not read, so {summed[0]} is summed as if "
                    "in one unit.",
                    f"Write each unit in its {summed[0]}, as in 100 kg, or give all in one.",
                    units=units,
                )
