"""Instances of the Pyomo model, each for one scenario."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.distribution.formulation.arrays import fleet_of, network_arrays
from hedgeway.models.distribution.formulation.conditions import Conditions
from hedgeway.models.distribution.formulation.model import abstract_model
from hedgeway.models.distribution.formulation.network import SPOT, Network
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.models.distribution.formulation.plan import Plan
from hedgeway.models.distribution.formulation.rules import booking_limits, split_loads, whole_loads
from hedgeway.models.distribution.formulation.rules.table import rules_of
from hedgeway.saa.arrays import Floats, Ints

PathRates = dict[tuple[int, ...], float]
"""What a unit costs, by (shipment, inbound vehicle, outbound vehicle)."""


class ScenarioModels:
    def __init__(self, network: Network) -> None:
        self.network, self.paths, self.rules = network, Paths(network), rules_of(network)
        self.arrays = network_arrays(self.paths)
        self.rules_with_costs = [rule.name for rule in self.rules if rule.cost]

    def build(self, scenario: Floats, tightened: bool = True, plan: Plan | None = None) -> pyo.ConcreteModel:
        """The model of a scenario, as the engine gives it. With a `plan`, the bookings are fixed."""
        return self.under(self.paths.columns.conditions(scenario[None, :]), tightened, plan)

    def under(self, conditions: Conditions, tightened: bool = True, plan: Plan | None = None) -> pyo.ConcreteModel:
        """Like `build`, from the conditions of one scenario."""
        arrays, inbound = self.arrays, len(self.network.inbound)
        options, options_of = list(range(len(arrays.cost))), dict[int, list[int]]()
        for option, first, count in zip(options, arrays.first_vehicle.tolist(), arrays.vehicle_count, strict=True):
            for vehicle in range(first, first + count):
                options_of.setdefault(vehicle, []).append(option)
        rates = self._path_rates(conditions, arrays.most if plan is None else plan.vehicles, tightened)
        data = _path_data(conditions.demand[0], rates, options_of, tightened) | {
            "INBOUND": {None: options[:inbound]},
            "OUTBOUND": {None: options[inbound:]},
            "capacity": dict(enumerate(arrays.capacity.tolist())),
            "booking_cost": dict(enumerate(arrays.cost.tolist())),
        }
        for rule in self.rules:
            data |= rule.data(self.network, conditions) if rule.data else {}
        if plan is not None:
            data["fewest"] = data["most"] = dict(enumerate(plan.vehicles.tolist()))
        return abstract_model(self.rules).create_instance({None: data})

    def capacity_only(
        self, demand: Floats, paths: Ints, rates: Floats, capacity: Floats, tightened: bool
    ) -> pyo.ConcreteModel:
        """The model cut down to these paths and their capacity. Each vehicle is an option that is already paid for."""
        inbound, outbound = (np.setdiff1d(vehicles, [SPOT]).tolist() for vehicles in paths[:, 1:].T)
        by_path = dict(zip(map(tuple, paths.tolist()), rates.tolist(), strict=True))
        data = _path_data(demand, by_path, {vehicle: [vehicle] for vehicle in inbound + outbound}, tightened) | {
            "INBOUND": {None: inbound},
            "OUTBOUND": {None: outbound},
            "capacity": {vehicle: float(capacity[vehicle]) for vehicle in inbound + outbound},
            # Every vehicle here is booked, so no row needs to reserve one before its use.
            "BOARDINGS": {None: []},
        }
        loads = split_loads.RULE if self.network.split else whole_loads.RULE
        return abstract_model((booking_limits.RULE, loads)).create_instance({None: data})

    def _path_rates(self, conditions: Conditions, vehicles: Ints, tightened: bool) -> PathRates:
        """The paths over so many vehicles. Tightened, empty shipments have none, and a whole load must fit its path."""
        arrays, by_path, rates = self.arrays, self.paths.rates(conditions).by_path[0], PathRates()
        modes, count, capacity = fleet_of(arrays, vehicles)
        for shipment, volume in enumerate(conditions.demand[0].tolist()):
            if tightened and volume == 0:
                continue
            least = volume if tightened and not arrays.split else 0.0
            inbound, outbound = (
                [mode for mode in np.roll(modes[site, : count[site]], -1).tolist() if least <= capacity[mode]]
                for site in arrays.shipment_sites[shipment]
            )
            table = by_path[shipment][np.ix_(arrays.vehicle_departure[inbound], arrays.vehicle_departure[outbound])]
            for a, b in np.argwhere(np.isfinite(table)).tolist():
                rates[shipment, inbound[a], outbound[b]] = float(table[a, b])
        return rates


def _path_data(demand: Floats, rates: PathRates, options_of: dict[int, list[int]], tightened: bool) -> dict[str, Any]:
    shipments = list(dict.fromkeys(path[0] for path in rates))
    return {
        "SHIPMENTS": {None: shipments},
        "demand": {shipment: float(demand[shipment]) for shipment in shipments},
        "options_of": options_of,
        "PATHS": {None: list(rates)},
        "path_rate": rates,
        "tightened": {None: tightened},
    }
