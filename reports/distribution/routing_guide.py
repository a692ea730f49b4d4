"""The page for a routing guide: what a dispatcher loads, and what they buy spot."""

from hedgeway.reports.distribution.bookings import several_centres
from hedgeway.reports.distribution.freight import SHARED_CHARGES
from hedgeway.reports.render.charts import MUTED, OURS
from hedgeway.reports.render.page import Block, Column, Page, Plot, Point, Record, Section, Table, Tile, counted, shown
from hedgeway.reports.render.plots import bar_plot, parts_plot
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

_COSTS = {
    "booking_cost": "Booked vehicles",
    "carrying_cost": "Rates per unit carried",
    "handling_cost": "Handling at the centre",
    "holding_cost": "Holding at the centre",
    "spot_cost": "Spot and direct",
}
_ORDER = Column("order", "Order", "text", wraps=False)
_LANE = (Column("supplier", "Supplier", "text"), Column("customer", "Customer", "text"))
_QUANTITY = (Column("quantity", "Quantity", "number"), Column("whole", "Part of", "number"))
_UNROLLED = 300


@scaled_by(lambda guide: Scales(hundredth(guide["cost"]), hundredth(guide["orders"]["quantity"])))
def page(guide: Record) -> Page:
    orders, tables = guide["orders"], guide["tables"]
    used, spot = sum(vehicle["load"] > 0 for vehicle in tables["vehicles"]), guide["costs"]["spot_cost"]
    when = f" of the {orders['period']} of {orders['start']}" if orders["start"] else ""
    buy = f"Buy {counted(len(tables['spot']), 'spot consignment')} for {shown(spot)}."
    headline = (
        f"{counted(orders['count'], 'order')}{when}: load {used:,} of "
        f"{counted(len(tables['vehicles']), 'booked vehicle')}. {buy if tables['spot'] else 'Nothing goes spot.'}"
    )
    costs = [{"item": title, "cost": guide["costs"][kind]} for kind, title in _COSTS.items()]
    costs.append({"item": "All", "cost": guide["cost"]})
    sections = [
        *([_spot(guide)] if tables["spot"] else []),
        *([_vehicles(guide)] if tables["vehicles"] else []),
        _routes(guide),
        Section("Cost", [Table([Column("item", "", "text"), Column("cost", "Cost")], costs, "Costs")]),
    ]
    return Page("Routing guide", headline, _tiles(guide), sections, _warnings(guide), wide=True, plots=_plots(guide))


def _plots(guide: Record) -> list[Plot]:
    costs = [Point(title, guide["costs"][kind]) for kind, title in _COSTS.items()]
    fleet: dict[str, dict[str, float]] = {}
    for row in guide["tables"]["vehicles"]:
        side = fleet.setdefault(row["side"].title(), {"load": 0.0, "empty": 0.0})
        side["load"] += row["load"]
        side["empty"] += max(row["capacity"] - row["load"], 0)
    room = [("load", "Loaded", OURS), ("empty", "Empty", MUTED)]
    return [
        bar_plot("What the cost is made of", Column("part", "Part", "text"), Column("cost", "Cost"), costs),
        parts_plot(
            "How full the booked vehicles are",
            Column("side", "Side", "text"),
            Column("capacity", "Capacity", "volume"),
            fleet,
            room,
        ),
    ]


def _tiles(guide: Record) -> list[Tile]:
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
            load / capacity if capacity else None,
            "share",
            f"{counted(empty, 'vehicle')} left empty" if empty else "",
        ),
        Tile("Orders divided", orders["divided"], "whole", "among vehicles, or between a vehicle and spot"),
    ]


def _warnings(guide: Record) -> list[str]:
    notes, routes, cycle = [], guide["tables"]["routes"], _cycle(guide)
    if oversize := guide["orders"]["oversize"]:
        notes.append(
            f"{shown(oversize / guide['orders']['quantity'], 'share')} of the volume is in shipments larger than "
            f"every vehicle booked at one end, and goes spot there. The setting loads is "
            f"{guide['settings']['loads'] or 'blank'}, so the orders of a shipment stay together. If they need not, "
            "set loads to split."
        )
    if guide["status"] != "gap_reached":
        notes.append(
            f"These routes are feasible, but not proven best. Others could save at most "
            f"{shown(guide['cost'] - guide['lower_bound'])} ({shown(guide['gap'], 'fine share')}). A longer "
            "--time-limit may find them."
        )
    if later := {row["order"] for row in routes if row["inbound_cycles_later"] or row["outbound_cycles_later"]}:
        notes.append(
            f'For {counted(len(later), "order")}, a vehicle marked "next {cycle}" or later sets out after this '
            f"{cycle} ends. Its load counts them as if every {cycle} were alike, so check its room against that "
            f"{cycle}'s own orders."
        )
    return notes


