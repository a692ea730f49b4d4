"""The page for a routing guide: what a dispatcher loads, and what they buy spot."""

from collections.abc import Sequence

from hedgeway.models.distribution.routing_guide.findings import GuideFindings
from hedgeway.reports.distribution.terms import LANE, SHARED_CHARGES, centre_column, cost_parts, ratio
from hedgeway.reports.records import RunRecord
from hedgeway.reports.render.charts import Chart, Part, Point, bar_chart, stacked_bars
from hedgeway.reports.render.colours import MUTED, OURS
from hedgeway.reports.render.formatting import shown
from hedgeway.reports.render.page import Block, Page, Section, Tile
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by
from hedgeway.reports.render.tables import Column, Row, Table, grouped, in_use, text_columns
from hedgeway.saa.messages import Message, Remedy, counted, note

_COST_TITLES = {"booking_cost": "Booked vehicles", "spot_cost": "Spot and direct"}
_ORDER = Column("order", "Order", "text", wraps=False)
_QUANTITY = (Column("quantity", "Quantity", "number"), Column("whole", "Part of", "number"))
_SCROLLS_AFTER = 300


class GuideResult(GuideFindings, RunRecord):
    pass


def _scales(guide: GuideResult) -> Scales:
    return Scales(hundredth(guide["cost"]), hundredth(guide["orders"]["quantity"]))


@scaled_by(_scales)
def page(guide: GuideResult) -> Page:
    orders, tables = guide["orders"], guide["tables"]
    used, spot = sum(vehicle["load"] > 0 for vehicle in tables["vehicles"]), guide["costs"]["spot_cost"]
    when = f" of the {orders['period']} of {orders['start']}" if orders["start"] else ""
    buy = f"Buy {counted(len(tables['spot']), 'spot consignment')} for {shown(spot)}."
    headline = (
        f"{counted(orders['count'], 'order')}{when}: load {used:,} of "
        f"{counted(len(tables['vehicles']), 'booked vehicle')}. {buy if tables['spot'] else 'Nothing goes spot.'}"
    )
    costs = [{"item": title, "cost": cost} for title, cost in (_costs(guide) | {"All": guide["cost"]}).items()]
    sections = [
        *([_spot(guide)] if tables["spot"] else []),
        *([_vehicles(guide)] if tables["vehicles"] else []),
        _routes(guide),
        Section("Cost", [Table([Column("item", "", "text"), Column("cost", "Cost")], costs, "Costs")]),
    ]
    return Page("Routing guide", headline, _tiles(guide), sections, _notes(guide), _charts(guide), wide=True)


def _costs(guide: GuideResult) -> dict[str, float]:
    return {_COST_TITLES.get(part.key, part.title): guide["costs"][part.key] for part in cost_parts(guide["costs"])}


def _charts(guide: GuideResult) -> list[Chart]:
    costs = [Point(title, cost) for title, cost in _costs(guide).items()]
    fleet = {}
    for side, own in grouped(guide["tables"]["vehicles"], "side").items():
        empty = sum(max(row["capacity"] - row["load"], 0) for row in own)
        fleet[side.title()] = {"load": sum(row["load"] for row in own), "empty": empty}
    by, capacity = Column("side", "Side", "text"), Column("capacity", "Capacity", "volume")
    room = [Part("load", "Loaded", OURS), Part("empty", "Empty", MUTED)]
    return [
        bar_chart("What the cost is made of", Column("part", "Part", "text"), Column("cost", "Cost"), costs),
        stacked_bars("How full the booked vehicles are", by, capacity, fleet, room),
    ]


def _tiles(guide: GuideResult) -> list[Tile]:
    orders, tables = guide["orders"], guide["tables"]
    off = sum(row["quantity"] for row in tables["routes"] if row["pickup"] is None or row["dispatch"] is None)
    capacity, load = (sum(vehicle[key] for vehicle in tables["vehicles"]) for key in ("capacity", "load"))
    empty = sum(vehicle["load"] == 0 for vehicle in tables["vehicles"])
    booked = f"of which {shown(guide['costs']['booking_cost'])} is booked in advance"
    return [
        Tile(f"Cost of the {orders['period'] or 'period'}", guide["cost"], note=booked),
        Tile("Volume with a spot leg", off / orders["quantity"], "share", f"of {shown(orders['quantity'], 'number')}"),
        Tile(
            "Booked capacity used",
            ratio(load, capacity),
            "share",
            f"{counted(empty, 'vehicle')} left empty" if empty else "",
        ),
        Tile("Orders divided", orders["divided"], "whole", "among vehicles, or between a vehicle and spot"),
    ]


