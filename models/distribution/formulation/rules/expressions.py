"""Pyomo expressions that several rules use. `m` is an instance of the model."""

from typing import Any


def reserved(m: Any, option: int) -> Any:
    """How many vehicles of an option are booked."""
    return m.reserve_inbound[option] if option in m.INBOUND else m.reserve_outbound[option]


def share_routed(m: Any, shipment: int) -> Any:
    """The share of a shipment that is on some path."""
    return sum(m.take_path[path] for path in m.paths_of[shipment])


def share_aboard(m: Any, vehicle: int, shipment: int) -> Any:
    return sum(m.take_path[path] for path in m.paths_through[vehicle][shipment])


def load(m: Any, vehicle: int, unit: float = 1.0) -> Any:
    """In a `unit` near the vehicle's capacity, a solver's tolerance means the same whatever the workbook's unit is."""
    return sum(m.demand[k] / unit * share_aboard(m, vehicle, k) for k in m.paths_through[vehicle])


def largest_load(m: Any, vehicle: int) -> float:
    """The load if every shipment that can use the vehicle does."""
    return sum(m.demand[shipment] for shipment in m.paths_through[vehicle])
