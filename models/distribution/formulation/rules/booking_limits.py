"""An option has so many vehicles on offer, and the column `book` may require or bar it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hedgeway.models.distribution.formulation.conditions import Conditions
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.rules.rule import Rule, Violation
from hedgeway.saa.arrays import Ints


def define(model: Any) -> None:
    import pyomo.environ as pyo

    def domain(m: Any, option: int) -> Any:
        return pyo.Binary if m.most[option] <= 1 else pyo.NonNegativeIntegers

    def bounds(m: Any, option: int) -> tuple[int, int]:
        return m.fewest[option], m.most[option]

    model.fewest = pyo.Param(model.OPTIONS, within=pyo.Reals, default=0, doc="vehicles that must be booked")
    model.most = pyo.Param(model.OPTIONS, within=pyo.Reals, default=1, doc="vehicles that can be booked")
    model.reserve_inbound = pyo.Var(model.INBOUND, within=domain, bounds=bounds, doc="x")
    model.reserve_outbound = pyo.Var(model.OUTBOUND, within=domain, bounds=bounds, doc="y")


def data(network: Network, conditions: Conditions) -> dict[str, dict[int, int]]:
    fewest, most = network.booking_range.tolist()
    return {"fewest": dict(enumerate(fewest)), "most": dict(enumerate(most))}


def check(network: Network, vehicles: Ints) -> Iterator[Violation]:
    for place in np.flatnonzero(vehicles != np.clip(vehicles, *network.booking_range)).tolist():
        option, booked = network.options[place], vehicles[place]
        site, name = f"'{option.site}'", f"'{option.name}'"
        if booked > option.vehicles:
            cause = f"{site} can book at most {option.vehicles:,} of {name}."
            yield Violation("too-many-vehicles", (place,), cause, option.vehicles)
        elif booked > option.most:
            cause = f"{site} books {name}, which the column book bars."
            yield Violation("barred-but-booked", (place,), cause, option.most, binding=False)
        else:
            cause = f"{site} does not book {name}, which the column book requires."
            yield Violation("required-not-booked", (place,), cause, option.fewest, binding=False)


RULE = Rule("booking_limits", define=define, data=data, check=check)
