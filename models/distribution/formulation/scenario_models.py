"""Instances of the Pyomo models for one scenario."""

import functools
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.distribution.formulation.arrays import SPOT, NetworkArrays, fleet_of, lay_out
from hedgeway.models.distribution.formulation.model import path_model
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.saa.arrays import Floats, Ints

_path_model = functools.cache(path_model)


class ScenarioModels:
    def __init__(self, network: Network) -> None:
        self.network, self.paths = network, Paths(network)
        self.layout = lay_out(self.paths)

    def by_paths(self, scenario: Floats, tightened: bool = True, plan: Ints | None = None) -> pyo.ConcreteModel:
        """The path formulation. Tightened, it leaves out empty shipments, and vehicles too small for a whole one.

        With a `plan`, only its vehicles are offered.
        """
        conditions = self.paths.columns.conditions(scenario[None, :])
        layout, demand, pairs = self.layout, conditions.demand[0], self.paths.rates(*conditions).pairs[0]
        layout = layout if plan is None else layout._replace(fewest=plan, most=plan)
        ways, count, capacity = fleet_of(layout, layout.most)
        rates: dict[tuple[int, ...], float] = {}
        for shipment, volume in enumerate(demand.tolist()):
            if tightened and volume == 0:
                continue
            least = volume if tightened and not layout.split else 0.0
            inbound, outbound = (
                [hold for hold in np.roll(ways[site, : count[site]], -1).tolist() if least <= capacity[hold]]
                for site in layout.shipment_sites[shipment]
            )
            table = pairs[shipment][np.ix_(layout.hold_slot[inbound], layout.hold_slot[outbound])]
            for a, b in np.argwhere(np.isfinite(table)).tolist():
                rates[shipment, inbound[a], outbound[b]] = float(table[a, b])
        options_of: dict[int, list[int]] = {}
        for option, (first, holds) in enumerate(zip(layout.first_hold.tolist(), layout.holds.tolist(), strict=True)):
            for hold in range(first, first + holds):
                options_of.setdefault(hold, []).append(option)
        data = self._offer(layout) | _on_paths(demand, rates, options_of)
        fleets = not layout.split and bool((layout.most > 1).any())
        return _path_model(tightened, layout.split, fleets).create_instance({None: data})

    def on_paths(
        self, demand: Floats, paths: Ints, rates: Floats, capacity: Floats, tightened: bool = True
    ) -> pyo.ConcreteModel:
        """The path formulation cut down to these paths, with each of their holds as an option that is paid for."""
        inbound, outbound = (np.setdiff1d(holds, [SPOT]).tolist() for holds in paths[:, 1:].T)
        by_path = dict(zip(map(tuple, paths.tolist()), rates.tolist(), strict=True))
        data = _on_paths(demand, by_path, {hold: [hold] for hold in inbound + outbound}) | {
            "INBOUND": {None: inbound},
            "OUTBOUND": {None: outbound},
            "capacity": {hold: float(capacity[hold]) for hold in inbound + outbound},
            # Every hold here is booked, so the rows that reserve one before its use would hold nothing back.
            "CROSSINGS": {None: []},
        }
        return _path_model(tightened, self.layout.split).create_instance({None: data})

    def _offer(self, layout: NetworkArrays) -> dict[str, Any]:
        options, inbound = list(range(len(layout.cost))), len(self.network.inbound)
        terms = {"capacity": layout.capacity, "booking_cost": layout.cost, "fewest": layout.fewest, "most": layout.most}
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