def _cycle(guide: Record) -> str:
    return "week" if guide["freight"]["clock"] == "weekday" else "cycle"


def _run(guide: Record, later: int | None) -> str:
    return "" if not later else f", next {_cycle(guide)}" if later == 1 else f", in {later} {_cycle(guide)}s"


def _part(row: Record, whole: str) -> Record:
    return {**row, "whole": row[whole] if row["quantity"] < row[whole] else None}


def _routes(guide: Record) -> Section:
    rows = [
        {**_part(row, "order_quantity")}
        | {side: row[side] + _run(guide, row[f"{side}_cycles_later"]) for side in ("inbound", "outbound")}
        | {"spot_charge": row["spot_cost"] or None}
        for row in guide["tables"]["routes"]
    ]
    times = {key: Column(key, key.title(), "number") for key in ("ready", "pickup", "arrival", "dispatch", "delivery")}
    columns = [
        _ORDER,
        *_LANE,
        *_QUANTITY,
        times["ready"],
        Column("inbound", "Inbound", "text", wraps=False),
        times["pickup"],
        times["arrival"],
        *[Column("centre", "Centre", "text")] * several_centres(guide),
        Column("outbound", "Outbound", "text", wraps=False),
        times["dispatch"],
        times["delivery"],
        Column("spot_charge", "Spot charge"),
    ]
    columns = [column for column in columns if any(row[column.key] is not None for row in rows)]
    # A page is too narrow for them all.
    narrow = [column for column in columns if column.key not in ("ready", "arrival", "spot_charge")]
    return Section("By order", [Table(narrow, rows, unrolled=_UNROLLED), Table(columns, rows, "Routes", in_html=False)])


def _spot(guide: Record) -> Section:
    rows = [
        {**_part(row, "shipment_quantity")}
        | {"from": centre if row["leg"] == "outbound" else row["supplier"]}
        | {"to": centre if row["leg"] == "inbound" else row["customer"]}
        for row in guide["tables"]["spot"]
        for centre in [row["centre"] or "the centre"]
    ]
    columns = [
        *(Column(key, key.title(), "text") for key in ("leg", "from", "to", "orders")),
        *[Column("ready", "Ready at supplier", "number")] * any(row["ready"] is not None for row in rows),
        *[Column("due", "Due at centre", "number")] * any(row["due"] is not None for row in rows),
        _QUANTITY[0],
        Column("whole", "Of a shipment of", "number"),
        Column("charge", "Charge"),
    ]
    blocks: list[Block] = [Table(columns, rows, "Spot", unrolled=_UNROLLED)]
    if not guide["freight"]["flat_tariffs"] and any(row["whole"] for row in rows):
        blocks.append(SHARED_CHARGES)
    return Section("What goes spot or direct", blocks)


def _vehicles(guide: Record) -> Section:
    cargo: dict[tuple[str, str, str], list[str]] = {}
    loads = []
    for row in guide["tables"]["loads"]:
        run = _run(guide, row["cycles_later"])
        entry = f"{row['order']}\N{NO-BREAK SPACE}({shown(row['quantity'], 'number')}{run})"
        cargo.setdefault((row["side"], row["site"], row["vehicle"]), []).append(entry)
        loads.append({**_part(row, "order_quantity"), "vehicle": row["vehicle"] + run})
    rows = [
        {**row, "full": row["load"] / row["capacity"] if row["capacity"] else None}
        | {"orders": ", ".join(cargo.get((row["side"], row["site"], row["vehicle"]), ["empty"]))}
        for row in guide["tables"]["vehicles"]
    ]
    about = [
        *(Column(key, key.title(), "text") for key in ("side", "site")),
        Column("vehicle", "Vehicle", "text", wraps=False),
        *[Column("centre", "Centre", "text")] * several_centres(guide),
        Column("leaves", "Leaves", "number"),
        Column("reaches", "Arrives", "number"),
    ]
    totals = [Column("load", "Load", "number"), Column("capacity", "Capacity", "number")]
    blocks = [
        Table(
            [*about[1:], *totals, Column("orders", "Orders (quantity)", "text")],
            own,
            caption=side.title(),
            unrolled=_UNROLLED,
        )
        for side in ("inbound", "outbound")
        for own in [[row for row in rows if row["side"] == side]]
    ]
    blocks += [
        Table([*about, *totals, Column("full", "Full", "share")], rows, "Vehicles", in_html=False),
        Table([*about, _ORDER, *_LANE, *_QUANTITY], loads, "Load lists", in_html=False),
    ]
    return Section("By vehicle", blocks)
