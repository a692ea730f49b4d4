"""The sections for a freight buyer: the week, the network, time by lane, and one vehicle more or fewer."""

from functools import partial
from typing import Any

from hedgeway.reports.common.two_stage import aim, averse
from hedgeway.reports.distribution import network_chart, week_chart
from hedgeway.reports.distribution.bookings import several_centres
from hedgeway.reports.render.page import Block, Chart, Column, Record, Section, Table, counted

SHARED_CHARGES = (
    "A part of a split shipment pays its share of the whole one's spot charge. A carrier who prices that part on its "
    "own may ask more, through a minimum charge or a missed weight break."
)
_MOST_LANES, _MOST_BOOKED, _MOST_UNBOOKED = 200, 200, 10


def period(result: Record) -> str:
    """What one booking covers."""
    return "week" if result.get("freight", {}).get("clock") == "weekday" else "period"


def sections(result: Record) -> list[Section]:
    return [_ways(result), _lanes(result), *_margins(result)]


def week(result: Record) -> list[Chart]:
    timetable = week_chart.lay_out(result)
    if not timetable.trips:
        return []
    caption = "Each bar is time on the road, with its vehicles × capacity."
    if not any(option["transit"] for option in result["tables"]["options"]):
        caption = "Each mark is an arrival at the centre or a dispatch from it, with its vehicles × capacity."
    if timetable.left_out:
        caption += f" The {counted(timetable.left_out, 'site')} with least volume are left out; the tables have all."
    return [Chart(caption, partial(week_chart.draw, result, timetable), (10, timetable.height))]


def _ways(result: Record) -> Section:
    ways = result["tables"]["ways"]
    amounts = ("volume", "volume_with_a_spot_leg", "booking_cost", "running_cost")
    rows: list[dict[str, Any]] = [{**way, "name": _way_name(way)} for way in ways]
    rows.append({"name": "All"} | {key: sum(way[key] for way in ways) for key in amounts})
    for row in rows:
        row["cost"] = row["booking_cost"] + row["running_cost"]
        row["share"], row["unit_cost"] = _ratio(row["volume"], rows[-1]["volume"]), _ratio(row["cost"], row["volume"])
    columns = [
        Column("name", "Way", "text"),
        Column("volume", "Volume", "volume"),
        Column("share", "Share", "share"),
        Column("volume_with_a_spot_leg", "With a spot leg", "volume"),
        Column("booking_cost", "Booking", "whole amount"),
        Column("running_cost", "Other costs", "whole amount"),
        Column("cost", "Cost", "whole amount"),
        Column("unit_cost", "Cost a unit"),
    ]
    words = (
        f"Means for a {period(result)}. Goods count as booked if they ride a booked vehicle at either end. Other "
        "costs are spot charges, rates per unit, handling and holding."
    )
    blocks: list[Block] = [Table(columns, rows, "Ways"), words]
    if result["freight"]["loads"] == "split" and not result["freight"]["flat_tariffs"]:
        blocks.append(SHARED_CHARGES)
    if rows[-1]["volume"] > 0:
        drawing = network_chart.lay_out(result)
        caption = f"Line widths show mean volume, and the figures give it for a {period(result)}."
        if drawing.direct_left_out:
            caption += f" Only the {len(drawing.direct)} largest direct links are drawn."
        blocks.insert(0, Chart(caption, partial(network_chart.draw, drawing), (10, drawing.height)))
    links = [
        *(Column(key, key.title(), "text") for key in ("side", "site", "centre")),
        Column("volume", "Volume"),
        Column("booked", "On booked vehicles"),
    ]
    return Section("Which way the goods go", [*blocks, Table(links, result["tables"]["links"], "Links", in_html=False)])


