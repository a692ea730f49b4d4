"""A plan: the vehicles that are booked before demand is known."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.rules.rule import Violation
from hedgeway.models.distribution.formulation.rules.table import rules_of
from hedgeway.saa.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Plan:
    """`vehicles` has a number for each of the network's options."""

    network: Network
    vehicles: Ints

    @classmethod
    def from_vector(cls, network: Network, vector: Floats | Ints) -> Self:
        """The engine keeps a plan as a vector of floats."""
        return cls(network, np.asarray(np.rint(vector), dtype=np.int64))

    @property
    def vector(self) -> Floats:
        return self.vehicles.astype(float)

    @property
    def booked(self) -> list[int]:
        """The places in `network.options` of those with at least one vehicle."""
        return np.flatnonzero(self.vehicles).tolist()

    @property
    def option_costs(self) -> Floats:
        """`cost`, by option."""
        return self.network.vehicle_costs * self.vehicles

    @property
    def cost(self) -> float:
        """What the booking costs, before any goods move."""
        return float(self.network.vehicle_costs @ self.vehicles)

    def violations(self) -> list[Violation]:
        """How the plan breaks the network's rules. It can be carried out unless one of these is binding."""
        checks = (rule.check for rule in rules_of(self.network) if rule.check)
        return [violation for check in checks for violation in check(self.network, self.vehicles)]

    def changed(self, option: int, by: int) -> Self:
        vehicles = self.vehicles.copy()
        vehicles[option] += by
        return type(self)(self.network, vehicles)
