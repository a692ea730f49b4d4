"""What a plan books: for the reader, as the sheet that `evaluate` takes, and against another plan."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from hedgeway.models.distribution.network.clock import WEEKDAYS
from hedgeway.reports.render.page import Beside, Block, Column, Record, Section, Table, counted, shown

SIDES = (("inbound", "Supplier"), ("outbound", "Customer"))
_MOST_SITES_NAMED, _UNROLLED = 20, 40
# With more sizes on one day, a cell gives only the number of vehicles.
_MOST_SIZES = 3


def vehicles(option: Record, plan: str = "") -> int:
    """`plan` is the prefix of another plan's fields. Under the thesis's rules an option is one vehicle."""
    return int(option.get(f"{plan}vehicles", option[f"{plan}book"]))


def several_centres(result: Record) -> bool:
    return "freight" in result and len(result["freight"]["centres"]) > 1


def fleet(options: Sequence[Record]) -> str:
    """Numbers of vehicles times their capacity, the largest first."""
    sizes: Counter[float] = Counter()
    for option in options:
        sizes[option["capacity"]] += vehicles(option)
    if len(sizes) > _MOST_SIZES:
        return counted(sizes.total(), "vehicle")
    return " + ".join(f"{sizes[size]:,} × {shown(size, 'number')}" for size in sorted(sizes, reverse=True))


def section(result: Record, title: str, pictures: Sequence[Block] = ()) -> Section:
    options = [option | {"when": option["time_label"] or option["time"]} for option in result["tables"]["options"]]
    booked = [option for option in options if option["book"]]
    lists = _vehicle_tables(result, booked) if "freight" in result else _option_tables(booked)
    by_day = [_by_day(result, booked)] if result.get("freight", {}).get("clock") == "weekday" else []
    blocks = [*by_day, *pictures, _plan_sheet(result, options), *lists]
    sites = result["tables"]["sites"]
    if spot_only := [site["site"] for site in sites if site["capacity"] == 0 and site["volume"] > 0]:
        named, others = spot_only[:_MOST_SITES_NAMED], spot_only[_MOST_SITES_NAMED:]
        more = f" and {len(others):,} more" if others else ""
        blocks.append(f"Nothing is booked for these sites, which ship spot: {'; '.join(named)}{more}.")
    return Section(title, blocks)


def _option_tables(booked: Sequence[Record]) -> list[Block]:
    terms = [Column("capacity", "Capacity", "number"), Column("cost", "Cost"), Column("utilisation", "Used", "share")]
    tables = [
        Table(
            [Column("site", role, "text"), Column("option", "Option", "text"), Column("when", event, "number"), *terms],
            [option for option in booked if option["side"] == side],
            caption=side.title(),
        )
        for (side, role), event in zip(SIDES, ("Arrival", "Dispatch"), strict=True)
    ]
    return [Beside(tables)]


def _vehicle_tables(result: Record, booked: Sequence[Record]) -> list[Block]:
    blocks: list[Block] = []
    rows = [
        {**option, "booking_cost": option["cost"] * option["vehicles"]}
        | {"load_of_each": option["load"] / option["vehicles"]}
        | {end: option[f"{end}_label"] or option[end] for end in ("leaves", "reaches")}
        | {"reaches" if option["side"] == "inbound" else "leaves": option["when"]}
        for option in sorted(booked, key=lambda option: option["leaves"])
    ]
    travels, charges = (any(option[term] for option in booked) for term in ("transit", "rate"))
    times = {
        "inbound": [Column("leaves", "Pickup", "number")] * travels + [Column("reaches", "Arrival", "number")],
        "outbound": [Column("leaves", "Dispatch", "number")] + [Column("reaches", "Delivery", "number")] * travels,
    }
    for side, role in SIDES:
        columns = [
            Column("site", role, "text"),
            Column("option", "Option", "text"),
            *[Column("centre", "Centre", "text")] * several_centres(result),
            Column("vehicles", "Vehicles", "whole"),
            Column("capacity", "Capacity of each", "number"),
            *times[side],
            Column("booking_cost", "Cost"),
            *[Column("rate", "Rate a unit", "number")] * charges,
            Column("load_of_each", "Mean load of each"),
            Column("utilisation", "Full", "share"),
        ]
        own = [row for row in rows if row["side"] == side]
        caption = f"{side.title()}: {counted(sum(map(vehicles, own)), 'vehicle')}"
        blocks.append(Table(columns, own, f"{side.title()} bookings", caption, unrolled=_UNROLLED))
    return blocks


def _by_day(result: Record, booked: Sequence[Record]) -> Table:
    groups: dict[tuple[str, str], dict[str, list[Record]]] = {
        (side, centre): {} for side, _ in SIDES for centre in result["freight"]["centres"]
    }
    for option in booked:
        groups[option["side"], option["centre"]].setdefault(option["leaves_label"][:3], []).append(option)
    rows = [
        {"way": f"{'Into' if side == 'inbound' else 'Out of'} {centre or 'the centre'}"}
        | {day: fleet(options) for day, options in days.items()}
        | {"vehicles": sum(vehicles(option) for options in days.values() for option in options)}
        for (side, centre), days in groups.items()
        if days
    ]
    days = [day for day in WEEKDAYS if any(day in row for row in rows)]
    columns = [
        Column("way", "", "text"),
        *(Column(day, day, "text") for day in days),
        Column("vehicles", "Vehicles", "whole"),
    ]
    return Table(columns, rows, "Days", "Vehicles × capacity, by the day that they set out")


def _plan_sheet(result: Record, options: Sequence[Record]) -> Table:
    """It lists every option, so that a plan can be edited and passed to `evaluate`."""
    columns = [
        *(Column(key, key, "text") for key in ("side", "site", "option")),
        Column("book", "book", "yes/no"),
        *[Column("vehicles", "vehicles", "whole"), Column("vehicles_offered", "on offer", "whole")]
        * ("freight" in result),
        *[Column("centre", "centre", "text")] * several_centres(result),
        Column("when", "time", "number"),
        Column("capacity", "capacity", "number"),
        Column("cost", "cost"),
        Column("utilisation", "utilisation", "share"),
    ]
    return Table(columns, sorted(options, key=lambda option: not option["book"]), "Plan", in_html=False)


def differences(result: Record, rival: str, title: str, sheet: str) -> Table:
    """`rival` is the prefix of the other plan's fields."""
    by_site: dict[tuple[str, str], list[Record]] = {}
    for option in result["tables"]["options"]:
        by_site.setdefault((option["side"], option["site"]), []).append(option)
    rows: list[dict[str, Any]] = []
    for (side, site), options in by_site.items():
        if any(vehicles(option) != vehicles(option, rival) for option in options):
            rows.append({"side": side, "site": site})
            for plan in ("", rival):
                booked = [(count, option) for option in options if (count := vehicles(option, plan))]
                names = [f"{count:,} × " * (count > 1) + option["option"] for count, option in booked]
                rows[-1][f"{plan}book"] = ", ".join(names) or "spot only"
                rows[-1][f"{plan}capacity"] = sum(count * option["capacity"] for count, option in booked)
    columns = [
        Column("side", "Side", "text"),
        Column("site", "Site", "text"),
        Column("book", "This plan books", "text"),
        Column(f"{rival}book", f"{title} books", "text"),
        Column("capacity", "This plan's capacity", "number"),
        Column(f"{rival}capacity", f"{title}'s capacity", "number"),
    ]
    return Table(columns, rows, sheet, f"The plans differ at {counted(len(rows), 'site')}")
