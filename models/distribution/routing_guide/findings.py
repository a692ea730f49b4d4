"""The shape of a routing guide."""

from typing import TypedDict

from hedgeway.models.distribution.findings import Lane, NetworkTerms
from hedgeway.models.distribution.formulation.network import Side
from hedgeway.models.findings import Findings

Time = str | float
"""As the workbook writes it: a text, or a number if its times are numbers."""


class OrderPart(Lane):
    order: str
    order_quantity: float
    quantity: float
    """Less than `order_quantity` if the order is divided."""


class RouteRow(OrderPart):
    """`inbound` and `outbound` name a vehicle, or are "spot" or "direct". Only a vehicle has times."""

    ready: Time | None
    centre: str | None
    inbound: str
    pickup: Time | None
    arrival: Time | None
    inbound_cycles_later: int | None
    outbound: str
    dispatch: Time | None
    delivery: Time | None
    outbound_cycles_later: int | None
    carrying_cost: float
    handling_cost: float
    holding_cost: float
    spot_cost: float


class Trip(TypedDict):
    side: Side
    site: str
    vehicle: str
    centre: str
    leaves: Time
    reaches: Time


class VehicleRow(Trip):
    option: str
    capacity: float
    load: float


class LoadRow(Trip, OrderPart):
    cycles_later: int


class SpotRow(Lane):
    leg: str
    centre: str | None
    ready: Time | None
    due: Time | None
    orders: str
    quantity: float
    shipment_quantity: float
    charge: float


class RouteTables(TypedDict):
    routes: list[RouteRow]
    vehicles: list[VehicleRow]
    loads: list[LoadRow]
    spot: list[SpotRow]


class OrderTotals(TypedDict):
    count: int
    quantity: float
    shipments: int
    divided: int
    oversize: float
    period: str | None
    start: str | None
    spot_index: float


class GuideFindings(Findings):
    tables: RouteTables
    cost: float
    lower_bound: float
    gap: float
    costs: dict[str, float]
    """By kind: booking, carrying, handling, holding, spot, and each rule that has a cost of its own."""
    orders: OrderTotals
    freight: NetworkTerms
