"""Instances of the Pyomo models for one scenario."""

import functools
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.distribution.formulation.arrays import SPOT, NetworkArrays, fleet_of, network_arrays
from hedgeway.models.distribution.formulation.model import path_model
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.saa.arrays import Floats, Ints

_path_model = functools.cache(path_model)


class ScenarioModels:
    def __init__(self, network: Network) -> None:
        self.network, self.paths = network, Paths(network)
        self.arrays = network_arrays(self.paths)

    def by_paths(self, scenario: Floats, tightened: bool = True, plan: Ints | None = None) -> pyo.ConcreteModel:
        """The path formulation. Tightened, it leaves out empty shipments, and vehicles too small for a whole one.

        With a `plan`, only its vehicles are offered.
        """
        conditions = self.paths.columns.conditions(scenario[None, :])
        arrays, demand, path_rates = self.arrays, conditions.demand[0], self.paths.rates(*conditions).by_path[0]
        arrays = arrays if plan is None else arrays._replace(fewest=plan, most=plan)
        modes, count, capacity = fleet_of(arrays, arrays.most)
        rates: dict[tuple[int, ...], float] = {}
        for shipment, volume in enumerate(demand.tolist()):
            if tightened and volume == 0:
                continue
            least = volume if tightened and not arrays.split else 0.0
            inbound, outbound = (
                [vehicle for vehicle in np.roll(modes[site, : count[site]], -1).tolist() if least <= capacity[vehicle]]
                for site in arrays.shipment_sites[shipment]
            )
            table = path_rates[shipment][np.ix_(arrays.vehicle_departure[inbound], arrays.vehicle_departure[outbound])]
            for a, b in np.argwhere(np.isfinite(table)).tolist():
                rates[shipment, inbound[a], outbound[b]] = float(table[a, b])
        options_of: dict[int, list[int]] = {}
        for option, (first, vehicle_count) in enumerate(
            zip(arrays.first_vehicle.tolist(), arrays.vehicle_count.tolist(), strict=True)
        ):
            for vehicle in range(first, first + vehicle_count):
                options_of.setdefault(vehicle, []).append(option)
        data = self._offer(arrays) | _on_paths(demand, rates, options_of)
        fleets = not arrays.split and bool((arrays.most > 1).any())
        return _path_model(tightened, arrays.split, fleets).create_instance({None: data})

    def on_paths(
        self, demand: Floats, paths: Ints, rates: Floats, capacity: Floats, tightened: bool = True
    ) -> pyo.ConcreteModel:
        """The path formulation cut down to these paths, with each of their holds as an option that is paid for."""
        inbound, outbound = (np.setdiff1d(vehicle_count, [SPOT]).tolist() for vehicle_count in paths[:, 1:].T)
        by_path = dict(zip(map(tuple, paths.tolist()), rates.tolist(), strict=True))
        data = _on_paths(demand, by_path, {vehicle: [vehicle] for vehicle in inbound + outbound}) | {
            "INBOUND": {None: inbound},
            "OUTBOUND": {None: outbound},
            "capacity": {vehicle: float(capacity[vehicle]) for vehicle in inbound + outbound},
            # Every hold here is booked, so the rows that reserve one before its use would hold nothing back.
            "CROSSINGS": {None: []},
        }
        return _path_model(tightened, self.arrays.split).create_instance({None: data})

    def _offer(self, arrays: NetworkArrays) -> dict[str, Any]:
        options, inbound = list(range(len(arrays.cost))), len(self.network.inbound)
        terms = {"capacity": arrays.capacity, "booking_cost": arrays.cost, "fewest": arrays.fewest, "most": arrays.most}
        data = {name: dict(enumerate(values.tolist())) for name, values in terms.items()}
        return data | {"INBOUND": {None: options[:inbound]}, "OUTBOUND": {None: options[inbound:]}}


def _on_paths(demand: Floats, rates: dict[tuple[int, ...], float], options_of: dict[int, list[int]]) -> dict[str, Any]:
    shipments = list(dict.fromkeys(path[0] for path in rates))
    return {
        "SHIPMENTS": {None: shipments},
        "demand": {shipment: float(demand[shipment]) for shipment in shipments},
        "options_of": options_of,
        "PATHS": {None: list(rates)},
        "path_rate": rates,
    }