def _notes(guide: GuideResult) -> list[Message]:
    notes, routes, cycle = [], guide["tables"]["routes"], _cycle(guide)
    if share := guide["orders"]["oversize"] / guide["orders"]["quantity"]:
        cause = (
            f"{shown(share, 'share')} of the volume is in shipments larger than every vehicle booked at one end, and "
            "goes spot there. The setting loads is whole, so the orders of a shipment stay together."
        )
        remedy = Remedy("If they need not, set loads to split.", ("loads",))
        notes.append(note("oversize-shipments", None, cause, remedy, share=share))
    if guide["status"] != "gap_reached":
        cause = (
            "These routes are feasible, but not proven best. Others could save at most "
            f"{shown(guide['cost'] - guide['lower_bound'])} ({shown(guide['gap'], 'fine share')})."
        )
        remedy = Remedy(
            "A longer time_limit may find them.",
            ("time_limit",),
            on_command_line="A longer --time-limit may find them.",
        )
        notes.append(note("recourse-unproven", None, cause, remedy, gap=guide["gap"]))
    if later := {row["order"] for row in routes if row["inbound_cycles_later"] or row["outbound_cycles_later"]}:
        cause = (
            f'For {counted(len(later), "order")}, a vehicle marked "next {cycle}" or later sets out after this '
            f"{cycle} ends. Its load counts them as if every {cycle} were alike."
        )
        remedy = Remedy(f"Check its room against that {cycle}'s own orders.")
        notes.append(note("loaded-next-cycle", None, cause, remedy, count=len(later)))
    return notes


def _cycle(guide: GuideResult) -> str:
    return "week" if guide["freight"]["clock"] == "weekday" else "cycle"


def _which_cycle(guide: GuideResult, later: int | None) -> str:
    return "" if not later else f", next {_cycle(guide)}" if later == 1 else f", in {later} {_cycle(guide)}s"


def _part(row: Row, whole: str) -> Row:
    """The row with the `whole` that it is a part of, or with None if it is not divided."""
    return {**row, "whole": row[whole] if row["quantity"] < row[whole] else None}


def _routes(guide: GuideResult) -> Section:
    routes: Sequence[Row] = guide["tables"]["routes"]
    rows = [
        {**_part(row, "order_quantity")}
        | {side: row[side] + _which_cycle(guide, row[f"{side}_cycles_later"]) for side in ("inbound", "outbound")}
        | {"spot_charge": row["spot_cost"] or None}
        for row in routes
    ]
    times = {key: Column(key, key.title(), "number") for key in ("ready", "pickup", "arrival", "dispatch", "delivery")}
    columns = [
        _ORDER,
        *LANE,
        *_QUANTITY,
        times["ready"],
        Column("inbound", "Inbound", "text", wraps=False),
        times["pickup"],
        times["arrival"],
        *centre_column(guide["freight"]),
        Column("outbound", "Outbound", "text", wraps=False),
        times["dispatch"],
        times["delivery"],
        Column("spot_charge", "Spot charge"),
    ]
    columns = in_use(columns, rows)
    # A page is too narrow for them all.
    narrow = [column for column in columns if column.key not in ("ready", "arrival", "spot_charge")]
    return Section(
        "By order", [Table(narrow, rows, scrolls_after=_SCROLLS_AFTER), Table(columns, rows, "Routes", in_html=False)]
    )


def _spot(guide: GuideResult) -> Section:
    rows = [
        {**_part(row, "shipment_quantity")}
        | {"from": centre if row["leg"] == "outbound" else row["supplier"]}
        | {"to": centre if row["leg"] == "inbound" else row["customer"]}
        for row in guide["tables"]["spot"]
        for centre in [row["centre"] or "the centre"]
    ]
    columns = [
        *text_columns("leg", "from", "to", "orders"),
        *in_use([Column("ready", "Ready at supplier", "number"), Column("due", "Due at centre", "number")], rows),
        _QUANTITY[0],
        Column("whole", "Of a shipment of", "number"),
        Column("charge", "Charge"),
    ]
    blocks: list[Block] = [Table(columns, rows, "Spot", scrolls_after=_SCROLLS_AFTER)]
    if not guide["freight"]["flat_tariffs"] and any(row["whole"] for row in rows):
        blocks.append(SHARED_CHARGES)
    return Section("What goes spot or direct", blocks)


def _vehicles(guide: GuideResult) -> Section:
    cargo: dict[tuple[str, str, str], list[str]] = {}
    loads = []
    for row in guide["tables"]["loads"]:
        run = _which_cycle(guide, row["cycles_later"])
        entry = f"{row['order']}\N{NO-BREAK SPACE}({shown(row['quantity'], 'number')}{run})"
        cargo.setdefault((row["side"], row["site"], row["vehicle"]), []).append(entry)
        loads.append({**_part(row, "order_quantity"), "vehicle": row["vehicle"] + run})
    rows = [
        {**row, "full": ratio(row["load"], row["capacity"])}
        | {"orders": ", ".join(cargo.get((row["side"], row["site"], row["vehicle"]), ["empty"]))}
        for row in guide["tables"]["vehicles"]
    ]
    about = [
        *text_columns("side", "site"),
        Column("vehicle", "Vehicle", "text", wraps=False),
        *centre_column(guide["freight"]),
        Column("leaves", "Leaves", "number"),
        Column("reaches", "Arrives", "number"),
    ]
    totals = [Column("load", "Load", "number"), Column("capacity", "Capacity", "number")]
    listed = [*about[1:], *totals, Column("orders", "Orders (quantity)", "text")]
    blocks = [
        Table(listed, own, caption=side.title(), scrolls_after=_SCROLLS_AFTER)
        for side, own in sorted(grouped(rows, "side").items())
    ]
    blocks += [
        Table([*about, *totals, Column("full", "Full", "share")], rows, "Vehicles", in_html=False),
        Table([*about, _ORDER, *LANE, *_QUANTITY], loads, "Load lists", in_html=False),
    ]
    return Section("By vehicle", blocks)
