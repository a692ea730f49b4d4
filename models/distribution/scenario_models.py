"""Instances of the Pyomo models for one scenario's demand."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo

from hedgeway.models.distribution.data import Network
from hedgeway.models.distribution.flow_formulation import flow_model
from hedgeway.models.distribution.formulation import path_model
from hedgeway.models.distribution.layout import SPOT
from hedgeway.saa.arrays import Floats

Path = tuple[int, int, int]

_path_model = functools.cache(path_model)


class ScenarioModels:
    def __init__(self, network: Network) -> None:
        self.network, self.options = network, network.options
        suppliers = {site.name: site for site in network.suppliers}
        customers = {site.name: site for site in network.customers}
        self.lane_sites = [(suppliers[i], customers[j]) for i, j in network.lanes]
        inbound: dict[str, list[int]] = {name: [] for name in suppliers}
        outbound: dict[str, list[int]] = {name: [] for name in customers}
        for index, option in enumerate(self.options):
            (inbound if index < len(network.inbound) else outbound)[option.site].append(index)
        self.lane_options = [(inbound[i], outbound[j]) for i, j in network.lanes]

    def paths(self, demand: Floats, tightened: bool = True) -> pyo.ConcreteModel:
        """The path formulation. Tightened, it leaves out empty lanes and options too small for a shipment."""
        paths = []
        for lane, volume in enumerate(demand.tolist()):
            if tightened and volume == 0:
                continue
            inbound, outbound = (
                [o for o in side if not tightened or volume <= self.options[o].largest_load]
                for side in self.lane_options[lane]
            )
            paths += [
                (lane, q, r)
                for q in (*inbound, SPOT)
                for r in (*outbound, SPOT)
                if SPOT in (q, r) or self.options[q].time <= self.options[r].time
            ]
        data = self._data(demand, list(dict.fromkeys(path[0] for path in paths)), list(range(len(self.options))))
        return _path_model(tightened).create_instance({None: data | self._choices() | {"PATHS": {None: paths}}})

    def mean_value(self) -> pyo.ConcreteModel:
        """DDPC-PF, (A.1) to (A.7): the path formulation with each demand at its mean."""
        return self.paths(self.network.demand.mean())

    def on_paths(
        self, demand: Floats, paths: Sequence[Path], options: Iterable[int], tightened: bool = True
    ) -> pyo.ConcreteModel:
        """The path formulation cut down to these paths and their lanes, for a plan that books these options."""
        lanes = list(dict.fromkeys(path[0] for path in paths))
        # Every option here is booked, so the rows that reserve one before its use would hold nothing back.
        data = self._data(demand, lanes, list(options)) | {"PATHS": {None: paths}, "CROSSINGS": {None: []}}
        return _path_model(tightened).create_instance({None: data})

    def flows(self, demand: Floats) -> pyo.ConcreteModel:
        lanes = list(range(len(demand)))
        data = self._data(demand, lanes, list(range(len(self.options))))
        for side, name in enumerate(("INBOUND_OF", "OUTBOUND_OF")):
            data[name] = {lane: self.lane_options[lane][side] for lane in lanes}
        return flow_model().create_instance({None: data | self._choices()})

    def _choices(self) -> dict[str, Any]:
        return {
            "forced": {index: 1 for index, option in enumerate(self.options) if option.book is True},
            "allowed": {index: 0 for index, option in enumerate(self.options) if option.book is False},
        }

    def _data(self, demand: Floats, lanes: list[int], options: list[int]) -> dict[str, Any]:
        inbound = len(self.network.inbound)
        return {
            "INBOUND": {None: [o for o in options if o < inbound]},
            "OUTBOUND": {None: [o for o in options if o >= inbound]},
            "LANES": {None: lanes},
            "time": {o: self.options[o].time for o in options},
            "capacity": {o: self.options[o].largest_load for o in options},
            "booking_cost": {o: self.options[o].cost for o in options},
            "demand": {k: float(demand[k]) for k in lanes},
            "holding_cost": {k: self.lane_sites[k][0].holding_cost for k in lanes},
            "inbound_spot_rate": {k: self.lane_sites[k][0].spot_rate for k in lanes},
            "outbound_spot_rate": {k: self.lane_sites[k][1].spot_rate for k in lanes},
        }
