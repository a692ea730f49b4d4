"""Each lane's volume by mode, and its time in transit."""

from hedgeway.models.distribution.findings import DistributionFindings, LaneRow
from hedgeway.reports.distribution.terms import LANE, ratio
from hedgeway.reports.render.page import Section
from hedgeway.reports.render.tables import Column, Row, Table

_MOST_LANES = 200


def sections(result: DistributionFindings) -> list[Section]:
    if not (lanes := result["tables"]["lanes"]):
        return []
    modes = {"booked": "Booked at both ends", "one_leg_spot": "One leg spot", "spot": "All spot", "direct": "Direct"}
    if not any(mode["way"] == "direct" for mode in result["tables"]["ways"]):
        del modes["direct"]
    rows: list[Row] = [{**lane, "spare": _spare(lane)} for lane in sorted(lanes, key=lambda lane: -lane["volume"])]
    rows = [{**row} | {mode: ratio(row[mode], row["volume"]) for mode in modes} for row in rows]
    limited, unit = any(lane["lead_time"] is not None for lane in rows), result["freight"]["time_unit"]
    columns = [
        *LANE,
        Column("volume", "Volume"),
        *(Column(mode, title, "share") for mode, title in modes.items()),
        Column("time_booked", "Time, both ends booked", "quantity"),
        *(
            [Column("lead_time", "Lead time", "number"), Column("spare", "Time to spare", "quantity")]
            if limited
            else []
        ),
        Column("time_one_leg", "Time, one leg spot", "quantity"),
    ]
    words = (
        f"Times are means by volume{f', in {unit}s' if unit else ''}, from ready to delivered, or from pickup for "
        "goods with no ready time. A spot leg counts as taking no time."
    )
    words += " No goods take a path that is longer than their lead time." if limited else ""
    table = Table(columns, rows, "Lanes", "By lane, the largest first", most_in_html=_MOST_LANES)
    return [Section("Time in transit", [words, table])]


def _spare(lane: LaneRow) -> float | None:
    allowed, taken = lane["lead_time"], lane["time_booked"]
    return None if allowed is None or taken is None else max(allowed - taken, 0.0)
