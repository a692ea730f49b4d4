"""Each lane's volume by mode, and its time in transit."""

from collections.abc import Sequence

from hedgeway.models.distribution.findings import DistributionFindings
from hedgeway.reports.distribution.terms import LANE, ratio
from hedgeway.reports.render.page import Section
from hedgeway.reports.render.tables import Column, Row, Table

_MOST_LANES = 200


def sections(result: DistributionFindings) -> list[Section]:
    lanes: Sequence[Row] = result["tables"]["lanes"]
    if not lanes:
        return []
    modes = {"booked": "Booked at both ends", "one_leg_spot": "One leg spot", "spot": "All spot", "direct": "Direct"}
    if not any(mode["way"] == "direct" for mode in result["tables"]["ways"]):
        del modes["direct"]
    rows = [
        {**lane, "spare": _spare(lane)} | {mode: ratio(lane[mode], lane["volume"]) for mode in modes}
        for lane in sorted(lanes, key=lambda lane: -lane["volume"])
    ]
    limited, unit = any(lane["lead_time"] is not None for lane in rows), result["freight"]["time_unit"]
    columns = [
        *LANE,
        Column("volume", "Volume"),
        *(Column(mode, title, "share") for mode, title in modes.items()),
        Column("time_booked", "Time, both ends booked", "quantity"),
        *[Column("lead_time", "Lead time", "number"), Column("spare", "Time to spare", "quantity")] * limited,
        Column("time_one_leg", "Time, one leg spot", "quantity"),
    ]
    words = (
        f"Times are means by volume{f', in {unit}s' if unit else ''}, from ready to delivered, or from pickup for "
        "goods with no ready time. A spot leg counts as taking no time."
    )
    words += " No goods take a path that is longer than their lead time." if limited else ""
    caption = f"The {_MOST_LANES} largest lanes; report.xlsx has all {len(rows):,}" if rows[_MOST_LANES:] else ""
    tables = [Table(columns, rows[:_MOST_LANES], caption=caption), Table(columns, rows, "Lanes", in_html=False)]
    return [Section("Time in transit", [words, *tables])]


def _spare(lane: Row) -> float | None:
    known = lane["lead_time"] is not None and lane["time_booked"] is not None
    return max(lane["lead_time"] - lane["time_booked"], 0.0) if known else None
