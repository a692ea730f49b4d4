"""The sheet Forecast: the mean volume to plan for, by lane or in total."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from hedgeway.instances.distribution.phrases import lane_names
from hedgeway.instances.distribution.sheets.sites import CUSTOMER, SUPPLIER
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.names import listed
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.models.history.forecast import Forecast, Forecasts
from hedgeway.models.history.order_history import Lane, OrderHistory
from hedgeway.models.history.periods import period_label, period_number
from hedgeway.models.history.planning_period import forecast_for, lanes_forecast_only_nearby
from hedgeway.models.history.training_window import FEW_PERIODS
from hedgeway.saa.messages import Remedy

FORECAST = Sheet(
    "Forecast",
    "The mean volume to plan for, around which History gives the variation. By lane, one that is not listed stays as "
    "it was.",
    (
        replace(SUPPLIER, description="Who ships. It may be blank for a total.", optional=True),
        replace(CUSTOMER, description="Who receives. It may be blank for a total.", optional=True),
        Field("quantity", "number", "The mean volume of one period. 0 ends a lane.", "units", summed=True),
        Field(
            "date",
            "date",
            "A day of the period that it is for. Rows without one serve if no row is dated in the planned period, and "
            "never in a backtest.",
            optional=True,
        ),
    ),
    optional=True,
    declined_by="forecast_by",
)
FORECAST_BY = Field(
    "forecast_by",
    "choice",
    "How the sheet Forecast is used. lane: History is rescaled to vary around each lane's quantity. total: around "
    "their sum. none: the sheet is left out.",
    default="lane",
    choices=("lane", "total", "none"),
)
FORECAST_TOTAL = Field(
    "forecast_total",
    "number",
    "Rescale History to vary around this total volume. Lanes keep their shares.",
    "units a period",
    optional=True,
    above_low=True,
)


def check_forecast_source(workbook: Workbook, demand_sheet: str) -> None:
    """A forecast needs a history, and comes from the sheet or from `forecast_total`, but not from both."""
    table, by = workbook["Forecast"], workbook.settings["forecast_by"]
    if by == "total" and not table.rows:
        remedy = Remedy("Add it, with the columns supplier, customer and quantity.", ("forecast_by",))
        workbook.setting_fault("forecast_by", "missing-sheet", "the sheet Forecast has no rows.", remedy)
    elif table.rows and demand_sheet != "History":
        cause = f"a forecast rescales History, and demand is given by {demand_sheet}."
        remedy = Remedy("If the sheet is your own, rename it. Or set forecast_by to none.", ("forecast_by",), ("none",))
        workbook.fault("unused-sheet", table.place, cause, remedy)
    elif table.rows and workbook.settings["forecast_total"] is not None:
        advice = "Set forecast_by to none, or leave forecast_total blank."
        remedy = Remedy(advice, ("forecast_by", "forecast_total"), ("none",))
        workbook.setting_fault("forecast_total", "two-sources", "the sheet Forecast gives a forecast too.", remedy)


def read_forecasts(workbook: Workbook, history: OrderHistory) -> Forecasts:
    if not workbook["Forecast"].rows:
        return {} if (total := workbook.settings["forecast_total"]) is None else {None: total}
    by_lane = workbook.settings["forecast_by"] == "lane"
    by_period = _read_rows(workbook["Forecast"], history.period, by_lane)
    if by_lane:
        return by_period
    active = history.only(slice(-FEW_PERIODS, None)).active_lanes()
    for rows in by_period.values():
        if lanes := lane_names(lane for lane in active if not _overlaps(lane, rows)):
            cause = (
                f"the rows of Forecast are summed into a total for all lanes, but none of them covers {listed(lanes)}."
            )
            remedy = Remedy("Add those, or set forecast_by to lane.", ("forecast_by",), ("lane",))
            workbook.setting_warning("forecast_by", "partial-total", cause, remedy, lanes=lanes)
            break
    return {number: math.fsum(rows.values()) for number, rows in by_period.items()}


def planned_forecast(workbook: Workbook, forecasts: Forecasts, planned: int, period: str) -> Forecast | None:
    """The forecast for the planned period. Reports the rows that seem meant for it and are not used."""
    forecast, place = forecast_for(forecasts, planned), workbook["Forecast"].place
    label = period_label(planned, period)
    when = f"the {period} of {label}"
    if forecasts and forecast is None:
        remedy = Remedy("Add one, set plan_date, or set forecast_by to none.", ("plan_date", "forecast_by"))
        workbook.fault("no-forecast", place, f"there is no row for {when}, which is planned.", remedy, period=label)
    elif not isinstance(forecast, Mapping) and planned in forecasts and None in forecasts:
        cause = f"the total is that of the rows dated in {when}, and those without a date are not added."
        workbook.warning("undated-rows-unused", place, cause, "Date those that count, and delete the rest.")
    elif lanes := lane_names(lanes_forecast_only_nearby(forecasts, planned)):
        cause = (
            f"{when} is planned, and has no row for {listed(lanes)}, although a {period} next to it does. A lane "
            "without a row stays as in the past."
        )
        remedy = Remedy("Add a row, or set plan_date.", ("plan_date",))
        workbook.warning("lane-not-forecast", place, cause, remedy, lanes=lanes)
    return forecast


def _read_rows(table: SheetTable, period: str, by_lane: bool) -> dict[int | None, dict[Lane, float]]:
    """The quantities by period and lane. In a total, a lane's supplier or customer may be None, which means all."""
    if (label := table.periods.get("date", period)) != period:
        cause = f"the dates are {label}s, and a forecast is for one {period}."
        table.fault(None, "date", "dates-are-periods", cause, f"Give a row for each {period}.", label=label)
    found: dict[int | None, dict[Lane, float]] = defaultdict(dict)
    subtotals: dict[int | None, list[Lane]] = defaultdict(list)
    for row in table:
        number = None if row["date"] is None else period_number(row["date"].date(), period)
        lane = row["supplier"], row["customer"]
        if by_lane and None in lane:
            blank = "supplier" if lane[0] is None else "customer"
            remedy = Remedy("Give one, or set forecast_by to total.", ("forecast_by",), ("total",))
            table.fault(row, blank, "blank-cell", f"a forecast by lane needs a {blank}.", remedy)
        elif lane in found[number]:
            when = "without a date" if number is None else f"for the {period} of {period_label(number, period)}"
            cause = f"an earlier row gives the same forecast {when}."
            table.fault(row, "quantity", "repeated-key", cause, "Join the two rows.")
        elif not by_lane and _overlaps(lane, found[number] if None in lane else subtotals[number]):
            cause = "a total stands beside its parts, and would count twice."
            table.fault(row, "quantity", "totals-row", cause, "Keep one of them.")
        found[number][lane] = row["quantity"]
        subtotals[number] += [lane] * (None in lane)
    return dict(found)


def _overlaps(lane: Lane, others: Iterable[Lane]) -> bool:
    return any(
        all(ours is None or theirs in (None, ours) for ours, theirs in zip(lane, other, strict=True))
        for other in others
    )
