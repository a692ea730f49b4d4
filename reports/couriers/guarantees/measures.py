"""What each measure is called in the report."""

from collections.abc import Sequence

from hedgeway.reports.render.page import Column, Record

MET = Column("guarantee_met", "Guarantee met", "share")
MISSED = Column("guarantee_missed", "Guarantee missed", "share")
KEPT = Column("guarantee_met_finished", "Finished windows met", "share")
EARNINGS = Column("hourly_earnings", "Drivers' earnings an hour")
PROFIT = Column("platform_profit", "Platform's profit a day")
TOP_UPS = Column("top_ups", "Top-ups a day")
UTILISATION = Column("utilisation", "Utilisation", "share")
DEMAND_MET = Column("demand_met", "Demand met", "share")

MEASURES = (
    MET,
    EARNINGS,
    PROFIT,
    MISSED,
    Column("timed_out", "Window open at the close", "share"),
    KEPT,
    Column("shortfall", "Shortfall of those who miss", "share"),
    UTILISATION,
    Column("hourly_pay", "Pay an hour, before driving costs"),
    TOP_UPS,
    Column("empty_distance", "Empty km an order", "quantity"),
    DEMAND_MET,
    Column("minutes_to_deliver", "Minutes to deliver", "quantity"),
    Column("score", "Score a day"),
)


def bounded(measures: Sequence[Column], compared: Record) -> list[Column]:
    """On very few orders a ratio's interval has no ends, and there is nothing to show."""
    return [each for each in measures if all(None not in own[each.key].values() for own in compared.values())]
