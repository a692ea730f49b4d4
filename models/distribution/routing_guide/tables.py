"""Rides as a dispatcher's lists: by order, by vehicle, and what to buy spot."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from hedgeway.models.distribution.analysis.freight_tables import Rows, option_terms
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.models.distribution.recourse.routing import RatedSample
from hedgeway.models.distribution.routing_guide.orders import OrderLine
from hedgeway.models.distribution.routing_guide.rides import Ride, Vehicle
from hedgeway.saa.arrays import Ints

# Of a cycle. Hours typed as fractions of a day do not add up exactly.
_ROUNDING = 1e-9


class GuideTables:
    """A time is given as the user typed it: as text, or as a number if the workbook's are."""

    def __init__(
        self,
        paths: Paths,
        plan: Ints,
        sample: RatedSample,
        lines: Sequence[OrderLine],
        shipment_of: Sequence[int],
        spot_index: float,
    ) -> None:
        self.paths, self.network, self.plan = paths, paths.network, plan
        self.lines, self.shipment_of = lines, shipment_of
        self.sizes, self.unbooked_centre = sample.values[0], sample.rates.unbooked_centre[0]
        self.spot_rates = spot_index * paths.spot_rates(sample.values)[0]

    def route_row(self, ride: Ride) -> dict[str, Any]:
        line, path, centre = self.lines[ride.order], self._path(ride), self._centre(ride)
        row = {
            "order": line.reference,
            "supplier": line.shipment.supplier,
            "customer": line.shipment.customer,
            "ready": None if line.ready is None else self.network.clock.label(line.ready) or line.ready,
            "quantity": ride.quantity,
            "order_quantity": line.quantity,
            "centre": None if centre is None else self.network.centres[centre].name,
        }
        legs = (("inbound", "pickup", "arrival"), ("outbound", "dispatch", "delivery"))
        for (side, *events), vehicle, later in zip(legs, ride[1:3], self._cycles_later(ride), strict=True):
            row[side] = self._name(vehicle) if vehicle else "direct" if centre is None else "spot"
            row |= dict(zip(events, self._times(vehicle) if vehicle else (None, None), strict=True))
            row[f"{side}_cycles_later"] = later if vehicle else None
        rates = {
            "carrying_cost": self.paths.carrying[path],
            "handling_cost": 0.0 if centre is None else self.paths.handling_costs[centre],
            "holding_cost": self.paths.on_time.holding[0][path],
            "spot_cost": sum(self.spot_rates[path[0], leg] for leg in self._spot_legs(ride)),
        }
        return row | {kind: float(rate * ride.quantity) for kind, rate in rates.items()}

    def load_tables(self, rides: Sequence[Ride], routes: Rows) -> dict[str, Rows]:
        """Every booked vehicle, even an empty one, and each order that it carries."""
        cargo: dict[Vehicle, dict[tuple[int, int], dict[str, Any]]] = defaultdict(dict)
        for ride, row in zip(rides, routes, strict=True):
            for vehicle, side in ((ride.inbound, "inbound"), (ride.outbound, "outbound")):
                if vehicle:
                    later = row[f"{side}_cycles_later"]
                    entry = {key: row[key] for key in ("order", "supplier", "customer", "order_quantity")}
                    entry = cargo[vehicle].setdefault((ride.order, later), entry | {"cycles_later": later})
                    entry["quantity"] = _sum([entry.get("quantity", 0.0), ride.quantity])
        vehicles: Rows = []
        loads: Rows = []
        booked = [Vehicle(option, n + 1) for option, count in enumerate(self.plan.tolist()) for n in range(count)]
        for vehicle in sorted(booked, key=lambda each: self._terms(each)["leaves"]):
            option, (leaves, reaches) = self.network.options[vehicle.option], self._times(vehicle)
            about = {
                "side": "inbound" if vehicle.option < len(self.network.inbound) else "outbound",
                "site": option.site,
                "vehicle": self._name(vehicle),
                "centre": self.network.centres[option.centre].name,
                "leaves": leaves,
                "reaches": reaches,
            }
            load = _sum([entry["quantity"] for entry in cargo[vehicle].values()])
            vehicles.append(about | {"option": option.name, "capacity": option.capacity, "load": load})
            loads += [about | entry for entry in cargo[vehicle].values()]
        return {"vehicles": vehicles, "loads": loads}

    def spot_rows(self, rides: Sequence[Ride]) -> Rows:
        """A row for each shipment and leg, since that is what a tariff prices."""
        consignments, centres = defaultdict(list), self.network.centres
        for ride in rides:
            for leg in self._spot_legs(ride):
                consignments[self.shipment_of[ride.order], leg].append(ride)
        rows = []
        for (k, leg), own in sorted(consignments.items()):
            shipment, quantity = self.network.shipments[k], _sum([ride.quantity for ride in own])
            way = ("inbound", "outbound", "direct")[leg // len(centres)]
            ready = None if shipment.ready is None else self.network.clock.label(shipment.ready) or shipment.ready
            rows.append(
                {
                    "leg": way,
                    "supplier": shipment.supplier,
                    "customer": shipment.customer,
                    "centre": None if way == "direct" else centres[leg % len(centres)].name,
                    "ready": ready,
                    "due": self._due(own) if way == "inbound" else None,
                    "orders": ", ".join(dict.fromkeys(self.lines[ride.order].reference for ride in own)),
                    "quantity": quantity,
                    "shipment_quantity": _sum([self.sizes[k]]),
                    "charge": float(quantity * self.spot_rates[k, leg]),
                }
            )
        return rows

    def _due(self, rides: Sequence[Ride]) -> str | float | None:
        """The first booked dispatch that these goods must catch."""
        booked = [
            (self._cycles_later(ride)[1], self._terms(vehicle)["leaves"], vehicle)
            for ride in rides
            if (vehicle := ride.outbound)
        ]
        return self._times(min(booked)[2])[0] if booked else None

    def _path(self, ride: Ride) -> tuple[int, int, int]:
        inbound, outbound = (int(self.paths.option_departure[end.option]) if end else 0 for end in ride[1:3])
        return self.shipment_of[ride.order], inbound, outbound

    def _centre(self, ride: Ride) -> int | None:
        """None for direct shipping."""
        if vehicle := ride.inbound or ride.outbound:
            return self.network.options[vehicle.option].centre
        way = int(self.unbooked_centre[self.shipment_of[ride.order]])
        return way if way < len(self.network.centres) else None

    def _spot_legs(self, ride: Ride) -> Iterator[int]:
        """As `Paths.spot_rates` numbers them."""
        centre, centres = self._centre(ride), len(self.network.centres)
        if centre is None:
            yield 2 * centres
        else:
            yield from (side * centres + centre for side, vehicle in enumerate(ride[1:3]) if not vehicle)

    def _cycles_later(self, ride: Ride) -> tuple[int, int]:
        """How many cycles after the goods' own each vehicle sets out, as Monday's does for Friday's arrival."""
        path, cycle, first = self._path(ride), self.network.cycle, ride.inbound or ride.outbound
        if not cycle or not first:
            return 0, 0
        between = self.network.options[first.option].transit + self.paths.on_time.wait[0][path] if ride.inbound else 0.0
        start, ready = self._terms(first)["leaves"], self.lines[ride.order].ready
        missed = ready is not None and bool(start + _ROUNDING * cycle < ready % cycle)
        return int(missed), missed + math.floor((start + between) / cycle + _ROUNDING)

    def _name(self, vehicle: Vehicle) -> str:
        name, count = self.network.options[vehicle.option].name, self.plan[vehicle.option]
        return name if count == 1 else f"{name} {vehicle.number} of {count}"

    def _terms(self, vehicle: Vehicle) -> dict[str, Any]:
        inbound = vehicle.option < len(self.network.inbound)
        return option_terms(self.network, self.network.options[vehicle.option], inbound)

    def _times(self, vehicle: Vehicle) -> tuple[str | float, str | float]:
        option, terms = self.network.options[vehicle.option], self._terms(vehicle)
        leaves, reaches = (terms[f"{end}_label"] or terms[end] for end in ("leaves", "reaches"))
        typed = option.time_label or option.time
        return (leaves, typed) if vehicle.option < len(self.network.inbound) else (typed, reaches)


def _sum(quantities: Sequence[float]) -> float:
    """Without the specks that adding decimals leaves."""
    return float(f"{math.fsum(quantities):.13g}")