def _way_name(way: Record) -> str:
    if way["way"] == "direct":
        return "Direct"
    return f"{way['way'].title()} through {way['centre'] or 'the centre'}"


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def _lanes(result: Record) -> Section:
    ways = {"booked": "Booked at both ends", "one_leg_spot": "One leg spot", "spot": "All spot", "direct": "Direct"}
    if not any(way["way"] == "direct" for way in result["tables"]["ways"]):
        del ways["direct"]
    rows = [
        {**lane, "spare": _spare(lane)} | {way: _ratio(lane[way], lane["volume"]) for way in ways}
        for lane in sorted(result["tables"]["lanes"], key=lambda lane: -lane["volume"])
    ]
    limited, unit = any(lane["lead_time"] is not None for lane in rows), result["freight"]["time_unit"]
    columns = [
        Column("supplier", "Supplier", "text"),
        Column("customer", "Customer", "text"),
        Column("volume", "Volume"),
        *(Column(way, title, "share") for way, title in ways.items()),
        Column("time_booked", "Time, both ends booked", "quantity"),
        *[Column("lead_time", "Lead time", "number"), Column("spare", "Time to spare", "quantity")] * limited,
        Column("time_one_leg", "Time, one leg spot", "quantity"),
    ]
    words = (
        f"Times are means by volume{f', in {unit}s' * bool(unit)}, from ready to delivered, or from pickup for "
        "goods with no ready time. A spot leg counts as taking no time."
    )
    words += " No goods take a path that is longer than their lead time." * limited
    caption = f"The {_MOST_LANES} largest lanes; report.xlsx has all {len(rows):,}" if rows[_MOST_LANES:] else ""
    tables = [Table(columns, rows[:_MOST_LANES], caption=caption), Table(columns, rows, "Lanes", in_html=False)]
    return Section("Time in transit", [words, *tables])


def _spare(lane: Record) -> float | None:
    known = lane["lead_time"] is not None and lane["time_booked"] is not None
    return max(lane["lead_time"] - lane["time_booked"], 0.0) if known else None


def _margins(result: Record) -> list[Section]:
    title, found, options = "One vehicle more or fewer", result["freight"]["margins"], result["tables"]["options"]
    if not options:
        return []
    if not found or all(option["one_more"] is None and option["one_fewer"] is None for option in options):
        return [Section(title, ["The run ended before this was tried. More time, with --resume, would add it."])]
    names = [
        Column("side", "Side", "text"),
        Column("site", "Site", "text"),
        Column("option", "Option", "text"),
        *[Column("centre", "Centre", "text")] * several_centres(result),
        Column("cost", "Cost of one"),
    ]
    counts = [Column("vehicles", "Booked", "whole"), Column("vehicles_offered", "On offer", "whole")]
    fewer, more = Column("one_fewer", "One fewer"), Column("one_more", "One more")
    booked = sorted((option for option in options if option["book"]), key=_least_change)
    others = sorted((each for each in options if not each["book"] and each["one_more"] is not None), key=_least_change)
    caption = "Booked options, the closest calls first"
    if booked[_MOST_BOOKED:]:
        caption = f"The {_MOST_BOOKED} closest calls among the booked options"
    blocks: list[Block] = [
        _margins_in_words(result),
        Table([*names, *counts, fewer, more], booked[:_MOST_BOOKED], caption=caption),
        Table([*names, more], others[:_MOST_UNBOOKED], caption="Options not booked that come closest to paying"),
        Table([*names, *counts, fewer, more], options, "One more or fewer", in_html=False),
    ]
    if others[_MOST_UNBOOKED:] or booked[_MOST_BOOKED:]:
        blocks.append(f"report.xlsx has all {len(options):,} options.")
    return [Section(title, blocks)]


def _least_change(option: Record) -> float:
    return min((option[key] for key in ("one_fewer", "one_more") if option[key] is not None), default=float("inf"))


def _margins_in_words(result: Record) -> str:
    found, scenarios = result["freight"]["margins"], counted(result["freight"]["margins"]["scenarios"], "scenario")
    words = f"The change in {aim(result)}, the vehicle's own cost included, if nothing else is rebooked. "
    words += "A negative figure is a saving. "
    if result["exact"]:
        words += f"It is taken over the list of {scenarios}. "
    else:
        words += f"It is taken over {scenarios}, so a small figure may be sampling noise. "
    if not found["all_rerouted"] and averse(result):
        words += "Only the site's own shipments were rerouted, and the worst cases were taken to stay the same ones. "
    elif not found["all_rerouted"]:
        words += "Only the site's own shipments were rerouted, so the true change may be lower. "
    return words + "A dash is a change that the offer does not allow, or that time did not reach."
